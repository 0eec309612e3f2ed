//! Why reading, checking or copying a dump failed.

use core::fmt::{self, Display};
use std::collections::TryReserveError;
use std::io;
use std::prelude::v1::*;

use crate::rdb::check::Unsupported;
use crate::rdb::{self, ErrorKind, Server, WriteError};
use crate::value::Value;

/// The result of the calls in this module.
pub type Result<T = (), E = Error> = core::result::Result<T, E>;

/// What went wrong, where, and in which key. It shows as one line.
#[derive(Debug)]
pub struct Error(Box<Details>);

#[derive(Debug)]
struct Details {
    cause: Cause,
    culprit: Option<Culprit>,
    name: Option<Vec<u8>>,
}

#[derive(Debug)]
enum Culprit {
    Key(Vec<u8>),
    /// How a message calls a record that has no name.
    Other(&'static str),
}

/// The cause of an [`Error`].
#[derive(Debug)]
#[non_exhaustive]
pub enum Cause {
    /// The reader failed.
    Read(io::Error),
    /// The dump is damaged, or no server would load it.
    Fault(rdb::Error),
    /// The dump may be sound, but this server does not load it.
    #[non_exhaustive]
    Unsupported {
        /// The server that was asked about.
        server: Server,
        /// What it does not read.
        what: Unsupported,
        /// Where that record starts.
        offset: u64,
    },
    /// The library of that [name](Error::name) uses, as it loads, a name that this server lacks.
    #[non_exhaustive]
    ForeignName {
        /// The server that was asked about.
        server: Server,
        /// The name that it lacks.
        name: ForeignName,
        /// Where the library's record starts.
        offset: u64,
    },
    /// Two libraries register a function of the same [name](Error::name).
    #[non_exhaustive]
    RepeatedFunction {
        /// The names of the libraries.
        libraries: [Vec<u8>; 2],
        /// Where the second one's record starts.
        offset: u64,
    },
    /// The file is the summary of a dump in Dragonfly's own format, whose keys are in other files.
    DragonflySummary,
    /// A value or a record is larger than [`Keys::with_size_limit`](crate::rdb::io::Keys::with_size_limit) allows.
    #[non_exhaustive]
    TooLarge {
        /// The limit, in bytes.
        limit: u64,
        /// Where it starts.
        offset: u64,
    },
    /// The machine has too little memory.
    #[non_exhaustive]
    OutOfMemory {
        /// The size that was asked for, if that is known.
        bytes: Option<usize>,
    },
    /// [`Keys::salvage`](crate::rdb::io::Keys::salvage) has stepped over these bytes, and lost whatever they held.
    Lost(core::ops::Range<u64>),
    /// Bytes follow the dump from this offset on, such as the commands of an AOF. They cannot be copied.
    TrailingBytes(u64),
    /// The key was taken for a hash, and is none.
    NotAHash,
    /// The elements of this type cannot be changed.
    NotACoreType(rdb::Kind),
    /// The copy could not be written, or its server cannot hold all of it.
    Write(WriteError<io::Error>),
}

/// A name for the table `redis` that only some servers have, and that a library of functions uses. It shows as
/// ``Valkey's `server` `` or the like.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct ForeignName {
    /// The name.
    pub alias: &'static str,
    /// The servers that have it.
    pub owner: rdb::Product,
    /// The earliest that the library uses it.
    pub runs: Runs,
}

/// When a piece of a library's code runs, from the least certain to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Runs {
    /// It is inside a function.
    WhenCalled,
    /// It is under a condition or in a loop, outside any function.
    PerhapsOnLoading,
    /// The server runs it as it loads the dump.
    OnLoading,
}

impl Display for ForeignName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}'s `{}`", self.owner, self.alias)
    }
}

impl Error {
    /// What went wrong.
    pub fn cause(&self) -> &Cause {
        &self.0.cause
    }

    /// The name of the key that it is in, if it is in one.
    pub fn key(&self) -> Option<&[u8]> {
        match &self.0.culprit {
            Some(Culprit::Key(name)) => Some(name),
            _ => None,
        }
    }

    /// The name of the field, member, group, consumer, library or function at fault.
    pub fn name(&self) -> Option<&[u8]> {
        self.0.name.as_deref()
    }

    /// Where in the dump it is, if it has a place there.
    pub fn offset(&self) -> Option<u64> {
        match self.0.cause {
            Cause::Fault(fault) => Some(fault.offset()),
            Cause::Lost(ref bytes) => Some(bytes.start),
            Cause::Unsupported { offset, .. }
            | Cause::ForeignName { offset, .. }
            | Cause::RepeatedFunction { offset, .. }
            | Cause::TooLarge { offset, .. }
            | Cause::TrailingBytes(offset) => Some(offset),
            _ => None,
        }
    }

    pub(in crate::rdb) fn into_cause(self) -> Cause {
        self.0.cause
    }

    /// Whether the dump is at fault, and not the machine.
    pub(in crate::rdb) fn is_in_dump(&self) -> bool {
        !matches!(self.0.cause, Cause::Read(_) | Cause::OutOfMemory { .. })
    }

    pub(in crate::rdb) fn within(mut self, record: &'static str) -> Self {
        self.0.culprit.get_or_insert(Culprit::Other(record));
        self
    }

    pub(in crate::rdb) fn in_key(mut self, name: &[u8]) -> Self {
        self.0.culprit = Some(Culprit::Key(copy_or_start(name)));
        self
    }

    pub(in crate::rdb) fn naming(mut self, name: &[u8]) -> Self {
        self.0.name = Some(copy_or_start(name));
        self
    }
}

/// The error may be that there is no memory for a long name.
fn copy_or_start(name: &[u8]) -> Vec<u8> {
    let mut copy = Vec::new();
    let len = copy
        .try_reserve_exact(name.len())
        .map_or(Excerpt::SHOWN + 1, |()| name.len());
    copy.extend(name.iter().take(len));
    copy
}

impl From<Cause> for Error {
    #[cold]
    fn from(cause: Cause) -> Self {
        Self(Box::new(Details {
            cause,
            culprit: None,
            name: None,
        }))
    }
}

impl From<rdb::Error> for Error {
    fn from(fault: rdb::Error) -> Self {
        Cause::Fault(fault).into()
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Cause::Read(error).into()
    }
}

impl From<WriteError<io::Error>> for Error {
    fn from(error: WriteError<io::Error>) -> Self {
        Cause::Write(error).into()
    }
}

/// A reader's or a writer's own error keeps its kind. A fault in the dump is [`io::ErrorKind::InvalidData`].
impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        let kind = match error.cause() {
            Cause::Read(inner) | Cause::Write(WriteError::Sink(inner)) => inner.kind(),
            Cause::OutOfMemory { .. } => io::ErrorKind::OutOfMemory,
            _ => io::ErrorKind::InvalidData,
        };
        Self::new(kind, error)
    }
}

impl From<TryReserveError> for Error {
    fn from(_: TryReserveError) -> Self {
        Cause::OutOfMemory { bytes: None }.into()
    }
}

impl Error {
    /// The message, less the offset that ends it, and that offset.
    #[doc(hidden)]
    pub fn without_offset(&self) -> (impl Display, Option<u64>) {
        let is_whole_file = matches!(
            self.0.cause,
            Cause::Unsupported {
                what: Unsupported::Version(_),
                ..
            }
        );
        (
            fmt::from_fn(|f| self.describe(f)),
            self.offset().filter(|_| !is_whole_file),
        )
    }

    fn describe(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0.culprit {
            Some(Culprit::Key(name)) => write!(f, "key {}: ", Excerpt(name))?,
            Some(Culprit::Other(record)) => write!(f, "{record}: ")?,
            None => {}
        }
        let name = Excerpt(self.name().unwrap_or_default());
        match &self.0.cause {
            Cause::Read(error) => write!(f, "cannot read: {error}"),
            Cause::Fault(fault) => match fault.kind() {
                ErrorKind::Flawed(flaw) => flaw.describe(f, &name),
                kind => kind.fmt(f),
            },
            Cause::Unsupported { server, what, .. } => write!(f, "{server} does not read {what}"),
            Cause::ForeignName { server, name: foreign, .. } => {
                write!(f, "{server} does not read the library {name}, which calls {foreign},")
            }
            Cause::RepeatedFunction { libraries: [first, second], .. } => {
                write!(f, "the libraries {} and {} both register {name}", Excerpt(first), Excerpt(second))
            }
            Cause::DragonflySummary => f.write_str("the input is the summary of Dragonfly's own .dfs format, whose keys are in other files"),
            Cause::TooLarge { limit, .. } => write!(f, "the size is over the limit of {limit} bytes"),
            Cause::OutOfMemory { bytes: Some(bytes) } => write!(f, "out of memory: cannot get {bytes} bytes"),
            Cause::OutOfMemory { bytes: None } => f.write_str("out of memory"),
            Cause::Lost(bytes) => write!(f, "lost whatever was in {} damaged bytes", bytes.end.saturating_sub(bytes.start)),
            Cause::TrailingBytes(_) => f.write_str("cannot copy the commands or other bytes behind the dump"),
            Cause::NotACoreType(kind) => write!(f, "cannot change the elements of a value of type {kind}"),
            Cause::NotAHash => f.write_str("value is not a hash"),
            Cause::Write(error) => write!(f, "cannot write: {error}"),
        }
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (message, offset) = self.without_offset();
        message.fmt(f)?;
        offset.map_or(Ok(()), |offset| write!(f, " at offset {offset}"))
    }
}

impl core::error::Error for Error {}

/// Shows bytes quoted and escaped, and only their start if they are long.
///
/// ```
/// assert_eq!(ziplist::rdb::io::Excerpt(b"a\n").to_string(), r#""a\n""#);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Excerpt<'a>(pub &'a [u8]);

impl<'a> Excerpt<'a> {
    /// The most bytes that are shown.
    pub const SHOWN: usize = 120;

    /// The bytes that are shown, and whether more follow.
    pub fn start(&self) -> (&'a [u8], bool) {
        let (shown, rest) = self.0.split_at(self.0.len().min(Self::SHOWN));
        (shown, !rest.is_empty())
    }
}

impl fmt::Display for Excerpt<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (shown, is_cut) = self.start();
        write!(
            f,
            "{:?}{}",
            Value::Bytes(shown),
            if is_cut { "..." } else { "" }
        )
    }
}

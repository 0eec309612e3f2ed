//! Why the command stops, and how it says so.

use std::collections::TryReserveError;
use std::fmt::{self, Display};
use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use ziplist::rdb::io::{Cause, Excerpt, Head, Role};
use ziplist::rdb::{self, WriteError};

/// A fault in the data, with a message as `format!` makes it.
macro_rules! fault {
    ($($message:tt)*) => { $crate::failure::Failure::data(format_args!($($message)*)) };
}

/// Returns such a fault.
macro_rules! bail {
    ($($message:tt)*) => { return Err(fault!($($message)*)) };
}

pub type Result<T = ()> = std::result::Result<T, Failure>;

/// What is wrong, with its offset apart, since input that was JSON has lines in its place.
#[derive(Debug)]
pub struct Fault {
    message: String,
    offset: Option<u64>,
    hint: Option<&'static str>,
}

impl Fault {
    fn new(message: impl Display) -> Box<Self> {
        Box::new(Self {
            message: message.to_string(),
            offset: None,
            hint: None,
        })
    }
}

impl Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)?;
        if let Some(offset) = self.offset {
            write!(f, " at offset {offset}")?;
        }
        self.hint.map_or(Ok(()), |hint| write!(f, "\nhint: {hint}"))
    }
}

/// So many bytes did not fit a temporary file.
#[derive(Debug)]
pub struct NoTemporarySpace(pub u64, pub io::Error);

impl Display for NoTemporarySpace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self(count, error), folder) = (self, std::env::temp_dir());
        write!(
            f,
            "cannot keep {count} bytes in a temporary file in {folder:?}: {error}\nhint: set TMPDIR to a folder with more room"
        )
    }
}

impl std::error::Error for NoTemporarySpace {}

#[derive(Debug)]
pub enum Failure {
    Data(Box<Fault>),
    /// Something that `--salvage` cannot go past, though the data is sound.
    Refusal(Box<Fault>),
    /// One to which no key or file is added.
    Final(Box<Fault>),
    Usage(String),
    /// The machine is at fault, not the data: it is short of memory or temporary space.
    Shortage(String),
    Output(io::Error),
    /// Work was cut off by an earlier failure, which is the one to report.
    Superseded,
    /// All has been said, and only the exit code is left.
    Reported,
}

impl Failure {
    pub fn data(message: impl Display) -> Self {
        Self::Data(Fault::new(message))
    }

    pub fn refusal(message: impl Display) -> Self {
        Self::Refusal(Fault::new(message))
    }

    pub fn at(offset: u64, message: impl Display) -> Self {
        Self::data(message).or_at(offset)
    }

    /// Gives it an offset, if it has none.
    pub fn or_at(mut self, offset: u64) -> Self {
        if let Self::Data(fault) | Self::Refusal(fault) = &mut self {
            fault.offset.get_or_insert(offset);
        }
        self
    }

    /// Puts the number of a line in place of its offset.
    pub fn in_line(mut self, line_at: impl FnOnce(u64) -> u64) -> Self {
        if let Self::Data(fault) | Self::Refusal(fault) | Self::Final(fault) = &mut self
            && let Some(offset) = fault.offset.take()
        {
            fault.message = format!("line {}: {}", line_at(offset), fault.message);
        }
        self
    }

    pub fn usage(message: impl Display) -> Self {
        Self::Usage(message.to_string())
    }

    pub fn no_temporary_space(count: u64, error: io::Error) -> Self {
        Self::Shortage(NoTemporarySpace(count, error).to_string())
    }

    /// Says what to do about a fault in the data, unless its message does already.
    pub fn hinting(mut self, hint: &'static str) -> Self {
        if let Self::Data(fault) = &mut self
            && !fault.message.contains("\nhint: ")
        {
            fault.hint.get_or_insert(hint);
        }
        self
    }

    /// The same message, which nothing goes past and no key is added to.
    pub fn into_final(self) -> Self {
        match self {
            Self::Data(message) => Self::Final(message),
            other => other,
        }
    }

    /// Reports a fault in the data for `--salvage`, and returns any other failure.
    pub fn tell_as_lost(self) -> Result {
        match self {
            Self::Data(message) => {
                complain(format_args!("lost {message}"));
                Ok(())
            }
            other => Err(other),
        }
    }

    /// Says whose value is at fault.
    pub fn blaming(self, key: &Head<'_>) -> Self {
        match key.role {
            Role::Key => self.in_key(key.name),
            Role::ModuleAux => self.within("module data"),
            _ => self,
        }
    }
    pub fn in_key(self, name: &[u8]) -> Self {
        self.within(format_args!("key {}", Excerpt(name)))
    }

    pub fn within(mut self, place: impl Display) -> Self {
        let message = match &mut self {
            Self::Data(fault) | Self::Refusal(fault) => &mut fault.message,
            Self::Shortage(message) => message,
            _ => return self,
        };
        *message = format!("{place}: {message}");
        self
    }

    pub fn report(self) -> ExitCode {
        let (message, code) = match self {
            Self::Output(error) if error.kind() == io::ErrorKind::BrokenPipe => {
                return ExitCode::SUCCESS;
            }
            Self::Output(error) => (format!("cannot write: {error}"), 1),
            Self::Data(fault) | Self::Final(fault) | Self::Refusal(fault) => (fault.to_string(), 1),
            Self::Shortage(message) => (message, 1),
            Self::Usage(message) => (message, 2),
            Self::Superseded | Self::Reported => return ExitCode::FAILURE,
        };
        hush(false);
        notice(message);
        ExitCode::from(code)
    }
}

/// Errors in reading are turned into messages where they arise, so a bare one is from writing.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Output(error)
    }
}

impl From<rdb::Error> for Failure {
    fn from(fault: rdb::Error) -> Self {
        Self::at(fault.offset(), fault.kind())
    }
}

impl From<rdb::io::Error> for Failure {
    fn from(error: rdb::io::Error) -> Self {
        match error.cause() {
            Cause::OutOfMemory { .. } => Self::Shortage(error.to_string()),
            Cause::Read(cause)
                if let Some(inner) = cause.get_ref()
                    && inner.is::<NoTemporarySpace>() =>
            {
                let shortage = Self::Shortage(cause.to_string());
                match error.key() {
                    Some(name) => shortage.in_key(name),
                    None => shortage,
                }
            }
            _ => match error.without_offset() {
                (message, Some(offset)) => Self::at(offset, message),
                (message, None) => Self::data(message),
            },
        }
    }
}

impl From<WriteError<io::Error>> for Failure {
    fn from(error: WriteError<io::Error>) -> Self {
        match error {
            WriteError::Sink(cause) => cause.into(),
            // Some of the value may be written, so nothing can follow it.
            other => Self::refusal(other),
        }
    }
}

impl From<TryReserveError> for Failure {
    fn from(_: TryReserveError) -> Self {
        Self::Shortage("out of memory".into())
    }
}

static IS_HUSHED: AtomicBool = AtomicBool::new(false);

/// Turns notices off or on, for work that is done a second time.
pub fn hush(is_hushed: bool) {
    IS_HUSHED.store(is_hushed, Ordering::Relaxed);
}

pub fn quietly<T>(work: impl FnOnce() -> T) -> T {
    let was_hushed = IS_HUSHED.swap(true, Ordering::Relaxed);
    let outcome = work();
    hush(was_hushed);
    outcome
}

/// Writes a line to standard error. If that is closed, there is nobody to tell.
pub fn notice(message: impl Display) {
    if IS_HUSHED.load(Ordering::Relaxed) {
        return;
    }
    // On a terminal, a progress bar may be on the line.
    let is_terminal = io::stderr().is_terminal();
    let clear_line = if is_terminal { "\r\x1b[K" } else { "" };
    let _ = writeln!(io::stderr(), "{clear_line}ziplist: {message}");
}

const MOST_COMPLAINTS: u64 = 200;

/// A notice of which one damaged file may earn millions. Only the first are shown.
pub fn complain(message: impl Display) {
    static COMPLAINTS: AtomicU64 = AtomicU64::new(0);
    let is_heard = !IS_HUSHED.load(Ordering::Relaxed);
    match COMPLAINTS.fetch_add(is_heard.into(), Ordering::Relaxed) {
        ..MOST_COMPLAINTS => notice(message),
        MOST_COMPLAINTS => notice(format!(
            "faults after the first {MOST_COMPLAINTS} are counted and not shown"
        )),
        _ => {}
    }
}

/// Shows a number with its noun, which takes an `s` unless there is one.
pub struct Count(pub u64, pub &'static str);

impl Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(count, noun) = self;
        write!(f, "{count} {noun}{}", if *count == 1 { "" } else { "s" })
    }
}

//! Why the command stops, and how it says so.

use std::collections::TryReserveError;
use std::fmt::{self, Display};
use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use ziplist::rdb::io::{Cause, Excerpt, Head, Role};
use ziplist::rdb::{self, WriteError};

pub type Result<T = ()> = std::result::Result<T, Failure>;

#[derive(Debug)]
pub enum Failure {
    Data(String),
    /// Something that `--salvage` cannot go past, though the data is sound.
    Refusal(String),
    /// One that already says where it is.
    Final(String),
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
        Self::Data(message.to_string())
    }

    pub fn at(offset: u64, message: impl Display) -> Self {
        Self::Data(format!("{message} at offset {offset}"))
    }

    pub fn usage(message: impl Display) -> Self {
        Self::Usage(message.to_string())
    }

    pub fn no_temporary_space(count: u64, error: &io::Error) -> Self {
        let folder = std::env::temp_dir();
        Self::Shortage(format!(
            "cannot keep {count} bytes in a temporary file in {folder:?}: {error}\nhint: set TMPDIR to a folder with more room"
        ))
    }

    /// Says what to do about a fault in the data, unless its message does already.
    pub fn hinting(self, hint: &str) -> Self {
        match self {
            Self::Data(message) if !message.contains("\nhint: ") => {
                Self::Data(format!("{message}\nhint: {hint}"))
            }
            other => other,
        }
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

    pub fn within(self, place: impl Display) -> Self {
        match self {
            Self::Data(message) => Self::Data(format!("{place}: {message}")),
            Self::Refusal(message) => Self::Refusal(format!("{place}: {message}")),
            Self::Shortage(message) => Self::Shortage(format!("{place}: {message}")),
            other => other,
        }
    }

    pub fn report(self) -> ExitCode {
        let (message, code) = match self {
            Self::Output(error) if error.kind() == io::ErrorKind::BrokenPipe => {
                return ExitCode::SUCCESS;
            }
            Self::Output(error) => (format!("cannot write: {error}"), 1),
            Self::Data(message)
            | Self::Final(message)
            | Self::Refusal(message)
            | Self::Shortage(message) => (message, 1),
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
        Self::data(fault)
    }
}

impl From<rdb::io::Error> for Failure {
    fn from(error: rdb::io::Error) -> Self {
        match error.cause() {
            Cause::OutOfMemory { .. } => Self::Shortage(error.to_string()),
            _ => Self::data(error),
        }
    }
}

impl From<WriteError<io::Error>> for Failure {
    fn from(error: WriteError<io::Error>) -> Self {
        match error {
            WriteError::Sink(cause) => cause.into(),
            // Some of the value may be written, so nothing can follow it.
            other => Self::Refusal(other.to_string()),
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
    let clear_line = if io::stderr().is_terminal() {
        "\r\x1b[K"
    } else {
        ""
    };
    let _ = writeln!(io::stderr(), "{clear_line}ziplist: {message}");
}

const MOST_COMPLAINTS: u64 = 200;

/// A notice of which one damaged file may earn millions. Only the first are shown.
pub fn complain(message: impl Display) {
    static COMPLAINTS: AtomicU64 = AtomicU64::new(0);
    match COMPLAINTS.fetch_add(
        (!IS_HUSHED.load(Ordering::Relaxed)).into(),
        Ordering::Relaxed,
    ) {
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

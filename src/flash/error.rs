//! Why the journal could not do something.

use core::fmt::{self, Debug, Display};

/// Why a call of a [`Journal`](super::Journal) failed. What was saved before is still there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Error<E> {
    /// The flash's driver failed.
    Flash(E),
    /// The range is not whole erase blocks of the flash, or it is too small.
    BadRange {
        /// The fewest bytes that a journal takes on this flash.
        least: u32,
    },
    /// The range holds something other than a journal. [`erase`](super::Journal::erase) gives that up.
    Foreign {
        /// The first address that is not erased.
        offset: u32,
    },
    /// The journal has a format that this release does not know.
    OtherVersion {
        /// That format's number.
        version: u8,
    },
    /// The journal was made for another range, or for a flash with other sizes of block and word.
    OtherRange {
        /// The first address of its range.
        start: u32,
        /// The address after its last.
        end: u32,
    },
    /// The settings do not fit the journal, or the buffer that they are read into.
    SettingsTooLarge {
        /// The bytes that they take.
        size: usize,
        /// The bytes there are.
        limit: usize,
    },
    /// No saved event has the number that was acknowledged.
    NotSaved {
        /// That number.
        number: u64,
    },
    /// The flash has changed in a way that no power cut explains.
    Damaged,
    /// The driver reports no error, but no sector that the journal can spare keeps what is written to it. From
    /// [`reset`](super::Journal::reset) it also means that a sector could not be erased.
    Worn,
}

/// The errors that any step may end in. Passing on an [`Error`] takes far more code.
pub(super) enum Failure<E> {
    Flash(E),
    Worn,
}

impl<E> Failure<E> {
    pub fn into_error(self) -> Error<E> {
        match self {
            Self::Flash(cause) => Error::Flash(cause),
            Self::Worn => Error::Worn,
        }
    }
}

impl<E> From<Failure<E>> for Error<E> {
    fn from(failure: Failure<E>) -> Self {
        failure.into_error()
    }
}

impl<E: Debug> Display for Error<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Flash(cause) => write!(f, "the flash failed: {cause:?}"),
            Self::BadRange { least } => write!(
                f,
                "a journal needs whole erase blocks of the flash, and at least {least} bytes"
            ),
            Self::Foreign { offset } => write!(
                f,
                "the range holds other data than a journal, at {offset:#x}"
            ),
            Self::OtherVersion { version } => {
                write!(f, "the journal has the unknown format {version}")
            }
            Self::OtherRange { start, end } => write!(
                f,
                "the journal was made for {start:#x}..{end:#x}, or for another kind of flash"
            ),
            Self::SettingsTooLarge { size, limit } => {
                write!(f, "settings of {size} bytes are past the limit of {limit}")
            }
            Self::NotSaved { number } => write!(f, "no saved event has the number {number}"),
            Self::Damaged => f.write_str("the journal is damaged"),
            Self::Worn => f.write_str("the flash is too worn to be written or erased"),
        }
    }
}

impl<E: Debug> core::error::Error for Error<E> {}

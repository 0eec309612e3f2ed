//! The id of an entry, in its two stored forms.

use core::fmt;

use crate::rdb::Error;
use crate::rdb::read::input::Input;

/// The id of a stream's entry. It shows as `1700000000000-0`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Id {
    /// The first half, usually milliseconds since 1970.
    pub ms: u64,
    /// The second half, which counts entries within a millisecond.
    pub sequence: u64,
}

impl Id {
    pub(in crate::rdb) fn from_bytes(bytes: [u8; 16]) -> Self {
        let both = u128::from_be_bytes(bytes);
        Self {
            ms: (both >> 64) as u64,
            sequence: both as u64,
        }
    }

    pub(in crate::rdb) fn from_lengths(input: &mut Input<'_>) -> Result<Self, Error> {
        Ok(Self {
            ms: input.length()?,
            sequence: input.length()?,
        })
    }
}

impl fmt::Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}-{}", self.ms, self.sequence)
    }
}

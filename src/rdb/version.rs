//! Who wrote a dump, and in which version of the format.

use core::fmt;

/// The family of servers, which decides what some type bytes mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Flavor {
    /// Redis, and Valkey before 9.
    Redis,
    /// Valkey from 9 on.
    Valkey,
}

/// The version of the dump format. It shows as `Redis RDB 9`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Version {
    /// Whose numbering this is.
    pub flavor: Flavor,
    /// The number in the header.
    pub number: u16,
}

impl Version {
    const FIRST_OF_VALKEY: u16 = 80;

    /// Valkey's numbers start far above Redis's, so a payload needs no more than the number.
    pub(super) fn numbered(number: u16) -> Self {
        Self {
            flavor: if number < Self::FIRST_OF_VALKEY {
                Flavor::Redis
            } else {
                Flavor::Valkey
            },
            number,
        }
    }

    pub(crate) fn has_checksum(self) -> bool {
        self.number >= 5
    }
}

impl fmt::Display for Version {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let server = match self.flavor {
            Flavor::Redis => "Redis",
            Flavor::Valkey => "Valkey",
        };
        write!(f, "{server} RDB {}", self.number)
    }
}

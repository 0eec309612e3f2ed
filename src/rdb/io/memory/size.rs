//! Two answers to how large something is.

use std::ops::{Add, AddAssign, Mul};

/// A size in bytes, both as it really is and as `MEMORY USAGE` reports it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Size {
    /// What `MEMORY USAGE` says, which in places is only a server's own estimate.
    pub reported: u64,
    /// What it adds to `used_memory`.
    pub real: u64,
}

impl Size {
    pub(super) const fn new(reported: u64, real: u64) -> Self {
        Self { reported, real }
    }

    pub(super) fn saturating_sub(self, other: Self) -> Self {
        Self::new(
            self.reported.saturating_sub(other.reported),
            self.real.saturating_sub(other.real),
        )
    }
}

impl From<u64> for Size {
    fn from(bytes: u64) -> Self {
        Self::new(bytes, bytes)
    }
}

impl<T: Into<Self>> Add<T> for Size {
    type Output = Self;

    fn add(self, other: T) -> Self {
        let other = other.into();
        Self::new(self.reported + other.reported, self.real + other.real)
    }
}

impl<T: Into<Self>> AddAssign<T> for Size {
    fn add_assign(&mut self, other: T) {
        *self = *self + other;
    }
}

impl Mul<u64> for Size {
    type Output = Self;

    fn mul(self, count: u64) -> Self {
        Self::new(self.reported * count, self.real * count)
    }
}

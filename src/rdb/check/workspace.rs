//! The memory that the checks need, whether it is lent or allocated.

use crate::rdb::Error;

pub(super) trait Workspace {
    type Error: From<Error>;

    /// At least `least` words, and `wanted` if there is room. The first `least` keep what is put there.
    fn words(&mut self, least: usize, wanted: usize) -> Result<&mut [u64], Self::Error>;

    /// Notes a name that must not repeat in its `scope`. The search for repeats comes later.
    fn note_name(&mut self, scope: u64, name: &[u8]) -> Result<(), Self::Error>;

    /// The fault, with the repeated name if the error has room for one.
    fn repeated(fault: Error, name: &[u8]) -> Self::Error;

    /// Whether a hash that does not start with its earliest expiry may have any later than Redis holds.
    fn allows_distant_expiries(&self) -> bool {
        false
    }
}

//! What a walk has learnt by its end.

use ziplist::rdb::Version;

use super::origin::Origin;
use crate::failure::{Failure, Result, notice};

pub struct Summary {
    pub version: Version,
    pub origin: Origin,
    pub has_checksum: bool,
    /// Where bytes start that follow the dump and are not part of its framing.
    pub excess: Option<u64>,
    /// The faults that `--salvage` went past.
    pub faults: u64,
}

impl Summary {
    /// Names what a subcommand that only shows the dump has left out, and fails if any was damaged.
    pub fn conclude(&self) -> Result {
        if let Some(offset) = self.excess {
            notice(format!(
                "bytes follow the end of the dump at offset {offset}, as in an AOF or a replication stream; ignored"
            ));
        }
        if self.origin.member_expiries > 0 {
            notice(format!(
                "the dump has {} of KeyDB's member expiries, which are not shown",
                self.origin.member_expiries
            ));
        }
        Failure::after_salvage(self.faults)
    }
}

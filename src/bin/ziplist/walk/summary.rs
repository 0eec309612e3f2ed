//! What a walk has learnt by its end.

use std::ops::AddAssign;

use ziplist::rdb::Version;
use ziplist::rdb::io::Origin;
use ziplist::rdb::io::salvage::KeyCounts;

use crate::failure::{Count, Failure, Result, notice};

pub struct Summary {
    pub version: Version,
    pub origin: Origin,
    pub has_checksum: bool,
    /// Where bytes start that follow the dump and are not part of its framing.
    pub excess: Option<u64>,
    pub filtered_out: u64,
    pub salvaged: Salvaged,
}

/// What `--salvage` went past.
#[derive(Clone, Copy, Default)]
pub struct Salvaged {
    pub faults: u64,
    pub counts: KeyCounts,
    /// The keys that were found, and then turned out to be faulty.
    pub dropped: u64,
}

impl Salvaged {
    pub fn lose_found_key(&mut self) {
        self.faults += 1;
        self.dropped += 1;
    }

    pub fn lost(&self) -> u64 {
        self.counts.missing + self.dropped
    }

    /// Says how much was kept, and fails, if there was any fault.
    pub fn conclude(&self) -> Result {
        if self.faults == 0 {
            return Ok(());
        }
        let (found, announced) = (self.counts.found, self.counts.announced);
        let kept = found.saturating_sub(self.dropped);
        let (keys, faults) = (Count(kept, "key"), Count(self.faults, "fault"));
        let outcome = match (announced, self.counts.unannounced) {
            (0, _) => format!("{keys}. The file does not say how many it had"),
            (_, 0) => format!(
                "{kept} of the {} that the file announced",
                Count(announced, "key")
            ),
            _ => format!(
                "{keys}. The file announced {announced}, but the count for one database is missing"
            ),
        };
        notice(format!("went on past {faults}, and kept {outcome}"));
        Err(Failure::Reported)
    }
}

impl AddAssign for Salvaged {
    fn add_assign(&mut self, other: Self) {
        self.faults += other.faults;
        self.dropped += other.dropped;
        self.counts += other.counts;
    }
}

impl Summary {
    /// Names what a subcommand that only shows the dump has left out, and fails if any was damaged.
    pub fn conclude(&self) -> Result {
        if let Some(offset) = self.excess {
            notice(format!(
                "bytes follow the end of the dump at offset {offset}, and are ignored. They may be an AOF's commands or a replication stream"
            ));
        }
        if self.origin.member_expiries() > 0 {
            notice(format!(
                "the dump has {} of KeyDB's member expiries, which are not shown",
                self.origin.member_expiries()
            ));
        }
        self.salvaged.conclude()
    }
}

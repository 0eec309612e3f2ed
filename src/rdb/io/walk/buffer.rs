//! The bytes that a walk has read and not yet passed. Each goes through the checksum once.

use std::io::{self, Read};
use std::mem::{swap, take};
use std::vec::Vec;

use crate::rdb::Checksum;
use crate::rdb::heap::{Cause, Result, grow};

/// The least that is read at a time.
pub(super) const CHUNK: usize = 64 << 10;
/// A batch and what is made of it fit a core's own cache.
pub const BATCH: usize = 256 << 10;

/// Where the bytes come from. Any reader will do, and one that knows more makes a false length quicker to refuse.
pub trait Supply {
    /// Adds `count` bytes, or fewer at the end of the input.
    fn append(&mut self, bytes: &mut Vec<u8>, count: usize) -> io::Result<()>;

    fn size(&self) -> Option<u64> {
        None
    }

    /// Whether `count` more bytes will come, if it can find that out without holding them in memory.
    fn confirm(&mut self, _count: u64) -> io::Result<Option<bool>> {
        Ok(None)
    }
}

impl<R: Read> Supply for R {
    fn append(&mut self, bytes: &mut Vec<u8>, count: usize) -> io::Result<()> {
        self.take(count as u64).read_to_end(bytes).map(drop)
    }
}

#[derive(Debug, Default)]
pub(super) struct ReadBuffer {
    bytes: Vec<u8>,
    start: u64,
    pub checksum: Checksum,
    /// Why reading stopped. It waits until what came before it is used up.
    trouble: Option<io::Error>,
    /// Its own room, while it reads into a thread's. Only its own grows large.
    parked: Option<Vec<u8>>,
    /// A thread's room that is no longer read into.
    outgrown: Option<Vec<u8>>,
}

impl ReadBuffer {
    pub fn held(&self) -> &[u8] {
        &self.bytes
    }

    #[inline(always)]
    pub fn from(&self, offset: u64) -> &[u8] {
        let skipped = usize::try_from(offset - self.start).unwrap_or(usize::MAX);
        self.bytes.get(skipped..).unwrap_or_default()
    }

    fn end(&self) -> u64 {
        self.start + self.bytes.len() as u64
    }

    /// Lets go of all before `offset`, held or not. Returns whether the input is that long.
    pub fn pass(&mut self, supply: &mut dyn Supply, offset: u64) -> Result<bool> {
        loop {
            let count = self.bytes.len() - self.from(offset).len();
            self.checksum.update(&self.bytes[..count]);
            self.bytes.drain(..count);
            self.start += count as u64;
            if self.start == offset || !self.fill(supply, BATCH)? {
                return Ok(self.start == offset);
            }
        }
    }

    /// Holds `len` bytes if it can. Returns whether it read any.
    pub fn fill(&mut self, supply: &mut dyn Supply, len: usize) -> Result<bool> {
        let held = self.bytes.len();
        if held >= len {
            return Ok(false);
        } else if self.trouble.is_none() {
            self.bytes.shrink_to(len.saturating_mul(4));
            grow::reserve_exact(&mut self.bytes, len - held)?;
            self.trouble = supply.append(&mut self.bytes, len - held).err();
        }
        let has_more = self.bytes.len() > held;
        let trouble = self.trouble.take_if(|_| !has_more);
        trouble.map_or(Ok(has_more), |error| Err(error.into()))
    }

    /// Like [`fill`](Self::fill), but an error waits as long as any bytes are held.
    pub fn top_up(&mut self, supply: &mut dyn Supply) -> Result {
        match self.fill(supply, BATCH) {
            Err(error) if !self.bytes.is_empty() => match error.into_cause() {
                Cause::Read(error) => self.trouble = Some(error),
                other => return Err(other.into()),
            },
            outcome => _ = outcome?,
        }
        Ok(())
    }

    /// Reads up to the offset `needed` at least. If the input is not that long, it returns `false`, and has spent no
    /// memory on the claim. It doubles what it holds, up to about `most` bytes, so that reading a long record again and
    /// again still takes linear time.
    pub fn read_up_to(&mut self, supply: &mut dyn Supply, needed: u64, most: u64) -> Result<bool> {
        if let Some(mut own) = self.parked.take() {
            self.exchange(0, &mut own)?;
            self.outgrown = Some(own);
        }
        let (missing, held) = (needed.saturating_sub(self.end()), self.bytes.len());
        if missing > held.max(CHUNK) as u64 && self.trouble.is_none() {
            match supply.confirm(missing)? {
                Some(false) => return Ok(false),
                Some(true) => {
                    _ = self.fill(supply, (missing as usize).saturating_add(held + CHUNK))?
                }
                None => {}
            }
        }
        while self.end() < needed {
            let held = self.bytes.len();
            let left = supply
                .size()
                .map_or(u64::MAX, |size| size.saturating_sub(self.end()));
            let more =
                (left.min(most.saturating_sub(held as u64)).min(held as u64) as usize).max(CHUNK);
            let has_room = grow::reserve_exact(&mut self.bytes, more).is_ok();
            if !self.fill(supply, held + if has_room { more } else { more / 16 })? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Reads into a thread's `room` from now on, so that the bytes land in the cache that will need them.
    pub fn borrow(&mut self, room: &mut Vec<u8>) -> Result {
        if self.bytes.len() <= 2 * BATCH {
            self.exchange(0, room)?;
            self.parked = Some(take(room));
        }
        Ok(())
    }

    /// Gives the borrowed room back. Returns whether the first `len` bytes have left with it, which they do only if
    /// they `may_leave` and are in it.
    pub fn hand_back(&mut self, len: usize, room: &mut Vec<u8>, may_leave: bool) -> bool {
        let Some(mut own) = self.parked.take() else {
            *room = self.outgrown.take().unwrap_or(take(room));
            return false;
        };
        let is_exchanged = self
            .exchange(if may_leave { len } else { 0 }, &mut own)
            .is_ok();
        *room = own;
        may_leave && is_exchanged
    }

    /// Passes the first `count` bytes, and goes on with the rest in `other`, which gets all that was held.
    fn exchange(&mut self, count: usize, other: &mut Vec<u8>) -> Result {
        other.clear();
        grow::extend(other, &self.bytes[count..])?;
        self.checksum.update(&self.bytes[..count]);
        swap(&mut self.bytes, other);
        self.start += count as u64;
        Ok(())
    }
}

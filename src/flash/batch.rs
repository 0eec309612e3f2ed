//! What one read gives, and how it is gathered from the records.

use embedded_storage_async::nor_flash::NorFlash;

use zerocopy::FromZeros;

use super::format::{self, Events, HEAD, MOST_ENTRIES};
use super::region::Outcome;
use super::ring::Ring;
use super::scan::{Found, Scan};
use crate::buffer::{put, slice, slide};
use crate::list::codec::Decode;
use crate::value::Value;
use crate::ziplist::ZipList;

/// One or more events whose numbers follow each other, from [`Journal::read`](super::Journal::read).
#[derive(Clone, Copy, Debug)]
pub struct Batch<'a> {
    entries: &'a [u8],
    first: u64,
    count: u8,
    lost: u64,
}

impl<'a> Batch<'a> {
    /// The number of its first event.
    pub fn first_number(&self) -> u64 {
        self.first
    }

    /// The number of its last event, which is the one to acknowledge.
    pub fn last_number(&self) -> u64 {
        self.first + u64::from(self.count) - 1
    }

    /// How many events just before it were dropped, because the flash or the inbox was full, or were damaged.
    pub fn lost(&self) -> u64 {
        self.lost
    }

    /// Each event with its number.
    pub fn iter(&self) -> impl Iterator<Item = (u64, Value<'a>)> + Clone + use<'a> {
        let (Self { entries, first, .. }, mut at) = (*self, 0);
        (0..self.count).map(move |index| {
            let event;
            (event, at) = ZipList::read(entries, at);
            (first + u64::from(index), event)
        })
    }
}

/// The last batch. The next one starts with what is still wanted of it, and goes on in flash where it ended.
#[derive(FromZeros)]
#[repr(C, packed(4))]
pub(super) struct Reader {
    /// The number after its last event.
    end: u64,
    size: u16,
    count: u8,
    entries: [u8; MOST_ENTRIES],
}

impl Reader {
    pub fn new() -> Self {
        Self::new_zeroed()
    }

    pub fn batch(&self, wanted: u64) -> Batch<'_> {
        let first = self.end - u64::from(self.count);
        Batch {
            entries: slice(&self.entries, 0..self.size.into()),
            first,
            count: self.count,
            lost: first - wanted,
        }
    }

    /// Keeps the events from `wanted` on, and says whether those in flash after them are the next that are wanted.
    fn keep_from(&mut self, wanted: u64) -> bool {
        let kept = self.end.wrapping_sub(wanted);
        if kept > self.count.into() {
            return false;
        }
        let unwanted = usize::from(self.count) - kept as usize;
        let start = format::size_of_entries(&self.entries, unwanted).unwrap_or(0);
        slide(&mut self.entries, start..self.size.into(), 0);
        (self.count, self.size) = (kept as u8, self.size - start as u16);
        true
    }

    /// Adds the events that come after its own, unless they cannot be in one batch with them.
    fn take(&mut self, events: &Events<'_>, room: usize) -> bool {
        // A write that failed or was dropped may have left a record whose events the next one repeats.
        let first = events.numbers.start.max(self.end);
        let repeated = (first - events.numbers.start) as usize;
        let start = format::size_of_entries(events.entries, repeated).unwrap_or(0);
        let entries = slice(events.entries, start..MOST_ENTRIES);
        let size = usize::from(self.size) + entries.len();
        if self.count > 0 && (first > self.end || size > room) {
            return false;
        }
        put(&mut self.entries, self.size.into(), entries);
        self.count += (events.numbers.end - first) as u8;
        (self.end, self.size) = (events.numbers.end, size as u16);
        true
    }

    /// Gathers whole records from `wanted` on, while their entries fit `room`. Says whether there are any.
    pub async fn fill<F: NorFlash>(
        &mut self,
        ring: &mut Ring<F>,
        wanted: u64,
        room: usize,
        scan: &mut Scan,
    ) -> Outcome<bool, F> {
        if wanted >= ring.now.saved {
            return Ok(false);
        }
        let mut next_sector = None;
        scan.header.saved = self.end.saturating_sub(u8::MAX.into());
        if ring.read_up_to == 0 || !ring.walk_log(ring.read_up_to, scan) || !self.keep_from(wanted)
        {
            (self.end, self.count, self.size, ring.read_up_to) = (wanted, 0, 0, 0);
            next_sector = Some(ring.locate(wanted, scan).await?);
        }
        while self.end < ring.now.saved {
            if let Some(sequence) = next_sector.take()
                && !ring.walk_log_from(sequence, scan).await?
            {
                break;
            }
            let left = room.saturating_sub(self.size.into());
            scan.ahead = (left + HEAD) as u32;
            if self.count > 0 {
                scan.largest = format::record_size(Events::ENTRIES + left, ring.word());
            }
            if !scan.next(&mut ring.region).await? {
                next_sector = Some(scan.place.sequence + 1);
            } else if let Some(events) = scan.events(scan.header.saved)
                && events.numbers.end > self.end
            {
                if !self.take(&events, room) {
                    break;
                }
                (ring.read_up_to, ring.now.saved) = (scan.place.at, self.end.max(ring.now.saved));
            } else if scan.found == Found::TooLarge {
                break;
            }
        }
        Ok(self.count > 0)
    }
}

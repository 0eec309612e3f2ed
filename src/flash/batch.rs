//! What one read gives, and how it is gathered from the records.

use embedded_storage_async::nor_flash::NorFlash;

use zerocopy::FromZeros;

use super::format::{self, Events, HEAD, MOST_ENTRIES};
use super::region::Outcome;
use super::ring::Ring;
use super::scan::Scan;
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
    version: u8,
    lost: u64,
}

impl<'a> Batch<'a> {
    /// Those of `events` from `wanted` on, which must be some.
    pub(super) fn of(events: &Events<'a>, wanted: u64) -> Self {
        let first = events.numbers.start.max(wanted);
        let unwanted = (first - events.numbers.start) as usize;
        let start = format::size_of_entries(events.entries, unwanted).unwrap_or(0);
        Self {
            entries: slice(events.entries, start..MOST_ENTRIES),
            first,
            count: (events.numbers.end - first) as u8,
            version: events.version,
            lost: first - wanted,
        }
    }

    /// The version of the [inbox](super::Inbox::with_version) that its events were pushed into. A batch never mixes two.
    pub fn version(&self) -> u8 {
        self.version
    }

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

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Gathered {
    Nothing,
    /// The flash has no more events, but another would fit.
    Short,
    Full,
}

/// The events of the last batch, and any more that were read with them. The next batch starts with what is still
/// wanted of those, and goes on in flash where they ended.
#[derive(FromZeros)]
#[repr(C, packed(4))]
pub(super) struct EventReader {
    /// The number after its last event.
    pub end: u64,
    size: u16,
    count: u8,
    version: u8,
    entries: [u8; MOST_ENTRIES],
}

impl EventReader {
    pub fn new() -> Self {
        Self::new_zeroed()
    }

    /// As many of its events as fit `room`, and one at least.
    pub fn batch(&self, wanted: u64, room: usize) -> Batch<'_> {
        let first = self.end - u64::from(self.count);
        let entries = slice(&self.entries, 0..self.size.into());
        Batch {
            entries,
            first,
            count: format::entries_within(entries, room).0.max(1),
            version: self.version,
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

    /// Adds the events that come after its own, unless they cannot be in one batch. Says whether it had room for all.
    fn take(&mut self, events: &Events<'_>) -> Option<bool> {
        // A write that failed or was dropped may have left a record whose events the next one repeats.
        let Batch {
            entries,
            first,
            version,
            ..
        } = Batch::of(events, self.end);
        if self.count > 0 && (first > self.end || version != self.version) {
            return None;
        }
        let held = self.size.into();
        let (count, size) = format::entries_within(entries, MOST_ENTRIES - held);
        put(&mut self.entries, held, slice(entries, 0..size));
        (self.end, self.version) = (first + u64::from(count), version);
        (self.count, self.size) = (self.count + count, (held + size) as u16);
        Some(size == entries.len())
    }

    /// Gathers the events from `wanted` on, until their entries fill `room`.
    pub async fn fill<F: NorFlash>(
        &mut self,
        ring: &mut Ring<F>,
        wanted: u64,
        room: usize,
        scan: &mut Scan,
    ) -> Outcome<Gathered, F> {
        if wanted >= ring.now.saved {
            return Ok(Gathered::Nothing);
        }
        let mut next_sector = None;
        scan.header.saved = self.end.saturating_sub(u8::MAX.into());
        if ring.read_up_to == 0 || !ring.walk_log(ring.read_up_to, scan) || !self.keep_from(wanted)
        {
            (self.end, self.count, self.size, ring.read_up_to) = (wanted, 0, 0, 0);
            next_sector = Some(ring.locate(wanted, ring.now.oldest, scan).await?);
        }
        while usize::from(self.size) < room {
            let mut has_more = self.end < ring.now.saved;
            if has_more && let Some(sequence) = next_sector.take() {
                has_more = ring.walk_log_from(sequence, scan).await?;
            }
            if !has_more {
                return Ok(if self.count > 0 {
                    Gathered::Short
                } else {
                    Gathered::Nothing
                });
            }
            scan.ahead = (room - usize::from(self.size) + HEAD) as u32;
            let before = scan.place.at;
            if !scan.next(&mut ring.region).await? {
                next_sector = Some(scan.place.sequence + 1);
            } else if let Some(events) = scan.events(scan.header.saved)
                && events.numbers.end > self.end
            {
                let Some(is_all) = self.take(&events) else {
                    break;
                };
                ring.now.saved = self.end.max(ring.now.saved);
                ring.read_up_to = if is_all { scan.place.at } else { before };
                if !is_all {
                    break;
                }
            }
        }
        Ok(Gathered::Full)
    }
}

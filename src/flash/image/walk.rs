//! A walk over all that a journal has in use, which tells damage from what a cut of power leaves.

use core::ops::Range;

use super::finding::{Damage, DamageKind, Finding};
use super::read_out::{ReadOut, at_once};
use crate::buffer::{put, slice};
use crate::flash::batch::Batch;
use crate::flash::format::{
    self, COPYING, ERASED, Events, HEAD, HEADER, LARGEST_RECORD, Place, WIPING,
};
use crate::flash::ring::{Ring, Work};
use crate::flash::scan::{Found, Scan};
use crate::flash::version1;

impl Ring<ReadOut<'_>> {
    /// Whether nothing but a header was begun in a sector. One bit may have flipped, and an upgrade clears the last word.
    pub(super) fn has_no_records(&self, sector: u32) -> bool {
        let start = sector * self.sector_size();
        let body = self
            .region
            .flash
            .held(start + HEADER..start + self.sector_size() - self.word());
        body.iter()
            .filter(|&&byte| byte != ERASED)
            .take(2)
            .map(|byte| byte.count_zeros())
            .sum::<u32>()
            <= 1
    }

    /// Whether the sound records from `place` on are all of events, if there are any. A sequence number alone does not say.
    pub(super) fn holds_events(&mut self, place: Place, scan: &mut Scan) -> Option<bool> {
        let mut verdict = None;
        scan.start(&self.region, place, 0);
        while at_once(scan.next(&mut self.region)) {
            if scan.found == Found::Record {
                verdict = Some(verdict != Some(false) && scan.events(0).is_some());
            }
        }
        verdict
    }
}

/// What lies between two sound records.
#[derive(Default)]
struct Stretch {
    addresses: Option<Range<u32>>,
    /// A cut can leave one head that is not sound. More come only from a run of cuts, each at its first write.
    strays: u32,
    /// Whether a record would fit where there is nothing.
    has_room: bool,
    /// The number after the events that its last torn record was to have.
    claimed: Option<u64>,
    is_damaged: bool,
}

impl Stretch {
    fn cover(&mut self, more: Range<u32>) {
        // Past the range's end the ring starts again.
        let known = self.addresses.get_or_insert(more.clone());
        known.end = known.end.max(more.end);
    }
}

pub(super) struct ImageWalk<'a, 'v, E> {
    ring: Ring<ReadOut<'a>>,
    work: Work,
    visit: &'v mut dyn FnMut(Finding<'_>) -> Result<(), E>,
    stretch: Stretch,
    /// The number after the last event that was found.
    found_until: Option<u64>,
    /// The number that the next record has, unless the inbox dropped events.
    expected: Option<u64>,
}

impl<'a, 'v, E> ImageWalk<'a, 'v, E> {
    pub fn run(
        ring: &Ring<ReadOut<'a>>,
        visit: &'v mut dyn FnMut(Finding<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut walk = Self {
            ring: ring.clone(),
            work: Work::new(),
            visit,
            stretch: Stretch::default(),
            found_until: None,
            expected: None,
        };
        let (offset, size) = (ring.region.flash.offset, ring.region.size);
        let address = |index: i64| (index - offset).clamp(0, size.into()) as u32;
        for missing in [
            0..address(0),
            address(ring.region.flash.bytes.len() as i64)..size,
        ] {
            if !missing.is_empty() {
                walk.report(Some(DamageKind::Missing), missing)?;
            }
        }
        (0..ring.region.sectors()).try_for_each(|sector| walk.all_but_events(sector))?;
        walk.log()
    }

    /// With no `kind`, it is a torn write.
    fn report(&mut self, kind: Option<DamageKind>, place: Range<u32>) -> Result<(), E> {
        let start = self.ring.region.start;
        let addresses = start + place.start..start + place.end;
        (self.visit)(match kind {
            Some(kind) => Finding::Damage(Damage { kind, addresses }),
            None => Finding::Torn(addresses),
        })
    }

    /// Reports how the bytes at `at` differ from `whole`, which they were taken for.
    fn compare(&mut self, at: u32, whole: &[u8]) -> Result<(), E> {
        let place = at..at + whole.len() as u32;
        let (found, last_word) = (
            self.ring.region.flash.held(place.clone()),
            whole.len().saturating_sub(self.ring.word() as usize),
        );
        if found == whole || found.len() < whole.len() {
            return Ok(());
        }
        let is_torn = slice(found, 0..last_word) == slice(whole, 0..last_word)
            && format::is_part_of(found, whole);
        self.report((!is_torn).then_some(DamageKind::FlippedBit), place)
    }

    /// Looks at a sector's header, and at its records if they are the state's.
    fn all_but_events(&mut self, sector: u32) -> Result<(), E> {
        let (now, ring) = (self.ring.now, &mut self.ring);
        let (start, is_map) = (
            sector * ring.sector_size(),
            sector < version1::map_sectors(ring.region.sectors()),
        );
        let old_word = ring.old_word(ring.sequence_at(sector));
        let mut place = Place {
            sequence: now.state.sequence,
            at: start + HEADER,
        };
        let mut is_in_use = place.sequence != 0 && sector == ring.sector_of(now.state.at);
        if at_once(self.work.scan.read_header(&mut ring.region, sector)) {
            let (header, mut whole) = (self.work.scan.header, [0; HEADER as usize]);
            header.write_to(&mut whole, ring.region.label());
            (place.sequence, is_in_use) = (header.age, is_in_use || ring.has_settings(&self.work));
            self.compare(start, &whole)?;
        } else if now.step >= WIPING || now.step > COPYING && is_map {
            // It is about to be erased, or was being.
        } else if version1::is_marked(ring.region.flash.held(start..start + u32::from(old_word))) {
            if is_map || !at_once(ring.first_item(sector, &mut self.work.scan)) {
                place.at = start + u32::from(old_word);
                self.work.scan.start(&ring.region, place, old_word);
                let kind = if is_map {
                    DamageKind::State
                } else {
                    DamageKind::Events
                };
                self.records(kind, None)?;
                return self.settle(kind, None);
            }
        } else if !ring.has_no_records(sector) {
            self.report(
                Some(DamageKind::Header),
                start..start + self.ring.sector_size(),
            )?;
        } else if format::zeros(ring.region.flash.held(start..place.at)) > 1 {
            self.report(None, start..place.at)?;
        }
        if is_in_use {
            self.work.scan.start(&self.ring.region, place, 0);
            self.records(DamageKind::State, None)?;
            self.settle(DamageKind::State, None)?;
        }
        Ok(())
    }

    fn log(&mut self) -> Result<(), E> {
        let (now, size) = (self.ring.now, self.ring.sector_size());
        for sequence in now.oldest..=now.log.sequence {
            let (ring, scan) = (&mut self.ring, &mut self.work.scan);
            let sector = ring.sector_at(sequence - ring.last_round());
            let (start, old_word) = (sector * size, ring.old_word(sequence));
            if at_once(ring.enter_log(sequence, scan)) {
                let first = scan.header.saved;
                if old_word == 0 {
                    self.settle(DamageKind::Events, Some(first))?;
                    self.expected = self.expected.max(Some(first));
                }
                self.records(DamageKind::Events, Some(first))?;
            } else if !at_once(scan.read_header(&mut ring.region, sector)) && old_word == 0 {
                // If it has lost its header, its records still know their sequence number.
                let at = start + HEADER;
                if ring.holds_events(Place { sequence, at }, scan) == Some(true) {
                    let base = self.base_without_header(sequence);
                    self.ring.walk_log(at, &mut self.work.scan);
                    self.records(DamageKind::Events, Some(base))?;
                } else if self.expected.is_some() {
                    self.pass_blank(start..start + size);
                }
            } else if old_word != 0
                && self.expected.is_some()
                && sector >= version1::map_sectors(ring.region.sectors())
            {
                self.pass_blank(start..start + size);
            }
        }
        // The state may know of more events than are left.
        if self.expected.unwrap_or(now.unacknowledged) < now.saved {
            let end = self.ring.end_of_sector(now.log.at);
            self.stretch.addresses.get_or_insert(end - size..end);
            self.stretch.is_damaged = true;
        }
        self.settle(DamageKind::Events, None)
    }

    /// A number that the records of a sector start less than 65,536 after, by what is known around it.
    fn base_without_header(&mut self, sequence: u32) -> u64 {
        if let Some(expected) = self.expected {
            expected.saturating_sub(u8::MAX.into())
        } else if at_once(self.ring.walk_log_from(sequence, &mut self.work.scan)) {
            self.work.scan.header.saved.saturating_sub(u16::MAX.into())
        } else {
            self.ring.now.saved.saturating_sub(1 << 15)
        }
    }

    fn pass_blank(&mut self, addresses: Range<u32>) {
        self.stretch.cover(addresses);
        self.stretch.has_room = true;
    }

    /// Goes on with the walk that the scan has started. With a `base` for their numbers, it gives the events.
    fn records(&mut self, kind: DamageKind, base: Option<u64>) -> Result<(), E> {
        let (word, mut end) = (self.ring.word(), self.work.scan.place.at);
        let marker = self.ring.end_of_sector(end) - word.max(self.ring.now.old_word.into());
        while at_once(self.work.scan.next(&mut self.ring.region)) {
            let (at, found) = (self.work.scan.found_at, self.work.scan.found);
            if found == Found::Stray && at >= marker {
                continue;
            } else if at >= end + word.max(HEAD as u32) {
                self.pass_blank(end..at);
            }
            end = self.work.scan.used;
            if matches!(found, Found::Record | Found::Item) {
                self.sound_record(kind, base)?;
            } else {
                let is_whole = found == Found::BadItem && self.has_last_word(end, kind);
                let (stretch, scan) = (&mut self.stretch, &self.work.scan);
                stretch.cover(at..end.min(marker + word));
                stretch.strays += u32::from(found == Found::Stray);
                stretch.claimed = claimed_end(scan, base).or(stretch.claimed);
                stretch.is_damaged |= found == Found::Damage || is_whole;
            }
        }
        Ok(())
    }

    /// Whether the write of the item before `end` got that far. Version 1 has no better sign that it was not cut.
    fn has_last_word(&self, end: u32, kind: DamageKind) -> bool {
        // A ziplist ends with a byte that looks erased.
        let least = 1 + u8::from(kind == DamageKind::Events);
        let start = end.saturating_sub(self.ring.now.old_word.max(least).into());
        format::zeros(self.ring.region.flash.held(start..end)) > 0
    }

    fn sound_record(&mut self, kind: DamageKind, base: Option<u64>) -> Result<(), E> {
        let scan = &self.work.scan;
        let numbers = base
            .and_then(|base| scan.events(base))
            .map(|events| events.numbers);
        let (place, size) = (
            Place {
                at: scan.found_at,
                ..scan.place
            },
            scan.bytes().len(),
        );
        let mut whole = [0; LARGEST_RECORD];
        put(&mut whole, 0, scan.bytes());
        self.settle(kind, numbers.map(|numbers| numbers.start))?;
        if self.work.scan.found == Found::Record {
            format::seal(&mut whole, size, place, self.ring.word());
            self.compare(place.at, slice(&whole, 0..size + self.ring.word() as usize))?;
        }
        let Some(events) = base.and_then(|base| self.work.scan.events(base)) else {
            return Ok(());
        };
        let wanted = self
            .found_until
            .unwrap_or(self.ring.now.unacknowledged.min(events.numbers.start));
        if events.numbers.end > wanted {
            self.found_until = Some(events.numbers.end);
            self.expected = self.expected.max(self.found_until);
            (self.visit)(Finding::Events(Batch::of(&events, wanted)))?;
        }
        Ok(())
    }

    /// Ends the stretch, before the event with the number `next` if that is known.
    fn settle(&mut self, kind: DamageKind, next: Option<u64>) -> Result<(), E> {
        let Stretch {
            addresses,
            strays,
            has_room,
            claimed,
            is_damaged,
        } = core::mem::take(&mut self.stretch);
        let has_lost = match (self.expected, next) {
            (Some(expected), Some(next)) => {
                next > expected && (strays > 1 || has_room || claimed == Some(next))
            }
            _ => strays > 1,
        };
        match addresses {
            Some(addresses) if is_damaged || has_lost => self.report(Some(kind), addresses),
            Some(addresses) if strays > 0 || claimed.is_some() => self.report(None, addresses),
            _ => Ok(()),
        }
    }
}

/// The number after the events that a torn record claims, or 0 if it is not one of events.
fn claimed_end(scan: &Scan, base: Option<u64>) -> Option<u64> {
    match scan.found {
        Found::Torn => Some(base.map_or(0, |base| Events::numbers(scan.bytes(), base).end)),
        Found::BadItem => Some(version1::numbers(scan.bytes()).map_or(0, |numbers| numbers.end)),
        _ => None,
    }
}

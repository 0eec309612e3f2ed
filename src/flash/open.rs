//! Finding the journal in a range, and telling it from blank flash and from other data.

use embedded_storage_async::nor_flash::NorFlash;
use zerocopy::IntoBytes;

use super::error::Error;
use super::format::{
    self, COPYING, ERASED, ERASING, HEADER, Label, Place, Snapshot, WIPING, is_part_of, tag,
};
use super::region::{Outcome, Readable};
use super::ring::{Ring, Stream, Work};
use super::scan::Scan;
use super::version1;
use crate::buffer::slice;

/// What a look at the whole range has shown so far.
#[derive(Default)]
struct Evidence {
    /// The first label that is not ours.
    label: Option<Label>,
    /// The sector in which a first header was begun.
    claim: Option<u32>,
    /// The address of the first byte that is no part of a first write, and the zeros in all such bytes.
    first_stray: u32,
    zeros: u32,
    /// How many sectors have such bytes, and where the last of those ends.
    dirty_sectors: u32,
    dirty_until: u32,
}

impl Evidence {
    /// One bit may have flipped. After a claim the next sector was erased, or the one after if that failed, and an
    /// erase that is cut may leave anything.
    fn refusal<E>(&self, start: u32) -> Option<Error<E>> {
        if self.zeros <= 1 || self.claim.is_some() && self.dirty_sectors <= 2 {
            return None;
        }
        Some(match self.label {
            None => Error::Foreign {
                offset: start + self.first_stray,
            },
            Some(Label { version, .. })
                if version != version1::VERSION && version != format::VERSION =>
            {
                Error::OtherVersion { version }
            }
            Some(Label { geometry, .. }) => Error::OtherRange {
                start: u32::from_le_bytes(geometry[0]),
                end: u32::from_le_bytes(geometry[1]),
            },
        })
    }
}

impl<F: NorFlash> Ring<F> {
    /// Makes `now` that of the journal in the range, which it starts or upgrades if need be. Gives any refusal.
    pub async fn open(&mut self) -> Outcome<Option<Error<F::Error>>, F> {
        let mut work = Work::new();
        self.find_newest_header(&mut work.scan).await?;
        let is_found = self.is_behind;
        self.catch_up(&mut work.scan).await?;

        let (mut evidence, mut at) = (Evidence::default(), 0);
        while (!is_found || self.now.step == COPYING) && at < self.region.size {
            let step = HEADER.min(self.sector_size() - at % self.sector_size());
            let with_label = step + size_of::<Label>() as u32 - 1;
            work.scan.load(&mut self.region, at, with_label).await?;
            if let Some(word) = self.examine(at, step, work.scan.bytes(), &mut evidence) {
                let age = self.now.age;
                self.make_empty(0, &mut work.scan.header);
                self.now = work.scan.header;
                (self.now.age, self.now.old_word, self.now.step) = (age, word, COPYING);
                self.copy_old_map(&mut work).await?;
                break;
            }
            at += step;
        }
        let is_blank = !is_found && self.now.step == 0;
        while (COPYING..WIPING).contains(&self.now.step) {
            let mut next = ERASING + self.first_to_erase(at / self.sector_size(), work.old_map);
            if self.now.step != COPYING {
                self.erase_old_map(&mut work).await?;
                next = 0;
            }
            self.mark(tag::STEP, next.into(), &mut work).await?;
        }
        if is_blank {
            if let refusal @ Some(_) = evidence.refusal(self.region.start) {
                return Ok(refusal);
            }
            // The first header claims the range, so no erase comes before it.
            for sector in evidence.claim.unwrap_or(0)..self.region.sectors() {
                self.make_empty(sector, &mut work.scan.header);
                self.now = work.scan.header;
                if evidence.claim.is_some()
                    || self.write_header(sector, &mut work.scan).await.is_ok()
                {
                    break;
                }
                self.region.check_driver().await?;
            }
        }
        if self.now.state.sequence == 0 {
            self.begin_sector(Stream::State, &mut work).await?;
        }
        self.take_bearings(&mut work.scan).await?;
        Ok(None)
    }

    /// Looks at the `step` bytes at `at`. If version 1's label starts in them, it gives that journal's word.
    fn examine(&self, at: u32, step: u32, bytes: &[u8], evidence: &mut Evidence) -> Option<u8> {
        let ours = self.region.label();
        for offset in 0..step as usize {
            match Label::starting(slice(bytes, offset..bytes.len())) {
                Some(label) if version1::is_for(label, ours) => return Some(label.word),
                Some(label) if label.as_bytes() != ours.as_bytes() => {
                    evidence.label.get_or_insert(label);
                }
                _ => {}
            }
        }
        let (bytes, sector) = (slice(bytes, 0..step as usize), at / self.sector_size());
        let index = bytes.iter().position(|&byte| byte != ERASED)?;
        let (mut first, mut header) = (Snapshot::default(), [0; HEADER as usize]);
        self.make_empty(sector, &mut first);
        first.write_to(&mut header, ours);
        let old_word = F::WRITE_SIZE.max(F::READ_SIZE) as u8;
        if at.is_multiple_of(self.sector_size())
            && sector < self.region.sectors()
            && is_part_of(bytes, &header)
        {
            evidence.claim.get_or_insert(sector);
        } else if at != 0 || !is_part_of(bytes, &version1::first_write(ours, old_word)) {
            if evidence.zeros == 0 {
                evidence.first_stray = at + index as u32;
            }
            evidence.zeros = evidence.zeros.saturating_add(format::zeros(bytes));
            evidence.dirty_sectors += u32::from(at >= evidence.dirty_until);
            evidence.dirty_until = (sector + 1).saturating_mul(self.sector_size());
            if evidence.claim == Some(sector) && evidence.zeros > 1 {
                evidence.claim = None;
            }
        }
        None
    }
}

impl<F: Readable> Ring<F> {
    /// The first header's snapshot. Its sector takes no records, since one that reads as blank may be weakly erased.
    #[inline(never)]
    pub fn make_empty(&self, sector: u32, snapshot: &mut Snapshot) {
        let sectors = self.region.sectors();
        *snapshot = Snapshot {
            log: Place {
                sequence: sectors,
                at: sectors * self.sector_size(),
            },
            oldest: sectors,
            state: Place {
                sequence: 0,
                at: (sector + 1) * self.sector_size(),
            },
            spare: sector,
            ..Snapshot::default()
        };
    }

    /// Ages mostly rise with the address, so from the end few headers need to be read whole.
    pub async fn find_newest_header(&mut self, scan: &mut Scan) -> Outcome<(), F> {
        for sector in (0..self.region.sectors()).rev() {
            let start = sector * self.sector_size();
            scan.load(&mut self.region, start, Snapshot::AGES).await?;
            let least = self.now.age + u32::from(self.is_behind);
            if Snapshot::age_in(scan.bytes()) >= Some(least)
                && scan.read_header(&mut self.region, sector).await?
                && scan.header.age >= least
                && self.is_possible(&scan.header)
            {
                (self.now, self.is_behind) = (scan.header, true);
            }
        }
        Ok(())
    }

    /// A checksum does not prove that a journal wrote it.
    pub fn is_possible(&self, header: &Snapshot) -> bool {
        const WORN_OUT: u32 = 0xFF00_0000;
        let (sectors, Snapshot { log, state, .. }) = (self.region.sectors(), *header);
        self.sector_of(log.at) < sectors
            && self.sector_of(state.at) < sectors
            && header.spare < sectors
            && (sectors..WORN_OUT).contains(&log.sequence)
            && log.sequence.wrapping_sub(header.oldest) < sectors
            && header.age < WORN_OUT
            && u32::from(header.old_word) <= format::WIDEST_WORD
    }
}

//! A firmware that lives through steps, and has a witness check all that its journal says.
//!
//! `super::library` is this crate, or the release that wrote version 1.

#![allow(dead_code, reason = "each user of this module needs only part of it")]

use std::ops::Range;

use embassy_futures::block_on;
use embedded_storage_async::nor_flash::NorFlashErrorKind;

use super::chip::{Flash, run_while};
use super::library::flash::{Batch, Error, Inbox, Journal};
use super::library::{HashBuf, HashRef, Item, Value, ZipList};
use super::life::{Action, Answers, Fate, Step, Verdict, Witness, ensure};

/// What a torn or failed record may take.
const LARGEST_RECORD: usize = 544;
pub const LARGEST_SETTINGS: usize = 15_232;

/// Settings of `size` bytes, or about that if it is under 81. They differ in every piece from those with another `seed`.
pub fn settings(size: usize, seed: u8) -> Vec<u8> {
    let value = (0..size.saturating_sub(17)).map(|index| seed ^ (index / 7) as u8 | 0x80);
    let mut hash = HashBuf::<ZipList, { LARGEST_SETTINGS + 1 }>::new();
    hash.set("k", &Vec::from_iter(value)[..]).unwrap();
    hash.as_bytes().into()
}

pub fn hash(bytes: &[u8]) -> HashRef<'_, ZipList> {
    HashRef::parse(bytes).unwrap()
}

fn events_in(batch: Batch<'_>, wanted: u64) -> Verdict<Vec<(u64, Vec<u8>)>> {
    let events = Vec::from_iter(batch.iter().map(|(number, event)| match event {
        Value::Bytes(bytes) => (number, bytes.to_vec()),
        Value::Int(value) => (number, value.to_string().into()),
    }));
    let numbers = batch.first_number()..=batch.last_number();
    let is_counted = batch.first_number() == wanted + batch.lost();
    ensure(
        is_counted && events.iter().map(|event| event.0).eq(numbers),
        || format!("the batch from {wanted} miscounts"),
    )?;
    Ok(events)
}

/// Opens a copy of the chip, and reads all that is there.
pub fn answers<F: Flash>(chip: &F) -> Verdict<Answers> {
    let (inbox, failed) = (Inbox::<512, 128>::new(), |error| format!("{error:?}"));
    let mut journal = block_on(Journal::open(chip.copy(), chip.range(), &inbox)).map_err(failed)?;
    let (pending, mut events) = (journal.pending(), Vec::new());
    let settings = match block_on(journal.read_settings(&mut [0; LARGEST_SETTINGS])) {
        Err(Error::Damaged) => None,
        hash => Some(hash.map_err(failed)?.as_bytes().to_vec()),
    };
    let mut wanted = pending.start;
    while let Some(batch) = block_on(journal.read_from(wanted)).map_err(failed)? {
        events.extend(events_in(batch, wanted)?);
        wanted = batch.last_number() + 1;
    }
    Ok(Answers {
        pending,
        settings,
        events,
    })
}

#[derive(Clone)]
pub struct Device<F> {
    pub chip: F,
    pub witness: Witness,
    pub fate: Fate,
    /// The most bytes that its settings take, if the journal allows as many.
    pub settings_size: usize,
}

impl<F: Flash> Device<F> {
    pub fn new(sectors: usize, seed: u64) -> Self {
        let chip = F::erased((sectors * Self::SECTOR) as u32);
        chip.cells().rng.seed(seed);
        // The state has two sectors, and the newest of the log may be empty.
        let capacity = (sectors - 3) * Self::SURE_ROOM;
        Self {
            chip,
            witness: Witness::new(capacity),
            fate: Fate::default(),
            settings_size: 600,
        }
    }

    pub const SECTOR: usize = 2048usize.next_multiple_of(F::ERASE_SIZE);
    /// A sector has a header, and room at its end that the next record did not fit.
    pub const SURE_ROOM: usize = Self::SECTOR - 96 - LARGEST_RECORD;

    /// Boots as often as the steps need. After each cut it checks all that the flash holds.
    pub fn live(&mut self, mut steps: &[Step]) -> Verdict {
        while !steps.is_empty() {
            self.witness.boots += 1;
            match self.witness.boots % 3 {
                0 => self.boot(&Inbox::<2048, 512>::new(), 480, &mut steps)?,
                _ => self.boot(&Inbox::<2048, 256>::new(), 230, &mut steps)?,
            }
            self.chip.cells().abuse.take().map_or(Ok(()), Err)?;
            self.fate.reboot(&mut self.chip.cells());
            self.witness.check(&answers(&self.chip)?)?;
        }
        Ok(())
    }

    /// Gives `None` if the call was dropped, or failed for a reason.
    fn call<T>(
        &mut self,
        future: impl Future<Output = Result<T, Error<NorFlashErrorKind>>>,
    ) -> Verdict<Option<T>> {
        let before = self.chip.cells().counts;
        let outcome = run_while(future, || self.fate.goes_on());
        let after = self.chip.cells().counts;
        let has_suffered = after.outages > before.outages;
        self.witness.spent += after.bytes_written - before.bytes_written;
        self.witness.spent += LARGEST_RECORD * usize::from(has_suffered || outcome.is_none());
        match outcome {
            Some(Err(Error::Flash(_))) if has_suffered => Ok(None),
            outcome => outcome
                .transpose()
                .map_err(|error| format!("{error:?} on a chip that works")),
        }
    }

    fn boot<const N: usize, const PAGE: usize>(
        &mut self,
        inbox: &Inbox<N, PAGE>,
        largest_event: usize,
        steps: &mut &[Step],
    ) -> Verdict {
        let mut journal = loop {
            let open = Journal::open(self.chip.clone(), self.chip.range(), inbox);
            match self.call(open)? {
                Some(journal) => break journal,
                None if self.chip.cells().is_off => return Ok(()),
                None => {}
            }
        };
        self.witness.opened(journal.pending())?;
        while !self.chip.cells().is_off
            && let Some(&(action, amount)) = steps.split_off_first()
        {
            match action {
                Action::Push => (0..=amount % 8).for_each(|_| {
                    let (event, before) = (self.event(largest_event), inbox.len());
                    inbox.push(Item::verbatim(&event)).unwrap();
                    self.witness.pushed(event, before..inbox.len());
                }),
                Action::Save => _ = self.call(journal.save())?,
                Action::Flush => {
                    if self.call(journal.flush())?.is_some() {
                        self.witness.flushed();
                        ensure(inbox.is_empty(), || "a flush left events".into())?;
                    }
                }
                Action::Deliver => self.deliver(&mut journal, amount)?,
                Action::Peek => {
                    let Range { start, end } = journal.pending();
                    _ = self.read(
                        &mut journal,
                        start + (end - start) * u64::from(amount) / 250,
                    )?;
                }
                Action::SaveSettings => self.save_settings(&mut journal, amount)?,
                Action::ReadSettings => {
                    let buffer = &mut [0; LARGEST_SETTINGS];
                    if let Some(hash) = self.call(journal.read_settings(buffer))? {
                        self.witness.saw_settings(hash.as_bytes())?;
                    }
                }
                Action::Reboot => break,
                Action::Suffer(fault) => {
                    let mut cells = self.chip.cells();
                    let worn = cells.wear.len();
                    self.fate.strike(fault, amount, &mut cells);
                    let lost = (cells.wear.len() - worn) * Self::SECTOR;
                    self.witness.capacity = self.witness.capacity.saturating_sub(lost);
                }
            }
        }
        Ok(())
    }

    /// Some are long runs of ones or zeros, which look like erased or spoilt flash.
    fn event(&mut self, largest: usize) -> Vec<u8> {
        let rng = &mut self.chip.cells().rng;
        let size = match rng.u8(..16) {
            0 => rng.usize(4..=largest),
            _ if F::ERASE_SIZE > 4096 => rng.usize(100..=largest),
            _ => rng.usize(4..30),
        };
        let mut event = vec![*rng.choice(&[0, 0xFF, b'e']).unwrap(); size];
        rng.fill(&mut event[..4]);
        event
    }

    fn read(&mut self, journal: &mut Journal<'_, F>, from: u64) -> Verdict<Option<Range<u64>>> {
        let mut wanted = from.max(journal.pending().start);
        match self.call(journal.read_from(from))? {
            Some(Some(batch)) => {
                for (number, bytes) in events_in(batch, wanted)? {
                    self.witness.saw(wanted, number, &bytes)?;
                    wanted = number + 1;
                }
                Ok(Some(batch.first_number()..wanted))
            }
            Some(None) => self
                .witness
                .missed(wanted..self.witness.next)
                .map(|()| None),
            None => Ok(None),
        }
    }

    fn deliver(&mut self, journal: &mut Journal<'_, F>, amount: u8) -> Verdict {
        for _ in 0..=amount % 16 {
            let Some(numbers) = self.read(journal, 0)? else {
                break;
            };
            let end = match amount {
                ..64 => self.chip.cells().rng.u64(numbers) + 1,
                _ => numbers.end,
            };
            self.witness.offered = self.witness.offered.max(end);
            if self.call(journal.acknowledge(end - 1))?.is_some() {
                self.witness.acknowledged = end;
                self.witness.tidy();
            }
        }
        Ok(())
    }

    /// One save in four is of the oldest settings that may still be there.
    fn save_settings(&mut self, journal: &mut Journal<'_, F>, amount: u8) -> Verdict {
        let largest = self.settings_size.min(journal.settings_limit());
        let bytes = match amount % 4 {
            0 => self.witness.settings[0].clone(),
            _ => settings((largest - 1) * usize::from(amount) / 255, amount),
        };
        self.witness.settings.push(bytes.clone());
        if self.call(journal.save_settings(hash(&bytes)))?.is_some() {
            self.witness.settings = vec![bytes];
        }
        Ok(())
    }
}

//! What happens in a device's life, and what the world outside it knows.

#![allow(dead_code, reason = "each user of this module needs only part of it")]

use std::collections::BTreeMap;
use std::ops::Range;

use fastrand::Rng;

use super::chip::{Cells, Cut, TornErase, TornWrite, Wear};

/// `Err` says which guarantee broke.
pub type Verdict<T = ()> = Result<T, String>;

pub fn ensure(holds: bool, otherwise: impl FnOnce() -> String) -> Verdict {
    if holds { Ok(()) } else { Err(otherwise()) }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    /// A cut between two steps of the chip.
    CleanCut,
    TornWrite,
    TornErase,
    /// The next few boots are cut in their first writes.
    Brownouts,
    DroppedFuture,
    FailingBus,
    /// This happens once in a life, as does the next.
    FlippedBit,
    WornBlock,
}

impl Fault {
    pub const ALL: [Self; 8] = [
        Self::CleanCut,
        Self::TornWrite,
        Self::TornErase,
        Self::Brownouts,
        Self::DroppedFuture,
        Self::FailingBus,
        Self::FlippedBit,
        Self::WornBlock,
    ];
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    Push,
    Save,
    Flush,
    /// Reads batches, and acknowledges all or part of each.
    Deliver,
    /// Reads from some number, and acknowledges nothing.
    Peek,
    SaveSettings,
    ReadSettings,
    Reboot,
    Suffer(Fault),
}

/// An action, and a number to which it gives its own meaning.
pub type Step = (Action, u8);

/// Two bytes make a step. A device that is not `online` acknowledges nothing.
pub fn steps_in(bytes: &[u8], faults: &[Fault], is_online: bool) -> Vec<Step> {
    let action = |choice: u8| match choice % 32 {
        0..8 => Action::Push,
        8..12 => Action::Save,
        12..17 => Action::Flush,
        17..21 if is_online => Action::Deliver,
        17..22 => Action::Peek,
        22..26 => Action::SaveSettings,
        26 => Action::ReadSettings,
        27 if choice < 64 => Action::Reboot,
        28.. if !faults.is_empty() => {
            Action::Suffer(faults[usize::from(choice / 32 + choice % 4 * 8) % faults.len()])
        }
        _ => Action::Push,
    };
    let pairs = bytes.as_chunks().0.iter();
    pairs
        .map(|&[choice, amount]| (action(choice), amount))
        .collect()
}

pub fn random_steps(seed: u64, count: usize, faults: &[Fault]) -> Vec<Step> {
    let mut bytes = vec![0; 2 * count];
    Rng::with_seed(seed).fill(&mut bytes);
    steps_in(&bytes, faults, seed % 3 != 2)
}

/// Arms a fault, or lets it happen.
#[derive(Clone, Default)]
pub struct Fate {
    brownouts: u8,
    /// How many more waits there are before a future is dropped.
    patience: Option<usize>,
    has_flipped: bool,
}

impl Fate {
    pub fn strike(&mut self, fault: Fault, amount: u8, cells: &mut Cells) {
        let later = usize::from(amount).pow(2) / 200;
        let write = *cells.rng.choice(&TornWrite::ALL).unwrap();
        let erase = *cells.rng.choice(&TornErase::ALL).unwrap();
        match fault {
            Fault::CleanCut => {
                cells.cut = Cut::at_step(later, TornWrite::Untouched, TornErase::Untouched);
            }
            Fault::TornWrite => cells.cut = Cut::at_step(later, write, TornErase::Untouched),
            Fault::TornErase => cells.cut = Cut::at_next_erase(erase),
            Fault::Brownouts => {
                self.brownouts = amount % 6;
                cells.cut = Cut::at_step(later % 40, write, erase);
            }
            Fault::DroppedFuture => self.patience = Some(later),
            Fault::FailingBus => {
                let first = cells.counts.calls + later / 4;
                cells.outage = first..first + [1, 2, 3, 5, 12, 40][usize::from(amount) % 6];
            }
            Fault::FlippedBit if amount < 64 && !self.has_flipped => {
                self.has_flipped = true;
                let bit = cells.rng.usize(..8 * cells.bytes.len());
                // Some bit must decide whether a torn record counts, so a flip in one that is nearly whole is worse damage.
                let is_near = |end: &usize| (1..=544).contains(&end.wrapping_sub(bit / 8));
                if !cells.near_misses.iter().any(is_near) {
                    cells.flip(bit);
                }
            }
            Fault::WornBlock if cells.wear.is_empty() => {
                let block = cells.rng.usize(..cells.erases.len());
                cells
                    .wear
                    .insert(block, Wear::ALL[usize::from(amount) % Wear::ALL.len()]);
            }
            Fault::FlippedBit | Fault::WornBlock => {}
        }
    }

    /// Brings the power back, which in a run of brownouts is not for long.
    pub fn reboot(&mut self, cells: &mut Cells) {
        cells.reboot();
        if let Some(left) = self.brownouts.checked_sub(1) {
            self.strike(Fault::Brownouts, cells.rng.u8(..), cells);
            self.brownouts = left;
        }
    }

    pub fn goes_on(&mut self) -> bool {
        let has_run_out = self.patience == Some(0);
        self.patience = self.patience.and_then(|left| left.checked_sub(1));
        !has_run_out
    }
}

/// All that a journal gives.
#[derive(Clone, Debug, PartialEq)]
pub struct Answers {
    pub pending: Range<u64>,
    /// `None` if they are damaged.
    pub settings: Option<Vec<u8>>,
    pub events: Vec<(u64, Vec<u8>)>,
}

#[derive(Clone)]
struct Event {
    bytes: Vec<u8>,
    /// What [`Witness::spent`] was before it could be in flash, or `None` if the inbox dropped it.
    spent: Option<usize>,
}

#[derive(Clone)]
pub struct Witness {
    events: BTreeMap<u64, Event>,
    /// The number of the next event.
    pub next: u64,
    /// The numbers below this were saved or seen.
    pub safe: u64,
    /// Those below this are acknowledged, and those below the next may be.
    pub acknowledged: u64,
    pub offered: u64,
    /// The settings that are known to be saved, and those that may be.
    pub settings: Vec<Vec<u8>>,
    /// At least the room in flash that has been used.
    pub spent: usize,
    /// No event may go before this much has been spent after it.
    pub capacity: usize,
    pub boots: usize,
}

pub const NO_SETTINGS: &[u8] = b"\x0b\0\0\0\x0a\0\0\0\0\0\xff";

impl Witness {
    pub fn new(capacity: usize) -> Self {
        Self {
            events: BTreeMap::new(),
            next: 0,
            safe: 0,
            acknowledged: 0,
            offered: 0,
            settings: vec![NO_SETTINGS.into()],
            spent: 0,
            capacity,
            boots: 0,
        }
    }

    pub fn opened(&mut self, pending: Range<u64>) -> Verdict {
        let (acknowledged, end) = (self.acknowledged..=self.offered, self.safe..=self.next);
        ensure(
            acknowledged.contains(&pending.start) && end.contains(&pending.end),
            || format!("{pending:?} is pending, and not from {acknowledged:?} to {end:?}"),
        )?;
        self.events.split_off(&pending.end);
        self.next = pending.end;
        Ok(())
    }

    pub fn pushed(&mut self, bytes: Vec<u8>, waiting: Range<usize>) {
        let (spent, oldest) = (Some(self.spent), self.next - waiting.start as u64);
        self.events.insert(self.next, Event { bytes, spent });
        self.next += 1;
        let dropped = oldest..self.next - waiting.end as u64;
        self.events
            .range_mut(dropped)
            .for_each(|(_, event)| event.spent = None);
    }

    /// The numbers of events that the inbox dropped are safe only once a later event is.
    pub fn flushed(&mut self) {
        let last = self.events.iter().rfind(|(_, event)| event.spent.is_some());
        self.safe = self.safe.max(last.map_or(0, |(number, _)| number + 1));
    }

    /// A reader that asked for `wanted` was given this event next.
    pub fn saw(&mut self, wanted: u64, number: u64, bytes: &[u8]) -> Verdict {
        ensure(number >= wanted.max(self.acknowledged), || {
            format!("event {number} came back")
        })?;
        let event = self.events.get(&number);
        ensure(event.is_some_and(|event| event.bytes == bytes), || {
            format!("number {number} is on another event")
        })?;
        self.safe = self.safe.max(number + 1);
        self.missed(wanted..number)
    }

    pub fn missed(&self, numbers: Range<u64>) -> Verdict {
        let start = numbers.start.max(self.offered).min(numbers.end);
        let mut events = self.events.range(start..numbers.end);
        events.try_for_each(|(number, event)| match event.spent {
            Some(spent) if self.spent - spent < self.capacity => Err(format!(
                "event {number} is gone from a log that is not full"
            )),
            _ => Ok(()),
        })
    }

    pub fn saw_settings(&mut self, bytes: &[u8]) -> Verdict {
        ensure(self.settings.iter().any(|saved| saved == bytes), || {
            "the settings are neither old nor new".into()
        })?;
        self.settings = vec![bytes.into()];
        Ok(())
    }

    /// Checks the answers of a copy of the chip, from which the device learns nothing.
    pub fn check(&self, answers: &Answers) -> Verdict {
        let mut witness = self.clone();
        witness.opened(answers.pending.clone())?;
        witness.saw_settings(
            answers
                .settings
                .as_ref()
                .ok_or("the settings are damaged")?,
        )?;
        let mut wanted = answers.pending.start;
        for (number, bytes) in &answers.events {
            witness.saw(wanted, *number, bytes)?;
            wanted = number + 1;
        }
        witness.missed(wanted..self.safe)
    }

    /// Forgets the events that no reader may be given again.
    pub fn tidy(&mut self) {
        self.events = self.events.split_off(&self.acknowledged);
    }
}

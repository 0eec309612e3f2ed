//! NOR flash in RAM, which fails in each way that `NorFlash` and the chips' data sheets allow.
//!
//! It yields before each call and after each word, so that a future can be dropped there.

#![allow(dead_code, reason = "each user of this module needs only part of it")]

use std::collections::BTreeMap;
use std::ops::Range;
use std::pin::pin;
use std::sync::{Arc, Mutex, MutexGuard};
use std::task::{Context, Poll, Waker};

use embassy_futures::yield_now;
use embedded_storage_async::nor_flash::{ErrorType, NorFlash, NorFlashErrorKind, ReadNorFlash};
use fastrand::Rng;

/// Also the RP2040 with its blocking driver.
pub type W25q = Chip<1, 1, 4096, false>;
pub type Rp2040 = Chip<4, 1, 4096, false>;
pub type Nrf52 = Chip<1, 4, 4096, false>;
pub type Esp32 = Chip<4, 4, 4096, false>;
pub type Stm32L4 = Chip<1, 8, 2048, true>;
pub type Stm32F4 = Chip<1, 4, { 128 << 10 }, false>;
pub type Stm32H7 = Chip<1, 32, { 128 << 10 }, true>;
/// The smallest journal, in 8 KiB.
pub type Small = Chip<4, 4, 2048, false>;

pub const FAILED: NorFlashErrorKind = NorFlashErrorKind::Other;

/// What a cut leaves of the word that was being written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TornWrite {
    Untouched,
    SomeZeros,
    /// With ECC, and otherwise like `SomeZeros`.
    Unreadable,
    /// Each word of the call that is still to come is done, torn or untouched.
    AnyOrder,
    /// It is done, but its caller never hears so.
    Done,
}

/// What a cut leaves of the block that was being erased.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TornErase {
    Untouched,
    /// This share of its bits.
    Risen(f32),
    StartErased,
    EndErased,
    Zeroed,
    /// It reads as blank, but does not keep what is written to it.
    Weak,
}

impl TornWrite {
    pub const ALL: [Self; 5] = [
        Self::Untouched,
        Self::SomeZeros,
        Self::Unreadable,
        Self::AnyOrder,
        Self::Done,
    ];
}

impl TornErase {
    pub const ALL: [Self; 9] = [
        Self::Untouched,
        Self::Risen(0.001),
        Self::Risen(0.01),
        Self::Risen(0.5),
        Self::Risen(0.99),
        Self::StartErased,
        Self::EndErased,
        Self::Zeroed,
        Self::Weak,
    ];
}

/// A cut of power that is to come. A step is a word written or a block erased.
#[derive(Clone, Copy, Debug)]
pub struct Cut {
    /// How many steps go well first.
    pub after: usize,
    /// Whether only erases count as steps.
    pub is_of_erase: bool,
    pub write: TornWrite,
    pub erase: TornErase,
}

impl Cut {
    pub fn at_step(after: usize, write: TornWrite, erase: TornErase) -> Option<Self> {
        Some(Self {
            after,
            is_of_erase: false,
            write,
            erase,
        })
    }

    pub fn at_erase(after: usize, erase: TornErase) -> Option<Self> {
        Some(Self {
            is_of_erase: true,
            ..Self::at_step(after, TornWrite::Untouched, erase)?
        })
    }

    pub fn at_next_erase(erase: TornErase) -> Option<Self> {
        Self::at_erase(0, erase)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Wear {
    RefusesWrites,
    RefusesErases,
    /// The driver hears of nothing, here and below.
    IgnoresWrites,
    IgnoresErases,
    /// One bit of every so many bytes stays at 1.
    Stuck(usize),
}

impl Wear {
    pub const ALL: [Self; 7] = [
        Self::RefusesWrites,
        Self::RefusesErases,
        Self::IgnoresWrites,
        Self::IgnoresErases,
        Self::Stuck(13),
        Self::Stuck(211),
        Self::Stuck(1499),
    ];
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Counts {
    pub calls: usize,
    pub reads: usize,
    pub bytes_read: usize,
    pub bytes_written: usize,
    pub steps: usize,
    /// The calls that failed because of the bus or the power.
    pub outages: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Word {
    Erased,
    Written,
    /// A write began, but shows nothing.
    Touched,
    Unreadable,
}

#[derive(Clone)]
pub struct Cells {
    pub bytes: Vec<u8>,
    pub counts: Counts,
    /// For each block.
    pub erases: Vec<usize>,
    pub wear: BTreeMap<usize, Wear>,
    pub cut: Option<Cut>,
    pub is_off: bool,
    /// The calls that the bus fails, as [`Counts::calls`] numbers them.
    pub outage: Range<usize>,
    /// What the chip was asked to do that no program may.
    pub abuse: Option<String>,
    /// The end of each write that a cut stopped within four bits of being whole.
    pub near_misses: Vec<usize>,
    pub rng: Rng,
    pub has_ecc: bool,
    words: Vec<Word>,
    weak: Vec<bool>,
    word: usize,
    block: usize,
}

impl Cells {
    pub fn flip(&mut self, bit: usize) {
        self.bytes[bit / 8] ^= 1 << (bit % 8);
    }

    pub fn make_unreadable(&mut self, range: Range<usize>) {
        self.words[range.start / self.word..range.end.div_ceil(self.word)].fill(Word::Unreadable);
    }

    /// Brings the power back. What was written to a weakly erased block fades meanwhile.
    pub fn reboot(&mut self) {
        (self.is_off, self.cut, self.outage) = (false, None, 0..0);
        for (block, _) in self.weak.iter().enumerate().filter(|(_, weak)| **weak) {
            let bytes = &mut self.bytes[block * self.block..][..self.block];
            bytes.iter_mut().for_each(|byte| *byte |= self.rng.u8(..));
        }
    }

    fn begin_call(&mut self, range: Range<usize>, unit: usize) -> Result<(), NorFlashErrorKind> {
        assert!((range.start | range.end).is_multiple_of(unit) && range.end <= self.bytes.len());
        self.counts.calls += 1;
        if self.is_off || self.outage.contains(&self.counts.calls) {
            self.counts.outages += 1;
            return Err(FAILED);
        }
        Ok(())
    }

    fn step(&mut self, is_erase: bool) -> Option<Cut> {
        self.counts.steps += 1;
        let cut = self
            .cut
            .as_mut()
            .filter(|cut| is_erase || !cut.is_of_erase)?;
        if cut.after > 0 {
            cut.after -= 1;
            return None;
        }
        self.is_off = true;
        self.counts.outages += 1;
        self.cut.take()
    }

    fn is_blank(&self, at: usize) -> bool {
        self.bytes[at..at + self.word]
            .iter()
            .all(|&byte| byte == 0xFF)
    }

    fn random_bits(&mut self, share: f32) -> u8 {
        (0..8).fold(0, |bits, _| bits << 1 | u8::from(self.rng.f32() < share))
    }

    fn program(&mut self, at: usize, word: &[u8], tear: TornWrite) {
        if tear == TornWrite::Untouched {
            return;
        }
        let (wear, missing) = (self.wear.get(&(at / self.block)).copied(), self.rng.f32());
        for (at, &byte) in (at..).zip(word) {
            let mut kept = match wear {
                Some(Wear::IgnoresWrites) => return,
                Some(Wear::Stuck(period)) if at % period == 5 => 1 << (at % 8),
                _ => 0,
            };
            if tear != TornWrite::Done {
                kept |= self.random_bits(missing);
            }
            self.bytes[at] &= byte | kept;
        }
        self.words[at / self.word] = match tear {
            TornWrite::Unreadable if self.has_ecc => Word::Unreadable,
            // SPI flash does nothing for a byte of ones.
            TornWrite::Done if self.word >= 4 && word.iter().all(|&byte| byte == 0xFF) => {
                Word::Written
            }
            _ if self.is_blank(at) => Word::Touched,
            _ => Word::Written,
        };
    }

    /// Writes the first word of `rest`.
    fn write_word(&mut self, at: usize, rest: &[u8]) -> Result<(), NorFlashErrorKind> {
        let state = self.words[at / self.word];
        if matches!(state, Word::Written | Word::Unreadable) {
            self.abuse = Some(format!("the word at {at} was written twice"));
        }
        if self.has_ecc && state != Word::Erased
            || self.wear.get(&(at / self.block)) == Some(&Wear::RefusesWrites)
        {
            return Err(FAILED);
        }
        self.counts.bytes_written += self.word;
        match self.step(false).map(|cut| cut.write) {
            None => {
                self.program(at, &rest[..self.word], TornWrite::Done);
                return Ok(());
            }
            Some(TornWrite::AnyOrder) => {
                for (at, word) in (at..).step_by(self.word).zip(rest.chunks(self.word)) {
                    let tear = *self.rng.choice(&TornWrite::ALL).unwrap();
                    self.program(at, word, tear);
                }
            }
            Some(tear) => self.program(at, &rest[..self.word], tear),
        }
        let pairs = self.bytes[at..].iter().zip(rest);
        if (1..=4).contains(
            &pairs
                .map(|(found, wanted)| (found ^ wanted).count_ones())
                .sum::<u32>(),
        ) {
            self.near_misses.push(at + rest.len());
        }
        Err(FAILED)
    }

    fn erase_block(&mut self, block: usize) -> Result<(), NorFlashErrorKind> {
        match self.wear.get(&block) {
            Some(Wear::RefusesErases) => return Err(FAILED),
            Some(Wear::IgnoresErases) => {
                // No program could tell what reads as blank from what is erased.
                self.weak[block] = false;
                for at in (block * self.block..(block + 1) * self.block).step_by(self.word) {
                    if self.is_blank(at) && self.words[at / self.word] != Word::Unreadable {
                        self.words[at / self.word] = Word::Erased;
                    }
                }
                return Ok(());
            }
            _ => self.erases[block] += 1,
        }
        let (start, tear) = (block * self.block, self.step(true).map(|cut| cut.erase));
        let middle = start + self.block / 2;
        self.near_misses
            .retain(|end| tear.is_some() || (end - 1) / self.block != block);
        for at in (start..start + self.block).step_by(self.word) {
            let mut has_changed = false;
            for at in at..at + self.word {
                let byte = match tear {
                    Some(TornErase::Risen(share)) => self.bytes[at] | self.random_bits(share),
                    Some(TornErase::Zeroed) => 0,
                    Some(TornErase::Untouched) => continue,
                    Some(TornErase::StartErased) if at >= middle => continue,
                    Some(TornErase::EndErased) if at < middle => continue,
                    _ => 0xFF,
                };
                has_changed |= std::mem::replace(&mut self.bytes[at], byte) != byte;
            }
            let word = &mut self.words[at / self.word];
            match tear {
                None | Some(TornErase::Weak) => *word = Word::Erased,
                _ if has_changed && self.has_ecc && self.rng.bool() => *word = Word::Unreadable,
                _ if has_changed => *word = Word::Written,
                _ => {}
            }
        }
        self.weak[block] = tear == Some(TornErase::Weak);
        tear.map_or(Ok(()), |_| Err(FAILED))
    }
}

/// A driver. Its clones share the cells.
#[derive(Clone)]
pub struct Chip<const READ: usize, const WRITE: usize, const ERASE: usize, const ECC: bool>(
    Arc<Mutex<Cells>>,
);

pub trait Flash: NorFlash<Error = NorFlashErrorKind> + Clone {
    fn holding(bytes: &[u8]) -> Self;
    fn with(cells: Cells) -> Self;
    fn cells(&self) -> MutexGuard<'_, Cells>;

    fn erased(size: u32) -> Self {
        Self::holding(&vec![0xFF; size as usize])
    }

    fn range(&self) -> Range<u32> {
        0..self.capacity() as u32
    }

    /// Another chip, as this one would be after a reboot.
    fn copy(&self) -> Self {
        let mut cells = self.cells().clone();
        cells.reboot();
        Self::with(cells)
    }

    /// What `work` adds to the counts.
    fn count(&self, work: impl FnOnce()) -> Counts {
        self.cells().counts = Counts::default();
        work();
        self.cells().counts
    }
}

impl<const READ: usize, const WRITE: usize, const ERASE: usize, const ECC: bool> Flash
    for Chip<READ, WRITE, ERASE, ECC>
{
    fn holding(bytes: &[u8]) -> Self {
        let state = |word: &[u8]| match word.iter().all(|&byte| byte == 0xFF) {
            true => Word::Erased,
            false => Word::Written,
        };
        Self::with(Cells {
            bytes: bytes.into(),
            counts: Counts::default(),
            erases: vec![0; bytes.len() / ERASE],
            wear: BTreeMap::new(),
            cut: None,
            is_off: false,
            outage: 0..0,
            abuse: None,
            near_misses: Vec::new(),
            rng: Rng::with_seed(0),
            words: bytes.chunks(WRITE).map(state).collect(),
            weak: vec![false; bytes.len() / ERASE],
            word: WRITE,
            block: ERASE,
            has_ecc: ECC,
        })
    }

    fn with(cells: Cells) -> Self {
        Self(Arc::new(cells.into()))
    }

    fn cells(&self) -> MutexGuard<'_, Cells> {
        self.0.lock().unwrap()
    }
}

impl<const READ: usize, const WRITE: usize, const ERASE: usize, const ECC: bool> ErrorType
    for Chip<READ, WRITE, ERASE, ECC>
{
    type Error = NorFlashErrorKind;
}

impl<const READ: usize, const WRITE: usize, const ERASE: usize, const ECC: bool> ReadNorFlash
    for Chip<READ, WRITE, ERASE, ECC>
{
    const READ_SIZE: usize = READ;

    async fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
        yield_now().await;
        assert!(bytes.as_ptr().addr().is_multiple_of(READ.min(4)));
        let (range, mut cells) = (offset as usize..offset as usize + bytes.len(), self.cells());
        // A read that fails may leave anything in the buffer.
        bytes.fill(0xFF);
        cells.begin_call(range.clone(), READ)?;
        cells.counts.reads += 1;
        cells.counts.bytes_read += bytes.len();
        if cells.words[range.start / WRITE..range.end.div_ceil(WRITE)].contains(&Word::Unreadable) {
            return Err(FAILED);
        }
        bytes.copy_from_slice(&cells.bytes[range]);
        Ok(())
    }

    fn capacity(&self) -> usize {
        self.cells().bytes.len()
    }
}

impl<const READ: usize, const WRITE: usize, const ERASE: usize, const ECC: bool> NorFlash
    for Chip<READ, WRITE, ERASE, ECC>
{
    const WRITE_SIZE: usize = WRITE;
    const ERASE_SIZE: usize = ERASE;

    async fn erase(&mut self, from: u32, to: u32) -> Result<(), Self::Error> {
        yield_now().await;
        self.cells().begin_call(from as usize..to as usize, ERASE)?;
        for block in from as usize / ERASE..to as usize / ERASE {
            self.cells().erase_block(block)?;
            yield_now().await;
        }
        Ok(())
    }

    async fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), Self::Error> {
        yield_now().await;
        assert!(bytes.as_ptr().addr().is_multiple_of(READ.min(WRITE).min(4)));
        let start = offset as usize;
        self.cells().begin_call(start..start + bytes.len(), WRITE)?;
        for done in (0..bytes.len()).step_by(WRITE) {
            self.cells().write_word(start + done, &bytes[done..])?;
            yield_now().await;
        }
        Ok(())
    }
}

/// Runs `future`, and asks `goes_on` whenever it waits. Drops it if that says no.
pub fn run_while<T>(
    future: impl Future<Output = T>,
    mut goes_on: impl FnMut() -> bool,
) -> Option<T> {
    let mut future = pin!(future);
    loop {
        match future
            .as_mut()
            .poll(&mut Context::from_waker(Waker::noop()))
        {
            Poll::Ready(outcome) => return Some(outcome),
            Poll::Pending if goes_on() => {}
            Poll::Pending => return None,
        }
    }
}

//! `sequential-storage` alone, with no cache: a map for the settings, and a queue with an item for each event.

use std::collections::VecDeque;

use embassy_futures::block_on;
use embedded_storage_async::nor_flash::{
    ErrorType, MultiwriteNorFlash, NorFlash, NorFlashErrorKind, ReadNorFlash,
};
use sequential_storage::cache::{Cache, Uncached};
use sequential_storage::map::{MapConfig, MapStorage};
use sequential_storage::queue::{QueueConfig, QueueStorage};

use super::Log;
use super::chip::{Flash, run_while};
use super::device::settings;
use super::firmware::event;
use super::life::{Action, Fate, Step};

type Outcome<T> = Result<T, sequential_storage::Error<NorFlashErrorKind>>;

/// Taking an item from the queue writes a word twice.
struct Rewritable<F>(F);

impl<F: Flash> ErrorType for Rewritable<F> {
    type Error = NorFlashErrorKind;
}

impl<F: Flash> ReadNorFlash for Rewritable<F> {
    const READ_SIZE: usize = F::READ_SIZE;

    async fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
        self.0.read(offset, bytes).await
    }

    fn capacity(&self) -> usize {
        self.0.capacity()
    }
}

impl<F: Flash> NorFlash for Rewritable<F> {
    const WRITE_SIZE: usize = F::WRITE_SIZE;
    const ERASE_SIZE: usize = F::ERASE_SIZE;

    async fn erase(&mut self, from: u32, to: u32) -> Result<(), Self::Error> {
        self.0.erase(from, to).await
    }

    async fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), Self::Error> {
        self.0.write(offset, bytes).await
    }
}

impl<F: Flash> MultiwriteNorFlash for Rewritable<F> {}

#[repr(align(4))]
struct Buffer([u8; 640]);

pub struct Rival<F: Flash> {
    map: MapStorage<u8, Rewritable<F>, Cache<Uncached, Uncached, Uncached, u8>>,
    queue: QueueStorage<Rewritable<F>, Cache<Uncached, Uncached, Uncached>>,
    buffer: Buffer,
    next: u64,
}

fn number_of(item: &[u8]) -> u64 {
    let number = item
        .first_chunk()
        .map_or(0, |bytes| u64::from_le_bytes(*bytes));
    if item == event(number) {
        number
    } else {
        u64::MAX
    }
}

impl<F: Flash> Rival<F> {
    fn new(chip: &F) -> Self {
        let (driver, split) = (|| Rewritable(chip.clone()), 2 * F::ERASE_SIZE as u32);
        let queue = QueueConfig::new(split..chip.range().end);
        Self {
            map: MapStorage::new(driver(), MapConfig::new(0..split), Cache::new_uncached()),
            queue: QueueStorage::new(driver(), queue, Cache::new_uncached()),
            buffer: Buffer([0; _]),
            next: 0,
        }
    }

    async fn push(&mut self, number: u64) -> Outcome<()> {
        self.buffer.0[..16].copy_from_slice(&event(number));
        self.queue.push(&self.buffer.0[..16], true).await
    }

    async fn numbers(&mut self) -> Outcome<Vec<u64>> {
        let (mut items, mut numbers) = (self.queue.iter().await?, Vec::new());
        while let Some(item) = items.next(&mut self.buffer.0).await? {
            numbers.push(number_of(&item));
        }
        Ok(numbers)
    }

    async fn settings(&mut self) -> Outcome<Vec<u8>> {
        let item = self.map.fetch_item::<&[u8]>(&mut self.buffer.0, &0).await?;
        Ok(item.unwrap_or_default().into())
    }
}

impl<F: Flash> Log<F> for Rival<F> {
    /// It has no `open`, so this finds both ends of the queue.
    fn boot(chip: &F) -> Self {
        let mut rival = Self::new(chip);
        rival.read();
        block_on(rival.queue.find_max_fit()).unwrap();
        rival
    }

    fn log(&mut self, count: u64, _: bool) {
        for number in self.next..self.next + count {
            block_on(self.push(number)).unwrap();
        }
        self.next += count;
    }

    fn read(&mut self) -> Option<u64> {
        Some(number_of(block_on(self.queue.peek(&mut self.buffer.0)).unwrap()?) + 1)
    }

    fn acknowledge_before(&mut self, _: u64) {
        block_on(self.queue.pop(&mut self.buffer.0)).unwrap();
    }

    fn export(&mut self) -> u64 {
        block_on(self.numbers()).unwrap().len() as u64
    }

    fn store(&mut self, settings: &[u8]) {
        block_on(self.map.store_item(&mut self.buffer.0, &0, &settings)).unwrap();
    }
}

/// Whether no call fails without cause, and each boot finds the undelivered events and the old or new settings.
///
/// The queue is never full. On a chip with ECC nothing can be taken from it, so there the oldest items go by themselves.
pub fn survives<F: Flash>(sectors: usize, seed: u64, steps: &[Step]) -> bool {
    let chip = F::erased((sectors * F::ERASE_SIZE) as u32);
    chip.cells().rng.seed(seed);
    let (mut rival, mut fate, has_ecc) = (Rival::new(&chip), Fate::default(), chip.cells().has_ecc);
    let (mut owed, mut next, mut saves) = (VecDeque::new(), 0, vec![Vec::new()]);
    for &(action, amount) in steps {
        let outages = chip.cells().counts.outages;
        let call = async {
            match action {
                Action::Push | Action::Save | Action::Flush if owed.len() < 100 => {
                    for _ in 0..=amount % 4 {
                        next += 1;
                        rival.push(next).await?;
                        owed.push_back(next);
                    }
                }
                Action::Deliver if has_ecc => owed.clear(),
                Action::Deliver => {
                    while let Some(item) = rival.queue.peek(&mut rival.buffer.0).await? {
                        let number = number_of(item);
                        owed.retain(|&owed| owed != number);
                        rival.queue.pop(&mut rival.buffer.0).await?;
                    }
                }
                Action::SaveSettings => {
                    let bytes = settings(2 * usize::from(amount), amount);
                    saves.push(bytes.clone());
                    let buffer = &mut rival.buffer.0;
                    rival.map.store_item(buffer, &0, &&bytes[..]).await?;
                    saves = vec![bytes];
                }
                _ => {}
            }
            Outcome::Ok(())
        };
        // On a worn block, a call may never end.
        let mut waits = 0..1_000_000;
        let outcome = run_while(call, || fate.goes_on() && waits.next().is_some());
        let has_suffered = chip.cells().counts.outages > outages;
        if waits.is_empty() || matches!(outcome, Some(Err(_))) && !has_suffered {
            return false;
        } else if let Action::Suffer(fault) = action {
            fate.strike(fault, amount, &mut chip.cells());
        } else if action == Action::Reboot || chip.cells().is_off {
            fate.reboot(&mut chip.cells());
            let mut copy = Rival::new(&chip.copy());
            let is_whole = |found: Vec<u64>| owed.iter().all(|number| found.contains(number));
            let check = async {
                copy.numbers().await.is_ok_and(is_whole)
                    && copy
                        .settings()
                        .await
                        .is_ok_and(|found| saves.contains(&found))
            };
            if run_while(check, || waits.next().is_some()) != Some(true) {
                return false;
            }
        }
    }
    true
}

//! The user's range of flash, cut into sectors. This is all that calls the driver, and it believes little that it hears.

use core::ops::Range;

use embedded_storage_async::nor_flash::{ErrorType, NorFlash};

use super::error::{Error, Failure};
use super::format::{ERASED, Label, UNREADABLE, WIDEST_WORD};
use crate::buffer::slice_mut;

/// Smaller erase blocks are joined, so that a sector holds several records of the largest size.
pub(super) const SMALLEST_SECTOR: u32 = 2048;
pub(super) const FEWEST_SECTORS: u32 = 4;
/// What fails this often, while the driver answers other calls, is the chip's fault.
pub(super) const TRIES: u8 = 3;

pub(super) type Outcome<T, F> = Result<T, Failure<<F as ErrorType>::Error>>;

/// Aligned for drivers that read by DMA.
#[repr(align(4))]
pub(super) struct AlignedBytes<const N: usize>(pub [u8; N]);

impl<const N: usize> Default for AlignedBytes<N> {
    fn default() -> Self {
        Self([0; N])
    }
}

/// A flash, or an image of one, whose sizes are known only once it is found.
pub(super) trait Readable: ErrorType {
    const IS_IMAGE: bool = false;

    fn sector_size(&self) -> u32;

    /// Records are made of these.
    fn word(&self) -> u32;

    /// Reads are made of these.
    fn grain(&self) -> u32;

    fn read_at(
        &mut self,
        at: u32,
        bytes: &mut [u8],
    ) -> impl Future<Output = Result<(), Self::Error>>;
}

impl<F: NorFlash> Readable for F {
    fn sector_size(&self) -> u32 {
        const { SMALLEST_SECTOR.next_multiple_of(F::ERASE_SIZE as u32) }
    }

    fn word(&self) -> u32 {
        const { larger(F::WRITE_SIZE, 4) }
    }

    fn grain(&self) -> u32 {
        const { larger(larger(F::WRITE_SIZE, 4) as usize, F::READ_SIZE) }
    }

    fn read_at(&mut self, at: u32, bytes: &mut [u8]) -> impl Future<Output = Result<(), F::Error>> {
        self.read(at, bytes)
    }
}

/// Its addresses count from the range's start.
#[derive(Clone)]
pub(super) struct Region<F> {
    pub flash: F,
    pub start: u32,
    pub size: u32,
}

const fn larger(first: usize, second: usize) -> u32 {
    (if first > second { first } else { second }) as u32
}

impl<F> Region<F> {
    pub fn range(&self) -> Range<u32> {
        self.start..self.start + self.size
    }
}

impl<F: Readable> Region<F> {
    pub fn sectors(&self) -> u32 {
        self.size / self.flash.sector_size()
    }

    /// The sector that is `distance` after `sector` in the ring, which is once round at most.
    #[inline(never)]
    pub fn after(&self, sector: u32, distance: u32) -> u32 {
        let sum = sector + distance;
        sum.checked_sub(self.sectors()).unwrap_or(sum)
    }

    #[inline(never)]
    pub fn label(&self) -> Label {
        Label::new(
            self.range(),
            self.flash.sector_size(),
            self.flash.word() as u8,
        )
    }

    /// A driver's error does not say whether the bus failed or the cells. If other cells can be read, it was the cells.
    pub fn check_driver(&mut self) -> impl Future<Output = Outcome<(), F>> {
        #[inline(never)]
        async move {
            let (mut buffer, mut sector) = (
                AlignedBytes([0; WIDEST_WORD as usize]),
                self.sectors().min(8),
            );
            loop {
                sector -= 1;
                let word = slice_mut(&mut buffer.0, 0..self.flash.grain() as usize);
                let at = self.start + sector * self.flash.sector_size();
                let outcome = self.flash.read_at(at, word).await;
                if outcome.is_ok() || sector == 0 {
                    return outcome.map_err(Failure::Flash);
                }
            }
        }
    }

    /// Reads whole grains. Those that the chip cannot give come as [`UNREADABLE`].
    pub async fn read(&mut self, at: u32, bytes: &mut [u8]) -> Outcome<(), F> {
        let (mut done, mut step, mut failures) = (0, bytes.len(), 0);
        while done < bytes.len() {
            let part = slice_mut(bytes, done..done + step);
            if self
                .flash
                .read_at(self.start + at + done as u32, part)
                .await
                .is_err()
            {
                self.check_driver().await?;
                (step, failures) = (self.flash.grain() as usize, failures + 1);
                if failures <= TRIES {
                    continue;
                }
                slice_mut(bytes, done..done + step).fill(UNREADABLE);
            }
            (done, failures) = (done + step, 0);
        }
        Ok(())
    }
}

impl<F: NorFlash> Region<F> {
    pub fn new(flash: F, Range { start, end }: Range<u32>) -> Result<Self, Error<F::Error>> {
        const {
            assert!(
                WIDEST_WORD.is_multiple_of(larger(F::WRITE_SIZE, F::READ_SIZE)),
                "a journal needs a flash whose word is 1, 2, 4, 8, 16 or 32 bytes"
            )
        };
        let (size, least) = (
            end.saturating_sub(start),
            FEWEST_SECTORS * flash.sector_size(),
        );
        let is_aligned = |edge: u32| edge.is_multiple_of(F::ERASE_SIZE as u32);
        if !(is_aligned(start) && is_aligned(end))
            || u64::from(end) > flash.capacity() as u64
            || size < least
        {
            return Err(Error::BadRange { least });
        }
        Ok(Self { flash, start, size })
    }

    /// Fails unless the `size` bytes at `start` are `expected`, and blank after that.
    pub fn expect(
        &mut self,
        start: u32,
        size: u32,
        expected: &[u8],
    ) -> impl Future<Output = Outcome<(), F>> {
        const STEP: u32 = 2 * WIDEST_WORD;
        #[inline(never)]
        async move {
            let (mut buffer, mut at) = (
                AlignedBytes([0; STEP as usize]),
                start - start % self.flash.grain(),
            );
            while at < start + size {
                let step = (start + size - at)
                    .next_multiple_of(self.flash.grain())
                    .min(STEP);
                self.read(at, slice_mut(&mut buffer.0, 0..step as usize))
                    .await?;
                for found in &buffer.0 {
                    let index = at.wrapping_sub(start);
                    if index < size && found != expected.get(index as usize).unwrap_or(&ERASED) {
                        return Err(Failure::Worn);
                    }
                    at += 1;
                }
            }
            Ok(())
        }
    }

    /// Writes, and reads back.
    pub fn write(&mut self, at: u32, bytes: &[u8]) -> impl Future<Output = Outcome<(), F>> {
        #[inline(never)]
        async move {
            self.flash
                .write(self.start + at, bytes)
                .await
                .map_err(Failure::Flash)?;
            self.expect(at, bytes.len() as u32, bytes).await
        }
    }

    pub fn erase(&mut self, sector: u32) -> impl Future<Output = Result<(), F::Error>> {
        let start = self.start + sector * self.flash.sector_size();
        self.flash.erase(start, start + self.flash.sector_size())
    }
}

//! Bytes that stand in for a flash, so that the journal's own code reads them.

use core::convert::Infallible;
use core::num::NonZeroU32;
use core::ops::Range;
use core::pin::pin;
use core::task::{Context, Poll, Waker};

use embedded_storage_async::nor_flash::ErrorType;

use crate::buffer::{put, slice};
use crate::flash::format::{ERASED, Label};
use crate::flash::region::{FEWEST_SECTORS, Outcome, Readable, Region, SMALLEST_SECTOR};
use crate::flash::ring::Ring;
use crate::flash::version1;

/// What its bytes do not reach reads as erased.
#[derive(Clone, Copy)]
pub(super) struct ReadOut<'a> {
    pub bytes: &'a [u8],
    /// Where the range starts in the bytes, or would.
    pub offset: i64,
    /// Its first address in the flash.
    start: u32,
    sector_size: NonZeroU32,
    word: NonZeroU32,
}

impl<'a> ReadOut<'a> {
    /// A ring of which nothing is read yet, unless no journal can have this label.
    pub fn ring(bytes: &'a [u8], label: Label) -> Option<Ring<Self>> {
        let [start, end, sector_size] = label.geometry.map(u32::from_le_bytes);
        let flash = Self {
            bytes,
            offset: 0,
            start,
            sector_size: NonZeroU32::new(sector_size)?,
            word: NonZeroU32::new(label.word.max(4).into())?,
        };
        let size = end.checked_sub(start)?;
        let is_possible = version1::is_word(label.word)
            && (size | sector_size) % flash.word == 0
            && sector_size >= SMALLEST_SECTOR
            && size / flash.sector_size >= FEWEST_SECTORS;
        is_possible.then(|| Ring::new(Region { flash, start, size }))
    }

    /// As much as it has of these addresses, which count from the range's start.
    pub fn held(&self, addresses: Range<u32>) -> &'a [u8] {
        let index =
            |at: u32| (self.offset + i64::from(at)).clamp(0, self.bytes.len() as i64) as usize;
        slice(self.bytes, index(addresses.start)..index(addresses.end))
    }
}

impl ErrorType for ReadOut<'_> {
    type Error = Infallible;
}

impl Readable for ReadOut<'_> {
    const IS_IMAGE: bool = true;

    fn sector_size(&self) -> u32 {
        self.sector_size.get()
    }

    fn word(&self) -> u32 {
        self.word.get()
    }

    fn grain(&self) -> u32 {
        self.word()
    }

    async fn read_at(&mut self, at: u32, bytes: &mut [u8]) -> Result<(), Infallible> {
        let at = at - self.start;
        let missing = (-self.offset - i64::from(at)).clamp(0, bytes.len() as i64);
        bytes.fill(ERASED);
        put(
            bytes,
            missing as usize,
            self.held(at..at + bytes.len() as u32),
        );
        Ok(())
    }
}

/// A read-out never waits and never fails.
pub(super) fn at_once<'a, T: Default>(step: impl Future<Output = Outcome<T, ReadOut<'a>>>) -> T {
    match pin!(step).poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(Ok(value)) => value,
        _ => T::default(),
    }
}

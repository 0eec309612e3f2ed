//! NOR flash, played by RAM. A real board passes its HAL's flash instead.

use embedded_storage_async::nor_flash::{ErrorType, NorFlash, ReadNorFlash};

const ERASED: u8 = 0xFF;

pub struct RamFlash<const SIZE: usize> {
    cells: [u8; SIZE],
    written: usize,
}

impl<const SIZE: usize> RamFlash<SIZE> {
    pub fn erased() -> Self {
        Self {
            cells: [ERASED; SIZE],
            written: 0,
        }
    }

    /// The bytes written so far, which is what wears it.
    pub fn written(&self) -> usize {
        self.written
    }

    fn cells(&mut self, offset: u32, len: usize) -> &mut [u8] {
        &mut self.cells[offset as usize..][..len]
    }
}

impl<const SIZE: usize> ErrorType for RamFlash<SIZE> {
    type Error = core::convert::Infallible;
}

impl<const SIZE: usize> ReadNorFlash for RamFlash<SIZE> {
    const READ_SIZE: usize = 1;

    async fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
        bytes.copy_from_slice(self.cells(offset, bytes.len()));
        Ok(())
    }

    fn capacity(&self) -> usize {
        SIZE
    }
}

impl<const SIZE: usize> NorFlash for RamFlash<SIZE> {
    const WRITE_SIZE: usize = 4;
    const ERASE_SIZE: usize = 2048;

    async fn erase(&mut self, from: u32, to: u32) -> Result<(), Self::Error> {
        self.cells(from, (to - from) as usize).fill(ERASED);
        Ok(())
    }

    /// Like the real thing, a write can only clear bits.
    async fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), Self::Error> {
        self.written += bytes.len();
        self.cells(offset, bytes.len())
            .iter_mut()
            .zip(bytes)
            .for_each(|(cell, byte)| *cell &= byte);
        Ok(())
    }
}

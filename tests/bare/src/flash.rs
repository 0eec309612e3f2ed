//! A flash driver and a critical section that the optimiser cannot see through.

use core::hint::black_box;
use core::pin::pin;
use core::task::{Context, Poll};

use embedded_storage_async::nor_flash::{ErrorType, NorFlash, NorFlashErrorKind, ReadNorFlash};

pub struct Chip<const READ: usize = 1, const WRITE: usize = 4, const ERASE: usize = 4096>;

impl<const READ: usize, const WRITE: usize, const ERASE: usize> ErrorType
    for Chip<READ, WRITE, ERASE>
{
    type Error = NorFlashErrorKind;
}

impl<const READ: usize, const WRITE: usize, const ERASE: usize> ReadNorFlash
    for Chip<READ, WRITE, ERASE>
{
    const READ_SIZE: usize = READ;

    async fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
        black_box((offset, bytes, Ok(()))).2
    }

    fn capacity(&self) -> usize {
        black_box(0)
    }
}

impl<const READ: usize, const WRITE: usize, const ERASE: usize> NorFlash
    for Chip<READ, WRITE, ERASE>
{
    const WRITE_SIZE: usize = WRITE;
    const ERASE_SIZE: usize = ERASE;

    async fn erase(&mut self, from: u32, to: u32) -> Result<(), Self::Error> {
        black_box((from, to, Ok(()))).2
    }

    async fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), Self::Error> {
        black_box((offset, bytes, Ok(()))).2
    }
}

struct Section;
critical_section::set_impl!(Section);

// SAFETY: these programs are linked and never run.
unsafe impl critical_section::Impl for Section {
    unsafe fn acquire() {
        black_box(());
    }

    unsafe fn release((): ()) {
        black_box(());
    }
}

pub fn poll<T>(future: impl Future<Output = T>, context: &mut Context<'_>) -> Poll<T> {
    black_box(pin!(future)).poll(context)
}

/// Every call of a journal, and a push.
#[macro_export]
macro_rules! journal {
    ($chip:ty) => {{
        use core::{ops::Range, task::Context};
        use $crate::flash::{Chip, poll};
        use ziplist::flash::{Inbox, Journal};
        $crate::operations! {
            |inbox: &Inbox<2048, 256>, event: &[u8]| inbox.push(event);
            |range: Range<u32>, inbox: &Inbox<2048, 256>, cx: &mut Context| poll(Journal::<$chip>::open(Chip, range, inbox), cx);
            |range: Range<u32>, cx: &mut Context| poll(Journal::<$chip>::erase(Chip, range), cx);
            |journal: &mut Journal<$chip>, cx: &mut Context| (poll(journal.save(), cx), poll(journal.flush(), cx));
            |journal: &mut Journal<$chip>, cx: &mut Context| poll(journal.read(), cx);
            |journal: &mut Journal<$chip>, number: u64, cx: &mut Context| (poll(journal.replay(number), cx).is_ready(), journal.history(), journal.free());
            |journal: &mut Journal<$chip>, cx: &mut Context| poll(journal.reset(), cx);
            |journal: &mut Journal<$chip>, number: u64, cx: &mut Context| (poll(journal.acknowledge(number), cx), journal.pending());
            |journal: &mut Journal<$chip>, hash: ziplist::HashRef<ziplist::ZipList>, cx: &mut Context| poll(journal.save_settings(hash), cx);
            |journal: &mut Journal<$chip>, buffer: &mut [u8], cx: &mut Context| poll(journal.read_settings(buffer), cx);
        }
    }};
}

//! Where a value's bytes go, to be measured or written.

use core::fmt;

/// Counts what is written, and keeps as much as `room` holds, after the first `skipped` bytes.
/// Measuring and writing are thus one copy of a type's code.
#[derive(Default)]
pub(super) struct Sink<'a> {
    room: &'a mut [u8],
    skipped: usize,
    /// Lowering it takes back what came after.
    pub len: usize,
}

impl<'a> Sink<'a> {
    pub fn new(room: &'a mut [u8], skipped: usize) -> Self {
        Self {
            room,
            skipped,
            len: 0,
        }
    }

    #[inline(never)]
    pub fn put(&mut self, bytes: &[u8]) {
        let kept = bytes.get(self.skipped.saturating_sub(self.len)..);
        let room = self.room.get_mut(self.len.saturating_sub(self.skipped)..);
        if let (Some(kept), Some(room)) = (kept, room) {
            room.iter_mut()
                .zip(kept)
                .for_each(|(place, byte)| *place = *byte);
        }
        self.len = self.len.saturating_add(bytes.len());
    }
}

impl fmt::Write for Sink<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.put(text.as_bytes());
        Ok(())
    }
}

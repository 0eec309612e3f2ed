//! Filtering a list in one pass.
//!
//! Kept entries are carried down over the dropped ones. A run of dropped entries is overwritten
//! only once its removal is known to fit, so a full buffer can always fall back to keeping it.

use super::splice::Splicer;
use super::{Format, fast};
use crate::buffer::{END, Placement, put, slide, usable};
use crate::error::EditError;
use crate::value::Value;

impl<F: Format, P: Placement> Splicer<'_, F, P> {
    pub fn retain(mut self, keep: &mut dyn FnMut(Value<'_>) -> bool) -> Result<(), EditError> {
        self.marks.clear();
        let mut pass = Compaction::over(self);
        let mut at = F::FIRST;
        while at < pass.end {
            let (value, next) = fast::read::<F>(pass.list.buffer.room(), at);
            if keep(value) {
                pass.drop_up_to(at)?;
                pass.carry_one();
                at = pass.unread;
            } else {
                at = next;
            }
        }
        pass.drop_up_to(at)
    }
}

/// The buffer holds the finished entries up to `written`, a gap, then the entries from `unread`
/// to `end`. Dropping this closes the gap, so even a predicate that panics leaves a valid list.
struct Compaction<'a, F: Format, P: Placement> {
    list: Splicer<'a, F, P>,
    written: usize,
    unread: usize,
    end: usize,
    len: usize,
    last_size: usize,
    /// Room is already assured for any cascade that starts up to here. Without this, a long one
    /// would be measured again for every run dropped inside it.
    assured: usize,
}

impl<'a, F: Format, P: Placement> Compaction<'a, F, P> {
    fn over(list: Splicer<'a, F, P>) -> Self {
        let end = list.view().end().offset;
        Self {
            list,
            written: F::FIRST,
            unread: F::FIRST,
            end,
            len: 0,
            last_size: 0,
            assured: 0,
        }
    }

    /// Gives up the unread entries before `at`, if the list fits with all the others kept.
    fn drop_up_to(&mut self, mut at: usize) -> Result<(), EditError> {
        if at > self.unread && at > self.assured {
            let buffer = &mut self.list.buffer;
            let growth = F::growth(buffer.room(), at, self.last_size);
            buffer.fit(self.written + growth.bytes + (self.end - at) + 1)?;
            self.assured = growth.reach;
            if at - self.written < growth.bytes {
                // Put all the spare room into the gap at once, so that this happens only once.
                buffer.move_to_front();
                let spare = usable(buffer.room().len()) - (self.end + 1);
                slide(buffer.room(), at..self.end + 1, at + spare);
                at += spare;
                self.end += spare;
                self.assured += spare;
            }
        }
        self.unread = at;
        Ok(())
    }

    fn carry_one(&mut self) {
        let bytes = self.list.buffer.room();
        let next = F::next(bytes, self.unread);
        self.last_size = F::carry(bytes, self.unread..next, self.written, self.last_size);
        self.written += self.last_size;
        self.unread = next;
        self.len += 1;
    }
}

impl<F: Format, P: Placement> Drop for Compaction<'_, F, P> {
    fn drop(&mut self) {
        while self.unread < self.end {
            self.carry_one();
        }
        let buffer = &mut self.list.buffer;
        if self.len != buffer.extent.len {
            (buffer.extent.size, buffer.extent.len) = (self.written + 1, self.len);
            put(buffer.room(), self.written, &[END]);
            F::write_header(
                buffer.room(),
                self.written + 1,
                self.len,
                self.written - self.last_size,
            );
        }
    }
}

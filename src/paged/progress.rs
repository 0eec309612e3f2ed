//! How far the saving of a ring of pages has come. The saved pages are its first ones.

use super::ring::{Id, MaybeId};

#[derive(Clone, Copy)]
pub(super) struct Progress {
    pub last_saved: MaybeId,
    /// A page that counts as complete though it may be the last.
    pub finished: MaybeId,
    /// Changes whenever the first unsaved page may have become another, or gained entries.
    pub turn: u32,
}

impl Progress {
    pub const START: Self = Self {
        last_saved: MaybeId::NONE,
        finished: MaybeId::NONE,
        turn: 0,
    };

    /// Whether the back of this page takes no more entries, which would pass for saved.
    #[inline]
    pub fn is_closed(&self, id: Id) -> bool {
        self.last_saved.is(id) || self.finished.is(id)
    }

    pub fn next_turn(&mut self) {
        self.turn = self.turn.wrapping_add(1);
    }

    /// The page `id`, which follows `before`, leaves the ring.
    pub fn forget(&mut self, id: Id, before: MaybeId) {
        if self.last_saved.is(id) {
            self.last_saved = before;
        } else if self.last_saved == before {
            self.next_turn();
        }
        if self.finished.is(id) {
            self.finished = MaybeId::NONE;
        }
    }

    /// The end of the page `id` moves to the new page `second`.
    pub fn follow_split(&mut self, id: Id, second: Id) {
        for mark in [&mut self.last_saved, &mut self.finished] {
            if mark.is(id) {
                *mark = MaybeId::of(second);
            }
        }
    }
}

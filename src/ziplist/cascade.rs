//! Keeping every `prevlen` true when an entry gets a new neighbour.
//!
//! An entry of 250 to 253 bytes whose `prevlen` widens reaches 254, so the next `prevlen` must
//! widen too, and so on. That is measured first. The tail then moves once, far enough for all of
//! it, and each entry slides back into place, handing four bytes of the slack to its own field.

use core::iter;

use super::decode::{body_end, prevlen_width};
use super::{LONG, LONG_MARK, SHORT, ZipList};
use crate::buffer::{END, byte, put, slide};
use crate::list::codec::Decode;

/// An entry, as far as a cascade cares.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub offset: usize,
    /// The size of its `prevlen`.
    width: usize,
    /// The size of the rest.
    body: usize,
}

impl Link {
    pub fn size(self) -> usize {
        self.width + self.body
    }
}

/// The entries from `at` to the end marker.
pub(super) fn links(bytes: &[u8], mut at: usize) -> impl Iterator<Item = Link> {
    iter::from_fn(move || {
        let (offset, width) = (at, prevlen_width(bytes, at));
        (byte(bytes, at) != END).then(|| {
            at = ZipList::next(bytes, at);
            Link {
                offset,
                width,
                body: at - offset - width,
            }
        })
    })
}

/// What happens to the entries behind an edit. All zeros if there are none.
#[derive(Default)]
pub(super) struct Cascade {
    /// The first entry's `prevlen` goes from `old_width` to `width` bytes.
    pub old_width: usize,
    width: usize,
    /// How many entries after the first have theirs widened.
    widened: usize,
    /// The offset of the last entry that changes.
    pub reach: usize,
}

impl Cascade {
    /// Given the first entry's width, `choose` says what it becomes and the widest it is on the
    /// way. The widest counts, since the fields further on never narrow again.
    #[inline(always)]
    pub fn plan(
        mut links: impl Iterator<Item = Link>,
        choose: impl FnOnce(usize) -> (usize, usize),
    ) -> Self {
        let Some(first) = links.next() else {
            return Self::default();
        };
        let (width, widest) = choose(first.width);
        let mut cascade = Self {
            old_width: first.width,
            width,
            widened: 0,
            reach: first.offset,
        };
        let mut size = widest + first.body;
        while width_for(size) == LONG
            && let Some(link @ Link { width: SHORT, .. }) = links.next()
        {
            cascade.widened += 1;
            cascade.reach = link.offset;
            size = LONG + link.body;
        }
        cascade
    }

    /// The bytes to leave free before the first entry's body.
    pub fn room(&self) -> usize {
        self.width + self.widened * (LONG - SHORT)
    }

    /// What becomes of `link`, which is not the cascade's first entry. That is at the offset
    /// `first`.
    pub fn outcome(&self, first: usize, link: Link) -> Link {
        if (first..=self.reach).contains(&link.offset) {
            Link {
                width: LONG,
                ..link
            }
        } else {
            link
        }
    }

    /// Uses up the room at `at`, which follows an entry of `previous_size` bytes. Returns the
    /// offset of the last entry, if the cascade got that far.
    #[inline(always)]
    pub fn apply(&self, list: &mut [u8], mut at: usize, mut previous_size: usize) -> Option<usize> {
        let (mut width, mut body) = (self.width, at + self.room());
        let entries = if width == 0 { 0 } else { 1 + self.widened };
        for _ in 0..entries {
            let body_end = body_end(list, body);
            put_prevlen(list, at, previous_size, width);
            slide(list, body..body_end, at + width);
            previous_size = width + (body_end - body);
            at += previous_size;
            (width, body) = (LONG, body_end + SHORT);
        }
        if byte(list, at) == END {
            return Some(at - previous_size);
        }
        put_prevlen(list, at, previous_size, prevlen_width(list, at));
        None
    }
}

/// The narrowest `prevlen` that holds `size`.
pub(super) fn width_for(size: usize) -> usize {
    if size < LONG_MARK.into() { SHORT } else { LONG }
}

pub(super) fn put_prevlen(bytes: &mut [u8], at: usize, size: usize, width: usize) {
    if width == SHORT {
        put(bytes, at, &[size as u8]);
    } else {
        let [a, b, c, d] = (size as u32).to_le_bytes();
        put(bytes, at, &[LONG_MARK, a, b, c, d]);
    }
}

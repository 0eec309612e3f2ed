//! Where a dict's keys are: linear hashing over rings of pages.
//!
//! With `n` buckets, a key's bucket is as many low bits of its hash as count to `n`, less the top
//! one if that bucket does not exist yet. So bucket `n` takes its keys from just one other, and the
//! table grows and shrinks a bucket at a time, with no second table.
//!
//! A key is in its bucket, with two exceptions. While the newest bucket is being split off, keys of
//! it and of its parent may still be in the old pages. And when no page is free, a key is a guest
//! in the last page of one of the next few buckets.

use crate::buffer::array;
use crate::paged::ring::{Id, MaybeId, Ring, Side};
use crate::paged::shelf::Shelf;
use crate::pairs::shared;
use crate::value::Value;

pub(super) const HEAD: usize = size_of::<Id>();
/// Stands for the ring of old pages where a bucket's number is expected.
pub(super) const SPLITTING: usize = usize::MAX;
/// The buckets that may take a guest. More fill the buffer further, and make a miss dearer then.
const HOSTS: usize = 6;

/// All zeros in an empty dict.
#[derive(Clone, Debug)]
pub(super) struct State {
    pub last_bucket: usize,
    pub len: usize,
    /// The bytes of all entries, counting each `prevlen` as short.
    pub weight: usize,
    /// The old pages of the split under way.
    pub splitting: Ring,
    /// While there are any, the number of buckets stays as it is.
    pub guests: usize,
    /// The bucket, and the pair in its last page, that the search for guests looks at next.
    pub patrol: (usize, usize),
}

impl State {
    pub const EMPTY: Self = Self {
        last_bucket: 0,
        len: 0,
        weight: 0,
        splitting: Ring::EMPTY,
        guests: 0,
        patrol: (0, 0),
    };

    #[inline]
    pub fn buckets(&self) -> usize {
        self.last_bucket + 1
    }

    /// Whether keys of `bucket` may be in the old pages.
    #[inline]
    pub fn is_splitting(&self, bucket: usize) -> bool {
        self.splitting != Ring::EMPTY
            && (bucket == self.last_bucket || bucket == parent_of(self.last_bucket))
    }

    /// The buckets that may hold guests from `bucket`.
    pub fn hosts(&self, bucket: usize) -> impl Iterator<Item = usize> + use<> {
        (bucket + 1..self.buckets()).chain(0..bucket).take(HOSTS)
    }
}

/// Where a key was found.
#[derive(Clone, Copy)]
pub(super) struct KeyLocation {
    pub bucket: usize,
    pub page: Id,
    pub at: usize,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Buckets<'a> {
    /// The pages, and behind them from `heads` on, the first page of each bucket.
    pub shelf: Shelf<'a>,
    pub heads: usize,
    pub state: &'a State,
}

impl<'a> Buckets<'a> {
    #[inline]
    pub fn ring(&self, bucket: usize) -> Ring {
        if bucket == SPLITTING {
            return self.state.splitting;
        }
        let head = array(self.shelf.bytes, self.heads + bucket * HEAD);
        Ring {
            first: MaybeId(head.map_or(0, u32::from_ne_bytes)),
        }
    }

    pub fn last_page(&self, bucket: usize) -> Option<Id> {
        self.ring(bucket).end(&self.shelf, Side::Back)
    }

    pub fn find(&self, home: usize, key: Value<'_>) -> Option<KeyLocation> {
        let in_page = |bucket, page| {
            let at = shared::find(&self.shelf.list(page), key)?.offset;
            Some(KeyLocation { bucket, page, at })
        };
        let in_ring = |bucket| {
            self.shelf
                .ids(self.ring(bucket))
                .find_map(|page| in_page(bucket, page))
        };
        let as_guest = || {
            self.state
                .hosts(home)
                .find_map(|host| in_page(host, self.last_page(host)?))
        };
        in_ring(home)
            .or_else(|| self.state.is_splitting(home).then(|| in_ring(SPLITTING))?)
            .or_else(|| (self.state.guests > 0).then(as_guest)?)
    }

    pub fn get(&self, hash: usize, key: Value<'_>) -> Option<Value<'a>> {
        let found = self.find(bucket_of(hash, self.state.buckets()), key)?;
        Some(shared::value_after(&self.shelf.list(found.page), found.at))
    }
}

/// All ones, in as many bits as `number` has.
#[inline]
pub(super) fn mask_for(number: usize) -> usize {
    usize::MAX.unbounded_shr(number.leading_zeros())
}

#[inline]
pub(super) fn bucket_of(hash: usize, buckets: usize) -> usize {
    let mask = mask_for(buckets - 1);
    if hash & mask < buckets {
        hash & mask
    } else {
        hash & (mask >> 1)
    }
}

/// The bucket that `bucket` splits off from.
pub(super) fn parent_of(bucket: usize) -> usize {
    bucket & (mask_for(bucket) >> 1)
}

//! The digests of the first dump, to be found by their names.

use ziplist::command::grow;

use super::digest::Digest;
use crate::failure::Result;

/// Many small lists grow one at a time, so that no moment needs the memory twice, and each is sorted in the cache.
const LISTS: usize = 1 << 12;

pub struct KeyTable {
    lists: Vec<Vec<Digest>>,
    /// Once they are sorted, how many digests come before each.
    starts: Vec<usize>,
    pub len: usize,
}

impl Default for KeyTable {
    fn default() -> Self {
        Self {
            lists: vec![Vec::new(); LISTS],
            starts: Vec::new(),
            len: 0,
        }
    }
}

fn list_of(digest: &Digest) -> usize {
    usize::from(digest.more_name) % LISTS
}

/// Names are spread evenly, so this is a few steps from where the name is.
fn estimate(list: &[Digest], name: u64) -> Option<usize> {
    let guess = |name: u64| ((u128::from(name) * list.len() as u128) >> 64) as usize;
    let first = guess(name);
    Some(
        (2 * first)
            .saturating_sub(guess(list.get(first)?.name))
            .min(list.len() - 1),
    )
}

impl KeyTable {
    pub fn add(&mut self, digest: Digest) -> Result {
        let list = &mut self.lists[list_of(&digest)];
        if list.len() == list.capacity() {
            grow::reserve_exact(list, list.len() / 4 + 4)?;
        }
        list.push(digest);
        self.len += 1;
        Ok(())
    }

    /// Returns whether all names are different.
    pub fn sort(&mut self, threads: usize) -> bool {
        let sort = |lists: &mut [Vec<Digest>]| {
            lists
                .iter_mut()
                .for_each(|list| list.sort_unstable_by_key(Digest::id))
        };
        std::thread::scope(|scope| {
            for lists in self.lists.chunks_mut(LISTS.div_ceil(threads)) {
                let _ = std::thread::Builder::new().spawn_scoped(scope, move || sort(lists));
            }
        });
        let is_ascending = |list: &[Digest]| {
            list.array_windows()
                .all(|[first, second]| first.id() < second.id())
        };
        self.starts = Vec::from_iter(self.lists.iter().scan(0, |next, list| {
            Some(std::mem::replace(next, *next + list.len()))
        }));
        // The system may have given no thread for some.
        self.lists
            .chunks_mut(1)
            .all(|one| is_ascending(&one[0]) || (sort(one), is_ascending(&one[0])).1)
    }

    /// The digest of that name, and a number below [`len`](Self::len) that no other has.
    pub fn find(&self, digest: &Digest) -> Option<(Digest, usize)> {
        let list = &self.lists[list_of(digest)];
        let mut at = estimate(list, digest.name)?;
        while at > 0 && list[at].id() > digest.id() {
            at -= 1;
        }
        at += list[at..]
            .iter()
            .position(|known| known.id() >= digest.id())?;
        (list[at].id() == digest.id()).then(|| (list[at], self.starts[list_of(digest)] + at))
    }

    /// Brings what `find` will need into the cache, all at once, since no load waits for another.
    pub fn fetch<'d>(&self, digests: impl Iterator<Item = &'d Digest>) {
        let near = |digest: &Digest| {
            let list = &self.lists[list_of(digest)];
            let at = estimate(list, digest.name)?;
            Some(
                [at.saturating_sub(2), at, at + 2]
                    .map(|at| list.get(at).map_or(0, |known| known.name)),
            )
        };
        std::hint::black_box(
            digests
                .filter_map(near)
                .flatten()
                .fold(0, |all, name| all ^ name),
        );
    }
}

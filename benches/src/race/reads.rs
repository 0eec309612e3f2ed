//! The races that change nothing.

use std::hint::black_box;

use fastrand::Rng;
use ziplist::list::ListRef;
use ziplist::{HashRef, IntSetRef};
use ziplist_servers::native::{Api, NativeFormat, NativeIntSet, NativeList};

use super::{Track, digest, nearer, race};

impl Track<'_> {
    pub(super) fn race_reads<F: NativeFormat>(self) {
        let native = self.native::<F>();
        let lists = Vec::from_iter(
            native
                .iter()
                .map(|list| ListRef::<F>::parse(list.as_bytes()).unwrap()),
        );
        let (group, entries) = (&*format!("{} reads", F::NAME), self.entries());
        self.race(
            [group, "validate"],
            entries,
            |n| ListRef::<F>::parse(native[n].as_bytes()).is_ok().into(),
            |n| native[n].validate().into(),
        );
        self.race(
            [group, "forward"],
            entries,
            |n| lists[n].iter().fold(0, digest),
            |n| {
                let mut sum = 0;
                native[n].forward(|value| sum = digest(sum, value));
                sum
            },
        );
        self.race(
            [group, "backward"],
            entries,
            |n| lists[n].iter().rev().fold(0, digest),
            |n| {
                let mut sum = 0;
                native[n].backward(|value| sum = digest(sum, value));
                sum
            },
        );

        let mut rooms = Vec::from_iter(lists.iter().map(|list| vec![0; list.index_size()]));
        let indexed = lists
            .iter()
            .zip(&mut rooms)
            .map(|(list, room)| list.indexed(room).unwrap());
        let indexed = Vec::from_iter(indexed);
        let (indices, index_count) = self.probes(|rng, texts| rng.usize(..texts.len()));
        let hits = self.probes(|rng, texts| rng.choice(texts).unwrap().clone());
        let misses = self.probes(|rng, texts| self.shape.absent(rng, texts));
        macro_rules! race_lookups {
            ($lists:ident, $group:expr) => {
                let ours = |n: usize| {
                    indices[n]
                        .iter()
                        .filter_map(|&index| $lists[n].get(index))
                        .fold(0, digest)
                };
                self.race([$group, "index"], index_count, ours, |n| {
                    let get = |&index: &usize| native[n].get(nearer(index, lists[n].len()));
                    indices[n].iter().filter_map(get).fold(0, digest)
                });
                let searches = [("hit", &hits), ("miss", &misses)];
                for (operation, (needles, count)) in searches.into_iter().filter(|_| F::can_find())
                {
                    let ours = |n: usize| {
                        needles[n]
                            .iter()
                            .filter_map(|needle| $lists[n].position(needle))
                            .count() as u64
                    };
                    self.race([$group, operation], *count, ours, |n| {
                        needles[n]
                            .iter()
                            .filter(|needle| native[n].contains(needle))
                            .count() as u64
                    });
                }
            };
        }
        race_lookups!(lists, group);
        race_lookups!(indexed, &format!("indexed {}s", F::NAME));

        // The rival here is our own plain reader, which the index must make up for.
        let room = &mut vec![0; rooms.iter().map(Vec::len).max().unwrap()];
        let build = |n: usize| black_box(lists[n].indexed(room)).is_ok().into();
        self.race(
            [&format!("building for {}s", F::NAME), "beside a walk"],
            lists.len(),
            build,
            |n| {
                black_box(lists[n].iter().fold(0, digest));
                1
            },
        );
    }

    /// Looks up fields that are there, anywhere in the hash, and fields that are not.
    pub(super) fn race_lookups<F: NativeFormat>(self) {
        let paired = |texts: &Vec<_>| {
            let halves = texts
                .iter()
                .chain(texts)
                .take(texts.len().next_multiple_of(2));
            NativeList::<F>::of(self.api, halves)
        };
        let native = Vec::from_iter(self.texts.iter().map(paired));
        let hashes = Vec::from_iter(
            native
                .iter()
                .map(|list| HashRef::<F>::parse(list.as_bytes()).unwrap()),
        );
        for outcome in ["hit", "miss"] {
            let (fields, count) = self.probes(|rng, texts| match outcome {
                "hit" => texts[rng.usize(..texts.len()) & !1].clone(),
                _ => self.shape.absent(rng, texts),
            });
            self.race(
                ["lookups", &format!("{} {outcome}", F::NAME)],
                count,
                |n| {
                    fields[n]
                        .iter()
                        .filter_map(|field| hashes[n].get(field))
                        .fold(0, digest)
                },
                |n| {
                    fields[n]
                        .iter()
                        .filter_map(|field| native[n].lookup(field))
                        .fold(0, digest)
                },
            );
        }
    }
}

/// Half of the lookups hit.
pub fn race_intsets(api: &Api, bits: u32) {
    const LISTS: usize = 32;
    const ENTRIES: usize = 512;
    let rng = &mut Rng::with_seed(3);
    let mut native: Vec<_> = (0..LISTS).map(|_| NativeIntSet::new(api)).collect();
    let mut probes = vec![Vec::new(); LISTS];
    for (set, probes) in native.iter_mut().zip(&mut probes) {
        probes.extend((0..2 * ENTRIES).map(|_| rng.i64(..) >> (64 - bits)));
        probes[..ENTRIES]
            .iter()
            .for_each(|&member| _ = set.insert(member));
        rng.shuffle(probes);
    }
    let sets: Vec<_> = native
        .iter()
        .map(|set| IntSetRef::parse(set.as_bytes()).unwrap())
        .collect();
    race(
        ["intset", "contains", &format!("{bits}-bit")],
        LISTS,
        LISTS * 2 * ENTRIES,
        |n| {
            probes[n]
                .iter()
                .filter(|&&member| sets[n].contains(member))
                .count() as u64
        },
        |n| {
            probes[n]
                .iter()
                .filter(|&&member| native[n].contains(member))
                .count() as u64
        },
    );
}

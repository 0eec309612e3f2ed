//! The races that change nothing.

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

        let (indices, count) = self.probes(|rng, texts| rng.usize(..texts.len()));
        self.race(
            [group, "index"],
            count,
            |n| {
                indices[n]
                    .iter()
                    .filter_map(|&index| lists[n].get(index))
                    .fold(0, digest)
            },
            |n| {
                let get = |&index: &usize| native[n].get(nearer(index, lists[n].len()));
                indices[n].iter().filter_map(get).fold(0, digest)
            },
        );
        for operation in ["hit", "miss"].into_iter().filter(|_| F::can_find()) {
            let (needles, count) = self.probes(|rng, texts| match operation {
                "hit" => rng.choice(texts).unwrap().clone(),
                _ => self.shape.absent(rng, texts),
            });
            self.race(
                [group, operation],
                count,
                |n| {
                    needles[n]
                        .iter()
                        .filter_map(|needle| lists[n].position(needle))
                        .count() as u64
                },
                |n| {
                    needles[n]
                        .iter()
                        .filter(|needle| native[n].contains(needle))
                        .count() as u64
                },
            );
        }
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

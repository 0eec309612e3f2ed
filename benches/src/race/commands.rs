//! The races of a server's commands on hashes and sorted sets, in listpacks.

use fastrand::Rng;
use ziplist::{HashMut, ListPack, ListPackMut, SortedSetMut, Value};
use ziplist_servers::native::{Api, NativeHash, NativeSortedSet, NativeString};

use super::{digest, race};
use crate::collections::Collection;
use crate::shapes::Text;

/// So many calls are made on each collection before the next has its turn.
const CALLS: usize = 8;

pub(super) fn race_commands(api: &Api, hashes: &[Collection<Text>], sets: &[Collection<f64>]) {
    if NativeHash::is_there() {
        hashes.iter().for_each(|shape| race_hashes(api, shape));
    }
    if NativeSortedSet::is_there() {
        sets.iter().for_each(|shape| race_sets(api, shape));
    }
}

/// Races `$ours` and `$theirs` on each call of `$calls`, which holds those of each collection.
macro_rules! race_calls {
    ($label:expr, $calls:expr, |$n:ident, $call:pat_param| $ours:expr, $theirs:expr) => {
        race(
            $label,
            $calls.len(),
            $calls.iter().map(Vec::len).sum(),
            |$n| {
                $calls[$n]
                    .iter()
                    .fold(0, |sum: u64, $call| sum.wrapping_add($ours))
            },
            |$n| {
                $calls[$n]
                    .iter()
                    .fold(0, |sum: u64, $call| sum.wrapping_add($theirs))
            },
        )
    };
}

fn calls<T, C>(collections: &[Vec<T>], mut draw: impl FnMut(&mut Rng, &[T]) -> C) -> Vec<Vec<C>> {
    let rng = &mut Rng::with_seed(2);
    let mut for_one = |pairs: &Vec<T>| (0..CALLS).map(|_| draw(rng, pairs)).collect();
    collections.iter().map(&mut for_one).collect()
}

/// Each call again with the value that it replaced, the latest first, so that every round changes as much.
fn there_and_back<T: Clone>(
    collections: &[Vec<(Text, T)>],
    mut change: impl FnMut(&mut Rng, usize, &T) -> T,
) -> Vec<Vec<(Text, T)>> {
    let rng = &mut Rng::with_seed(3);
    let mut for_one = |pairs: &Vec<(Text, T)>| {
        let (mut pairs, mut calls, mut undoing) = (pairs.clone(), Vec::new(), Vec::new());
        for _ in 0..CALLS / 2 {
            let index = rng.usize(..pairs.len());
            undoing.insert(0, pairs[index].clone());
            pairs[index].1 = change(rng, index, &pairs[index].1);
            calls.push(pairs[index].clone());
        }
        [calls, undoing].concat()
    };
    collections.iter().map(&mut for_one).collect()
}

fn race_hashes(api: &Api, shape: &Collection<Text>) {
    let pairs = shape.draw(&mut Rng::with_seed(1));
    let (mut native, mut buffers) = (Vec::new(), Vec::new());
    for pairs in &pairs {
        let mut hash = NativeHash::new(api);
        pairs
            .iter()
            .for_each(|(field, value)| _ = hash.set(field, value));
        buffers.push(room_for(hash.as_bytes()));
        native.push(hash);
    }
    let new = |buffer| HashMut::<ListPack>::new(buffer).unwrap();
    let mut hashes = Vec::from_iter(buffers.iter_mut().map(Vec::as_mut_slice).map(new));
    // An editor that is grown must find its known places by itself, which is the harder case.
    for (hash, pairs) in hashes.iter_mut().zip(&pairs) {
        pairs
            .iter()
            .for_each(|(field, value)| _ = hash.set(field, value).unwrap());
    }
    let label = |operation| ["hash commands", operation, shape.name];

    let present = calls(&pairs, |rng, pairs| rng.choice(pairs).unwrap().clone());
    race_calls!(
        label("get"),
        present,
        |n, (field, _)| digest(0, hashes[n].get(field).unwrap()),
        digest(0, native[n].get(field).unwrap())
    );
    let mut rooms = Vec::from_iter(hashes.iter().map(|hash| vec![0; hash.view().index_size()]));
    let indexed = hashes
        .iter()
        .zip(&mut rooms)
        .map(|(hash, room)| hash.view().indexed(room).unwrap());
    let indexed = Vec::from_iter(indexed);
    race_calls!(
        ["indexed hashes", "get", shape.name],
        present,
        |n, (field, _)| digest(0, indexed[n].get(field).unwrap()),
        digest(0, native[n].get(field).unwrap())
    );
    let size = |text: &Text| ListPackMut::size_for([text]);
    // A new value has another size, if the field's values vary in size.
    let resized = there_and_back(&pairs, |rng, index, old| {
        let mut drawn = (0..100).map(|_| (shape.value)(rng, index));
        drawn
            .find(|new| size(new) != size(old))
            .unwrap_or_else(|| (shape.value)(rng, index))
    });
    race_calls!(
        label("set"),
        resized,
        |n, (field, value)| hashes[n].set(field, value).unwrap().into(),
        native[n].set(field, value).into()
    );
    let is_number = |(_, value): &&(Text, Text)| Value::from(value).as_int().is_some();
    if pairs
        .iter()
        .all(|pairs| pairs.iter().any(|pair| is_number(&pair)))
    {
        let counters = calls(&pairs, |rng, pairs| {
            let numbers = Vec::from_iter(pairs.iter().filter(is_number));
            (rng.choice(numbers).unwrap().0.clone(), rng.i64(1..10))
        });
        race_calls!(
            label("increment"),
            counters,
            |n, (field, step)| hashes[n].increment(field, *step).is_ok().into(),
            native[n].increment(field, *step).is_some().into()
        );
    }
    race_calls!(
        label("remove, and set again"),
        present,
        |n, (field, value)| (hashes[n].remove(field).unwrap()
            & hashes[n].set(field, value).unwrap())
        .into(),
        (native[n].remove(field) & native[n].set(field, value)).into()
    );
    for (ours, theirs) in hashes.iter().zip(&native) {
        assert_eq!(ours.as_bytes(), theirs.as_bytes());
    }
}

fn race_sets(api: &Api, shape: &Collection<f64>) {
    let pairs = shape.draw(&mut Rng::with_seed(1));
    let (mut native, mut buffers) = (Vec::new(), Vec::new());
    for pairs in &pairs {
        let mut set = NativeSortedSet::new(api);
        for (member, score) in pairs {
            set.insert(&NativeString::new(api, member), *score);
        }
        buffers.push(room_for(set.as_bytes()));
        native.push(set);
    }
    let new = |buffer| SortedSetMut::<ListPack>::new(buffer).unwrap();
    let mut sets = Vec::from_iter(buffers.iter_mut().map(Vec::as_mut_slice).map(new));
    for (set, pairs) in sets.iter_mut().zip(&pairs) {
        pairs
            .iter()
            .for_each(|(member, score)| _ = set.insert(member, *score).unwrap());
    }
    let label = |operation| ["sorted-set commands", operation, shape.name];
    let with_argument =
        |(member, score): (Text, f64)| (NativeString::new(api, &member), member, score);

    let present = calls(&pairs, |rng, pairs| {
        with_argument(rng.choice(pairs).unwrap().clone())
    });
    // About five members lie in each.
    let ranges = calls(&pairs, |rng, pairs| {
        let mut scores = Vec::from_iter(pairs.iter().map(|pair| pair.1));
        scores.sort_by(f64::total_cmp);
        let first = rng.usize(..scores.len() - 4);
        [scores[first], scores[first + 4]]
    });
    let add_pair =
        |sum, member: Value<'_>, score: f64| digest(sum, member).wrapping_add(score.to_bits());
    macro_rules! race_reads {
        ($sets:ident, $group:literal) => {
            race_calls!(
                [$group, "score", shape.name],
                present,
                |n, (_argument, _member, _)| $sets[n].score(_member).unwrap().to_bits(),
                native[n].score(_argument).unwrap().to_bits()
            );
            race_calls!(
                [$group, "rank", shape.name],
                present,
                |n, (_argument, _member, _)| $sets[n].rank(_member).unwrap() as u64,
                native[n].rank(_argument).unwrap() as u64
            );
            race_calls!(
                [$group, "range by score", shape.name],
                ranges,
                |n, &[min, max]| {
                    let found = $sets[n].range_by_score(min..=max);
                    found.fold(0, |sum, (member, score)| add_pair(sum, member, score))
                },
                {
                    let mut sum = 0;
                    native[n].range_by_score([min, max], |member, score| {
                        sum = add_pair(sum, member, score)
                    });
                    sum
                }
            );
        };
    }
    race_reads!(sets, "sorted-set commands");
    let mut rooms = Vec::from_iter(sets.iter().map(|set| vec![0; set.view().index_size()]));
    let indexed = sets
        .iter()
        .zip(&mut rooms)
        .map(|(set, room)| set.view().indexed(room).unwrap());
    let indexed = Vec::from_iter(indexed);
    race_reads!(indexed, "indexed sorted sets");
    let moves = there_and_back(&pairs, |rng, index, _| (shape.value)(rng, index));
    let moves = Vec::from_iter(
        moves
            .into_iter()
            .map(|moves| Vec::from_iter(moves.into_iter().map(with_argument))),
    );
    race_calls!(
        label("add"),
        moves,
        |n, (_argument, _member, score)| sets[n].insert(_member, *score).unwrap().into(),
        native[n].insert(_argument, *score).into()
    );
    race_calls!(
        label("remove, and add again"),
        present,
        |n, (_argument, _member, score)| (sets[n].remove(_member).unwrap()
            & sets[n].insert(_member, *score).unwrap())
        .into(),
        (native[n].remove(_argument) & native[n].insert(_argument, *score)).into()
    );
    for (ours, theirs) in sets.iter().zip(&native) {
        assert_eq!(
            ours.view(),
            ziplist::SortedSetRef::<ListPack>::parse(theirs.as_bytes()).unwrap()
        );
    }
}

fn room_for(blob: &[u8]) -> Vec<u8> {
    vec![0; blob.len() * 5 / 4 + 256]
}

//! Intset beside a `BTreeSet`, and sorted set beside a sorted `Vec`.

use std::collections::BTreeSet;
use std::ops::{Bound, RangeBounds};

use ziplist::list::Format;
use ziplist::{IntSetBuf, IntSetMut, IntSetRef, SortedSetBuf, SortedSetMut, SortedSetRef, Value};

use super::{Step, edit_at_every_capacity, samples, text_of};

/// A range between two values, with each kind of bound.
fn bounds<T>(step: Step, low: T, high: T) -> (Bound<T>, Bound<T>) {
    let bound = |kind: u8, value| match kind % 3 {
        0 => Bound::Included(value),
        1 => Bound::Excluded(value),
        _ => Bound::Unbounded,
    };
    (bound(step.span, low), bound(step.span / 3, high))
}

pub fn run_intset(steps: &[Step]) {
    run_intset_from(IntSetBuf::<8>::new().view(), steps);
}

pub fn run_intset_from(start: IntSetRef<'_>, steps: &[Step]) {
    let (mut blob, mut model) = (start.as_bytes().to_vec(), BTreeSet::from_iter(start));
    for &step in steps {
        let (member, is_removal) = (step.member(), step.action % 3 == 2);
        let changed = if is_removal {
            model.remove(&member)
        } else {
            model.insert(member)
        };
        edit_at_every_capacity(&mut blob, |buffer| {
            let mut set = IntSetMut::open(buffer).unwrap();
            assert_eq!(
                if is_removal {
                    set.remove(member)?
                } else {
                    set.insert(member)?
                },
                changed
            );
            assert_eq!(
                (set.len(), set.contains(member)),
                (model.len(), !is_removal)
            );
            Ok(set.as_bytes().len())
        })
        .unwrap();
        let set = IntSetRef::parse(&blob).unwrap();
        assert!(set.iter().eq(model.iter().copied()));
        assert_eq!(
            (set.min(), set.max()),
            (model.first().copied(), model.last().copied())
        );
        assert_eq!(
            set.position(member),
            model.iter().position(|&other| other == member)
        );
        let range = bounds(step, member, set.get(step.index(set.len())).unwrap_or(0));
        assert!(
            set.range(range).rev().eq(model
                .iter()
                .copied()
                .filter(|member| range.contains(member))
                .rev())
        );
    }
}

type Pair = (Vec<u8>, f64);

fn owned((member, score): (Value<'_>, f64)) -> Pair {
    (text_of(member), score)
}

pub fn run_sorted_set<F: Format>(steps: &[Step]) {
    run_sorted_set_from(SortedSetBuf::<F, 16>::new().view(), steps);
}

pub fn run_sorted_set_from<F: Format>(start: SortedSetRef<'_, F>, steps: &[Step]) {
    let (mut blob, mut model) = (
        start.as_bytes().to_vec(),
        Vec::from_iter(start.iter().map(owned)),
    );
    for &step in steps {
        let (member, score) = (
            step.key_among(model.iter().map(|pair| &pair.0)),
            samples::score(step.value),
        );
        let rank = model.iter().position(|pair| pair.0 == member);
        edit_at_every_capacity(&mut blob, |buffer| {
            let mut set = SortedSetMut::<F>::open(buffer).unwrap();
            match step.action % 16 {
                0..=11 => assert_eq!(set.insert(&member, score)?, rank.is_none()),
                12 | 13 => assert_eq!(set.remove(&member)?, rank.is_some()),
                14 => assert_eq!(set.pop_min().map(owned).as_ref(), model.first()),
                _ => assert_eq!(set.pop_max().map(owned).as_ref(), model.last()),
            }
            Ok(set.as_bytes().len())
        })
        .unwrap();
        match step.action % 16 {
            0..=13 => model.retain(|pair| pair.0 != member),
            14 => drop(model.drain(..model.len().min(1))),
            _ => drop(model.pop()),
        }
        if step.action % 16 < 12 {
            model.push((member.clone(), score));
            model.sort_by(|left, right| {
                (left.1, &left.0).partial_cmp(&(right.1, &right.0)).unwrap()
            });
        }

        let set = SortedSetRef::<F>::parse(&blob).unwrap();
        assert_eq!(set.iter().map(owned).collect::<Vec<_>>(), model);
        let rank = model.iter().position(|pair| pair.0 == member);
        assert_eq!(
            (set.rank(&member), set.score(&member)),
            (rank, rank.map(|rank| model[rank].1))
        );
        let scores = bounds(step, score, samples::score(step.place.into()));
        let by_score = model
            .iter()
            .filter(|pair| scores.contains(&pair.1))
            .cloned();
        assert!(
            set.range_by_score(scores)
                .rev()
                .map(owned)
                .eq(by_score.rev())
        );
        let ranks = bounds(
            step,
            step.index(set.len() + 2),
            usize::from(step.value % 24),
        );
        let by_rank = (0..set.len())
            .filter(|rank| ranks.contains(rank))
            .map(|rank| model[rank].clone());
        assert!(set.range_by_rank(ranks).map(owned).eq(by_rank));

        let room = &mut vec![0; set.index_size()];
        let table = set.indexed(room).unwrap();
        assert_eq!(
            (table.rank(&member), table.score(&member)),
            (rank, set.score(&member))
        );
        assert!(
            table
                .range_by_score(scores)
                .rev()
                .eq(set.range_by_score(scores).rev())
        );
        assert!(table.range_by_rank(ranks).eq(set.range_by_rank(ranks)));
    }
}

//! Random lists for users' own property tests.

extern crate std;

use std::boxed::Box;
use std::vec::Vec;

use quickcheck::{Arbitrary, Gen};

use super::{Format, ListBuf};

/// Lengths at which an encoding or a link changes width, and those that start a cascade.
const EDGE_LENGTHS: [usize; 10] = [0, 63, 64, 125, 126, 247, 248, 250, 251, 254];

/// Holds integers of every width, digits and other strings, favouring the formats' edges.
/// Shrinks by dropping entries.
impl<F: Format, const N: usize> Arbitrary for ListBuf<F, N> {
    fn arbitrary(g: &mut Gen) -> Self {
        let mut list = Self::new();
        for _ in 0..usize::arbitrary(g) % g.size().saturating_add(1) {
            let index = usize::arbitrary(g) % (list.len() + 1);
            let edge = g.choose(&EDGE_LENGTHS).copied().unwrap_or_default();
            // A value that does not fit is left out: a smaller one may yet.
            let _ = match u8::arbitrary(g) % 4 {
                0 | 1 => list.insert(index, i64::arbitrary(g) >> (u8::arbitrary(g) % 64)),
                2 => list.insert(index, &Vec::<u8>::arbitrary(g)),
                _ => list.insert(index, &std::vec![u8::arbitrary(g); edge]),
            };
        }
        list
    }

    fn shrink(&self) -> Box<dyn Iterator<Item = Self>> {
        let (list, len) = (self.clone(), self.len());
        let halves = [0..len / 2, len / 2..len]
            .into_iter()
            .filter(|half| half.len() > 1);
        let singles = (0..len).map(|index| index..index + 1);
        Box::new(halves.chain(singles).filter_map(move |range| {
            let mut smaller = list.clone();
            smaller.remove_range(range).is_ok().then_some(smaller)
        }))
    }
}

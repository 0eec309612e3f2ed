//! A cascade through every entry, and the other edits that promise linear time.

use ziplist::{Value, ZipListMut};

use crate::{table_header, time};

const CHAIN: &[u8] = &[b'c'; 247];
const DROPPED: &[u8] = &[b'd'; 247];
const LARGE: &[u8] = &[b'L'; 300];

/// The best time of `edit` on a list of `values` that has four bytes to spare for each.
fn best<'a>(values: impl Iterator<Item = &'a [u8]> + Clone, edit: fn(&mut ZipListMut<'_>)) -> f64 {
    let mut buffer =
        vec![
            0;
            ZipListMut::size_for(values.clone()) + 4 * values.clone().count() + 2 * LARGE.len()
        ];
    let round = |_| {
        let mut list = ZipListMut::new(&mut buffer).unwrap();
        list.extend(values.clone()).unwrap();
        time(|| edit(&mut list))
    };
    (0..200).map(round).fold(f64::MAX, f64::min)
}

fn cascade(count: usize) -> f64 {
    best(std::iter::repeat_n(CHAIN, count), |list| {
        list.push_front(LARGE).unwrap();
        assert_eq!(list.view().cursor_back().entry().unwrap().link_size(), 5);
    })
}

/// Dropping `x` starts a cascade, and every other entry in its path is dropped too.
fn retain(count: usize) -> f64 {
    let values = [LARGE, b"x"]
        .into_iter()
        .chain([CHAIN, DROPPED].into_iter().cycle())
        .take(count);
    best(values, |list| {
        list.retain(|value| !matches!(value, Value::Bytes([b'x' | b'd', ..])))
            .unwrap()
    })
}

pub fn run() {
    table_header(&["edit", "1,000 entries, µs", "10,000 entries, µs", "ratio"]);
    for (name, measure) in [
        ("full cascade", cascade as fn(usize) -> f64),
        ("`retain` through a cascade", retain),
    ] {
        let (small, large) = (measure(1000), measure(10_000));
        println!(
            "| {name} | {:.1} | {:.1} | {:.1} |",
            small * 1e6,
            large * 1e6,
            large / small
        );
    }
}

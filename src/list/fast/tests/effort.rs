//! That each shortcut spares the work that it is there to spare, by counting and not by timing.

use core::cell::Cell;

use super::super::edit::{lower_short, write_short};
use super::super::locate::entry_around;
use super::super::marks::COUNT;
use super::super::scan::first_suspect;
use super::super::search::search_for;
use super::super::shortcuts::{RUNS_AHEAD, Tuned};
use super::*;
use crate::list::codec::Position;

/// Counts the entries that a search looks at.
struct Counting<'a>(TextNeedle<'a>, &'a Cell<usize>);

impl Needle for Counting<'_> {
    fn value(&self) -> Value<'_> {
        self.0.value()
    }

    fn is_in<F: Tuned>(&mut self, bytes: &[u8], at: usize, end: usize) -> bool {
        self.1.update(|looks| looks + 1);
        self.0.is_in::<F>(bytes, at, end)
    }
}

fn looks_for<F: Format>(list: &ListRef<'_, F>, text: &str) -> usize {
    let looks = Cell::new(0);
    let needle = Counting(TextNeedle::new::<F>(text.as_bytes()), &looks);
    search_for::<F, 1>(list, list.start(), needle);
    looks.get()
}

fn padded_keys<F: Format>(width: usize) -> Vec<u8> {
    blob_of::<F>(&Vec::from_iter(
        (0..500).map(|index| format!("{index:_>width$}:key")),
    ))
}

in_both_formats! {
    fn a_search_among_small_entries_looks_only_where_the_scan_points<F>(_rng) {
        let bytes = padded_keys::<F>(4);
        let list = validate::<F>(&bytes).unwrap();
        assert_eq!(["_500:key", "_400:key"].map(|text| looks_for(&list, text)), [0, 1]);
        let bytes = blob_of::<F>(&Vec::from_iter((0..500).map(|index| match index {
            100 => "haystack with a needle",
            300 => "needle",
            _ => "hay",
        })));
        assert_eq!(looks_for(&validate::<F>(&bytes).unwrap(), "needle"), 2);
    }

    fn a_search_among_large_entries_walks_no_further_than_the_next_mark<F>(_rng) {
        let bytes = padded_keys::<F>(100);
        let looks = looks_for(&validate::<F>(&bytes).unwrap(), &format!("{:_>100}:key", 200));
        assert!((150..270).contains(&looks) || !IS_ON, "{looks}");
    }

    fn a_scan_gives_up_only_when_it_is_often_misled<F>(_rng) {
        let scan_with_decoys = |apart: usize| {
            let texts = (0..2000).map(|index| if index % apart == 0 { "x-needle" } else { "haystack" });
            scan::<F>("a-needle".into(), "".into(), &blob_of::<F>(&Vec::from_iter(texts)))
        };
        assert_eq!(scan_with_decoys(60), Scan::Absent);
        assert!(matches!(scan_with_decoys(20), Scan::Clear(..1000)));
    }

    fn each_byte_leads_to_the_entry_around_it<F>(rng) {
        let bytes = blob::<F>(rng, 100, text);
        let list = validate::<F>(&bytes).unwrap();
        for at in (0..100).map(|index| list.locate(index)) {
            for target in at.offset..F::next(&bytes, at.offset) {
                assert_eq!(entry_around(&list, list.start(), target), at);
            }
        }
    }

    fn a_step_over_a_short_entry_needs_no_bytes_behind_it<F>(_rng) {
        let long = "x".repeat(200);
        for last in ["a", "5"] {
            let bytes = blob_of::<F>(&[&long, last]);
            assert_eq!(F::Shortcuts::next(&bytes, F::last(&bytes)), Some(bytes.len() - 1));
        }
    }

    fn short_entries_are_written_and_moved_whole<F>(_rng) {
        let room = &mut [0; 100];
        for len in 0..70 {
            let body = F::encode(Value::Bytes(&[b'x'; 70][..len]));
            assert_eq!(write_short::<F>(room, 0, 253, &body).is_some(), len < 64);
            let parked = lower_short::<F>(room, 32, F::FIRST..F::FIRST + len.min(40));
            assert_eq!(parked, Some(32).filter(|_| RUNS_AHEAD && len <= 32));
        }
        let mut unknown = (0..20_000).filter(|&len| F::Shortcuts::trailer_size(len).is_none());
        assert!(unknown.all(|len| matches!(len, 123..126 | 16_378..)));
    }
}

#[test]
fn a_block_is_suspect_only_where_all_four_bytes_match() {
    let rng = &mut Rng::with_seed(5);
    for _ in 0..300 {
        let blocks = [(); 4].map(|()| [[(); 64].map(|()| rng.u8(..3))]);
        let matches =
            core::array::from_fn(|at| u8::from(blocks.iter().all(|[block]| block[at] == 1)));
        let expected = Some((0, matches)).filter(|_| matches != [0; 64]);
        assert_eq!(
            first_suspect(blocks.each_ref().map(|block| &block[..]), [1; 4]),
            expected
        );
    }
}

#[test]
fn a_walk_starts_between_the_nearest_marks_that_no_edit_has_touched() {
    let at = |index: usize| Position {
        offset: 10 * index,
        index,
    };
    let mut marks = Marks::of(core::array::from_fn(|slot| at(10 * (slot + 1))));
    let ends = [at(1), at(10 * COUNT + 10)];
    let expect = |low, high| if IS_ON { [at(low), at(high)] } else { ends };
    assert_eq!(marks.around_index(35, ends), expect(30, 40));
    assert_eq!(marks.around_offset(450, ends), expect(40, 50));
    marks.borrow_mut().follow(200, 400, 0, 0);
    assert_eq!(marks.around_index(35, ends), expect(20, 40));
}

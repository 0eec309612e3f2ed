//! That each shortcut spares the work that it is there to spare, by counting and not by timing.

use core::cell::Cell;

use super::super::edit::write_short;
use super::super::locate::entry_around;
use super::super::marks::COUNT;
use super::super::search::search_for;
use super::super::shortcuts::Tuned;
use super::super::sweep::first_suspect;
use super::*;
use crate::list::codec::Position;

/// Counts the entries that a search looks at, and its scans.
struct Counting<'a, N>(N, &'a Cell<[usize; 2]>);

impl<N: Needle> Needle for Counting<'_, N> {
    fn is_in<F: Tuned>(&mut self, bytes: &[u8], at: usize, end: usize) -> bool {
        self.1.update(|[looks, scans]| [looks + 1, scans]);
        self.0.is_in::<F>(bytes, at, end)
    }

    fn largest_to_scan(&self) -> usize {
        self.0.largest_to_scan()
    }

    fn scan<F: Tuned>(&mut self, bytes: &[u8], from: usize) -> Sighting {
        self.1.update(|[looks, scans]| [looks, scans + 1]);
        self.0.scan::<F>(bytes, from)
    }
}

fn effort<F: Format>(bytes: &[u8], needle: impl Needle) -> [usize; 2] {
    let (list, counts) = (validate::<F>(bytes).unwrap(), Cell::default());
    search_for::<F, 1>(&list, list.start(), Counting(needle, &counts));
    counts.get()
}

fn padded_keys<F: Format>(width: usize) -> Vec<u8> {
    blob_of::<F>(&Vec::from_iter(
        (0..500).map(|index| format!("{index:_>width$}:key")),
    ))
}

in_both_formats! {
    fn a_search_among_small_entries_looks_only_where_the_scan_points<F>(_rng) {
        // The first scan learns that all keys end alike.
        let bytes = padded_keys::<F>(4);
        assert_eq!([b"_519:key", b"_419:key"].map(|text| effort::<F>(&bytes, ShortText::new(text))), [[0, 2], [1, 2]]);
        let bytes = blob_of::<F>(&Vec::from_iter((0..500).map(|index| match index {
            100 => "haystack with a needle",
            300 => "needle",
            400 => "70123",
            _ => "hay",
        })));
        assert_eq!(effort::<F>(&bytes, ShortText::new(b"needle")), [2, 2]);
        assert_eq!([70_123, 70_124].map(|number| effort::<F>(&bytes, number)), [[1, 1], [0, 1]]);
    }

    fn a_search_among_large_entries_walks_no_further_than_the_next_mark<F>(_rng) {
        let text = format!("{:_>100}:key", 200);
        let [looks, scans] = effort::<F>(&padded_keys::<F>(100), LongText::new::<F>(text.as_bytes()));
        assert!(scans == 0 && ((150..270).contains(&looks) || !IS_ON), "{looks}");
    }

    fn a_scan_gives_up_only_when_it_is_often_misled<F>(_rng) {
        let with_decoys = |apart: usize| {
            let texts = (0..2000).map(|index| if index % apart == 0 { "needxdle" } else { "haystack" });
            effort::<F>(&blob_of::<F>(&Vec::from_iter(texts)), ShortText::new(b"a-needle"))
        };
        assert_eq!(with_decoys(20), [0, 101]);
        assert!(matches!(with_decoys(4), [(1900..), (..5)]));
    }

    fn a_sweep_points_at_the_first_field_with_the_same_ending<F>(_rng) {
        for (width, index) in [0, 2].into_iter().flat_map(|width| (0..26).map(move |index| (width, index))) {
            let bytes = blob_of::<F>(&Vec::from_iter((0..30).map(|index| format!("field {:0width$}", index % 24))));
            let (list, text) = (plain::<F>(&bytes), format!("field {index:0width$}"));
            let (needle, present) = (ShortText::new(text.as_bytes()), (index < 24).then(|| list.locate(index)));
            let expected = present.filter(|_| index % 2 == 0).or((width == 2).then(|| list.end()));
            assert_eq!([first_suspect::<F, 1>(&list, &needle), first_suspect::<F, 2>(&list, &needle)], [present, expected]);
        }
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

    fn short_entries_are_written_whole<F>(_rng) {
        let room = &mut [0; 100];
        for len in 0..70 {
            let body = F::encode(Value::Bytes(&[b'x'; 70][..len]));
            assert_eq!(write_short::<F>(room, 0, 253, &body).is_some(), len < 64);
        }
        let mut unknown = (0..20_000).filter(|&len| F::Shortcuts::trailer_size(len).is_none());
        assert!(unknown.all(|len| matches!(len, 123..126 | 16_378..)));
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

//! Each shortcut beside the plain routine that it stands in for. One that never answered would
//! change no result, so these also say where each must answer.

extern crate std;

use std::format;
use std::vec::Vec;

use fastrand::Rng;

use super::digits::parse_by_words;
use super::edit::put_by_words;
use super::marks::{CLOSEST, Marks};
use super::needle::{Needle, Sighting};
use super::scan::{SHORTEST, find_end};
use super::shortcuts::{IS_ON, Shortcuts};
use super::text::{LongText, ShortText, are_same, unlike};
use super::{body_of, first_past, offset_of, search, validate};
use crate::buffer::{Fixed, Floating, Placement};
use crate::list::codec::Decode;
use crate::list::{Format, List, ListMut, ListRef, decoder};
use crate::value::ItemRef;
use crate::value::digits::magnitude;
use crate::{Item, ListPack, SortedSetBuf, Value, ZipList};

/// Every kind of entry that the shortcuts cover, with many that look alike.
fn text(rng: &mut Rng) -> Vec<u8> {
    match rng.u8(..16) {
        0..3 => format!("{}", rng.i64(..) >> rng.u32(..64)).into(),
        3..6 => format!("{}", rng.i8(-3..20)).into(),
        6..9 => format!("user:{:03}:session", rng.u8(..)).into(),
        9 => std::vec![b'x'; rng.choice([63, 64, 122, 124, 126, 250, 251, 254, 300, 330]).unwrap()],
        _ => (0..rng.usize(..12))
            .map(|_| rng.choice(*b"ab1\0\xFE\xFF").unwrap())
            .collect(),
    }
}

/// Some integers are stored as text.
fn blob<F: Format>(rng: &mut Rng, len: usize, text: fn(&mut Rng) -> Vec<u8>) -> Vec<u8> {
    let mut buffer = std::vec![0; 400 * len + 11];
    let mut list = ListMut::<F>::new(&mut buffer).unwrap();
    for text in Vec::from_iter((0..len).map(|_| text(rng))) {
        let item = if rng.u8(..8) == 0 {
            Item::verbatim(&text)
        } else {
            (&text).into()
        };
        list.splicer().push_item(&item.by_ref()).unwrap();
    }
    list.as_bytes().into()
}

fn blob_of<F: Format>(texts: &[impl AsRef<str>]) -> Vec<u8> {
    let texts = texts.iter().map(AsRef::as_ref);
    let mut buffer = std::vec![0; ListMut::<F>::size_for(texts.clone())];
    ListMut::<F>::new(&mut buffer)
        .unwrap()
        .extend(texts)
        .unwrap();
    buffer
}

fn plain<F: Format>(bytes: &[u8]) -> ListRef<'_, F> {
    ListRef::trusted(bytes, decoder::validate::<F>(bytes).unwrap())
}

/// Runs a test on both formats.
macro_rules! in_both_formats {
    ($(fn $name:ident<F>($rng:ident) $body:block)*) => {$(
        #[test]
        fn $name() {
            fn test<F: Format>($rng: &mut Rng) $body
            test::<ZipList>(&mut Rng::with_seed(1));
            test::<ListPack>(&mut Rng::with_seed(2));
        }
    )*};
}

mod effort;

in_both_formats! {
    fn each_step_answers_as_the_decoder_does<F>(rng) {
        let bytes = &blob::<F>(rng, 3000, text);
        let mut before = F::FIRST;
        for at in ListRef::<F>::decode(bytes).map(|entry| entry.unwrap().offset()) {
            // A long entry's head is read at once, which the last few bytes are too short for.
            if at + 8 > bytes.len() {
                break;
            }
            let ((value, end), layout) = (F::read(bytes, at), F::layout(bytes, at));
            let read = F::Shortcuts::read(bytes, at).unwrap();
            assert_eq!((read.0.as_bytes(), read), (value.as_bytes(), (value, end)));
            assert_eq!([F::Shortcuts::next, F::Shortcuts::sound_end].map(|step| step(bytes, at)), [Some(end); 2]);
            let is_long = value.as_bytes().is_some() && layout.payload - layout.encoding == 2;
            let long = is_long.then(|| (layout.trailer - layout.payload, end));
            assert_eq!(F::Shortcuts::long_string(bytes, at), long);
            assert!(at == F::FIRST || F::Shortcuts::previous(bytes, at, rng.u8(..128)) == Some(before));
            assert!(F::Shortcuts::follows(bytes, at, before));
            let trailer = F::Shortcuts::trailer_size(layout.trailer - layout.payload);
            assert!(trailer.is_none_or(|size| size == end - layout.trailer));
            before = at;
        }
        assert_eq!(F::Shortcuts::last(bytes), Some(F::last(bytes)));
    }

    fn no_step_misreads_the_longest_encoding<F>(_rng) {
        let bytes = blob_of::<F>(&["x".repeat(16_384)]);
        assert!(F::Shortcuts::next(&bytes, F::FIRST).is_none_or(|end| end == bytes.len() - 1));
    }

    fn validation_takes_all_that_is_sound_and_no_more<F>(rng) {
        for len in (1..120).cycle().take(2000) {
            let mut bytes = blob::<F>(rng, len, text);
            let list = validate::<F>(&bytes).unwrap();
            assert_eq!(list.len, len);
            assert_marked(&list, len / 9 + 20);
            for _ in 0..10 {
                let at = rng.usize(..bytes.len());
                let old = core::mem::replace(&mut bytes[at], rng.u8(..));
                let expected = decoder::validate::<F>(&bytes).ok();
                assert_eq!(validate::<F>(&bytes).map(|list| list.len), expected);
                bytes[at] = old;
            }
        }
    }

    fn validation_minds_every_value_of_the_first_entrys_bytes<F>(_rng) {
        let sound = blob_of::<F>(&["a", "b"]);
        for (at, byte) in (F::FIRST..F::FIRST + 3).flat_map(|at| (0..=255).map(move |byte| (at, byte))) {
            let mut bytes = sound.clone();
            bytes[at] = byte;
            assert_eq!(validate::<F>(&bytes).is_some(), decoder::validate::<F>(&bytes).is_ok());
        }
    }

    fn a_search_finds_what_a_walk_finds<F>(rng) {
        let digit: fn(&mut Rng) -> Vec<u8> = |rng| format!("{}", rng.u8(..120)).into();
        let alike: fn(&mut Rng) -> Vec<u8> = |rng| {
            let len = rng.choice([9, 63, 64, 123, 125, 126, 300]).unwrap();
            let mut text = std::vec![b'x'; len];
            text[rng.choice([0, 3, len / 2, len - 5, len - 1]).unwrap()] = rng.u8(..3);
            text
        };
        let medium: fn(&mut Rng) -> Vec<u8> = |rng| format!("{:_^1$}", rng.u8(..9), rng.usize(30..130)).into();
        // Two pairs of other sizes often add up to two of the first one's.
        let even: fn(&mut Rng) -> Vec<u8> = |rng| format!("k{:01$}", rng.u8(..9), rng.choice([1, 2, 2, 2, 2, 3]).unwrap()).into();
        for (len, text) in [(5, text as fn(&mut _) -> _), (14, text), (31, text), (40, text), (64, digit), (400, text), (300, digit), (60, alike), (41, medium), (200, medium)].into_iter().chain([(16, even); 20]) {
            let bytes = blob::<F>(rng, len, text);
            let (list, plain) = (validate::<F>(&bytes).unwrap(), plain::<F>(&bytes));
            for _ in 0..1500 {
                let (needle, index) = (text(rng), rng.usize(..=len) * usize::from(rng.bool()));
                let (needle, from) = (Value::Bytes(&needle), plain.locate(index));
                assert_eq!(offset_of(&list, index), plain.walk_to(index));
                assert_eq!(search::<F, 1>(&list, from, needle), plain.walk_to_value(from, needle, 1));
                assert_eq!(search::<F, 2>(&list, from, needle), plain.walk_to_value(from, needle, 2));
            }
        }
    }

    fn a_search_misses_no_end_and_never_looks_back<F>(_rng) {
        let buffer = &mut std::vec![0; 8000];
        let mut list = ListMut::<F>::new(buffer).unwrap();
        let texts = Vec::from_iter((0..100).map(|index| format!("{index:_>60}")));
        for (last, text) in texts.iter().enumerate() {
            list.push_back(text).unwrap();
            let (list, needle) = (list.view(), Value::from(text.as_str()));
            assert_eq!(search::<F, 1>(&list, list.start(), needle), Some(list.locate(last)));
        }
        for (index, text) in texts.iter().enumerate() {
            let behind = list.view().locate(index + 1);
            assert_eq!(search::<F, 1>(&list.view(), behind, text.as_str().into()), None);
        }
    }

    fn digits_are_found_just_before_the_same_integer<F>(_rng) {
        let buffer = &mut [0; 1000];
        let mut list = ListMut::<F>::new(buffer).unwrap();
        list.extend(["hay"; 100]).unwrap();
        list.extend([Item::verbatim("70000"), 70_000.into(), "hay".into()]).unwrap();
        assert_eq!(list.view().position(70_000), Some(100));
    }

    fn integers_are_found_on_both_sides_of_each_width<F>(_rng) {
        for number in [12, 127, 255, 300, 4095, 32_767].into_iter().flat_map(|edge| [edge, edge + 1, -edge - 1, -edge - 2]) {
            let text = format!("{number}");
            let bytes = blob_of::<F>(&[std::vec!["x"; 100], std::vec![&text]].concat());
            assert_eq!(validate::<F>(&bytes).unwrap().position(number), Some(100));
        }
    }

    fn marks_stay_true_when_the_link_of_any_entry_widens<F>(_rng) {
        let bytes = blob_of::<F>(&["short"; 60]);
        for index in 0..60 {
            let mut buffer = [&bytes[..], &[0; 400]].concat();
            let mut list = ListMut::<F>::open(&mut buffer).unwrap();
            list.insert(index, &[b'x'; 300]).unwrap();
            assert_marked(&list.view(), usize::MAX);
            list.retain(|value| value != Value::from("short")).unwrap();
            assert_marked(&list.view(), usize::MAX);
        }
    }

    fn marks_stay_true_as_long_entries_leave_the_front<F>(_rng) {
        let mut bytes = blob_of::<F>(&std::vec!["long".repeat(70); 100]);
        let mut list = ListMut::<F>::open(&mut bytes).unwrap();
        while list.pop_front().is_some() {
            assert_marked(&list.view(), usize::MAX);
        }
    }

    fn a_text_is_found_in_every_encoding<F>(_rng) {
        for len in [0, 1, 5, 63, 64, 122, 123, 125, 126, 300] {
            let (text, [high, low]) = (std::vec![b'x'; len], (len as u16).to_be_bytes());
            let heads: [&[u8]; 2] = match F::FIRST == ZipList::FIRST {
                true => [&[0xFE, 0, 0, 0, 0, 0x80, 0, 0, high, low], &[0, 0x40 | high, low]],
                false => [&[0xF0, low, high, 0, 0], &[0xE0 | high, low]],
            };
            for head in heads {
                let (mut entry, size) = ([head, &text].concat(), head.len() + len);
                match (F::FIRST == ZipList::FIRST, size) {
                    (true, _) => {}
                    (false, ..128) => entry.push(size as u8),
                    (false, _) => entry.extend([(size >> 7) as u8, size as u8 | 0x80]),
                }
                let bytes = [&F::EMPTY[..F::FIRST], &entry, &[0xFF]].concat();
                assert_eq!(ListRef::<F>::trusted(&bytes, 1).position(&text), Some(0), "{len}");
            }
        }
    }

    fn the_first_pair_past_a_score_is_the_one_that_a_walk_finds<F>(_rng) {
        for len in [0, 1, 20, 25, 100, 101, 102] {
            let bytes = blob_of::<F>(&Vec::from_iter((0..2 * len).map(|index| format!("{}", index / 6))));
            let list = ListRef::<F>::parse(&bytes).unwrap();
            for (from, score) in (0..=len).flat_map(|from| (0..36).map(move |score| (from, score))) {
                let found = first_past(&list, list.locate(2 * from), |value| value.as_int() >= Some(score as i64));
                assert_eq!(found, list.locate(2 * (3 * score).clamp(from, len)));
            }
        }
    }

    fn an_exchange_gives_the_bytes_of_the_splice_and_keeps_the_marks<F>(rng) {
        exchanges::<F, Fixed>(rng);
        exchanges::<F, Floating>(rng);
    }

    fn edits_give_the_bytes_of_the_splice_and_keep_the_marks<F>(rng) {
        edits::<F, Fixed>(rng);
        edits::<F, Floating>(rng);
    }

    fn a_growing_list_gets_marks_from_either_end<F>(_rng) {
        let buffer = &mut std::vec![0; 20_000];
        for push in [0, 1, 2] {
            let mut list = ListMut::<F>::new(buffer).unwrap();
            for number in 0..2000 {
                match push {
                    0 => list.push_back(number),
                    1 => list.push_front(number),
                    _ => list.splicer().store(number as usize, 0, &ItemRef::Int(number)),
                }
                .unwrap();
            }
            assert_marked(&list.view(), 2000 / 4);
        }
    }

    fn a_sorted_set_keeps_its_marks_spread_as_members_come_and_move<F>(rng) {
        let mut set = SortedSetBuf::<F, 4000>::new();
        for round in 0..20_000 {
            set.insert(round % 200, f64::from(rng.u16(..) % 500) + f64::from(round / 10)).unwrap();
            assert_marked(&set.view().as_list(), if round < 200 { 2 * round as usize + 2 } else { 150 });
        }
    }
}

/// Each mark is true, and if there should be any, none is over `widest` entries from the next.
#[track_caller]
fn assert_marked<F: Format>(list: &ListRef<'_, F>, widest: usize) {
    let mut before = 0;
    for mark in list.marks.iter().chain([list.end()]) {
        assert_eq!(mark.offset, list.walk_to(mark.index));
        assert!(
            mark.index - before <= widest || list.len < 2 * CLOSEST || !IS_ON,
            "{before} to {mark:?}"
        );
        before = mark.index;
    }
}

fn edits<F: Format, P: Placement>(rng: &mut Rng) {
    let [ours, theirs] = &mut [(); 2].map(|()| std::vec![0; 12_000]);
    let mut fast = List::<F, &mut [u8], P>::new(ours).unwrap();
    let mut plain = ListMut::<F>::new(theirs).unwrap();
    let mut answers = [0; 5];
    for round in 0..30_000 {
        let (text, len) = (text(rng), plain.len());
        let (item, index) = (ItemRef::Text(&text), rng.usize(..=len));
        let action = rng.usize(..5).max(if round % 3000 > 2500 { 3 } else { 0 });
        let answer = match action {
            0 => fast.shortcut().push_back(&item),
            1 => fast.shortcut().push_front(&item),
            2 => fast.shortcut().insert(index, &item),
            3 => fast.shortcut().remove(index),
            _ => fast.shortcut().pop_front().map(|popped| {
                assert_eq!(
                    Some(popped.value(fast.splicer().buffer.bytes)),
                    plain.first()
                )
            }),
        };
        answers[action] += usize::from(answer.is_some());
        if answer.is_none() {
            assert_eq!(fast.as_bytes(), plain.as_bytes());
            splice(&mut fast, action, index, &item);
        }
        splice(&mut plain, action, index, &item);
        assert_eq!(fast.as_bytes(), plain.as_bytes());
        assert_marked(&fast.view(), usize::MAX);
        assert_marked(&plain.view(), usize::MAX);
    }
    assert!(
        answers
            .iter()
            .all(|&count| if IS_ON { count > 3500 } else { count == 0 }),
        "{answers:?}"
    );
}

fn exchanges<F: Format, P: Placement>(rng: &mut Rng) {
    let [ours, theirs] = &mut [(); 2].map(|()| std::vec![0; 5000]);
    let mut fast = List::<F, &mut [u8], P>::new(ours).unwrap();
    let mut plain = ListMut::<F>::new(theirs).unwrap();
    let mut answers = 0;
    for round in 0..30_000 {
        let (texts, index) = ([text(rng), text(rng)], rng.usize(..=plain.len()));
        let items = texts.each_ref().map(Item::from);
        let at = plain.view().locate(index).offset;
        let (new, room) = (items.each_ref().map(body_of::<F>), plain.len() - index);
        let (mut ours, mut theirs) = (fast.splicer(), plain.splicer());
        let (answer, expected) = match rng.usize(..4).max(if round % 3000 > 2500 { 3 } else { 0 }) {
            2 if room >= 1 => (
                ours.exchange(at, 1, &[body_of::<F>(&items[0])]),
                theirs.store(index, 1, &items[0].by_ref()),
            ),
            3 if room >= 2 => (ours.exchange(at, 2, &[]), theirs.splice(at, 2, &[])),
            3 => continue,
            _ => (ours.exchange(at, 0, &new), theirs.splice(at, 0, &new)),
        };
        answers += usize::from(answer == Ok(true));
        assert_eq!(
            (answer.map(drop), fast.as_bytes()),
            (expected, plain.as_bytes())
        );
        assert_marked(&fast.view(), usize::MAX);
    }
    assert!(
        if IS_ON {
            answers > 12_000
        } else {
            answers == 0
        },
        "{answers}"
    );
}

fn splice<F: Format, P: Placement>(
    list: &mut List<F, &mut [u8], P>,
    action: usize,
    index: usize,
    item: &ItemRef<'_>,
) {
    let mut list = list.splicer();
    // A refusal shows in the bytes.
    _ = match action {
        0 => list.push_item(item).ok(),
        1 => list.store(0, 0, item).ok(),
        2 => list.store(index, 0, item).ok(),
        3 => list.remove(index, 1).ok(),
        _ => list.pop_front(1).map(drop),
    };
}

#[test]
fn a_scan_stops_at_the_first_end_of_its_pattern() {
    let rng = &mut Rng::with_seed(5);
    for _ in 0..20_000 {
        let bytes = Vec::from_iter((0..rng.usize(SHORTEST..140)).map(|_| rng.u8(..4)));
        let pattern = Vec::from_iter((0..rng.usize(1..=3)).map(|_| rng.u8(..4)));
        let from = rng.usize(4..bytes.len() + 40);
        let expected = (from..=bytes.len()).find(|&end| bytes[..end].ends_with(&pattern));
        assert_eq!(find_end(&bytes, from, &pattern), expected);
    }
}

#[test]
fn texts_differ_in_any_one_byte() {
    for len in 0..20 {
        let text = &[b'a'; 20][..len];
        assert!(are_same(text, text) && unlike(text, text) == 0);
        for at in 0..len {
            let other = [&text[..at], b"b", &text[at + 1..]].concat();
            assert!(!are_same(text, &other));
            assert_eq!(unlike(text, &other), at + 1);
        }
    }
}

#[test]
fn a_copy_by_words_writes_its_string_and_nothing_else() {
    let numbers: Vec<u8> = (1..64).collect();
    for len in 4..=numbers.len() {
        let (mut window, mut expected) = ([0; _], [0; 80]);
        put_by_words(&mut window, 2, &numbers[..len]);
        expected[2..2 + len].copy_from_slice(&numbers[..len]);
        assert_eq!(window, expected);
    }
}

#[test]
fn words_of_digits_read_as_single_digits_do() {
    let rng = &mut Rng::with_seed(3);
    for len in (1..20).cycle().take(20_000) {
        let digit = |rng: &mut Rng| {
            if rng.u8(..40) == 0 {
                rng.u8(..)
            } else {
                rng.u8(b'0'..=b'9')
            }
        };
        let digits = Vec::from_iter((0..len).map(|_| digit(rng)));
        assert_eq!(parse_by_words(&digits), magnitude(&digits));
    }
}

#[test]
fn decimals_read_as_core_reads_them() {
    let rng = &mut Rng::with_seed(4);
    // Halfway between two floats, and just beside that.
    let close = [
        "4503599627370496.5",
        "4503599627370497.5",
        "4503599627370496.501",
        "1125899906842624.125",
    ];
    let random = (0..50_000).map(|_| {
        let len = rng.usize(2..=19);
        let mut text = std::string::String::from_iter(
            (1..len).map(|_| rng.choice(*b"01234567890099").unwrap() as char),
        );
        text.insert(rng.usize(1..len), '.');
        format!(
            "{}{text}{}",
            if rng.bool() { "-" } else { "" },
            rng.u8(1..10)
        )
    });
    for text in random.chain(close.map(Into::into)) {
        let expected = text
            .parse()
            .ok()
            .filter(|_| cfg!(target_pointer_width = "64"));
        assert_eq!(super::parse_decimal(text.as_bytes()), expected, "{text}");
    }
    for other in [
        "",
        "-",
        ".",
        "1.",
        "12",
        "0.0",
        "1.5e3",
        "1.2.3",
        "--1.5",
        "+1.5",
        "99999999999999999999",
        "9999999999999999999.9",
    ] {
        assert_eq!(super::parse_decimal(other.as_bytes()), None, "{other}");
    }
}

#[test]
fn marks_take_no_room_in_a_build_without_shortcuts() {
    assert_eq!(size_of::<Marks>() > 0, IS_ON);
}

//! Arbitrary bytes as each format: every way of reading them must agree.

use ziplist::Value;
use ziplist::list::{Format, ListRef};
use ziplist::{Entry, HashRef, IntSetRef, ParseError, SortedSetRef, ZipMapRef};

use super::{SPARE, assert_counts_down, text_of};

/// Returns whether the bytes are valid.
pub fn list<F: Format>(bytes: &[u8]) -> bool {
    let parsed = ListRef::<F>::parse(bytes);
    let entries = decode(bytes, ListRef::<F>::decode(bytes), parsed.err());
    if let Ok((list, rest)) = ListRef::<F>::parse_prefix(bytes) {
        assert_eq!([list.as_bytes(), rest].concat(), bytes);
    }
    let Ok(list) = parsed else { return false };

    let values: Vec<Value> = entries.iter().map(Entry::value).collect();
    assert_eq!(
        (list.len(), list.iter().len()),
        (values.len(), values.len())
    );
    assert!(list.iter().eq(values.iter().copied()));
    assert!(list.iter().rev().eq(values.iter().rev().copied()));
    assert_eq!(
        (list.first(), list.last()),
        (values.first().copied(), values.last().copied())
    );
    let mut cursor = list.cursor_back();
    for entry in entries.iter().rev() {
        assert_eq!(cursor.entry().unwrap().offset(), entry.offset());

        cursor.move_prev();
    }
    assert_eq!(cursor.index(), None);
    for index in (0..=values.len()).step_by(values.len() / 8 + 1) {
        assert_eq!(list.get(index), values.get(index).copied());
        search(
            list,
            &values.get(index).copied().map(text_of).unwrap_or_default(),
        );
    }
    for stride in 1..=3 {
        let found = list
            .find_duplicate(stride, &mut vec![0; list.len().div_ceil(stride)])
            .unwrap();
        assert_eq!(
            found.map(|entry| entry.offset()),
            first_repeat(&entries, stride)
        );
    }
    index(list);
    match HashRef::from_list(list) {
        Ok(hash) => {
            assert_counts_down(hash.iter(), list.len() / 2);
            assert_eq!(
                (2 * hash.len(), hash.is_empty()),
                (list.len(), values.is_empty())
            );
        }
        Err(_) => assert_eq!(list.len() % 2, 1),
    }
    if let Ok(set) = SortedSetRef::from_list(list) {
        assert!(
            set.iter()
                .is_sorted_by_key(|(member, score)| (score, member.to_text()))
        );
        assert_eq!(set.range_by_score(..).count(), list.len() / 2);
    }
    true
}

/// An index must give the plain reader's answers, whatever was in its room.
fn index<F: Format>(list: ListRef<'_, F>) {
    let room = &mut vec![SPARE; list.index_size()];
    // Each plain lookup is a walk, so a long list gives only a sample. A shortened key is usually absent.
    let texts = list.iter().step_by(list.len() / 16 * 2 + 1).map(text_of);
    let keys = Vec::from_iter(texts.flat_map(|text| [text[text.len().min(1)..].to_vec(), text]));
    let table = list.indexed(room).unwrap();
    assert!(
        table.len() == list.len() && table.is_empty() == list.is_empty() && table.iter().eq(list)
    );
    assert!((0..).map_while(|index| table.get(index)).eq(list));
    for key in &keys {
        assert_eq!(
            (table.position(key), table.contains(key)),
            (list.position(key), list.contains(key))
        );
    }
    if let Ok(hash) = HashRef::from_list(list) {
        let table = hash.indexed(room).unwrap();
        keys.iter().for_each(|key| {
            assert_eq!(
                (table.get(key), table.contains_key(key)),
                (hash.get(key), hash.contains_key(key))
            )
        });
    }
    if let Ok(set) = SortedSetRef::from_list(list) {
        let table = set.indexed(room).unwrap();
        for key in &keys {
            assert_eq!(
                (table.rank(key), table.score(key)),
                (set.rank(key), set.score(key))
            );
            let scores = ..set.score(key).unwrap_or(0.0);
            assert!(table.range_by_score(scores).eq(set.range_by_score(scores)));
        }
    }
}

pub fn intset(bytes: &[u8]) -> bool {
    let parsed = IntSetRef::parse(bytes);
    let entries = decode(bytes, IntSetRef::decode(bytes), parsed.err());
    if let Ok((set, rest)) = IntSetRef::parse_prefix(bytes) {
        assert_eq!([set.as_bytes(), rest].concat(), bytes);
    }
    let Ok(set) = parsed else { return false };
    assert!(
        set.iter()
            .map(Value::Int)
            .eq(entries.iter().map(Entry::value))
    );
    assert_counts_down(set.iter(), entries.len());
    assert_eq!(set.is_empty(), entries.is_empty());
    assert!(set.iter().rev().all(|member| set.contains(member)));
    true
}

pub fn zipmap(bytes: &[u8]) -> bool {
    let parsed = ZipMapRef::parse(bytes);
    let entries = decode(bytes, ZipMapRef::decode(bytes), parsed.err());
    let Ok(map) = parsed else { return false };
    assert!(
        map.iter()
            .flat_map(<[Value; 2]>::from)
            .eq(entries.iter().map(Entry::value))
    );
    assert_counts_down(map.iter(), entries.len() / 2);
    assert_eq!(map.is_empty(), entries.is_empty());
    assert!(map.iter().take(8).all(|(field, _)| map.contains(field)));
    let found = map.find_duplicate(&mut vec![0; map.len()]).unwrap();
    assert_eq!(found.map(|entry| entry.offset()), first_repeat(&entries, 2));
    true
}

/// The good entries from a decoder, which must end with `fault` and then stay ended.
fn decode<'a>(
    bytes: &[u8],
    mut decoder: impl Iterator<Item = Result<Entry<'a>, ParseError>>,
    fault: Option<ParseError>,
) -> Vec<Entry<'a>> {
    let mut steps: Vec<_> = decoder.by_ref().collect();
    assert!(decoder.next().is_none());
    assert_eq!(
        steps.pop_if(|step| step.is_err()).and_then(Result::err),
        fault
    );
    assert!(fault.is_none_or(|fault| fault.offset() <= bytes.len()));
    let entries: Vec<Entry> = steps.into_iter().map(Result::unwrap).collect();
    assert!(
        entries
            .iter()
            .all(|entry| bytes[entry.offset()..].starts_with(entry.as_bytes()))
    );
    entries
}

fn first_repeat(entries: &[Entry], stride: usize) -> Option<usize> {
    let mut seen = std::collections::HashSet::new();
    entries
        .iter()
        .step_by(stride)
        .find(|entry| !seen.insert(entry.value()))
        .map(Entry::offset)
}

/// Searches with each stride and from several places, and compares with a plain scan.
pub fn search<F: Format>(list: ListRef<'_, F>, needle: &[u8]) {
    let is_match: Vec<bool> = list
        .iter()
        .map(|value| *value.to_text() == *needle)
        .collect();
    assert_eq!(
        list.position(needle),
        is_match.iter().position(|&is_match| is_match)
    );
    for start in [0, 1, list.len() / 2, list.len()] {
        for stride in 1..=3 {
            let expected = (start..list.len())
                .step_by(stride)
                .find(|&index| is_match[index]);
            let mut cursor = list.cursor_at(start);
            assert_eq!(cursor.seek(needle, stride), expected);
            assert_eq!(cursor.current(), list.get(expected.unwrap_or(start)));
        }
    }
}

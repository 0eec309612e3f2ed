//! The elements of a value that is unpacked and checked.

use core::iter::FusedIterator;

use crate::list::{Format, Iter, ListRef};
use crate::pairs::score;
use crate::rdb::layout::Packing;
use crate::rdb::{Blob, Element, Encoding, Kind, Object, Part, Parts, View};
use crate::value::Value;
use crate::{ListPack, ZipList, intset, zipmap};

/// The elements of a key in their stored order, from [`Key::elements`](super::Key::elements).
#[derive(Clone, Debug)]
#[must_use = "iterators are lazy"]
pub struct Elements<'a> {
    /// The one element of a string, which needs no parts.
    text: Option<&'a [u8]>,
    parts: Option<Parts<'a>>,
    entries: OpenBlob<'a>,
    packing: Packing,
}

/// What is left of the blob that is open.
#[derive(Clone, Debug)]
enum OpenBlob<'a> {
    None,
    ZipList(Iter<'a, ZipList>),
    ListPack(Iter<'a, ListPack>),
    IntSet(intset::Iter<'a>),
    ZipMap(zipmap::Iter<'a>),
}

impl<'a> Elements<'a> {
    #[inline(always)]
    pub(super) fn new(object: &Object<'a>) -> Self {
        let text = object.as_short_text();
        // The rows of a path hash mean nothing without their paths.
        let has_parts = text.is_none() && object.kind() != Kind::PathHash;
        Self {
            text,
            parts: has_parts.then(|| object.parts()),
            entries: OpenBlob::None,
            packing: Packing::Plain,
        }
    }

    fn next_in_later_part(&mut self) -> Option<Element<'a>> {
        loop {
            match self.parts.as_mut()?.next()? {
                Part::Row(row) => return row.element(&mut []).ok(),
                Part::String(string)
                | Part::Blob(Blob {
                    string,
                    packing: Packing::Plain,
                }) => {
                    return string.read(&mut []).ok().map(Element::Value);
                }
                Part::Blob(blob) => {
                    (self.entries, self.packing) = (open(blob)?, blob.packing);
                    if let element @ Some(_) = self.next_in_blob() {
                        return element;
                    }
                }
                _ => {}
            }
        }
    }

    #[inline(always)]
    fn next_in_blob(&mut self) -> Option<Element<'a>> {
        match &mut self.entries {
            OpenBlob::None => None,
            OpenBlob::ZipList(entries) => element_of(entries, self.packing),
            OpenBlob::ListPack(entries) => element_of(entries, self.packing),
            OpenBlob::IntSet(members) => members.next().map(Value::Int).map(Element::Value),
            OpenBlob::ZipMap(pairs) => pairs.next().map(Element::field),
        }
    }
}

fn open(blob: Blob<'_>) -> Option<OpenBlob<'_>> {
    let bytes = blob.string().as_value()?.as_bytes()?;
    Some(match blob.encoding() {
        Encoding::ZipList => OpenBlob::ZipList(checked_list(bytes)?.iter()),
        Encoding::ListPack => OpenBlob::ListPack(checked_list(bytes)?.iter()),
        _ => match blob.view(&mut []).ok()? {
            View::IntSet(set) => OpenBlob::IntSet(set.iter()),
            View::ZipMap(map) => OpenBlob::ZipMap(map.iter()),
            _ => OpenBlob::None,
        },
    })
}

/// The count ends the header, and only one that is saturated calls for another walk.
fn checked_list<F: Format>(bytes: &[u8]) -> Option<ListRef<'_, F>> {
    match u16::from_le_bytes(*bytes.get(..F::FIRST)?.last_chunk()?) {
        u16::MAX => ListRef::parse(bytes).ok(),
        count => Some(ListRef::trusted(bytes, count.into())),
    }
}

#[inline(always)]
fn element_of<'a, F: Format>(entries: &mut Iter<'a, F>, packing: Packing) -> Option<Element<'a>> {
    let first = entries.next()?;
    let time = |entry: Value<'_>| entry.as_int().filter(|&time| time != 0);
    Some(match packing {
        Packing::ZipListHash | Packing::ListPackHash => Element::field((first, entries.next()?)),
        Packing::ZipListSortedSet | Packing::ListPackSortedSet => Element::Member {
            member: first,
            score: score::read(entries.next()?)?,
        },
        Packing::ListPackExpiringHash => Element::Field {
            field: first,
            value: entries.next()?,
            expires_ms: time(entries.next()?),
        },
        Packing::ListPackExpiringSet => Element::set_member(first, time(entries.next()?)),
        _ => Element::Value(first),
    })
}

impl<'a> Iterator for Elements<'a> {
    type Item = Element<'a>;

    #[inline]
    fn next(&mut self) -> Option<Element<'a>> {
        if self.parts.is_none() {
            return self
                .text
                .take()
                .map(|text| Element::Value(Value::Bytes(text)));
        }
        self.next_in_blob().or_else(|| self.next_in_later_part())
    }
}

impl FusedIterator for Elements<'_> {}

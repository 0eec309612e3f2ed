//! Finding what can be edited in a payload or a dump.

use core::ops::Range;

use crate::buffer::{byte, slice};
use crate::mutate::blob::Blob;
use crate::mutate::dice::Dice;
use crate::mutate::list::Use;
use crate::rdb::layout::tag::LENGTH_14;
use crate::rdb::{
    Encoding, Error, ErrorKind, Event, Key, Kind, Object, Parser, Part, Reader, Version,
};

/// A string that is not compressed, from its length on, and the blob that it holds if any.
pub(super) struct StringSite {
    pub start: usize,
    pub text: Range<usize>,
    pub blob: Option<Blob>,
}

pub(super) fn keys(dump: &[u8]) -> impl Iterator<Item = Key<'_>> {
    Reader::new(dump)
        .into_iter()
        .flatten()
        .map_while(Result::ok)
}

/// The version, where the first record starts that is faulty or the end, and where that end ends.
pub(super) fn records(dump: &[u8]) -> Option<(Version, usize, Option<usize>)> {
    let mut parser = Parser::new(dump).ok()?;
    loop {
        let start = parser.offset() as usize;
        match sound_record(&mut parser, dump) {
            Some(Event::End { .. }) => {
                return Some((parser.version(), start, Some(parser.offset() as usize)));
            }
            Some(_) => {}
            None => return Some((parser.version(), start, None)),
        }
    }
}

/// Steps over a record with all of its value, unless that or one of its strings is faulty.
fn sound_record<'a>(parser: &mut Parser, dump: &'a [u8]) -> Option<Event<'a>> {
    let unread = |parser: &Parser| slice(dump, parser.offset() as usize..dump.len());
    let event = parser.next_event(unread(parser)).ok()?;
    let strings = match event {
        Event::Key(head) => head.name().scratch_len(),
        Event::Aux { name, value } => name.scratch_len().and(value.scratch_len()),
        Event::Function(code) => code.scratch_len(),
        _ => Ok(0),
    };
    let value = parser.next_object(unread(parser)).ok()?;
    (strings.is_ok() && value.is_none_or(|object| is_sound(&object))).then_some(event)
}

/// As far as can be told with no room to unpack it.
pub(super) fn is_sound(object: &Object<'_>) -> bool {
    object.parts().all(|part| {
        let outcome = match part {
            Part::StreamNode(node) => node.entries(&mut []).map(drop),
            _ => part.try_for_each(&mut [], |_| Ok::<(), Error>(())),
        };
        part.scratch_len().is_ok()
            && outcome
                .err()
                .is_none_or(|fault| matches!(fault.kind(), ErrorKind::Scratch(_)))
    })
}

pub(super) fn any_place(
    input: &[u8],
    object: &Object<'_>,
    dice: &mut impl Dice,
) -> Option<StringSite> {
    let mut parts = object.parts();
    parts
        .by_ref()
        .take(dice.below(object.parts().count()))
        .for_each(drop);
    let (start, part) = (parts.offset() as usize, parts.next()?);
    let role = match object.kind() {
        Kind::Set => Use::Set,
        Kind::Hash => Use::Hash,
        Kind::SortedSet => Use::SortedSet,
        _ => Use::List,
    };
    let (string, blob) = match (part, object.encoding()) {
        (Part::String(string), _) if object.kind() == Kind::String => (string, None),
        (Part::Blob(blob), encoding) if encoding != Encoding::ListPackEx => (
            blob.string(),
            Some(match blob.encoding() {
                Encoding::ZipList => Blob::ZipList(role),
                Encoding::ListPack => Blob::ListPack(role),
                Encoding::ZipMap => Blob::ZipMap,
                Encoding::IntSet => Blob::IntSet,
                _ => return None,
            }),
        ),
        _ => return None,
    };
    // A node's tag stands before its string, in one byte unless it is spelled oddly.
    let has_tag =
        object.encoding() == Encoding::QuickList && matches!(blob, Some(Blob::ListPack(_)));
    (!has_tag || byte(input, start) < LENGTH_14).then_some(())?;
    let text =
        string.offset() as usize..string.offset() as usize + string.as_value()?.as_bytes()?.len();
    Some(StringSite {
        start: start + usize::from(has_tag),
        text,
        blob,
    })
}

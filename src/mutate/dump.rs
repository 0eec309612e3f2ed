//! Edits that keep a payload or a dump valid, checksum and all.

use core::ops::Range;

use super::blob::Blob;
use super::damage;
use super::dice::Dice;
use super::list::Use;
use super::sample::Sample;
use crate::buffer::{byte, put, slice, slice_mut, slide};
use crate::rdb::layout::tag::{LENGTH_14, LENGTH_32};
use crate::rdb::layout::{opcode, type_byte::*};
use crate::rdb::{
    Encoding, Error, ErrorKind, Key, Kind, Object, Parser, Part, Payload, Reader, Record, Version,
    crc64,
};
use crate::value::Value;

const CHECKSUM: usize = 8;
const FOOTER: usize = 2 + CHECKSUM;
/// The widest length that is written.
const LENGTH: usize = 5;
/// The newest version that both Redis and Valkey read.
const NEW_HEADER: &[u8] = b"REDIS0011";
/// An empty string.
const NEW_PAYLOAD: &[u8] = &[STRING, 0, 11, 0, 0, 0, 0, 0, 0, 0, 0, 0];
const ATTEMPTS: usize = 8;

/// What stands between a type byte and a blob, and the oldest version that has it.
const NEW_VALUES: [(u8, &[u8], Option<Blob>, u16); 11] = [
    (STRING, &[], None, 1),
    (ZIPMAP, &[], Some(Blob::ZipMap), 2),
    (ZIPLIST, &[], Some(Blob::ZipList(Use::List)), 2),
    (INTSET, &[], Some(Blob::IntSet), 2),
    (
        ZIPLIST_SORTED_SET,
        &[],
        Some(Blob::ZipList(Use::SortedSet)),
        2,
    ),
    (ZIPLIST_HASH, &[], Some(Blob::ZipList(Use::Hash)), 4),
    (ZIPLIST_NODES, &[1], Some(Blob::ZipList(Use::List)), 7),
    (LISTPACK_HASH, &[], Some(Blob::ListPack(Use::Hash)), 10),
    (
        LISTPACK_SORTED_SET,
        &[],
        Some(Blob::ListPack(Use::SortedSet)),
        10,
    ),
    (LISTPACK_NODES, &[1, 2], Some(Blob::ListPack(Use::List)), 10),
    (LISTPACK_SET, &[], Some(Blob::ListPack(Use::Set)), 11),
];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wrapping {
    Payload,
    Dump,
}

/// A string that is not compressed, from its length on, and the blob that it holds if any.
struct Place {
    start: usize,
    text: Range<usize>,
    blob: Option<Blob>,
}

impl Wrapping {
    /// A dump's checksum is behind its end mark, or if that cannot be found, at the end.
    pub fn seal(self, input: &mut [u8]) {
        let end = match (self, records(input)) {
            (Self::Dump, Some((version, _, _))) if !version.has_checksum() => return,
            (Self::Dump, Some((_, _, Some(end)))) => end,
            _ => input.len(),
        };
        if let Some(at) = end.checked_sub(CHECKSUM) {
            put(input, at, &crc64(slice(input, 0..at)).to_le_bytes());
        }
    }

    pub fn repair(self, buffer: &mut [u8], size: usize) -> Option<usize> {
        let size = match self {
            Self::Payload if self.is_valid(slice(buffer, 0..size)) => size,
            Self::Payload => buffer
                .get_mut(..NEW_PAYLOAD.len())
                .map(|room| put(room, 0, NEW_PAYLOAD))
                .map(|()| NEW_PAYLOAD.len())?,
            Self::Dump => match records(slice(buffer, 0..size)) {
                Some((_, _, Some(end))) => end,
                _ => {
                    let room = buffer
                        .len()
                        .checked_sub(1 + CHECKSUM)
                        .filter(|&room| room >= NEW_HEADER.len())?;
                    if Parser::new(slice(buffer, 0..size)).is_err() {
                        put(buffer, 0, NEW_HEADER);
                    }
                    let (version, sound, _) =
                        records(slice(buffer, 0..size.min(room).max(NEW_HEADER.len())))?;
                    put(buffer, sound, &[opcode::END]);
                    sound + 1 + if version.has_checksum() { CHECKSUM } else { 0 }
                }
            },
        };
        self.seal(slice_mut(buffer, 0..size));
        Some(size)
    }

    fn is_valid(self, input: &[u8]) -> bool {
        match self {
            Self::Payload => self
                .object(input, 0)
                .is_some_and(|(_, object)| is_sound(&object)),
            Self::Dump => records(input).is_some_and(|(_, _, end)| end.is_some()),
        }
    }

    /// The value at `index`, and where its record starts.
    fn object(self, input: &[u8], index: usize) -> Option<(usize, Object<'_>)> {
        match self {
            Self::Payload => Payload::parse_unsealed(input).map(|payload| (0, payload.object())),
            Self::Dump => keys(input)
                .nth(index)
                .map(|key| (key.offset() as usize, key.object())),
        }
    }

    fn any_object<'a>(self, input: &'a [u8], dice: &mut impl Dice) -> Option<(usize, Object<'a>)> {
        self.object(input, dice.below(keys(input).count()))
    }

    pub fn edit(self, buffer: &mut [u8], size: usize, dice: &mut impl Dice) -> Option<usize> {
        let size = (0..ATTEMPTS).find_map(|_| self.try_edit(buffer, size, dice))?;
        self.seal(slice_mut(buffer, 0..size));
        Some(size)
    }

    fn try_edit(self, buffer: &mut [u8], size: usize, dice: &mut impl Dice) -> Option<usize> {
        let input = slice(buffer, 0..size);
        let found = self.any_object(input, dice);
        match (self, found, dice.below(8)) {
            (_, Some((_, object)), 2..) => {
                let Place { start, text, blob } = any_place(input, &object, dice)?;
                rewrite(buffer, size, start..text.end, text, &[], blob, dice)
            }
            (Self::Dump, Some((start, object)), 1) => {
                // What was noted for this key goes to the next, which is as valid.
                let end = object.offset() as usize + object.as_bytes().len();
                slide(buffer, end..size, start);
                Some(size - (end - start))
            }
            (Self::Dump, _, _) => {
                let (version, end, _) = records(input)?;
                let name = [
                    b'k',
                    b'a' + dice.below(26).min(25) as u8,
                    b'a' + dice.below(26).min(25) as u8,
                ];
                if keys(input).any(|key| {
                    key.name()
                        .as_value()
                        .is_none_or(|other| other == Value::Bytes(&name))
                }) {
                    return None;
                }
                let [a, b, c] = name;
                new_value(buffer, size, end..end, &[3, a, b, c], version, dice)
            }
            (Self::Payload, _, _) => {
                let version = Payload::parse_unsealed(input)?.version();
                new_value(buffer, size, 0..size - FOOTER, &[], version, dice)
            }
        }
    }

    pub fn break_one_field(self, input: &mut [u8], dice: &mut impl Dice) {
        let place = self
            .any_object(input, dice)
            .and_then(|(_, object)| any_place(input, &object, dice));
        match place {
            Some(Place {
                text,
                blob: Some(blob),
                ..
            }) if !dice.one_in(4) => blob.break_one_field(slice_mut(input, text), dice),
            _ => damage::one_field(
                input,
                |input, dice| self.field(input, dice),
                |input| self.is_valid(input),
                dice,
            ),
        }
        // The input still ends in its checksum, wherever it now seems to end.
        let version = Parser::new(input).map(|parser| parser.version());
        if self == Self::Payload || version.is_ok_and(Version::has_checksum) {
            Self::Payload.seal(input);
        }
    }

    /// A type byte or the first length of a value, or else the end mark.
    fn field(self, input: &[u8], dice: &mut impl Dice) -> Range<usize> {
        let at = match self.any_object(input, dice) {
            Some((start, object)) => dice.pick([start, object.offset() as usize]),
            None => records(input).map_or(0, |(_, end_mark, _)| end_mark),
        };
        at..at + 1
    }
}

fn keys(dump: &[u8]) -> impl Iterator<Item = Key<'_>> {
    Reader::new(dump)
        .into_iter()
        .flatten()
        .map_while(Result::ok)
}

/// The version, where the first record starts that is faulty or the end, and where that end ends.
fn records(dump: &[u8]) -> Option<(Version, usize, Option<usize>)> {
    let mut parser = Parser::new(dump).ok()?;
    loop {
        let start = parser.offset() as usize;
        match parser.next_record(slice(dump, start..dump.len())) {
            Ok(Record::End { .. }) => {
                return Some((parser.version(), start, Some(parser.offset() as usize)));
            }
            Ok(Record::Key(key)) if is_sound(&key.object()) && key.name().scratch_len().is_ok() => {
            }
            Ok(Record::Key(_)) | Err(_) => return Some((parser.version(), start, None)),
            Ok(_) => {}
        }
    }
}

/// As far as can be told with no room to unpack it.
fn is_sound(object: &Object<'_>) -> bool {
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

fn any_place(input: &[u8], object: &Object<'_>, dice: &mut impl Dice) -> Option<Place> {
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
    Some(Place {
        start: start + usize::from(has_tag),
        text,
        blob,
    })
}

/// Puts a type byte, `name` and a small value in place of `old`.
fn new_value(
    buffer: &mut [u8],
    size: usize,
    old: Range<usize>,
    name: &[u8],
    version: Version,
    dice: &mut impl Dice,
) -> Option<usize> {
    let &(type_byte, nodes, blob, _) = NEW_VALUES
        .get(dice.below(NEW_VALUES.len()))
        .filter(|new| new.3 <= version.number)?;
    let mut before = [type_byte; 8];
    put(&mut before, 1, name);
    put(&mut before, 1 + name.len(), nodes);
    let nothing = old.end..old.end;
    rewrite(
        buffer,
        size,
        old,
        nothing,
        slice(&before, 0..1 + name.len() + nodes.len()),
        blob,
        dice,
    )
}

/// Replaces `old` with `before` and a string: an edit of the blob `text`, which ends where `old`
/// does, or a new one. It is made in the free room, so a failure changes nothing.
fn rewrite(
    buffer: &mut [u8],
    size: usize,
    old: Range<usize>,
    text: Range<usize>,
    before: &[u8],
    blob: Option<Blob>,
    dice: &mut impl Dice,
) -> Option<usize> {
    let (input, free) = buffer.split_at_mut_checked(size)?;
    let (head, room) = free.split_at_mut_checked(before.len() + LENGTH)?;
    let len = match blob {
        Some(blob) => {
            put(room.get_mut(..text.len())?, 0, slice(input, text.clone()));
            blob.repair(room, text.len())?;
            blob.edit(room, 1, dice)?
        }
        None => {
            let sample = Sample::any(dice);
            sample.write(room.get_mut(..sample.len)?);
            sample.len
        }
    };
    let [a, b, c, d] = u32::try_from(len).ok()?.to_be_bytes();
    let length: &[u8] = match (len, dice.below(8)) {
        (..64, ..6) => &[d],
        (..16_384, ..7) => &[LENGTH_14 + c, d],
        _ => &[LENGTH_32, a, b, c, d],
    };
    let unused = LENGTH - length.len();
    put(head, unused, before);
    put(head, unused + before.len(), length);

    // Bring the new bytes before those that follow `old`, and close up.
    let new_len = before.len() + length.len() + len;
    slide(buffer, size + unused..size + unused + new_len, size);
    rotate(slice_mut(buffer, old.end..size + new_len), new_len);
    slide(buffer, old.end..size + new_len, old.start);
    Some(size + new_len - old.len())
}

/// Moves the last `count` bytes to the front. `rotate_right` would do, but may panic.
fn rotate(bytes: &mut [u8], count: usize) {
    bytes.reverse();
    let (front, back) = bytes.split_at_mut_checked(count).unwrap_or_default();
    front.reverse();
    back.reverse();
}

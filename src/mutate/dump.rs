//! Edits that keep a payload or a dump valid, checksum and all.

mod generate;
mod rewrite;
mod survey;

use core::ops::Range;

use super::damage;
use super::dice::Dice;
use crate::buffer::{put, slice, slice_mut, slide};
use crate::rdb::layout::{opcode, type_byte::STRING};
use crate::rdb::{Object, Parser, Payload, Version, crc64};
use crate::value::Value;
use rewrite::{new_value, rewrite};
use survey::{StringSite, any_place, is_sound, keys, records};

const CHECKSUM: usize = 8;
const FOOTER: usize = 2 + CHECKSUM;
/// The newest version that both Redis and Valkey read.
const NEW_HEADER: &[u8] = b"REDIS0011";
/// An empty string.
const NEW_PAYLOAD: &[u8] = &[STRING, 0, 11, 0, 0, 0, 0, 0, 0, 0, 0, 0];
const ATTEMPTS: usize = 8;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wrapping {
    Payload,
    Dump,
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
                let StringSite { start, text, blob } = any_place(input, &object, dice)?;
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
            Some(StringSite {
                text,
                blob: Some(blob),
                ..
            }) if !dice.one_in(4) => blob.break_one_field(slice_mut(input, text), dice),
            _ => damage::one_field(
                input,
                end_mark(input),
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
            None => end_mark(input),
        };
        at..at + 1
    }
}

/// For a payload, its type byte.
fn end_mark(input: &[u8]) -> usize {
    records(input).map_or(0, |(_, end_mark, _)| end_mark)
}

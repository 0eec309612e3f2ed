//! Replacing a string in a payload or a dump with one of another length.

use core::ops::Range;

use super::generate::{self, generate};
use crate::buffer::{put, slice, slice_mut, slide};
use crate::mutate::blob::Blob;
use crate::mutate::dice::Dice;
use crate::mutate::list::Use;
use crate::mutate::sample::Sample;
use crate::rdb::Version;
use crate::rdb::layout::type_byte::*;

/// The widest length that is written.
const LENGTH: usize = 5;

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

/// Puts a type byte, `name` and a small value in place of `old`.
pub(super) fn new_value(
    buffer: &mut [u8],
    size: usize,
    old: Range<usize>,
    name: &[u8],
    version: Version,
    dice: &mut impl Dice,
) -> Option<usize> {
    if dice.one_in(3) {
        let (type_byte, oldest) = dice.pick(generate::TYPES);
        let room = buffer
            .get_mut(size..)
            .filter(|_| oldest <= version.number)?;
        let len = generate(room, dice, |new| {
            new.out.bytes(&[type_byte]);
            new.out.bytes(name);
            new.value(type_byte)
        })?;
        return Some(move_in(buffer, size, old, len));
    }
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
pub(super) fn rewrite(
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
    let start_len = generate(head, dice, |start| {
        start.out.bytes(before);
        start.length(len);
        Some(())
    })?;
    let text = size + before.len() + LENGTH;
    slide(buffer, text..text + len, size + start_len);
    Some(move_in(buffer, size, old, start_len + len))
}

/// Puts the `len` bytes behind the input in place of `old`. Returns the new size.
fn move_in(buffer: &mut [u8], size: usize, old: Range<usize>, len: usize) -> usize {
    rotate(slice_mut(buffer, old.end..size + len), len);
    slide(buffer, old.end..size + len, old.start);
    size + len - old.len()
}

/// Moves the last `count` bytes to the front. `rotate_right` would do, but may panic.
fn rotate(bytes: &mut [u8], count: usize) {
    bytes.reverse();
    let (front, back) = bytes.split_at_mut_checked(count).unwrap_or_default();
    front.reverse();
    back.reverse();
}

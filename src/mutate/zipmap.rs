//! Edits that keep a zipmap valid.

use super::dice::Dice;
use super::sample::Sample;
use crate::buffer::{END, put, slice, slice_mut, slide};
use crate::zipmap::ZipMapRef;

/// A length from this on is this byte and four more. As a count it means "walk to find out".
const LONG_MARK: u8 = 0xFE;

/// As for a list.
pub(super) fn edit(buffer: &mut [u8], fewest: usize, dice: &mut impl Dice) -> Option<usize> {
    let (map, _) = ZipMapRef::parse_prefix(buffer).ok()?;
    let (size, len) = (map.as_bytes().len(), map.len());
    let mut starts = ZipMapRef::decode(map.as_bytes())
        .flatten()
        .step_by(2)
        .map(|field| field.offset())
        .skip(dice.below(len + 1));
    let start = starts.next().unwrap_or(size - 1);
    let end = starts.next().unwrap_or(size - 1);
    let (size, len) = if dice.one_in(4) && len > fewest && start < end {
        slide(buffer, end..size, start);
        (size - (end - start), len - 1)
    } else {
        let field = Sample::any(dice);
        let value = Sample::any(dice);
        let free = dice.pick([0, 0, 0, 1, 3, 255]);
        let added =
            width(field.len) + field.len + width(value.len) + 1 + value.len + usize::from(free);
        if size + added > buffer.len() || map.iter().any(|(other, _)| field.is(other)) {
            return None;
        }
        slide(buffer, start..size, start + added);
        let pair = slice_mut(buffer, start..start + added);
        pair.fill(value.bytes().last().unwrap_or(END));
        let at = string(pair, 0, &field, None);
        string(pair, at, &value, Some(free));
        (size + added, len + 1)
    };
    put(
        buffer,
        0,
        &[if dice.one_in(8) {
            LONG_MARK
        } else {
            count(len)
        }],
    );
    Some(size)
}

fn count(len: usize) -> u8 {
    len.min(LONG_MARK.into()) as u8
}

fn width(len: usize) -> usize {
    if len < LONG_MARK.into() { 1 } else { 5 }
}

/// Returns where its text ends.
fn string(pair: &mut [u8], at: usize, text: &Sample, free: Option<u8>) -> usize {
    let [a, b, c, d] = (text.len as u32).to_le_bytes();
    put(
        pair,
        at,
        slice(&[count(text.len), a, b, c, d], 0..width(text.len)),
    );
    put(pair, at + width(text.len), free.as_slice());
    let start = at + width(text.len) + free.as_slice().len();
    text.write(slice_mut(pair, start..start + text.len));
    start + text.len
}

/// As for a list.
pub(super) fn repair(buffer: &mut [u8], size: usize) -> Option<usize> {
    (buffer.len() >= 2).then_some(())?;
    let was_valid = ZipMapRef::parse(slice(buffer, 0..size)).is_ok();
    let bytes = slice(buffer, 0..size.min(buffer.len() - 1));
    let entries = || ZipMapRef::decode(bytes).map_while(Result::ok);
    let pairs = || entries().step_by(2).zip(entries().skip(1).step_by(2));
    let distinct = pairs().enumerate().take_while(|(index, (field, _))| {
        pairs()
            .take(*index)
            .all(|(other, _)| other.value() != field.value())
    });
    let (len, end) = distinct
        .last()
        .map_or((0, 1), |(index, (_, value))| (index + 1, value.end()));
    if !was_valid || end + 1 < size || buffer.first() == Some(&END) {
        put(buffer, 0, &[count(len)]);
        put(buffer, end, &[END]);
    }
    Some(end + 1)
}

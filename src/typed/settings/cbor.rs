//! The part of CBOR (RFC 8949) that settings use. An item is known by the bytes from its start to the end of the field.

use crate::value::Value;

/// Starts a field in this form. It is neither text nor a number, as most that `set_fields` writes are.
pub(super) const MARK: &[u8] = b"\xFFv1";
pub(super) const DEEPEST: usize = 32;

pub(super) const UNSIGNED: u8 = 0x00;
pub(super) const NEGATIVE: u8 = 0x20;
pub(super) const BYTES: u8 = 0x40;
pub(super) const TEXT: u8 = 0x60;
pub(super) const ARRAY: u8 = 0x9F;
pub(super) const MAP: u8 = 0xBF;
pub(super) const BIG_UNSIGNED: u8 = 0xC2;
pub(super) const BIG_NEGATIVE: u8 = 0xC3;
/// Written only where `Some` would otherwise read as `None`.
pub(super) const SOME: u8 = 0xC6;
/// Stands before the name of a field that the last type to be stored lacked.
pub(super) const KEPT: u8 = 0xC7;
/// Stands before bytes that are a sequence of `u8`.
pub(super) const PACKED: [u8; 2] = [0xD8, 64];
pub(super) const FALSE: u8 = 0xF4;
pub(super) const TRUE: u8 = 0xF5;
pub(super) const NONE: u8 = 0xF6;
pub(super) const UNIT: u8 = 0xF7;
pub(super) const F32: u8 = 0xFA;
pub(super) const F64: u8 = 0xFB;
pub(super) const END: u8 = 0xFF;

#[derive(Clone, Copy)]
pub(super) enum Cbor<'a> {
    Unsigned(u64),
    /// Holds the number's complement, as the big ones do.
    Negative(u64),
    Big {
        is_negative: bool,
        bytes: &'a [u8; 16],
    },
    Bytes(&'a [u8]),
    Packed(&'a [u8]),
    Text(&'a [u8]),
    F32(f32),
    F64(f64),
    /// Any other, which is just its first byte.
    Simple(u8),
}

/// The kind of a number or a string, the number or length, and what follows.
fn head(item: &[u8]) -> Option<(u8, u64, &[u8])> {
    let (&first, rest) = item.split_first()?;
    let (number, rest) = match first & 31 {
        small @ 0..24 => (small.into(), rest),
        width @ 24..28 => {
            let (digits, rest) = rest.split_at_checked(1 << (width - 24))?;
            (
                digits
                    .iter()
                    .fold(0, |number, &digit| number << 8 | u64::from(digit)),
                rest,
            )
        }
        _ => return None,
    };
    Some((first & !31, number, rest))
}

fn string(item: &[u8], kind: u8) -> Option<(&[u8], &[u8])> {
    let (_, len, rest) = head(item).filter(|head| head.0 == kind)?;
    rest.split_at_checked(len.try_into().ok()?)
}

#[inline(never)]
pub(super) fn token(item: &[u8]) -> Option<(Cbor<'_>, &[u8])> {
    let (&first, rest) = item.split_first()?;
    match first {
        ARRAY | MAP | SOME | KEPT | FALSE | TRUE | NONE | UNIT | END => {
            Some((Cbor::Simple(first), rest))
        }
        BIG_UNSIGNED | BIG_NEGATIVE => {
            let (bytes, rest) = string(rest, BYTES)?;
            Some((
                Cbor::Big {
                    is_negative: first == BIG_NEGATIVE,
                    bytes: bytes.try_into().ok()?,
                },
                rest,
            ))
        }
        F32 => head(item).map(|(_, bits, rest)| (Cbor::F32(f32::from_bits(bits as u32)), rest)),
        F64 => head(item).map(|(_, bits, rest)| (Cbor::F64(f64::from_bits(bits)), rest)),
        UNSIGNED..NEGATIVE => head(item).map(|(_, number, rest)| (Cbor::Unsigned(number), rest)),
        NEGATIVE..BYTES => head(item).map(|(_, number, rest)| (Cbor::Negative(number), rest)),
        BYTES..TEXT => string(item, BYTES).map(|(bytes, rest)| (Cbor::Bytes(bytes), rest)),
        TEXT..0x80 => string(item, TEXT).map(|(text, rest)| (Cbor::Text(text), rest)),
        _ => string(item.strip_prefix(&PACKED)?, BYTES)
            .map(|(bytes, rest)| (Cbor::Packed(bytes), rest)),
    }
}

/// What follows `item`, or else what is left at the fault.
#[inline(never)]
fn skip(mut item: &[u8]) -> Result<&[u8], &[u8]> {
    let mut depth = 0_usize;
    loop {
        let (token, rest) = token(item).ok_or(item)?;
        match token {
            Cbor::Simple(ARRAY | MAP) => depth += 1,
            Cbor::Simple(END) => depth = depth.checked_sub(1).ok_or(item)?,
            _ => {}
        }
        item = rest;
        if depth == 0 && !matches!(token, Cbor::Simple(SOME | KEPT)) {
            return Ok(item);
        }
    }
}

/// The item that a field holds, or the offset of its fault. `None` if the field has another form.
pub(super) fn item_in(field: Value<'_>) -> Option<Result<&[u8], usize>> {
    let item = field.as_bytes()?.strip_prefix(MARK)?;
    Some(match skip(item) {
        Ok([]) => Ok(item),
        Ok(rest) | Err(rest) => Err((MARK.len() + item.len()).wrapping_sub(rest.len())),
    })
}

pub(super) fn is_container(item: &[u8]) -> bool {
    matches!(item, [ARRAY | MAP, ..])
}

pub(super) fn count_maps(mut item: &[u8]) -> usize {
    let mut count = 0;
    while let Some((_, rest)) = token(item) {
        count += usize::from(item.first() == Some(&MAP));
        item = rest;
    }
    count
}

/// One of a stored struct.
#[derive(Clone, Copy, Default)]
pub(super) struct StoredField<'a> {
    pub value: &'a [u8],
    pub index: usize,
    /// Whether the last type to be stored lacked it.
    pub is_kept: bool,
}

/// The items of an array, or the keys and values of a map in turn.
#[derive(Clone, Copy, Default)]
pub(super) struct CborItems<'a>(pub &'a [u8]);

impl<'a> CborItems<'a> {
    /// Has none unless `item` is that `container`.
    pub fn of(item: &'a [u8], container: u8) -> Self {
        Self(item.strip_prefix(&[container]).unwrap_or_default())
    }

    pub fn next_pair(&mut self) -> Option<(&'a [u8], &'a [u8])> {
        Some((self.next()?, self.next()?))
    }

    #[inline(never)]
    pub fn field(mut self, name: &str) -> Option<StoredField<'a>> {
        let mut index = 0;
        loop {
            let (key, value) = self.next_pair()?;
            let kept = key.strip_prefix(&[KEPT]);
            if string(kept.unwrap_or(key), TEXT).is_some_and(|(key, _)| key == name.as_bytes()) {
                let is_kept = kept.is_some();
                return Some(StoredField {
                    value,
                    index,
                    is_kept,
                });
            }
            index += 1;
        }
    }
}

impl<'a> Iterator for CborItems<'a> {
    type Item = &'a [u8];

    fn next(&mut self) -> Option<&'a [u8]> {
        let rest = skip(self.0).ok()?;
        Some(core::mem::replace(&mut self.0, rest))
    }
}

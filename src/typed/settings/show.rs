//! Spelling out settings whose type is not at hand.

use core::fmt::{self, Display};
use std::vec::Vec;

use super::cbor::{self, Cbor};
use super::names;
use crate::list::Format;
use crate::pairs::hash::HashRef;
use crate::value::Value;

const KEPT: &str = "(kept) ";

/// Each field of `hash` as its name and value, whichever call stored it.
pub fn settings_as_text<'a, F: Format>(
    hash: HashRef<'a, F>,
) -> impl Iterator<Item = impl Display> + use<'a, F> {
    let stored_last = hash.get(names::FIELD);
    let fields = hash.iter().filter(|(name, _)| *name != names::FIELD.into());
    fields.map(move |(name, value)| {
        fmt::from_fn(move |f| {
            if let (Some(list), Ok(name)) = (stored_last, name.try_into())
                && !names::has(list, name)
            {
                f.write_str(KEPT)?;
            }
            write!(f, "{name:?}: ")?;
            match cbor::item_in(value) {
                Some(Ok(item)) => spell(f, item),
                _ => write!(f, "{value:?}"),
            }
        })
    })
}

fn spell(f: &mut fmt::Formatter<'_>, mut item: &[u8]) -> fmt::Result {
    // Whether each open container is a map, and how many items it has had.
    let (mut open, mut is_tagged) = (Vec::<(bool, usize)>::new(), false);
    while let Some((token, rest)) = cbor::token(item) {
        item = rest;
        if let Cbor::Simple(cbor::END) = token {
            let is_map = matches!(open.pop(), Some((true, _)));
            f.write_str(if is_map { "}" } else { "]" })?;
            continue;
        } else if !is_tagged && let Some((is_map, count)) = open.last_mut() {
            f.write_str(match *count {
                0 => "",
                odd if *is_map && odd % 2 == 1 => ": ",
                _ => ", ",
            })?;
            *count += 1;
        }
        is_tagged = matches!(token, Cbor::Simple(cbor::SOME | cbor::KEPT));
        if let Cbor::Simple(first @ (cbor::ARRAY | cbor::MAP)) = token {
            open.push((first == cbor::MAP, 0));
        }
        spell_token(f, token)?;
    }
    Ok(())
}

fn spell_token(f: &mut fmt::Formatter<'_>, token: Cbor<'_>) -> fmt::Result {
    match token {
        Cbor::Unsigned(number) => write!(f, "{number}"),
        Cbor::Negative(number) => write!(f, "{}", !i128::from(number)),
        Cbor::Big { is_negative, bytes } => match u128::from_be_bytes(*bytes) {
            number if is_negative => write!(f, "-{}", number.saturating_add(1)),
            number => write!(f, "{number}"),
        },
        Cbor::Packed(bytes) => write!(f, "{bytes:?}"),
        Cbor::Text(text) if let Ok(text) = str::from_utf8(text) => write!(f, "{text:?}"),
        Cbor::Text(bytes) | Cbor::Bytes(bytes) => write!(f, "b{:?}", Value::Bytes(bytes)),
        Cbor::F32(number) => write!(f, "{number:?}"),
        Cbor::F64(number) => write!(f, "{number:?}"),
        Cbor::Simple(first) => f.write_str(match first {
            cbor::ARRAY => "[",
            cbor::MAP => "{",
            cbor::SOME => "Some ",
            cbor::KEPT => KEPT,
            cbor::FALSE => "false",
            cbor::TRUE => "true",
            cbor::NONE => "None",
            _ => "()",
        }),
    }
}

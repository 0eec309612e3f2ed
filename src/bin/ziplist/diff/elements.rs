//! For `--key`: which elements of a key differ.

use std::collections::{BTreeMap, BTreeSet};

use ziplist::command::grow;
use ziplist::rdb::io::Head;

use super::items::{self, Content, DiffItem, Name, ValueProgress};
use crate::failure::Result;
use crate::input::Contents;
use crate::output::json::spell_float;
use crate::walk::{Filter, Walked, Walker};

/// An index sorts as a number.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum ElementName {
    Index(u64),
    Text(Vec<u8>),
}

#[derive(PartialEq)]
pub struct HeldElement {
    pub content: Vec<u8>,
    pub expires_ms: Option<i64>,
}

pub type Elements = BTreeMap<ElementName, HeldElement>;
/// A database and a name.
pub type KeyName = (u64, Vec<u8>);

fn owned(item: DiffItem<'_>) -> Result<(ElementName, HeldElement)> {
    let name = match item.name {
        Name::Index(index) => ElementName::Index(index),
        Name::Text(text) => ElementName::Text(grow::copy(&text.to_text())?),
    };
    let content = match item.content {
        Content::Text(text) => grow::copy(&text.to_text())?,
        Content::Score(score) => spell_float(score, &mut zmij::Buffer::new()).into(),
    };
    let expires_ms = item.expires_ms;
    let held = HeldElement {
        content,
        expires_ms,
    };
    Ok((name, held))
}

/// Those of each key that is `wanted`.
pub fn of_keys(
    dump: Contents,
    filter: &Filter,
    wanted: &BTreeSet<KeyName>,
) -> Result<BTreeMap<KeyName, Elements>> {
    let is_wanted = |key: &Head<'_>| wanted.contains(&(key.db, key.name.into()));
    let (mut keys, mut place) = (BTreeMap::<_, Elements>::new(), ValueProgress::default());
    Walker {
        reads: &is_wanted,
        ..Walker::of(filter)
    }
    .each(dump, |found, scratch| match found {
        Walked::Key(piece) if is_wanted(piece.key) => {
            if piece.is_first {
                place = ValueProgress::default();
            }
            let elements = keys
                .entry((piece.key.db, piece.key.name.into()))
                .or_default();
            let mut add =
                |item: DiffItem<'_>| owned(item).map(|element| elements.extend([element]));
            items::for_each(piece, &mut place, filter.expires_after, scratch, &mut add)?;
            items::for_each_mark(piece.key, scratch, add)
        }
        _ => Ok(()),
    })?;
    Ok(keys)
}

/// Each name that does not hold the same in both, and what it holds in each.
pub fn differing<'a>(
    first: &'a Elements,
    second: &'a Elements,
    minds_expiries: bool,
) -> impl Iterator<Item = (&'a ElementName, [Option<&'a HeldElement>; 2])> {
    let names = BTreeSet::from_iter(first.keys().chain(second.keys()));
    names
        .into_iter()
        .map(|name| (name, [first.get(name), second.get(name)]))
        .filter(move |(_, both)| match both {
            [Some(first), Some(second)] if !minds_expiries => first.content != second.content,
            [first, second] => first != second,
        })
}

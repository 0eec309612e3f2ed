//! From JSON to the items of a blob, in little more memory than their text takes.

use std::fmt;

use serde::Deserializer;
use serde::de::{Error, SeqAccess, Visitor};
use serde_json::value::RawValue;
use ziplist::command::grow;
use ziplist::rdb::io::Excerpt;

use super::options::Kind;
use crate::failure::{Failure, Result};
use crate::input::json::{score, with_text};
use crate::output::json::spell_float;

/// A text shorter than this has one byte for its length. Any other has this byte and four more.
const LONG: u8 = u8::MAX;

pub struct JsonItems {
    /// Each text behind its length, in the order given.
    texts: Vec<u8>,
    /// Where each item starts in `texts`, in the order to store them. A list needs none.
    pub rows: Vec<u32>,
    kind: Kind,
}

impl JsonItems {
    pub fn parse(json: &str, kind: Kind) -> Result<Self> {
        let items = Self {
            texts: Vec::new(),
            rows: Vec::new(),
            kind,
        };
        let mut reader = ItemReader {
            items,
            failure: None,
        };
        let mut parser = serde_json::Deserializer::from_str(json);
        let outcome = parser
            .deserialize_seq(&mut reader)
            .and_then(|()| parser.end());
        reader.failure.map_or(Ok(()), Err)?;
        outcome.map_err(|error| {
            let problem: String = error.to_string().replace(char::is_control, "?");
            fault!("the input is not a JSON array: {problem}")
        })?;
        let mut items = reader.items;
        items.texts.shrink_to_fit();
        items.rows.shrink_to_fit();
        items.refuse_duplicates()?;
        if kind == Kind::Zset {
            items.sort_by_score()?;
        }
        Ok(items)
    }

    /// The text at `at`, and where the next one starts.
    fn text_at(&self, at: u32) -> (&[u8], u32) {
        let rest = &self.texts[at as usize..];
        let (width, len) = match *rest {
            [LONG, a, b, c, d, ..] => (5, u32::from_le_bytes([a, b, c, d])),
            _ => (1, rest[0].into()),
        };
        (&rest[width as usize..][..len as usize], at + width + len)
    }

    pub fn pair(&self, row: u32) -> (&[u8], &[u8]) {
        let (first, next) = self.text_at(row);
        (first, self.text_at(next).0)
    }

    /// Every text, in the order that the blob stores them.
    pub fn entries(&self) -> Box<dyn Iterator<Item = &[u8]> + '_> {
        if self.kind == Kind::Zset {
            return Box::new(
                self.rows
                    .iter()
                    .flat_map(|&row| <[_; 2]>::from(self.pair(row))),
            );
        }
        let mut at = 0;
        Box::new(std::iter::from_fn(move || {
            let text;
            (text, at) = ((at as usize) < self.texts.len()).then(|| self.text_at(at))?;
            Some(text)
        }))
    }

    fn add(&mut self, item: &RawValue) -> Result {
        if self.kind != Kind::List {
            grow::push(&mut self.rows, self.texts.len() as u32)?;
        }
        if matches!(self.kind, Kind::List | Kind::Set) {
            if item.get().starts_with('[') {
                bail!("a list or a set cannot hold an array (for pairs, pass --type hash or zset)");
            }
            return with_text(item, |text| self.push(text));
        }
        let (first, second): (&RawValue, &RawValue) =
            serde_json::from_str(item.get()).map_err(|_| fault!("expected an array of two"))?;
        with_text(first, |text| self.push(text))?;
        with_text(second, |text| match self.kind {
            Kind::Zset => self.push(spell_float(score(text)?, &mut zmij::Buffer::new()).as_bytes()),
            _ => self.push(text),
        })
    }

    fn push(&mut self, text: &[u8]) -> Result {
        if u32::try_from(self.texts.len() + 5 + text.len()).is_err() {
            bail!("the items are over the limit of 4 GiB for a blob");
        }
        let [a, b, c, d] = (text.len() as u32).to_le_bytes();
        let length: &[u8] = if text.len() < LONG.into() {
            &[a]
        } else {
            &[LONG, a, b, c, d]
        };
        grow::extend(&mut self.texts, length)?;
        Ok(grow::extend(&mut self.texts, text)?)
    }

    fn refuse_duplicates(&self) -> Result {
        let name = |row: u32| self.text_at(row).0;
        let mut by_name = grow::copy(&self.rows)?;
        by_name.sort_unstable_by_key(|&row| (name(row), row));
        let repeats = by_name
            .windows(2)
            .filter(|two| name(two[0]) == name(two[1]));
        let Some(row) = repeats.map(|two| two[1]).min() else {
            return Ok(());
        };
        let index = self.rows.partition_point(|&earlier| earlier < row);
        Err(fault!("item {index}: duplicate {}", Excerpt(name(row))))
    }

    fn sort_by_score(&mut self) -> Result {
        let mut scored = Vec::new();
        grow::reserve_exact(&mut scored, self.rows.len())?;
        for &row in &self.rows {
            // Adding 0 makes -0 equal to 0.
            scored.push((score(self.pair(row).1)? + 0.0, row));
        }
        scored.sort_unstable_by(|left, right| {
            let name = |row| self.text_at(row).0;
            left.0
                .total_cmp(&right.0)
                .then_with(|| name(left.1).cmp(name(right.1)))
        });
        self.rows
            .iter_mut()
            .zip(scored)
            .for_each(|(row, sorted)| *row = sorted.1);
        Ok(())
    }
}

/// Takes one item at a time from the parser.
struct ItemReader {
    items: JsonItems,
    failure: Option<Failure>,
}

impl<'a> Visitor<'a> for &mut ItemReader {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an array")
    }

    fn visit_seq<A: SeqAccess<'a>>(self, mut array: A) -> std::result::Result<(), A::Error> {
        let mut index = 0u64;
        while let Some(item) = array.next_element()? {
            if let Err(failure) = self.items.add(item) {
                self.failure = Some(failure.within(format_args!("item {index}")));
                return Err(A::Error::custom("bad item"));
            }
            index += 1;
        }
        Ok(())
    }
}

//! Showing differences, as text or as JSON.

use std::io::Write;

use ziplist::Value;
use ziplist::rdb::Kind;
use ziplist::rdb::io::Excerpt;

use super::elements::{ElementName, HeldElement};
use crate::failure::Result;
use crate::output::Output;
use crate::output::json::Json;

/// The first that applies.
#[derive(Clone, Copy)]
pub enum Difference {
    /// It is only in the first dump.
    Missing,
    Extra,
    Type([Kind; 2]),
    Value,
    /// If the two are equal, it is a field or a member that expires otherwise.
    Expiry([Option<i64>; 2]),
}

impl Difference {
    fn word(self) -> &'static str {
        match self {
            Self::Missing => "missing",
            Self::Extra => "extra",
            Self::Type(_) => "type",
            Self::Value => "value",
            Self::Expiry(_) => "expiry",
        }
    }
}

pub type ElementDifference<'a> = (&'a ElementName, [Option<&'a HeldElement>; 2]);

pub struct Differences<'a> {
    pub out: &'a mut Output,
    pub is_json: bool,
    pub differences: u64,
}

impl Differences<'_> {
    pub fn key(
        &mut self,
        db: u64,
        name: &[u8],
        difference: Difference,
        elements: &[ElementDifference<'_>],
    ) -> Result {
        self.differences += 1;
        if self.is_json {
            return self.print_key(db, name, difference, elements);
        }
        let time = |time: Option<i64>| time.map_or("never".into(), |time| format!("at {time}"));
        let word = difference.word();
        write!(self.out, "{word:<8} db {db}  {:?}", Value::Bytes(name))?;
        match difference {
            Difference::Type([first, second]) => writeln!(self.out, ": {first} -> {second}"),
            Difference::Expiry([first, second]) if first != second => {
                writeln!(self.out, ": {} -> {}", time(first), time(second))
            }
            Difference::Expiry(_) => writeln!(self.out, ": of a field or member"),
            _ => writeln!(self.out),
        }?;
        for (name, both) in elements {
            for (sign, held) in ['-', '+'].into_iter().zip(both) {
                let Some(held) = held else { continue };
                let content = Excerpt(&held.content);
                let element = match name {
                    ElementName::Index(index) => format!("[{index}] {content}"),
                    ElementName::Text(name) if held.content.is_empty() => Excerpt(name).to_string(),
                    ElementName::Text(name) => format!("{}: {content}", Excerpt(name)),
                };
                let expiry = held.expires_ms.map(|time| format!(", expires at {time}"));
                writeln!(self.out, "  {sign} {element}{}", expiry.unwrap_or_default())?;
            }
        }
        Ok(())
    }

    fn print_key(
        &mut self,
        db: u64,
        name: &[u8],
        difference: Difference,
        elements: &[ElementDifference<'_>],
    ) -> Result {
        let mut line = Vec::new();
        let mut json = Json::new(&mut line);
        json.object().field("difference").word(difference.word());
        json.field("db").number(db).field("key").bytes(name);
        match difference {
            Difference::Type([first, second]) => json
                .field("a")
                .word(first.as_str())
                .field("b")
                .word(second.as_str()),
            Difference::Expiry([first, second]) => json
                .field("a")
                .number_or_null(first)
                .field("b")
                .number_or_null(second),
            _ => &mut json,
        };
        if !elements.is_empty() {
            json.field("elements").array();
        }
        for (name, both) in elements {
            match name {
                ElementName::Index(index) => json.object().field("index").number(*index),
                ElementName::Text(name) => json.object().field("name").bytes(name),
            };
            for (side, held) in ["a", "b"].into_iter().zip(both) {
                match held {
                    Some(held) => {
                        json.field(side)
                            .object()
                            .field("value")
                            .bytes(&held.content);
                        json.field("expires_ms")
                            .number_or_null(held.expires_ms)
                            .close()
                    }
                    None => json.field(side).literal("null"),
                };
            }
            json.close();
        }
        json.end_line();
        Ok(self.out.write_all(&line)?)
    }

    pub fn library(&mut self, name: &[u8], difference: Difference) -> Result {
        self.differences += 1;
        if !self.is_json {
            let word = difference.word();
            return Ok(writeln!(self.out, "{word:<8} library {}", Excerpt(name))?);
        }
        let mut line = Vec::new();
        let mut json = Json::new(&mut line);
        json.object().field("difference").word(difference.word());
        json.field("library").bytes(name).end_line();
        Ok(self.out.write_all(&line)?)
    }
}

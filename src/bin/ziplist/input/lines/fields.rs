//! The fields of a JSON object, and the texts and numbers in them.

use std::fmt;
use std::str::FromStr;

use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;
use ziplist::command::{Output, grow};
use ziplist::rdb::io::Excerpt;

use crate::failure::{Failure, Result};
use crate::input::json::with_text;

pub type Json<'a> = &'a RawValue;

pub fn parse<'a, T: Deserialize<'a>>(json: Json<'a>, what: &str) -> Result<T> {
    serde_json::from_str(json.get()).map_err(|_| expected(what, json.get()))
}

fn expected(what: &str, json: &str) -> Failure {
    fault!("expected {what}, and not {}", Excerpt(json.as_bytes()))
}

/// One that is written with quotes or without. Some tools write a whole number as `5.0` or `4.1e12`.
pub fn number<T: FromStr>(json: Json<'_>) -> Result<T> {
    let text = json.get().trim_matches('"');
    let exact_float = || {
        text.parse::<f64>()
            .ok()
            .filter(|float| float.abs() <= 2f64.powi(53))
    };
    let number = text
        .parse()
        .ok()
        .or_else(|| exact_float()?.to_string().parse().ok());
    number.ok_or_else(|| expected("a number in range", json.get()))
}

pub fn text(json: Json<'_>) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    with_text(json, |text| Ok(grow::extend(&mut bytes, text)?)).map(|()| bytes)
}

pub fn array(json: Json<'_>) -> Result<Vec<Json<'_>>> {
    parse(json, "an array")
}

/// In their order and with any repeats. Each is taken out as it is read, so that a misspelt one is noticed.
#[derive(Default)]
pub struct ObjectFields<'a>(pub Vec<(String, Json<'a>)>);

impl<'a> Visitor<'a> for ObjectFields<'a> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(mut self, mut map: A) -> std::result::Result<Self, A::Error> {
        while let Some(field) = map.next_entry()? {
            self.0.push(field);
        }
        Ok(self)
    }
}

impl<'a> ObjectFields<'a> {
    pub fn of(json: Json<'a>) -> Result<Self> {
        Self::of_text(json.get())
    }

    pub fn of_text(json: &'a str) -> Result<Self> {
        serde_json::Deserializer::from_str(json)
            .deserialize_map(Self::default())
            .map_err(|_| expected("an object", json))
    }

    fn take(&mut self, name: &str) -> Option<Json<'a>> {
        let index = self.0.iter().position(|(known, _)| known == name)?;
        Some(self.0.swap_remove(index).1)
    }

    /// A `null` counts as absent.
    pub fn optional(&mut self, name: &str) -> Option<Json<'a>> {
        self.take(name).filter(|json| json.get() != "null")
    }

    /// It may be `null`.
    pub fn required(&mut self, name: &str) -> Result<Json<'a>> {
        self.take(name)
            .ok_or_else(|| fault!("the field {name:?} is missing"))
    }

    pub fn number<T: FromStr>(&mut self, name: &str) -> Result<Option<T>> {
        self.optional(name)
            .map(number)
            .transpose()
            .map_err(|fault| fault.within(name))
    }

    pub fn number_below(&mut self, name: &str, limit: u64) -> Result<Option<u64>> {
        match self.number(name)? {
            Some(number) if number >= limit => Err(fault!(
                "{name}: {number} is over the limit of {}",
                limit - 1
            )),
            number => Ok(number),
        }
    }

    /// A server holds it as a signed number. jq 1.6 rounds the largest of those up, to one that it would take for negative.
    pub fn count(&mut self, name: &str) -> Result<Option<u64>> {
        self.number_below(name, 1 << 63)
    }

    pub fn array(&mut self, name: &str) -> Result<Vec<Json<'a>>> {
        self.optional(name)
            .map_or(Ok(Vec::new()), array)
            .map_err(|fault| fault.within(name))
    }

    pub fn finish(self) -> Result {
        self.0.first().map_or(Ok(()), |(name, _)| {
            Err(fault!(
                "unknown or repeated field {}",
                Excerpt(name.as_bytes())
            ))
        })
    }
}

pub fn write_text(json: Json<'_>, out: &mut Output<'_>) -> Result {
    with_text(json, |text| {
        out.string(text);
        Ok(())
    })
}

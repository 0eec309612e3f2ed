//! One line as a record of a dump.

use ziplist::Value;
use ziplist::rdb::io::Excerpt;

use super::fields::{Bytes, Fields, Json, array, number, parse, text};
use super::stream;
use crate::failure::{Failure, Result};
use crate::input::json::score;
use crate::output::array_float;

const STRING: u8 = 0;
const LIST: u8 = 1;
const SET: u8 = 2;
const HASH: u8 = 4;
const SORTED_SET: u8 = 5;
const MODULE: u8 = 7;
const OLDEST_STREAM: u8 = 15;
/// See [`ziplist::command::allow_distant_expiries`].
const EXPIRING_HASH: u8 = 22;
const ARRAY: u8 = 28;
const EXPIRING_SET: u8 = 35;
const NO_EVICT: u8 = 241;
const IDLE_TIME: u8 = 248;
const FREQUENCY: u8 = 249;
const EXPIRY: u8 = 252;
const SELECT: u8 = 254;

/// What a line has and its record lacks.
#[derive(Clone, Copy)]
pub enum Unreadable {
    /// The record has an empty value in its place.
    Null,
    /// The same.
    Type,
    Metadata,
}

pub struct Record {
    pub bytes: Vec<u8>,
    /// Where its value starts in those.
    pub value: usize,
    pub unreadable: Option<Unreadable>,
}

impl Record {
    pub fn of(line: &[u8]) -> Result<Self> {
        let line = str::from_utf8(line).map_err(|_| {
            Failure::data("the text is not UTF-8\nhint: save it as UTF-8 or UTF-16")
        })?;
        let mut fields = Fields::of_text(line)?;
        let name = text(fields.required("key")?).map_err(|fault| fault.within("key"))?;
        Self::named(&name, fields).map_err(|fault| fault.in_key(&name))
    }

    fn named(name: &[u8], mut fields: Fields<'_>) -> Result<Self> {
        let mut out = Bytes(vec![SELECT]);
        out.length(fields.number_below("db", i32::MAX as u64)?.unwrap_or(0))?;
        if let Some(time) = fields.number::<i64>("expires_ms")? {
            // A dump takes -1 for none.
            out.raw(&[EXPIRY]).and(out.time(time.max(0)))?;
        }
        if let Some(seconds) = fields.number("idle_seconds")? {
            out.raw(&[IDLE_TIME]).and(out.length(seconds))?;
        }
        if let Some(count) = fields.number("frequency")? {
            out.raw(&[FREQUENCY, count])?;
        }
        if fields
            .optional("no_evict")
            .map_or(Ok(false), |json| parse(json, "true or false"))?
        {
            out.raw(&[NO_EVICT])?;
        }
        let (kind, json) = (text(fields.required("type")?)?, fields.required("value")?);
        let mut unreadable = fields.optional("metadata").map(|_| Unreadable::Metadata);
        // The server that loads a value chooses its encoding.
        let _ = fields.optional("encoding");
        let insert_index = fields.number("insert_index")?;
        fields.finish()?;

        let type_at = out.0.len();
        out.raw(&[0]).and(out.string(name))?;
        let value = out.0.len();
        out.0[type_at] = match &kind[..] {
            b"bitmap" | b"gcra" | b"pathhash" | b"json" => {
                unreadable = Some(Unreadable::Type);
                empty(b"string", &mut out)
            }
            _ if json.get() == "null" => {
                unreadable = Some(Unreadable::Null);
                empty(&kind, &mut out)
            }
            b"string" => out.text(json).map(|()| STRING),
            b"list" => rows(json, &mut out, |item, out| out.text(item)).map(|()| LIST),
            b"set" => set(json, &mut out),
            b"hash" => hash(json, &mut out),
            b"zset" => sorted_set(json, &mut out),
            b"array" => slots(json, insert_index, &mut out),
            b"stream" => stream::write(json, &mut out),
            b"module" => module(Fields::of(json)?, &mut out),
            _ => Err(unknown_type(&kind)),
        }?;
        Ok(Self {
            bytes: out.0,
            value,
            unreadable,
        })
    }
}

fn unknown_type(kind: &[u8]) -> Failure {
    Failure::data(format!(
        "unknown type {}\nhint: the types are string, list, set, hash, zset, array, stream and module",
        Excerpt(kind)
    ))
}

/// It has the type, so that the filters treat it as they would the real value.
fn empty(kind: &[u8], out: &mut Bytes) -> Result<u8> {
    let (type_byte, zeros) = match kind {
        b"string" => (STRING, 1),
        b"list" => (LIST, 1),
        b"set" => (SET, 1),
        b"hash" => (HASH, 1),
        b"zset" => (SORTED_SET, 1),
        b"stream" => (OLDEST_STREAM, 5),
        b"module" => (MODULE, 2),
        b"array" => (ARRAY, 2),
        _ => return Err(unknown_type(kind)),
    };
    out.raw(&vec![0; zeros]).map(|()| type_byte)
}

fn rows<'a>(
    json: Json<'a>,
    out: &mut Bytes,
    write: impl FnMut(Json<'a>, &mut Bytes) -> Result,
) -> Result {
    let items = array(json)?;
    out.count(&items)?;
    each_item(items, out, write)
}

fn each_item<'a>(
    items: Vec<Json<'a>>,
    out: &mut Bytes,
    mut write: impl FnMut(Json<'a>, &mut Bytes) -> Result,
) -> Result {
    items.into_iter().enumerate().try_for_each(|(index, item)| {
        write(item, out).map_err(|fault| fault.within(format_args!("item {index}")))
    })
}

/// An expiry counts from the earliest, which here is 1, and is stored as one more. So it is stored as itself.
fn expiry(time: Option<Json<'_>>, out: &mut Bytes) -> Result {
    let time = time
        .filter(|time| time.get() != "null")
        .map(number::<i64>)
        .transpose()?;
    out.length(time.map_or(0, |time| time.max(1) as u64))
}

fn set(json: Json<'_>, out: &mut Bytes) -> Result<u8> {
    let is_pair = |item: &Json<'_>| item.get().starts_with('[');
    if !array(json)?.iter().any(is_pair) {
        return rows(json, out, |member, out| out.text(member)).map(|()| SET);
    }
    out.time(1)?;
    rows(json, out, |item, out| {
        let (member, time) = if is_pair(&item) {
            parse(item, "[member, time]")?
        } else {
            (item, None)
        };
        expiry(time, out).and(out.text(member))
    })?;
    Ok(EXPIRING_SET)
}

fn hash(json: Json<'_>, out: &mut Bytes) -> Result<u8> {
    if json.get().starts_with('{') {
        let Fields(fields) = Fields::of(json)?;
        out.count(&fields)?;
        fields
            .iter()
            .try_for_each(|(field, value)| out.string(field.as_bytes()).and(out.text(value)))?;
        return Ok(HASH);
    }
    let start = out.0.len();
    let plain = rows(json, out, |item, out| {
        let (field, value) = parse(item, "a pair")?;
        out.text(field).and(out.text(value))
    });
    if plain.is_ok() {
        return Ok(HASH);
    }
    out.0.truncate(start);
    rows(json, out, |item, out| {
        let pair = || {
            parse(item, "[field, value] or [field, value, time]")
                .map(|(field, value)| (field, value, None))
        };
        let (field, value, time) = serde_json::from_str(item.get()).or_else(|_| pair())?;
        expiry(time, out).and(out.text(field)).and(out.text(value))
    })?;
    Ok(EXPIRING_HASH)
}

fn sorted_set(json: Json<'_>, out: &mut Bytes) -> Result<u8> {
    rows(json, out, |item, out| {
        let (member, number) = parse(item, "[member, score]")?;
        out.text(member)
            .and(out.raw(&score(&text(number)?)?.to_le_bytes()))
    })?;
    Ok(SORTED_SET)
}

/// Each element is tagged as a server would tag it.
fn slots(json: Json<'_>, insert_index: Option<u64>, out: &mut Bytes) -> Result<u8> {
    let items = array(json)?;
    // No dump may hold an empty array, but an empty list is left out with a notice.
    if items.is_empty() {
        return empty(b"list", out);
    }
    out.count(&items)
        .and(out.length(insert_index.is_some().into()))?;
    insert_index.map_or(Ok(()), |index| out.length(index))?;
    each_item(items, out, |item, out| {
        let (index, value) = parse(item, "[index, value]")?;
        out.length(number(index)?)?;
        let text = text(value)?;
        let float = str::from_utf8(&text)
            .ok()
            .filter(|text| text.contains('.') && !text.contains('e'));
        let float = float.and_then(|text| {
            text.parse()
                .ok()
                .filter(|&float| array_float::spell(float) == text)
        });
        match (Value::Bytes(&text).as_int(), float) {
            (Some(number), _) if number << 2 >> 2 == number => {
                out.length(1).and(out.raw(&number.to_le_bytes()))
            }
            (_, Some(float)) => out
                .length(2)
                .and(out.raw(&(f64::to_bits(float) & !array_float::TAG_BITS).to_le_bytes())),
            _ => out
                .length(if text.len() <= 7 { 3 } else { 0 })
                .and(out.string(&text)),
        }
    })?;
    Ok(ARRAY)
}

fn module(mut fields: Fields<'_>, out: &mut Bytes) -> Result<u8> {
    const ALPHABET: &[u8] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";
    let (name, version) = (
        text(fields.required("name")?)?,
        fields.number("version")?.unwrap_or(0u64),
    );
    let letters = name.iter().try_fold(0, |id: u64, letter| {
        Some(id << 6 | ALPHABET.iter().position(|known| known == letter)? as u64)
    });
    let letters = letters.filter(|_| name.len() == 9 && version < 1024);
    out.length(
        letters.ok_or(Failure::data(
            "a module has a name of nine characters, and a version under 1024",
        ))? << 10
            | version,
    )?;
    for item in fields.array("items")? {
        let mut item = Fields::of(item)?;
        match () {
            () if let Some(number) = item.number::<i64>("signed")? => {
                out.length(1).and(out.length(number as u64))
            }
            () if let Some(number) = item.number("unsigned")? => {
                out.length(2).and(out.length(number))
            }
            () if let Some(number) = item.number::<f32>("float")? => {
                out.length(3).and(out.raw(&number.to_le_bytes()))
            }
            () if let Some(number) = item.number::<f64>("double")? => {
                out.length(4).and(out.raw(&number.to_le_bytes()))
            }
            () => out.length(5).and(out.text(item.required("string")?)),
        }?;
        item.finish()?;
    }
    fields.finish().and(out.length(0)).map(|()| MODULE)
}

//! One line as a record of a dump.

use ziplist::command::type_byte::*;
use ziplist::command::{Output, grow, spell};
use ziplist::rdb::io::Excerpt;
use ziplist::rdb::module::Item;
use ziplist::rdb::{NewKey, Server, Writer};

use super::fields::{Json, ObjectFields, array, number, parse, text, write_text};
use super::stream;
use crate::failure::{Failure, Result};
use crate::input::json::score;
use crate::output::array_float;

/// It has the newest version, and so every type.
pub const SERVER: Server = Server::REDIS_8_12;

/// What a line has and its record lacks.
#[derive(Clone, Copy)]
pub enum Unreadable {
    /// The record has an empty value in its place.
    Null,
    /// The same.
    Type,
    Metadata,
}

pub struct LineRecord {
    /// All that stands before its value.
    pub head: Vec<u8>,
    pub value: Vec<u8>,
    pub unreadable: Option<Unreadable>,
}

impl LineRecord {
    pub fn of(line: &[u8]) -> Result<Self> {
        let line = str::from_utf8(line)
            .map_err(|_| fault!("the text is not UTF-8\nhint: save it as UTF-8 or UTF-16"))?;
        let mut fields = ObjectFields::of_text(line)?;
        let name = text(fields.required("key")?).map_err(|fault| fault.within("key"))?;
        Self::named(&name, fields).map_err(|fault| fault.in_key(&name))
    }

    fn named(name: &[u8], mut fields: ObjectFields<'_>) -> Result<Self> {
        let db = fields.number_below("db", i32::MAX as u64)?.unwrap_or(0);
        let mut key = NewKey::named(name);
        key.expires_ms = fields.number("expires_ms")?;
        key.idle_seconds = fields.number("idle_seconds")?;
        key.frequency = fields.number("frequency")?;
        key.is_no_evict = fields
            .optional("no_evict")
            .map_or(Ok(false), |json| parse(json, "true or false"))?;
        let (kind, json) = (text(fields.required("type")?)?, fields.required("value")?);
        let mut unreadable = fields.optional("metadata").map(|_| Unreadable::Metadata);
        // The server that loads a value chooses its encoding.
        let _ = fields.optional("encoding");
        let insert_index = fields.number("insert_index")?;
        fields.finish()?;

        let (mut head, mut value) = (Vec::new(), Vec::new());
        let type_byte = spell(&mut value, |out| match &kind[..] {
            b"bitmap" | b"gcra" | b"pathhash" | b"json" => {
                unreadable = Some(Unreadable::Type);
                empty(b"string", out)
            }
            _ if json.get() == "null" => {
                unreadable = Some(Unreadable::Null);
                empty(&kind, out)
            }
            b"string" => write_text(json, out).map(|()| STRING),
            b"list" => rows(array(json)?, out, write_text).map(|()| LIST_ROWS),
            b"set" => set(array(json)?, out),
            b"hash" => hash(json, out),
            b"zset" => sorted_set(array(json)?, out),
            b"array" => slots(array(json)?, insert_index, out),
            b"stream" => stream::write(ObjectFields::of(json)?, out),
            b"module" => module(ObjectFields::of(json)?, out),
            _ => Err(unknown_type(&kind)),
        })??;
        Writer::fragment(|bytes| std::io::Write::write_all(&mut head, bytes), SERVER).select(db)?;
        spell(&mut head, |out| out.key(&key, type_byte))?;
        Ok(Self {
            head,
            value,
            unreadable,
        })
    }
}

fn unknown_type(kind: &[u8]) -> Failure {
    fault!(
        "unknown type {}\nhint: the types are string, list, set, hash, zset, array, stream and module",
        Excerpt(kind)
    )
}

/// It has the type, so that the filters treat it as they would the real value.
fn empty(kind: &[u8], out: &mut Output<'_>) -> Result<u8> {
    let (type_byte, lengths) = match kind {
        b"string" => (STRING, 1),
        b"list" => (LIST_ROWS, 1),
        b"set" => (SET_ROWS, 1),
        b"hash" => (HASH_ROWS, 1),
        b"zset" => (SORTED_SET_ROWS, 1),
        b"module" => (MODULE, 2),
        b"array" => (ARRAY, 2),
        b"stream" => return stream::write(ObjectFields::default(), out),
        _ => return Err(unknown_type(kind)),
    };
    (0..lengths).for_each(|_| out.length(0));
    Ok(type_byte)
}

fn rows<T>(
    items: Vec<T>,
    out: &mut Output<'_>,
    mut write: impl FnMut(T, &mut Output<'_>) -> Result,
) -> Result {
    out.count(items.len());
    each_item(items, |item| write(item, out))
}

fn each_item<T>(items: Vec<T>, mut visit: impl FnMut(T) -> Result) -> Result {
    let mut items = items.into_iter().enumerate();
    items.try_for_each(|(index, item)| {
        visit(item).map_err(|fault| fault.within(format_args!("item {index}")))
    })
}

fn expiry(time: Option<Json<'_>>, out: &mut Output<'_>) -> Result {
    let time = time.filter(|time| time.get() != "null").map(number);
    time.transpose().map(|time| out.expiry_from_one(time))
}

fn set(items: Vec<Json<'_>>, out: &mut Output<'_>) -> Result<u8> {
    let is_pair = |item: &Json<'_>| item.get().starts_with('[');
    if !items.iter().any(is_pair) {
        return rows(items, out, write_text).map(|()| SET_ROWS);
    }
    out.time(1);
    rows(items, out, |item, out| {
        let (member, time) = if is_pair(&item) {
            parse(item, "[member, time]")?
        } else {
            (item, None)
        };
        expiry(time, out).and(write_text(member, out))
    })?;
    Ok(EXPIRING_SET_ROWS)
}

fn hash(json: Json<'_>, out: &mut Output<'_>) -> Result<u8> {
    if json.get().starts_with('{') {
        let ObjectFields(fields) = ObjectFields::of(json)?;
        out.count(fields.len());
        for (field, value) in fields {
            out.string(field.as_bytes());
            write_text(value, out)?;
        }
        return Ok(HASH_ROWS);
    }
    let (mut fields, mut has_times) = (Vec::new(), false);
    each_item(array(json)?, |item| {
        let field = match serde_json::from_str(item.get()) {
            Ok((field, value)) => (field, value, None),
            Err(_) => parse(item, "[field, value] or [field, value, time]")
                .inspect(|_| has_times = true)?,
        };
        Ok(grow::push(&mut fields, field)?)
    })?;
    rows(fields, out, |(field, value, time), out| {
        if has_times {
            expiry(time, out)?;
        }
        write_text(field, out).and(write_text(value, out))
    })?;
    // See `allow_distant_expiries` for why it is this form.
    Ok(if has_times {
        PRE_RELEASE_HASH_ROWS
    } else {
        HASH_ROWS
    })
}

fn sorted_set(items: Vec<Json<'_>>, out: &mut Output<'_>) -> Result<u8> {
    rows(items, out, |item, out| {
        let (member, number) = parse(item, "[member, score]")?;
        write_text(member, out)?;
        score(&text(number)?).map(|score| out.score(score))
    })?;
    Ok(SORTED_SET_ROWS)
}

fn slots(items: Vec<Json<'_>>, insert_index: Option<u64>, out: &mut Output<'_>) -> Result<u8> {
    // No dump may hold an empty array, but an empty list is left out with a notice.
    if items.is_empty() {
        return empty(b"list", out);
    }
    out.array_start(items.len(), insert_index);
    each_item(items, |item| {
        let (index, value) = parse(item, "[index, value]")?;
        let (index, text) = (number(index)?, text(value)?);
        out.slot(index, &text, array_float::spelled_as(&text));
        Ok(())
    })?;
    Ok(ARRAY)
}

fn module(mut fields: ObjectFields<'_>, out: &mut Output<'_>) -> Result<u8> {
    let name = text(fields.required("name")?)?;
    let version = fields.number("version")?.unwrap_or(0);
    out.module_id(&name, version).ok_or(fault!(
        "a module has a name of nine characters, and a version under 1024"
    ))?;
    for item in fields.array("items")? {
        let mut item = ObjectFields::of(item)?;
        match () {
            () if let Some(number) = item.number("signed")? => {
                out.module_item(Some(Item::Signed(number)))
            }
            () if let Some(number) = item.number("unsigned")? => {
                out.module_item(Some(Item::Unsigned(number)))
            }
            () if let Some(number) = item.number("float")? => {
                out.module_item(Some(Item::Float(number)))
            }
            () if let Some(number) = item.number("double")? => {
                out.module_item(Some(Item::Double(number)))
            }
            () => out.module_string(&text(item.required("string")?)?),
        }
        item.finish()?;
    }
    out.module_item(None);
    fields.finish().map(|()| MODULE)
}

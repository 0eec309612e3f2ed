//! The JSON of a key.

use ziplist::Value;
use ziplist::rdb::io::{Head, Scratch};
use ziplist::rdb::module::{Item, Metadata};
use ziplist::rdb::{Element, Kind, Part, Section};

use super::stream;
use crate::failure::Result;
use crate::output::array_float;
use crate::output::json::Json;
use crate::output::pending::PendingWriter;
use crate::walk::Piece;

/// What a line's `value` is.
#[derive(Clone, Copy, PartialEq)]
pub enum ValueShape {
    Null,
    /// An array of elements.
    Flat,
    /// Whatever its parts make it.
    Own,
}

impl ValueShape {
    pub fn of(kind: Kind, is_full: bool) -> Self {
        match kind {
            Kind::List | Kind::Set | Kind::SortedSet | Kind::Hash => Self::Flat,
            Kind::Stream | Kind::Module if !is_full => Self::Null,
            _ => Self::Own,
        }
    }
}

type Line<'a, 'p> = Json<'a, PendingWriter<'p>>;

pub fn print(
    json: &mut Line<'_, '_>,
    piece: &Piece<'_>,
    shape: ValueShape,
    is_full: bool,
    scratch: &mut Scratch,
) -> Result {
    let key = piece.key;
    if piece.is_first {
        json.object().field("db").number(key.db);
        json.field("key").bytes(key.name);
        json.field("type").word(key.kind.as_str());
        json.field("encoding").word(key.encoding.as_str());
        json.field("expires_ms").number_or_null(key.expires_ms);
        if is_full {
            notes(json, key, scratch)?;
        }
        match shape {
            ValueShape::Null => json.field("value").literal("null"),
            ValueShape::Flat => json.field("value").array(),
            ValueShape::Own if key.kind == Kind::Array => json,
            ValueShape::Own => json.field("value"),
        };
    }
    if let Some(string) = piece.as_string() {
        json.bytes(scratch.text(string)?);
    } else if shape != ValueShape::Null {
        piece.for_each_part(scratch, |part, _, scratch| {
            match part {
                Part::String(_) | Part::Row(_) | Part::Blob(_) | Part::TemplatedHash(_) => {
                    part.try_for_each(scratch, |found| {
                        element(json, found);
                        Result::Ok(())
                    })?;
                }
                _ if key.kind == Kind::Stream => stream::print(json, part, scratch)?,
                _ => rare_part(json, part, key.kind, is_full, scratch)?,
            }
            json.out.check()
        })?;
    }
    if piece.is_last() {
        json.end_line();
    }
    Ok(())
}

#[inline(always)]
fn element(json: &mut Line<'_, '_>, element: Element<'_>) {
    match element {
        Element::Value(value) => json.value(value),
        Element::Field { field, value, .. } => {
            json.array().value(field).value(value);
            if let Some(time) = element.expires_ms() {
                json.number(time);
            }
            json.close()
        }
        Element::Member { member, score, .. } if let Some(whole) = as_whole(score) => {
            json.array().value(member).value(Value::Int(whole)).close()
        }
        Element::Member { member, score, .. } => json.array().value(member).float(score).close(),
        _ => rare_element(json, element),
    };
}

/// A score that is spelled as an integer is, which is much quicker.
fn as_whole(score: f64) -> Option<i64> {
    let whole = score as i64;
    ((whole as f64).to_bits() == score.to_bits() && score.abs() < 1e15).then_some(whole)
}

fn rare_element<'j, 'a, 'p>(
    json: &'j mut Line<'a, 'p>,
    element: Element<'_>,
) -> &'j mut Line<'a, 'p> {
    match element {
        Element::Expiring {
            member, expires_ms, ..
        } => json.array().value(member).number(expires_ms).close(),
        Element::Slot { index, value, .. } => json.array().number(index).value(value).close(),
        Element::FloatSlot { index, value, .. } => json
            .array()
            .number(index)
            .word(&array_float::spell(value))
            .close(),
        _ => json.literal("null"),
    }
}

fn rare_part(
    json: &mut Line<'_, '_>,
    part: &Part<'_>,
    kind: Kind,
    is_full: bool,
    scratch: &mut [u8],
) -> Result {
    match *part {
        Part::InsertIndex(index) => {
            if is_full {
                json.field("insert_index").number_or_null(index);
            }
            json.field("value").array()
        }
        Part::Section(Section::Paths | Section::Rows, _) if kind == Kind::PathHash => json.array(),
        Part::Path(path) => json.close_to(2).array().value(path.read(scratch)?),
        Part::Bitmap { len, roaring, .. } => {
            json.object().field("length").number(len);
            json.field("roaring").value(roaring.read(scratch)?)
        }
        Part::RateLimiter(time) => json.word(&time.to_string()),
        Part::Module(id) => {
            json.object().field("name").word(&id.to_string());
            json.field("version")
                .number(id.version())
                .field("items")
                .array()
        }
        Part::ModuleItem(item) => return module_item(json, item, scratch),
        _ => json,
    };
    Ok(())
}

/// Numbers are strings, as many readers of JSON would round them.
fn module_item(json: &mut Line<'_, '_>, item: Item<'_>, scratch: &mut [u8]) -> Result {
    json.object();
    match item {
        Item::Signed(number) => json.field("signed").word(&number.to_string()),
        Item::Unsigned(number) => json.field("unsigned").word(&number.to_string()),
        Item::Float(number) => json.field("float").float(number),
        Item::Double(number) => json.field("double").float(number),
        Item::String(string) => json.field("string").value(string.read(scratch)?),
        _ => json,
    };
    json.close();
    Ok(())
}

fn notes(json: &mut Line<'_, '_>, key: &Head<'_>, scratch: &mut Scratch) -> Result {
    json.field("idle_seconds").number_or_null(key.idle_seconds);
    json.field("frequency").number_or_null(key.frequency);
    if key.is_no_evict {
        json.field("no_evict").literal("true");
    }
    key.metadata
        .map_or(Ok(()), |found| metadata(json, found, scratch))
}

fn metadata(json: &mut Line<'_, '_>, metadata: Metadata<'_>, scratch: &mut Scratch) -> Result {
    json.field("metadata").array();
    for (class, items) in metadata.classes() {
        json.object()
            .field("class")
            .word(&format!("{:08x}", u32::from_be_bytes(class)));
        json.field("items").array();
        for item in items {
            module_item(json, item, scratch.for_part(&Part::ModuleItem(item))?)?;
        }
        json.close_to(2);
    }
    json.close();
    Ok(())
}

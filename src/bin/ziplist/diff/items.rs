//! A value as the items that count when two are compared, whatever its encoding.

use xxhash_rust::xxh3::xxh3_128;
use ziplist::Value;
use ziplist::command::grow;
use ziplist::rdb::check::Class;
use ziplist::rdb::io::{Head, Scratch};
use ziplist::rdb::{Element, Kind, Part, module};

use crate::failure::Result;
use crate::output::array_float;
use crate::walk::Piece;

/// What an item is known by.
#[derive(Clone, Copy)]
pub enum Name<'a> {
    /// Its place in a list, or among a module's items.
    Index(u64),
    /// A field or a member.
    Text(Value<'a>),
}

#[derive(Clone, Copy)]
pub enum Content<'a> {
    Text(Value<'a>),
    Score(f64),
}

#[derive(Clone, Copy)]
pub struct DiffItem<'a> {
    pub name: Name<'a>,
    pub content: Content<'a>,
    pub expires_ms: Option<i64>,
}

/// Where in a value the earlier pieces have got to.
#[derive(Default)]
pub struct ValueProgress {
    index: u64,
    /// The group, path or producer that the parts belong to, and the consumer in that.
    outer: Vec<u8>,
    inner: Vec<u8>,
    /// How long a stream remembers the messages of its producers.
    remembers_ms: u64,
}

/// Whether the items of a piece depend on the pieces before it.
pub fn needs_place(kind: Kind) -> bool {
    !matches!(kind, Kind::Set | Kind::Hash | Kind::SortedSet)
}

const NOTHING: Content<'_> = Content::Text(Value::Bytes(b""));

/// The idempotency settings of a stream that nobody has given any, which is like one on a server that has none.
const DEFAULT_LIMITS: (u64, u64) = (100, 100);
/// A name is part of each item within it, so a longer one is hashed once.
const LONGEST_SCOPE: usize = 256;

type Describe<'v> = &'v mut dyn FnMut(&[u8], &[u8], Option<i64>) -> Result;

pub fn in_words<'a>(name: &'a [u8], content: &'a [u8], expires_ms: Option<i64>) -> DiffItem<'a> {
    DiffItem {
        name: Name::Text(Value::Bytes(name)),
        content: Content::Text(Value::Bytes(content)),
        expires_ms,
    }
}

/// It leaves out those that expire before `from_ms`.
pub fn for_each(
    piece: &Piece<'_>,
    place: &mut ValueProgress,
    from_ms: Option<i64>,
    scratch: &mut Scratch,
    mut visit: impl FnMut(DiffItem<'_>) -> Result,
) -> Result {
    let kind = piece.key.kind;
    let mut visit = |item: DiffItem<'_>| match item.expires_ms {
        Some(time) if Some(time) < from_ms => Ok(()),
        _ => visit(item),
    };
    piece.for_each_part(scratch, |part, _, scratch| match part {
        Part::String(_) | Part::Row(_) | Part::Blob(_) | Part::TemplatedHash(_)
            if kind != Kind::PathHash =>
        {
            part.try_for_each(scratch, |element| match element {
                Element::FloatSlot { index, value, .. } => visit(DiffItem {
                    name: Name::Index(index),
                    ..in_words(b"", array_float::spell(value).as_bytes(), None)
                }),
                _ => visit(item_of(element, kind, place)),
            })
        }
        _ => described(part, place, scratch, &mut |name, content, expires_ms| {
            visit(in_words(name, content, expires_ms))
        }),
    })
}

/// What is attached to a key and changes how it behaves. The names start as no text does, so that no field is taken for one.
pub fn for_each_mark(
    key: &Head<'_>,
    scratch: &mut Scratch,
    mut visit: impl FnMut(DiffItem<'_>) -> Result,
) -> Result {
    let mut visit =
        |name: &[u8], content: &[u8], _| visit(in_words(&[b"\xFF", name].concat(), content, None));
    if key.is_no_evict {
        visit(b"no-evict", b"", None)?;
    }
    let classes = key
        .metadata
        .into_iter()
        .flat_map(|metadata| Class::all_in(metadata).zip(metadata.classes()));
    for (class, (bytes, items)) in classes {
        let mut place = ValueProgress {
            outer: format!("metadata {class}").into(),
            ..ValueProgress::default()
        };
        visit(
            &place.outer,
            format!("{:08x}", u32::from_be_bytes(bytes)).as_bytes(),
            None,
        )?;
        for part in items.map(Part::ModuleItem) {
            described(&part, &mut place, scratch.for_part(&part)?, &mut visit)?;
        }
    }
    Ok(())
}

#[inline(always)]
fn item_of<'a>(element: Element<'a>, kind: Kind, place: &mut ValueProgress) -> DiffItem<'a> {
    let (name, content) = match element {
        Element::Value(member) if kind == Kind::Set => (Name::Text(member), NOTHING),
        Element::Value(value) => {
            place.index += 1;
            (Name::Index(place.index - 1), Content::Text(value))
        }
        Element::Field { field, value, .. } => (Name::Text(field), Content::Text(value)),
        // Adding 0 makes -0 equal to 0, as it is to a server.
        Element::Member { member, score, .. } => (Name::Text(member), Content::Score(score + 0.0)),
        Element::Expiring { member, .. } => (Name::Text(member), NOTHING),
        Element::Slot { index, value, .. } => (Name::Index(index), Content::Text(value)),
        _ => (Name::Index(0), NOTHING),
    };
    DiffItem {
        name,
        content,
        expires_ms: element.expires_ms(),
    }
}

/// The parts that are no elements, each with a name and a content in words. Of a stream, it leaves out the times of
/// reads and the counters that only some servers keep.
fn described(
    part: &Part<'_>,
    place: &mut ValueProgress,
    scratch: &mut [u8],
    describe: Describe<'_>,
) -> Result {
    let mut visit = |name: &[u8], content: &[u8]| describe(name, content, None);
    let within = |outer: &[u8], what: String| [outer, b", ", what.as_bytes()].concat();
    let titled =
        |title: &str, name: Value<'_>| format!("{title} {:?}", Value::Bytes(&name.to_text()));
    let scope = |title: &str, name: Value<'_>| match name {
        Value::Bytes(name) if name.len() > LONGEST_SCOPE => {
            let start = titled(title, Value::Bytes(&name[..64]));
            format!("{start}... with the hash {:032x}", xxh3_128(name))
        }
        _ => titled(title, name),
    };
    match *part {
        Part::StreamNode(node) => node.entries(scratch)?.try_for_each(|entry| {
            let mut fields = Vec::new();
            for text in entry
                .fields()
                .flat_map(|(field, value)| [field.to_text(), value.to_text()])
            {
                // With its length, no text can be taken for two.
                let length = itoa::Buffer::new().format(text.len()).as_bytes().to_vec();
                [&length[..], b":", &text, b" "]
                    .iter()
                    .try_for_each(|bytes| grow::extend(&mut fields, bytes))?;
            }
            visit(
                format!("entry {}", entry.id()).as_bytes(),
                fields.strip_suffix(b" ").unwrap_or_default(),
            )
        }),
        Part::StreamInfo(info) => visit(b"last id", info.last_id.to_string().as_bytes()),
        Part::Group(group) => {
            place.index = 0;
            place.outer = scope("group", group.name.read(scratch)?).into();
            visit(&place.outer, group.last_id.to_string().as_bytes())
        }
        Part::Pending(entry) => {
            let content = format!("deliveries: {}", entry.deliveries);
            visit(
                &within(&place.outer, format!("pending {}", entry.id)),
                content.as_bytes(),
            )
        }
        Part::Consumer(consumer) => {
            place.inner = within(
                &place.outer,
                scope("consumer", consumer.name.read(scratch)?),
            );
            visit(&place.inner, b"")
        }
        Part::Held(id) => visit(&within(&place.inner, format!("holds {id}")), b""),
        Part::Producer(name) => name
            .read(scratch)
            .map(|name| place.outer = scope("producer", name).into())
            .map_err(Into::into),
        Part::ProducerLimits {
            seconds, messages, ..
        } => {
            place.remembers_ms = seconds.saturating_mul(1000);
            match (seconds, messages) {
                DEFAULT_LIMITS => Ok(()),
                _ => visit(
                    b"idempotency",
                    format!("{seconds} seconds, {messages} messages").as_bytes(),
                ),
            }
        }
        Part::Message(name, id) => describe(
            &within(&place.outer, titled("message", name.read(scratch)?)),
            id.to_string().as_bytes(),
            id.ms.saturating_add(place.remembers_ms).try_into().ok(),
        ),
        // They are delivered again in this order.
        Part::Returned(id) => {
            place.index += 1;
            visit(
                &within(&place.outer, format!("returned {id}")),
                place.index.to_string().as_bytes(),
            )
        }
        Part::InsertIndex(Some(index)) => visit(b"insert index", index.to_string().as_bytes()),
        Part::Path(path) => path
            .read(scratch)
            .map(|path| place.outer = scope("path", path).into())
            .map_err(Into::into),
        Part::Row(row) if let Element::Field { field, value, .. } = row.element(scratch)? => visit(
            &within(&place.outer, titled("field", field)),
            &value.to_text(),
        ),
        Part::Bitmap { len, roaring, .. } => visit(
            format!("{len} bytes").as_bytes(),
            &roaring.read(scratch)?.to_text(),
        ),
        Part::RateLimiter(time) => visit(b"time", time.to_string().as_bytes()),
        Part::Module(id) => visit(
            b"module",
            format!("{id}, version {}", id.version()).as_bytes(),
        ),
        Part::ModuleItem(item) => {
            let name = match &place.outer[..] {
                [] => format!("item {}", place.index).into(),
                class => within(class, format!("item {}", place.index)),
            };
            place.index += 1;
            match item {
                module::Item::String(string) => visit(&name, &string.read(scratch)?.to_text()),
                // Most servers save a signed number as an unsigned one.
                module::Item::Signed(number) => {
                    visit(&name, (number as u64).to_string().as_bytes())
                }
                module::Item::Unsigned(number) => visit(&name, number.to_string().as_bytes()),
                other => visit(&name, format!("{other:?}").as_bytes()),
            }
        }
        _ => Ok(()),
    }
}

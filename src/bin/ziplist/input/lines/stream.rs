//! A stream in JSON, as the value in a dump. Only its entries must be given.

use ziplist::rdb::io::Excerpt;
use ziplist::rdb::stream::Id;
use ziplist::{Item, ListPackMut, Value};

use super::fields::{Bytes, Fields, Json, array, parse, text};
use crate::failure::{Failure, Result};
use crate::grow;

/// By revision, from 1 on.
const TYPE_BYTES: [u8; 5] = [15, 19, 21, 26, 27];
/// A server's default limits for a node.
const NODE_ENTRIES: usize = 100;
const NODE_BYTES: usize = 4096;
const SHARED_FIELDS: i64 = 2;

struct Entry {
    id: Id,
    /// Each field and then its value.
    texts: Vec<Vec<u8>>,
}

fn id(json: Json<'_>) -> Result<Id> {
    let text = text(json)?;
    let halves = str::from_utf8(&text)
        .ok()
        .and_then(|text| text.split_once('-'));
    let id = halves.and_then(|(ms, sequence)| {
        Some(Id {
            ms: ms.parse().ok()?,
            sequence: sequence.parse().ok()?,
        })
    });
    id.ok_or_else(|| {
        Failure::data(format!(
            "expected an id such as \"1700000000000-0\", and not {}",
            Excerpt(&text)
        ))
    })
}

fn id_or(fields: &mut Fields<'_>, name: &str, otherwise: Id) -> Result<Id> {
    fields.optional(name).map_or(Ok(otherwise), id)
}

impl Bytes {
    fn id(&mut self, id: Id) -> Result {
        self.length(id.ms).and(self.length(id.sequence))
    }

    fn raw_id(&mut self, id: Id) -> Result {
        self.raw(&id.ms.to_be_bytes())
            .and(self.raw(&id.sequence.to_be_bytes()))
    }

    fn raw_ids(&mut self, ids: &[Json<'_>]) -> Result {
        self.count(ids)?;
        ids.iter().try_for_each(|json| self.raw_id(id(json)?))
    }
}

/// Returns its type byte, which is the oldest that holds all that is given.
pub fn write(json: Json<'_>, out: &mut Bytes) -> Result<u8> {
    let mut fields = Fields::of(json)?;
    let (entries, groups) = (fields.array("entries")?, fields.array("groups")?);
    let (added, idempotency) = (
        fields.count("entries_added")?,
        fields.optional("idempotency"),
    );
    let mut revision = match (idempotency, added) {
        (Some(_), _) => 4,
        (_, Some(_)) => 2,
        _ => 1,
    };
    for group in &groups {
        revision = revision.max(revision_of(Fields::of(group)?)?);
    }
    let (first, last) = nodes(&entries, out)?;
    // An edit of the entries would leave these two wrong.
    let _ = ["length", "first_id"].map(|unused| fields.optional(unused));
    out.count(&entries)
        .and(out.id(id_or(&mut fields, "last_id", last)?.max(last)))?;
    let deleted = id_or(&mut fields, "max_deleted_id", Id::default())?;
    if revision >= 2 {
        out.id(first)
            .and(out.id(deleted))
            .and(out.length(added.unwrap_or(0).max(entries.len() as u64)))?;
    }
    out.count(&groups)?;
    groups
        .iter()
        .try_for_each(|json| group(Fields::of(json)?, revision, out))?;
    match idempotency {
        Some(json) => producers(Fields::of(json)?, out)?,
        None if revision >= 4 => {
            return Err(Failure::data(
                "a stream with \"returned\" also needs \"idempotency\"",
            ));
        }
        None => {}
    }
    fields.finish().map(|()| TYPE_BYTES[revision - 1])
}

fn revision_of(mut group: Fields<'_>) -> Result<usize> {
    let mut revision = 1 + usize::from(group.optional("entries_read").is_some());
    for consumer in group.array("consumers")? {
        revision = Fields::of(consumer)?
            .optional("active_ms")
            .map_or(revision, |_| 3);
    }
    Ok(group.optional("returned").map_or(revision, |_| 5))
}

/// Returns the first id and the last.
fn nodes(entries: &[Json<'_>], out: &mut Bytes) -> Result<(Id, Id)> {
    let (mut nodes, mut count, mut waiting, mut size, mut ends) =
        (Bytes::default(), 0, Vec::new(), 0, None);
    for (index, json) in entries.iter().enumerate() {
        let (given_id, pairs) = parse(json, "[id, [[field, value], ...]]")?;
        let mut entry = Entry {
            id: id(given_id)?,
            texts: Vec::new(),
        };
        for pair in array(pairs)? {
            let (field, value) = parse(pair, "[field, value]")?;
            entry.texts.extend([text(field)?, text(value)?]);
        }
        if entry.texts.is_empty() {
            return Err(Failure::data(format!(
                "the entry {} has no fields",
                entry.id
            )));
        }
        ends = Some((ends.map_or(entry.id, |(first, _)| first), entry.id));
        size += entry.texts.iter().map(Vec::len).sum::<usize>();
        waiting.push(entry);
        if waiting.len() == NODE_ENTRIES || size >= NODE_BYTES || index + 1 == entries.len() {
            node(&std::mem::take(&mut waiting), &mut nodes)?;
            (count, size) = (count + 1, 0);
        }
    }
    out.length(count)
        .and(out.raw(&nodes.0))
        .map(|()| ends.unwrap_or_default())
}

fn node(entries: &[Entry], out: &mut Bytes) -> Result {
    let (first, count) = (&entries[0], |count: usize| Value::Int(count as i64));
    let shared = || first.texts.iter().step_by(2);
    let mut values = vec![count(entries.len()), count(0), count(shared().len())];
    values.extend(shared().map(|field| Value::Bytes(field)).chain([count(0)]));
    for Entry { id, texts } in entries {
        let (start, is_shared) = (values.len(), texts.iter().step_by(2).eq(shared()));
        let differences = [
            id.ms.wrapping_sub(first.id.ms),
            id.sequence.wrapping_sub(first.id.sequence),
        ];
        values.push(Value::Int(if is_shared { SHARED_FIELDS } else { 0 }));
        values.extend(differences.map(|difference| Value::Int(difference as i64)));
        values.extend((!is_shared).then(|| count(texts.len() / 2)));
        let stored = texts
            .iter()
            .skip(is_shared.into())
            .step_by(1 + usize::from(is_shared));
        values.extend(stored.map(|text| Value::Bytes(text)));
        values.push(count(values.len() - start));
    }
    let items = values.iter().map(|&value| Item::from(value));
    let mut buffer = grow::zeroed(ListPackMut::size_for(items.clone()))?;
    let mut list = ListPackMut::new(&mut buffer).map_err(Failure::data)?;
    list.extend(items).map_err(Failure::data)?;
    out.length(size_of::<u128>() as u64)
        .and(out.raw_id(first.id))
        .and(out.string(list.as_bytes()))
}

fn group(mut fields: Fields<'_>, revision: usize, out: &mut Bytes) -> Result {
    out.text(fields.required("name")?).and(out.id(id_or(
        &mut fields,
        "last_id",
        Id::default(),
    )?))?;
    let read = fields.count("entries_read")?;
    if revision >= 2 {
        out.length(read.unwrap_or(u64::MAX))?;
    }
    let (pending, consumers) = (fields.array("pending")?, fields.array("consumers")?);
    out.count(&pending)?;
    for json in pending {
        let mut entry = Fields::of(json)?;
        out.raw_id(id(entry.required("id")?)?)?;
        out.time(entry.number("delivered_ms")?.unwrap_or(0))?;
        out.length(entry.count("deliveries")?.unwrap_or(1))
            .and(entry.finish())?;
    }
    out.count(&consumers)?;
    for json in consumers {
        let mut consumer = Fields::of(json)?;
        out.text(consumer.required("name")?)
            .and(out.time(consumer.number("seen_ms")?.unwrap_or(0)))?;
        let active = consumer.number("active_ms")?;
        if revision >= 3 {
            out.time(active.unwrap_or(-1))?;
        }
        out.raw_ids(&consumer.array("pending")?)
            .and(consumer.finish())?;
    }
    let returned = fields.array("returned")?;
    if revision >= 5 {
        out.raw_ids(&returned)?;
    }
    fields.finish()
}

fn producers(mut fields: Fields<'_>, out: &mut Bytes) -> Result {
    // These are a server's defaults.
    for limit in ["max_seconds", "max_messages"] {
        out.length(fields.number(limit)?.unwrap_or(100))?;
    }
    let producers = fields.array("producers")?;
    out.count(&producers)?;
    for json in producers {
        let mut producer = Fields::of(json)?;
        let messages = producer.array("messages")?;
        out.text(producer.required("name")?)
            .and(out.count(&messages))
            .and(producer.finish())?;
        for message in messages {
            let (name, entry) = parse(message, "[message, id]")?;
            out.text(name).and(out.id(id(entry)?))?;
        }
    }
    for total in ["added", "repeated"] {
        out.length(fields.count(total)?.unwrap_or(0))?;
    }
    fields.finish()
}

//! A stream in JSON, as the value in a dump. Only its entries must be given.

use ziplist::command::type_byte::STREAMS;
use ziplist::command::{
    ACTIVE_TIME, HISTORY, Output, OwnedEntry, PRODUCERS, RETURNED, stream_nodes,
};
use ziplist::rdb::io::Excerpt;
use ziplist::rdb::stream::Id;

use super::fields::{Json, ObjectFields, array, parse, text, write_text};
use crate::failure::Result;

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
        fault!(
            "expected an id such as \"1700000000000-0\", and not {}",
            Excerpt(&text)
        )
    })
}

fn id_or(fields: &mut ObjectFields<'_>, name: &str, otherwise: Id) -> Result<Id> {
    fields.optional(name).map_or(Ok(otherwise), id)
}

fn write_ids(ids: &[Json<'_>], out: &mut Output<'_>) -> Result {
    out.count(ids.len());
    ids.iter()
        .try_for_each(|json| id(json).map(|id| out.raw_id(id)))
}

/// Returns its type byte, which is the oldest that holds all that is given.
pub fn write(mut fields: ObjectFields<'_>, out: &mut Output<'_>) -> Result<u8> {
    let (entries, groups) = (fields.array("entries")?, fields.array("groups")?);
    let added = fields.count("entries_added")?;
    let idempotency = fields.optional("idempotency");
    let mut revision = match (idempotency, added) {
        (Some(_), _) => PRODUCERS,
        (_, Some(_)) => HISTORY,
        _ => 1,
    };
    for group in &groups {
        revision = revision.max(revision_of(ObjectFields::of(group)?)?);
    }
    let (mut first, mut last, len) = (None, Id::default(), entries.len() as u64);
    let read = |json| entry(json).inspect(|&(id, _)| (first, last) = (first.or(Some(id)), id));
    stream_nodes(entries.into_iter().map(read), out)?;
    // An edit of the entries would leave these two wrong.
    let _ = ["length", "first_id"].map(|unused| fields.optional(unused));
    let ids = [
        id_or(&mut fields, "last_id", last)?.max(last),
        first.unwrap_or_default(),
        id_or(&mut fields, "max_deleted_id", Id::default())?,
    ];
    out.stream_info(revision, len, ids, added.unwrap_or(0).max(len));
    out.count(groups.len());
    groups
        .iter()
        .try_for_each(|json| group(ObjectFields::of(json)?, revision, out))?;
    match idempotency {
        Some(json) => producers(ObjectFields::of(json)?, out)?,
        None if revision >= PRODUCERS => {
            bail!("a stream with \"returned\" also needs \"idempotency\"");
        }
        None => {}
    }
    fields.finish().map(|()| STREAMS[revision - 1])
}

fn revision_of(mut group: ObjectFields<'_>) -> Result<usize> {
    let mut revision = group.optional("entries_read").map_or(1, |_| HISTORY);
    for consumer in group.array("consumers")? {
        revision = ObjectFields::of(consumer)?
            .optional("active_ms")
            .map_or(revision, |_| ACTIVE_TIME);
    }
    Ok(group.optional("returned").map_or(revision, |_| RETURNED))
}

fn entry(json: Json<'_>) -> Result<OwnedEntry> {
    let (given_id, pairs) = parse(json, "[id, [[field, value], ...]]")?;
    let (id, mut texts) = (id(given_id)?, Vec::new());
    for pair in array(pairs)? {
        let (field, value) = parse(pair, "[field, value]")?;
        texts.extend([text(field)?, text(value)?]);
    }
    match texts.is_empty() {
        true => Err(fault!("the entry {id} has no fields")),
        false => Ok((id, texts)),
    }
}

fn group(mut fields: ObjectFields<'_>, revision: usize, out: &mut Output<'_>) -> Result {
    write_text(fields.required("name")?, out)?;
    out.group_progress(
        revision,
        id_or(&mut fields, "last_id", Id::default())?,
        fields.count("entries_read")?,
    );
    let (pending, consumers) = (fields.array("pending")?, fields.array("consumers")?);
    out.count(pending.len());
    for json in pending {
        let mut entry = ObjectFields::of(json)?;
        let (id, delivered) = (id(entry.required("id")?)?, entry.number("delivered_ms")?);
        out.pending(
            id,
            delivered.unwrap_or(0),
            entry.count("deliveries")?.unwrap_or(1),
        );
        entry.finish()?;
    }
    out.count(consumers.len());
    for json in consumers {
        let mut consumer = ObjectFields::of(json)?;
        write_text(consumer.required("name")?, out)?;
        out.consumer_times(
            revision,
            consumer.number("seen_ms")?.unwrap_or(0),
            consumer.number("active_ms")?,
        );
        write_ids(&consumer.array("pending")?, out).and(consumer.finish())?;
    }
    let returned = fields.array("returned")?;
    if revision >= RETURNED {
        write_ids(&returned, out)?;
    }
    fields.finish()
}

fn producers(mut fields: ObjectFields<'_>, out: &mut Output<'_>) -> Result {
    // These are a server's defaults.
    for limit in ["max_seconds", "max_messages"] {
        out.length(fields.number(limit)?.unwrap_or(100));
    }
    let producers = fields.array("producers")?;
    out.count(producers.len());
    for json in producers {
        let mut producer = ObjectFields::of(json)?;
        let messages = producer.array("messages")?;
        write_text(producer.required("name")?, out).and(producer.finish())?;
        out.count(messages.len());
        for message in messages {
            let (name, entry) = parse(message, "[message, id]")?;
            write_text(name, out)?;
            out.id(id(entry)?);
        }
    }
    for total in ["added", "repeated"] {
        out.length(fields.count(total)?.unwrap_or(0));
    }
    fields.finish()
}

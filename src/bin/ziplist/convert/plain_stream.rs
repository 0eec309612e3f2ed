//! The commands that build a whole stream with no `RESTORE`, groups and all.
//!
//! Only an entry that exists can be claimed, and a pending one may be gone. So the groups are built first, on an empty
//! placeholder for each pending entry. Trimming those leaves no trace, and the real entries follow.

use std::collections::{BTreeSet, HashMap};
use std::io::Write;

use ziplist::command::{StandIn, grow};
use ziplist::rdb::io::Scratch;
use ziplist::rdb::stream::{Id, Info, Pending};
use ziplist::rdb::{Part, Server};

use super::pieces::{Send, inferred_entries_read, set_entries_read, set_ids, text};
use super::steps::Steps;
use super::value::WholeValue;
use crate::failure::Result;
use crate::walk::now_ms;

/// The largest count that a command takes.
const MOST: u64 = i64::MAX as u64;

/// What is odd about this part of a stream, if no command can say it. `info` is the stream's, once that has been read.
pub fn oddity(part: &Part<'_>, info: Option<Info>) -> Option<&'static str> {
    let added = info.and_then(|info| info.entries_added);
    match *part {
        Part::StreamInfo(info) if info.max_deleted_id > Some(info.last_id) => {
            Some("a deleted id past the last id")
        }
        Part::StreamInfo(info)
            if let Some(added) = info.entries_added
                && !(info.len..=MOST).contains(&added) =>
        {
            Some("a count of entries added that cannot be true")
        }
        Part::Group(group) if group.entries_read > added => {
            Some("a group that has read more entries than were added")
        }
        Part::Pending(entry) if entry.deliveries > MOST => {
            Some("a count of deliveries over 2^63 - 1")
        }
        Part::Pending(entry) if !(0..=now_ms()).contains(&entry.delivered_ms) => {
            Some("a delivery in the future or before 1970")
        }
        _ => None,
    }
}

pub fn write(
    value: WholeValue<'_>,
    server: Server,
    steps: &mut Steps<'_, impl Write>,
    scratch: &mut Scratch,
) -> Result {
    let key = steps.partial;
    let mut send = |words: &[&[u8]]| steps.command(words).and_then(|()| steps.grown_by(0));
    write_groups(value, key, server, &mut send, scratch)?;
    send(&[b"XTRIM", key, b"MAXLEN", b"0"]).and(send(&[b"XSETID", key, b"0-0"]))?;

    let (mut len, mut first, mut stream) = (0, None, None);
    value.for_each_part(scratch, |part, scratch| match *part {
        Part::StreamNode(node) => node.entries(scratch)?.try_for_each(|entry| {
            (len, first) = (len + 1, first.or(Some(entry.id())));
            let values = entry.fields().flat_map(|(field, value)| [field, value]);
            let texts = Vec::from_iter(values.map(|value| value.to_text()));
            let id = text(entry.id());
            let mut words = vec![b"XADD", key, &id];
            words.extend(texts.iter().map(|text| &**text));
            send(&words)
        }),
        Part::StreamInfo(info) if server.has_stream_counters() => {
            stream = Some(info);
            // Either of these would fail otherwise, and a transaction goes on past a failure.
            let added = info.entries_added.unwrap_or(0).clamp(len, MOST);
            let deleted = info.max_deleted_id.unwrap_or_default().min(info.last_id);
            set_ids(&mut send, key, info.last_id, Some((added, deleted)))
        }
        Part::StreamInfo(info) => set_ids(&mut send, key, info.last_id, None),
        Part::Group(group) if let Some(stream) = stream => {
            let read = match stream.entries_added {
                Some(_) => group.entries_read.map_or(-1, |read| read.min(MOST) as i64),
                None => inferred_entries_read(group.last_id, first, stream.last_id, len),
            };
            let name = group.name.read(scratch)?.to_text();
            set_entries_read(&mut send, key, &name, group.last_id, read)
        }
        _ => Ok(()),
    })
}

fn write_groups(
    value: WholeValue<'_>,
    key: &[u8],
    server: Server,
    send: Send<'_>,
    scratch: &mut Scratch,
) -> Result {
    let (mut placeholders, mut stand_in) = (BTreeSet::new(), StandIn::default());
    value.for_each_part(scratch, |part, scratch| {
        match *part {
            Part::Pending(pending) => _ = placeholders.insert(pending.id),
            Part::Consumer(consumer) => stand_in.avoid(&consumer.name.read(scratch)?.to_text()),
            _ => {}
        }
        Ok(())
    })?;
    let stand_in = text(stand_in);
    let spare = (1..)
        .map(|sequence| Id { ms: 0, sequence })
        .find(|&id| placeholders.insert(id));
    let spare = text(spare.unwrap_or_default());
    placeholders
        .into_iter()
        .try_for_each(|id| send(&[b"XADD", key, &text(id), b"", b""]))?;

    let (mut group, mut consumer, mut pending) =
        (Vec::new(), Vec::new(), HashMap::<Id, Pending>::new());
    value.for_each_part(scratch, |part, scratch| match *part {
        Part::Group(found) => {
            group = grow::copy(&found.name.read(scratch)?.to_text())?;
            pending = HashMap::new();
            send(&[b"XGROUP", b"CREATE", key, &group, &text(found.last_id)])
        }
        Part::Pending(entry) => Ok(pending
            .try_reserve(1)
            .map(|()| _ = pending.insert(entry.id, entry))?),
        Part::Consumer(found) => {
            consumer = grow::copy(&found.name.read(scratch)?.to_text())?;
            if server.has_stream_counters() {
                return send(&[b"XGROUP", b"CREATECONSUMER", key, &group, &consumer]);
            }
            // Older servers may lack that command, and pass no read on to their AOF and replicas.
            send(&[
                b"XCLAIM", key, &group, &consumer, b"0", &spare, b"FORCE", b"JUSTID",
            ])?;
            send(&[b"XACK", key, &group, &spare])
        }
        Part::Held(id) | Part::Returned(id) if let Some(entry) = pending.get(&id) => {
            let is_held = matches!(part, Part::Held(_));
            let holder = if is_held { &consumer } else { &stand_in };
            let (time, count) = (text(entry.delivered_ms), text(entry.deliveries.min(MOST)));
            let options: &[&[u8]] = &[b"TIME", &time, b"RETRYCOUNT", &count, b"FORCE", b"JUSTID"];
            send(&[&[b"XCLAIM", key, &group, holder, b"0", &text(id)], options].concat())
        }
        _ => Ok(()),
    })
}

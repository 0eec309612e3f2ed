//! The JSON of a stream.

use ziplist::rdb::stream::Id;
use ziplist::rdb::{Part, Section};

use crate::failure::Result;
use crate::output::Put;
use crate::output::json::Json;

// How many brackets are open inside each of these.
const STREAM: u8 = 2;
const GROUPS: u8 = 3;
const GROUP: u8 = 4;
const CONSUMERS: u8 = 5;
const IDEMPOTENCY: u8 = 3;
const PRODUCERS: u8 = 4;

pub fn print(json: &mut Json<'_, impl Put>, part: &Part<'_>, scratch: &mut [u8]) -> Result {
    match *part {
        Part::Section(section, _) => open(json, section),
        Part::StreamNode(node) => {
            for entry in node.entries(scratch)? {
                id(json.array(), Some(entry.id())).array();
                for (field, value) in entry.fields() {
                    json.array().value(field).value(value).close();
                }
                json.close().close();
            }
        }
        Part::StreamInfo(info) => {
            json.close_to(STREAM).field("length").number(info.len);
            id(json.field("last_id"), Some(info.last_id));
            id(json.field("first_id"), info.first_id);
            id(json.field("max_deleted_id"), info.max_deleted_id);
            json.field("entries_added")
                .number_or_null(info.entries_added);
        }
        Part::Group(group) => {
            json.close_to(GROUPS)
                .object()
                .field("name")
                .value(group.name.read(scratch)?);
            id(json.field("last_id"), Some(group.last_id));
            json.field("entries_read")
                .number_or_null(group.entries_read);
        }
        Part::Pending(pending) => {
            id(json.object().field("id"), Some(pending.id));
            json.field("delivered_ms").number(pending.delivered_ms);
            json.field("deliveries").number(pending.deliveries).close();
        }
        Part::Consumer(consumer) => {
            json.close_to(CONSUMERS)
                .object()
                .field("name")
                .value(consumer.name.read(scratch)?);
            json.field("seen_ms").number(consumer.seen_ms);
            json.field("active_ms").number_or_null(consumer.active_ms);
        }
        Part::Held(entry) | Part::Returned(entry) => _ = id(json, Some(entry)),
        Part::ProducerLimits {
            seconds, messages, ..
        } => {
            json.close_to(STREAM).field("idempotency").object();
            json.field("max_seconds").number(seconds);
            json.field("max_messages").number(messages);
        }
        Part::Producer(name) => {
            _ = json
                .close_to(PRODUCERS)
                .object()
                .field("name")
                .value(name.read(scratch)?)
        }
        Part::Message(name, entry) => {
            _ = id(json.array().value(name.read(scratch)?), Some(entry)).close()
        }
        Part::ProducerTotals {
            added, repeated, ..
        } => {
            json.close_to(IDEMPOTENCY).field("added").number(added);
            json.field("repeated").number(repeated);
        }
        _ => {}
    }
    Ok(())
}

fn open(json: &mut Json<'_, impl Put>, section: Section) {
    let named = match section {
        Section::Nodes => json.object().field("entries"),
        Section::Groups => json.field("groups"),
        Section::Pending | Section::Held => json.field("pending"),
        Section::Consumers => json.close_to(GROUP).field("consumers"),
        Section::Returned => json.close_to(GROUP).field("returned"),
        Section::Producers => json.field("producers"),
        _ => json.field("messages"),
    };
    named.array();
}

fn id<'j, 'a, P: Put>(json: &'j mut Json<'a, P>, id: Option<Id>) -> &'j mut Json<'a, P> {
    let Some(Id { ms, sequence }) = id else {
        return json.literal("null");
    };
    let mut digits = itoa::Buffer::new();
    json.literal("\"");
    json.out.put(digits.format(ms).as_bytes());
    json.out.put(b"-");
    json.out.put(digits.format(sequence).as_bytes());
    json.out.put(b"\"");
    json
}

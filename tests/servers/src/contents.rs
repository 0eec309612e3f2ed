//! What a server holds, by its own replies, in a form that is the same on every server.

use std::collections::BTreeMap;

use base64::prelude::{BASE64_STANDARD, Engine};
use redis::Value as Reply;
use serde_json::{Value as Json, json};

use crate::{Flavor, Server};

/// Bytes as `ziplist dump` prints them.
pub fn spelled(bytes: &[u8]) -> Json {
    str::from_utf8(bytes).map_or_else(
        |_| json!({ "base64": BASE64_STANDARD.encode(bytes) }),
        Json::from,
    )
}

fn to_json(reply: Reply) -> Json {
    match reply {
        Reply::Nil => Json::Null,
        Reply::Int(number) => number.into(),
        Reply::BulkString(bytes) => spelled(&bytes),
        Reply::SimpleString(text) => text.into(),
        Reply::Array(items) => items.into_iter().map(to_json).collect(),
        other => panic!("{other:?}"),
    }
}

fn items(array: &Json) -> &[Json] {
    array.as_array().unwrap()
}

fn each(array: &Json, map: impl FnMut(&Json) -> Json) -> Json {
    items(array).iter().map(map).collect()
}

fn pairs(flat: &Json) -> Json {
    items(flat).chunks(2).map(Json::from).collect()
}

fn named(flat: &Json) -> Json {
    items(flat)
        .chunks(2)
        .map(|pair| (pair[0].as_str().unwrap(), pair[1].clone()))
        .collect()
}

/// What only servers from Redis 7.0 on know is under `history`, and from 7.2 on under `active`.
pub fn stream(server: &mut Server, key: &[u8]) -> Json {
    if !server.flavor.has(62) {
        return stream_in_brief(server, key);
    }
    let info = named(&to_json(
        server.ask("XINFO STREAM", &[key, b"FULL", b"COUNT", b"0"]),
    ));
    let groups = each(&info["groups"], named);
    let consumers = |group: &Json| each(&group["consumers"], named);
    json!({
        "entries": each(&info["entries"], |entry| json!([entry[0], pairs(&entry[1])])),
        "ends": [info["length"], info["last-generated-id"]],
        "groups": each(&groups, |group| json!([
            group["name"],
            group["last-delivered-id"],
            each(&group["pending"], |entry| json!([entry[0], entry[2], entry[3]])),
            each(&consumers(group), |consumer| json!([
                consumer["name"],
                consumer["seen-time"],
                each(&consumer["pending"], |entry| entry[0].clone()),
            ])),
        ])),
        "history": [
            info["recorded-first-entry-id"],
            info["max-deleted-entry-id"],
            info["entries-added"],
            each(&groups, |group| group["entries-read"].clone()),
        ],
        "active": each(&groups, |group| each(&consumers(group), |consumer| consumer["active-time"].clone())),
    })
}

/// What Redis 5.0 can tell, and so every server. It has no times.
pub fn stream_in_brief(server: &mut Server, key: &[u8]) -> Json {
    let mut ask =
        |command: &str, rest: &[&[u8]]| to_json(server.ask(command, &[&[key], rest].concat()));
    let info = named(&ask("XINFO STREAM", &[]));
    let groups = each(&each(&ask("XINFO GROUPS", &[]), named), |group| {
        let name = group["name"].as_str().unwrap().as_bytes();
        let pending = ask("XPENDING", &[name, b"-", b"+", b"1000000"]);
        json!([
            group["name"],
            group["last-delivered-id"],
            each(&pending, |entry| json!([entry[0], entry[1], entry[3]])),
            each(&ask("XINFO CONSUMERS", &[name]), |consumer| named(consumer)
                ["name"]
                .clone()),
        ])
    });
    json!({
        "entries": each(&ask("XRANGE", &[b"-", b"+"]), |entry| json!([entry[0], pairs(&entry[1])])),
        "ends": [info["length"], info["last-generated-id"]],
        "brief": groups,
    })
}

/// The same from the `value` that `dump --full` prints.
pub fn stream_of_line(value: &Json) -> Json {
    let groups = &value["groups"];
    json!({
        "entries": value["entries"],
        "ends": [value["length"], value["last_id"]],
        "groups": each(groups, |group| json!([
            group["name"],
            group["last_id"],
            each(&group["pending"], |entry| json!([entry["id"], entry["delivered_ms"], entry["deliveries"]])),
            each(&group["consumers"], |consumer| json!([consumer["name"], consumer["seen_ms"], consumer["pending"]])),
        ])),
        "history": [
            value["first_id"],
            value["max_deleted_id"],
            value["entries_added"],
            each(groups, |group| group["entries_read"].clone()),
        ],
        "active": each(groups, |group| each(&group["consumers"], |consumer| consumer["active_ms"].clone())),
    })
}

/// A key's type, its expiry in seconds, its value, and the expiries of its fields.
#[derive(Clone, Debug, PartialEq)]
pub struct Held {
    pub kind: String,
    pub expires: Option<i64>,
    pub value: Json,
    pub field_expiries: BTreeMap<Vec<u8>, i64>,
}

pub type Contents = BTreeMap<(u8, Vec<u8>), Held>;

pub fn all(server: &mut Server, flavor: Flavor) -> Contents {
    let mut contents = Contents::new();
    for db in (0..16).rev() {
        // A cluster node, or a server with fewer databases, refuses some.
        if server.try_ask::<()>(&format!("SELECT {db}"), &[]).is_err() {
            continue;
        }
        for key in server.ask::<Vec<Vec<u8>>>("KEYS *", &[]) {
            let held = held(server, flavor, &key);
            contents.insert((db, key), held);
        }
    }
    contents
}

fn held(server: &mut Server, flavor: Flavor, key: &[u8]) -> Held {
    let kind: String = server.ask("TYPE", &[key]);
    let mut ask =
        |command: &str, rest: &[&[u8]]| to_json(server.ask(command, &[&[key], rest].concat()));
    let sorted = |mut array: Json| {
        array
            .as_array_mut()
            .unwrap()
            .sort_by_cached_key(Json::to_string);
        array
    };
    let score = |text: &Json| format!("{:?}", text.as_str().unwrap().parse::<f64>().unwrap() + 0.0);
    let value = match kind.as_str() {
        "string" => ask("GET", &[]),
        "list" => ask("LRANGE", &[b"0", b"-1"]),
        "set" => sorted(ask("SMEMBERS", &[])),
        "hash" => sorted(pairs(&ask("HGETALL", &[]))),
        "zset" => each(
            &pairs(&ask("ZRANGE", &[b"0", b"-1", b"WITHSCORES"])),
            |pair| json!([pair[0], score(&pair[1])]),
        ),
        "stream" => {
            let mut value = stream(server, key);
            value["brief"] = stream_in_brief(server, key)["brief"].take();
            value
        }
        "array" => json!([
            ask("ARSCAN", &[b"0", b"18446744073709551614"]),
            ask("ARNEXT", &[])
        ]),
        _ => ask("VEMB", &[b"p"]),
    };
    let mut field_expiries = BTreeMap::new();
    // A plain listpack has no room for expiries, and asking about each field of a long one takes quadratic time.
    let is_long_listpack = |server: &mut Server| {
        server.ask::<String>("OBJECT ENCODING", &[key]) == "listpack"
            && server.ask::<u64>("HLEN", &[key]) > 10_000
    };
    if kind == "hash" && flavor.has_field_expiry() && !is_long_listpack(server) {
        let fields: Vec<Vec<u8>> = server.ask("HKEYS", &[key]);
        let count = fields.len().to_string();
        let arguments = [key, b"FIELDS", count.as_bytes()]
            .into_iter()
            .chain(fields.iter().map(Vec::as_slice));
        let times: Vec<i64> = server.ask("HPEXPIRETIME", &Vec::from_iter(arguments));
        field_expiries.extend(fields.into_iter().zip(times).filter(|&(_, time)| time > 0));
    }
    // Redis 6.2 tells only the time left, so this is right to a few milliseconds.
    let script = "local now, left = redis.call('TIME'), redis.call('PTTL', KEYS[1]) if left > 0 then return now[1] + (now[2] / 1000 + left + 500) / 1000 end";
    let expires = server.ask("EVAL", &[script.as_bytes(), b"1", key]);
    Held {
        kind,
        expires,
        value,
        field_expiries,
    }
}

/// Ordinary commands cannot say when a consumer was seen.
pub fn without_consumer_times(mut contents: Contents) -> Contents {
    for stream in contents.values_mut().filter(|held| held.kind == "stream") {
        stream.value["active"].take();
        for group in stream.value["groups"].as_array_mut().into_iter().flatten() {
            for consumer in group[3].as_array_mut().unwrap() {
                consumer[1] = 0.into();
            }
        }
    }
    contents
}

//! What one server would refuse of a dump that is sound.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use ziplist::rdb::{Event, Part, Server, Version, module};

use super::records::DEFAULT_DATABASES;
use super::remark::{Remark, Remarks};
use crate::failure::{Failure, Result};
use crate::input::walk::Piece;
use crate::room::Scratch;

pub fn server_parser() -> impl TypedValueParser<Value = Server> {
    PossibleValuesParser::new(Server::ALL.iter().map(|server| server.as_str()))
        .try_map(|name| name.parse())
}

/// The module whose value the piece starts.
pub fn module_of(piece: &Piece<'_>) -> Option<module::Id> {
    match piece.parts.clone().next() {
        Some(Part::Module(id)) => Some(id),
        _ => None,
    }
}

/// For a module that is built into some servers, whether it is into this one. Any other may be
/// loaded into any server.
pub fn has_built_in(server: Server, id: module::Id) -> Option<bool> {
    (id.to_string() == "vectorset").then(|| server.as_str().starts_with("redis-8"))
}

/// Only Valkey has `server` as another name for `redis` in Lua.
pub fn runs_library(server: Server, code: &[u8]) -> bool {
    let call = b"server.register_function";
    server.as_str().starts_with("valkey") || !code.windows(call.len()).any(|text| text == call)
}

pub fn version(server: Server, version: Version) -> Result {
    server.reads(version).then_some(()).ok_or_else(|| {
        Failure::data(format!("{server} does not read {version}; `ziplist convert --for {server}` writes a file that it does"))
    })
}

fn refusal(server: Server, what: impl std::fmt::Display, offset: u64) -> Result {
    Err(Failure::at(
        offset,
        format!("{server} does not read {what}"),
    ))
}

pub fn value(server: Server, piece: &Piece<'_>, remarks: Remarks) -> Result {
    let key = piece.key;
    let other_dialect = [Remark::PaddedBacklen, Remark::MinimalBacklen]
        .into_iter()
        .any(|remark| remarks.contains(remark) && remark != Remark::of(server.dialect()));
    let what = match module_of(piece) {
        _ if !server.reads_type_of(&piece.parts) => {
            format!("this form of {} ({})", key.kind, key.encoding)
        }
        Some(id) if has_built_in(server, id) == Some(false) => format!("the module type {id}"),
        _ if other_dialect => "a listpack with the other dialect's backlen".into(),
        _ if remarks.contains(Remark::OldZipMap) => "a zipmap with the count 255".into(),
        _ if remarks.contains(Remark::StreamLength) && server.checks_stream_length() => {
            "a stream whose length is not its number of entries".into()
        }
        _ if key.metadata.is_some() && !server.has_key_metadata() => "key metadata".into(),
        _ if key.is_no_evict && !server.has_no_evict() => "the no-evict mark".into(),
        _ => return Ok(()),
    };
    refusal(server, what, key.offset)
}

pub fn note(server: Server, event: &Event<'_>, offset: u64) -> Result {
    match *event {
        Event::Function(_) if !server.has_functions() => refusal(server, "functions", offset),
        Event::Function(code) if !runs_library(server, Scratch::default().text(code)?) => {
            refusal(server, "a library that calls Valkey's `server`", offset)
        }
        Event::Template(_) if !server.has_hash_templates() => {
            refusal(server, "hash templates", offset)
        }
        Event::EnterpriseHint => refusal(server, "Redis Enterprise's hints", offset),
        _ => Ok(()),
    }
}

/// What a record asks of the way in which the server is set up.
pub fn condition(event: &Event<'_>) -> Option<&'static str> {
    match event {
        Event::SlotImport(_) => Some("it is a cluster node"),
        Event::Select(DEFAULT_DATABASES..) => Some("it has enough `databases`"),
        _ => None,
    }
}

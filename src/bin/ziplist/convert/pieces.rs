//! The commands that build a value a few elements at a time.

use std::io::Write;
use std::mem::take;

use ziplist::Value as Text;
use ziplist::command::grow;
use ziplist::rdb::io::Scratch;
use ziplist::rdb::stream::{Group, Id, Info, Node};
use ziplist::rdb::{Element, Kind, Part};

use super::resp;
use super::settings::Settings;
use super::steps::{MOST_BYTES, MOST_WORDS_IN_A_SCRIPT, Steps};
use super::value::WholeValue;
use crate::failure::Result;
use crate::output::array_float;
use crate::output::json::spell_float;

/// A command is cut at so many words, to hold a server up only briefly.
const MOST_WORDS: usize = 2000;
/// The latest expiry of a field that `HPEXPIREAT` takes on any server.
const LATEST_EXPIRY: i64 = (1 << 46) - 1;

fn verb(kind: Kind) -> Option<&'static [u8]> {
    Some(match kind {
        Kind::String => b"APPEND",
        Kind::List => b"RPUSH",
        Kind::Set => b"SADD",
        Kind::Hash => b"HSET",
        Kind::SortedSet => b"ZADD",
        Kind::Stream => b"XADD",
        Kind::Array => b"ARMSET",
        _ => return None,
    })
}

/// Whether commands can say all of it, in words within the limit.
pub fn can_bring(
    value: WholeValue<'_>,
    settings: &Settings,
    scratch: &mut Scratch,
) -> Result<bool> {
    let (server, kind) = (settings.server, value.last.key.kind);
    let fits = |text: Text<'_>| text.to_text().len() as u64 <= settings.max_restore;
    let mut can = verb(kind).is_some();
    value.for_each_part(scratch, |part, scratch| {
        if let Part::StreamNode(node) = part {
            can &= node.entries(scratch)?.all(|entry| {
                (!settings.has_scripts() || 2 * entry.fields().count() <= MOST_WORDS_IN_A_SCRIPT)
                    && entry
                        .fields()
                        .all(|(field, value)| fits(field) && fits(value))
            });
            return Ok(());
        }
        // No entry has this id, so nothing can be claimed under it.
        can &= !settings.no_restore
            || !matches!(part, Part::Pending(pending) if pending.id == Id::default());
        part.try_for_each(scratch, |element| {
            let element = value.retime.element(element);
            can &= match element {
                Element::Field { field, value, .. } => {
                    let is_in_time = element.expires_ms() <= Some(LATEST_EXPIRY);
                    fits(field) && fits(value) && (is_in_time || !server.has_field_expiry())
                }
                Element::Expiring { member, .. } => {
                    fits(member) && !server.reads_type_of(&value.last.parts())
                }
                // In a transaction, an `APPEND` that fails would not stop the rename.
                Element::Value(_) if kind == Kind::String && !settings.has_transactions() => true,
                Element::Value(member)
                | Element::Member { member, .. }
                | Element::Slot { value: member, .. } => fits(member),
                Element::FloatSlot { .. } => true,
                _ => false,
            };
            Result::Ok(())
        })
    })?;
    Ok(can)
}

/// A dump from before Redis 7.0 does not say how much a group has read. This is what a server makes of it, where -1 is unknown.
pub fn inferred_entries_read(group: Id, first: Option<Id>, last: Id, len: u64) -> i64 {
    match first {
        None => 0,
        _ if group == last => len as i64,
        Some(first) if group < first => 0,
        Some(first) if group == first => 1,
        _ => -1,
    }
}

pub type Send<'s> = &'s mut dyn FnMut(&[&[u8]]) -> Result;

pub fn text(value: impl ToString) -> Vec<u8> {
    value.to_string().into_bytes()
}

/// `counters` are the entries added and the highest id deleted, if the server keeps them.
pub fn set_ids(send: Send<'_>, key: &[u8], last: Id, counters: Option<(u64, Id)>) -> Result {
    let (last, (added, deleted)) = (text(last), counters.unwrap_or_default());
    let (added, deleted) = (text(added), text(deleted));
    let rest: &[&[u8]] = &[b"ENTRIESADDED", &added, b"MAXDELETEDID", &deleted];
    let rest = if counters.is_some() { rest } else { &[] };
    send(&[&[b"XSETID", key, &last], rest].concat())
}

pub fn set_entries_read(send: Send<'_>, key: &[u8], group: &[u8], last: Id, read: i64) -> Result {
    let (last, read) = (text(last), text(read));
    send(&[
        b"XGROUP",
        b"SETID",
        key,
        group,
        &last,
        b"ENTRIESREAD",
        &read,
    ])
}

pub struct Pieces<'p, 'a, W> {
    steps: &'p mut Steps<'a, W>,
    kind: Kind,
    settings: &'a Settings,
    /// The words of the command that is being filled, behind its verb and key, and their number.
    words: Vec<u8>,
    count: usize,
    /// The bytes or elements that it adds, and that all commands do.
    growth: u64,
    size: u64,
    /// The fields in it that expire.
    expiries: Vec<(Vec<u8>, i64)>,
    first_entry: Option<Id>,
    stream: Option<Info>,
    insert_index: Option<u64>,
}

impl<'p, 'a, W: Write> Pieces<'p, 'a, W> {
    pub fn new(steps: &'p mut Steps<'a, W>, kind: Kind, settings: &'a Settings) -> Self {
        Self {
            steps,
            kind,
            settings,
            words: Vec::new(),
            count: 0,
            growth: 0,
            size: 0,
            expiries: Vec::new(),
            first_entry: None,
            stream: None,
            insert_index: None,
        }
    }

    /// Returns the bytes of a string, or the number of elements.
    pub fn write(mut self, value: WholeValue<'_>, scratch: &mut Scratch) -> Result<u64> {
        value.for_each_part(scratch, |part, scratch| match *part {
            Part::StreamNode(node) => self.add_entries(node, scratch),
            Part::StreamInfo(info) => self.set_ids(info),
            Part::InsertIndex(index) => {
                self.insert_index = index;
                Ok(())
            }
            Part::Group(group) => self.set_entries_read(group, scratch),
            _ => part.try_for_each(scratch, |element| {
                self.add_element(value.retime.element(element))
            }),
        })?;
        self.end_command()?;
        if let Some(last) = self.insert_index {
            let next = (last + 1).to_string();
            self.steps
                .command(&[b"ARSEEK", self.steps.partial, next.as_bytes()])?;
        }
        Ok(self.size)
    }

    fn most_bytes(&self) -> usize {
        MOST_BYTES.min(self.settings.max_restore as usize)
    }

    fn add_element(&mut self, element: Element<'_>) -> Result {
        match element {
            Element::Value(text)
                if self.kind == Kind::String
                    && self.settings.no_restore
                    && text.to_text().len() as u64 <= self.settings.max_restore =>
            {
                return self
                    .steps
                    .command(&[b"SET", self.steps.partial, &text.to_text()]);
            }
            Element::Value(text) if self.kind == Kind::String => {
                return text
                    .to_text()
                    .chunks(self.most_bytes())
                    .try_for_each(|piece| {
                        self.growth = piece.len() as u64;
                        self.add(Text::Bytes(piece))
                            .and_then(|()| self.end_command())
                    });
            }
            Element::Field { field, value, .. } => {
                self.add(field).and(self.add(value))?;
                if let Some(time) = element.expires_ms()
                    && self.settings.server.has_field_expiry()
                {
                    self.expiries.push((grow::copy(&field.to_text())?, time));
                }
            }
            Element::Member { member, score, .. } => {
                self.add(Text::Bytes(
                    spell_float(score, &mut zmij::Buffer::new()).as_bytes(),
                ))?;
                self.add(member)?;
            }
            Element::Value(member) | Element::Expiring { member, .. } => self.add(member)?,
            Element::Slot { index, value, .. } => self.add_slot(index, value)?,
            Element::FloatSlot { index, value, .. } => {
                self.add_slot(index, Text::Bytes(array_float::spell(value).as_bytes()))?
            }
            _ => {}
        }
        self.growth += 1;
        if self.words.len() >= self.most_bytes() || self.count >= MOST_WORDS {
            self.end_command()
        } else {
            Ok(())
        }
    }

    fn add_slot(&mut self, index: u64, value: Text<'_>) -> Result {
        self.add(Text::Bytes(itoa::Buffer::new().format(index).as_bytes()))?;
        self.add(value)
    }

    fn add_entries(&mut self, node: Node<'_>, scratch: &mut [u8]) -> Result {
        node.entries(scratch)?.try_for_each(|entry| {
            self.first_entry.get_or_insert(entry.id());
            self.add(Text::Bytes(entry.id().to_string().as_bytes()))?;
            entry
                .fields()
                .try_for_each(|(field, value)| self.add(field).and(self.add(value)))?;
            self.growth = 1;
            self.end_command()
        })
    }

    fn add(&mut self, text: Text<'_>) -> Result {
        let text = text.to_text();
        grow::reserve(&mut self.words, text.len() + 32)?;
        self.count += 1;
        Ok(resp::word(&mut self.words, &text)?)
    }

    fn end_command(&mut self) -> Result {
        let (Some(verb), count @ 1..) = (verb(self.kind), take(&mut self.count)) else {
            return Ok(());
        };
        let partial = self.steps.partial;
        self.steps
            .command_with(&[verb, partial], count, &self.words)?;
        self.words.clear();
        for (field, time) in self.expiries.drain(..) {
            let time = time.max(0).to_string();
            self.steps.command(&[
                b"HPEXPIREAT",
                partial,
                time.as_bytes(),
                b"FIELDS",
                b"1",
                &field,
            ])?;
        }
        self.size += self.growth;
        self.steps.grown_by(take(&mut self.growth))
    }

    fn set_ids(&mut self, info: Info) -> Result {
        self.stream = Some(info);
        let added = info.entries_added.unwrap_or(0).max(self.size);
        let counters = (added, info.max_deleted_id.unwrap_or_default());
        let counters = Some(counters).filter(|_| self.settings.server.has_stream_counters());
        let partial = self.steps.partial;
        set_ids(
            &mut |words| self.steps.command(words),
            partial,
            info.last_id,
            counters,
        )
    }

    /// The groups reached the server while the stream had no entries, so it could not work this out.
    fn set_entries_read(&mut self, group: Group<'_>, scratch: &mut [u8]) -> Result {
        let is_uncounted = |stream: &Info| {
            stream.entries_added.is_none() && self.settings.server.has_stream_counters()
        };
        let (Some(stream), Some(first)) = (self.stream.filter(is_uncounted), self.first_entry)
        else {
            return Ok(());
        };
        let read = inferred_entries_read(group.last_id, Some(first), stream.last_id, self.size);
        let name = group.name.read(scratch)?.to_text();
        let partial = self.steps.partial;
        set_entries_read(
            &mut |words| self.steps.command(words),
            partial,
            &name,
            group.last_id,
            read,
        )
    }
}

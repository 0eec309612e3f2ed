//! The commands that build a value a few elements at a time.

use std::io::Write;

use ziplist::Value as Text;
use ziplist::rdb::stream::Info;
use ziplist::rdb::{Element, Kind, Part, Server};

use super::resp;
use super::settings::Settings;
use super::value::Value;
use crate::failure::Result;
use crate::output::json::spell_float;
use crate::room::{self, Scratch};

/// A command is cut at about this size, or at so many words, to hold a server up only briefly.
const MOST_BYTES: usize = 256 << 10;
const MOST_WORDS: u64 = 2000;
/// The latest expiry of a field that `HPEXPIREAT` takes on any server.
const LATEST_EXPIRY: i64 = (1 << 46) - 1;

pub struct Pieces<'a> {
    name: &'a [u8],
    kind: Kind,
    settings: &'a Settings,
    /// The words of the command that is being filled, behind its name and key.
    words: Vec<u8>,
    count: u64,
    /// The commands that must follow it.
    expiries: Vec<u8>,
}

fn for_each_part(
    value: Value<'_>,
    scratch: &mut Scratch,
    mut visit: impl FnMut(&Part<'_>, &mut [u8]) -> Result,
) -> Result {
    value
        .for_each_run(|mut parts| parts.try_for_each(|part| visit(&part, scratch.for_part(&part)?)))
}

impl<'a> Pieces<'a> {
    pub fn new(name: &'a [u8], kind: Kind, settings: &'a Settings) -> Self {
        Self {
            name,
            kind,
            settings,
            words: Vec::new(),
            count: 0,
            expiries: Vec::new(),
        }
    }

    fn verb(&self) -> Option<&'static [u8]> {
        Some(match self.kind {
            Kind::String => b"APPEND",
            Kind::List => b"RPUSH",
            Kind::Set => b"SADD",
            Kind::Hash => b"HSET",
            Kind::SortedSet => b"ZADD",
            Kind::Stream => b"XADD",
            _ => return None,
        })
    }

    /// Whether commands can say all of it, in words within the limit.
    pub fn can_bring(&self, value: Value<'_>, scratch: &mut Scratch) -> Result<bool> {
        let (server, mut can) = (self.settings.server, self.verb().is_some());
        let fits = |text: Text<'_>| text.to_text().len() as u64 <= self.settings.max_restore;
        for_each_part(value, scratch, |part, scratch| {
            if let Part::StreamNode(node) = part {
                let mut fields = node.entries(scratch)?.flat_map(|entry| entry.fields());
                can &= fields.all(|(field, value)| fits(field) && fits(value));
                return Ok(());
            }
            part.try_for_each(scratch, |element| {
                can &= match element {
                    Element::Field {
                        field,
                        value,
                        expires_ms,
                        ..
                    } => {
                        fits(field)
                            && fits(value)
                            && (expires_ms <= Some(LATEST_EXPIRY) || !server.has_field_expiry())
                    }
                    Element::Expiring { member, .. } => {
                        fits(member) && !server.reads_type_of(&value.last.parts)
                    }
                    Element::Value(_) if self.kind == Kind::String => true,
                    Element::Value(member) | Element::Member { member, .. } => fits(member),
                    _ => false,
                };
                Result::Ok(())
            })
        })?;
        Ok(can)
    }

    pub fn write(
        mut self,
        value: Value<'_>,
        scratch: &mut Scratch,
        out: &mut impl Write,
    ) -> Result {
        for_each_part(value, scratch, |part, scratch| match *part {
            Part::StreamNode(node) => node.entries(scratch)?.try_for_each(|entry| {
                self.add(Text::Bytes(entry.id().to_string().as_bytes()))?;
                entry
                    .fields()
                    .try_for_each(|(field, value)| self.add(field).and(self.add(value)))?;
                self.flush(out)
            }),
            Part::StreamInfo(info) => self.set_ids(info, out),
            _ => part.try_for_each(scratch, |element| self.add_element(element, out)),
        })?;
        self.flush(out)
    }

    fn add_element(&mut self, element: Element<'_>, out: &mut impl Write) -> Result {
        match element {
            Element::Value(text) if self.kind == Kind::String => {
                for piece in text
                    .to_text()
                    .chunks(MOST_BYTES.min(self.settings.max_restore as usize))
                {
                    self.add(Text::Bytes(piece))
                        .and_then(|()| self.flush(out))?;
                }
            }
            Element::Field {
                field,
                value,
                expires_ms,
                ..
            } => {
                self.add(field).and(self.add(value))?;
                if let Some(time) = expires_ms.filter(|_| self.settings.server.has_field_expiry()) {
                    let (time, field) = (time.to_string(), field.to_text());
                    resp::command(
                        &mut self.expiries,
                        &[
                            b"HPEXPIREAT",
                            self.name,
                            time.as_bytes(),
                            b"FIELDS",
                            b"1",
                            &field,
                        ],
                    )?;
                }
            }
            Element::Member { member, score, .. } => {
                self.add(Text::Bytes(
                    spell_float(score, &mut zmij::Buffer::new()).as_bytes(),
                ))?;
                self.add(member)?;
            }
            Element::Value(member) | Element::Expiring { member, .. } => self.add(member)?,
            _ => {}
        }
        if self.words.len() >= MOST_BYTES || self.count >= MOST_WORDS {
            self.flush(out)
        } else {
            Ok(())
        }
    }

    fn add(&mut self, text: Text<'_>) -> Result {
        let text = text.to_text();
        room::reserve(&mut self.words, text.len() + 32)?;
        self.count += 1;
        Ok(resp::word(&mut self.words, &text)?)
    }

    fn flush(&mut self, out: &mut impl Write) -> Result {
        if let (Some(verb), count @ 1..) = (self.verb(), std::mem::take(&mut self.count)) {
            resp::header(out, b'*', 2 + count)?;
            resp::word(out, verb).and(resp::word(out, self.name))?;
            for waiting in [&mut self.words, &mut self.expiries] {
                out.write_all(waiting)?;
                waiting.clear();
            }
        }
        Ok(())
    }

    fn set_ids(&self, info: Info, out: &mut impl Write) -> Result {
        let mut words = vec![info.last_id.to_string()];
        if self.settings.server != Server::REDIS_6_2 {
            words.extend([
                "ENTRIESADDED".into(),
                info.entries_added.unwrap_or(info.len).to_string(),
            ]);
            words.extend([
                "MAXDELETEDID".into(),
                info.max_deleted_id.unwrap_or_default().to_string(),
            ]);
        }
        let words = [b"XSETID", self.name]
            .into_iter()
            .chain(words.iter().map(String::as_bytes));
        Ok(resp::command(out, &Vec::from_iter(words))?)
    }
}

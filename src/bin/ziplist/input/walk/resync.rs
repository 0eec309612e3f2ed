//! Finding records again behind damage that hides where the next one starts.
//!
//! Nothing in the format marks a record, so this is a search for a place from which several sound
//! keys follow one another, the first with a name that reads as text.

use ziplist::rdb::{Error, ErrorKind, Event, Key, Parser, Part, Section, Str, Template, Window};

use super::tape::Tape;
use crate::failure::Result;
use crate::room::Scratch;

const KEYS_IN_A_RUN: usize = 4;
const LONGEST_FIRST_NAME: usize = 512;
/// How far a place is followed.
const FAR: usize = 1 << 20;
/// The same once false places have cost more than `PATIENCE` for each byte, which bounds the time.
const NEAR: usize = 1 << 10;
const PATIENCE: u64 = 64;
/// Between two keys.
const MOST_NOTES: usize = 16;
/// The opcode that follows the choice of a database.
const SIZES: u8 = 251;

/// Moves `parser` on to the next such place. Returns whether there is one.
pub fn find(tape: &mut Tape, parser: &mut Parser, templates: &[Template<'_>]) -> Result<bool> {
    let mut scratch = Scratch::default();
    let mut offset = parser.offset() + 1;
    while tape.pass(offset)? {
        while tape.fill(2 * FAR).unwrap_or(false) {}
        let held = tape.held();
        let is_last = held.len() < 2 * FAR;
        let mut credit = PATIENCE * held.len() as u64;
        for at in 0..if is_last { held.len() } else { FAR } {
            parser.resume_at(offset + at as u64);
            let reach = held.len().min(at + if credit > 0 { FAR } else { NEAR });
            let mut trial = Trial {
                parser: parser.clone(),
                bytes: &held[at..reach],
                templates,
                ends_input: is_last && reach == held.len(),
                cost: 0,
            };
            if trial.is_sound(&mut scratch) {
                return Ok(true);
            }
            credit = credit.saturating_sub(trial.cost);
        }
        if is_last {
            break;
        }
        offset += FAR as u64;
    }
    Ok(false)
}

struct Trial<'a> {
    parser: Parser,
    bytes: &'a [u8],
    templates: &'a [Template<'a>],
    ends_input: bool,
    /// The bytes that were looked at.
    cost: u64,
}

impl Trial<'_> {
    fn is_sound(&mut self, scratch: &mut Scratch) -> bool {
        let (start, mut keys, mut notes) = (self.parser.offset(), 0, 0);
        while keys < KEYS_IN_A_RUN {
            let offset = self.parser.offset();
            let bytes = &self.bytes[(offset - start) as usize..];
            if self
                .parser
                .key_name(bytes)
                .is_some_and(|name| !is_likely(name, keys == 0))
            {
                return false;
            }
            match self.parser.next_key(Window::new(bytes, self.templates)) {
                Ok(Some(key)) => {
                    self.cost += self.parser.offset() - offset;
                    if !holds_elements(&key, scratch) {
                        return false;
                    }
                    (keys, notes) = (keys + 1, 0);
                }
                Ok(None) => match self.parser.next_event(bytes) {
                    Ok(Event::End { .. }) => {
                        return self.ends_input
                            && self.parser.offset() - start == self.bytes.len() as u64
                            && keys > 0;
                    }
                    // A stray byte passes for a hint too easily to start a run.
                    Ok(Event::Select(..16)) if bytes.get(2) == Some(&SIZES) || keys > 0 => {
                        notes += 1
                    }
                    Ok(Event::Other) if keys > 0 || notes > 0 || is_expiry(bytes) => notes += 1,
                    Ok(Event::Sizes { .. } | Event::Aux { .. } | Event::EnterpriseHint)
                        if keys > 0 || notes > 0 =>
                    {
                        notes += 1
                    }
                    _ => return false,
                },
                Err(fault) => {
                    self.cost += fault.offset().saturating_sub(offset);
                    // A key too large to follow, or one that is cut, ends a run early.
                    return keys >= 2 && matches!(fault.kind(), ErrorKind::CutShort { .. });
                }
            }
            if notes > MOST_NOTES {
                return false;
            }
        }
        true
    }
}

/// Whether `bytes` start with an expiry in milliseconds that has 48 bits at most.
fn is_expiry(bytes: &[u8]) -> bool {
    matches!(bytes, [252, _, _, _, _, _, _, 0, 0, ..])
}

fn is_likely(name: Str<'_>, is_first: bool) -> bool {
    let mut scratch = [0; LONGEST_FIRST_NAME];
    let Ok(name) = name.read(&mut scratch).map(|name| name.to_text()) else {
        return !is_first;
    };
    let is_text = || {
        name.len() <= LONGEST_FIRST_NAME
            && str::from_utf8(&name).is_ok_and(|name| !name.contains(char::is_control))
    };
    !name.is_empty() && (!is_first || is_text())
}

/// Whether the value reads, and is not empty as no server's is.
fn holds_elements(key: &Key<'_>, scratch: &mut Scratch) -> bool {
    let mut parts = key.object().parts();
    let is_empty = matches!(parts.clone().next(), Some(Part::Section(Section::Rows, 0)));
    !is_empty
        && parts.all(|part| {
            scratch
                .for_part(&part)
                .is_ok_and(|scratch| part.try_for_each(scratch, |_| Ok::<(), Error>(())).is_ok())
        })
}

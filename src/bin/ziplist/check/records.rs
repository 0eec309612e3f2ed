//! The checks on records that are no keys.

use std::collections::HashSet;

use ziplist::rdb::{Event, Flavor, Object, Part, Version, module};

use crate::failure::{Brief, Failure, Result, notice};
use crate::memory::{self, Scratch};

const DEFAULT_DATABASES: u64 = 16;
const MOST_DATABASES: u64 = i32::MAX as u64;
/// A server reserves a table for the announced keys before it reads one, and dies if it cannot.
const MOST_KEYS: u64 = 1 << 32;

#[derive(Default)]
pub struct RecordCheck {
    scratch: Scratch,
    libraries: HashSet<Vec<u8>>,
    has_many_databases: bool,
}

impl RecordCheck {
    pub fn check(&mut self, event: &Event<'_>, offset: u64) -> Result {
        match *event {
            Event::Aux { name, value, .. } => {
                let outcome = name.scratch_len().and(value.scratch_len());
                outcome
                    .map(drop)
                    .map_err(|fault| Failure::from(fault).within("aux field"))
            }
            Event::Function(code) => {
                let code = self
                    .scratch
                    .text(code)
                    .map_err(|fault| fault.within("function"))?;
                let name = library_name(&code).ok_or_else(|| {
                    Failure::at(
                        offset,
                        "function: no `#!ENGINE name=NAME` line starts the library",
                    )
                })?;
                self.libraries.try_reserve(1)?;
                if self.libraries.insert(memory::copy(name)?) {
                    return Ok(());
                }
                Err(Failure::at(
                    offset,
                    format!("function: duplicate library {}", Brief(name)),
                ))
            }
            Event::Select(db @ MOST_DATABASES..) => Err(Failure::at(
                offset,
                format!("database {db} is over the limit of {MOST_DATABASES} databases"),
            )),
            Event::Select(db @ DEFAULT_DATABASES..) if !self.has_many_databases => {
                self.has_many_databases = true;
                notice(format!(
                    "database {db} loads only on a server with `databases` over that"
                ));
                Ok(())
            }
            Event::Sizes { keys, expiring, .. } if keys.max(expiring) > MOST_KEYS => {
                let count = keys.max(expiring);
                let message =
                    format!("the {count} keys announced are over the limit of {MOST_KEYS}");
                Err(Failure::at(offset, message))
            }
            _ => Ok(()),
        }
    }
}

/// The name in a first line such as `#!lua name=library`.
fn library_name(code: &[u8]) -> Option<&[u8]> {
    let line = code.get(2..code.iter().position(|&byte| byte == b'\n')?)?;
    let mut words = line.split(u8::is_ascii_whitespace);
    let engine = words.next()?;
    let mut words = words.filter(|word| !word.is_empty());
    let (label, name) = words.next()?.split_at_checked("name=".len())?;
    let name = match name {
        [b'"', name @ .., b'"'] | [b'\'', name @ .., b'\''] => name,
        _ => name,
    };
    let is_word = |word: &[u8]| {
        !word.is_empty()
            && word
                .iter()
                .all(|&byte| byte.is_ascii_alphanumeric() || byte == b'_')
    };
    let is_sound =
        code.starts_with(b"#!") && is_word(engine) && label.eq_ignore_ascii_case(b"name=");
    (is_sound && is_word(name) && words.next().is_none()).then_some(name)
}

pub fn check_module_aux(object: &Object<'_>) -> Result {
    match object.parts().nth(1) {
        Some(Part::ModuleItem(module::Item::Unsigned(_))) => Ok(()),
        _ => Err(Failure::at(
            object.offset(),
            "no number says when to load it",
        )),
    }
}

pub fn remark_on_version(version: Version) {
    let known = match version.flavor {
        Flavor::Valkey => 80..=81,
        _ => 1..=17,
    };
    if !known.contains(&version.number) {
        notice(format!("no server that we know of reads {version}"));
    }
}

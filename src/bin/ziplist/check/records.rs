//! The checks on records that are no keys.

use std::collections::HashSet;

use ziplist::rdb::{Event, Flavor, Version};

use crate::failure::{Brief, Failure, Result, notice};
use crate::input::library;
use crate::room::{self, Scratch};

pub const DEFAULT_DATABASES: u64 = 16;
const MOST_DATABASES: u64 = i32::MAX as u64;
/// A server reserves a table for the announced keys before it reads one, and dies if it cannot.
const MOST_KEYS: u64 = 1 << 32;

#[derive(Default)]
pub struct RecordCheck {
    scratch: Scratch,
    libraries: HashSet<Vec<u8>>,
    has_many_databases: bool,
}

/// The checks that need no other record.
pub fn check_alone(event: &Event<'_>, offset: u64) -> Result {
    match *event {
        Event::Aux { name, value, .. } => {
            let outcome = name.scratch_len().and(value.scratch_len());
            outcome
                .map(drop)
                .map_err(|fault| Failure::from(fault).within("aux field"))
        }
        Event::Select(db @ MOST_DATABASES..) => Err(Failure::at(
            offset,
            format!("database {db} is over the limit of {MOST_DATABASES} databases"),
        )),
        Event::Sizes { keys, expiring, .. } if keys.max(expiring) > MOST_KEYS => {
            let count = keys.max(expiring);
            let message = format!("the {count} keys announced are over the limit of {MOST_KEYS}");
            Err(Failure::at(offset, message))
        }
        _ => Ok(()),
    }
}

impl RecordCheck {
    pub fn cares_for(event: &Event<'_>) -> bool {
        matches!(
            event,
            Event::Function(_) | Event::Select(DEFAULT_DATABASES..)
        )
    }

    pub fn check(&mut self, event: &Event<'_>, offset: u64) -> Result {
        match *event {
            Event::Function(code) => {
                let code = self
                    .scratch
                    .text(code)
                    .map_err(|fault| fault.within("function"))?;
                let name = library::name(code).ok_or_else(|| {
                    Failure::at(
                        offset,
                        "function: no `#!ENGINE name=NAME` line starts the library",
                    )
                })?;
                self.libraries.try_reserve(1)?;
                if self.libraries.insert(room::copy(name)?) {
                    return Ok(());
                }
                Err(Failure::at(
                    offset,
                    format!("function: duplicate library {}", Brief(name)),
                ))
            }
            Event::Select(db @ DEFAULT_DATABASES..) if !self.has_many_databases => {
                self.has_many_databases = true;
                notice(format!(
                    "database {db} loads only on a server with `databases` over that"
                ));
                Ok(())
            }
            _ => Ok(()),
        }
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

//! Changes to keys as they pass: their databases, names and expiries.

use std::collections::HashMap;
use std::ffi::OsString;
use std::hash::{BuildHasher, RandomState};
use std::sync::LazyLock;

use clap::{Args, ValueEnum};
use ziplist::rdb::Retime;
use ziplist::rdb::io::Origin;

use crate::failure::{Failure, Result};
use crate::walk::now_ms;

/// No server has this many.
const MOST_DATABASES: u64 = i32::MAX as u64;

#[derive(Args)]
#[command(next_help_heading = "Reshaping keys")]
pub struct Reshape {
    /// Put the keys of one database, or of `all`, in another; may be repeated
    #[arg(long, value_name = "FROM:TO", value_parser = database_move)]
    move_db: Vec<(Option<u64>, u64)>,
    /// Replace the start of a name; may be repeated, and the first that matches is used
    #[arg(long, num_args = 2, value_names = ["OLD", "NEW"])]
    pub rename_prefix: Vec<OsString>,
    /// What becomes of the expiries of keys, fields and members
    #[arg(long, value_name = "HOW")]
    expiries: Option<Expiries>,
    /// Which key to keep where several have one name [default: that is an error]
    #[arg(long, value_name = "WHICH", conflicts_with = "ignore_repeated_keys")]
    pub on_repeat: Option<OnRepeat>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Expiries {
    /// Nothing expires
    Drop,
    /// Each gets the time that it had left when the dump was made
    Shift,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum OnRepeat {
    First,
    Last,
}

fn database_move(text: &str) -> std::result::Result<(Option<u64>, u64), String> {
    let number = |text: &str| match text.parse() {
        Ok(db @ ..MOST_DATABASES) => Ok(db),
        _ => Err(format!(
            "{text:?} is not a database number from 0 to {}",
            MOST_DATABASES - 1
        )),
    };
    let (from, to) = text
        .split_once(':')
        .ok_or("expected FROM:TO, such as 3:0 or all:0")?;
    Ok((
        (from != "all").then(|| number(from)).transpose()?,
        number(to)?,
    ))
}

impl Reshape {
    pub fn check(&self) -> Result {
        let is_contradicted = |&&(from, to): &&(Option<u64>, u64)| {
            self.move_db
                .iter()
                .any(|other| other.0 == from && other.1 != to)
        };
        match self.move_db.iter().find(is_contradicted) {
            Some((from, _)) => {
                let from = from.map_or("all".into(), |db| db.to_string());
                Err(Failure::usage(format!(
                    "--move-db gives two destinations for {from}"
                )))
            }
            None => Ok(()),
        }
    }

    /// A move of that one database wins over a move of all.
    pub fn db(&self, db: u64) -> u64 {
        let target = |from| self.move_db.iter().find(|known| known.0 == from);
        target(Some(db))
            .or_else(|| target(None))
            .map_or(db, |&(_, to)| to)
    }

    pub fn may_join_keys(&self) -> bool {
        !self.move_db.is_empty() || !self.rename_prefix.is_empty()
    }

    /// Whether the output no longer says all that the input did.
    pub fn changes_keys(&self) -> bool {
        self.may_join_keys() || self.expiries.is_some()
    }

    pub fn retime(&self, origin: &Origin) -> Result<Retime> {
        let created = origin
            .created_seconds()
            .and_then(|seconds| i64::try_from(seconds).ok()?.checked_mul(1000));
        match (self.expiries, created) {
            (None, _) => Ok(Retime::Keep),
            (Some(Expiries::Drop), _) => Ok(Retime::Drop),
            // A dump gives its time in whole seconds, and so does the new one.
            (Some(Expiries::Shift), Some(created)) => {
                Ok(Retime::Shift(now_ms() / 1000 * 1000 - created))
            }
            (Some(Expiries::Shift), None) => Err(fault!(
                "the input does not say when it was made, so its expiries cannot be shifted\nhint: pass --expiries drop"
            )),
        }
    }
}

/// A fingerprint of a database and a name, under a random key.
pub type KeyId = [u64; 2];

pub fn key_id(db: u64, name: &[u8]) -> KeyId {
    static HASHER: LazyLock<RandomState> = LazyLock::new(RandomState::new);
    [false, true].map(|half| HASHER.hash_one((half, db, name)))
}

/// For `--on-repeat last`: how many more keys of a name are still to come. A first pass counts them.
#[derive(Clone, Default)]
pub struct LaterCopies(HashMap<KeyId, u64>);

impl LaterCopies {
    pub fn count(&mut self, name: KeyId) -> Result {
        self.0.try_reserve(1)?;
        *self.0.entry(name).or_default() += 1;
        Ok(())
    }

    /// Returns whether another follows this one.
    pub fn pass(&mut self, name: KeyId) -> bool {
        self.0
            .get_mut(&name)
            .is_some_and(|left| std::mem::replace(left, left.saturating_sub(1)) > 0)
    }
}

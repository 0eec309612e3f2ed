//! Building a value under another name so that the real key is never harmed, whatever is refused.
//!
//! Each step is one call of `step.lua`. Its first command measures the partial key, and the rest run only
//! if that is as large as the earlier steps should have made it. Any failure deletes the partial key,
//! so every later step finds the wrong size, and the last one, which renames, changes nothing.
//!
//! With `--no-restore`, all the steps are one transaction instead.

use std::collections::HashSet;
use std::io::Write;
use std::mem::take;
use std::sync::LazyLock;

use ziplist::ZipListBuf;
use ziplist::command::grow;
use ziplist::rdb::io::{Excerpt, Head};
use ziplist::rdb::{Kind, write_payload};

use super::resp;
use super::settings::Settings;
use crate::failure::{Failure, Result};
use crate::walk::slots::{SLOTS, slot};

const STEP: &[u8] = include_bytes!("step.lua");
/// Lua cannot give a command many more words than this.
pub const MOST_WORDS_IN_A_SCRIPT: usize = 7900;
/// A step is cut at about this size, to hold a server up only briefly.
pub const MOST_BYTES: usize = 256 << 10;
/// A day. If the connection is cut and no run follows, the partial key goes by itself.
const LIFETIME_MS: &[u8] = b"86400000";

pub struct Steps<'a, W> {
    key: &'a Head<'a>,
    pub partial: &'a [u8],
    settings: &'a Settings,
    out: &'a mut W,
    /// The commands of the step that is being filled, and the number of their words.
    commands: Vec<u8>,
    words: usize,
    /// The bytes or elements that the earlier steps bring, and the same with this one.
    size_before: u64,
    size: u64,
    /// Fields may expire at any time, so a hash keeps its size in a field with this name.
    size_field: String,
}

impl<'a, W: Write> Steps<'a, W> {
    pub fn begin(
        key: &'a Head<'a>,
        partial: &'a [u8],
        digest: u64,
        settings: &'a Settings,
        out: &'a mut W,
    ) -> Result<Self> {
        let mut steps = Self {
            key,
            partial,
            settings,
            out,
            commands: Vec::new(),
            words: 0,
            size_before: 0,
            size: 0,
            size_field: format!("ziplist:size:{digest:016x}"),
        };
        if settings.has_transactions() {
            steps.command(&[b"MULTI"])?;
            if key.db != 0 {
                // `MOVE` would give way to what an earlier run left there, and report no error.
                steps.command(&[b"SELECT", key.db.to_string().as_bytes()])?;
                steps.command(&[b"DEL", partial])?;
                steps.command(&[b"SELECT", b"0"])?;
            }
        } else {
            steps.delete_partial()?;
        }
        if !settings.unguarded {
            // A server that will not let us delete the partial key must not get one.
            steps.command(&[b"DEL", partial])?;
        }
        Ok(steps)
    }

    fn delete_partial(&mut self) -> Result {
        resp::start_in_database(
            self.out,
            self.settings,
            self.key.db,
            b"DEL",
            self.partial,
            0,
        )?;
        Ok(())
    }

    pub fn command(&mut self, words: &[&[u8]]) -> Result {
        self.command_with(words, 0, &[])
    }

    /// A command of `words`, and then `count` more that are already spelled in `rest`.
    pub fn command_with(&mut self, words: &[&[u8]], count: usize, rest: &[u8]) -> Result {
        let len: usize = words.iter().map(|word| word.len() + 32).sum();
        grow::reserve(&mut self.commands, 32 + len + rest.len())?;
        let count = words.len() + count;
        if !self.settings.has_scripts() {
            resp::header(&mut self.commands, b'*', count as u64)?;
        } else {
            resp::word(&mut self.commands, count.to_string().as_bytes())?;
        }
        words
            .iter()
            .try_for_each(|word| resp::word(&mut self.commands, word))?;
        self.commands.extend_from_slice(rest);
        self.words += 1 + count;
        Ok(())
    }

    /// Notes that the commands so far add that many bytes or elements. Only here can a step end.
    pub fn grown_by(&mut self, count: u64) -> Result {
        self.size += count;
        if self.commands.len() < MOST_BYTES.min(self.settings.max_restore as usize) {
            return Ok(());
        } else if self.settings.has_scripts() {
            if self.key.kind == Kind::Hash {
                let (field, size) = (self.size_field.clone(), self.size.to_string());
                self.command(&[b"HSET", self.partial, field.as_bytes(), size.as_bytes()])?;
            }
            self.command(&[b"PEXPIRE", self.partial, LIFETIME_MS])?;
        }
        self.send(b"")
    }

    /// With a verb to `rename` by, the step is the last.
    fn send(&mut self, rename: &[u8]) -> Result {
        if self.settings.has_scripts() {
            let (db, size) = (self.key.db.to_string(), self.size_before.to_string());
            let complaint = match rename {
                b"" => String::new(),
                _ => format!(
                    "ERR not every piece of {} arrived, so that key is as it was",
                    Excerpt(self.key.name)
                ),
            };
            let measure: &[&[u8]] = match self.key.kind {
                Kind::Hash => &[b"3", b"HGET", self.partial, self.size_field.as_bytes()],
                Kind::List => &[b"2", b"LLEN", self.partial],
                Kind::Set => &[b"2", b"SCARD", self.partial],
                Kind::SortedSet => &[b"2", b"ZCARD", self.partial],
                Kind::Stream => &[b"2", b"XLEN", self.partial],
                Kind::Array => &[b"2", b"ARCOUNT", self.partial],
                _ => &[b"2", b"STRLEN", self.partial],
            };
            let keys = [b"EVAL", STEP, b"2", self.partial, self.key.name];
            let arguments = [db.as_bytes(), size.as_bytes(), rename, complaint.as_bytes()];
            let start = [&keys[..], &arguments, measure].concat();
            resp::header(self.out, b'*', (start.len() + take(&mut self.words)) as u64)?;
            start
                .iter()
                .try_for_each(|word| resp::word(self.out, word))?;
        }
        self.out.write_all(&self.commands)?;
        self.commands.clear();
        self.size_before = self.size;
        Ok(())
    }

    /// A transaction goes on past a `SELECT` that fails. So the value is built in database 0 and moved. If that fails
    /// it is deleted, and nothing is left to rename.
    ///
    /// redis-cli does not see the errors inside a transaction, so behind it stand commands that fail if the key did not arrive.
    fn commit(mut self, rename: &[u8]) -> Result {
        let (partial, db) = (self.partial, self.key.db.to_string());
        let (is_moved, may_stay) = (self.key.db != 0, !self.settings.replace);
        if is_moved {
            self.command(&[b"MOVE", partial, db.as_bytes()])?;
            self.command(&[b"DEL", partial])?;
            self.command(&[b"SELECT", db.as_bytes()])?;
        }
        self.command(&[rename, partial, self.key.name])?;
        if is_moved && may_stay {
            self.command(&[b"MOVE", partial, b"0"])?;
        }
        if is_moved {
            self.command(&[b"SELECT", b"0"])?;
        }
        if may_stay {
            self.command(&[b"PEXPIRE", partial, LIFETIME_MS])?;
        }
        self.command(&[b"EXEC"])?;
        if may_stay {
            self.fail_if_partial_stays()?;
            self.command(&[b"DEL", partial])?;
        }
        if is_moved {
            // There is nothing to move, so this only asks for the database.
            self.command(&[b"MOVE", partial, db.as_bytes()])?;
        }
        self.send(rename)
    }

    /// `RENAMENX` fails in silence, and leaves the partial key.
    fn fail_if_partial_stays(&mut self) -> Result {
        if self.settings.no_restore {
            let of_other_type: &[u8] = if self.key.kind == Kind::String {
                b"LLEN"
            } else {
                b"STRLEN"
            };
            return self.command(&[of_other_type, self.partial]);
        }
        // This gives the error that a small key would.
        let mut buffer = [0; 32];
        let list = ZipListBuf::<16>::from_values([0]).map_err(Failure::data)?;
        let payload = write_payload(&list.view(), &mut buffer).map_err(Failure::data)?;
        self.command(&[b"RESTORE", self.partial, b"0", payload])
    }

    pub fn finish(mut self) -> Result {
        let (partial, is_guarded) = (self.partial, self.settings.has_scripts());
        if is_guarded && self.key.kind == Kind::Hash {
            let field = self.size_field.clone();
            self.command(&[b"HDEL", partial, field.as_bytes()])?;
        }
        match self.key.expires_ms {
            Some(time) => self.command(&[b"PEXPIREAT", partial, time.to_string().as_bytes()])?,
            None if is_guarded => self.command(&[b"PERSIST", partial])?,
            None => {}
        }
        let rename: &[u8] = if self.settings.replace {
            b"RENAME"
        } else {
            b"RENAMENX"
        };
        if self.settings.has_transactions() {
            return self.commit(rename);
        } else if !is_guarded {
            self.command(&[rename, partial, self.key.name])?;
        }
        if !is_guarded && !self.settings.replace {
            self.fail_if_partial_stays()?;
        }
        self.send(rename)?;
        // The last step may itself be refused.
        self.delete_partial()
    }
}

pub const PARTIAL_PREFIX: &[u8] = b"ziplist:partial:";

/// Enough of the key's name for somebody who finds a partial key to know whose it is.
const NAME_SHOWN: usize = 64;

/// For each slot, the lowest number that lies in it.
static TAGS: LazyLock<Vec<Option<u32>>> = LazyLock::new(|| {
    let (mut tags, mut numbers) = (vec![None; SLOTS], 0u32..);
    for slot_to_fill in 0..SLOTS {
        while tags[slot_to_fill].is_none() {
            let number = numbers.next().unwrap_or_default();
            tags[slot(itoa::Buffer::new().format(number).as_bytes())].get_or_insert(number);
        }
    }
    tags
});

/// The name under which a value is built until it is whole.
///
/// It is in the slot of `key`, so that a cluster node can rename it. It holds the value's `digest`, so
/// that what an earlier run left under it is the start of the same value. It is none of those `taken`.
pub fn partial_name(key: &[u8], mut digest: u64, taken: &HashSet<Vec<u8>>) -> Vec<u8> {
    let tag = TAGS[slot(key)].unwrap_or_default();
    loop {
        let middle = format!("{{{tag}}}:{digest:016x}:");
        let name = [
            PARTIAL_PREFIX,
            middle.as_bytes(),
            &key[..key.len().min(NAME_SHOWN)],
        ]
        .concat();
        if !taken.contains(&name) {
            return name;
        }
        digest = digest.wrapping_add(1);
    }
}

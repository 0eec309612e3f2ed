//! The keys that a thread has encoded, which wait for its turn.

use std::io::Write;
use std::sync::Arc;

use ziplist::command::grow;
use ziplist::rdb::Kind;
use ziplist::rdb::io::checks::Repeats;
use ziplist::rdb::io::{Excerpt, Head};

use super::conversion::Conversion;
use super::reshape::{KeyId, OnRepeat, key_id};
use super::steps::PARTIAL_PREFIX;
use crate::failure::Result;
use crate::walk::{Piece, SharedNames, explain_repeats, now_ms};

#[derive(Default)]
pub struct Encoded {
    pub bytes: Vec<u8>,
    on_repeat: Option<OnRepeat>,
    keys: Vec<EncodedKey>,
    partial_names: Vec<Vec<u8>>,
    pub repeats: Option<(Arc<SharedNames>, Repeats)>,
    /// The name of the last key with members, and where it ends in the input.
    last_with_members: (Vec<u8>, u64),
}

struct EncodedKey {
    db: u64,
    offset: u64,
    len: usize,
    has_expired: bool,
    /// If not, it is left out for having expired, and waits only because it still counts as one of its name.
    is_sent: bool,
    name: Option<KeyId>,
}

impl Encoded {
    pub fn new(names: Option<Arc<SharedNames>>, on_repeat: Option<OnRepeat>) -> Self {
        Self {
            repeats: names.map(|names| (names.clone(), names.new_queue())),
            on_repeat,
            ..Self::default()
        }
    }

    /// Notes that `key` takes the last `len` bytes, or with no `len` that it has expired and is not sent.
    #[inline(always)]
    pub fn add(&mut self, key: &Head<'_>, last: &Piece<'_>, len: Option<usize>) -> Result {
        let waiting = EncodedKey {
            db: key.db,
            offset: key.offset,
            len: len.unwrap_or(0),
            has_expired: key.expires_ms.is_some_and(|time| time <= now_ms()),
            is_sent: len.is_some(),
            name: (self.on_repeat == Some(OnRepeat::Last)).then(|| key_id(key.db, key.name)),
        };
        grow::push(&mut self.keys, waiting)?;
        if len.is_none() && self.on_repeat.is_none() {
            return Ok(());
        } else if key.name.starts_with(PARTIAL_PREFIX) {
            grow::push(&mut self.partial_names, grow::copy(key.name)?)?;
        }
        if let Some((_, repeats)) = &mut self.repeats {
            repeats.add(key)?;
        }
        // KeyDB's expiries of members follow their key.
        if matches!(key.kind, Kind::Set | Kind::Hash | Kind::SortedSet) {
            let (name, end) = &mut self.last_with_members;
            name.clear();
            name.extend(key.name.iter().take(Excerpt::SHOWN + 1));
            *end = last.end.unwrap_or_default();
        }
        Ok(())
    }

    /// Writes them in as few runs as their databases and any repeats allow.
    pub fn hand_over(&mut self, conversion: &mut Conversion<'_>) -> Result {
        let repeats = match &mut self.repeats {
            Some((names, repeats)) => {
                names.catch_up(repeats);
                repeats.take_faults()
            }
            None => Ok(Vec::new()),
        };
        let mut repeats = repeats.map_err(explain_repeats)?.into_iter().peekable();
        if self.last_with_members.1 > conversion.last_key.1 {
            conversion.last_key.clone_from(&self.last_with_members);
        }

        let taken = &mut conversion.partial_names;
        taken.try_reserve(self.partial_names.len())?;
        taken.extend(self.partial_names.drain(..));
        let (mut start, mut end, mut db) = (0, 0, None);
        for key in self.keys.drain(..) {
            let repeat = repeats.next_if(|fault| fault.offset() == Some(key.offset));
            let gives_way = match (key.name, &mut conversion.copies_to_come) {
                (Some(name), Some(to_come)) => to_come.pass(name),
                (Some(name), None) if repeat.is_some() => {
                    conversion.copies_met.count(name).map(|()| true)?
                }
                _ => repeat.is_some(),
            };
            if key.is_sent && (gives_way || db != Some(key.db)) {
                conversion.out.write_all(&self.bytes[start..end])?;
                start = end + if gives_way { key.len } else { 0 };
                conversion.select(*db.insert(key.db))?;
            }
            end += key.len;
            match repeat {
                Some(fault) if self.on_repeat.is_none() => conversion.repeat(fault.into())?,
                _ if gives_way => conversion.tally.repeated += 1,
                _ if !key.is_sent => conversion.tally.expired += 1,
                _ => {
                    conversion.tally.written += 1;
                    conversion.tally.written_though_expired += u64::from(key.has_expired);
                }
            }
        }
        conversion.out.write_all(&self.bytes[start..end])?;
        self.bytes.clear();
        Ok(())
    }
}

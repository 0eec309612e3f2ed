//! A conversion under way: its output, and what is said about all that does not reach it.

use std::collections::{BTreeSet, HashSet};
use std::fmt;
use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::sync::Arc;

use ziplist::rdb::io::{Excerpt, Head};
use ziplist::rdb::{Retime, Server, Writer};

use super::reshape::LaterCopies;
use super::resp;
use super::settings::{LossKind, Settings};
use crate::failure::{Count, Failure, Result, notice};
use crate::input::lines::Lines;
use crate::output::Checksummed;
use crate::output::file::Stream;
use crate::walk::{Filter, Salvaged};

/// Damage can make any number of different notices, such as one for each module type.
const MOST_SAID_ONCE: usize = 100;

pub struct Conversion<'a> {
    pub out: BufWriter<Checksummed<Stream<'a>>>,
    pub settings: &'a Settings,
    pub filter: &'a Filter,
    /// The file that is being read, if there are several.
    pub place: Option<String>,
    /// If that file is JSON, where its keys stand in it.
    pub lines: Option<Arc<Lines>>,
    pub retime: Retime,
    /// Those that this pass has met, and with `--on-repeat last` those that the pass before it did.
    pub copies_met: LaterCopies,
    pub copies_to_come: Option<LaterCopies>,
    /// The last key with members that was written, and where it ends in the input.
    pub last_key: (Vec<u8>, u64),
    /// The keys so far whose names look like that of a value which is arriving in pieces.
    pub partial_names: HashSet<Vec<u8>>,
    /// Where each gap of `--salvage` ends in the input.
    pub gap_ends: Vec<u64>,

    pub tally: KeyTally,
    db: Option<u64>,
    said: BTreeSet<String>,
    modules: BTreeSet<String>,
}

impl<'a> Conversion<'a> {
    pub fn new(out: Stream<'a>, settings: &'a Settings, filter: &'a Filter) -> Result<Self> {
        let mut out = BufWriter::with_capacity(1 << 16, Checksummed::new(out));
        if !settings.resp {
            Writer::new(|bytes| out.write_all(bytes), settings.server)?.release()?;
        }
        Ok(Self {
            out,
            settings,
            filter,
            place: None,
            lines: None,
            retime: Retime::Keep,
            copies_met: LaterCopies::default(),
            copies_to_come: None,
            last_key: Default::default(),
            gap_ends: Vec::new(),

            db: None,
            said: BTreeSet::new(),
            partial_names: HashSet::new(),
            tally: KeyTally::default(),
            modules: BTreeSet::new(),
        })
    }

    pub fn records(&mut self) -> Writer<impl FnMut(&[u8]) -> io::Result<()>> {
        Writer::fragment(|bytes| self.out.write_all(bytes), self.settings.server)
    }

    pub fn select(&mut self, db: u64) -> Result {
        if db >= Server::DEFAULT_DATABASES {
            self.say_once(
                "the result uses a database numbered 16 or higher, which a server lacks by default\nhint: set the server's `databases` above that number",
            );
        }
        // A script or a transaction selects any other for itself, since a plain `SELECT` may fail unheard.
        let is_left_to_scripts = self.settings.resp && !self.settings.unguarded && db != 0;
        if is_left_to_scripts || self.db.replace(db) == Some(db) {
            Ok(())
        } else if self.settings.resp {
            let db = db.to_string();
            Ok(resp::command(&mut self.out, &[b"SELECT", db.as_bytes()])?)
        } else {
            Ok(self.records().select(db)?)
        }
    }

    pub fn say_once(&mut self, message: impl Display) {
        if self.said.len() < MOST_SAID_ONCE && self.said.insert(message.to_string()) {
            notice(message);
        }
    }

    /// Tells of something that the user's own options leave out.
    pub fn leave_out(&mut self, message: impl Display) {
        self.tally.has_dropped_parts = true;
        self.say_once(message);
    }

    /// Notes that the input has data of `module`. Returns whether the user said that the server lacks it.
    pub fn meet_module(&mut self, module: &str) -> bool {
        let named = &self.settings.without_module;
        if named.iter().any(|name| name == module) || self.modules.len() < MOST_SAID_ONCE {
            self.modules.insert(module.into());
        }
        self.settings.is_said_to_lack(module)
    }

    pub fn need_module(&mut self, module: &str) {
        self.say_once(format!(
            "the server needs a module for {module}\nhint: if it has none, pass --without-module {module}"
        ));
    }

    pub fn locate(&self, mut failure: Failure) -> Failure {
        if let Some(lines) = &self.lines {
            failure = lines.locate(failure);
        }
        match &self.place {
            Some(place) => failure.within(place),
            None => failure,
        }
    }

    /// Fails unless loss is allowed. The key is named here only if it is.
    pub fn lose(&mut self, kind: LossKind, what: impl Display, key: Option<&[u8]>) -> Result {
        let server = self.settings.server;
        if !self.settings.allows(kind) {
            return Err(Failure::refusal(format!(
                "cannot bring {what} to {server}\nhint: pass --allow-loss={kind} to go on without it"
            )));
        }
        self.tell_loss(kind, what, key);
        Ok(())
    }

    /// The same, but right behind damage a key's type or its marks may be noise, and stop nothing.
    pub fn lose_of(&mut self, kind: LossKind, what: impl Display, key: &Head<'_>) -> Result {
        const LONGEST_NOTES: u64 = 12;
        let passed = self.gap_ends.partition_point(|&end| end <= key.offset);
        if passed == 0 || key.offset - self.gap_ends[passed - 1] > LONGEST_NOTES {
            return self.lose(kind, what, Some(key.name));
        }
        self.tell_loss(kind, what, Some(key.name));
        Ok(())
    }

    fn tell_loss(&mut self, kind: LossKind, what: impl Display, key: Option<&[u8]>) {
        self.tally.has_dropped_parts = true;
        let place = self
            .place
            .as_ref()
            .map_or(String::new(), |place| format!("{place}: "));
        let key = key.map_or(String::new(), |name| format!("key {}: ", Excerpt(name)));
        notice(match kind {
            LossKind::Pending => {
                format!("{place}{key}gave {what} to a new one, named returned-1 or the like")
            }
            _ => format!("{place}{key}dropped {what}"),
        });
    }

    /// [`lose`](Self::lose) for the bytes from `offset` on, which follow the dump.
    pub fn lose_excess(&mut self, offset: u64) -> Result {
        if !self.settings.allows(LossKind::Commands) {
            return Err(Failure::refusal(format!(
                "bytes follow the end of the dump, at offset {offset}. They may be an AOF's commands, which cannot be converted\n\
                 hint: run BGREWRITEAOF on the server and convert the new file, or pass --allow-loss=commands to drop them"
            )));
        }
        let what = format!("the bytes that follow the end of the dump, at offset {offset}");
        self.lose(LossKind::Commands, what, None)
    }

    /// The same for a loss that takes the whole key with it.
    pub fn lose_key(&mut self, kind: LossKind, what: impl Display, name: &[u8]) -> Result {
        self.tally.lost += 1;
        self.lose(kind, what, Some(name))
    }

    /// Fails unless it is salvaging, which keeps the first key of a name.
    pub fn repeat(&mut self, fault: Failure) -> Result {
        if !self.filter.salvage {
            let hint = "pass --on-repeat first or --on-repeat last to keep one of them";
            return Err(self.locate(fault).hinting(hint).into_final());
        }
        self.tally.salvaged.lose_found_key();
        self.locate(fault).tell_as_lost()
    }

    fn tell_of_unmatched_modules(&self) {
        let met = match Vec::from_iter(self.modules.iter().map(String::as_str)).join(", ") {
            none if none.is_empty() => "The input has no module's data".into(),
            some => format!("The input has data of {some}"),
        };
        for name in &self.settings.without_module {
            if name != "all" && !self.modules.contains(name) {
                notice(format!("--without-module {name:?} matches nothing. {met}"));
            }
        }
    }

    pub fn finish(mut self) -> Result<(KeyTally, LaterCopies)> {
        self.tell_of_unmatched_modules();
        if !self.settings.resp {
            self.records().finish()?;
            self.out.flush()?;
            let checksum = self.out.get_ref().checksum();
            self.out.write_all(&checksum.to_le_bytes())?;
        }
        self.out.flush()?;
        Ok((self.tally, self.copies_met))
    }
}

#[derive(Default)]
pub struct KeyTally {
    pub written: u64,
    /// A file takes these too, and the server drops them as it loads.
    pub written_though_expired: u64,
    pub filtered_out: u64,
    pub expired: u64,
    pub empty: u64,
    /// Those that gave way to another of their name.
    pub repeated: u64,
    pub lost: u64,
    /// Whether anything but whole keys was left out, such as a library or an expiry.
    pub has_dropped_parts: bool,
    pub salvaged: Salvaged,
}

impl KeyTally {
    pub fn is_everything_written(&self) -> bool {
        self.filtered_out + self.expired + self.repeated + self.lost + self.salvaged.faults == 0
            && !self.has_dropped_parts
    }
}

impl Display for KeyTally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            written,
            filtered_out,
            expired,
            empty,
            ..
        } = *self;
        let lost = self.lost + self.salvaged.lost();
        let read = Count(
            written + filtered_out + expired + empty + self.repeated + lost,
            "key",
        );
        write!(
            f,
            "wrote {written} of {read} ({filtered_out} filtered out, "
        )?;
        match self.written_though_expired {
            0 => write!(f, "{expired} expired, ")?,
            count => write!(f, "{count} expired but written, ")?,
        }
        if empty > 0 {
            write!(f, "{empty} empty, ")?;
        }
        if self.repeated > 0 {
            write!(f, "{} repeated, ", self.repeated)?;
        }
        write!(f, "{lost} lost)")
    }
}

//! The output of a conversion, and what is said about all that does not reach it.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::io::{self, BufWriter, Write};

use ziplist::rdb::{Writer, module};

use super::resp;
use super::settings::Settings;
use crate::check::fit;
use crate::check::records::DEFAULT_DATABASES;
use crate::check::seen::Seen;
use crate::failure::{Brief, Failure, Result, notice};
use crate::input::walk::Filter;
use crate::output::checksummed::Checksummed;
use crate::output::file::Stream;

pub struct Outlet<'a> {
    pub out: BufWriter<Checksummed<Stream<'a>>>,
    pub settings: &'a Settings,
    pub filter: &'a Filter,
    /// The file that is being read, if there are several.
    pub place: Option<String>,
    pub names: Seen,
    /// The last key with members that was written, and where it ends in the input.
    pub last_key: (Vec<u8>, u64),
    db: Option<u64>,
    said: BTreeSet<String>,
    pub repeats_lost: u64,
}

impl<'a> Outlet<'a> {
    pub fn new(out: Stream<'a>, settings: &'a Settings, filter: &'a Filter) -> Result<Self> {
        let mut out = BufWriter::with_capacity(1 << 16, Checksummed::new(out));
        if !settings.resp {
            let (product, release) = settings.server.as_str().split_once('-').unwrap_or_default();
            let mut writer = Writer::new(|bytes| out.write_all(bytes), settings.server)?;
            writer.aux(&format!("{product}-ver"), &format!("{release}.0"))?;
        }
        Ok(Self {
            out,
            settings,
            filter,
            place: None,
            names: Seen::default(),
            last_key: Default::default(),
            db: None,
            said: BTreeSet::new(),
            repeats_lost: 0,
        })
    }

    pub fn records(&mut self) -> Writer<impl FnMut(&[u8]) -> io::Result<()>> {
        Writer::fragment(|bytes| self.out.write_all(bytes), self.settings.server)
    }

    pub fn select(&mut self, db: u64) -> Result {
        if self.db.replace(db) == Some(db) {
            return Ok(());
        } else if db >= DEFAULT_DATABASES {
            self.say_once(
                "a database from 16 on loads only on a server with `databases` over its number",
            );
        }
        if self.settings.resp {
            Ok(resp::command(
                &mut self.out,
                &[b"SELECT", db.to_string().as_bytes()],
            )?)
        } else {
            Ok(self.records().select(db)?)
        }
    }

    pub fn say_once(&mut self, message: impl Display) {
        if self.said.insert(message.to_string()) {
            notice(message);
        }
    }

    pub fn note_module(&mut self, id: module::Id) {
        if fit::has_built_in(self.settings.server, id).is_none() {
            self.say_once(format!(
                "the server needs a module for {id}; if it has none, say --without-module {id}"
            ));
        }
    }

    pub fn locate(&self, failure: Failure) -> Failure {
        match &self.place {
            Some(place) => failure.within(place),
            None => failure,
        }
    }

    /// Fails unless loss is allowed. The key is named here only if it is.
    pub fn lose(&self, what: impl Display, key: Option<&[u8]>) -> Result {
        let server = self.settings.server;
        if !self.settings.allow_loss {
            return Err(Failure::Refusal(format!(
                "cannot bring {what} to {server}; --allow-loss goes on without"
            )));
        }
        let place = self
            .place
            .as_ref()
            .map_or(String::new(), |place| format!("{place}: "));
        let key = key.map_or(String::new(), |name| format!("key {}: ", Brief(name)));
        notice(format!("{place}{key}dropped {what}"));
        Ok(())
    }

    /// Fails unless it is salvaging, which keeps the first key of a name.
    pub fn repeat(&mut self, fault: Failure) -> Result {
        if !self.filter.salvage {
            return Err(self.locate(fault).into_final());
        }
        self.repeats_lost += 1;
        self.locate(fault).tell_as_lost()
    }

    /// Returns the number of repeated keys that were left out.
    pub fn finish(mut self) -> Result<u64> {
        if !self.settings.resp {
            self.records().finish()?;
            self.out.flush()?;
            let checksum = self.out.get_ref().checksum();
            self.out.write_all(&checksum.to_le_bytes())?;
        }
        self.out.flush()?;
        Ok(self.repeats_lost)
    }
}

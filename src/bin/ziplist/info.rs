//! `ziplist info`: all that a dump says about itself.

use std::collections::HashMap;
use std::io::Write;
use std::path::PathBuf;
use std::time::{Duration, UNIX_EPOCH};

use clap::Args;
use ziplist::Value;
use ziplist::command::grow;
use ziplist::rdb::io::checks::Library;
use ziplist::rdb::io::{Excerpt, Role, Scratch};
use ziplist::rdb::{Event, module};

use crate::failure::{Count, Result};
use crate::output::Output;
use crate::output::json::Json;
use crate::output::pending::PendingOutput;
use crate::walk::{Filter, Summary, Walked, Walker};

/// Some servers write an aux field for each key, so only the first of a name is kept, and only so
/// many names.
const MOST_AUX_NAMES: usize = 1000;
/// The last second of the year 9999.
const LATEST_DATE: u64 = 253_402_300_799;

#[derive(Args)]
pub struct Options {
    /// An RDB file or a DUMP payload; - is standard input
    file: PathBuf,
    /// Print one line of JSON, which also has the code of each library of functions
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    filter: Filter,
}

struct Aux {
    name: Vec<u8>,
    value: Vec<u8>,
    count: u64,
}

#[derive(Default)]
struct DatabaseTotals {
    keys: u64,
    expiring: u64,
    bytes: u64,
}

#[derive(Default)]
struct DumpInfo {
    aux: Vec<Aux>,
    /// Where each name is in `aux`.
    aux_places: HashMap<Vec<u8>, usize>,
    unlisted_aux: u64,
    libraries: Vec<Vec<u8>>,
    modules: Vec<module::Id>,
    templates: u64,
    databases: Vec<(u64, DatabaseTotals)>,
}

pub fn run(options: &Options, out: &mut Output) -> Result {
    let mut info = DumpInfo::default();
    let walk = Walker {
        reads: &|key| key.role == Role::ModuleAux,
        ..Walker::of(&options.filter)
    };
    let summary = walk.each(options.filter.open(&options.file)?, |found, scratch| {
        info.add(found, scratch)
    })?;
    info.merge_databases();
    if options.json {
        info.print_json(out, &summary)?;
    } else {
        info.show(out, &summary)?;
    }
    summary.conclude()
}

impl DumpInfo {
    fn add(&mut self, found: Walked<'_>, scratch: &mut Scratch) -> Result {
        match found {
            Walked::Key(piece) if let Some(size) = piece.size() => {
                let database = self.database(piece.key.db)?;
                database.keys += 1;
                database.expiring += u64::from(piece.key.expires_ms.is_some());
                database.bytes += size;
            }
            Walked::ModuleAux(piece) if let Some(id) = piece.parts().module() => {
                grow::push(&mut self.modules, id)?
            }
            Walked::Note(&Event::Aux { name, value, .. }) => {
                let name = scratch.text(name)?;
                match self.aux_places.get(name) {
                    Some(&place) => self.aux[place].count += 1,
                    None if self.aux.len() < MOST_AUX_NAMES => {
                        let name = grow::copy(name)?;
                        self.aux_places.insert(grow::copy(&name)?, self.aux.len());
                        self.aux.push(Aux {
                            name,
                            value: grow::copy(scratch.text(value)?)?,
                            count: 1,
                        });
                    }
                    None => self.unlisted_aux += 1,
                }
            }
            Walked::Note(&Event::Function(code)) => {
                grow::push(&mut self.libraries, grow::copy(scratch.text(code)?)?)?
            }
            Walked::Note(Event::Template(_)) => self.templates += 1,
            _ => {}
        }
        Ok(())
    }

    fn database(&mut self, db: u64) -> Result<&mut DatabaseTotals> {
        if self.databases.last().is_none_or(|(last, _)| *last != db) {
            // A file may come back to a database any number of times.
            if self.databases.len() == self.databases.capacity() {
                self.merge_databases();
                let merged = self.databases.len();
                grow::reserve(&mut self.databases, merged + 1)?;
            }
            self.databases.push((db, DatabaseTotals::default()));
        }
        let last = self.databases.len() - 1;
        Ok(&mut self.databases[last].1)
    }

    /// Leaves one row for each, in order.
    fn merge_databases(&mut self) {
        self.databases.sort_unstable_by_key(|&(db, _)| db);
        self.databases.dedup_by(|(db, more), (same, total)| {
            if db == same {
                total.keys += more.keys;
                total.expiring += more.expiring;
                total.bytes += more.bytes;
            }
            db == same
        });
    }

    fn created(&self) -> Option<String> {
        let ctime = self.aux.iter().find(|aux| aux.name == b"ctime")?;
        let seconds = u64::try_from(Value::Bytes(&ctime.value))
            .ok()
            .filter(|&time| time <= LATEST_DATE)?;
        let time = UNIX_EPOCH + Duration::from_secs(seconds);
        Some(humantime::format_rfc3339_seconds(time).to_string())
    }

    fn show(&self, out: &mut Output, summary: &Summary) -> Result {
        let origin = Some(&summary.origin).filter(|origin| origin.is_known());
        let server = origin.map_or("unknown".into(), ToString::to_string);
        let created = self.created().unwrap_or("unknown".into());
        let not = if summary.has_checksum { "" } else { "not " };
        writeln!(out, "server    {server}\ncreated   {created}")?;
        writeln!(
            out,
            "format    {}\nchecksum  {not}verified",
            summary.version
        )?;

        let heading = |out: &mut Output, title: &str, is_empty: bool| {
            if is_empty {
                Ok(())
            } else {
                writeln!(out, "\n{title}")
            }
        };
        heading(out, "aux fields", self.aux.is_empty())?;
        for Aux { name, value, count } in &self.aux {
            let name = Excerpt(name).to_string();
            write!(out, "  {name:<20} {}", Excerpt(value))?;
            match count - 1 {
                0 => writeln!(out)?,
                more => writeln!(out, ", and {more} more")?,
            }
        }
        if let count @ 1.. = self.unlisted_aux {
            writeln!(out, "  {count} past the limit of {MOST_AUX_NAMES} names")?;
        }
        heading(out, "libraries of functions", self.libraries.is_empty())?;
        for code in &self.libraries {
            let name = Excerpt(Library::name_in(code).unwrap_or_default()).to_string();
            writeln!(out, "  {name:<20} {}", Count(code.len() as u64, "byte"))?;
        }
        heading(out, "module data", self.modules.is_empty())?;
        for id in &self.modules {
            writeln!(out, "  {id}, version {}", id.version())?;
        }
        let templates = Count(self.templates, "hash template").to_string();
        heading(out, &templates, self.templates == 0)?;

        writeln!(out, "\ndatabase         keys     expiring          bytes")?;
        for (db, totals) in &self.databases {
            let (keys, expiring, bytes) = (totals.keys, totals.expiring, totals.bytes);
            writeln!(out, "{db:>8} {keys:>12} {expiring:>12} {bytes:>14}")?;
        }
        Ok(())
    }

    fn print_json(&self, out: &mut Output, summary: &Summary) -> Result {
        let mut pending = PendingOutput::new();
        let mut write = |whole: &[u8], begun: &[u8]| {
            Ok(out.write_all(whole).and_then(|()| out.write_all(begun))?)
        };
        let mut line = pending.writer(&mut write);
        let (mut json, origin) = (Json::new(&mut line), &summary.origin);
        json.object()
            .field("server")
            .text_or_null(origin.is_known().then(|| origin.product().as_str()));
        json.field("server_version").text_or_null(origin.version());
        json.field("created")
            .text_or_null(self.created().as_deref());
        json.field("format").word(&summary.version.to_string());
        json.field("checksum_verified")
            .literal(&summary.has_checksum.to_string());
        json.field("aux").array();
        for aux in &self.aux {
            json.object().field("name").bytes(&aux.name);
            json.field("value").bytes(&aux.value);
            json.field("count").number(aux.count).close();
        }
        json.close().field("functions").array();
        for code in &self.libraries {
            json.object()
                .field("library")
                .bytes(Library::name_in(code).unwrap_or_default());
            json.field("code").bytes(code).close();
        }
        json.close().field("modules").array();
        for id in &self.modules {
            json.object().field("name").word(&id.to_string());
            json.field("version").number(id.version()).close();
        }
        json.close().field("hash_templates").number(self.templates);
        json.field("databases").array();
        for (db, database) in &self.databases {
            json.object().field("db").number(*db);
            json.field("keys").number(database.keys);
            json.field("expiring").number(database.expiring);
            json.field("bytes").number(database.bytes).close();
        }
        json.end_line();
        line.check()?;
        pending.drain(write)
    }
}

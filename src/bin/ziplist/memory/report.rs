//! The tables that `memory` shows.

use std::collections::BTreeMap;
use std::io::Write;

use indicatif::HumanBytes;
use ziplist::rdb::Kind;
use ziplist::rdb::io::Head;
use ziplist::rdb::io::memory::{Estimate, Model, NearMiss, Setting, Settings};

use super::prefixes::{Prefix, Prefixes};
use super::total::{Footprint, Lifetimes, Total};
use crate::failure::{Count, Result};
use crate::output::Output;
use crate::output::name::quoted;
use crate::output::ranking::Ranking;

const BAR: u64 = 20;

pub struct Report {
    top: usize,
    pub total: Total,
    kinds: Kinds,
    pub largest: Ranking<KeyDetails>,
    /// Those that may get a block of their own in the picture.
    pub blocks: Ranking<()>,
    pub hottest: Ranking<KeyDetails>,
    pub idlest: Ranking<KeyDetails>,
    pub prefixes: Prefixes,
    pub lifetimes: Lifetimes,
    /// That of the last file, which names the settings.
    pub model: Option<Model>,
    advice: Advice,
    near_misses: Ranking<(u64, NearMiss)>,
}

/// A tally for each type and encoding, in the order of the report.
#[derive(Default)]
struct Kinds(Vec<((Kind, &'static str), Footprint)>);

impl Kinds {
    fn tally(&mut self, kind: (Kind, &'static str)) -> &mut Footprint {
        // Nearly always the name is the very same constant, and its letters need not be compared.
        let same = self
            .0
            .iter()
            .position(|(other, _)| other.0 == kind.0 && std::ptr::eq(other.1, kind.1));
        let at = same.unwrap_or_else(|| {
            let found = self.0.binary_search_by_key(&kind, |&(other, _)| other);
            found.unwrap_or_else(|at| {
                self.0.insert(at, (kind, Footprint::default()));
                at
            })
        });
        &mut self.0[at].1
    }
}

#[derive(Clone, Copy)]
pub struct KeyDetails {
    pub kind: Kind,
    encoding: &'static str,
    pub elements: u64,
    pub db: u64,
    pub bytes: u64,
}

fn size(bytes: u64) -> String {
    HumanBytes(bytes).to_string()
}

impl Report {
    pub fn new(top: usize, blocks: usize, prefixes: Prefixes) -> Self {
        Self {
            top,
            total: Total::default(),
            kinds: Kinds::default(),
            largest: Ranking::new(top),
            blocks: Ranking::new(blocks),
            hottest: Ranking::new(top),
            idlest: Ranking::new(top),
            lifetimes: Lifetimes::default(),
            model: None,
            prefixes,
            advice: Advice::default(),
            near_misses: Ranking::new(top),
        }
    }

    /// If not, this report must be merged into another before it takes `key`.
    pub fn has_room_for(&self, key: &Head<'_>) -> bool {
        self.total.has_room_for(key) && self.prefixes.has_room()
    }

    /// Adds the report on the keys that follow those of this one.
    pub fn merge(&mut self, later: Self, model: Model) {
        self.total.merge(&later.total, model);
        for (kind, tally) in later.kinds.0 {
            *self.kinds.tally(kind) += tally;
        }
        self.prefixes.merge(later.prefixes);
        self.lifetimes.merge(&later.lifetimes);
        self.advice.merge(later.advice);
        self.near_misses.merge(later.near_misses);
        self.blocks.merge(later.blocks);
        self.hottest.merge(later.hottest);
        self.idlest.merge(later.idlest);
        self.largest.merge(later.largest);
    }

    pub fn add(&mut self, key: &Head<'_>, estimate: &Estimate, saved_ms: i64) -> Result {
        let (bytes, encoding, elements) =
            (estimate.bytes.real, estimate.encoding, estimate.elements);
        self.total.add(key, estimate);
        self.kinds.tally((key.kind, encoding)).add(1, bytes);
        self.prefixes.add(key.name, bytes);
        if let Some(miss) = estimate.near_miss {
            self.advice.add(&miss);
            self.near_misses.add(key, miss.saves.real, (key.db, miss))?;
        }
        self.lifetimes.add(key.expires_ms, saved_ms, bytes);
        let details = KeyDetails {
            kind: key.kind,
            encoding,
            elements,
            db: key.db,
            bytes,
        };
        key.frequency
            .map_or(Ok(()), |count| self.hottest.add(key, count.into(), details))?;
        key.idle_seconds
            .map_or(Ok(()), |seconds| self.idlest.add(key, seconds, details))?;
        self.blocks.add(key, bytes, ())?;
        self.largest.add(key, bytes, details)
    }

    /// Each type with its encoding, and then the server's own tables.
    pub fn types(&self) -> impl Iterator<Item = (String, Footprint)> {
        let tables = [
            ("keys", self.total.table_of_keys),
            ("expiries", self.total.table_of_expiries),
        ];
        let tables = tables
            .into_iter()
            .filter(|(_, table)| table.keys > 0)
            .map(|(name, table)| (format!("the table of {name}"), table));
        self.kinds
            .0
            .iter()
            .map(|&((kind, encoding), tally)| (format!("{kind:<7} {encoding}"), tally))
            .chain(tables)
    }

    /// What each would do, and its commands.
    pub fn remedies(&self, settings: &Settings) -> impl Iterator<Item = (String, Vec<String>)> {
        let remedies = self.advice.remedies().zip(self.model.iter().cycle());
        remedies.map(|(remedy, &model)| {
            let command = |(&setting, value): (&Setting, &u64)| {
                let (name, old) = (setting.name(model), settings.get(setting));
                format!("CONFIG SET {name} {value}    # from {old}")
            };
            let (keys, saves) = (Count(remedy.keys, "key"), size(remedy.saves));
            let commands = remedy.settings.iter().map(command).collect();
            (format!("to pack {keys} and save {saves}"), commands)
        })
    }

    pub fn show(&self, out: &mut Output, settings: &Settings) -> Result {
        writeln!(out, "{}", self.total.summary(settings).join("\n"))?;
        let all = &self.prefixes.root;
        let Some(model) = self.model.filter(|_| all.keys > 0) else {
            return Ok(());
        };
        writeln!(
            out,
            "\n{:>12} {:>10}  {:<7} encoding",
            "memory", "keys", "type"
        )?;
        for (label, Footprint { keys, bytes }) in self.types() {
            writeln!(out, "{:>12} {keys:>10}  {label}", size(bytes))?;
        }
        if !self.largest.is_empty() {
            writeln!(
                out,
                "\nlargest keys\n{:>12} {:>10}  {:<7} {:<10} {:>3}  key",
                "memory", "elements", "type", "encoding", "db"
            )?;
        }
        for (bytes, name, key) in self.largest.rows() {
            let (kind, encoding, db) = (key.kind, key.encoding, key.db);
            write!(out, "{:>12} {:>10}  ", size(bytes), key.elements)?;
            writeln!(out, "{kind:<7} {encoding:<10} {db:>3}  {name}")?;
        }
        for (title, column, ranking) in [
            ("hottest", "frequency", &self.hottest),
            ("idlest", "seconds", &self.idlest),
        ] {
            if !ranking.is_empty() {
                writeln!(
                    out,
                    "\n{title} keys\n{:>12} {column:>10}  {:<7} {:>3}  key",
                    "memory", "type", "db"
                )?;
            }
            for (rank, name, key) in ranking.rows() {
                let (bytes, kind, db) = (size(key.bytes), key.kind, key.db);
                writeln!(out, "{bytes:>12} {rank:>10}  {kind:<7} {db:>3}  {name}")?;
            }
        }
        if !all.largest(self.top).is_empty() {
            writeln!(
                out,
                "\nprefixes\n{:>12} {:>10}  {:<25}  prefix",
                "memory", "keys", "share"
            )?;
            self.show_children(out, all, &[], 0)?;
        }
        self.show_advice(out, model, settings)
    }

    fn show_children(
        &self,
        out: &mut Output,
        parent: &Prefix,
        prefix: &[u8],
        level: usize,
    ) -> Result {
        let (mut keys, mut bytes) = (parent.keys, parent.bytes);
        for (label, child) in parent.largest(self.top) {
            let prefix = [prefix, label].concat();
            // Half a percent would show as nothing.
            if level > 0 && 200 * child.bytes < self.prefixes.root.bytes {
                break;
            }
            let mut label = quoted(&prefix);
            label.extend((child.forgotten > 0).then_some(", at least"));
            self.show_share(out, child.keys, child.bytes, level, &label)?;
            self.show_children(out, child, &prefix, level + 1)?;
            (keys, bytes) = (keys - child.keys, bytes - child.bytes);
        }
        if (1..parent.keys).contains(&keys) {
            self.show_share(out, keys, bytes, level, "the rest")?;
        }
        Ok(())
    }

    fn show_share(
        &self,
        out: &mut Output,
        keys: u64,
        bytes: u64,
        level: usize,
        label: &str,
    ) -> Result {
        let share =
            |whole: u64| (whole * bytes + self.prefixes.root.bytes / 2) / self.prefixes.root.bytes;
        let (bar, indent) = ("#".repeat(share(BAR) as usize), "  ".repeat(level));
        write!(out, "{:>12} {keys:>10}  {:>3}% ", size(bytes), share(100))?;
        Ok(writeln!(out, "{bar:<20}  {indent}{label}")?)
    }

    fn show_advice(&self, out: &mut Output, model: Model, settings: &Settings) -> Result {
        if self.advice.remedies().next().is_none() {
            return Ok(writeln!(out, "\nno key just misses a packed encoding")?);
        }
        if !self.near_misses.is_empty() {
            writeln!(
                out,
                "\nkeys that just miss a packed encoding\n{:>12} {:>3}  key, and what it needs",
                "would save", "db"
            )?;
        }
        for (saves, name, (db, miss)) in self.near_misses.rows() {
            let needs = miss
                .needs()
                .map(|(setting, value)| format!("{} {value}", setting.name(model)));
            let (saves, needs) = (size(saves), Vec::from_iter(needs).join(", "));
            writeln!(out, "{saves:>12} {db:>3}  {name}: {needs}")?;
        }
        for (heading, commands) in self.remedies(settings) {
            writeln!(out, "\n{heading}\n  {}", commands.join("\n  "))?;
        }
        Ok(writeln!(
            out,
            "\nA server packs a key when it next loads it. Commands on a packed key take time with its size."
        )?)
    }
}

/// Limits that are raised together, and what they do for all keys of one kind.
#[derive(Default)]
pub struct Remedy {
    pub keys: u64,
    pub saves: u64,
    pub settings: BTreeMap<Setting, u64>,
}

impl Remedy {
    fn add(&mut self, keys: u64, saves: u64, needs: impl IntoIterator<Item = (Setting, u64)>) {
        self.keys += keys;
        self.saves += saves;
        for (setting, value) in needs {
            let most = self.settings.entry(setting).or_default();
            *most = value.max(*most);
        }
    }
}

/// A remedy for each packed form.
#[derive(Default)]
pub struct Advice(BTreeMap<Setting, Remedy>);

impl Advice {
    pub fn add(&mut self, miss: &NearMiss) {
        let Some((setting, _)) = miss.needs().next() else {
            return;
        };
        let form = match setting {
            Setting::HashValue => Setting::HashEntries,
            Setting::SortedSetValue => Setting::SortedSetEntries,
            Setting::SetValue => Setting::SetEntries,
            entries => entries,
        };
        let remedy = self.0.entry(form).or_default();
        remedy.add(1, miss.saves.real, miss.needs());
    }

    pub fn merge(&mut self, later: Self) {
        for (form, later) in later.0 {
            let remedy = self.0.entry(form).or_default();
            remedy.add(later.keys, later.saves, later.settings);
        }
    }

    pub fn remedies(&self) -> impl Iterator<Item = &Remedy> {
        self.0.values()
    }
}

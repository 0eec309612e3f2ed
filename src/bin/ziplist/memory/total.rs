//! What loading all the keys adds to a server's `used_memory`, and how far that can be trusted.

use std::collections::BTreeMap;
use std::ops::AddAssign;

use indicatif::HumanBytes;
use ziplist::rdb::Kind;
use ziplist::rdb::io::memory::{Estimate, Model, Setting, Settings};
use ziplist::rdb::io::{Head, Origin};

use crate::failure::Count;
use crate::walk::now_ms;

/// Only damage makes so many. The keys of any more are left out of the table of databases.
const MOST_DATABASES: usize = 4096;
/// A server compresses no list of up to two nodes.
const SMALLEST_COMPRESSED: u64 = 3 * 8192;

#[derive(Clone, Copy, Default)]
pub struct Footprint {
    pub keys: u64,
    pub bytes: u64,
}

impl Footprint {
    pub fn add(&mut self, keys: u64, bytes: u64) {
        self.keys += keys;
        self.bytes += bytes;
    }
}

impl AddAssign for Footprint {
    fn add_assign(&mut self, other: Self) {
        self.add(other.keys, other.bytes);
    }
}

#[derive(Default)]
pub struct Total {
    all: Footprint,
    expired: Footprint,
    of_modules: Footprint,
    /// The other keys whose size is a guess.
    guessed: Footprint,
    long_lists: Footprint,
    pub has_module_data: bool,
    has_unmeasured_server: bool,
    /// With their tables.
    pub databases: BTreeMap<u64, Footprint>,
    pub table_of_keys: Footprint,
    pub table_of_expiries: Footprint,
    /// The last database, its keys so far, and how many of them expire.
    database: (u64, u64, u64),
    /// Those that wrote the files, and the sum of what they say that they used.
    servers: Vec<String>,
    used_memory: Option<u64>,
}

impl Total {
    /// Keys are added to a total of one database, and that is merged into the total of all.
    pub fn has_room_for(&self, key: &Head<'_>) -> bool {
        self.all.keys == 0 || key.db == self.database.0
    }

    pub fn add(&mut self, key: &Head<'_>, estimate: &Estimate) {
        let bytes = estimate.bytes.real;
        let (_, keys, expiring) = self.database;
        self.database = (
            key.db,
            keys + 1,
            expiring + u64::from(key.expires_ms.is_some()),
        );
        self.all.add(1, bytes);
        if key.expires_ms.is_some_and(|time| time <= now_ms()) {
            self.expired.add(1, bytes);
        }
        if key.kind == Kind::Module {
            self.of_modules.add(1, bytes);
        } else if estimate.is_guess {
            self.guessed.add(1, bytes);
        } else if key.kind == Kind::List && bytes >= SMALLEST_COMPRESSED {
            self.long_lists.add(1, bytes);
        }
    }

    pub fn merge(&mut self, later: &Self, model: Model) {
        let (db, keys, expiring) = later.database;
        if keys == 0 {
            return;
        }
        if db != self.database.0 {
            self.end_database(model);
        }
        self.database = (db, self.database.1 + keys, self.database.2 + expiring);
        self.all += later.all;
        self.expired += later.expired;
        self.of_modules += later.of_modules;
        self.guessed += later.guessed;
        self.long_lists += later.long_lists;
        self.add_to_database(db, later.all);
    }

    fn add_to_database(&mut self, db: u64, tally: Footprint) {
        if self.databases.len() < MOST_DATABASES || self.databases.contains_key(&db) {
            *self.databases.entry(db).or_default() += tally;
        }
    }

    /// What the server's tables of keys and expiries take, which belongs to no key.
    pub fn of_tables(&self) -> u64 {
        self.table_of_keys.bytes + self.table_of_expiries.bytes
    }

    pub fn end_file(&mut self, origin: &Origin, model: Model) {
        self.end_database(model);
        self.has_unmeasured_server |= model.is_guess();
        let server = if origin.is_known() {
            origin.to_string()
        } else {
            "a server of its time".into()
        };
        if !self.servers.contains(&server) {
            self.servers.push(server);
        }
        self.used_memory = origin
            .used_memory()
            .into_iter()
            .chain(self.used_memory)
            .reduce(u64::saturating_add);
    }

    fn end_database(&mut self, model: Model) {
        let ((db, keys, expiring), before) = (std::mem::take(&mut self.database), self.of_tables());
        if keys == 0 {
            return;
        }
        self.table_of_keys.add(keys, model.table_of_keys(keys));
        if expiring > 0 {
            self.table_of_expiries
                .add(expiring, model.table_of_expiries(expiring));
        }
        let bytes = self.of_tables() - before;
        self.add_to_database(db, Footprint { keys: 0, bytes });
    }

    /// The total, and then what there is to know about it.
    pub fn summary(&self, settings: &Settings) -> Vec<String> {
        let bytes = HumanBytes(self.all.bytes + self.of_tables());
        let (keys, servers) = (Count(self.all.keys, "key"), self.servers.join(" and "));
        let mut lines = vec![format!(
            "about {bytes} in {keys}, on {servers} with jemalloc"
        )];
        if let Some(used) = self.used_memory.map(HumanBytes) {
            lines.push(format!(
                "the dump's used-mem is {used}, which also counts the server itself and its clients"
            ));
        }
        if self.expired.keys > 0 {
            let bytes = HumanBytes(self.expired.bytes);
            let keys = Count(self.expired.keys, "key");
            lines.push(format!(
                "{bytes} of the total is in {keys} that a server would now drop as expired"
            ));
        }
        lines.extend(self.guesses(settings));
        lines
    }

    pub fn guesses(&self, settings: &Settings) -> Vec<String> {
        let mut lines = Vec::new();
        if self.has_unmeasured_server {
            lines.push(
                "every size is a guess, from the nearest release of a server that was measured"
                    .into(),
            );
        }
        if self.guessed.keys > 0 {
            let bytes = HumanBytes(self.guessed.bytes);
            let keys = Count(self.guessed.keys, "key");
            lines.push(format!(
                "{bytes} is a guess, for {keys} with metadata or in a form that was not measured"
            ));
        }
        if self.long_lists.keys > 0 && settings.get(Setting::ListCompressDepth) == 0 {
            let bytes = HumanBytes(self.long_lists.bytes);
            let lists = Count(self.long_lists.keys, "long list");
            lines.push(format!(
                "{bytes} in {lists} may be far less if the server has a list-compress-depth, which --config can give"
            ));
        }
        if self.of_modules.keys > 0 {
            let bytes = HumanBytes(self.of_modules.bytes);
            let values = Count(self.of_modules.keys, "module value");
            lines.push(format!(
                "the total is a guess: for {values} it has only the size in the file, {bytes}"
            ));
        } else if self.has_module_data {
            lines.push("the total is a guess if a module builds something as it loads, such as a search index".into());
        }
        lines
    }
}

const HOUR: i64 = 3_600_000;
/// Each with the most milliseconds that it has left.
const SPANS: [(&str, i64); 8] = [
    ("already", 0),
    ("within a minute", 60_000),
    ("within an hour", HOUR),
    ("within a day", 24 * HOUR),
    ("within a week", 7 * 24 * HOUR),
    ("within 30 days", 30 * 24 * HOUR),
    ("later", i64::MAX - 1),
    ("never", i64::MAX),
];

#[derive(Default)]
pub struct Lifetimes([Footprint; SPANS.len()]);

impl Lifetimes {
    pub fn add(&mut self, expires_ms: Option<i64>, saved_ms: i64, bytes: u64) {
        let left = expires_ms.map_or(i64::MAX, |time| {
            time.saturating_sub(saved_ms).min(i64::MAX - 1)
        });
        let passed = SPANS.iter().filter(|&&(_, most)| most < left).count();
        self.0[passed].add(1, bytes);
    }

    pub fn merge(&mut self, later: &Self) {
        for (tally, later) in self.0.iter_mut().zip(later.0) {
            *tally += later;
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (&'static str, Footprint)> {
        SPANS.into_iter().map(|(label, _)| label).zip(self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_span_ends_where_its_label_says() {
        const DAY: i64 = 86_400;
        let mut lifetimes = Lifetimes::default();
        for seconds in [0, 60, 3600, DAY, 7 * DAY, 30 * DAY] {
            lifetimes.add(Some(5 + 1000 * seconds), 5, 1);
            lifetimes.add(Some(6 + 1000 * seconds), 5, 10);
        }
        lifetimes.add(None, 5, 100);
        let bytes = lifetimes.iter().map(|(_, tally)| tally.bytes);
        assert!(bytes.eq([1, 11, 11, 11, 11, 11, 10, 100]));
    }
}

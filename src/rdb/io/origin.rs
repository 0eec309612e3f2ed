//! Which server wrote a dump, as far as its aux fields tell.

use core::fmt::{self, Display};
use std::prelude::v1::*;

use crate::rdb::{Event, Parser, Product, Server, Str, Version};
use crate::value::Value;

/// A primary that sends a dump with no size ends it with so many hex digits. `redis-cli --rdb -` leaves them there.
#[doc(hidden)]
pub const MARK_SIZE: usize = 40;

#[doc(hidden)]
pub fn is_sync_mark(bytes: &[u8]) -> bool {
    bytes.len() == MARK_SIZE
        && bytes
            .iter()
            .all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f'))
}

/// The starts of the names of aux fields that describe a server and its file.
const ABOUT_THE_SOURCE: [&[u8]; 13] = [
    b"lp-backlen-",
    b"redis-",
    b"valkey-",
    b"used-mem",
    b"aof-",
    b"repl-",
    b"slot-info",
    b"mvcc-tstamp",
    b"big",
    b"df-ver",
    b"shard-",
    b"table-mem",
    b"keydb-",
];

/// The server that wrote a dump, as far as its aux fields tell. It shows as `Valkey 9.1.0` or the like.
#[derive(Clone, Debug, Default)]
pub struct Origin {
    product: Product,
    /// As it may be shown, and whose it is.
    version: Option<(Product, String)>,
    member_expiries: u64,
    used_memory: Option<u64>,
    created_seconds: Option<u64>,
    is_aof_base: bool,
    /// Dragonfly's own format has a summary with a count of shards, and a file for each.
    counts_shards: bool,
    is_shard: bool,
}

/// Whether `bytes` start as the commands in an AOF do.
pub fn starts_with_commands(bytes: &[u8]) -> bool {
    let has_words = |rest: &[u8]| {
        let after_count = rest
            .iter()
            .take(32)
            .skip_while(|byte| byte.is_ascii_digit());
        after_count.take(3).eq(b"\r\n$")
    };
    bytes.strip_prefix(b"*").is_some_and(has_words) || bytes.starts_with(b"#TS:")
}

fn major_and_minor(version: &str) -> Option<(u16, u16)> {
    let mut numbers = version.split('.').map(str::parse);
    Some((numbers.next()?.ok()?, numbers.next()?.ok()?))
}

impl Origin {
    /// The aux field in which KeyDB gives the expiry of a member of the key before it.
    #[doc(hidden)]
    pub const MEMBER_EXPIRY: &[u8] = b"keydb-subexpire-key";

    /// Whether the aux field of that `name` describes the server and its file, and so belongs in no copy. The ids
    /// of replication are among these, as a replica must not take a copy for its primary's file.
    pub fn is_about_source(name: &[u8]) -> bool {
        name != Self::MEMBER_EXPIRY && ABOUT_THE_SOURCE.iter().any(|start| name.starts_with(start))
    }

    /// Dragonfly keeps them in aux fields.
    #[doc(hidden)]
    pub fn is_search_index(name: &[u8]) -> bool {
        matches!(name, b"search-index" | b"search-synonyms")
    }

    /// Learns it from the aux fields at the front of `window`, which holds the dump from the offset of `parser` on. It does no
    /// harm to [note](Self::note) those again.
    #[doc(hidden)]
    pub fn at_start(parser: &Parser, window: &[u8]) -> Self {
        let (mut origin, mut ahead) = (Self::default(), parser.clone());
        while let Ok(event @ Event::Aux { .. }) =
            ahead.next_event(&window[(ahead.offset() - parser.offset()) as usize..])
        {
            origin.note(&event);
        }
        Self {
            member_expiries: 0,
            ..origin
        }
    }

    /// Learns from the next event of the dump.
    #[doc(hidden)]
    pub fn note(&mut self, event: &Event<'_>) {
        let Event::Aux { name, value, .. } = event else {
            return;
        };
        let mut scratch = [0; 64];
        let number = || value.as_value().and_then(|value| u64::try_from(value).ok());
        let name = name
            .read(&mut scratch)
            .ok()
            .and_then(Value::as_bytes)
            .unwrap_or_default();
        match name {
            b"used-mem" => self.used_memory = number(),
            b"aof-base" | b"aof-preamble" => self.is_aof_base = number() > Some(0),
            b"ctime" => self.created_seconds = self.created_seconds.or(number()),
            b"shard-count" => self.counts_shards = true,
            b"shard-id" => self.is_shard = true,
            Self::MEMBER_EXPIRY => self.member_expiries += 1,
            _ => {}
        }
        // KeyDB has a field behind every key, so the value is read only if it may be a version.
        let word = name.ends_with(b"-ver").then(|| plain_word(value)).flatten();
        let Some((product, is_version)) =
            Product::writing(name, word.as_deref().unwrap_or_default())
        else {
            return;
        };
        self.product = self.product.max(product);
        if is_version
            && self
                .version
                .as_ref()
                .is_none_or(|(whose, _)| *whose <= product)
        {
            self.version = word.map(|version| (product, version));
        }
    }

    /// Which product wrote the dump. It is Redis unless the dump says otherwise.
    pub fn product(&self) -> Product {
        self.product
    }

    /// How many expiries of members KeyDB has put in aux fields.
    pub fn member_expiries(&self) -> u64 {
        self.member_expiries
    }

    /// The bytes that the server had allocated when it saved.
    pub fn used_memory(&self) -> Option<u64> {
        self.used_memory
    }

    /// When the server saved, in seconds since 1970.
    pub fn created_seconds(&self) -> Option<u64> {
        self.created_seconds
    }

    /// Whether the dump is the start of an AOF, so that later commands may have changed its keys.
    pub fn is_aof_base(&self) -> bool {
        self.is_aof_base
    }

    /// Whether it is one of several files in Dragonfly's own format, and so has only some of the keys.
    pub fn is_dragonfly_shard(&self) -> bool {
        self.product.has_own_format() && self.is_shard
    }

    /// Whether it has the fields of the file that only lists those shards. That file has no keys.
    #[doc(hidden)]
    pub fn is_dragonfly_summary(&self) -> bool {
        self.product.has_own_format() && self.counts_shards && !self.is_shard
    }

    /// The known server that is most like it, among those that read its `version` of the format if any does.
    pub fn nearest_server(&self, version: Version) -> Server {
        let all = || Server::ALL.iter().copied();
        let is_like = |server: &Server| {
            server.product() == self.product
                && server.version() == version
                && major_and_minor(server.release()) <= self.release()
        };
        all()
            .rfind(is_like)
            .or_else(|| all().find(|server| server.reads(version)))
            .or_else(|| {
                all()
                    .filter(|server| server.version().flavor == version.flavor)
                    .max_by_key(|server| server.version().number)
            })
            .unwrap_or(Server::REDIS_6_2)
    }

    /// The server's version. Dragonfly gives only the one that it imitates, and so has none.
    pub fn version(&self) -> Option<&str> {
        let (_, version) = self.version.as_ref()?;
        (!self.product.has_own_format()).then_some(version)
    }

    /// The major and minor version.
    pub fn release(&self) -> Option<(u16, u16)> {
        major_and_minor(self.version()?)
    }

    /// Whether the dump names its server at all.
    pub fn is_known(&self) -> bool {
        self.product != Product::default() || self.version.is_some()
    }
}

fn plain_word(string: &Str<'_>) -> Option<String> {
    let mut scratch = [0; 64];
    let text = string.read(&mut scratch).ok()?.to_text();
    let is_plain = text.len() <= 64 && text.iter().all(u8::is_ascii_graphic);
    is_plain.then(|| String::from_utf8_lossy(&text).into_owned())
}

impl Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.version() {
            _ if !self.is_known() => f.write_str("a server that does not give its name"),
            Some(version) => write!(f, "{} {version}", self.product),
            None => self.product.fmt(f),
        }
    }
}

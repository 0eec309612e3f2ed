//! Choosing the keys that a walk shows.

use std::borrow::Cow;
use std::ffi::OsString;
use std::path::Path;
use std::sync::LazyLock;
use std::time::{SystemTime, UNIX_EPOCH};

use clap::builder::{OsStringValueParser, PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};
use ziplist::rdb::Kind;
use ziplist::rdb::io::Head;

use super::glob::Glob;
use super::slots::{Slots, slot};
use crate::failure;
use crate::input::{self, Contents, Source};
use crate::options::bytes;

const KINDS: [Kind; 12] = [
    Kind::String,
    Kind::List,
    Kind::Set,
    Kind::SortedSet,
    Kind::Hash,
    Kind::Stream,
    Kind::Module,
    Kind::Array,
    Kind::Bitmap,
    Kind::RateLimiter,
    Kind::PathHash,
    Kind::Json,
];

#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Choosing keys")]
pub struct Filter {
    /// Only keys in this database; may be repeated
    #[arg(long, value_name = "NUMBER")]
    db: Vec<u64>,
    /// Only keys that match this glob, as in KEYS; may be repeated
    #[arg(long, value_name = "GLOB", value_parser = OsStringValueParser::new().map(|pattern| Glob::new(pattern.as_encoded_bytes())))]
    key: Vec<Glob>,
    /// No keys that match this glob; may be repeated
    #[arg(long, value_name = "GLOB", value_parser = OsStringValueParser::new().map(|pattern| Glob::new(pattern.as_encoded_bytes())))]
    exclude: Vec<Glob>,
    /// Only keys in these slots of a cluster, such as 0-5460,9000; may be repeated
    #[arg(long, value_name = "RANGES", value_parser = Slots::parse)]
    slots: Vec<Slots>,
    /// A key's slot goes by its new name.
    #[arg(skip)]
    pub renames: Renames,
    /// Only keys of this type; may be repeated
    #[arg(long = "type", value_name = "TYPE", value_parser = PossibleValuesParser::new(KINDS.map(Kind::as_str)).try_map(kind_named))]
    kind: Vec<Kind>,
    /// Only keys with an expiry, or only those without
    #[arg(long, value_name = "WHICH")]
    expiry: Option<Expiry>,
    /// Only keys that expire before this: now, a UTC date such as 2030-01-31 or 2030-01-31T12:00:00,
    /// or milliseconds since 1970
    #[arg(long, value_name = "TIME", value_parser = time_ms)]
    expires_before: Option<i64>,
    /// Only keys that last until this time, which those with no expiry do
    #[arg(long, value_name = "TIME", value_parser = time_ms)]
    pub expires_after: Option<i64>,
    /// Only keys of at least this size, such as 500, 10kB or 2MiB
    #[arg(long, value_name = "BYTES", value_parser = bytes)]
    min_size: Option<u64>,
    /// Only keys of at most this size
    #[arg(long, value_name = "BYTES", value_parser = bytes)]
    max_size: Option<u64>,
    /// Go on past damage, name each key that is lost, and then exit with 1
    #[arg(long)]
    pub salvage: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Expiry {
    Any,
    None,
}

impl Filter {
    /// Opens a dump or a payload, and with `--salvage` finds out where it is damaged.
    pub fn open(&self, path: &Path) -> failure::Result<Contents> {
        self.read(Source::open(path)?)
    }

    pub fn read(&self, source: Source) -> failure::Result<Contents> {
        input::open_dump(source, self.salvage, false)
    }

    /// All but the size, which is known only at the key's end.
    #[inline(always)]
    pub fn admits(&self, key: &Head<'_>) -> bool {
        let expires_before = |time: i64| key.expires_ms.is_some_and(|expiry| expiry < time);
        (self.db.is_empty() || self.db.contains(&key.db))
            && (self.kind.is_empty() || self.kind.contains(&key.kind))
            && self
                .expiry
                .is_none_or(|which| (which == Expiry::Any) == key.expires_ms.is_some())
            && self.expires_before.is_none_or(expires_before)
            && !self.expires_after.is_some_and(expires_before)
            && (self.key.is_empty() || self.key.iter().any(|glob| glob.matches(key.name)))
            && !self.exclude.iter().any(|glob| glob.matches(key.name))
            && (self.slots.is_empty() || self.is_in_slots(key.name))
    }

    fn is_in_slots(&self, name: &[u8]) -> bool {
        let slot = slot(&self.renames.apply(name));
        self.slots.iter().any(|slots| slots.has(slot))
    }

    pub fn names_keys(&self) -> bool {
        !self.key.is_empty()
    }

    /// Whether it picks out certain keys, where the other filters only narrow a whole dump.
    pub fn picks_keys(&self) -> bool {
        !self.key.is_empty() || !self.kind.is_empty()
    }

    pub fn admits_all(&self) -> bool {
        !self.picks_keys()
            && self.db.is_empty()
            && self.expiry.is_none()
            && self.exclude.is_empty()
            && self.slots.is_empty()
            && self.expires_before.or(self.expires_after).is_none()
            && self.min_size.or(self.max_size).is_none()
    }

    /// For a caller that has its own idea of a key's size.
    pub fn of_any_size(&self) -> Self {
        Self {
            min_size: None,
            max_size: None,
            ..self.clone()
        }
    }

    pub fn admits_size(&self, size: u64) -> bool {
        (self.min_size.unwrap_or(0)..=self.max_size.unwrap_or(u64::MAX)).contains(&size)
    }
}

fn kind_named(name: String) -> Result<Kind, &'static str> {
    KINDS
        .into_iter()
        .find(|kind| kind.as_str() == name)
        .ok_or("no such type")
}

/// The time of the first call, so that every key of a run is judged by the same.
pub fn now_ms() -> i64 {
    static NOW: LazyLock<i64> = LazyLock::new(|| {
        let since = SystemTime::now().duration_since(UNIX_EPOCH);
        since.map_or(0, |since| since.as_millis() as i64)
    });
    *NOW
}

fn time_ms(text: &str) -> Result<i64, &'static str> {
    let time = match text {
        "now" => return Ok(now_ms()),
        _ if let Ok(ms) = text.parse() => return Ok(ms),
        _ if text.len() == "2030-01-31".len() => {
            humantime::parse_rfc3339_weak(&format!("{text}T00:00:00"))
        }
        _ => humantime::parse_rfc3339_weak(text),
    };
    let since = time
        .ok()
        .and_then(|time| time.duration_since(UNIX_EPOCH).ok());
    since
        .map(|since| since.as_millis() as i64)
        .ok_or("expected now, a UTC date such as 2030-01-31T12:00:00, or milliseconds since 1970")
}

/// Each old prefix, and then its new one.
#[derive(Clone, Default)]
pub struct Renames(pub Vec<OsString>);

impl Renames {
    /// The first prefix that matches is replaced, and no other.
    pub fn apply<'n>(&self, name: &'n [u8]) -> Cow<'n, [u8]> {
        let renamed = self.0.as_chunks().0.iter().find_map(|[old, new]| {
            let rest = name.strip_prefix(old.as_encoded_bytes())?;
            Some([new.as_encoded_bytes(), rest].concat())
        });
        renamed.map_or(name.into(), Cow::Owned)
    }
}

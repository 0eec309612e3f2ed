//! Choosing keys by database, name and type.

use clap::Args;
use clap::builder::{OsStringValueParser, TypedValueParser};

use crate::glob::Glob;
use crate::keys::Key;

#[derive(Args)]
pub struct Filter {
    /// Only keys in this database; may be repeated
    #[arg(long, value_name = "NUMBER")]
    db: Vec<u64>,
    /// Only keys that match this glob, as in KEYS; may be repeated
    #[arg(long, value_name = "GLOB", value_parser = OsStringValueParser::new().map(|pattern| Glob::new(pattern.as_encoded_bytes())))]
    key: Vec<Glob>,
    /// Only keys of this type; may be repeated
    #[arg(long = "type", value_name = "TYPE", value_parser = ["string", "list", "set", "zset", "hash", "stream", "module"])]
    kind: Vec<String>,
}

impl Filter {
    pub fn admits(&self, key: &Key<'_>) -> bool {
        (self.db.is_empty() || self.db.contains(&key.db))
            && (self.kind.is_empty()
                || self
                    .kind
                    .iter()
                    .any(|kind| kind == key.object.kind().as_str()))
            && (self.key.is_empty() || self.key.iter().any(|glob| glob.matches(key.name)))
    }
}

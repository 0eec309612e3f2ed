//! What is to be written, and for whom.

use std::fmt::{self, Display};

use clap::{Args, ValueEnum};
use ziplist::rdb::{Loss, Server};

use super::reshape::Reshape;
use crate::options;

/// Shorter commands could not hold their own words.
const SMALLEST_RESTORE: u64 = 1 << 10;

#[derive(Args)]
pub struct Settings {
    /// The server that is to load the result
    #[arg(long = "for", value_name = "SERVER", value_parser = crate::options::server(), ignore_case = true)]
    pub server: Server,
    /// Go on past what the server cannot hold, and list it; or only past these kinds of loss
    #[arg(long, value_name = "KIND,...", num_args = 0..=1, require_equals = true, value_delimiter = ',', default_missing_value = "all")]
    allow_loss: Vec<LossKind>,
    /// A module type that the server lacks, such as ReJSON-RL, or `all`; may be repeated
    #[arg(long, value_name = "NAME")]
    pub without_module: Vec<String>,
    /// Write commands for `redis-cli --pipe`, to standard output unless -o is given
    #[arg(long)]
    pub resp: bool,
    /// Let the commands replace keys and libraries that the server already has
    #[arg(long, requires = "resp")]
    pub replace: bool,
    /// Use no scripts or transactions, for a server that has none. If it then refuses a command, a key may be cut short
    /// or land in the wrong database
    #[arg(long, requires = "resp")]
    pub unguarded: bool,
    /// Send ordinary commands alone, for a server that has no RESTORE
    #[arg(long, requires = "resp")]
    pub no_restore: bool,
    /// The server's proto-max-bulk-len. A larger value goes in pieces
    #[arg(long, value_name = "BYTES", default_value = "512MiB", requires = "resp", value_parser = restore_limit)]
    pub max_restore: u64,
    /// Do not look for a key that appears twice, which takes up to 24 bytes of memory a key
    #[arg(long)]
    pub ignore_repeated_keys: bool,
    #[command(flatten)]
    pub reshape: Reshape,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum LossKind {
    All,
    FieldExpiry,
    MemberExpiry,
    Type,
    Module,
    ModuleData,
    Function,
    Producers,
    Pending,
    Metadata,
    NoEvict,
    SearchIndex,
    Commands,
    TooLarge,
    Null,
}

impl From<Loss> for LossKind {
    fn from(loss: Loss) -> Self {
        match loss {
            Loss::FieldExpiry | Loss::DistantExpiry => Self::FieldExpiry,
            Loss::MemberExpiry => Self::MemberExpiry,
            Loss::Producers => Self::Producers,
            Loss::ReturnedEntries => Self::Pending,
            Loss::KeyMetadata => Self::Metadata,
            Loss::NoEvict => Self::NoEvict,
            Loss::Function => Self::Function,
            Loss::SearchIndex => Self::SearchIndex,
            _ => Self::Type,
        }
    }
}

impl Display for LossKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.to_possible_value().ok_or(fmt::Error)?.get_name())
    }
}

impl Settings {
    pub fn allows(&self, kind: LossKind) -> bool {
        self.allow_loss.contains(&kind) || self.allow_loss.contains(&LossKind::All)
    }

    /// Whether scripts check the commands that build a value.
    pub fn has_scripts(&self) -> bool {
        !self.unguarded && !self.no_restore
    }

    /// Whether a transaction does.
    pub fn has_transactions(&self) -> bool {
        !self.unguarded && self.no_restore
    }

    pub fn is_said_to_lack(&self, module: &str) -> bool {
        self.without_module
            .iter()
            .any(|name| name == "all" || name == module)
    }
}

fn restore_limit(text: &str) -> Result<u64, String> {
    match options::bytes(text) {
        Ok(limit @ SMALLEST_RESTORE..) => Ok(limit),
        Ok(_) => Err(format!("it must be at least {SMALLEST_RESTORE} bytes")),
        Err(error) => Err(error.to_string()),
    }
}

//! What is to be written, and for whom.

use clap::Args;
use ziplist::rdb::{Server, module};

use crate::check::fit;
use crate::input::walk;

/// Shorter commands could not hold their own words.
const SMALLEST_RESTORE: u64 = 1 << 10;

#[derive(Args)]
pub struct Settings {
    /// The server that is to load the result
    #[arg(long = "for", value_name = "SERVER", value_parser = fit::server_parser(), ignore_case = true)]
    pub server: Server,
    /// Go on past what the server cannot hold, and list it
    #[arg(long)]
    pub allow_loss: bool,
    /// A module type that the server lacks, such as ReJSON-RL, or `all`; may be repeated
    #[arg(long, value_name = "NAME")]
    without_module: Vec<String>,
    /// Write commands for `redis-cli --pipe`, to standard output unless -o is given
    #[arg(long)]
    pub resp: bool,
    /// Let the commands replace keys and libraries that the server already has
    #[arg(long, requires = "resp")]
    pub replace: bool,
    /// The server's proto-max-bulk-len. A larger value goes in pieces
    #[arg(long, value_name = "BYTES", default_value = "512MiB", requires = "resp", value_parser = restore_limit)]
    pub max_restore: u64,
    /// Do not look for a key that appears twice, which takes up to 24 bytes of memory a key
    #[arg(long)]
    pub ignore_repeated_keys: bool,
}

impl Settings {
    pub fn lacks_module(&self, id: module::Id) -> bool {
        let is_named = |name: &String| name == "all" || *name == id.to_string();
        fit::has_built_in(self.server, id) == Some(false)
            || self.without_module.iter().any(is_named)
    }
}

fn restore_limit(text: &str) -> Result<u64, String> {
    match walk::bytes(text) {
        Ok(limit @ SMALLEST_RESTORE..) => Ok(limit),
        Ok(_) => Err(format!("the least is {SMALLEST_RESTORE}")),
        Err(error) => Err(error.to_string()),
    }
}

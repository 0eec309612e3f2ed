//! What only the command needs. It is no part of the API, and may change in any release.

use core::fmt::Display;

use crate::rdb::io::checks::ValueCheck;
use crate::rdb::io::{Error, Origin};
pub use crate::typed::settings::show::settings_as_text;

/// The message of `error`, less the offset that ends it, and that offset.
pub fn without_offset(error: &Error) -> (impl Display, Option<u64>) {
    error.without_offset()
}

/// Lets a hash in the form of Redis 7.4's pre-releases expire as late as one of Valkey's. That form is never copied as it
/// is, so it can stand for a line of JSON that no single server could have written.
pub fn allow_distant_expiries(check: &mut ValueCheck) {
    check.allow_distant_expiries();
}

/// Whether the aux field of that `name` holds a search index.
pub fn is_search_index(name: &[u8]) -> bool {
    Origin::is_search_index(name)
}

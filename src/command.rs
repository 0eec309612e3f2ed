//! What only the command needs. It is no part of the API, and may change in any release.

use core::fmt::Display;

pub use crate::rdb::check::dump::{Checker, Ledger, LedgerAccess};
pub use crate::rdb::heap::grow;
pub use crate::rdb::heap::piece::{Piece, Stored};
use crate::rdb::io::checks::ValueCheck;
pub use crate::rdb::io::copy::{Fate, PACKING_ROOM, beyond_mending};
pub use crate::rdb::io::origin::{MARK_SIZE, is_sync_mark};
pub use crate::rdb::io::walk::{Batch, Break, ChooseDelivery, Delivery, Supply, Visitor, Walk};
use crate::rdb::io::{Error, Origin};
pub use crate::rdb::layout::type_byte;
pub use crate::rdb::write::draft::{OwnedEntry, spell, stream_nodes};
pub use crate::rdb::write::output::Output;
pub use crate::rdb::write::stream::{ACTIVE_TIME, HISTORY, PRODUCERS, RETURNED, StandIn};
use crate::rdb::{Product, WriteError, Writer};
pub use crate::typed::settings::show::settings_as_text;

/// Writes the aux field that names the writer's server.
pub fn write_release(
    writer: &mut Writer<impl FnMut(&[u8]) -> std::io::Result<()>>,
) -> Result<(), WriteError<std::io::Error>> {
    writer.release()
}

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

/// Whether it has a second format for its dumps.
pub fn has_own_format(product: Product) -> bool {
    product.has_own_format()
}

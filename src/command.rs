//! What only the command needs. It is no part of the API, and may change in any release.

pub use crate::rdb::check::dump::{Checker, Ledger, LedgerAccess};
pub use crate::rdb::heap::grow;
pub use crate::rdb::heap::piece::{Piece, Stored};
pub use crate::rdb::io::copy::{Fate, PACKING_ROOM, beyond_mending};
pub use crate::rdb::io::origin::{MARK_SIZE, is_sync_mark};
pub use crate::rdb::io::walk::{BATCH, Batch, Break, Delivery, Supply, Visitor, Walk};
pub use crate::rdb::layout::type_byte;
pub use crate::rdb::write::draft::{OwnedEntry, spell, stream_nodes};
pub use crate::rdb::write::output::Output;
pub use crate::rdb::write::stream::{ACTIVE_TIME, HISTORY, PRODUCERS, RETURNED, StandIn};
pub use crate::typed::settings::show::settings_as_text;

//! What an entry holds.

mod copy;
pub(crate) mod detached;
pub(crate) mod digits;
pub(crate) mod duplicates;
pub(crate) mod entry;
pub(crate) mod fingerprint;
pub(crate) mod float;
mod item;
mod plain;
mod record;
pub(crate) mod show;
mod stored;
mod text;

pub use copy::ValueBuf;
pub use item::Item;
pub(crate) use item::ItemRef;
pub use stored::Value;
pub use text::Text;

//! What an entry holds.

mod copy;
pub(crate) mod detached;
pub(crate) mod digits;
pub(crate) mod duplicates;
pub(crate) mod entry;
mod item;
mod record;
pub(crate) mod show;
mod stored;
mod text;

pub use copy::ValueBuf;
pub use item::Item;
pub use stored::Value;
pub use text::Text;

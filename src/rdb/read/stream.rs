//! The [parts](crate::rdb::Part) of a stream, in place.
//!
//! ```
//! use ziplist::rdb::{Error, Object, Part};
//!
//! fn print_entries(stream: &Object<'_>) -> Result<(), Error> {
//!     let mut scratch = vec![0; stream.scratch_len()?];
//!     for part in stream.parts() {
//!         if let Part::StreamNode(node) = part {
//!             for entry in node.entries(&mut scratch)? {
//!                 println!("{}: {:?}", entry.id(), Vec::from_iter(entry.fields()));
//!             }
//!         }
//!     }
//!     Ok(())
//! }
//! ```

mod node;
mod state;

pub use node::{Entries, Entry, Fields, Node};
pub use state::{Consumer, Group, Id, Info, Pending};

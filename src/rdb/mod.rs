//! Dump files and `DUMP` payloads of Redis and Valkey, read in place and written.
//!
//! With the feature `std`, start at the module `io`, which gives the checked keys of any `io::Read`.
//! The rest needs no std and no allocator.
//!
//! [`Reader`] walks a file that is in memory, and [`Parser`] one that arrives in pieces.
//! [`Writer`] writes one for any [`Server`]. [`Payload`] reads what `DUMP` gives, and
//! [`write_payload`] writes what `RESTORE` takes.
//!
//! Stepping over a key unpacks nothing; what is compressed is unpacked on request, into scratch
//! space that the caller lends.
//!
//! ```
//! use ziplist::rdb::{Element, Error, Reader};
//!
//! let file = b"REDIS0003\xfe\x00\x04\x01h\x01\x01f\xc0\x07\xff";
//! for key in Reader::new(file)? {
//!     let object = key?.object();
//!     let mut scratch = vec![0; object.scratch_len()?];
//!     object.try_for_each(&mut scratch, |element| {
//!         if let Element::Field { field, value, .. } = element {
//!             assert_eq!(format!("{field} = {value}"), "f = 7");
//!         }
//!         Ok::<(), Error>(())
//!     })?;
//! }
//! # Ok::<(), Error>(())
//! ```

pub mod check;
mod checksum;
mod error;
mod flaw;
#[cfg(feature = "std")]
pub(crate) mod heap;
#[cfg(feature = "std")]
pub mod io;
mod kind;
pub(crate) mod layout;
mod read;
mod server;
mod version;
pub(crate) mod write;

pub use checksum::Checksum;
#[cfg(feature = "mutate")]
pub(crate) use checksum::crc64;
pub use error::{Error, ErrorKind, StreamFault};
pub use flaw::Flaw;
pub use kind::{Encoding, Kind};
pub use read::blob::{Blob, View};
pub use read::element::Element;
pub use read::event::{Event, Record};
pub use read::key::{Key, KeyHead};
pub use read::object::{Blobs, Object, Parts};
pub use read::parser::Parser;
pub use read::part::{Part, Section};
pub use read::payload::Payload;
pub use read::reader::{Ending, Reader};
pub use read::row::Row;
pub use read::string::Str;
pub use read::template::{Template, TemplatedHash, Window};
pub use read::{module, stream};
pub use server::{Product, Server, UnknownServer};
pub use version::{Flavor, Version};
pub use write::container::{AsSet, Restorable};
pub use write::elements::{Collection, Elements};
pub use write::error::{Bookkeeping, Loss, WriteError};
pub use write::key::NewKey;
pub use write::payload::{payload_size, write_payload};
pub use write::plan::{Plan, Shrink};
pub use write::recode::Recoder;
pub use write::retime::Retime;
pub use write::writer::Writer;

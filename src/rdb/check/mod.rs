//! The checks on one value, for all that a server would refuse or would hold wrongly. They need no std.
//!
//! ```
//! use ziplist::rdb::{ErrorKind, Flaw, Reader};
//!
//! let file = b"REDIS0003\x02\x01s\x02\x01a\x01a\xff";
//! let set = Reader::new(file)?.next().unwrap()?.object();
//! let fault = set.check(&mut [], &mut [0; 64]).unwrap_err();
//! assert_eq!(fault.kind(), ErrorKind::Flawed(Flaw::RepeatedRow));
//! # Ok::<(), ziplist::rdb::Error>(())
//! ```
//!
//! [`Object::check`](crate::rdb::Object::check) gives [`Remarks`] on a value that only some servers load, and
//! [`Server::refusal_of`](crate::rdb::Server::refusal_of) judges those for one server. With the feature `std`,
//! `io::check` does this and more for a whole file.

mod blob;
#[cfg(feature = "std")]
pub(crate) mod dump;
mod fit;
mod lent;
mod modules;
mod records;
mod remark;
mod stream;
mod value;
mod workspace;

pub use fit::Unsupported;
pub use modules::Class;
pub use records::{module_aux, record};
pub use remark::{Remark, Remarks};

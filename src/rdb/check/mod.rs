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
mod remark;
mod stream;
mod value;

use super::flaw::{MOST_DATABASES, MOST_KEYS};
use super::{Error, Event, Flaw, Part, Parts, Template, module};
pub use fit::Unsupported;
pub use modules::Class;
pub use remark::{Remark, Remarks};

/// Checks the record that gave `event` and starts at `offset`. `scratch` is used only for a hash template, and needs
/// room for two of its names if they are compressed.
///
/// # Errors
/// The first fault.
pub fn record(event: &Event<'_>, offset: u64, scratch: &mut [u8]) -> Result<(), Error> {
    match *event {
        Event::Aux { name, value } => name.scratch_len().and(value.scratch_len()).map(drop),
        Event::Select(db @ MOST_DATABASES..) => Err(Flaw::DatabaseOverLimit(db).at(offset)),
        Event::Sizes { keys, expiring } if keys.max(expiring) > MOST_KEYS => {
            Err(Flaw::KeysOverLimit(keys.max(expiring)).at(offset))
        }
        Event::Template(template) => template_names(&template, offset, scratch),
        _ => Ok(()),
    }
}

/// Checks the first `parts` behind [`Event::ModuleAux`], in addition to what is checked of any value.
///
/// # Errors
/// [`Flaw::ModuleDataWithoutTime`].
pub fn module_aux(mut parts: Parts<'_>) -> Result<(), Error> {
    match (parts.offset(), parts.nth(1)) {
        (_, Some(Part::ModuleItem(module::Item::Unsigned(_)))) => Ok(()),
        (offset, _) => Err(Flaw::ModuleDataWithoutTime.at(offset)),
    }
}

/// Descriptions do not say whether names are sorted by their bytes or first by length, so both pass.
fn template_names(template: &Template<'_>, offset: u64, scratch: &mut [u8]) -> Result<(), Error> {
    let (mut is_by_bytes, mut is_by_length) = (true, true);
    for (earlier, later) in template.names().zip(template.names().skip(1)) {
        let mut rest = &mut *scratch;
        let earlier = earlier.read_off(&mut rest)?.to_text();
        let later = later.read_off(&mut rest)?.to_text();
        is_by_bytes &= earlier < later;
        is_by_length &= (earlier.len(), earlier) < (later.len(), later);
    }
    match template.names().next() {
        None => Err(Flaw::EmptyTemplate(template.id()).at(offset)),
        _ if !is_by_bytes && !is_by_length => {
            Err(Flaw::TemplateOutOfOrder(template.id()).at(offset))
        }
        _ => Ok(()),
    }
}

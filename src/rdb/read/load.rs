//! Loading a list into a paged container.

use super::element::Element;
use super::object::Object;
use crate::paged::PageStorage;
use crate::paged::quicklist::PagedList;
use crate::rdb::{Error, ErrorKind, Kind};
use crate::value::Item;

impl<S: PageStorage> PagedList<S> {
    /// Appends the elements of a list from a dump or a payload, in any encoding: all or none.
    ///
    /// ```
    /// use ziplist::rdb::{Payload, write_payload};
    /// use ziplist::{QuickList, ZipListBuf};
    ///
    /// let (mut wire, mut pages) = ([0; 64], [0; 256]);
    /// let payload = write_payload(&ZipListBuf::<32>::from_values([1, 2])?.view(), &mut wire)?;
    /// let mut list = QuickList::new(&mut pages, 64)?;
    /// list.load(&Payload::parse(payload)?.object(), &mut [])?;
    /// assert_eq!(format!("{list:?}"), "[1, 2]");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// [`ErrorKind::NotAList`], [`ErrorKind::Refused`] if an element does not fit, or as for
    /// [`Object::try_for_each`]. The list then holds what it held before.
    pub fn load(&mut self, list: &Object<'_>, scratch: &mut [u8]) -> Result<(), Error> {
        if list.kind() != Kind::List {
            return Err(ErrorKind::NotAList.at(list.offset()));
        }
        let len = self.len();
        let outcome = list.try_for_each(scratch, |element| match element {
            Element::Value(value) => self
                .push_back(Item::unchanged(value))
                .map_err(|cause| ErrorKind::Refused(cause).at(list.offset())),
            _ => Ok(()),
        });
        outcome.inspect_err(|_| self.truncate(len))
    }
}

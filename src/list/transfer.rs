//! Making a new list from the entries of another.

use super::codec::Body;
use super::splice::Splicer;
use super::{Format, List, ListMut, ListRef};
use crate::buffer::range::checked_range;
use crate::buffer::{Placement, Storage, fit};
use crate::error::EditError;
use crate::value::Item;

impl<F: Format> ListRef<'_, F> {
    /// Writes the same values into `buffer` in the format `G`. Strings stay strings, so records
    /// can still be borrowed.
    ///
    /// ```
    /// # use ziplist::{ListPackMut, ZipListBuf};
    /// let old = ZipListBuf::<32>::from_values(["a", "7"])?;
    /// let mut buffer = [0; 32];
    /// let new: ListPackMut = old.view().convert(&mut buffer)?;
    /// assert_eq!(new.view(), old.view());
    /// # Ok::<(), ziplist::EditError>(())
    /// ```
    ///
    /// # Errors
    /// [`EditError::Full`], with `buffer` untouched.
    pub fn convert<'b, G: Format>(
        &self,
        buffer: &'b mut [u8],
    ) -> Result<ListMut<'b, G>, EditError> {
        fit(
            ListMut::<G>::size_for(self.iter().map(Item::unchanged)),
            buffer.len(),
        )?;
        let mut list = ListMut::new(buffer)?;
        push_all(list.splicer(), self)?;
        Ok(list)
    }
}

fn push_all<F: Format, G: Format>(
    mut target: Splicer<'_, G>,
    source: &ListRef<'_, F>,
) -> Result<(), EditError> {
    let (bytes, mut at) = (source.as_bytes(), F::FIRST);
    for _ in 0..source.len() {
        target.push(&reencode::<F, G>(bytes, at))?;
        at = F::next(bytes, at);
    }
    Ok(())
}

fn reencode<F: Format, G: Format>(bytes: &[u8], at: usize) -> Body<'_> {
    G::encode(F::read(bytes, at).0)
}

impl<F: Format, S: Storage, P: Placement> List<F, S, P> {
    /// Moves the values from `index` on into a new list in `buffer`.
    ///
    /// ```
    /// # let mut list = ziplist::ZipListBuf::<64>::from_values(1..=3)?;
    /// let mut buffer = [0; 32];
    /// let rest = list.split_off(1, &mut buffer)?;
    /// assert_eq!(format!("{list:?} {rest:?}"), "[1] [2, 3]");
    /// # Ok::<(), ziplist::EditError>(())
    /// ```
    ///
    /// # Errors
    /// [`EditError::Full`] if `buffer` is too small, or [`EditError::OutOfRange`] if `index` is
    /// greater than the length. Neither buffer changes.
    pub fn split_off<'b>(
        &mut self,
        index: usize,
        buffer: &'b mut [u8],
    ) -> Result<ListMut<'b, F>, EditError> {
        let list = self.view();
        let at = plan_split(&list, index, buffer.len())?;
        let mut rest = ListMut::new(buffer)?;
        let count = list.len() - index;
        rest.splicer().append(list.as_bytes(), at, count)?;
        rest.format = self.format;
        self.splicer().splice(at, count, &[])?;
        Ok(rest)
    }
}

/// The offset of the entry at `index`, if the entries from there on fit in `capacity` as a list.
fn plan_split<F: Format>(
    list: &ListRef<'_, F>,
    index: usize,
    capacity: usize,
) -> Result<usize, EditError> {
    let at = list
        .locate(checked_range(index.., list.len())?.start)
        .offset;
    fit(
        F::plan_append(F::EMPTY, list.as_bytes(), at).size(list.as_bytes()),
        capacity,
    )?;
    Ok(at)
}

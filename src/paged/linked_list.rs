//! A doubly linked list of any type, in slots that the caller supplies.

use core::fmt;
use core::hash::{Hash, Hasher};
use core::iter::{FusedIterator, from_fn};

use super::ring::{Id, Links, LinksMut, Ring, Side, Unvisited};
use crate::buffer::{to_usize, usable};
use crate::error::EditError;

/// Room for one element of a [`LinkedList`].
#[derive(Clone, Debug)]
pub struct Slot<T> {
    links: [Id; 2],
    generation: u32,
    value: Option<T>,
}

impl<T> Slot<T> {
    /// An empty slot.
    pub const fn new() -> Self {
        Self {
            links: [0; 2],
            generation: 0,
            value: None,
        }
    }

    /// Takes the value, which makes every handle to it stale.
    fn vacate(&mut self) -> Option<T> {
        self.generation = self.generation.wrapping_add(1);
        self.value.take()
    }
}

impl<T> Default for Slot<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> Links for [Slot<T>] {
    fn link(&self, id: Id, side: Side) -> Id {
        self.get(to_usize(id))
            .map_or(id, |slot| slot.links[side as usize])
    }
}

impl<T> LinksMut for [Slot<T>] {
    fn set_link(&mut self, id: Id, side: Side, to: Id) {
        if let Some(slot) = self.get_mut(to_usize(id)) {
            slot.links[side as usize] = to;
        }
    }
}

/// Names an element of the list that gave it out. Once the element is removed the handle is stale,
/// and is refused until its slot has been reused 2³² times.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Handle {
    id: Id,
    generation: u32,
}

/// A value that a [`LinkedList`] did not take, handed back.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Refused<T> {
    /// The value.
    pub value: T,
    /// [`EditError::NoSlot`] or [`EditError::StaleHandle`].
    pub cause: EditError,
}

impl<T> fmt::Display for Refused<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.cause.fmt(f)
    }
}

impl<T: fmt::Debug> core::error::Error for Refused<T> {}

impl<T> From<Refused<T>> for EditError {
    fn from(refused: Refused<T>) -> Self {
        refused.cause
    }
}

/// A doubly linked list. All but searching, clearing and starting take constant time.
///
/// ```
/// use ziplist::{EditError, LinkedList, paged::linked_list::Slot};
///
/// let mut slots = [const { Slot::new() }; 4];
/// let mut jobs = LinkedList::new(&mut slots);
/// let send = jobs.push_back("send")?;
/// jobs.insert_before(send, "sample")?;
/// jobs.push_back("sleep")?;
/// jobs.rotate_left();
/// assert_eq!(format!("{jobs:?}"), r#"["send", "sleep", "sample"]"#);
/// assert_eq!(jobs.remove(send), Ok("send"));
/// assert_eq!(jobs.remove(send), Err(EditError::StaleHandle));
/// # Ok::<(), EditError>(())
/// ```
pub struct LinkedList<'a, T> {
    slots: &'a mut [Slot<T>],
    elements: Ring,
    free: Ring,
    len: usize,
}

impl<'a, T> LinkedList<'a, T> {
    /// An empty list in `slots`. What an earlier list left there is dropped.
    pub fn new(slots: &'a mut [Slot<T>]) -> Self {
        let mut list = Self {
            slots,
            elements: Ring::EMPTY,
            free: Ring::EMPTY,
            len: 0,
        };
        for id in 0..list.capacity() as Id {
            list.release(id);
        }
        list
    }

    /// The number of elements.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are no elements.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The number of slots.
    pub fn capacity(&self) -> usize {
        usable(self.slots.len())
    }

    /// The element of `handle`, unless that is stale.
    pub fn get(&self, handle: Handle) -> Option<&T> {
        self.slots
            .get(to_usize(handle.id))
            .filter(|slot| slot.generation == handle.generation)?
            .value
            .as_ref()
    }

    /// The element of `handle` to change, unless that is stale.
    pub fn get_mut(&mut self, handle: Handle) -> Option<&mut T> {
        self.slots
            .get_mut(to_usize(handle.id))
            .filter(|slot| slot.generation == handle.generation)?
            .value
            .as_mut()
    }

    /// The handle of the first element.
    pub fn front(&self) -> Option<Handle> {
        self.elements
            .end(self.slots, Side::Front)
            .map(|id| self.handle(id))
    }

    /// The handle of the last element.
    pub fn back(&self) -> Option<Handle> {
        self.elements
            .end(self.slots, Side::Back)
            .map(|id| self.handle(id))
    }

    /// The handle of the element before that of `handle`; `None` at the front or if it is stale.
    pub fn before(&self, handle: Handle) -> Option<Handle> {
        self.beside(handle, Side::Front)
    }

    /// The handle of the element after that of `handle`; `None` at the back or if it is stale.
    pub fn after(&self, handle: Handle) -> Option<Handle> {
        self.beside(handle, Side::Back)
    }

    /// The handle of the first element that passes `test`.
    pub fn find(&self, mut test: impl FnMut(&T) -> bool) -> Option<Handle> {
        let mut walk = self.elements.walk(self.slots);
        let mut handles = from_fn(|| walk.step(self.slots, Side::Front)).map(|id| self.handle(id));
        handles.find(|&handle| self.get(handle).is_some_and(&mut test))
    }

    /// Whether any element equals `value`.
    pub fn contains(&self, value: &T) -> bool
    where
        T: PartialEq,
    {
        self.iter().any(|element| element == value)
    }

    /// The elements, from either end.
    pub fn iter(&self) -> Iter<'_, T> {
        Iter {
            slots: self.slots,
            walk: self.elements.walk(self.slots),
            remaining: self.len,
        }
    }

    /// Prepends `value`.
    ///
    /// # Errors
    /// [`EditError::NoSlot`], with the value.
    pub fn push_front(&mut self, value: T) -> Result<Handle, Refused<T>> {
        self.link_in(None, Side::Front, value)
    }

    /// Appends `value`.
    ///
    /// ```
    /// # let mut slots = [const { ziplist::paged::linked_list::Slot::new() }; 1];
    /// let mut list = ziplist::LinkedList::new(&mut slots);
    /// let handle = list.push_back(1.5)?;
    /// assert_eq!(list.get(handle), Some(&1.5));
    /// assert_eq!(list.push_back(2.5).unwrap_err().value, 2.5);
    /// # Ok::<(), ziplist::EditError>(())
    /// ```
    ///
    /// # Errors
    /// [`EditError::NoSlot`], with the value.
    pub fn push_back(&mut self, value: T) -> Result<Handle, Refused<T>> {
        self.link_in(None, Side::Back, value)
    }

    /// Inserts `value` before the element of `handle`.
    ///
    /// # Errors
    /// [`EditError::NoSlot`] or [`EditError::StaleHandle`], with the value.
    pub fn insert_before(&mut self, handle: Handle, value: T) -> Result<Handle, Refused<T>> {
        self.link_in(Some(handle), Side::Front, value)
    }

    /// Inserts `value` after the element of `handle`.
    ///
    /// # Errors
    /// [`EditError::NoSlot`] or [`EditError::StaleHandle`], with the value.
    pub fn insert_after(&mut self, handle: Handle, value: T) -> Result<Handle, Refused<T>> {
        self.link_in(Some(handle), Side::Back, value)
    }

    /// Removes the first element and hands it over.
    pub fn pop_front(&mut self) -> Option<T> {
        self.remove(self.front()?).ok()
    }

    /// Removes the last element and hands it over.
    pub fn pop_back(&mut self) -> Option<T> {
        self.remove(self.back()?).ok()
    }

    /// Removes the element of `handle` and hands it over.
    ///
    /// # Errors
    /// [`EditError::StaleHandle`].
    pub fn remove(&mut self, handle: Handle) -> Result<T, EditError> {
        self.get(handle).ok_or(EditError::StaleHandle)?;
        self.elements.unlink(self.slots, handle.id);
        self.len -= 1;
        self.release(handle.id).ok_or(EditError::StaleHandle)
    }

    /// Moves the first element to the back.
    pub fn rotate_left(&mut self) {
        self.elements.rotate(self.slots, Side::Back);
    }

    /// Moves the last element to the front.
    pub fn rotate_right(&mut self) {
        self.elements.rotate(self.slots, Side::Front);
    }

    /// Removes every element.
    pub fn clear(&mut self) {
        while self.pop_front().is_some() {}
    }

    fn handle(&self, id: Id) -> Handle {
        Handle {
            id,
            generation: self
                .slots
                .get(to_usize(id))
                .map_or(0, |slot| slot.generation),
        }
    }

    fn beside(&self, handle: Handle, side: Side) -> Option<Handle> {
        self.get(handle)?;
        self.elements
            .beside(self.slots, handle.id, side)
            .map(|id| self.handle(id))
    }

    fn release(&mut self, id: Id) -> Option<T> {
        self.free.push(self.slots, Side::Back, id);
        self.slots.get_mut(to_usize(id))?.vacate()
    }

    /// Puts `value` on that `side` of `anchor`, or of the whole list.
    fn link_in(
        &mut self,
        anchor: Option<Handle>,
        side: Side,
        value: T,
    ) -> Result<Handle, Refused<T>> {
        if anchor.is_some_and(|anchor| self.get(anchor).is_none()) {
            return Err(Refused {
                value,
                cause: EditError::StaleHandle,
            });
        }
        let id = self.free.pop_front(self.slots);
        let Some((id, slot)) = id.and_then(|id| Some((id, self.slots.get_mut(to_usize(id))?)))
        else {
            return Err(Refused {
                value,
                cause: EditError::NoSlot,
            });
        };
        slot.value = Some(value);
        match anchor {
            Some(anchor) => self.elements.insert(self.slots, anchor.id, side, id),
            None => self.elements.push(self.slots, side, id),
        }
        self.len += 1;
        Ok(self.handle(id))
    }
}

impl<T: fmt::Debug> fmt::Debug for LinkedList<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        crate::value::show::list(f, self.iter())
    }
}

#[cfg(feature = "defmt")]
impl<T: defmt::Format> defmt::Format for LinkedList<'_, T> {
    fn format(&self, f: defmt::Formatter<'_>) {
        crate::value::show::log(f, self.iter());
    }
}

impl<T: PartialEq> PartialEq<LinkedList<'_, T>> for LinkedList<'_, T> {
    fn eq(&self, other: &LinkedList<'_, T>) -> bool {
        self.len == other.len && self.iter().eq(other)
    }
}

impl<T: Eq> Eq for LinkedList<'_, T> {}

impl<T: Hash> Hash for LinkedList<'_, T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_usize(self.len);
        self.iter().for_each(|element| element.hash(state));
    }
}

impl<'a, T> IntoIterator for &'a LinkedList<'_, T> {
    type Item = &'a T;
    type IntoIter = Iter<'a, T>;

    fn into_iter(self) -> Iter<'a, T> {
        self.iter()
    }
}

/// The elements of a linked list, from [`LinkedList::iter`].
#[derive(Debug)]
#[must_use = "iterators are lazy"]
pub struct Iter<'a, T> {
    slots: &'a [Slot<T>],
    walk: Unvisited,
    remaining: usize,
}

impl<'a, T> Iter<'a, T> {
    fn step(&mut self, from: Side) -> Option<&'a T> {
        let id = self.walk.step(self.slots, from)?;
        self.remaining -= 1;
        self.slots.get(to_usize(id))?.value.as_ref()
    }
}

impl<T> Clone for Iter<'_, T> {
    fn clone(&self) -> Self {
        Self {
            walk: self.walk.clone(),
            ..*self
        }
    }
}

impl<'a, T> Iterator for Iter<'a, T> {
    type Item = &'a T;

    fn next(&mut self) -> Option<&'a T> {
        self.step(Side::Front)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.remaining, Some(self.remaining))
    }
}

impl<T> DoubleEndedIterator for Iter<'_, T> {
    fn next_back(&mut self) -> Option<Self::Item> {
        self.step(Side::Back)
    }
}

impl<T> ExactSizeIterator for Iter<'_, T> {}

impl<T> FusedIterator for Iter<'_, T> {}

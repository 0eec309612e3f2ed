//! An intset that can be edited.

use core::ops::RangeBounds;

use zerocopy::IntoBytes;

use super::{EMPTY, FIRST, Header, IntSetRef, Iter};
use crate::buffer::sort::heap_sort;
use crate::buffer::{Buffer, Storage, Store, put, signed_le, slice};
use crate::error::EditError;

/// An intset edited in place in the storage `S`: [`IntSetMut`] or [`IntSetBuf`]. Read it through
/// [`view`](Self::view).
///
/// ```
/// use ziplist::IntSetBuf;
///
/// let mut set = IntSetBuf::<32>::new();
/// set.insert(7)?;
/// set.insert(-70_000)?;
/// assert_eq!((format!("{set:?}").as_str(), set.view().width()), ("{-70000, 7}", 4));
/// assert_eq!(set.remove(7), Ok(true));
/// # Ok::<(), ziplist::EditError>(())
/// ```
#[derive(Clone)]
pub struct IntSet<S> {
    store: Store<S>,
}

/// An intset edited in the caller's buffer.
pub type IntSetMut<'a> = IntSet<&'a mut [u8]>;

/// An intset that owns `N` bytes, and can sit in a `static`.
pub type IntSetBuf<const N: usize> = IntSet<[u8; N]>;

editor_constructors!(IntSet, IntSetRef, EMPTY);
editor_traits!(IntSet, IntSetRef, Iter);

impl<S: Storage> IntSet<S> {
    /// Whether `member` is in the set.
    pub fn contains(&self, member: i64) -> bool {
        self.view().contains(member)
    }

    /// The members in ascending order, from either end.
    pub fn iter(&self) -> Iter<'_> {
        self.view().iter()
    }

    /// The members within `range`. One that runs backwards holds none.
    pub fn range(&self, range: impl RangeBounds<i64>) -> Iter<'_> {
        self.view().range(range)
    }

    /// The member at `index`, counting from the lowest.
    pub fn get(&self, index: usize) -> Option<i64> {
        self.view().get(index)
    }

    /// The index of `member`.
    pub fn position(&self, member: i64) -> Option<usize> {
        self.view().position(member)
    }

    /// The lowest member.
    pub fn min(&self) -> Option<i64> {
        self.view().min()
    }

    /// The highest member.
    pub fn max(&self) -> Option<i64> {
        self.view().max()
    }

    /// Adds `member`, and returns whether it is new. One too wide for the others widens them all.
    ///
    /// ```
    /// # let mut set = ziplist::IntSetBuf::<32>::new();
    /// assert_eq!((set.insert(9), set.insert(9)), (Ok(true), Ok(false)));
    /// set.insert(-4)?;
    /// assert!(set.range(0..).eq([9]) && set.min() == Some(-4));
    /// # Ok::<(), ziplist::EditError>(())
    /// ```
    ///
    /// # Errors
    /// [`EditError::Full`].
    pub fn insert(&mut self, member: i64) -> Result<bool, EditError> {
        insert(self.store.buffer(EMPTY), member)
    }

    /// Replaces the contents with `members`, in O(n log n) time, all or nothing. It sorts
    /// `members` to do so, and they may repeat.
    ///
    /// ```
    /// # let mut set = ziplist::IntSetBuf::<32>::new();
    /// set.assign(&mut [7, -1, 7])?;
    /// assert!(set.iter().eq([-1, 7]));
    /// # Ok::<(), ziplist::EditError>(())
    /// ```
    ///
    /// # Errors
    /// [`EditError::Full`].
    pub fn assign(&mut self, members: &mut [i64]) -> Result<(), EditError> {
        assign(self.store.buffer(EMPTY), members)
    }

    /// Removes `member`, and returns whether it was there. The others keep their width.
    ///
    /// # Errors
    /// None. The `Result` gives `remove` one shape in every format.
    pub fn remove(&mut self, member: i64) -> Result<bool, EditError> {
        remove(self.store.buffer(EMPTY), member)
    }
}

fn insert(mut buffer: Buffer<'_>, member: i64) -> Result<bool, EditError> {
    let set = IntSetRef::trusted(buffer.blob(), buffer.extent.len);
    let Err(index) = set.search(member) else {
        return Ok(false);
    };
    let (len, old_width) = (set.len(), set.width());
    let width = width_for(member).max(old_width);
    if width > old_width {
        buffer.fit((len + 1).saturating_mul(width).saturating_add(FIRST))?;
        // From the back, so that no member is overwritten before it is read.
        for index in (0..len).rev() {
            let old = FIRST + index * old_width;
            let member = signed_le(slice(buffer.bytes, old..old + old_width));
            put_member(buffer.bytes, FIRST + index * width, member, width);
        }
        buffer.extent.size = FIRST + len * width;
    }
    let at = FIRST + index * width;
    buffer.shift_tail(at, at + width)?;
    put_member(buffer.bytes, at, member, width);
    write_header(buffer, width, len + 1);
    Ok(true)
}

fn assign(buffer: Buffer<'_>, members: &mut [i64]) -> Result<(), EditError> {
    heap_sort(members, |left, right| left.cmp(&right));
    let distinct = || {
        let mut previous = None;
        members
            .iter()
            .filter(move |&member| previous.replace(member) != Some(member))
    };
    let width = distinct().fold(width_for(0), |width, &member| width_for(member).max(width));
    let len = distinct().count();
    let size = len.saturating_mul(width).saturating_add(FIRST);
    buffer.fit(size)?;
    for (index, &member) in distinct().enumerate() {
        put_member(buffer.bytes, FIRST + index * width, member, width);
    }
    buffer.extent.size = size;
    write_header(buffer, width, len);
    Ok(())
}

fn remove(mut buffer: Buffer<'_>, member: i64) -> Result<bool, EditError> {
    let set = IntSetRef::trusted(buffer.blob(), buffer.extent.len);
    let Ok(index) = set.search(member) else {
        return Ok(false);
    };
    let (len, width) = (set.len(), set.width());
    let at = FIRST + index * width;
    buffer.shift_tail(at + width, at)?;
    write_header(buffer, width, len - 1);
    Ok(true)
}

fn width_for(member: i64) -> usize {
    if i16::try_from(member).is_ok() {
        2
    } else if i32::try_from(member).is_ok() {
        4
    } else {
        8
    }
}

fn put_member(bytes: &mut [u8], at: usize, member: i64, width: usize) {
    put(bytes, at, slice(&member.to_le_bytes(), 0..width));
}

fn write_header(buffer: Buffer<'_>, width: usize, len: usize) {
    buffer.extent.len = len;
    put(
        buffer.bytes,
        0,
        Header {
            width: (width as u32).into(),
            count: (len as u32).into(),
        }
        .as_bytes(),
    );
}

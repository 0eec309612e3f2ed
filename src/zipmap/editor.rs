//! A zipmap that can be edited.

use core::ops::Range;

use super::{EMPTY, Iter, LONG, LONG_MARK, SHORT, ZipMapRef};
use crate::buffer::{Buffer, Storage, Store, fit, put, slice_mut};
use crate::error::EditError;
use crate::value::duplicates::distinct;
use crate::value::{Item, Value};

/// A shorter value leaves up to this many bytes unused, to save moving the pairs behind it.
const MOST_FREE: usize = 3;

/// A zipmap edited in place in the storage `S`: [`ZipMapMut`] or [`ZipMapBuf`]. Read it through
/// [`view`](Self::view).
///
/// ```
/// use ziplist::ZipMapBuf;
///
/// let mut map = ZipMapBuf::<32>::new();
/// assert_eq!(map.set("k", "hey"), Ok(true));
/// assert_eq!(map.set("k", "hi"), Ok(false));
/// assert_eq!(map.as_bytes(), b"\x01\x01k\x02\x01hi\0\xff");
/// ```
#[derive(Clone)]
pub struct ZipMap<S> {
    store: Store<S>,
}

/// A zipmap edited in the caller's buffer.
pub type ZipMapMut<'a> = ZipMap<&'a mut [u8]>;

/// A zipmap that owns `N` bytes, and can sit in a `static`.
pub type ZipMapBuf<const N: usize> = ZipMap<[u8; N]>;

editor_constructors!(ZipMap, ZipMapRef, EMPTY);
editor_traits!(ZipMap, ZipMapRef, Iter);

impl<S: Storage> ZipMap<S> {
    /// The value of `field`.
    pub fn get<'v>(&self, field: impl Into<Item<'v>>) -> Option<Value<'_>> {
        self.view().get(field)
    }

    /// Whether there is such a field.
    pub fn contains<'v>(&self, field: impl Into<Item<'v>>) -> bool {
        self.view().contains(field)
    }

    /// The fields and their values.
    pub fn iter(&self) -> Iter<'_> {
        self.view().iter()
    }

    map_methods!('_, Value<'_>,);

    /// Gives `field` this value, and returns whether the field is new. A new one goes last.
    ///
    /// ```
    /// # let mut map = ziplist::ZipMapBuf::<32>::new();
    /// map.set("port", 80)?;
    /// assert!(map.get("port").is_some_and(|port| port.equals(80)));
    /// assert_eq!(map.remove("port"), Ok(true));
    /// # Ok::<(), ziplist::EditError>(())
    /// ```
    ///
    /// # Errors
    /// [`EditError::Full`].
    pub fn set<'v>(
        &mut self,
        field: impl Into<Item<'v>>,
        value: impl Into<Item<'v>>,
    ) -> Result<bool, EditError> {
        set(
            self.store.buffer(EMPTY),
            field.into().given(),
            value.into().given(),
        )
    }

    /// Replaces the contents with a pair from each of `rows`, in O(n log n) time, as
    /// [a hash does](crate::hash::Hash::assign).
    ///
    /// ```
    /// # let mut map = ziplist::ZipMapBuf::<32>::new();
    /// map.assign(&["a", "b"], &mut [0; 2], |name| (name, "on"))?;
    /// assert_eq!(format!("{map:?}"), r#"{"a": "on", "b": "on"}"#);
    /// # Ok::<(), ziplist::EditError>(())
    /// ```
    ///
    /// # Errors
    /// [`EditError::Full`] or [`EditError::Scratch`].
    pub fn assign<'v, T, K: Into<Item<'v>>, V: Into<Item<'v>>>(
        &mut self,
        rows: &'v [T],
        scratch: &mut [u64],
        pair: impl Fn(&'v T) -> (K, V),
    ) -> Result<(), EditError> {
        let pair_at = |index| Item::pair_at(rows, index, &pair);
        let order = distinct(rows.len(), scratch, &|index| pair_at(index)[0])?;
        let mut pairs = order.iter().map(|&index| pair_at(index as usize));
        let sizes = pairs
            .clone()
            .map(|[field, value]| size_of_pair(&field.given().to_text(), &value.given().to_text()));
        fit(
            sizes.fold(EMPTY.len(), usize::saturating_add),
            self.capacity(),
        )?;
        self.clear();
        pairs.try_for_each(|[field, value]| {
            store(self.store.buffer(EMPTY), None, field.given(), value.given())
        })
    }

    /// Removes `field`, and returns whether it was there.
    ///
    /// # Errors
    /// None. The `Result` gives `remove` one shape in every format.
    pub fn remove<'v>(&mut self, field: impl Into<Item<'v>>) -> Result<bool, EditError> {
        remove(self.store.buffer(EMPTY), field.into().given())
    }
}

fn set(buffer: Buffer<'_>, field: Value<'_>, value: Value<'_>) -> Result<bool, EditError> {
    let old = find(&buffer, field);
    let is_new = old.is_none();
    store(buffer, old, field, value).map(|()| is_new)
}

/// Writes a pair over the `old` one, or else at the end.
fn store(
    mut buffer: Buffer<'_>,
    old: Option<Range<usize>>,
    field: Value<'_>,
    value: Value<'_>,
) -> Result<(), EditError> {
    let end = buffer.extent.size - 1;
    let old = old.unwrap_or(end..end);
    let (field, value) = (field.to_text(), value.to_text());
    let size = size_of_pair(&field, &value);
    let free = old
        .len()
        .checked_sub(size)
        .filter(|&free| free <= MOST_FREE)
        .unwrap_or(0);
    buffer.shift_tail(old.end, (old.start + free).saturating_add(size))?;

    let mut at = old.start;
    for (text, free_byte) in [(&*field, &[][..]), (&*value, &[free as u8])] {
        let [a, b, c, d] = (text.len() as u32).to_le_bytes();
        let length: &[u8] = if width_for(text) == SHORT {
            &[a]
        } else {
            &[LONG_MARK, a, b, c, d]
        };
        for part in [length, free_byte, text] {
            put(buffer.bytes, at, part);
            at += part.len();
        }
    }
    slice_mut(buffer.bytes, at..at + free).fill(0);
    let len = buffer.extent.len + usize::from(old.is_empty());
    write_count(buffer, len);
    Ok(())
}

fn remove(mut buffer: Buffer<'_>, field: Value<'_>) -> Result<bool, EditError> {
    let Some(old) = find(&buffer, field) else {
        return Ok(false);
    };
    buffer.shift_tail(old.end, old.start)?;
    let len = buffer.extent.len - 1;
    write_count(buffer, len);
    Ok(true)
}

/// The bytes of the pair that has `field`.
fn find(buffer: &Buffer<'_>, field: Value<'_>) -> Option<Range<usize>> {
    let (field, value) = ZipMapRef::trusted(buffer.blob(), buffer.extent.len).find(field)?;
    Some(field.offset..value.end())
}

fn size_of_pair(field: &[u8], value: &[u8]) -> usize {
    (width_for(field) + field.len()).saturating_add(width_for(value) + 1 + value.len())
}

fn width_for(text: &[u8]) -> usize {
    if text.len() < LONG_MARK.into() {
        SHORT
    } else {
        LONG
    }
}

fn write_count(buffer: Buffer<'_>, len: usize) {
    buffer.extent.len = len;
    put(buffer.bytes, 0, &[len.min(LONG_MARK.into()) as u8]);
}

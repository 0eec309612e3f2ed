//! A list read as field, value, field, value.

use super::{Limits, shared};
use crate::buffer::{Storage, fit};
use crate::error::{EditError, ParseError};
use crate::list::splice::Splicer;
use crate::list::{self, Format, List, ListMut, ListRef};
use crate::value::duplicates::distinct;
use crate::value::{Item, Value};
use crate::zipmap::ZipMapRef;

/// A valid hash in borrowed bytes, over a [`ZipList`](crate::ZipList) or a
/// [`ListPack`](crate::ListPack).
///
/// ```
/// use ziplist::{HashRef, ListPack, Value};
///
/// let hash = HashRef::<ListPack>::parse(b"\x0c\0\0\0\x02\0\x81f\x02\x07\x01\xff")?;
/// assert_eq!(hash.get("f"), Some(Value::Int(7)));
/// # Ok::<(), ziplist::ParseError>(())
/// ```
#[derive(Clone, Copy)]
pub struct HashRef<'a, F> {
    pub(crate) list: ListRef<'a, F>,
}

pairs_reader!(HashRef, Value<'a>, |pair| pair);

impl<'a, F: Format> HashRef<'a, F> {
    /// Reads `list` as a hash.
    ///
    /// # Errors
    /// [`Unpaired`](crate::ParseErrorKind::Unpaired) if its length is odd.
    pub fn from_list(list: ListRef<'a, F>) -> Result<Self, ParseError> {
        shared::check_paired(&list).map(|()| Self { list })
    }

    /// The value of `field`, in linear time. [`indexed`](Self::indexed) makes it constant.
    pub fn get<'v>(&self, field: impl Into<Item<'v>>) -> Option<Value<'a>> {
        shared::find(&self.list, field.into().given())
            .map(|found| shared::value_after(&self.list, found.offset))
    }
}

/// The fields and values of a hash, from [`HashRef::iter`].
#[derive(Clone, Debug)]
#[must_use = "iterators are lazy"]
pub struct Iter<'a, F>(list::Iter<'a, F>);

pairs_iter!(Value<'a>, core::convert::identity);

/// A hash edited in place in the storage `S`: [`HashMut`] or [`HashBuf`]. Its bytes are those that
/// `HSET`, `HINCRBY` and `HDEL` give. Read it through [`view`](Self::view).
///
/// ```
/// use ziplist::{HashBuf, Value, ZipList};
///
/// let mut hash = HashBuf::<ZipList, 64>::new();
/// hash.set("mode", "eco")?;
/// assert_eq!(hash.increment("boots", 1), Ok(1));
/// assert_eq!(format!("{hash:?}"), r#"{"mode": "eco", "boots": 1}"#);
/// assert!(hash.keys().eq(["mode", "boots"].map(Value::from)));
/// assert_eq!(hash.remove("mode"), Ok(true));
/// hash.retain(|_, value| !value.equals(1))?;
/// assert!(hash.is_empty());
/// # Ok::<(), ziplist::EditError>(())
/// ```
#[derive(Clone)]
pub struct Hash<F, S> {
    pub(crate) list: List<F, S>,
    limits: Limits,
}

/// A hash edited in the caller's buffer.
pub type HashMut<'a, F> = Hash<F, &'a mut [u8]>;

/// A hash that owns `N` bytes, and can sit in a `static`.
pub type HashBuf<F, const N: usize> = Hash<F, [u8; N]>;

pairs_editor!(Hash, HashRef, Value<'_>, core::convert::identity);

impl<'a, F: Format> HashMut<'a, F> {
    /// Writes the pairs of `map` into `buffer`, as a server does when it loads a zipmap.
    ///
    /// ```
    /// # use ziplist::{HashMut, ListPack, ZipMapRef};
    /// let map = ZipMapRef::parse(b"\x01\x01k\x02\x0042\xff")?;
    /// let mut buffer = [0; 32];
    /// assert_eq!(format!("{:?}", HashMut::<ListPack>::from_zipmap(map, &mut buffer)?), r#"{"k": 42}"#);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// [`EditError::Full`], with `buffer` untouched.
    pub fn from_zipmap(map: ZipMapRef<'_>, buffer: &'a mut [u8]) -> Result<Self, EditError> {
        let entries = || {
            ZipMapRef::decode(map.as_bytes())
                .flatten()
                .map(|entry| entry.value())
        };
        fit(ListMut::<F>::size_for(entries()), buffer.len())?;
        let mut list = ListMut::new(buffer)?;
        list.extend(entries())?;
        Ok(Self::over(list))
    }
}

impl<F: Format, S: Storage> Hash<F, S> {
    /// The value of `field`.
    pub fn get<'v>(&self, field: impl Into<Item<'v>>) -> Option<Value<'_>> {
        self.view().get(field)
    }

    /// Gives `field` this value, and returns whether the field is new. A new one goes last, with
    /// its value or not at all.
    ///
    /// ```
    /// # let mut hash = ziplist::HashBuf::<ziplist::ListPack, 64>::new();
    /// assert_eq!(hash.set("mode", "eco"), Ok(true));
    /// assert_eq!(hash.set("mode", "off"), Ok(false));
    /// assert_eq!(hash.get("mode").and_then(|mode| mode.as_str()), Some("off"));
    /// ```
    ///
    /// # Errors
    /// [`EditError::Full`], or the limit that was passed: [`EditError::TooManyEntries`] or
    /// [`EditError::TooLong`].
    pub fn set<'v>(
        &mut self,
        field: impl Into<Item<'v>>,
        value: impl Into<Item<'v>>,
    ) -> Result<bool, EditError> {
        set(
            self.list.splicer(),
            self.limits,
            &field.into(),
            &value.into(),
        )
    }

    /// Replaces the contents with a pair from each of `rows`, in O(n log n) time, all or nothing.
    /// As with [`set`](Self::set), a field that repeats keeps its first place and its last value.
    /// `scratch` needs a slot for each row, and `pair` may see a row many times.
    ///
    /// ```
    /// # let mut hash = ziplist::HashBuf::<ziplist::ZipList, 64>::new();
    /// let rows = [("b", 1), ("a", 2), ("b", 3)];
    /// hash.assign(&rows, &mut [0; 3], |&(field, value)| (field, value))?;
    /// assert_eq!(format!("{hash:?}"), r#"{"b": 3, "a": 2}"#);
    /// # Ok::<(), ziplist::EditError>(())
    /// ```
    ///
    /// # Errors
    /// [`EditError::Scratch`], or as for [`set`](Self::set).
    pub fn assign<'v, T, K: Into<Item<'v>>, V: Into<Item<'v>>>(
        &mut self,
        rows: &'v [T],
        scratch: &mut [u64],
        pair: impl Fn(&'v T) -> (K, V),
    ) -> Result<(), EditError> {
        let pair_at = |index| Item::pair_at(rows, index, &pair);
        let order = distinct(rows.len(), scratch, &|index| pair_at(index)[0])?;
        let limits = self.limits;
        shared::assign(&mut self.list, limits, order, &|index, visit| {
            let pair @ [_, value] = pair_at(index);
            limits.check_len(&value)?;
            visit(pair)
        })
    }

    /// Adds `step` to the value of `field`, which counts as 0 if it is missing. Returns the sum.
    ///
    /// ```
    /// # let mut hash = ziplist::HashBuf::<ziplist::ListPack, 64>::new();
    /// hash.increment("boots", 2)?;
    /// assert_eq!(hash.increment("boots", -1), Ok(1));
    /// # Ok::<(), ziplist::EditError>(())
    /// ```
    ///
    /// # Errors
    /// [`EditError::NotAnInteger`], [`EditError::Overflow`], or as for [`set`](Self::set).
    pub fn increment<'v>(
        &mut self,
        field: impl Into<Item<'v>>,
        step: i64,
    ) -> Result<i64, EditError> {
        increment(self.list.splicer(), self.limits, &field.into(), step)
    }
}

fn set<F: Format>(
    list: Splicer<'_, F>,
    limits: Limits,
    field: &Item<'_>,
    value: &Item<'_>,
) -> Result<bool, EditError> {
    let found = shared::find(&list.view(), field.given());
    store(list, limits, found, [field, value]).map(|()| found.is_none())
}

fn increment<F: Format>(
    list: Splicer<'_, F>,
    limits: Limits,
    field: &Item<'_>,
    step: i64,
) -> Result<i64, EditError> {
    let found = shared::find(&list.view(), field.given());
    let old = found.map_or(Some(0), |found| {
        shared::value_after(&list.view(), found.offset).as_int()
    });
    let sum = old
        .ok_or(EditError::NotAnInteger)?
        .checked_add(step)
        .ok_or(EditError::Overflow)?;
    store(list, limits, found, [field, &sum.into()]).map(|()| sum)
}

fn store<F: Format>(
    mut list: Splicer<'_, F>,
    limits: Limits,
    found: Option<list::Position>,
    pair @ [_, value]: [&Item<'_>; 2],
) -> Result<(), EditError> {
    limits.check_len(value)?;
    match found {
        Some(field) => shared::replace_value(&mut list, field.offset, value),
        None => {
            let end = list.view().end();
            shared::insert(&mut list, limits, end, pair)
        }
    }
}

//! A hash table whose buckets are chains of ziplist pages.

mod table;

use core::fmt;
use core::hash::{BuildHasher, Hasher};
use core::iter::{Flatten, FusedIterator};

use super::Usage;
use super::ring::{Side, Walk};
use crate::error::EditError;

use crate::pairs::hash::HashRef;
use crate::value::{Item, Value};
use crate::ziplist::ZipList;
use table::{Pace, Table};

/// A map from byte strings to byte strings, in one buffer of equal pages.
///
/// It begins as one ziplist hash. Past one page it becomes a table of them, which grows and shrinks
/// a bucket at a time: an edit moves at most one, and every key stays findable. A refused edit
/// changes no byte, and no removal is ever refused.
///
/// Give it a keyed hasher, such as SipHash with a secret key, if strangers choose the keys. If they
/// all collide it is slow, but correct.
///
/// ```
/// use std::hash::RandomState;
/// use ziplist::{Dict, Value};
///
/// let mut buffer = [0; 4096];
/// let mut dict = Dict::new(&mut buffer, 128, RandomState::new())?;
/// for id in 0..200 {
///     dict.set(id, "idle")?;
/// }
/// assert_eq!(dict.get("17"), Some(Value::from("idle")));
/// assert_eq!(dict.remove(17), Ok(true));
/// while dict.rehash_step() {}
/// # Ok::<(), ziplist::EditError>(())
/// ```
pub struct Dict<'a, H> {
    table: Table<'a>,
    hasher: H,
}

impl<'a, H: BuildHasher> Dict<'a, H> {
    /// An empty dict in `buffer`, cut into pages of `page_size` bytes and a table that takes two
    /// bytes for each. A page should hold eight or more pairs.
    ///
    /// # Errors
    /// [`EditError::BadPageSize`], or [`EditError::Full`] if not even one page fits.
    pub fn new(buffer: &'a mut [u8], page_size: usize, hasher: H) -> Result<Self, EditError> {
        Ok(Self {
            table: Table::new(buffer, page_size)?,
            hasher,
        })
    }

    /// The value of `key`.
    #[inline]
    pub fn get<'v>(&self, key: impl Into<Item<'v>>) -> Option<Value<'_>> {
        let item = key.into();
        let key = item.given();
        self.table.get(hash(&self.hasher, key), key)
    }

    /// Whether there is such a key.
    pub fn contains<'v>(&self, key: impl Into<Item<'v>>) -> bool {
        self.get(key).is_some()
    }

    /// Gives `key` this value, and returns whether the key is new.
    ///
    /// # Errors
    /// [`EditError::LargerThanPage`] for the two together, or [`EditError::NoPage`].
    pub fn set<'v>(
        &mut self,
        key: impl Into<Item<'v>>,
        value: impl Into<Item<'v>>,
    ) -> Result<bool, EditError> {
        let key = key.into();
        let is_new = self
            .table
            .set(hash(&self.hasher, key.given()), &key, &value.into())?;
        self.resize(Pace::Busy);
        Ok(is_new)
    }

    /// Removes `key`, and returns whether it was there. It works in a completely full buffer.
    ///
    /// # Errors
    /// None. The `Result` gives `remove` one shape in every format.
    pub fn remove<'v>(&mut self, key: impl Into<Item<'v>>) -> Result<bool, EditError> {
        let item = key.into();
        let key = item.given();
        let was_there = self.table.remove(hash(&self.hasher, key), key);
        if was_there {
            self.resize(Pace::Busy);
        }
        Ok(was_there)
    }

    /// Splits or merges one bucket ahead of need, so that a later edit need not. Call it when idle,
    /// until it returns `false`.
    pub fn rehash_step(&mut self) -> bool {
        self.resize(Pace::Idle)
    }

    fn resize(&mut self, pace: Pace) -> bool {
        self.table.resize(pace, &|key| hash(&self.hasher, key))
    }
}

/// Equal values have equal text, however they are stored.
#[inline]
fn hash(hasher: &impl BuildHasher, key: Value<'_>) -> usize {
    let mut state = hasher.build_hasher();
    state.write(&key.to_text());
    state.finish() as usize
}

impl<H> Dict<'_, H> {
    /// The number of keys.
    pub fn len(&self) -> usize {
        self.table.len
    }

    /// Whether there are no keys.
    pub fn is_empty(&self) -> bool {
        self.table.len == 0
    }

    /// The number of buckets: 1 until the dict outgrows a page.
    pub fn buckets(&self) -> usize {
        self.table.buckets
    }

    /// The pages in use and left.
    pub fn usage(&self) -> Usage {
        self.table.pages.usage()
    }

    /// The keys and their values, in no particular order.
    pub fn iter(&self) -> Iter<'_> {
        Iter {
            pairs: self.pages().flatten(),
            remaining: self.len(),
        }
    }

    /// The pages, each a valid hash with at least one field.
    pub fn pages(&self) -> Pages<'_> {
        Pages {
            table: &self.table,
            next_bucket: 0,
            walk: None,
        }
    }

    /// Removes every key.
    pub fn clear(&mut self) {
        self.table.clear();
    }
}

impl<H> fmt::Debug for Dict<'_, H> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        crate::value::show::map(f, self.iter())
    }
}

#[cfg(feature = "defmt")]
impl<H> defmt::Format for Dict<'_, H> {
    fn format(&self, f: defmt::Formatter<'_>) {
        crate::value::show::log(f, self.iter());
    }
}

impl<'a, H> IntoIterator for &'a Dict<'_, H> {
    type Item = (Value<'a>, Value<'a>);
    type IntoIter = Iter<'a>;

    fn into_iter(self) -> Iter<'a> {
        self.iter()
    }
}

/// The pages of a dict, from [`Dict::pages`].
#[derive(Clone, Debug)]
#[must_use = "iterators are lazy"]
pub struct Pages<'a> {
    table: &'a Table<'a>,
    next_bucket: usize,
    walk: Option<Walk>,
}

impl<'a> Iterator for Pages<'a> {
    type Item = HashRef<'a, ZipList>;

    fn next(&mut self) -> Option<Self::Item> {
        let pages = &self.table.pages;
        loop {
            if let Some(page) = self
                .walk
                .as_mut()
                .and_then(|walk| walk.step(pages, Side::Front))
            {
                return HashRef::from_list(pages.list(page)).ok();
            }
            if self.next_bucket == self.table.buckets {
                return None;
            }
            self.walk = Some(self.table.ring(self.next_bucket).walk(pages));
            self.next_bucket += 1;
        }
    }
}

impl FusedIterator for Pages<'_> {}

/// The keys and values of a dict, from [`Dict::iter`].
#[derive(Clone, Debug)]
#[must_use = "iterators are lazy"]
pub struct Iter<'a> {
    pairs: Flatten<Pages<'a>>,
    remaining: usize,
}

impl<'a> Iterator for Iter<'a> {
    type Item = (Value<'a>, Value<'a>);

    fn next(&mut self) -> Option<Self::Item> {
        self.pairs.next().inspect(|_| self.remaining -= 1)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.remaining, Some(self.remaining))
    }
}

impl ExactSizeIterator for Iter<'_> {}

impl FusedIterator for Iter<'_> {}

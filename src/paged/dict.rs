//! A hash table whose buckets are chains of ziplist pages.

#[cfg(feature = "serde")]
pub(crate) mod batch;
mod edit;
mod iter;
mod saving;
mod table;
mod upkeep;

use core::fmt;
use core::hash::{BuildHasher, Hash, Hasher};

use super::pages::{self, Pool, Usage};
use super::shelf::Shelf;
use super::storage::{Borrowed, Overhead, Owned, PageStorage};
use crate::buffer::put;
use crate::error::EditError;
use crate::value::{Item, Value};
use edit::DictEdit;
pub use iter::{Iter, Pages};
pub use saving::{SavedPage, SavedPages};
use table::{Buckets, HEAD, State};
use upkeep::Pace;

/// One head for every two pages is more than the load ever calls for.
const OVERHEAD: Overhead = Overhead {
    fixed: HEAD,
    each_page: HEAD / 2,
};

/// The buffer that gives a dict this many `pages`, and its table.
///
/// ```
/// # use {std::hash::{BuildHasherDefault, DefaultHasher}, ziplist::{DictBuf, paged::dict}};
/// type Nodes = DictBuf<BuildHasherDefault<DefaultHasher>, { dict::buffer_size(16, 256) }, 256>;
/// assert_eq!(Nodes::default().usage().pages_free, 16);
/// ```
pub const fn buffer_size(pages: usize, page_size: usize) -> usize {
    OVERHEAD.buffer_size(pages, page_size)
}

/// A map from byte strings to byte strings, in one buffer of equal pages. Use it as a [`Dict`] or
/// a [`DictBuf`].
///
/// It begins as one ziplist hash. Past one page it becomes a table of them, which grows and shrinks
/// a bucket at a time: an edit moves a few pairs, and every key stays findable. A refused edit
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
#[derive(Clone)]
pub struct PagedDict<H, S> {
    storage: S,
    pool: Pool,
    state: State,
    hasher: H,
}

/// A dict in the caller's buffer. [`PagedDict`] has its methods and an example.
pub type Dict<'a, H> = PagedDict<H, Borrowed<'a>>;

/// A dict that owns `N` bytes in pages of `PAGE`, and can sit in a `static`.
pub type DictBuf<H, const N: usize, const PAGE: usize> = PagedDict<H, Owned<N, PAGE>>;

impl<'a, H: BuildHasher> Dict<'a, H> {
    /// An empty dict in `buffer`, cut into pages of `page_size` bytes and a table that takes two
    /// bytes for each. A page should hold eight or more pairs.
    ///
    /// # Errors
    /// [`EditError::BadPageSize`], or [`EditError::Full`] if not even one page fits.
    pub fn new(buffer: &'a mut [u8], page_size: usize, hasher: H) -> Result<Self, EditError> {
        let mut dict = Self::over(Borrowed::new(buffer, page_size, OVERHEAD)?, hasher);
        dict.clear();
        Ok(dict)
    }
}

impl<H: BuildHasher, const N: usize, const PAGE: usize> DictBuf<H, N, PAGE> {
    /// An empty dict. It is all zeros but for `hasher`, so with a hasher of no size a `static`
    /// takes no flash. A page size outside 32 to 65,535, or an `N` too small for one page, does not
    /// compile.
    pub const fn new(hasher: H) -> Self {
        const { assert!(N >= buffer_size(1, PAGE), "N is too small for one page") };
        Self::over(Owned::blank(), hasher)
    }
}

impl<H: BuildHasher + Default, const N: usize, const PAGE: usize> Default for DictBuf<H, N, PAGE> {
    fn default() -> Self {
        Self::new(H::default())
    }
}

impl<H: BuildHasher, S: PageStorage> PagedDict<H, S> {
    /// The value of `key`.
    #[inline]
    pub fn get<'v>(&self, key: impl Into<Item<'v>>) -> Option<Value<'_>> {
        let item = key.into();
        let key = item.given();
        self.table().get(hash(&self.hasher, key), key)
    }

    /// Whether there is such a key.
    pub fn contains<'v>(&self, key: impl Into<Item<'v>>) -> bool {
        self.get(key).is_some()
    }

    map_methods!('_, Value<'_>,);

    /// Gives `key` this value, and returns whether the key is new.
    ///
    /// ```
    /// # let mut dict = ziplist::DictBuf::<_, 512, 64>::new(std::hash::RandomState::new());
    /// assert_eq!(dict.set("node:7", "awake"), Ok(true));
    /// assert!(dict.contains_key("node:7") && dict.values().all(|state| state.equals("awake")));
    /// ```
    ///
    /// # Errors
    /// [`EditError::LargerThanPage`] for the two together, or [`EditError::NoPage`].
    pub fn set<'v>(
        &mut self,
        key: impl Into<Item<'v>>,
        value: impl Into<Item<'v>>,
    ) -> Result<bool, EditError> {
        let (key, value) = (key.into(), value.into());
        self.edit(|edit| {
            edit.set(&key, &value)
                .inspect(|_| _ = edit.upkeep(Pace::Busy))
        })
    }

    /// Removes `key`, and returns whether it was there. It works in a completely full buffer.
    ///
    /// # Errors
    /// None. The `Result` gives `remove` one shape in every format.
    pub fn remove<'v>(&mut self, key: impl Into<Item<'v>>) -> Result<bool, EditError> {
        let key = key.into();
        self.edit(|edit| {
            let was_there = edit.remove(key.given());
            if was_there {
                edit.upkeep(Pace::Busy);
            }
            Ok(was_there)
        })
    }

    /// Splits or merges one bucket ahead of need, or moves a key that a full buffer displaced, so
    /// that a later edit need not. Call it when idle, until it returns `false`.
    pub fn rehash_step(&mut self) -> bool {
        self.edit(|edit| edit.upkeep(Pace::Idle))
    }

    fn edit<T>(&mut self, work: impl FnOnce(&mut DictEdit<'_>) -> T) -> T {
        work(&mut DictEdit {
            pages: pages::Pages {
                geometry: self.storage.geometry(OVERHEAD),
                bytes: self.storage.bytes_mut(),
                pool: &mut self.pool,
            },
            state: &mut self.state,
            hash: &|key| hash(&self.hasher, key),
        })
    }
}

/// Equal values have equal text, however they are stored.
#[inline]
fn hash(hasher: &impl BuildHasher, key: Value<'_>) -> usize {
    let mut state = hasher.build_hasher();
    state.write(&key.to_text());
    state.finish() as usize
}

impl<H, S: PageStorage> PagedDict<H, S> {
    const fn over(storage: S, hasher: H) -> Self {
        Self {
            storage,
            pool: Pool::EMPTY,
            state: State::EMPTY,
            hasher,
        }
    }

    fn table(&self) -> Buckets<'_> {
        let geometry = self.storage.geometry(OVERHEAD);
        let shelf = Shelf {
            bytes: self.storage.bytes(),
            page_size: geometry.page_size,
        };
        Buckets {
            shelf,
            heads: geometry.end(),
            state: &self.state,
        }
    }

    /// The number of keys.
    pub fn len(&self) -> usize {
        self.state.len
    }

    /// Whether there are no keys.
    pub fn is_empty(&self) -> bool {
        self.state.len == 0
    }

    /// The number of buckets: 1 until the dict outgrows a page.
    pub fn buckets(&self) -> usize {
        self.state.buckets()
    }

    /// The pages in use and left.
    pub fn usage(&self) -> Usage {
        self.pool.usage(self.storage.geometry(OVERHEAD))
    }

    /// The keys and their values, in no particular order.
    pub fn iter(&self) -> Iter<'_> {
        Iter {
            pairs: self.pages().flatten(),
            remaining: self.len(),
        }
    }

    /// The pages, each a valid hash with at least one field. To store them, see [`saved_pages`](Self::saved_pages).
    pub fn pages(&self) -> Pages<'_> {
        Pages::of(self.table())
    }

    /// Removes every key.
    pub fn clear(&mut self) {
        self.pool.clear();
        self.state = State::EMPTY;
        let heads = self.table().heads;
        put(self.storage.bytes_mut(), heads, &[0; HEAD]);
    }

    /// Zeroes the free pages and the spare room of the others, where removed data lingers.
    pub fn wipe_spare(&mut self) {
        let geometry = self.storage.geometry(OVERHEAD);
        let (bytes, pool) = (self.storage.bytes_mut(), &mut self.pool);
        pages::Pages {
            bytes,
            geometry,
            pool,
        }
        .wipe_spare();
    }
}

impl<H, S: PageStorage> fmt::Debug for PagedDict<H, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        crate::value::show::map(f, self.iter())
    }
}

#[cfg(feature = "defmt")]
impl<H, S: PageStorage> defmt::Format for PagedDict<H, S> {
    fn format(&self, f: defmt::Formatter<'_>) {
        crate::value::show::log(f, self.iter());
    }
}

/// Equal if they hold the same pairs, in any order.
impl<H, G: BuildHasher, S: PageStorage, T: PageStorage> PartialEq<PagedDict<G, T>>
    for PagedDict<H, S>
{
    fn eq(&self, other: &PagedDict<G, T>) -> bool {
        self.len() == other.len()
            && self
                .iter()
                .all(|(key, value)| other.get(key) == Some(value))
    }
}

impl<H: BuildHasher, S: PageStorage> Eq for PagedDict<H, S> {}

impl<H, S: PageStorage> Hash for PagedDict<H, S> {
    fn hash<T: Hasher>(&self, state: &mut T) {
        // Equal dicts may differ in their order, so each pair is folded alone (by FNV-1a), and the results are added.
        let fold = |sum: u64, &byte: &u8| (sum ^ u64::from(byte)).wrapping_mul(0x100_0000_01B3);
        let of_pair = |(key, value): (Value<'_>, Value<'_>)| {
            key.to_text()
                .iter()
                .chain(&*value.to_text())
                .fold(0xCBF2_9CE4_8422_2325, fold)
        };
        state.write_u64(self.iter().map(of_pair).fold(0, u64::wrapping_add));
    }
}

impl<'a, H, S: PageStorage> IntoIterator for &'a PagedDict<H, S> {
    type Item = (Value<'a>, Value<'a>);
    type IntoIter = Iter<'a>;

    fn into_iter(self) -> Iter<'a> {
        self.iter()
    }
}

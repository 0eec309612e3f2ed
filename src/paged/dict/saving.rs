//! Saving a dict a page at a time, and putting each page back where it was.

use core::hash::BuildHasher;
use core::iter::FusedIterator;

use super::edit::{DictEdit, weight_of};
use super::table::{HEAD, SPLITTING, State, bucket_of, parent_of};
use super::{PagedDict, Pages};
use crate::buffer::{fit, put, slice, to_usize};
use crate::error::{EditError, ParseError, ParseErrorKind};
use crate::list::codec::Encode;
use crate::paged::ring::{Ring, Side};
use crate::paged::storage::PageStorage;
use crate::pairs::hash::HashRef;
use crate::pairs::shared;
use crate::ziplist::ZipList;

/// The page's bucket, and the number of buckets.
const LABEL: usize = 2 * size_of::<u32>();

/// A page of a dict and its place there, from [`saved_pages`](PagedDict::saved_pages).
#[derive(Clone, Copy, Debug)]
pub struct SavedPage<'a> {
    hash: HashRef<'a, ZipList>,
    bucket: u32,
    buckets: u32,
}

impl<'a> SavedPage<'a> {
    /// Checks that `bytes` are what [`write_to`](Self::write_to) gave.
    ///
    /// # Errors
    /// The first fault, with its offset.
    pub fn parse(bytes: &'a [u8]) -> Result<Self, ParseError> {
        let (hash, &[a, b, c, d, e, f, g, h]) = bytes
            .split_last_chunk::<LABEL>()
            .ok_or(ParseErrorKind::Overrun.at(0))?;
        Ok(Self {
            hash: HashRef::parse(hash)?,
            bucket: u32::from_le_bytes([a, b, c, d]),
            buckets: u32::from_le_bytes([e, f, g, h]),
        })
    }

    /// Copies it to the front of `buffer`, and returns the bytes to store. The dict's page size is enough.
    ///
    /// # Errors
    /// [`EditError::Full`], with `buffer` untouched.
    pub fn write_to<'b>(&self, buffer: &'b mut [u8]) -> Result<&'b [u8], EditError> {
        let hash = self.hash.as_bytes();
        fit(hash.len() + LABEL, buffer.len())?;
        put(buffer, 0, hash);
        put(
            buffer,
            hash.len(),
            &(u64::from(self.buckets) << 32 | u64::from(self.bucket)).to_le_bytes(),
        );
        Ok(slice(buffer, 0..hash.len() + LABEL))
    }

    /// Its keys and values, which any dict can take one by one.
    pub const fn as_hash(&self) -> HashRef<'a, ZipList> {
        self.hash
    }
}

/// The pages of a dict with their places, from [`saved_pages`](PagedDict::saved_pages).
#[derive(Clone, Debug)]
#[must_use = "iterators are lazy"]
pub struct SavedPages<'a> {
    pages: Pages<'a>,
    buckets: u32,
}

impl<'a> Iterator for SavedPages<'a> {
    type Item = SavedPage<'a>;

    fn next(&mut self) -> Option<SavedPage<'a>> {
        let (hash, bucket) = self.pages.next_with_bucket()?;
        Some(SavedPage {
            hash,
            bucket: bucket as u32,
            buckets: self.buckets,
        })
    }
}

impl FusedIterator for SavedPages<'_> {}

impl<H: BuildHasher, S: PageStorage> PagedDict<H, S> {
    /// The pages to store, so that [`restore_page`](Self::restore_page) can bring the dict back however full
    /// it is. Save them all with no edit in between.
    ///
    /// ```
    /// use std::hash::{BuildHasherDefault, DefaultHasher};
    /// use ziplist::{DictBuf, paged::dict::SavedPage};
    ///
    /// type Nodes = DictBuf<BuildHasherDefault<DefaultHasher>, 4096, 128>;
    /// let (mut nodes, mut flash) = (Nodes::default(), Vec::new());
    /// while nodes.set(nodes.len() as u32, "online").is_ok() {}
    /// for page in nodes.saved_pages() {
    ///     flash.push(page.write_to(&mut [0; 128])?.to_vec());
    /// }
    ///
    /// let mut after_reset = Nodes::default();
    /// for bytes in &flash {
    ///     after_reset.restore_page(SavedPage::parse(bytes)?)?;
    /// }
    /// assert_eq!(after_reset.len(), nodes.len());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn saved_pages(&self) -> SavedPages<'_> {
        SavedPages {
            pages: self.pages(),
            buckets: self.buckets() as u32,
        }
    }

    /// Puts a saved page back in its place. Start with an empty dict, give the pages in any order, and make no
    /// other edit before the last. This cannot fail if the dict's size, page size and hasher are as they were.
    ///
    /// # Errors
    /// [`EditError::ForeignPage`], [`EditError::LargerThanPage`] or [`EditError::NoPage`] if they are not, and
    /// then [`set`](Self::set) can still take [its pairs](SavedPage::as_hash). [`EditError::Duplicate`] for a
    /// key that is there already.
    pub fn restore_page(&mut self, page: SavedPage<'_>) -> Result<(), EditError> {
        self.edit(|edit| edit.restore(page))
    }
}

impl DictEdit<'_> {
    fn restore(&mut self, saved: SavedPage<'_>) -> Result<(), EditError> {
        let (list, buckets) = (saved.hash.as_list(), to_usize(saved.buckets));
        let bucket = if saved.bucket == u32::MAX {
            SPLITTING
        } else {
            to_usize(saved.bucket)
        };
        let heads = (self.pages.bytes.len() - self.pages.geometry.end()) / HEAD;
        let is_first = self.state.len == 0;
        let is_same_table = if is_first {
            (1..=heads).contains(&buckets)
        } else {
            buckets == self.state.buckets()
        };
        if list.is_empty() {
            return Ok(());
        } else if !is_same_table || (bucket >= buckets && bucket != SPLITTING) {
            return Err(EditError::ForeignPage);
        }
        self.pages.check_page(list)?;
        self.pages.check_free(1)?;
        let guests = self.count_guests(saved.hash, bucket, buckets)?;
        if is_first {
            *self.state = State {
                last_bucket: buckets - 1,
                ..State::EMPTY
            };
            (0..buckets).for_each(|bucket| self.set_ring(bucket, Ring::EMPTY));
        } else {
            self.refuse_clash(saved.hash, bucket, guests)?;
        }

        // Guests are sought in last pages only.
        let mut ring = self.table().ring(bucket);
        let page = self
            .pages
            .push_page(&mut ring, if guests > 0 { Side::Back } else { Side::Front })?;
        self.pages.overwrite(page, list);
        self.set_ring(bucket, ring);
        self.state.len += saved.hash.len();
        self.state.guests += guests;
        for pair in saved.hash {
            self.state.weight += weight_of(&[ZipList::encode(pair.0), ZipList::encode(pair.1)]);
        }
        Ok(())
    }

    /// Refuses a page with a key that a lookup would not find there.
    fn count_guests(
        &self,
        hash: HashRef<'_, ZipList>,
        bucket: usize,
        buckets: usize,
    ) -> Result<usize, EditError> {
        let table = State {
            last_bucket: buckets - 1,
            ..State::EMPTY
        };
        let mut guests = 0;
        for (index, (key, _)) in hash.iter().enumerate() {
            let home = bucket_of((self.hash)(key), buckets);
            match bucket {
                _ if home == bucket => {}
                SPLITTING
                    if buckets > 1
                        && (home == table.last_bucket || home == parent_of(table.last_bucket)) => {}
                _ if table.hosts(home).any(|host| host == bucket) => guests += 1,
                _ => return Err(EditError::ForeignPage),
            }
            if shared::find(&hash.as_list(), key).is_some_and(|first| first.index != 2 * index) {
                return Err(duplicate(hash, index));
            }
        }
        Ok(guests)
    }

    fn refuse_clash(
        &self,
        hash: HashRef<'_, ZipList>,
        bucket: usize,
        guests: usize,
    ) -> Result<(), EditError> {
        let table = self.table();
        if let Some(index) = hash
            .iter()
            .position(|(key, _)| table.find(self.home_of(key), key).is_some())
        {
            return Err(duplicate(hash, index));
        }
        let has_guests = |page| {
            self.pages
                .list(page)
                .iter()
                .step_by(2)
                .any(|key| self.home_of(key) != bucket)
        };
        match guests > 0 && table.last_page(bucket).is_some_and(has_guests) {
            true => Err(EditError::ForeignPage),
            false => Ok(()),
        }
    }
}

fn duplicate(hash: HashRef<'_, ZipList>, index: usize) -> EditError {
    EditError::Duplicate {
        offset: hash.as_list().locate(2 * index).offset,
    }
}

//! Setting several keys all or nothing: first a count of the pages that they can take at most, then the edits.

use core::hash::BuildHasher;

use super::PagedDict;
use super::edit::DictEdit;
use super::upkeep::Pace;
use crate::error::EditError;
use crate::list::codec::{Body, Decode};
use crate::paged::pages::pair_at;
use crate::paged::storage::PageStorage;
use crate::pairs::shared;
use crate::value::{Item, Value};
use crate::ziplist::{ZipList, ZipListRef};

/// The buckets whose room is followed. A pair for any other counts as a page.
const FOLLOWED: usize = 32;
/// The size from which an entry can widen the `prevlen` of the next, and by how much.
const LARGE: usize = 250;
const WIDENING: usize = 4;

pub(crate) struct PairBatch<'e, 'a> {
    edit: &'e mut DictEdit<'a>,
    /// For some buckets, the bytes that are sure to be left in one of their pages.
    rooms: heapless::Vec<(usize, usize), FOLLOWED>,
    pages_needed: usize,
    edits: usize,
}

impl<H: BuildHasher, S: PageStorage> PagedDict<H, S> {
    pub(crate) fn batch<T>(&mut self, work: impl FnOnce(&mut PairBatch<'_, '_>) -> T) -> T {
        self.edit(|edit| {
            let mut batch = PairBatch {
                edit,
                rooms: heapless::Vec::new(),
                pages_needed: 0,
                edits: 0,
            };
            let outcome = work(&mut batch);
            // Upkeep takes pages too, so it waits until the end.
            (0..batch.edits).for_each(|_| _ = batch.edit.upkeep(Pace::Busy));
            outcome
        })
    }
}

impl PairBatch<'_, '_> {
    pub fn len(&self) -> usize {
        self.edit.state.len
    }

    pub fn get(&self, key: &str) -> Option<Value<'_>> {
        self.edit
            .table()
            .get((self.edit.hash)(key.into()), key.into())
    }

    /// Whether `value` is sure to fit where the key's old one is, if no other edit has added to that page.
    pub fn fits_in_place(&self, key: &str, value: &Body<'_>) -> bool {
        let Some(found) = self
            .edit
            .table()
            .find(self.edit.home_of(key.into()), key.into())
        else {
            return false;
        };
        let list = self.edit.pages.list(found.page).as_bytes();
        let [old_key, old_value] = pair_at(list, found.at);
        let may_cascade = || {
            ZipListRef::decode(list)
                .flatten()
                .any(|entry| entry.as_bytes().len() >= LARGE)
        };
        old_key.size() == Body::of::<ZipList>(&key.into()).size()
            && (value.size() == old_value.size()
                || (value.size() < old_value.size() && !may_cascade()))
    }

    /// Counts the room for one more pair, and refuses it unless that is sure to be there.
    pub fn reserve(&mut self, key: &str, value: Body<'_>) -> Result<(), EditError> {
        if self.fits_in_place(key, &value) {
            return Ok(());
        }
        let (name, edit) = (Item::from(key), &*self.edit);
        let pair = [Body::of::<ZipList>(&name), value];
        edit.pages.check_size(&pair)?;
        let room = edit.pages.room();
        // In a page with large entries, growth may spread by cascade.
        let size = 2
            + pair[0].size()
            + pair[1].size()
            + if room < LARGE {
                0
            } else {
                WIDENING * (1 + room / LARGE)
            };
        let home = edit.home_of(key.into());
        if self.rooms.iter().all(|&(bucket, _)| bucket != home) {
            let pages = edit.pages.shelf().ids(edit.table().ring(home));
            let spare = pages.map(|page| {
                (room + ZipList::EMPTY.len()).saturating_sub(edit.pages.list(page).as_bytes().len())
            });
            // A guest that grows takes room from its host.
            let _ = self.rooms.push((
                home,
                spare.max().filter(|_| edit.state.guests == 0).unwrap_or(0),
            ));
        }
        match self.rooms.iter_mut().find(|(bucket, _)| *bucket == home) {
            Some((_, left)) if size <= *left => *left -= size,
            followed => {
                self.pages_needed += 1;
                followed
                    .into_iter()
                    .for_each(|(_, left)| *left = room.saturating_sub(size));
            }
        }
        edit.pages.check_free(self.pages_needed)
    }

    /// Returns the payload of the value.
    pub fn set(&mut self, key: &str, value: Body<'_>) -> Result<&mut [u8], EditError> {
        self.edits += 1;
        self.edit
            .set_pair(key.into(), &[Body::of::<ZipList>(&key.into()), value])?;
        let found = self
            .edit
            .table()
            .find(self.edit.home_of(key.into()), key.into())
            .ok_or(EditError::NoPage)?;
        let index =
            shared::find(&self.edit.pages.list(found.page), key.into()).map_or(0, |key| key.index);
        Ok(self.edit.pages.payload(found.page, index + 1))
    }

    pub fn remove(&mut self, key: &str) {
        self.edits += usize::from(self.edit.remove(key.into()));
    }
}

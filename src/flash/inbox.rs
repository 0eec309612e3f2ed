//! The events that wait in RAM. This is all that runs with interrupts masked.

use core::cell::RefCell;
use core::fmt;

use critical_section::Mutex;

use super::LARGEST_PAGE;
use super::format::MOST_ENTRIES;
use crate::buffer::{put, slice};
use crate::error::EditError;
use crate::list::codec::Decode;
use crate::paged::quicklist::buffer_size;
use crate::paged::{QuickListBuf, page_limit};
#[cfg(feature = "serde")]
use crate::typed::SerializeError;
use crate::value::Item;
use crate::ziplist::ZipList;

const _: () = assert!(page_limit(LARGEST_PAGE) - ZipList::EMPTY.len() == MOST_ENTRIES);

/// `N` bytes of events that wait for a [`Journal`](super::Journal) to save them, in pages of `PAGE` bytes.
///
/// Keep it in a `static`, and give it to one journal. Events may be pushed before that is open. When the inbox is full
/// its oldest page goes, and [`Batch::lost`](super::Batch::lost) counts the events.
pub struct Inbox<const N: usize, const PAGE: usize>(Mutex<RefCell<WaitingEvents<N, PAGE>>>);

struct WaitingEvents<const N: usize, const PAGE: usize> {
    events: QuickListBuf<N, PAGE>,
    /// The number of the first event. It counts from 0 until a journal says where the numbers had got to.
    first: u64,
    is_numbered: bool,
    version: u8,
}

impl<const N: usize, const PAGE: usize> Inbox<N, PAGE> {
    /// An empty inbox whose events have the version 0. It is all zeros, so as a `static` it takes no flash.
    ///
    /// A `PAGE` past [`LARGEST_PAGE`] does not compile.
    pub const fn new() -> Self {
        Self::with_version(0)
    }

    /// An empty inbox whose events are saved with this `version`, which [`Batch::version`](super::Batch::version) gives
    /// back. Raise it whenever their type changes, so that new firmware can read a backlog with the old type.
    ///
    /// Unless `version` is 0, a `static` that starts so takes `N` bytes of flash for its first value.
    pub const fn with_version(version: u8) -> Self {
        const {
            assert!(
                PAGE <= LARGEST_PAGE,
                "an inbox's page takes at most 512 bytes"
            )
        };
        Self(Mutex::new(RefCell::new(WaitingEvents {
            events: QuickListBuf::new(),
            first: 0,
            is_numbered: false,
            version,
        })))
    }

    /// Adds an event, from an interrupt or from anywhere else.
    ///
    /// # Errors
    /// [`EditError::LargerThanPage`].
    pub fn push<'a>(&self, event: impl Into<Item<'a>>) -> Result<(), EditError> {
        let event = event.into();
        self.add(|events| events.push_back_evicting(event))
            .unwrap_or(Err(EditError::NoPage))
    }

    /// Adds an event in postcard's format. [`Value::deserialize`](crate::Value::deserialize) reads it, but
    /// [not for every type](crate::typed#what-these-calls-cannot-detect).
    ///
    /// # Errors
    /// As for [`push_back_evicting_serialized`](crate::QuickList::push_back_evicting_serialized).
    #[cfg(feature = "serde")]
    pub fn push_serialized<T: serde::Serialize + ?Sized>(
        &self,
        event: &T,
    ) -> Result<(), SerializeError> {
        self.add(|events| events.push_back_evicting_serialized(event))
            .unwrap_or(Err(SerializeError::Rejected))
    }

    /// The number of events that are not saved yet.
    pub fn len(&self) -> usize {
        self.masked(|waiting| waiting.events.len()).unwrap_or(0)
    }

    /// Whether every event is saved.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    fn add<E>(
        &self,
        push: impl FnOnce(&mut QuickListBuf<N, PAGE>) -> Result<usize, E>,
    ) -> Option<Result<(), E>> {
        self.masked(|waiting| {
            let before = waiting.events.len();
            let outcome = push(&mut waiting.events);
            waiting.first += (before + usize::from(outcome.is_ok()) - waiting.events.len()) as u64;
            outcome.map(drop)
        })
    }

    /// Gives `None` only if an event's own `Serialize` calls back in.
    fn masked<T>(&self, work: impl FnOnce(&mut WaitingEvents<N, PAGE>) -> T) -> Option<T> {
        critical_section::with(|section| {
            Some(work(&mut *self.0.borrow(section).try_borrow_mut().ok()?))
        })
    }
}

impl<const N: usize, const PAGE: usize> Default for Inbox<N, PAGE> {
    fn default() -> Self {
        Self::new()
    }
}

impl<const N: usize, const PAGE: usize> fmt::Debug for Inbox<N, PAGE> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Inbox").field("len", &self.len()).finish()
    }
}

/// The oldest page of an inbox.
pub(super) struct Page {
    pub numbers: core::ops::Range<u64>,
    pub version: u8,
    /// That of its entries.
    pub size: usize,
    /// Whether it is time to save it: it will not grow, or the inbox has no other page for the next event.
    pub is_complete: bool,
}

/// An inbox as a journal sees it, whatever its sizes.
pub(super) trait AnyInbox: Sync {
    /// Numbers the events from `next`, unless that was done since the last reboot.
    fn number_from(&self, next: u64);

    /// The number that the next event will have.
    fn end(&self) -> u64;

    /// The most bytes of entries that a page holds.
    fn page_room(&self) -> usize;

    /// Copies the entries of the oldest page.
    fn copy_oldest(&self, buffer: &mut [u8]) -> Option<Page>;

    fn forget_before(&self, number: u64);

    /// Also clears the bytes where those events, and any before them, linger.
    fn wipe_before(&self, number: u64);
}

impl<const N: usize, const PAGE: usize> AnyInbox for Inbox<N, PAGE> {
    fn number_from(&self, next: u64) {
        self.masked(|waiting| {
            if !core::mem::replace(&mut waiting.is_numbered, true) {
                waiting.first = waiting.first.saturating_add(next);
            }
        });
    }

    fn end(&self) -> u64 {
        self.masked(|waiting| waiting.first + waiting.events.len() as u64)
            .unwrap_or(0)
    }

    fn page_room(&self) -> usize {
        const { page_limit(PAGE) - ZipList::EMPTY.len() }
    }

    fn copy_oldest(&self, buffer: &mut [u8]) -> Option<Page> {
        self.masked(
            |WaitingEvents {
                 events,
                 first,
                 version,
                 ..
             }| {
                let page = events.pages().next()?;
                let bytes = page.as_bytes();
                let entries = slice(bytes, ZipList::FIRST..bytes.len().saturating_sub(1));
                put(buffer, 0, entries);
                Some(Page {
                    numbers: *first..*first + page.len() as u64,
                    version: *version,
                    size: entries.len(),
                    is_complete: page.len() < events.len() || N < buffer_size(2, PAGE),
                })
            },
        )?
    }

    /// The events may have been evicted, or their page have grown, while it was being written.
    fn forget_before(&self, number: u64) {
        self.masked(|WaitingEvents { events, first, .. }| {
            let count = number.saturating_sub(*first).min(events.len() as u64);
            if events.trim(count as usize..).is_ok() {
                *first = number.max(*first);
            }
        });
    }

    fn wipe_before(&self, number: u64) {
        self.forget_before(number);
        self.masked(|waiting| waiting.events.wipe_spare());
    }
}

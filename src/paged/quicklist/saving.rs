//! Saving a log a page at a time, and taking the pages back after a reset.

use super::{PagedList, Pages};
use crate::error::EditError;
use crate::paged::ring::{Id, MaybeId, Side, Unvisited};
use crate::paged::storage::PageStorage;
use crate::ziplist::ZipListRef;

/// Stands for the page that [`next_unsaved`](PagedList::next_unsaved) gave, while it is being saved.
#[derive(Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use = "the page is offered again until this goes to `mark_saved`"]
pub struct Ticket(u32);

/// Saving follows the back of the list, as a journal does: each page is offered once it is
/// complete, and takes no more pushes at its back. Later edits among the saved pages, and pushes in
/// front of them, stay in memory only.
impl<S: PageStorage> PagedList<S> {
    /// The oldest page that is complete and not yet saved. The list may go on taking pushes and
    /// evicting while a copy of the page is written, so no lock need be held for that.
    ///
    /// ```
    /// use ziplist::{QuickListBuf, ZipListRef};
    ///
    /// let (mut log, mut flash) = (QuickListBuf::<256, 32>::new(), Vec::new());
    /// log.extend(1000..1010)?;
    /// log.finish_page();
    /// while let Some((page, ticket)) = log.next_unsaved() {
    ///     flash.push(page.as_bytes().to_vec());
    ///     log.mark_saved(ticket);
    /// }
    ///
    /// let mut after_reset = QuickListBuf::<256, 32>::new();
    /// for page in &flash {
    ///     after_reset.push_page(ZipListRef::parse(page)?)?;
    /// }
    /// assert!(after_reset.iter().eq(&log) && after_reset.next_unsaved().is_none());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn next_unsaved(&self) -> Option<(ZipListRef<'_>, Ticket)> {
        Some((
            self.unsaved_pages().next()?,
            Ticket(self.pool.progress.turn),
        ))
    }

    /// Records that the page of `ticket` is saved. It returns `false` and records nothing if that
    /// page has been evicted since, or if there has been an edit other than a push at the back or a
    /// pop at the front. Whatever is left of the page is then offered again.
    pub fn mark_saved(&mut self, ticket: Ticket) -> bool {
        let first = self
            .unsaved()
            .filter(|_| ticket.0 == self.pool.progress.turn);
        if let Some((first, _)) = first {
            self.pool.progress.last_saved = MaybeId::of(first);
            self.pool.progress.next_turn();
        }
        first.is_some()
    }

    /// All pages that are complete and not yet saved, oldest first.
    pub fn unsaved_pages(&self) -> Pages<'_> {
        Pages {
            shelf: self.shelf(),
            walk: Unvisited(self.unsaved()),
        }
    }

    /// Makes the last page complete as it is, so that it can be saved before a shutdown. The next
    /// push starts a new one.
    pub fn finish_page(&mut self) {
        if let Some(last) = self.chain.ring.end(&self.shelf(), Side::Back) {
            self.pool.progress.finished = MaybeId::of(last);
        }
    }

    /// Appends `page` unchanged, as a complete page. It counts as saved, unless unsaved entries
    /// stand before it. An empty ziplist adds nothing.
    ///
    /// # Errors
    /// [`EditError::NoPage`], or [`EditError::LargerThanPage`], which never befalls a page from a
    /// list of the same page size.
    pub fn push_page(&mut self, page: ZipListRef<'_>) -> Result<(), EditError> {
        self.edit_as_log().push_page(page, false).map(drop)
    }

    /// Like [`push_page`](Self::push_page), for when more was saved than the list holds. It drops
    /// the first page if none is free, and returns how many entries went with that.
    ///
    /// # Errors
    /// [`EditError::LargerThanPage`]. Nothing is dropped then.
    pub fn push_page_evicting(&mut self, page: ZipListRef<'_>) -> Result<usize, EditError> {
        self.edit_as_log().push_page(page, true)
    }

    /// The first and the last of the pages to save.
    fn unsaved(&self) -> Option<(Id, Id)> {
        let (shelf, ring, progress) = (&self.shelf(), self.chain.ring, &self.pool.progress);
        let first = match progress.last_saved.get() {
            Some(saved) => ring.beside(shelf, saved, Side::Back)?,
            None => ring.end(shelf, Side::Front)?,
        };
        match ring.end(shelf, Side::Back)? {
            last if progress.finished.is(last) => Some((first, last)),
            last if last == first => None,
            last => Some((first, ring.beside(shelf, last, Side::Front)?)),
        }
    }
}

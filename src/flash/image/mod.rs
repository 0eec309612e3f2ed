//! A journal in a copy of its flash, for a tool on a PC.

mod finding;
mod read_out;
mod search;
mod walk;

use core::convert::Infallible;
use core::fmt;
use core::ops::Range;

pub use self::finding::{Damage, DamageKind, Finding};
use self::read_out::{ReadOut, at_once};
pub use self::search::ImageError;
use self::walk::ImageWalk;
use super::error::Error;
use super::format::{self, COPYING, Chunk, HEADER, IMPOSSIBLE_NUMBER, Place, Snapshot, WIPING};
use super::ring::{Ring, Work};
use super::scan::Scan;
use super::state::{self, Theirs};
use super::version1::{self, key};
use crate::buffer::{array, put, slice};
use crate::pairs::hash::HashMut;
use crate::ziplist::ZipList;

/// A journal of either version in bytes that were read out of a device. It needs no driver and no executor, and
/// changes nothing.
///
/// ```
/// use ziplist::flash::{Finding, Image, ImageError};
///
/// fn print(read_out: &[u8]) -> Result<(), ImageError> {
///     let image = Image::find(read_out)?;
///     println!("settings: {:?}", image.read_settings(&mut [0; 16_000]));
///     image.for_each(|finding| match finding {
///         Finding::Events(batch) => batch.iter().for_each(|(number, event)| {
///             let is_acknowledged = number < image.pending().start;
///             println!("{number}, version {}, {is_acknowledged}: {event:?}", batch.version());
///         }),
///         Finding::Damage(damage) => println!("{damage}"),
///         _ => {}
///     });
///     Ok(())
/// }
/// assert_eq!(print(&[0xFF; 8192]), Err(ImageError::NoJournal));
/// ```
#[derive(Clone)]
pub struct Image<'a> {
    ring: Ring<ReadOut<'a>>,
    /// If version 1's map still counts, its newest sector, and a bit for each that it needs.
    old_map: Option<(u8, u8)>,
    history: Range<u64>,
}

impl<'a> Image<'a> {
    /// Finds the journal in `bytes`, which may be its range alone or the whole chip. If there are several, it is one of
    /// them. A journal that is damaged or cut short is still found.
    ///
    /// # Errors
    /// [`ImageError`] says why there is none.
    pub fn find(bytes: &'a [u8]) -> Result<Self, ImageError> {
        Self::find_all(bytes)?.next().ok_or(ImageError::NoJournal)
    }

    /// Finds each journal in `bytes`.
    ///
    /// # Errors
    /// [`ImageError`] says why there is none, or that there are over eight.
    pub fn find_all(bytes: &'a [u8]) -> Result<impl Iterator<Item = Self> + use<'a>, ImageError> {
        let found = search::journals(bytes)?;
        Ok((0..found.len()).filter_map(move |index| Self::open(found.get(index)?.clone())))
    }

    fn open(mut ring: Ring<ReadOut<'a>>) -> Option<Self> {
        let (old_word, mut work, mut old_map) = (ring.now.old_word, Work::new(), None);
        at_once(ring.find_newest_header(&mut work.scan));
        let has_header = ring.is_behind;
        at_once(ring.catch_up(&mut work.scan));
        if old_word != 0 && (!has_header || ring.now.step == COPYING) {
            let mut now = Snapshot::default();
            ring.make_empty(0, &mut now);
            ring.now = Snapshot {
                old_word,
                step: COPYING,
                ..now
            };
            let newest = at_once(ring.survey(&mut work));
            if at_once(ring.fetch_old(key::UNACKNOWLEDGED, newest, &mut work)) == 8 {
                ring.now.unacknowledged = old_value(&work) % IMPOSSIBLE_NUMBER;
                ring.now.saved = ring.now.unacknowledged;
            }
            old_map = Some((newest, work.old_map));
        } else if !has_header {
            return None;
        } else if ring.is_doomed {
            ring.now.reset(0, ring.region.sectors());
        } else if ring.now.step < WIPING {
            adopt_newer_sectors(&mut ring, &mut work.scan);
        }

        let mut image = Self {
            history: u64::MAX..ring.now.saved,
            ring,
            old_map,
        };
        let mut history = image.history();
        image.for_each(|finding| {
            if let Finding::Events(batch) = finding {
                history = history.start.min(batch.first_number())
                    ..history.end.max(batch.last_number() + 1);
            }
        });
        image.history = history.start.min(history.end)..history.end;
        Some(image)
    }

    /// The version of the journal's format, 1 or 2. That of its events is in each [`Batch`](super::Batch).
    pub fn format(&self) -> u8 {
        self.old_map.map_or(format::VERSION, |_| version1::VERSION)
    }

    /// The range that the firmware gave to [`open`](super::Journal::open).
    pub fn range(&self) -> Range<u32> {
        self.ring.region.range()
    }

    /// Where that range lies in the bytes. It reaches past their start or their end if they have only a part of it.
    pub fn extent(&self) -> Range<i64> {
        self.ring.extent()
    }

    /// The bytes that the journal erases at a time.
    pub fn sector_size(&self) -> u32 {
        self.ring.sector_size()
    }

    /// The bytes that its records are made of.
    pub fn word_size(&self) -> u32 {
        self.old_map
            .map_or(self.ring.word(), |_| self.ring.now.old_word.into())
    }

    /// Whether a [`reset`](super::Journal::reset) was cut. The old events and settings no longer count, but their bytes
    /// may still be there.
    pub fn has_unfinished_reset(&self) -> bool {
        self.ring.now.step >= WIPING
    }

    /// The numbers of the events that are not acknowledged, with any that were lost among them.
    pub fn pending(&self) -> Range<u64> {
        self.ring.now.unacknowledged..self.history.end
    }

    /// The numbers of the events that it holds, acknowledged or not, with any that were lost among them.
    pub fn history(&self) -> Range<u64> {
        self.history.clone()
    }

    /// Copies the settings into `buffer`. The hash is empty if none were saved. No settings take over 15,232 bytes.
    ///
    /// # Errors
    /// [`Error::SettingsTooLarge`] if `buffer` is too small, or [`Error::Damaged`].
    pub fn read_settings<'b>(
        &self,
        buffer: &'b mut [u8],
    ) -> Result<HashMut<'b, ZipList>, Error<Infallible>> {
        let (mut ring, mut work) = (self.ring.clone(), Work::new());
        let Some((newest, sectors)) = self.old_map else {
            let is_whole = at_once(ring.walk_settings(Theirs::Wanted(buffer), &mut work.scan));
            return state::settings_in(buffer, ring.now.settings_size, is_whole);
        };
        work.old_map = sectors;
        let (mut chunk, mut slot, mut is_whole) = (Chunk::default(), 0, true);
        if at_once(ring.fetch_old(key::SETTINGS, newest, &mut work)) == 3 {
            (slot, chunk.size) = version1::slot_and_size(old_value(&work));
        }
        while is_whole && !chunk.is_past_the_last() && buffer.len() >= chunk.size.into() {
            let size = at_once(ring.fetch_old(key::of_piece(chunk, slot), newest, &mut work));
            put(
                buffer,
                chunk.offset.into(),
                slice(&work.scan.window.0, chunk.piece_in_record()),
            );
            (is_whole, chunk) = (size == chunk.piece().len(), chunk.next());
        }
        state::settings_in(buffer, chunk.size, is_whole)
    }

    /// Shows `visit` every sound event from the oldest on, and each place that is damaged or torn.
    pub fn for_each(&self, mut visit: impl FnMut(Finding<'_>)) {
        let Ok(()) = self.try_for_each::<Infallible>(|finding| {
            visit(finding);
            Ok(())
        });
    }

    /// Like [`for_each`](Self::for_each), but it stops at an error.
    ///
    /// # Errors
    /// The first that `visit` gives.
    pub fn try_for_each<E>(
        &self,
        mut visit: impl FnMut(Finding<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        ImageWalk::run(&self.ring, &mut visit)
    }
}

impl fmt::Debug for Image<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Image")
            .field("format", &self.format())
            .field("range", &self.range())
            .field("history", &self.history)
            .field("pending", &self.pending())
            .finish()
    }
}

fn old_value(work: &Work) -> u64 {
    array(&work.scan.window.0, Chunk::BYTES).map_or(0, u64::from_le_bytes)
}

/// Finds the sectors that came after the newest sound header, and have lost their own. A device passes over those, but
/// their records' checksums show which sequence number they had.
fn adopt_newer_sectors(ring: &mut Ring<ReadOut<'_>>, scan: &mut Scan) {
    const MOST_SECTORS: usize = 16;
    const MOST_AGES: usize = 8;
    let (before, mut tries) = (ring.clone(), 0..MOST_SECTORS);
    for distance in 1..ring.region.sectors() {
        let sector = before.sector_at(distance);
        if at_once(scan.read_header(&mut ring.region, sector))
            || ring.has_no_records(sector)
            || at_once(ring.first_item(sector, scan))
            || tries.next().is_none()
        {
            continue;
        }
        let at = sector * ring.sector_size() + HEADER;
        let (sequence, ages) = (before.now.log.sequence + distance, before.now.age + 1..);
        if ring.holds_events(Place { sequence, at }, scan) == Some(true) {
            ring.now.log = Place { sequence, at };
            ring.now.oldest = ring.now.oldest.max(ring.last_round() + 1);
            continue;
        }
        let mut places = ages.take(MOST_AGES).map(|sequence| Place { sequence, at });
        if let Some(place) = places.find(|&place| ring.holds_events(place, scan) == Some(false))
            && place.sequence > ring.now.state.sequence
        {
            (ring.now.state, ring.is_behind) = (place, true);
            at_once(ring.catch_up(scan));
        }
    }
}

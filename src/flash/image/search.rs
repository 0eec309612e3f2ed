//! Finding journals among other bytes, by their labels.

use core::fmt::{self, Display};
use core::ops::Range;

use super::read_out::{ReadOut, at_once};
use crate::buffer::{array, slice};
use crate::flash::format::{self, ERASED, HEAD, HEADER, Label, Snapshot};
use crate::flash::ring::Ring;
use crate::flash::scan::Scan;
use crate::flash::version1;

pub(super) const MOST_JOURNALS: usize = 8;
/// It keeps a label from making work that the bytes do not account for.
const MOST_MISSING: u32 = 64 << 20;

/// Why [`Image::find`](super::Image::find) found no journal to read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum ImageError {
    /// The bytes have no journal's label.
    NoJournal,
    /// They have one, but no sound header around it. A firmware's own code may hold such a label.
    NoHeader {
        /// Where the first label is.
        offset: usize,
    },
    /// The journal has a format that this release does not know.
    OtherVersion {
        /// That format's number.
        version: u8,
    },
    /// The bytes lack too much of the journal's range.
    TooShort {
        /// The most bytes that may be missing.
        limit: u32,
    },
    /// They hold too many journals.
    TooMany {
        /// The most that they may.
        limit: usize,
    },
}

impl Display for ImageError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoJournal => f.write_str("the image holds no journal"),
            Self::NoHeader { offset } => write!(
                f,
                "the image has a journal's label at offset {offset}, but no sound header"
            ),
            Self::OtherVersion { version } => {
                write!(f, "the journal has the unknown format {version}")
            }
            Self::TooShort { limit } => write!(
                f,
                "the image lacks more of its journal than the limit of {limit} bytes"
            ),
            Self::TooMany { limit } => {
                write!(f, "the image holds more journals than the limit of {limit}")
            }
        }
    }
}

impl core::error::Error for ImageError {}

/// A ring of which nothing is read yet. If version 1's label is in it, `now.old_word` is that journal's word.
type Unread<'a> = Ring<ReadOut<'a>>;

impl Ring<ReadOut<'_>> {
    pub(super) fn extent(&self) -> Range<i64> {
        let offset = self.region.flash.offset;
        offset..offset + i64::from(self.region.size)
    }
}

/// There is one at least.
pub(super) fn journals(
    bytes: &[u8],
) -> Result<heapless::Vec<Unread<'_>, MOST_JOURNALS>, ImageError> {
    let (mut found, mut error) = (heapless::Vec::<Unread<'_>, _>::new(), ImageError::NoJournal);
    // A header says exactly where its range is, so those go first.
    for is_old in [false, true] {
        for at in 0..bytes.len() {
            let Some(label) = Label::starting(slice(bytes, at..bytes.len())) else {
                continue;
            };
            let Some(mut ring) = ReadOut::ring(bytes, label) else {
                continue;
            };
            let is_sound = match label.version {
                version if (version == version1::VERSION) != is_old => continue,
                version1::VERSION => is_an_item(bytes, at, label.word),
                format::VERSION => place_by_header(&mut ring, at),
                version => {
                    error = ImageError::OtherVersion { version };
                    continue;
                }
            };
            if !is_sound {
                if error == ImageError::NoJournal {
                    error = ImageError::NoHeader { offset: at };
                }
                continue;
            } else if u64::from(ring.region.size) > bytes.len() as u64 + u64::from(MOST_MISSING) {
                error = ImageError::TooShort {
                    limit: MOST_MISSING,
                };
                continue;
            }
            let is_same = |other: &&mut Unread<'_>| {
                other.region.label().geometry == label.geometry
                    && if is_old {
                        other.extent().contains(&(at as i64))
                    } else {
                        other.extent() == ring.extent()
                    }
            };
            let old_word = label.word * u8::from(is_old);
            if let Some(known) = found.iter_mut().find(is_same) {
                known.now.old_word = old_word;
                continue;
            }
            ring.now.old_word = old_word;
            if is_old {
                place_by_items(&mut ring, at);
            }
            found.push(ring).map_err(|_| ImageError::TooMany {
                limit: MOST_JOURNALS,
            })?;
        }
    }
    if found.is_empty() {
        Err(error)
    } else {
        Ok(found)
    }
}

/// Says whether the label at `at` is in a sound header, which then gives the ring's offset.
fn place_by_header(ring: &mut Unread<'_>, at: usize) -> bool {
    let (start, mut header) = (
        at.wrapping_sub(Snapshot::AGES as usize),
        Snapshot::default(),
    );
    let is_sound = array::<{ HEADER as usize }>(ring.region.flash.bytes, start)
        .is_some_and(|mut bytes| header.read_from(&mut bytes, ring.region.label()))
        && ring.is_possible(&header);
    if is_sound {
        let own = if header.is_of_state() {
            header.state
        } else {
            header.log
        };
        ring.region.flash.offset =
            start as i64 - i64::from(ring.sector_of(own.at) * ring.sector_size());
    }
    is_sound
}

/// Where the head of version 1's item starts, whose label is at `at`. The key is between them.
fn head_of_label(at: usize, word: u8) -> usize {
    at.wrapping_sub(1 + HEAD.max(word.into()))
}

fn is_an_item(bytes: &[u8], at: usize, word: u8) -> bool {
    let item = slice(bytes, at.saturating_sub(1)..at + size_of::<Label>());
    array(bytes, head_of_label(at, word)) == Some(version1::checksum_of(item))
}

/// Version 1's label may be anywhere in its map. Of the offsets that this allows, one makes most sense of the sectors.
fn place_by_items(ring: &mut Unread<'_>, at: usize) {
    let (sector_size, map) = (
        i64::from(ring.sector_size()),
        version1::map_sectors(ring.region.sectors()),
    );
    let sector = start_of_old_sector(ring, at) as i64;
    let usual = [ring.region.start.into(), 0];
    let others = (0..map).map(|index| sector - i64::from(index) * sector_size);
    let (mut best, mut scan) = ((0, 0, sector), Scan::default());
    for offset in usual.into_iter().chain(others) {
        if !(0..i64::from(map) * sector_size).contains(&(at as i64 - offset)) {
            continue;
        }
        ring.region.flash.offset = offset;
        let (mut used, mut blank) = (0, 0);
        for sector in 0..ring.region.sectors() {
            let start = sector * ring.sector_size();
            let held = |at: u32| ring.region.flash.held(at..at + HEAD as u32);
            let is_marked = version1::is_marked(slice(held(start), 0..ring.now.old_word.into()));
            // A first item that was torn does not reach this far.
            let is_blank = held(start + ring.sector_size() / 2) == [ERASED; HEAD];
            let is_used = is_marked && at_once(ring.first_item(sector, &mut scan));
            used += u32::from(is_used);
            blank += u32::from(is_blank && !is_used);
        }
        if (used, blank) > (best.0, best.1) {
            best = (used, blank, offset);
        }
    }
    ring.region.flash.offset = best.2;
}

/// The last word of zeros before the label at `label` that is no part of an item.
fn start_of_old_sector(ring: &Unread<'_>, label: usize) -> usize {
    let (bytes, word) = (ring.region.flash.bytes, ring.now.old_word);
    let (end, step) = (head_of_label(label, word), usize::from(word).max(1));
    let mut at = end - end.min(ring.sector_size() as usize) / step * step;
    let mut start = at;
    while at < end {
        if let Some(size) = array(bytes, at).and_then(version1::size_from) {
            at += HEAD.max(step) + version1::padded(size, word) as usize;
            continue;
        } else if slice(bytes, at..at + step).iter().all(|&byte| byte == 0) {
            start = at;
        }
        at += step;
    }
    start
}

//! Each container run beside a plain model of it. The property tests, the fuzz targets and the
//! server checks all drive these with the same [`Step`]s.

#![allow(dead_code, reason = "each user of this module needs only part of it")]

#[macro_use]
pub mod builder;
pub mod deque;
pub mod list;
pub mod maps;
#[cfg(all(feature = "mutate", feature = "rdb"))]
pub mod mutate;
pub mod paged;
pub mod parse;
#[cfg(feature = "rdb")]
pub mod rdb;
pub mod samples;
pub mod sets;
#[cfg(feature = "rdb")]
pub mod write;

use ziplist::{EditError, Value};

/// One random edit. Each model gives `action` its own meaning.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub action: u8,
    pub place: u8,
    pub span: u8,
    /// Picks the value, through [`samples::text`].
    pub value: u16,
}

impl Step {
    pub const SIZE: usize = 5;

    pub fn from_bytes([action, place, span, low, high]: [u8; Self::SIZE]) -> Self {
        Self {
            action,
            place,
            span,
            value: u16::from_le_bytes([low, high]),
        }
    }

    pub fn all_in(bytes: &[u8]) -> Vec<Self> {
        bytes
            .as_chunks()
            .0
            .iter()
            .copied()
            .map(Self::from_bytes)
            .collect()
    }

    pub fn random(rng: &mut fastrand::Rng, count: usize) -> Vec<Self> {
        (0..count)
            .map(|_| Self::from_bytes([(); Self::SIZE].map(|()| rng.u8(..))))
            .collect()
    }

    pub fn text(self) -> Vec<u8> {
        samples::text(self.value)
    }

    /// One of a few dozen keys of every kind, so that edits meet the same key again.
    pub fn key(self) -> Vec<u8> {
        samples::text(u16::from(self.place % 32) * 49)
    }

    /// The same, or now and then one of those `present`, which may have come from elsewhere.
    pub fn key_among<'a>(self, mut present: impl ExactSizeIterator<Item = &'a Vec<u8>>) -> Vec<u8> {
        let chosen = present
            .nth(self.index(present.len()))
            .filter(|_| self.span % 4 == 3);
        chosen.cloned().unwrap_or_else(|| self.key())
    }

    /// An intset's member. Most are narrow, so that widening comes late and has work to do.
    pub fn member(self) -> i64 {
        if self.span < 24 {
            samples::integer(self.value)
        } else {
            i64::from(self.place % 64) - 32
        }
    }

    /// An index below `bound`, or 0.
    pub fn index(self, bound: usize) -> usize {
        usize::from(self.place) % bound.max(1)
    }
}

pub fn text_of(value: Value<'_>) -> Vec<u8> {
    value.to_text().to_vec()
}

/// `blob` with one small injury for each step.
pub fn damaged(blob: &[u8], steps: &[Step]) -> Vec<u8> {
    const MARKS: [u8; 12] = [
        0, 1, 0x3F, 0x40, 0x7F, 0x80, 0xC0, 0xE0, 0xF0, 0xFD, 0xFE, 0xFF,
    ];
    let mut bytes = blob.to_vec();
    for step in steps {
        let Some(last) = bytes.len().checked_sub(1) else {
            break;
        };
        let at = [usize::from(step.place % 16), usize::from(step.value)]
            [usize::from(step.action / 128)]
            % (last + 1);
        match step.action % 16 {
            0 | 1 => bytes[at] ^= 1 << (step.span % 8),
            2 | 3 => bytes[at] = MARKS[usize::from(step.span) % MARKS.len()],
            4 => bytes[at] = step.span,
            5 => bytes[at] = bytes[at].wrapping_add(1),
            6 => bytes[at] = bytes[at].wrapping_sub(1),
            7 => bytes[at..].iter_mut().take(2).for_each(|byte| *byte = 0xFF),
            8 => bytes.truncate(at),
            9 => bytes.insert(at, step.span),
            10 => drop(bytes.remove(at)),
            // A true size lets the other injury reach the deeper checks.
            11 if last > 3 => bytes[..4].copy_from_slice(&(last as u32 + 1).to_le_bytes()),
            _ => {}
        }
    }
    bytes
}

/// The length that an iterator reports must fall by one with each item.
pub fn assert_counts_down(mut items: impl ExactSizeIterator, len: usize) {
    for remaining in (0..=len).rev() {
        assert_eq!(
            (items.len(), items.next().is_some()),
            (remaining, remaining > 0)
        );
    }
}

/// Fills spare room, so that a stray write shows.
pub const SPARE: u8 = 0xA5;

pub fn with_capacity(blob: &[u8], capacity: usize) -> Vec<u8> {
    let mut buffer = blob.to_vec();
    buffer.resize(capacity, SPARE);
    buffer
}

/// Applies `edit` to `blob` with room to spare, then at every capacity around the exact fit.
/// It must give the same bytes wherever they fit, and elsewhere name their size and change nothing.
/// `edit` gets a buffer and returns the size of the blob in it. On success, `blob` is the result.
pub fn edit_at_every_capacity(
    blob: &mut Vec<u8>,
    edit: impl Fn(&mut [u8]) -> Result<usize, EditError>,
) -> Result<(), EditError> {
    let with_room = |spare: usize| {
        let roomy = with_capacity(blob, 2 * blob.len() + spare);
        let mut result = roomy.clone();
        let needed = edit(&mut result).inspect_err(|_| assert!(result == roomy, "a refusal wrote"));
        needed.map(|needed| (needed, result))
    };
    let (needed, mut result) = with_room(2000).or_else(|_| with_room(5 * samples::LONGEST))?;
    result.truncate(needed);

    let around = needed.saturating_sub(5)..=needed + 1;
    for capacity in around
        .chain([blob.len()])
        .filter(|&capacity| capacity >= blob.len())
    {
        let before = with_capacity(blob, capacity);
        let mut buffer = before.clone();
        if capacity >= needed {
            assert_eq!(edit(&mut buffer), Ok(needed));
            assert!(
                buffer[..needed] == result,
                "other bytes at capacity {capacity}"
            );
        } else {
            assert_eq!(edit(&mut buffer), Err(EditError::Full { needed, capacity }));
            assert!(buffer == before, "a refusal wrote at capacity {capacity}");
        }
    }
    *blob = result;
    Ok(())
}

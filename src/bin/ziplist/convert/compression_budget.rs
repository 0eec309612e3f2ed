//! Deciding when to compress, in a dump that shows no sign of it.
//!
//! Its writer may not have tried, or its strings may not compress. Trying costs several times what
//! copying does, so it goes on only while it saves a twentieth. Each form of value is judged apart,
//! so that numbers that do not compress hide no text that does.

use ziplist::rdb::Shrink;

use crate::walk::Piece;

/// Each byte saved pays for trying so many.
const REWARD: i64 = 20;
/// One byte in so many is tried whatever the outcome.
const SAMPLE: i64 = 128;
/// Values from this size on are always tried, as few of them may hold all that there is to save.
const LARGE: u64 = 4 << 10;
/// So is the start of a file, which costs little, so that a small one is as small as it can be.
const START: u64 = 2 << 20;

/// The bytes of each form that are tried before any has paid, unless so many of its values take fewer.
const ADVANCE: i64 = 8 << 10;
const VALUES_IN_ADVANCE: i64 = 24;

/// The bytes that may still be tried. Each batch starts afresh, so no thread's output is its own.
#[derive(Default)]
pub struct CompressionBudget(Vec<(u16, i64)>);

#[inline(always)]
fn form_of(piece: &Piece<'_>) -> u16 {
    (piece.key.kind as u16) << 8 | piece.key.encoding as u16
}

#[inline(always)]
fn size_unless_always_tried(piece: &Piece<'_>) -> Option<i64> {
    let size = piece
        .size()
        .filter(|&size| size < LARGE && piece.key.offset >= START)?;
    Some(size as i64)
}

impl CompressionBudget {
    #[inline(always)]
    fn position(&self, piece: &Piece<'_>) -> Option<usize> {
        let form = form_of(piece);
        self.0.iter().position(|&(known, _)| known == form)
    }

    #[inline(always)]
    pub fn shrink(&self, piece: &Piece<'_>) -> Shrink {
        if !piece.has_lzf
            && (size_unless_always_tried(piece).is_none()
                || self.position(piece).is_none_or(|at| self.0[at].1 > 0))
        {
            Shrink::FormsAndStrings
        } else {
            Shrink::Forms
        }
    }

    /// Learns that a key was `written` in so many bytes.
    #[inline(always)]
    pub fn learn(&mut self, piece: &Piece<'_>, written: usize) {
        let Some(size) = size_unless_always_tried(piece).filter(|_| !piece.has_lzf) else {
            return;
        };
        let at = self.position(piece).unwrap_or_else(|| {
            self.0
                .push((form_of(piece), ADVANCE.min(VALUES_IN_ADVANCE * size)));
            self.0.len() - 1
        });
        let (credit, saved) = (&mut self.0[at].1, (size - written as i64).max(0));
        *credit += if *credit > 0 {
            REWARD * saved - size
        } else {
            size / SAMPLE + 1
        };
    }
}

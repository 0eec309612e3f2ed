//! Deciding when to compress, in a dump that shows no sign of it.
//!
//! Its writer may not have tried, or its strings may not compress. Trying costs several times what
//! copying does, so it goes on only while it saves a twentieth.

use ziplist::rdb::Shrink;

use crate::input::walk::Piece;

/// Each byte saved pays for trying so many.
const REWARD: i64 = 20;
/// One byte in so many is tried whatever the outcome.
const SAMPLE: i64 = 32;
/// Values from this size on are always tried, as few of them may hold all that there is to save.
const LARGE: u64 = 4 << 10;
/// So is the start of a file, which costs little, so that a small one is as small as it can be.
const START: u64 = 2 << 20;

/// The bytes that may still be tried. Each batch starts afresh, so no thread's output is its own.
pub struct Thrift(i64);

impl Default for Thrift {
    fn default() -> Self {
        Self(8 << 10)
    }
}

#[inline]
fn size_unless_always_tried(piece: &Piece<'_>) -> Option<i64> {
    let size = piece
        .size()
        .filter(|&size| size < LARGE && piece.key.offset >= START)?;
    Some(size as i64)
}

impl Thrift {
    #[inline]
    pub fn shrink(&self, piece: &Piece<'_>) -> Shrink {
        let is_worth_trying = self.0 > 0 || size_unless_always_tried(piece).is_none();
        if is_worth_trying && !piece.has_lzf {
            Shrink::FormsAndStrings
        } else {
            Shrink::Forms
        }
    }

    /// Learns that a key was `written` in so many bytes.
    #[inline]
    pub fn learn(&mut self, piece: &Piece<'_>, written: usize) {
        if let Some(size) = size_unless_always_tried(piece) {
            let saved = (size - written as i64).max(0);
            self.0 += if self.0 > 0 {
                REWARD * saved - size
            } else {
                size / SAMPLE + 1
            };
        }
    }
}

//! What each format knows about its usual entries.

use crate::list::codec::{Decode, Encode};
use crate::value::Value;

/// Whether this build takes shortcuts. One that does not links none.
pub(crate) const IS_ON: bool = cfg!(any(target_pointer_width = "64", feature = "fast"));

/// Whether the processor has vectors and runs ahead of a load. If not, only instructions count.
pub(super) const RUNS_AHEAD: bool = cfg!(any(target_pointer_width = "64", not(target_os = "none")));

/// The most that an entry takes whose encoding has one byte.
pub(super) const SHORT_ENTRY: u8 = 2 + 63;

/// A format that has shortcuts.
pub(crate) trait Tuned: Decode + Encode + Copy {
    type Shortcuts: Shortcuts;
}

/// Each method answers for integers and for strings of up to 4,095 bytes or more, and otherwise
/// gives `None`. It takes one branch to tell short entries from long ones, and none within either
/// kind, since widths that vary at random would mispredict.
pub(crate) trait Shortcuts {
    /// As in [`Decode`].
    fn next(bytes: &[u8], at: usize) -> Option<usize>;
    /// The same for a string of up to 63 bytes alone. It needs no table, so the next entry is one load away, but
    /// it guesses wrong where such strings alternate at random with other entries.
    fn short_string_end(bytes: &[u8], at: usize) -> Option<usize>;
    /// The length of a string whose encoding takes two bytes, and where its entry ends.
    fn long_string(bytes: &[u8], at: usize) -> Option<(usize, usize)>;
    /// As in [`Decode`]. Its one branch is on whether that entry has over `usual` bytes, which is at most 127.
    fn previous(bytes: &[u8], at: usize, usual: u8) -> Option<usize>;
    /// As in [`Decode`].
    fn read(bytes: &[u8], at: usize) -> Option<(Value<'_>, usize)>;
    /// As in [`Decode`].
    fn last(bytes: &[u8]) -> Option<usize>;
    /// As [`Decode::check_entry`], but the end may lie past `bytes`.
    fn sound_end(bytes: &[u8], at: usize) -> Option<usize>;
    /// Whether the entry at `at` agrees that the one at `before` precedes it.
    fn follows(bytes: &[u8], at: usize, before: usize) -> bool;

    /// The bytes behind a string of `len` bytes in its entry, if all its encodings agree.
    fn trailer_size(len: usize) -> Option<usize>;
    /// Whether the entry at `at` keeps its size behind one of `previous_size` bytes.
    fn can_relink(bytes: &[u8], at: usize, previous_size: usize) -> bool;
    /// Makes it follow such an entry.
    fn relink(bytes: &mut [u8], at: usize, previous_size: usize);
    /// The bytes that the entry at `at` loses from its front by becoming the first.
    fn excess_as_first(bytes: &[u8], at: usize) -> usize;
    /// Makes the entry at `at`, which has lost those bytes, follow none.
    fn make_first(bytes: &mut [u8], at: usize);
    /// Where the link goes in an entry whose encoding and payload take `size` bytes, and what it
    /// says, if one byte will do.
    fn short_link(size: usize, previous_size: usize) -> Option<(usize, u8)>;
    /// Writes the entry of a string of 64 to 4,095 bytes, if that is quicker than the plain way.
    fn write_long(_room: &mut [u8], _at: usize, _string: &[u8]) -> Option<()> {
        None
    }
    /// Where the encoding starts in an entry with a link of one byte.
    const SHORT_ENCODING: usize;
    /// The bytes behind a string of up to 63 bytes in its entry.
    const SHORT_TRAILER: usize;
}

/// Keeps a bounds check a branch. The optimiser would rather compute both outcomes.
pub(super) fn likely<T>(found: Option<T>) -> Option<T> {
    if found.is_none() {
        core::hint::cold_path();
    }
    found
}

/// The bytes before `end`. The header pads the first entry, so one load serves every width.
pub(super) fn before<const N: usize>(bytes: &[u8], end: usize) -> Option<[u8; N]> {
    likely(likely(bytes.get(..end))?.last_chunk()).copied()
}

/// Builds a table of `$entry(byte)` for every first byte, at compile time.
macro_rules! table_by_first_byte {
    ($entry:expr) => {{
        let mut table = [$entry(0); 256];
        let mut byte = 0;
        while byte < table.len() {
            table[byte] = $entry(byte as u8);
            byte += 1;
        }
        table
    }};
}
pub(super) use table_by_first_byte;

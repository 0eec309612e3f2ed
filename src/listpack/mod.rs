//! The listpack. This one holds 2 and "hi":
//!
//! ```text
//! 0d 00 00 00   02 00   02 01   82 68 69 03   ff
//! size: 13      count   entry   entry         end
//! ```
//!
//! An entry starts with its encoding: `02` is the integer 2, and `82` a string of two bytes. It
//! ends with `backlen`, its own size, which lets a reader walk backwards. No entry describes
//! another, so nothing cascades.

mod backlen;
mod decode;
mod encode;

use zerocopy::little_endian::{U16, U32};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use crate::buffer::{Storage, slice};
use crate::list::codec::{Decode, Layout};
use crate::list::{Floating, Format, List, ListRef, Placement, fast};

pub use backlen::Dialect;

/// The format of small lists, sets, hashes and sorted sets from Redis 7 on, and in Valkey.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct ListPack {
    dialect: Dialect,
}

impl Format for ListPack {}

impl ListPack {
    /// No smaller listpack has an entry on which the dialects differ.
    #[cfg(feature = "rdb")]
    pub(crate) const SMALLEST_DISPUTED: usize = backlen::FIRST_DISPUTED;

    #[cfg(any(feature = "rdb", feature = "mutate"))]
    pub(crate) const fn in_dialect(dialect: Dialect) -> Self {
        Self { dialect }
    }
}

impl fast::Tuned for ListPack {
    type Shortcuts = fast::ForListPack;
}

/// A valid listpack in borrowed bytes.
pub type ListPackRef<'a> = ListRef<'a, ListPack>;

/// A listpack edited in the caller's buffer.
pub type ListPackMut<'a> = List<ListPack, &'a mut [u8]>;

/// A listpack that owns `N` bytes, and can sit in a `static`.
pub type ListPackBuf<const N: usize> = List<ListPack, [u8; N]>;

/// A listpack that floats in the caller's buffer, as a [`ZipListDeque`](crate::ZipListDeque) does.
pub type ListPackDeque<'a> = List<ListPack, &'a mut [u8], Floating>;

/// A listpack that floats in `N` bytes of its own, and can sit in a `static`.
pub type ListPackDequeBuf<const N: usize> = List<ListPack, [u8; N], Floating>;

impl<'a> ListPackRef<'a> {
    /// The dialect of each entry on whose size the servers disagree. Nearly always there is none.
    ///
    /// ```
    /// use ziplist::{Dialect, ListPackBuf};
    ///
    /// let list = ListPackBuf::<17_000>::from_values([&[0; 16_378][..], b"short"])?;
    /// assert!(list.view().dialects().eq([Dialect::Padded]));
    /// # Ok::<(), ziplist::EditError>(())
    /// ```
    pub fn dialects(&self) -> impl Iterator<Item = Dialect> + use<'a> {
        let (bytes, mut at) = (self.as_bytes(), ListPack::FIRST);
        let suspects = if bytes.len() > backlen::FIRST_DISPUTED {
            self.len()
        } else {
            0
        };
        (0..suspects).filter_map(move |_| {
            let Layout {
                encoding,
                trailer,
                end,
                ..
            } = ListPack::layout(bytes, at);
            at = end;
            backlen::dialect_of(slice(bytes, trailer..end), trailer - encoding)
        })
    }
}

impl<S: Storage, P: Placement> List<ListPack, S, P> {
    /// The dialect in which new entries are written.
    pub fn dialect(&self) -> Dialect {
        self.format.dialect
    }

    /// Chooses the dialect of new entries. Those already there, and those that
    /// [`append`](Self::append) copies, keep theirs.
    ///
    /// ```
    /// use ziplist::{Dialect, ListPackBuf};
    ///
    /// let mut list = ListPackBuf::<17_000>::new();
    /// list.set_dialect(Dialect::Minimal);
    /// list.push_back(&[b'x'; 16_378])?;
    /// assert!(list.as_bytes().ends_with(b"x\x7f\xff\xff"));
    /// # Ok::<(), ziplist::EditError>(())
    /// ```
    pub fn set_dialect(&mut self, dialect: Dialect) {
        self.format.dialect = dialect;
    }
}

#[derive(FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
struct Header {
    size: U32,
    count: U16,
}

// The first byte of each encoding. Below `STR_6` it is the integer itself, and up to `STR_32` its
// low bits are the top of a length or an integer.
const STR_6: u8 = 0x80;
const INT_13: u8 = 0xC0;
const STR_12: u8 = 0xE0;
const STR_32: u8 = 0xF0;
const INT_16: u8 = 0xF1;
const INT_24: u8 = 0xF2;
const INT_32: u8 = 0xF3;
const INT_64: u8 = 0xF4;

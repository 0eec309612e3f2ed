//! The ziplist. This one holds 2 and "hi":
//!
//! ```text
//! 11 00 00 00   0c 00 00 00   02 00   00 f3   02 02 68 69   ff
//! size: 17      tail: 12      count   entry   entry         end
//! ```
//!
//! An entry starts with `prevlen`, the size of the entry before it, which lets a reader walk
//! backwards. Then comes its encoding: `f3` is the integer 2 and has no payload, and `02` is a
//! string of two bytes. `decode` reads entries; `encode` writes them; `cascade` keeps each
//! `prevlen` true when its neighbour changes.

mod cascade;
pub(crate) mod decode;
mod encode;

use zerocopy::little_endian::{U16, U32};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use crate::list::{Floating, Format, List, ListRef, fast};

/// The format of small lists, hashes and sorted sets in Redis up to 6.2.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct ZipList;

impl Format for ZipList {}

impl fast::Tuned for ZipList {
    type Shortcuts = fast::ForZipList;
}

/// A valid ziplist in borrowed bytes. [`parse`](ListRef::parse) checks all of it, so reading cannot fail.
///
/// ```
/// use ziplist::{Value, ZipListRef};
///
/// let list = ZipListRef::parse(b"\x11\0\0\0\x0c\0\0\0\x02\0\0\xf3\x02\x02hi\xff")?;
/// assert_eq!((list.first(), list.position("hi")), (Some(Value::Int(2)), Some(1)));
/// # Ok::<(), ziplist::ParseError>(())
/// ```
pub type ZipListRef<'a> = ListRef<'a, ZipList>;

/// A ziplist edited in the caller's buffer. An edit that fits, even exactly, succeeds. One that does not changes no
/// byte, and its error says how much it needs.
///
/// ```
/// use ziplist::{Value, ZipListMut};
///
/// let mut buffer = [0; 64];
/// let mut list = ZipListMut::new(&mut buffer)?;
/// list.push_back("door")?;
/// list.push_back(12)?;
/// assert_eq!(list.get(1), Some(Value::Int(12)));
/// assert!(list.push_back(&[0; 64]).is_err());
/// # Ok::<(), ziplist::EditError>(())
/// ```
pub type ZipListMut<'a> = List<ZipList, &'a mut [u8]>;

/// A ziplist that owns `N` bytes, and can sit in a `static`.
pub type ZipListBuf<const N: usize> = List<ZipList, [u8; N]>;

/// A ziplist that floats in the caller's buffer: an edit moves the shorter side of it, so both ends
/// take constant time, amortised over the spare room. It has every method of [`ZipListMut`], and
/// holds the same bytes after the same edits.
///
/// Those bytes need not be at the front of the buffer, so save [`as_bytes`](crate::list::List::as_bytes),
/// or else call [`move_to_front`](crate::list::List::move_to_front) first.
///
/// ```
/// use ziplist::{Value, ZipListDeque};
///
/// let mut buffer = [0; 64];
/// let mut queue = ZipListDeque::new(&mut buffer)?;
/// queue.push_back("second")?;
/// queue.push_front("first")?;
/// assert_eq!(queue.pop_front(), Some(Value::from("first")));
/// # Ok::<(), ziplist::EditError>(())
/// ```
pub type ZipListDeque<'a> = List<ZipList, &'a mut [u8], Floating>;

/// A ziplist that floats in `N` bytes of its own, and can sit in a `static`.
pub type ZipListDequeBuf<const N: usize> = List<ZipList, [u8; N], Floating>;

#[derive(FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
struct Header {
    size: U32,
    tail: U32,
    count: U16,
}

/// A `prevlen` below this is one byte. Otherwise it is this byte and a little-endian `u32`.
const LONG_MARK: u8 = 0xFE;
const SHORT: usize = 1;
const LONG: usize = 5;

// The first byte of each encoding. The strings keep the top of their length in its low six bits.
const STR_14: u8 = 0x40;
const STR_32: u8 = 0x80;
const INT_16: u8 = 0xC0;
const INT_32: u8 = 0xD0;
const INT_64: u8 = 0xE0;
const INT_24: u8 = 0xF0;
const ZERO: u8 = 0xF1;
const TWELVE: u8 = 0xFD;
const INT_8: u8 = 0xFE;

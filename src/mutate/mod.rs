//! Mutating blobs, payloads and dumps in a fuzzer's own buffer, so that they get past the checks
//! that a parser starts with.
//!
//! ```
//! use ziplist::ZipListRef;
//! use ziplist::mutate::Shape;
//!
//! let (mut data, mut size) = ([0; 20_000], 0);
//! for seed in 0..100 {
//!     size = Shape::ZipList.mutate(&mut data, size, 20_000, seed);
//!     assert!(ZipListRef::parse(&data[..size]).is_ok());
//! }
//! size = Shape::ZipList.break_one_field(&mut data, size, 20_000, 7);
//! assert!(ZipListRef::parse(&data[..size]).is_err());
//! ```
//!
//! The arguments are those of `libfuzzer_sys::fuzz_mutator!`. What a seed gives may change from one
//! release to the next. The shapes for payloads and dumps need the feature `rdb` too.
//!
//! With the feature `arbitrary`, every container that owns its bytes implements that crate's
//! `Arbitrary`, by the same edits. Both favour the boundaries: the widths of integers and lengths,
//! entries of 250 to 254 bytes, and, given 20,000 bytes of room, the size on which
//! [dialects](crate::Dialect) differ. Both often choose a spelling that is legal and that no writer
//! here picks:
//!
//! | in | spelling |
//! | --- | --- |
//! | either list | a wide integer, a wide length, digits as a string, the count 65,535 |
//! | a ziplist | a long `prevlen` that holds a small size |
//! | a zipmap | unused bytes behind a value, the count 254 |
//! | an intset | a width that no member needs |

#[cfg(feature = "arbitrary")]
mod arbitrary;
mod blob;
mod damage;
mod dice;
#[cfg(feature = "rdb")]
mod dump;
mod list;
mod sample;
mod shape;
mod spelling;
mod zipmap;

pub use shape::Shape;

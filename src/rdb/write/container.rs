//! The form in which each container goes to a server.
//!
//! That is its own bytes, unless some server would misread them. It then goes as plain rows, which
//! each server packs for itself.

use super::output::Output;
use crate::buffer::slice;
use crate::intset::IntSetRef;
use crate::list::{Format, ListRef};
use crate::listpack::{ListPack, ListPackRef};
use crate::paged::PageStorage;
use crate::paged::dict::PagedDict;
use crate::paged::quicklist::PagedList;
use crate::pairs::hash::HashRef;
use crate::pairs::sorted_set::SortedSetRef;
use crate::rdb::flaw::MOST_IN_A_NODE;
use crate::rdb::layout::tag::PACKED_NODE;
use crate::rdb::layout::type_byte::*;
use crate::value::Value;
use crate::ziplist::{ZipList, ZipListRef};
use crate::zipmap::ZipMapRef;

/// A server reads only this much of a packed score.
const LONGEST_SCORE: usize = 127;

/// The form for a server that has no listpacks, or none for sets.
pub(super) fn as_rows(form: u8) -> u8 {
    match form {
        LISTPACK_NODES => LIST_ROWS,
        LISTPACK_SET => SET_ROWS,
        LISTPACK_HASH => HASH_ROWS,
        _ => SORTED_SET_ROWS,
    }
}

/// A container that can go to a server: any reader, a quicklist or a dict. Sealed.
#[expect(
    private_bounds,
    reason = "the supertrait seals this one and hides its methods"
)]
pub trait Restorable: Emit {}

pub(super) trait Emit {
    fn has_entries(&self) -> bool;
    /// The type byte of the form that every server reads rightly.
    fn form(&self) -> u8;
    fn emit(&self, form: u8, out: &mut Output<'_>);

    /// The offset of a field or member that repeats another. `scratch` is the room for the payload.
    fn repeat(&self, _scratch: &mut [u8]) -> Option<usize> {
        None
    }
}

/// Marks a listpack as a set, where it would otherwise be restored as a list. It needs Redis 7.2
/// or Valkey.
#[derive(Clone, Copy, Debug)]
pub struct AsSet<'a>(pub ListPackRef<'a>);

impl Restorable for ZipListRef<'_> {}

impl Emit for ZipListRef<'_> {
    fn has_entries(&self) -> bool {
        !self.is_empty()
    }

    fn form(&self) -> u8 {
        ZIPLIST
    }

    fn emit(&self, _: u8, out: &mut Output<'_>) {
        out.string(self.as_bytes());
    }
}

impl Restorable for ListPackRef<'_> {}

impl Emit for ListPackRef<'_> {
    fn has_entries(&self) -> bool {
        !self.is_empty()
    }

    fn form(&self) -> u8 {
        if self.len() > MOST_IN_A_NODE {
            return LIST_ROWS;
        }
        unless_disputed(self, LISTPACK_NODES, LIST_ROWS)
    }

    fn emit(&self, form: u8, out: &mut Output<'_>) {
        // No type holds a list as one listpack, so it is a quicklist of one node.
        if form == LISTPACK_NODES {
            out.length(1);
            out.length(PACKED_NODE);
        }
        emit_list(self, (form == LIST_ROWS).then_some(self.len()), out);
    }
}

impl Restorable for AsSet<'_> {}

impl Emit for AsSet<'_> {
    fn has_entries(&self) -> bool {
        !self.0.is_empty()
    }

    fn form(&self) -> u8 {
        unless_disputed(&self.0, LISTPACK_SET, SET_ROWS)
    }

    fn emit(&self, form: u8, out: &mut Output<'_>) {
        emit_list(&self.0, (form == SET_ROWS).then_some(self.0.len()), out);
    }

    fn repeat(&self, scratch: &mut [u8]) -> Option<usize> {
        self.0.any_repeat(1, scratch)
    }
}

/// The forms of the pairs in a list of this format.
trait PairForms: Format {
    fn hash(list: &ListRef<'_, Self>) -> u8;
    fn sorted_set(list: &ListRef<'_, Self>) -> u8;
}

impl PairForms for ZipList {
    fn hash(_: &ZipListRef<'_>) -> u8 {
        ZIPLIST_HASH
    }

    fn sorted_set(_: &ZipListRef<'_>) -> u8 {
        ZIPLIST_SORTED_SET
    }
}

impl PairForms for ListPack {
    fn hash(list: &ListPackRef<'_>) -> u8 {
        unless_disputed(list, LISTPACK_HASH, HASH_ROWS)
    }

    fn sorted_set(list: &ListPackRef<'_>) -> u8 {
        unless_disputed(list, LISTPACK_SORTED_SET, SORTED_SET_ROWS)
    }
}

impl Restorable for HashRef<'_, ZipList> {}
impl Restorable for HashRef<'_, ListPack> {}

impl<F: PairForms> Emit for HashRef<'_, F> {
    fn has_entries(&self) -> bool {
        !self.is_empty()
    }

    fn form(&self) -> u8 {
        F::hash(&self.as_list())
    }

    fn emit(&self, form: u8, out: &mut Output<'_>) {
        emit_list(
            &self.as_list(),
            (form == HASH_ROWS).then_some(self.len()),
            out,
        );
    }

    fn repeat(&self, scratch: &mut [u8]) -> Option<usize> {
        self.as_list().any_repeat(2, scratch)
    }
}

impl Restorable for SortedSetRef<'_, ZipList> {}
impl Restorable for SortedSetRef<'_, ListPack> {}

impl<F: PairForms> Emit for SortedSetRef<'_, F> {
    fn has_entries(&self) -> bool {
        !self.is_empty()
    }

    fn form(&self) -> u8 {
        let is_long = |score: Value<'_>| score.as_bytes().map_or(0, <[u8]>::len) > LONGEST_SCORE;
        let mut entries = self.as_list().iter();
        if core::iter::from_fn(|| entries.nth(1)).any(is_long) {
            return SORTED_SET_ROWS;
        }
        F::sorted_set(&self.as_list())
    }

    fn emit(&self, form: u8, out: &mut Output<'_>) {
        if form != SORTED_SET_ROWS {
            return out.string(self.as_bytes());
        }
        out.count(self.len());
        for (member, score) in self {
            out.value(member);
            out.score(score);
        }
    }

    fn repeat(&self, scratch: &mut [u8]) -> Option<usize> {
        self.as_list().any_repeat(2, scratch)
    }
}

impl Restorable for ZipMapRef<'_> {}

impl Emit for ZipMapRef<'_> {
    fn has_entries(&self) -> bool {
        !self.is_empty()
    }

    fn form(&self) -> u8 {
        ZIPMAP
    }

    fn emit(&self, _: u8, out: &mut Output<'_>) {
        let bytes = self.as_bytes();
        out.count(bytes.len());
        // Both 254 and 255 once meant "walk to find out", and servers now take only the first.
        out.bytes(&[bytes.first().map_or(0, |&count| count.min(254))]);
        out.bytes(slice(bytes, 1..bytes.len()));
    }

    fn repeat(&self, scratch: &mut [u8]) -> Option<usize> {
        self.any_repeat(scratch)
    }
}

impl Restorable for IntSetRef<'_> {}

impl Emit for IntSetRef<'_> {
    fn has_entries(&self) -> bool {
        !self.is_empty()
    }

    fn form(&self) -> u8 {
        INTSET
    }

    fn emit(&self, _: u8, out: &mut Output<'_>) {
        out.string(self.as_bytes());
    }
}

impl<S: PageStorage> Restorable for PagedList<S> {}

impl<S: PageStorage> Emit for PagedList<S> {
    fn has_entries(&self) -> bool {
        !self.is_empty()
    }

    fn form(&self) -> u8 {
        ZIPLIST_NODES
    }

    fn emit(&self, _: u8, out: &mut Output<'_>) {
        out.count(self.usage().pages_used);
        self.pages().for_each(|page| out.string(page.as_bytes()));
    }
}

impl<H, S: PageStorage> Restorable for PagedDict<H, S> {}

impl<H, S: PageStorage> Emit for PagedDict<H, S> {
    fn has_entries(&self) -> bool {
        !self.is_empty()
    }

    fn form(&self) -> u8 {
        HASH_ROWS
    }

    fn emit(&self, _: u8, out: &mut Output<'_>) {
        out.count(self.len());
        for (key, value) in self {
            out.value(key);
            out.value(value);
        }
    }
}

fn unless_disputed(list: &ListPackRef<'_>, packed: u8, rows: u8) -> u8 {
    if list.dialects().next().is_none() {
        packed
    } else {
        rows
    }
}

/// Writes `list` as so many `rows`, or else as it is.
fn emit_list<F: Format>(list: &ListRef<'_, F>, rows: Option<usize>, out: &mut Output<'_>) {
    match rows {
        Some(rows) => {
            out.count(rows);
            list.iter().for_each(|value| out.value(value));
        }
        None => out.string(list.as_bytes()),
    }
}

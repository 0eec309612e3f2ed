//! `Arbitrary` for every container that owns its bytes.

extern crate std;

use core::hash::BuildHasher;
use std::vec;
use std::vec::Vec;

use arbitrary::{Arbitrary, Error, Result, Unstructured};

use super::blob::Blob;
use super::dice::Dice;
use super::list::Use;
use super::sample::Sample;
use super::spelling::is_ziplist;
use crate::list::{Format, List, ListRef, Placement};
use crate::{
    DictBuf, HashBuf, HashRef, IntSetBuf, IntSetRef, Item, QuickListBuf, SortedSetBuf,
    SortedSetRef, Value, ValueBuf, ZipListRef, ZipMapBuf, ZipMapRef,
};

impl Dice for Unstructured<'_> {
    fn below(&mut self, bound: usize) -> usize {
        self.choose_index(bound).unwrap_or(0)
    }

    fn word(&mut self) -> u64 {
        self.arbitrary().unwrap_or(0)
    }
}

/// Whether to make another edit. There are about thirty if the input lasts, and others get the rest.
fn goes_on(input: &mut Unstructured<'_>) -> bool {
    !input.is_empty() && input.below(32) != 31
}

fn blob(blob: Blob, capacity: usize, input: &mut Unstructured<'_>) -> Vec<u8> {
    let mut buffer = vec![0; capacity];
    let mut size = blob.repair(&mut buffer, 0).unwrap_or(0);
    while goes_on(input) {
        size = blob.try_edit(&mut buffer, 0, input).unwrap_or(size);
    }
    buffer.truncate(size);
    buffer
}

fn list<F: Format>(role: Use, capacity: usize, input: &mut Unstructured<'_>) -> Vec<u8> {
    blob(
        if is_ziplist::<F>() {
            Blob::ZipList(role)
        } else {
            Blob::ListPack(role)
        },
        capacity,
        input,
    )
}

/// It fails only if `N` is too small for an empty blob.
fn owned<R, T: TryFrom<R>, E>(reader: core::result::Result<R, E>) -> Result<T> {
    reader
        .ok()
        .and_then(|reader| reader.try_into().ok())
        .ok_or(Error::IncorrectFormat)
}

fn text(input: &mut Unstructured<'_>) -> Vec<u8> {
    Sample::any(input).bytes().collect()
}

/// Valid, and often spelled in ways that this crate's editors do not choose: see [`mutate`](crate::mutate).
impl<F: Format, P: Placement, const N: usize> Arbitrary<'_> for List<F, [u8; N], P> {
    fn arbitrary(input: &mut Unstructured<'_>) -> Result<Self> {
        owned(ListRef::<F>::parse(&list::<F>(Use::List, N, input)))
    }
}

/// As for a list, with no field twice.
impl<F: Format, const N: usize> Arbitrary<'_> for HashBuf<F, N> {
    fn arbitrary(input: &mut Unstructured<'_>) -> Result<Self> {
        owned(HashRef::<F>::parse(&list::<F>(Use::Hash, N, input)))
    }
}

/// As for a list, in order and with no member twice.
impl<F: Format, const N: usize> Arbitrary<'_> for SortedSetBuf<F, N> {
    fn arbitrary(input: &mut Unstructured<'_>) -> Result<Self> {
        owned(SortedSetRef::<F>::parse(&list::<F>(
            Use::SortedSet,
            N,
            input,
        )))
    }
}

/// As for a list, with no field twice.
impl<const N: usize> Arbitrary<'_> for ZipMapBuf<N> {
    fn arbitrary(input: &mut Unstructured<'_>) -> Result<Self> {
        owned(ZipMapRef::parse(&blob(Blob::ZipMap, N, input)))
    }
}

/// Valid, and often wider than its members need.
impl<const N: usize> Arbitrary<'_> for IntSetBuf<N> {
    fn arbitrary(input: &mut Unstructured<'_>) -> Result<Self> {
        owned(IntSetRef::parse(&blob(Blob::IntSet, N, input)))
    }
}

/// Its pages are arbitrary ziplists.
impl<const N: usize, const PAGE: usize> Arbitrary<'_> for QuickListBuf<N, PAGE> {
    fn arbitrary(input: &mut Unstructured<'_>) -> Result<Self> {
        let mut pages = Self::new();
        while !input.is_empty() && pages.usage().pages_free > 0 && input.below(8) != 7 {
            let page = blob(Blob::ZipList(Use::List), PAGE, input);
            // A page keeps some of its bytes for itself, so the fullest lists are left out.
            let _ = ZipListRef::parse(&page).map(|page| pages.push_page(page));
        }
        Ok(pages)
    }
}

/// Its keys and values favour the same boundaries as a list's entries, and some digits stay text.
impl<H: BuildHasher + Default, const N: usize, const PAGE: usize> Arbitrary<'_>
    for DictBuf<H, N, PAGE>
{
    fn arbitrary(input: &mut Unstructured<'_>) -> Result<Self> {
        let mut dict = Self::default();
        while goes_on(input) {
            let texts = [text(input), text(input)];
            let [key, value] = texts.each_ref().map(|text| {
                if input.one_in(6) {
                    Item::verbatim(text)
                } else {
                    text.into()
                }
            });
            // A pair that does not fit is left out: a smaller one may yet.
            let _ = dict.set(key, value);
        }
        Ok(dict)
    }
}

/// Favours the same boundaries as a list's entries.
impl<const N: usize> Arbitrary<'_> for ValueBuf<N> {
    fn arbitrary(input: &mut Unstructured<'_>) -> Result<Self> {
        let mut text = text(input);
        let number = Value::Bytes(&text).as_int().filter(|_| !input.one_in(6));
        text.truncate(N);
        number
            .map_or(Value::Bytes(&text), Value::Int)
            .to_buf()
            .map_err(|_| Error::IncorrectFormat)
    }
}

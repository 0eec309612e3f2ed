//! Memory whose size follows the input. Running out of it is an error, where `Vec` would abort.

use ziplist::Text;
use ziplist::rdb::{Element, Object, Part, Str};

use crate::failure::{Failure, Result};

/// Makes room for `more` items, with some to spare if there is memory for that.
#[inline]
pub fn reserve<T>(vector: &mut Vec<T>, more: usize) -> Result {
    if vector.try_reserve(more).is_ok() {
        return Ok(());
    }
    reserve_exact(vector, more.max(vector.len() / 16))
}

pub fn reserve_exact<T>(vector: &mut Vec<T>, more: usize) -> Result {
    vector.try_reserve_exact(more).map_err(|_| {
        let bytes = vector
            .len()
            .saturating_add(more)
            .saturating_mul(size_of::<T>());
        Failure::Shortage(format!("out of memory: cannot get {bytes} bytes"))
    })
}

#[inline]
pub fn push<T>(vector: &mut Vec<T>, item: T) -> Result {
    reserve(vector, 1).map(|()| vector.push(item))
}

#[inline]
pub fn extend<T: Copy>(vector: &mut Vec<T>, items: &[T]) -> Result {
    reserve(vector, items.len()).map(|()| vector.extend_from_slice(items))
}

pub fn copy<T: Copy>(items: &[T]) -> Result<Vec<T>> {
    let mut vector = Vec::new();
    extend(&mut vector, items).map(|()| vector)
}

pub fn zeroed<T: Copy + Default>(len: usize) -> Result<Vec<T>> {
    let mut vector = Vec::new();
    lengthen(&mut vector, len).map(|()| vector)
}

/// Makes `vector` at least `len` long.
#[inline]
pub fn lengthen<T: Copy + Default>(vector: &mut Vec<T>, len: usize) -> Result {
    if let Some(more @ 1..) = len.checked_sub(vector.len()) {
        reserve_exact(vector, more)?;
        vector.resize(len, T::default());
    }
    Ok(())
}

/// Room to unpack into, grown only to sizes that the library has checked against the data.
#[derive(Default)]
pub struct Scratch(Vec<u8>);

impl Scratch {
    /// Up to this much is taken on trust, so that small values need no measuring.
    const SMALL: usize = 1 << 20;

    #[inline]
    pub fn for_string(&mut self, string: Str<'_>) -> Result<&mut [u8]> {
        self.at_least(string.scratch_len()?)
    }

    /// `stored` is the size of the part in the file.
    #[inline]
    pub fn for_part(&mut self, part: &Part<'_>, stored: u64) -> Result<&mut [u8]> {
        self.at_least(Self::enough_for(stored).map_or_else(|| part.scratch_len(), Ok)?)
    }

    pub fn for_object(&mut self, object: &Object<'_>) -> Result<&mut [u8]> {
        let stored = object.as_bytes().len() as u64;
        self.at_least(Self::enough_for(stored).map_or_else(|| object.scratch_len(), Ok)?)
    }

    #[inline]
    fn enough_for(stored: u64) -> Option<usize> {
        // LZF unpacks to at most 88 times its size.
        (stored <= Self::SMALL as u64 / 88).then(|| 88 * stored as usize)
    }

    #[inline]
    fn at_least(&mut self, len: usize) -> Result<&mut [u8]> {
        lengthen(&mut self.0, len).map(|()| &mut self.0[..])
    }

    #[inline]
    pub fn text<'s>(&'s mut self, string: Str<'s>) -> Result<Text<'s>> {
        Ok(string.read(self.for_string(string)?)?.to_text())
    }

    #[inline]
    pub fn for_each(
        &mut self,
        object: &Object<'_>,
        visit: impl FnMut(Element<'_>) -> Result,
    ) -> Result {
        object.try_for_each(self.for_object(object)?, visit)
    }
}

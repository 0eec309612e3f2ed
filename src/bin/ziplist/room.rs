//! Memory whose size follows the input. Running out of it is an error, where `Vec` would abort.

use ziplist::Value;
use ziplist::rdb::{Part, Str};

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

/// Room to unpack into, grown beyond a little only to sizes that are checked against the data.
#[derive(Default)]
pub struct Scratch(Vec<u8>);

impl Scratch {
    /// Up to this much is taken on trust, so that small values need no measuring.
    const SMALL: usize = 512 << 10;

    #[inline(always)]
    pub fn for_part(&mut self, part: &Part<'_>) -> Result<&mut [u8]> {
        if part.claimed_scratch_len() > self.0.len() {
            self.grow(part)?;
        }
        Ok(&mut self.0)
    }

    /// For a `len` that is known to be true.
    #[inline]
    pub fn at_least(&mut self, len: usize) -> Result<&mut [u8]> {
        lengthen(&mut self.0, len).map(|()| &mut self.0[..len])
    }

    #[cold]
    fn grow(&mut self, part: &Part<'_>) -> Result {
        let len = match part.claimed_scratch_len() {
            claimed @ ..=Self::SMALL => claimed.next_power_of_two(),
            _ => part.scratch_len()?,
        };
        lengthen(&mut self.0, len)
    }

    #[inline(always)]
    pub fn text<'s>(&'s mut self, string: Str<'s>) -> Result<&'s [u8]> {
        match string.as_value() {
            Some(Value::Bytes(text)) => Ok(text),
            _ => self.spell(string),
        }
    }

    fn spell(&mut self, string: Str<'_>) -> Result<&[u8]> {
        if let Some(number) = string.as_value() {
            let digits = number.to_text();
            lengthen(&mut self.0, digits.len())?;
            self.0[..digits.len()].copy_from_slice(&digits);
            return Ok(&self.0[..digits.len()]);
        }
        string.read(self.for_part(&Part::String(string))?)?;
        Ok(&self.0[..string.claimed_scratch_len()])
    }
}

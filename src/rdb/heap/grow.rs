//! Growing a `Vec` by as much as the input asks. Running out of memory is an error, where `Vec` would abort.

use std::prelude::v1::*;

use super::error::{Cause, Result};

const SMALL: usize = 256;

pub fn reserve_exact<T>(vector: &mut Vec<T>, more: usize) -> Result {
    let bytes = Some(size_of::<T>().saturating_mul(more.saturating_add(vector.len())));
    vector
        .try_reserve_exact(more)
        .map_err(|_| Cause::OutOfMemory { bytes }.into())
}

/// Doubles it if there is memory for that.
#[inline(always)]
pub fn reserve<T>(vector: &mut Vec<T>, more: usize) -> Result {
    if vector.capacity() - vector.len() >= more || vector.try_reserve(more).is_ok() {
        return Ok(());
    }
    reserve_exact(vector, more.max(vector.len() / 16))
}

#[inline(always)]
pub fn push<T>(vector: &mut Vec<T>, item: T) -> Result {
    reserve(vector, 1).map(|()| vector.push(item))
}

#[inline]
pub fn extend<T: Copy>(vector: &mut Vec<T>, items: &[T]) -> Result {
    reserve(vector, items.len()).map(|()| vector.extend_from_slice(items))
}

#[inline(always)]
pub fn copy<T: Copy>(items: &[T]) -> Result<Vec<T>> {
    // The allocator is quicker to ask directly, and if it lacks so little then nothing can go on.
    if size_of_val(items) <= SMALL {
        return Ok(items.to_vec());
    }
    let mut vector = Vec::new();
    extend(&mut vector, items).map(|()| vector)
}

/// Adds zeros until it is at least `len` long.
pub fn lengthen<T: Copy + Default>(vector: &mut Vec<T>, len: usize) -> Result {
    match len.saturating_sub(vector.len()) {
        0 => Ok(()),
        more => reserve_exact(vector, more).map(|()| vector.resize(len, T::default())),
    }
}

pub fn zeroed<T: Copy + Default>(len: usize) -> Result<Vec<T>> {
    let mut vector = Vec::new();
    lengthen(&mut vector, len).map(|()| vector)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn room_is_made_or_refused_before_a_vector_could_abort() {
        let mut vector = copy(b"kept").unwrap();
        reserve(&mut vector, 1000).unwrap();
        assert!(vector.capacity() >= 1004);
        let refusal = reserve(&mut vector, usize::MAX).unwrap_err();
        assert!(matches!(refusal.cause(), Cause::OutOfMemory { .. }));
        assert_eq!(vector, b"kept");
    }
}

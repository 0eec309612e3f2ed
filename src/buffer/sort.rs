//! Sorting with no allocator, recursion or panic.

use core::cmp::Ordering;

/// Core's sort recurses and can panic. This one does neither.
pub(crate) fn heap_sort<T: Copy>(mut keys: &mut [T], compare: impl Fn(T, T) -> Ordering) {
    let sift_down = |heap: &mut [T], mut parent: usize| {
        while let Some(&left) = heap.get(2 * parent + 1) {
            let is_right = heap
                .get(2 * parent + 2)
                .is_some_and(|&right| compare(right, left).is_gt());
            let child = 2 * parent + 1 + usize::from(is_right);
            match heap.get_disjoint_mut([parent, child]) {
                Ok([above, below]) if compare(*below, *above).is_gt() => {
                    core::mem::swap(above, below)
                }
                _ => break,
            }
            parent = child;
        }
    };
    for parent in (0..keys.len() / 2).rev() {
        sift_down(keys, parent);
    }
    while let [heap @ .., last] = keys
        && let Some(largest) = heap.first_mut()
    {
        core::mem::swap(largest, last);
        sift_down(heap, 0);
        keys = heap;
    }
}

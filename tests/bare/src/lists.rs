//! Every public operation of a list, for either format and placement.

/// Leaves out what builds an owned list, whose size is the stack it takes. Edits take an `$item`.
#[macro_export]
macro_rules! list_operations {
    ($format:ty, $placement:ty, $item:ty) => {{
        use ziplist::list::{Cursor, CursorMut, Decoder, Iter, List, ListRef};
        use ziplist::{Entry, ListPack, Value, ZipList};
        type Ref<'a> = ListRef<'a, $format>;
        type Mut<'a> = List<$format, &'a mut [u8], $placement>;
        $crate::operations! {
            |bytes: &[u8]| Ref::parse(bytes);
            |bytes: &[u8]| Ref::parse_prefix(bytes);
            |bytes: &[u8]| Ref::decode(bytes);
            |decoder: &mut Decoder<$format>| decoder.next();
            |list: &Ref| (list.len(), list.is_empty(), list.as_bytes(), list.iter());
            |list: &Ref| list.first();
            |list: &Ref| list.last();
            |list: &Ref, index: usize| list.get(index);
            |list: &Ref, value: Value| list.position(value);
            |list: &Ref, value: Value| list.contains(value);
            |list: &Ref, value: Value, stride: usize| list.position_by_stride(value, stride);
            |list: &Ref, index: usize| (list.cursor_front(), list.cursor_back(), list.cursor_at(index));
            |list: &Ref, other: &Ref| list == other;
            |list: &Ref, buffer: &mut [u8]| list.convert::<ZipList>(buffer);
            |list: &Ref, buffer: &mut [u8]| list.convert::<ListPack>(buffer);
            |iter: &mut Iter<$format>| iter.next();
            |iter: &mut Iter<$format>| iter.next_back();
            |cursor: &Cursor<$format>| (cursor.index(), cursor.current());
            |cursor: &Cursor<$format>| cursor.entry();
            |cursor: &mut Cursor<$format>| (cursor.move_next(), cursor.move_prev());
            |cursor: &mut Cursor<$format>, value: Value, stride: usize| cursor.seek(value, stride);
            |entry: &Entry| (entry.offset(), entry.as_bytes(), entry.value(), entry.encoding());
            |entry: &Entry| (entry.link_size(), entry.encoding_size(), entry.payload_size());
            |buffer: &mut [u8]| Mut::new(buffer);
            |buffer: &mut [u8]| Mut::open(buffer);
            |values: &[Value]| Mut::size_for(values);
            |list: Mut| list.into_view();
            |list: &Mut| (list.view(), list.len(), list.is_empty(), list.as_bytes());
            |list: &Mut| (list.capacity(), list.free(), list.iter());
            |list: &Mut, index: usize| (list.get(index), list.first(), list.last());
            |list: &Mut, value: Value| list.position(value);
            |list: &Mut, value: Value| list.contains(value);
            |list: &Mut, index: usize| (list.cursor_front(), list.cursor_back(), list.cursor_at(index));
            |list: &mut Mut| (list.clear(), list.wipe_spare());
            |list: &mut Mut, item: $item| list.push_back(item);
            |list: &mut Mut, item: $item| list.push_front(item);
            |list: &mut Mut, item: $item| list.push_back_evicting(item);
            |list: &mut Mut| list.pop_back();
            |list: &mut Mut| list.pop_front();
            |list: &mut Mut, index: usize, text: &[u8]| list.insert(index, text);
            |list: &mut Mut, index: usize, text: &[u8]| list.replace(index, text);
            |list: &mut Mut, index: usize| list.remove(index);
            |list: &mut Mut, start: usize, end: usize| list.remove_range(start..=end);
            |list: &mut Mut, len: usize| list.truncate(len);
            |list: &mut Mut| list.retain(|value| core::hint::black_box(value.as_bytes().is_some()));
            |list: &mut Mut, values: &[Value]| list.extend(values);
            |list: &mut Mut, values: &[Value]| list.extend_unchanged(values.iter().copied());
            |list: &mut Mut, len: usize| list.push_back_with(len, $crate::fill);
            |list: &mut Mut, len: usize| list.push_back_evicting_with(len, $crate::fill);
            |list: &mut Mut, index: usize, len: usize| list.insert_with(index, len, $crate::fill);
            |buffer: &mut [u8]| Mut::open_or_new(buffer);
            |list: &mut Mut, other: &Ref| list.append(*other);
            |list: &mut Mut, index: usize, buffer: &mut [u8]| list.split_off(index, buffer);
            |list: &mut Mut| list.cursor_front_mut();
            |list: &mut Mut| list.cursor_back_mut();
            |list: &mut Mut, index: usize| list.cursor_at_mut(index);
            |cursor: &CursorMut<$format, $placement>| (cursor.as_cursor(), cursor.index(), cursor.current());
            |cursor: &CursorMut<$format, $placement>| cursor.entry();
            |cursor: &mut CursorMut<$format, $placement>| (cursor.move_next(), cursor.move_prev());
            |cursor: &mut CursorMut<$format, $placement>, item: $item, stride: usize| cursor.seek(item, stride);
            |cursor: &mut CursorMut<$format, $placement>, item: $item| cursor.insert_before(item);
            |cursor: &mut CursorMut<$format, $placement>, item: $item| cursor.insert_after(item);
            |cursor: &mut CursorMut<$format, $placement>, item: $item| cursor.replace_current(item);
            |cursor: &mut CursorMut<$format, $placement>| cursor.remove_current();
        }
    }};
}

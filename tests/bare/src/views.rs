//! The operations that several containers share.

/// What every editor has, on an owned one.
#[macro_export]
macro_rules! editor_operations {
    ($editor:ty, $reader:ty) => {
        $crate::operations! {
            |reader: $reader| (<$editor>::new(), <$editor>::try_from(reader));
            |editor: &$editor, other: &$editor| (editor == other, editor.view(), editor.iter());
            |editor: &$editor| (editor.len(), editor.is_empty(), editor.as_bytes(), editor.capacity(), editor.free());
            |editor: &$editor, hasher: &mut $crate::Opaque| (*editor == editor.view(), core::hash::Hash::hash(editor, hasher));
            |editor: &mut $editor| (editor.wipe_spare(), editor.clear());
        }
    };
}

/// What a hash and a sorted set both have.
#[macro_export]
macro_rules! view_operations {
    ($reader:ty, $editor:ty, $format:ty) => {
        $crate::operations! {
            |bytes: &[u8]| (<$reader>::parse(bytes), <$reader>::parse_prefix(bytes));
            |list: ziplist::list::ListRef<$format>| <$reader>::from_list(list);
            |view: &$reader, scratch: &mut [u64]| (view.as_list(), view.find_duplicate(scratch));
            |view: &$reader| (view.iter().next(), view.iter().next_back());
            |view: &$reader, room: &mut [u8]| (view.index_size(), view.indexed(room));
            |table: &ziplist::Indexed<$reader>, key: ziplist::Item| (table.contains(key), table.iter());
            |buffer: &mut [u8], other: &mut [u8]| (<$editor>::new(buffer), <$editor>::open(other).map(<$editor>::into_view));
            |buffer: &mut [u8]| <$editor>::open_or_new(buffer);
            |list: ziplist::list::ListMut<$format>| <$editor>::from_list(list).map(<$editor>::into_list);
            |editor: &mut $editor, limits: ziplist::Limits| (editor.set_limits(limits), editor.limits());
            |editor: &mut $editor, key: ziplist::Item| (editor.contains(key), editor.remove(key));
            |editor: &$editor, key: ziplist::Item| (editor.contains_key(key), editor.keys().next(), editor.values().next_back());
            |editor: &mut $editor| editor.retain(|key, _| core::hint::black_box(key).as_bytes().is_some());
        }
    };
}

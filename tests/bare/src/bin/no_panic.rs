//! Every public operation of the library but those that call core's formatting or float parsing,
//! which `through_core` has. This links only if none of them can panic.

#![no_std]
#![no_main]

use ziplist::paged::linked_list::{self, Handle, Slot};
use ziplist::paged::{dict, quicklist};
use ziplist::rdb::{self, AsSet, Blob, Blobs, Key, NewKey, Object, Parser, Payload, Reader, Str};
use ziplist::{
    Dialect, Dict, DictBuf, HashBuf, HashMut, HashRef, Indexed, IntSetBuf, IntSetMut, IntSetRef,
    Item, Limits, LinkedList, ListPack, ListPackMut, ListPackRef, ParseError, QuickList,
    QuickListBuf, Text, Value, ValueBuf, ZipList, ZipListRef, ZipMapBuf, ZipMapMut, ZipMapRef,
    intset, zipmap,
};
use ziplist_bare::typed::{Event, Nested, Settings};
use ziplist_bare::{
    Opaque, Sink, Writer, editor_operations, fill, list_operations, operations, program,
    view_operations,
};

fn values() {
    operations! {
        |value: Value, other: Value| (value.as_int(), value.as_bytes(), value.to_text(), value == other);
        |value: Value, hasher: &mut Opaque| core::hash::Hash::hash(&value, hasher);
        |text: &Text, other: &Text| (text.len(), text.cmp(other), text == other);
        |value: Value| (value.to_buf::<16>(), heapless::Vec::<u8, 16>::try_from(value), heapless::String::<16>::try_from(value));
        |copy: &ValueBuf<16>, other: &ValueBuf<8>| (copy.as_value(), copy == other);
        |value: Value| (value.as_record::<[u8; 6]>(), value.to_record::<u32>(), value.to_pod::<u64>());
        |bytes: &[u8], word: &u32| (Item::verbatim(bytes), Item::from(bytes), Item::record(word), Item::pod(word));
        |value: Value, item: Item| (value.as_str(), value.equals(item));
        |number: u64| Value::try_from(number);
        |value: Value| (u8::try_from(value), i64::try_from(value), u64::try_from(value), i128::try_from(value));
        |value: Value, flag: bool| (bool::try_from(value), <&str>::try_from(value), Item::unchanged(value), Item::from(flag));
        |entries: usize, len: usize, limits: Limits| (Limits::new(entries, len), limits.entries(), limits.value_len());
        |fault: &ParseError| (fault.kind(), fault.offset());
    }
}

macro_rules! lists_and_hashes {
    ($($format:ty),*) => {$({
        use ziplist::list::{Fixed, Floating, ListBuf, ListDeque, ListDequeBuf, ListRef};
        list_operations!($format, Fixed, Item);
        list_operations!($format, Floating, Item);
        editor_operations!(ListDequeBuf<$format, 64>, ListRef<$format>);
        editor_operations!(ListBuf<$format, 64>, ListRef<$format>);
        editor_operations!(HashBuf<$format, 64>, HashRef<$format>);
        view_operations!(HashRef<$format>, HashMut<$format>, $format);
        operations! {
            |deque: &mut ListDeque<$format>, limit: usize| (deque.set_limit(limit), deque.move_to_front());
            |values: &[Value]| ListBuf::<$format, 64>::from_values(values);
            |list: &ListRef<$format>| heapless::Vec::<u8, 64>::try_from(*list);
            |list: &ListRef<$format>, hasher: &mut Opaque| core::hash::Hash::hash(list, hasher);
            |list: &ListRef<$format>, stride: usize, scratch: &mut [u64]| list.find_duplicate(stride, scratch);
            |hash: &HashRef<$format>, field: Item| hash.get(field);
            |list: &ListRef<$format>, room: &mut [u8]| (list.index_size(), list.indexed(room));
            |table: &Indexed<ListRef<$format>>, index: usize, value: Item| (table.get(index), table.position(value), table.iter());
            |table: &Indexed<HashRef<$format>>, field: Item| (table.get(field), table.contains_key(field));
            |map: ZipMapRef, buffer: &mut [u8]| HashMut::<$format>::from_zipmap(map, buffer);
            |hash: &mut HashMut<$format>, field: Item, value: Item| (hash.set(field, value), hash.get(field));
            |hash: &mut HashMut<$format>, field: Item, step: i64| hash.increment(field, step);
            |hash: &mut HashMut<$format>, rows: &[(Item, Item)], scratch: &mut [u64]| hash.assign(rows, scratch, |&pair| pair);
        }
    })*};
}

fn zipmaps_and_intsets() {
    editor_operations!(ZipMapBuf<64>, ZipMapRef);
    editor_operations!(IntSetBuf<64>, IntSetRef);
    operations! {
        |bytes: &[u8]| (ZipMapRef::parse(bytes), ZipMapRef::parse_prefix(bytes), ZipMapRef::decode(bytes));
        |decoder: &mut zipmap::Decoder, pairs: &mut zipmap::Iter| (decoder.next(), pairs.next());
        |map: &ZipMapRef, scratch: &mut [u64]| map.find_duplicate(scratch);
        |buffer: &mut [u8], other: &mut [u8]| (ZipMapMut::new(buffer), ZipMapMut::open(other).map(ZipMapMut::into_view));
        |map: &mut ZipMapMut, field: Item, value: Item| (map.set(field, value), map.remove(value), map.contains(field), map.get(field));
        |bytes: &[u8]| (IntSetRef::parse(bytes), IntSetRef::parse_prefix(bytes), IntSetRef::decode(bytes));
        |decoder: &mut intset::Decoder, members: &mut intset::Iter| (decoder.next(), members.next(), members.next_back());
        |set: &IntSetRef, index: usize| (set.get(index), set.min(), set.max(), set.width());
        |set: &IntSetRef, low: i64, high: i64| (set.position(low), set.range(low..high), set.range(low..=high));
        |buffer: &mut [u8], other: &mut [u8]| (IntSetMut::new(buffer), IntSetMut::open(other).map(IntSetMut::into_view));
        |set: &mut IntSetMut, member: i64, other: i64| (set.insert(member), set.remove(other), set.contains(member));
        |set: &mut IntSetMut, members: &mut [i64]| set.assign(members);
        |map: &mut ZipMapMut, rows: &[(Item, Item)], scratch: &mut [u64]| map.assign(rows, scratch, |&pair| pair);
        |buffer: &mut [u8], other: &mut [u8]| (ZipMapMut::open_or_new(buffer), IntSetMut::open_or_new(other));
        |list: &ListPackRef| list.dialects().next();
    }
}

fn paged() {
    operations! {
        |slots: &mut [Slot<u32>]| (LinkedList::new(slots), Slot::<u32>::new());
        |list: &LinkedList<u32>| (list.len(), list.is_empty(), list.capacity(), list.front(), list.back(), list.iter());
        |list: &LinkedList<u32>, handle: Handle| (list.get(handle), list.before(handle), list.after(handle), list.find(|&value| value == 7));
        |list: &mut LinkedList<u32>, handle: Handle| (list.insert_before(handle, 1), list.insert_after(handle, 2), list.get_mut(handle));
        |list: &mut LinkedList<u32>| (list.push_front(1), list.push_back(2), list.rotate_left(), list.rotate_right());
        |list: &mut LinkedList<u32>, handle: Handle| (list.remove(handle), list.pop_front(), list.pop_back(), list.clear());
        |elements: &mut linked_list::Iter<u32>| (elements.next(), elements.next_back());
        |buffer: &mut [u8], page_size: usize| QuickList::new(buffer, page_size);
        |list: &QuickList, index: usize| (list.len(), list.is_empty(), list.usage(), list.get(index), list.first(), list.last());
        |list: &QuickList, other: &QuickList, item: Item| (list == other, list.position(item), list.contains(item));
        |dict: &Dict<Opaque>, other: &Dict<Opaque>| (dict == other, dict.keys().next(), dict.values().next());
        |list: &LinkedList<u32>, other: &LinkedList<u32>| (list == other, list.contains(&7));
        |all: &(QuickList, Dict<Opaque>, LinkedList<u32>), hasher: &mut Opaque| core::hash::Hash::hash(all, hasher);
        |list: &QuickList| (list.iter(), list.pages());
        |values: &mut quicklist::Iter, pages: &mut quicklist::Pages| (values.next(), values.next_back(), pages.next(), pages.next_back());
        |list: &mut QuickList, item: Item| (list.push_back(item), list.push_front(item), list.push_back_evicting(item));
        |list: &mut QuickList, index: usize, item: Item| (list.insert(index, item), list.replace(index, item), list.remove(index));
        |list: &mut QuickList, values: &[Value]| (list.extend(values), list.pop_back());
        |list: &mut QuickList, start: usize, end: usize| (list.trim(start..end), list.truncate(start), list.pop_front());
        |list: &mut QuickList| (list.wipe_spare(), list.finish_page(), list.clear());
        |list: &mut QuickList, len: usize| (list.push_back_with(len, fill), list.push_back_evicting_with(len, fill));
        |list: &mut QuickList, page: ZipListRef| (list.push_page(page), list.push_page_evicting(page));
        |list: &mut QuickList, ticket: quicklist::Ticket| (list.mark_saved(ticket), list.next_unsaved(), list.unsaved_pages());
        |list: &mut QuickListBuf<256, 64>, item: Item| (list.push_back_evicting(item), list.pop_front(), QuickListBuf::<64, 32>::new());
        |dict: &mut DictBuf<Opaque, 256, 64>, key: Item| (dict.set(key, key), dict.wipe_spare(), dict.get(key), DictBuf::<_, 64, 32>::new(Opaque));
        |pages: usize, page_size: usize| (quicklist::buffer_size(pages, page_size), dict::buffer_size(pages, page_size));
        |buffer: &mut [u8], page_size: usize| Dict::new(buffer, page_size, Opaque);
        |dict: &Dict<Opaque>, key: Item| (dict.get(key), dict.contains(key), dict.iter(), dict.pages());
        |dict: &Dict<Opaque>| (dict.len(), dict.is_empty(), dict.buckets(), dict.usage());
        |dict: &Dict<Opaque>, pages: &mut dict::SavedPages| (dict.saved_pages(), pages.next());
        |bytes: &[u8], page: dict::SavedPage, buffer: &mut [u8]| (dict::SavedPage::parse(bytes), page.write_to(buffer), page.as_hash());
        |dict: &mut Dict<Opaque>, page: dict::SavedPage| dict.restore_page(page);
        |list: &mut QuickList| list.retain(|value| core::hint::black_box(value).as_int().is_some());
        |pairs: &mut dict::Iter, pages: &mut dict::Pages| (pairs.next(), pages.next());
        |dict: &mut Dict<Opaque>, key: Item, value: Item| (dict.set(key, value), dict.remove(value), dict.rehash_step(), dict.clear());
    }
}

macro_rules! payloads {
    ($($container:ty),*) => {
        operations! { $(|container: &$container, buffer: &mut [u8]| (rdb::payload_size(container), rdb::write_payload(container, buffer));)* }
        operations! { $(|container: &$container, writer: &mut Writer, key: &NewKey, scratch: &mut [u8]| writer.container(key, container, scratch);)* }
    };
}

fn dumps() {
    operations! {
        |bytes: &[u8]| (Reader::new(bytes), Parser::new(bytes), Payload::parse(bytes));
        |reader: Reader| (reader.version(), reader.next(), reader.finish());
        |parser: &mut Parser, window: &[u8]| (parser.next_record(window), parser.key_name(window), parser.offset(), parser.version());
        |payload: &Payload| (payload.version(), payload.object());
        |key: &Key| (key.db(), key.expires_ms(), key.offset(), key.name(), key.object());
        |string: &Str, scratch: &mut [u8]| (string.offset(), string.as_value(), string.scratch_len(), string.read(scratch));
        |object: &Object| (object.kind().as_str(), object.encoding().as_str(), object.as_bytes(), object.as_string(), object.scratch_len(), object.blobs());
        |blobs: &mut Blobs, blob: &Blob, at: usize| (blobs.next(), blob.string(), blob.encoding(), blob.offset_of(at));
        |parser: &mut Parser, window: &[u8]| (parser.next_note(window), parser.next_key(window), parser.next_event(window), parser.next_object(window));
        |parts: &mut rdb::Parts, part: &rdb::Part| (parts.next(), parts.offset(), part.blob(), part.scratch_len());
        |parser: &mut Parser, window: rdb::Window, at: u64| (parser.next_event(window), parser.skip_part(window), parser.parts(window), parser.resume_at(at));
        |reader: Reader, table: &[rdb::Template]| (reader.templates().count(), reader.with_templates(table).next());
        |template: &rdb::Template, buffer: &mut [u8]| (template.names().count(), template.copy_into(buffer));
        |metadata: &rdb::module::Metadata| metadata.classes().map(|(_, items)| items.count()).last();
        |node: &rdb::stream::Node, scratch: &mut [u8]| (node.id(), node.entries(scratch));
        |entries: &mut rdb::stream::Entries, fields: &mut rdb::stream::Fields| (entries.next(), fields.next());
    }
    payloads!(
        ZipListRef,
        ListPackRef,
        AsSet,
        ZipMapRef,
        IntSetRef,
        QuickList,
        Dict<Opaque>
    );
    operations! {
        |sink: Sink, server: rdb::Server| (rdb::Writer::new(sink, server), server.reads(server.version()), server.has_functions());
        |name: &str, head: rdb::KeyHead| (name.parse::<rdb::Server>(), NewKey::named(name), NewKey::from(head));
        |writer: &mut Writer, item: Item, code: &[u8], scratch: &mut [u8]| (writer.aux(item, item), writer.function(code, scratch));
        |writer: &mut Writer, count: u64, parts: rdb::Parts| (writer.select(count), writer.reserve(count, count), writer.module_aux(parts));
        |writer: Writer, key: &NewKey, item: Item, scratch: &mut [u8]| (writer.string(key, item, scratch), writer.finish());
        |writer: &mut Writer, key: &NewKey, kind: rdb::Collection, count: u64| writer.elements(key, kind, count, &mut []).is_ok();
        |rows: rdb::Elements<Sink>, item: Item, score: f64| (rows.value(item), rows.field(item, item), rows.member(item, score), rows.finish());
        |rows: &mut rdb::Elements<Sink>, item: Item, time: i64| rows.expiring_field(item, item, time);
        |plan: &rdb::Plan| (plan.losses().count(), plan.drops_bookkeeping(), plan.claimed_scratch_len());
    }
    payloads!(HashRef<ZipList>, HashRef<ListPack>);
}

fn typed() {
    #[cfg(feature = "serializing")]
    ziplist_bare::serializing!();
    operations! {
        |value: Value| value.deserialize::<Event>();
        |hash: &HashRef<ZipList>, dict: &Dict<Opaque>| (hash.load_settings::<Nested>(drop), dict.load_settings::<Settings>(drop));
        |dict: &mut Dict<Opaque>, settings: &Settings| dict.store_settings(settings);
        |hash: &HashRef<ZipList>, other: &HashRef<ListPack>| (hash.deserialize::<Settings>(), other.deserialize::<Nested>());
        |map: &ZipMapRef, dict: &Dict<Opaque>| (map.deserialize::<Settings>(), dict.deserialize::<Settings>());
    }
}

fn inbox() {
    use ziplist::flash::{Batch, Inbox};
    operations! {
        |inbox: &Inbox<256, 64>, item: Item| (inbox.push(item), inbox.len(), inbox.is_empty(), Inbox::<64, 32>::new());
        |batch: &Batch| (batch.first_number(), batch.last_number(), batch.lost(), batch.iter().last());
    }
    #[cfg(feature = "serializing")]
    operations! { |inbox: &Inbox<256, 64>, event: &Event| inbox.push_serialized(event); }
}

fn planted_panic() {
    #[cfg(feature = "planted-panic")]
    operations! {
        |list: &ZipListRef, index: usize| list.as_bytes()[index];
    }
}

program!(
    values(),
    {
        lists_and_hashes!(ZipList, ListPack);
    },
    operations! { |list: &mut ListPackMut, dialect: Dialect| (list.set_dialect(dialect), list.dialect()); },
    zipmaps_and_intsets(),
    paged(),
    dumps(),
    typed(),
    inbox(),
    planted_panic(),
);

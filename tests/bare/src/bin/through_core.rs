//! The operations that call core's formatting or float parsing, which hold panics that the
//! optimiser cannot rule out. This program's call graph must show none in the library itself.

#![no_std]
#![no_main]

use core::fmt::{Debug, Display, Formatter};

use ziplist::mutate::Shape;
use ziplist::paged::linked_list::Refused;
use ziplist::rdb::{self, Blob, Object};
use ziplist::{
    ConvertError, Dict, EditError, Encoding, Entry, HashRef, Indexed, IntSetRef, Item, Limits,
    LinkedList, ListPack, ListPackRef, ParseError, QuickList, ScratchError, SortedSetBuf,
    SortedSetMut, SortedSetRef, Text, Value, ValueBuf, ZipList, ZipListRef, ZipMapRef,
};
use ziplist_bare::{Opaque, Sink, Writer, editor_operations, operations, program, view_operations};

macro_rules! sorted_sets {
    ($($format:ty),*) => {$(
        editor_operations!(SortedSetBuf<$format, 64>, SortedSetRef<$format>);
        view_operations!(SortedSetRef<$format>, SortedSetMut<$format>, $format);
        operations! {
            |set: &SortedSetRef<$format>, member: Item| (set.score(member), set.rank(member));
            |set: &SortedSetRef<$format>, start: usize, end: usize| set.range_by_rank(start..end);
            |set: &SortedSetRef<$format>, low: f64, high: f64| set.range_by_score(low..=high);
            |set: &Indexed<SortedSetRef<$format>>, member: Item, start: usize| (set.score(member), set.rank(member), set.range_by_rank(start..));
            |set: &Indexed<SortedSetRef<$format>>, low: f64, high: f64| set.range_by_score(low..=high);
            |set: &mut SortedSetMut<$format>, member: Item, score: f64| (set.insert(member, score), set.score(member), set.pop_min());
            |set: &mut SortedSetMut<$format>| set.pop_max();
            |set: &mut SortedSetMut<$format>, rows: &[(Item, f64)], scratch: &mut [u64]| set.assign(rows, scratch, |&pair| pair);
            |set: &SortedSetRef<$format>, buffer: &mut [u8]| rdb::write_payload(set, buffer);
        }
    )*};
}

macro_rules! formatting {
    ($trait:ident: $($type:ty),*) => {
        operations! { $(|value: &$type, f: &mut Formatter| $trait::fmt(value, f);)* }
    };
}

fn scores() {
    sorted_sets!(ZipList, ListPack);
    operations! {
        |value: Value, narrow: f32, wide: f64| (f32::try_from(value), f64::try_from(value), Item::from(narrow), Item::from(wide));
        |object: &Object, scratch: &mut [u8]| (object.unpacked_len(), object.deserialize::<ziplist_bare::typed::Settings>(scratch));
        |blob: &Blob, scratch: &mut [u8]| blob.view(scratch);
        |object: &Object, scratch: &mut [u8], slots: &mut [u64]| (object.check_slots(), object.check(scratch, slots));
        |event: &rdb::Event, offset: u64, scratch: &mut [u8], parts: rdb::Parts| (rdb::check::record(event, offset, scratch), rdb::check::module_aux(parts));
        |server: rdb::Server, parts: &rdb::Parts, remarks: rdb::check::Remarks| server.refusal_of(parts, remarks);
        |sum: &mut rdb::Checksum, bytes: &[u8], stored: Option<u64>| (sum.update(bytes), sum.verify(stored));
        |object: &Object, scratch: &mut [u8]| object.try_for_each(scratch, |element| core::hint::black_box((element, Ok::<(), rdb::Error>(()))).1);
        |writer: &mut Writer, key: &rdb::NewKey, object: &Object, scratch: &mut [u8]| (writer.scratch_len(object), writer.object(key, object, scratch));
        |plan: rdb::Plan, retime: rdb::Retime, element: rdb::Element| (plan.retimed(retime), retime.element(element));
        |plan: &mut rdb::Plan, part: &rdb::Part, scratch: &mut [u8]| plan.add(part, scratch);
        |recoder: rdb::Recoder<Sink>, parts: rdb::Parts, scratch: &mut [u8]| (recoder.parts(parts, scratch), recoder.finish());
        |recoder: rdb::Recoder<Sink>, object: &Object, scratch: &mut [u8]| recoder.object(object, scratch);
        |shape: Shape, data: &mut [u8], size: usize, most: usize, seed: u32| (shape.mutate(data, size, most, seed), shape.break_one_field(data, size, most, seed));
        |shape: Shape, data: &mut [u8], size: usize, most: usize| (shape.repair(data, size, most), shape.repair_checksum(data));
        |list: &mut QuickList, object: &Object, scratch: &mut [u8]| list.load(object, scratch);
    }
}

fn text() {
    formatting!(Display: Value, ValueBuf<8>, Encoding, ParseError, EditError, ConvertError, ScratchError, Refused<u8>);
    formatting!(Display: rdb::Error, rdb::Version, rdb::Kind, rdb::Encoding, rdb::stream::Id, rdb::module::Id);
    formatting!(Display: rdb::Server, rdb::UnknownServer, rdb::Loss, rdb::WriteError<u8>);
    formatting!(Display: rdb::Product, rdb::check::Remark, rdb::check::Unsupported, rdb::check::Class);
    formatting!(Display: ziplist::typed::SerializeError, ziplist::typed::DeserializeError);
    formatting!(Debug: Value, Text, Entry, Limits, ZipListRef, ListPackRef, ZipMapRef, IntSetRef, HashRef<ZipList>);
    formatting!(Debug: SortedSetRef<ListPack>, QuickList, Dict<Opaque>, LinkedList<u8>);
}

program!(scores(), text(), ziplist_bare::serializing!());

//! Parsing and iterating, and lookups through an index.

#![no_std]
#![no_main]

use ziplist::{Indexed, Value, ZipListRef};
use ziplist_bare::{operations, program, reading};

program!(
    reading!(),
    operations! {
        |list: &ZipListRef, room: &mut [u8]| list.indexed(room);
        |table: &Indexed<ZipListRef>, index: usize, value: Value| (table.get(index), table.position(value));
    }
);

//! Every operation of a ziplist on items that may be floats, whose text is on the stack.

#![no_std]
#![no_main]

use ziplist_bare::{list_operations, program};

program!(list_operations!(
    ziplist::ZipList,
    ziplist::list::Fixed,
    ziplist::Item
));

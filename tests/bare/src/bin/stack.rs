//! Every operation of a ziplist, to find the one that takes the most stack.

#![no_std]
#![no_main]

use ziplist_bare::{list_operations, program};

program!(list_operations!(
    ziplist::ZipList,
    ziplist::list::Fixed,
    ziplist::Value
));

//! A struct of three fields, set and read through serde.

#![no_std]
#![no_main]

use ziplist::{HashMut, ZipList};
use ziplist_bare::typed::Settings;
use ziplist_bare::{operations, plain_use, program};

program!(
    plain_use!(),
    operations! {
        |hash: &mut HashMut<ZipList>, settings: &Settings| hash.set_fields(settings);
        |hash: &HashMut<ZipList>| hash.view().deserialize::<Settings>();
    }
);

//! Settings with a struct, a list of structs, a tuple and an enum, stored and loaded.

#![no_std]
#![no_main]

use serde::{Deserialize, Serialize};
use ziplist::{HashMut, ZipList};
use ziplist_bare::typed::Mode;
use ziplist_bare::{operations, plain_use, program};

#[derive(Serialize, Deserialize)]
struct Alarm {
    above: i16,
    hours: (u8, u8),
}

#[derive(Serialize, Deserialize)]
struct Settings {
    first: Alarm,
    more: heapless::Vec<Alarm, 4>,
    mode: Mode,
}

program!(
    plain_use!(),
    operations! {
        |hash: &mut HashMut<ZipList>, settings: &Settings| hash.store_settings(settings);
        |hash: &HashMut<ZipList>| hash.view().load_settings::<Settings>(drop);
    }
);

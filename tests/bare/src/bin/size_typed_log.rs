//! An enum of three variants, pushed and read through serde.

#![no_std]
#![no_main]

use ziplist_bare::typed::Event;
use ziplist_bare::{operations, plain_use, program};

program!(
    plain_use!(),
    operations! {
        |log: &mut ziplist::QuickList, event: &Event| log.push_back_evicting_serialized(event);
        |value: ziplist::Value| value.deserialize::<Event>();
    }
);

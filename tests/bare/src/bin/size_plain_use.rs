//! A log and a hash of settings, with no serde. The next two programs each add to this.

#![no_std]
#![no_main]

use ziplist_bare::{plain_use, program};

program!(plain_use!());

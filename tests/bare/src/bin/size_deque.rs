//! Those operations on a list that floats.

#![no_std]
#![no_main]

use ziplist_bare::{editing, program, reading, searching};

program!(reading!(), searching!(), editing!(ziplist::ZipListDeque));

//! The journal, on a model of a chip. `tests/upgrade` has what needs the release that wrote version 1.

mod calls;
mod chip;
mod damage;
mod device;
mod faults;
mod findings;
mod firmware;
mod fleet;
mod golden;
mod history;
mod image;
mod layout;
mod life;
mod read_out;
mod reset;
mod script;

use ziplist as library;

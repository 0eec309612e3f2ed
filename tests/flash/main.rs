//! The journal, on a model of a chip.

mod chip;
mod device;
mod fleet;
mod life;

use ziplist as library;

//! A journal on the most usual chip and on an odd one. Each future has a panic, so this is checked by its call graph.

#![no_std]
#![no_main]

use ziplist::flash::Batch;

ziplist_bare::program!({
    ziplist_bare::journal!(Chip);
    ziplist_bare::journal!(Chip<32, 2, 768>);
    ziplist_bare::operations! {
        |batch: Batch| (batch.first_number(), batch.last_number(), batch.lost(), batch.iter().last());
    }
});

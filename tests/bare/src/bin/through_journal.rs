//! A journal on the most usual chip and on an odd one, and its image. Each future has a panic, so this is checked by its call graph.

#![no_std]
#![no_main]

use ziplist::flash::{Batch, Image};

ziplist_bare::program!({
    ziplist_bare::journal!(Chip);
    ziplist_bare::journal!(Chip<32, 2, 768>);
    ziplist_bare::operations! {
        |batch: Batch| (batch.first_number(), batch.last_number(), batch.lost(), batch.version(), batch.iter().last());
        |bytes: &[u8]| Image::find(bytes);
        |image: &Image| (image.format(), image.range(), image.extent(), image.sector_size(), image.word_size(), image.pending());
        |image: &Image, buffer: &mut [u8]| image.read_settings(buffer);
        |image: &Image| image.for_each(|finding| _ = core::hint::black_box(finding));
    }
});

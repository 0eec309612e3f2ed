//! A log and settings in flash.

#![no_std]
#![no_main]

ziplist_bare::program!(ziplist_bare::journal!(Chip));

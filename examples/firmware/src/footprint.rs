//! The RAM that the same records take here and in the usual alternatives, and the RAM of a journal.

use defmt::{info, unwrap};
use embassy_futures::block_on;
use heapless::Vec;
use serde::Serialize;
use ziplist::ZipListBuf;
use ziplist::flash::{Inbox, Journal};
use ziplist::{HashBuf, ZipList};

use crate::flash::RamFlash;
use crate::records::Record;

const COUNT: usize = 64;
const LONGEST: usize = 40;

/// The records as a postcard user would declare them.
#[derive(Serialize)]
enum Typed<'a> {
    Climate {
        humidity: u8,
        centi_celsius: i16,
        seconds: u32,
    },
    Motion([i16; 3]),
    Millivolts(i64),
    Event(&'a [u8]),
}

impl<'a> From<Record<'a>> for Typed<'a> {
    fn from(record: Record<'a>) -> Self {
        match record {
            Record::Climate(c) => Self::Climate {
                humidity: c.humidity,
                centi_celsius: c.centi_celsius,
                seconds: c.seconds,
            },
            Record::Motion(motion) => Self::Motion(motion.axes.map(i16::from)),
            Record::Millivolts(level) => Self::Millivolts(level),
            Record::Event(text) => Self::Event(text),
        }
    }
}

#[inline(never)]
pub fn compare() {
    let records = || (0..COUNT as u32).map(Record::sample);
    let mut list = ZipListBuf::<1024>::new();
    records().for_each(|record| unwrap!(list.push_back(record.item())));
    let serialised =
        |record| unwrap!(postcard::to_slice(&Typed::from(record), &mut [0; 64]).ok()).len();
    info!(
        "{} records take: ziplist {}, nested heapless::Vec {}, postcard {} bytes",
        COUNT,
        list.as_bytes().len(),
        size_of::<Vec<Vec<u8, LONGEST>, COUNT>>(),
        records().map(serialised).sum::<usize>(),
    );
}

/// A task needs room only for the largest of its futures.
#[inline(never)]
pub fn of_a_journal() {
    let (mut flash, inbox) = (RamFlash::<8192>::erased(), Inbox::<1024, 256>::new());
    let open = Journal::open(&mut flash, 0..8192, &inbox);
    let opening = size_of_val(&open);
    let mut journal = unwrap!(block_on(open));
    let saving = size_of_val(&journal.save());
    let reading = size_of_val(&journal.read());
    let acknowledging = size_of_val(&journal.acknowledge(0));
    let setting = size_of_val(&journal.save_settings(HashBuf::<ZipList, 16>::new().view()));
    let resetting = size_of_val(&journal.reset());
    let (own, futures) = (
        size_of_val(&journal),
        [opening, saving, reading, acknowledging, setting, resetting],
    );
    info!(
        "a journal takes {} bytes; open, save, read, acknowledge, save_settings and reset take {}",
        own, futures
    );
    assert!(own <= 612 && futures.iter().all(|&size| size <= 1568));
}

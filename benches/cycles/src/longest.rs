//! The longest single calls, which are what an interrupt waits for.

use core::hash::BuildHasherDefault;
use core::hint::black_box as bb;

use siphasher::sip::SipHasher13;
use ziplist::{Dict, QuickListBuf};

use crate::board::{instructions, report};
use crate::event::Event;

const SIZE: usize = 16 * 1024;

/// What the firmware example does with interrupts masked.
#[inline(never)]
pub fn masked() {
    let (mut log, mut copy) = (QuickListBuf::<SIZE, 256>::new(), [0; 256]);
    let (mut push, mut save) = (0, 0);
    for event in (0..4000).map(Event::sample) {
        push = push.max(instructions(&mut || {
            _ = log.push_back_evicting_serialized(bb(&event)).unwrap()
        }));
        let mut ticket = None;
        save = save.max(instructions(&mut || {
            ticket = log.next_unsaved().map(|(page, ticket)| {
                bb(&mut copy)[..page.as_bytes().len()].copy_from_slice(page.as_bytes());
                ticket
            });
        }));
        save = save.max(instructions(&mut || {
            _ = ticket.take().map(|ticket| log.mark_saved(ticket))
        }));
    }
    report("longest_event_push", push);
    report("longest_page_copy", save);
}

/// Fills a dict with keys of 10 bytes and values of 16, until it refuses.
#[inline(never)]
pub fn dict_set(name: &str, page_size: usize) {
    let mut buffer = [0; SIZE];
    let hasher = BuildHasherDefault::<SipHasher13>::new();
    let mut dict = Dict::new(&mut buffer, page_size, hasher).unwrap();
    let (mut key, mut longest, mut is_full) = (*b"key:000000", 0, false);
    while !is_full {
        let mut rest = dict.len();
        for digit in key[4..].iter_mut().rev() {
            (*digit, rest) = (b'0' + (rest % 10) as u8, rest / 10);
        }
        longest = longest.max(instructions(&mut || {
            is_full = dict.set(&key, "sixteen bytes...").is_err()
        }));
    }
    report(name, longest);
}

//! Prints the instructions that each operation takes. `benches/cycles/run` builds and runs this.

#![no_std]
#![no_main]

mod board;
mod crowd;
#[path = "../../../examples/firmware/src/event.rs"]
mod event;
#[path = "../../../examples/firmware/src/flash.rs"]
mod flash;
mod index;
mod lists;
mod longest;
mod sample;

use core::hint::black_box as bb;

use lists::{deque, full_log};
use sample::{LIMIT, N, WIDEST};
use ziplist::QuickList;

#[unsafe(no_mangle)]
extern "C" fn reset() -> ! {
    board::start_timer();
    lists::all();
    index::all();
    logs();
    longest::masked();
    longest::dict_set("longest_dict_set_256", 256);
    longest::dict_set("longest_dict_set_1024", 1024);
    crowd::call_the_rest();
    board::exit(true)
}

#[inline(never)]
fn logs() {
    let (mut text, mut buffer) = ([[0; WIDEST]; N], [0; LIMIT + LIMIT / 8]);
    let values = &bb(sample::words(&mut text));
    let mut log = deque(&mut buffer, LIMIT);
    full_log(["other", "deque_log"], values, |value| {
        _ = log.push_back_evicting(value).unwrap()
    });
    let mut log = QuickList::new(&mut buffer[..LIMIT], 256).unwrap();
    full_log(["other", "quicklist_log"], values, |value| {
        _ = log.push_back_evicting(value).unwrap()
    });
    let mut log = heapless::Deque::<heapless::Vec<u8, WIDEST>, { LIMIT / (WIDEST + 4) }>::new();
    full_log(["other", "heapless_log"], values, |value| {
        if log.is_full() {
            log.pop_front();
        }
        bb(&mut log).push_back(value.try_into().unwrap()).unwrap();
    });
}

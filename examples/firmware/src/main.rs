//! A sensor node, built for a Cortex-M0 with no allocator. Each part checks its own results, and a
//! wrong one ends the emulator with a failure. `./run` builds and runs it.

#![no_std]
#![no_main]
#![forbid(unsafe_code)]

mod event;
mod flash;
mod footprint;
mod list;
mod logger;
mod paged;
mod records;
mod settings;
mod upgrade;

use cortex_m_semihosting::debug;
use defmt::{info, unwrap};
#[cfg(target_os = "none")]
use defmt_semihosting as _;

#[cortex_m_rt::entry]
fn main() -> ! {
    logger::run(unwrap!(cortex_m::Peripherals::take()).SYST);
    upgrade::run();
    settings::run();
    list::run();
    paged::run();
    footprint::compare();
    footprint::of_a_journal();
    info!("all results are right");
    exit(debug::EXIT_SUCCESS)
}

fn exit(status: debug::ExitStatus) -> ! {
    loop {
        debug::exit(status);
    }
}

#[cfg(not(test))]
#[panic_handler]
fn panic(info: &core::panic::PanicInfo) -> ! {
    defmt::error!("{}", defmt::Display2Format(info));
    exit(debug::EXIT_FAILURE)
}

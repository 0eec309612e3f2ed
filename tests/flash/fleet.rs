//! Seeded fleets of devices that suffer every fault again and again, on every geometry.

use crate::chip::{
    Chip, Cut, Esp32, Flash, Nrf52, Rp2040, Small, Stm32F4, Stm32H7, Stm32L4, TornErase, TornWrite,
    W25q,
};
use crate::device::{Device, LARGEST_SETTINGS};
use crate::life::{Fault, random_steps};

/// `ZIPLIST_EXHAUSTIVE` makes each fleet 50 times as large.
fn fleet<F: Flash>(devices: u64, steps: usize, device: impl Fn(u64) -> Device<F>) {
    let times = std::env::var_os("ZIPLIST_EXHAUSTIVE").map_or(1, |_| 50);
    let mut failures = Vec::new();
    for seed in 0..devices * times {
        let mut device = device(seed);
        // Half of them never wear, so that their logs are held to their whole size.
        let faults = &Fault::ALL[..Fault::ALL.len() - seed as usize % 2];
        // The first boot is cut too.
        device
            .fate
            .strike(Fault::Brownouts, seed as u8, &mut device.chip.cells());
        match device.live(&random_steps(seed, steps, faults)) {
            Ok(()) => {
                let erases = &device.chip.cells().erases;
                let has_wrapped = erases.iter().sum::<usize>() > erases.len();
                assert!(
                    has_wrapped && device.witness.boots > 20,
                    "seed {seed} proves little"
                );
            }
            Err(broken) => failures.push((seed, broken)),
        }
    }
    assert_eq!(failures, []);
}

fn small_fleets<F: Flash>() {
    fleet(24, 1500, |seed| {
        Device::<F>::new([4, 4, 5, 9][seed as usize / 2 % 4], seed)
    });
}

#[test]
fn chips_that_write_bytes() {
    small_fleets::<W25q>();
    small_fleets::<Rp2040>();
}

#[test]
fn chips_that_write_words() {
    small_fleets::<Nrf52>();
    small_fleets::<Esp32>();
    small_fleets::<Small>();
}

#[test]
fn chips_with_ecc() {
    small_fleets::<Stm32L4>();
    small_fleets::<Chip<1, 32, 2048, true>>();
}

#[test]
fn chips_with_large_blocks() {
    fleet(2, 5000, |seed| Device::<Stm32F4>::new(4, seed));
    fleet(2, 5000, |seed| Device::<Stm32H7>::new(4, seed));
}

#[test]
fn small_blocks_and_reads_wider_than_writes() {
    small_fleets::<Chip<32, 2, 512, false>>();
}

#[test]
fn settings_that_fill_several_sectors() {
    fleet(6, 1500, |seed| {
        let mut device = Device::<Stm32L4>::new(64, seed);
        device.settings_size = LARGEST_SETTINGS;
        // Two saves of three sectors, each of which may start in another.
        device.witness.capacity -= 8 * Device::<Stm32L4>::SURE_ROOM;
        device
    });
}

/// Cuts one life at each of its steps in turn, and lets each device live on.
fn cut_everywhere<F: Flash>(seed: u64) {
    let (life, after) = (
        random_steps(seed, 260, &[]),
        random_steps(seed + 3, 25, &[]),
    );
    let life = Vec::from_iter(
        life.into_iter()
            .filter(|step| step.0 != crate::life::Action::Reboot),
    );
    let mut whole = Device::<F>::new(4, seed);
    whole.live(&life).unwrap();
    let steps = whole.chip.cells().counts.steps;
    let erases = whole.chip.cells().erases.clone();
    assert!(
        erases.iter().sum::<usize>() > 4,
        "the flash must wrap round"
    );
    for step in 0..steps {
        let mut device = Device::<F>::new(4, seed);
        device.chip.cells().cut = Cut::at_step(
            step,
            TornWrite::ALL[step % TornWrite::ALL.len()],
            TornErase::ALL[step % TornErase::ALL.len()],
        );
        let verdict = device.live(&life).and_then(|()| device.live(&after));
        assert_eq!(verdict, Ok(()), "step {step}");
    }
}

#[test]
fn a_cut_at_every_step() {
    cut_everywhere::<Small>(0);
    cut_everywhere::<Stm32L4>(2);
}

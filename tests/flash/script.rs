//! Any bytes as a device's life and as changes to its flash, for the fuzz target `journal`.

use crc::{CRC_32_ISCSI, Crc};

use super::chip::{Chip, Flash, Small, Stm32L4, run_while};
use super::device::{Device, answers, hash, settings};
use super::library::flash::{Image, Inbox, Journal};
use super::life::{Fault, steps_in};
use super::read_out::shown_by;

pub fn crc(parts: &[&[u8]]) -> [u8; 4] {
    static CRC: Crc<u32> = Crc::<u32>::new(&CRC_32_ISCSI);
    CRC.checksum(&parts.concat()).to_le_bytes()
}

/// The first byte chooses the chip, and the second counts the changes. Each takes eight bytes, and the rest are steps.
pub fn run(bytes: &[u8]) {
    let [choice, count, rest @ ..] = bytes else {
        return;
    };
    let (changes, steps) = rest.split_at((8 * usize::from(count % 8)).min(rest.len()));
    let changes = changes.as_chunks().0;
    match choice % 5 {
        0 => after_a_life::<Small>(*choice, steps, changes),
        1 => after_a_life::<Stm32L4>(*choice, steps, changes),
        2 => after_a_life::<Chip<1, 1, 2048, false>>(*choice, steps, changes),
        3 => change::<Small>(include_bytes!("../golden/0.1.2/word-4.flash"), changes),
        _ => change::<Chip<16, 16, 512, false>>(
            include_bytes!("../golden/0.1.2/word-16.flash"),
            changes,
        ),
    }
}

fn after_a_life<F: Flash>(choice: u8, steps: &[u8], changes: &[[u8; 8]]) {
    let mut device = Device::<F>::new(4 + usize::from(choice / 128), choice.into());
    assert_eq!(device.live(&steps_in(steps, &Fault::ALL, true)), Ok(()));
    let image = device.chip.cells().bytes.clone();
    change::<F>(&image, changes);
}

/// Makes the checksums of the header or record at `at` right again.
fn forge(image: &mut [u8], at: usize, word: usize) {
    let sector = at / 2048 * 2048;
    if at < sector + 96 {
        let sum = crc(&[&image[sector..sector + 92]]);
        return image[sector + 92..sector + 96].copy_from_slice(&sum);
    }
    let is_of_state = image[sector + 4..][..4] == image[sector + 64..][..4];
    let sequence = &image[sector + if is_of_state { 64 } else { 52 }..][..4];
    let place = [sequence, &(at as u32).to_le_bytes()].concat();
    let end = at + 4 * usize::from(image[at + 2]);
    if at + 8 + word <= end && end <= image.len() {
        let check = crc(&[&place, &image[at + 2..at + 8]]);
        let sum = crc(&[&place, &image[at + 2..end - word]]);
        image[at..at + 2].copy_from_slice(&check[..2]);
        image[end - word..][..4].copy_from_slice(&sum);
    }
}

fn change<F: Flash>(image: &[u8], changes: &[[u8; 8]]) {
    let (mut image, mut is_forged, word) = (image.to_vec(), false, F::WRITE_SIZE.max(4));
    for [kind, sector, place, length, bytes @ ..] in changes {
        let sector = usize::from(*sector) * 2048 % image.len();
        let at =
            (sector + usize::from(*place) * [4, 4, 4, 8][usize::from(kind / 4 % 4)]) / word * word;
        let (rest, length) = (&mut image[at..], usize::from(*length));
        match kind % 4 {
            0 => rest
                .iter_mut()
                .take(9 * length)
                .for_each(|byte| *byte = bytes[0]),
            _ => {
                (rest.iter_mut().skip(length % 16).zip(bytes)).for_each(|(byte, new)| *byte = *new)
            }
        }
        if kind % 4 >= 2 {
            forge(&mut image, at, word);
            is_forged = true;
        }
    }

    if let Ok(image) = Image::find(&image) {
        shown_by(&image);
    }

    // Whatever the flash holds, each call ends, and a refusal changes nothing.
    let (chip, inbox) = (F::holding(&image), Inbox::<512, 128>::new());
    let calls = async {
        let Ok(mut journal) = Journal::open(chip.clone(), chip.range(), &inbox).await else {
            assert!(is_forged || chip.cells().bytes == image);
            return false;
        };
        for round in 0..12 {
            _ = journal.read_settings(&mut [0; 2000]).await;
            let mut batches = 0..500;
            while batches.next().is_some()
                && let Ok(Some(batch)) = journal.read().await
            {
                let last = batch.iter().last().unwrap().0;
                if journal.acknowledge(last).await.is_err() {
                    break;
                }
            }
            _ = (journal.free(), journal.replay(0).await);
            if round == 1 && changes.len() % 2 == 1 {
                _ = journal.reset().await;
            }
            inbox.push(&[round; 90][..]).unwrap();
            _ = journal.flush().await;
            if round >= 2 {
                _ = journal.save_settings(hash(&settings(300, round))).await;
            }
        }
        true
    };
    let mut waits = 0..1_000_000;
    let has_opened = run_while(calls, || waits.next().is_some()).unwrap();
    assert_eq!(chip.cells().abuse, None);

    // If it is only damaged, the journal works from here on.
    if has_opened && !is_forged {
        let found = answers(&chip).unwrap();
        assert_eq!(found.events, [(found.pending.end - 1, vec![11; 90])]);
        assert_eq!(found.settings, Some(settings(300, 11)));
    }
}

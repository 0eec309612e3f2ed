//! The promise about stored data, for journals. Each image was written by the release that names its folder.
//!
//! Its device logged "event 0" to "event 599", and had those up to 554 acknowledged.

use embassy_futures::block_on;
use ziplist::flash::{Inbox, Journal};
use ziplist::{HashRef, Value, ZipList};

use crate::chip::{Chip, Flash, Small, Stm32L4, W25q};
use crate::device::answers;
use crate::read_out::shown;

fn image(name: &str) -> Vec<u8> {
    std::fs::read(format!("tests/golden/{name}.flash")).unwrap()
}

/// The setting `name` has so many bytes, and the events from 580 on have that `version`.
fn opens<F: Flash>(file: &str, name: usize, version: u8) {
    let (chip, inbox) = (F::holding(&image(file)), Inbox::<256, 64>::new());
    assert_eq!(
        shown(&image(file)).answers,
        answers(&chip).unwrap(),
        "{file}"
    );
    let mut journal = block_on(Journal::open(chip.clone(), chip.range(), &inbox)).unwrap();
    inbox.push("event 600").unwrap();
    block_on(journal.flush()).unwrap();
    let versions = [579, 580].map(|number| {
        block_on(journal.read_from(number))
            .unwrap()
            .unwrap()
            .version()
    });
    assert_eq!(versions, [0, version], "{file}");

    let found = answers(&chip).unwrap();
    let settings = HashRef::<ZipList>::parse(found.settings.as_ref().unwrap()).unwrap();
    assert_eq!(
        [settings.get("baud"), settings.get("name")],
        [
            Some(Value::Int(9600)),
            Some(Value::Bytes(&vec![b'x'; name]))
        ],
        "{file}"
    );
    let events = (555..601).map(|number| (number, format!("event {number}").into_bytes()));
    assert_eq!(found.events, Vec::from_iter(events), "{file}");
}

#[test]
fn images_of_version_1_open() {
    opens::<Small>("0.1.2/word-4", 200, 0);
    opens::<Chip<16, 16, 512, false>>("0.1.2/word-16", 200, 0);
}

/// Each has a torn record among its events.
#[test]
fn images_of_version_2_open() {
    opens::<W25q>("0.1.3/word-1", 200, 7);
    opens::<Small>("0.1.3/word-4", 200, 7);
    opens::<Stm32L4>("0.1.3/word-8", 200, 7);
    opens::<Chip<1, 32, 2048, true>>("0.1.3/word-32", 200, 7);
    opens::<Small>("0.1.3/large-settings", 1200, 7);
}

#[test]
fn an_upgrade_that_was_cut_or_has_ended_opens() {
    for step in ["upgrade-copying", "upgrade-erasing", "upgraded"] {
        opens::<Small>(&format!("0.1.3/{step}"), 200, 0);
    }
}

#[test]
fn a_reset_that_was_cut_is_finished() {
    for step in ["reset-marked", "reset-erasing"] {
        let holds_events = |bytes: &[u8]| bytes.windows(6).any(|text| text == b"event ");
        let (chip, inbox) = (
            Small::holding(&image(&format!("0.1.3/{step}"))),
            Inbox::<256, 64>::new(),
        );
        assert!(holds_events(&chip.cells().bytes), "{step}");
        let mut journal = block_on(Journal::open(chip.clone(), chip.range(), &inbox)).unwrap();
        assert_eq!(journal.history(), 600..600, "{step}");
        assert!(
            block_on(journal.read_settings(&mut [0; 256]))
                .unwrap()
                .is_empty()
        );
        assert!(!holds_events(&chip.cells().bytes), "{step}");
    }
}

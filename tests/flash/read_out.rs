//! All that an `Image` shows, to set beside what the device itself would say.

#![allow(dead_code, reason = "each user of this module needs only part of it")]

use std::ops::Range;

use ziplist::flash::{Damage, Finding, Image};

use super::device::LARGEST_SETTINGS;
use super::life::Answers;

#[derive(Debug, PartialEq)]
pub struct Shown {
    /// Its events are those that are not acknowledged.
    pub answers: Answers,
    pub history: Vec<(u64, Vec<u8>)>,
    pub damage: Vec<Damage>,
    pub torn: Vec<Range<u32>>,
}

pub fn shown(bytes: &[u8]) -> Shown {
    shown_by(&Image::find(bytes).unwrap())
}

pub fn shown_by(image: &Image<'_>) -> Shown {
    let (mut history, mut damage, mut torn) = (Vec::new(), Vec::new(), Vec::new());
    image.for_each(|finding| match finding {
        Finding::Events(batch) => {
            let events = batch.iter();
            assert!(batch.first_number() <= batch.last_number());
            history.extend(events.map(|(number, event)| (number, event.to_text().to_vec())));
        }
        Finding::Damage(place) => damage.push(place),
        Finding::Torn(place) => torn.push(place),
        other => panic!("{other:?}"),
    });
    assert!(history.is_sorted_by(|first, second| first.0 < second.0));
    assert!(
        history
            .iter()
            .all(|event| image.history().contains(&event.0))
    );

    let (pending, buffer) = (image.pending(), &mut [0; LARGEST_SETTINGS]);
    let settings = image.read_settings(buffer).ok();
    let events = history.iter().filter(|event| event.0 >= pending.start);
    Shown {
        answers: Answers {
            events: events.cloned().collect(),
            settings: settings.map(|hash| hash.as_bytes().to_vec()),
            pending,
        },
        history,
        damage,
        torn,
    }
}

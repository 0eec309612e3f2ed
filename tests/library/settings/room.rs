//! Settings in a dict that has no free page.

use std::hash::DefaultHasher;

use serde::{Deserialize, Serialize};
use ziplist::typed::SerializeError;
use ziplist::{Dict, EditError};

use super::Stored;
use crate::model::paged::Masked;

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Names<'a> {
    host: &'a str,
    user: &'a str,
}

const NAMES: Names<'_> = Names {
    host: "gateway",
    user: "sensor",
};

/// Runs `work` on a dict of one page.
fn with_one_page<T>(page_size: usize, work: impl FnOnce(&mut Dict<'_, Masked>) -> T) -> T {
    let mut buffer = vec![0; page_size + 16];
    work(&mut Dict::new(&mut buffer, page_size, Masked(0, DefaultHasher::new())).unwrap())
}

/// What the page could hold, less what it does.
fn spare_bytes(dict: &mut Dict<'_, Masked>) -> usize {
    let Err(EditError::LargerThanPage { capacity, .. }) = dict.set("huge", &[0; 1000]) else {
        panic!("no page here is that large");
    };
    let empty = Stored::new().as_bytes().len();
    capacity - (dict.pages().next().unwrap().as_bytes().len() - empty)
}

#[test]
fn a_full_dict_takes_values_that_are_no_larger_than_the_old_ones() {
    with_one_page(128, |dict| {
        dict.set("x", 1).unwrap();
        dict.store_settings(&NAMES).unwrap();
        for (host, user) in [("rooftop", "camera"), ("shed", "camera"), ("s", "")] {
            for key in 0..100 {
                let _ = dict.set(key, 1);
            }
            dict.store_settings(&Names { host, user }).unwrap();
            assert_eq!(dict.load_settings(drop), Ok(Names { host, user }));
        }
    });
}

#[test]
fn new_fields_share_what_is_left_of_a_page() {
    let mut hash = Stored::new();
    hash.set("x", 1).unwrap();
    let before = hash.as_bytes().len();
    hash.store_settings(&NAMES).unwrap();
    let (needed, fields) = (hash.as_bytes().len() - before, hash.len() - 1);
    // In a large page, each field may also widen one link for each 250 bytes, and one more.
    for (page_size, margin) in [(128, 0), (600, fields * 4 * 3)] {
        for filler in page_size.max(160) - 160..page_size - 40 {
            with_one_page(page_size, |dict| {
                dict.set("x", &"x".repeat(filler)).unwrap();
                let spare = spare_bytes(dict);
                let outcome = dict.store_settings(&NAMES).map_err(|fault| fault.cause());
                if spare >= needed + margin {
                    assert_eq!((outcome, dict.load_settings(drop)), (Ok(()), Ok(NAMES)));
                } else {
                    let refusal = Err(SerializeError::Edit(EditError::NoPage));
                    assert_eq!((outcome, dict.len()), (refusal, 1), "{spare} spare");
                }
            });
        }
    }
}

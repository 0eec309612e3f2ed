//! Building a container from many items gives what adding them one by one gives.

use fastrand::Rng;
use ziplist::list::Format;
use ziplist::{
    EditError, HashBuf, HashMut, IntSetMut, Limits, ListPack, SortedSetBuf, SortedSetMut, ZipList,
    ZipMapMut,
};

use crate::model::{Step, samples};

const ROOM: usize = 1 << 20;

/// `assign` gets a buffer, and returns the size of what it built there.
fn fits_exactly(expected: &[u8], assign: impl Fn(&mut [u8]) -> Result<usize, EditError>) {
    let mut buffer = vec![0xA5; expected.len()];
    let (needed, capacity) = (expected.len(), expected.len() - 1);
    let refusal = assign(&mut buffer[..capacity]);
    assert_eq!(refusal, Err(EditError::Full { needed, capacity }));
    assert!(buffer.iter().skip(11).all(|&byte| byte == 0xA5));
    assert_eq!(assign(&mut buffer), Ok(needed));
    assert_eq!(buffer, expected);
}

fn batches() -> impl Iterator<Item = Vec<Step>> {
    let mut rng = Rng::with_seed(1);
    (1..60).map(move |count| Step::random(&mut rng, count))
}

/// Each key once, in its first place and with its last value.
fn settled<V: Clone>(rows: &[(Vec<u8>, V)]) -> Vec<(Vec<u8>, V)> {
    let mut settled: Vec<(Vec<u8>, V)> = Vec::new();
    for (key, value) in rows {
        match settled.iter_mut().find(|row| row.0 == *key) {
            Some(row) => row.1 = value.clone(),
            None => settled.push((key.clone(), value.clone())),
        }
    }
    settled
}

fn pairs_match_single_edits<F: Format>() {
    let mut room = vec![0; ROOM];
    for steps in batches() {
        let slots = || vec![0; steps.len()];
        let rows: Vec<_> = steps.iter().map(|step| (step.key(), step.text())).collect();
        let mut hash = HashMut::<F>::new(&mut room).unwrap();
        for (field, value) in settled(&rows) {
            hash.set(&field, &value).unwrap();
        }
        fits_exactly(hash.as_bytes(), |buffer| {
            let mut hash = HashMut::<F>::new(buffer)?;
            hash.assign(&rows, &mut slots(), |(field, value)| (field, value))?;
            Ok(hash.as_bytes().len())
        });

        let rows: Vec<_> = steps
            .iter()
            .map(|step| (step.key(), samples::score(step.value)))
            .collect();
        let mut set = SortedSetMut::<F>::new(&mut room).unwrap();
        for (member, score) in &rows {
            set.insert(member, *score).unwrap();
        }
        let mut buffer = vec![0; ROOM];
        let mut built = SortedSetMut::<F>::new(&mut buffer).unwrap();
        built.insert("replaced", 1.0).unwrap();
        let outcome = built.assign(&rows, &mut slots(), |(member, score)| (member, *score));
        assert_eq!((outcome, built.view()), (Ok(()), set.view()));
    }
}

#[test]
fn hashes_and_sorted_sets() {
    pairs_match_single_edits::<ZipList>();
    pairs_match_single_edits::<ListPack>();
}

#[test]
fn zipmaps_and_intsets() {
    let mut room = vec![0; ROOM];
    for steps in batches() {
        let rows: Vec<_> = steps.iter().map(|step| (step.key(), step.text())).collect();
        let mut map = ZipMapMut::new(&mut room).unwrap();
        for (field, value) in settled(&rows) {
            map.set(&field, &value).unwrap();
        }
        fits_exactly(map.as_bytes(), |buffer| {
            let mut map = ZipMapMut::new(buffer)?;
            map.assign(&rows, &mut vec![0; rows.len()], |(field, value)| {
                (field, value)
            })?;
            Ok(map.as_bytes().len())
        });

        let members: Vec<_> = steps.iter().map(|step| step.member()).collect();
        let mut set = IntSetMut::new(&mut room).unwrap();
        members.iter().for_each(|&member| _ = set.insert(member));
        fits_exactly(set.as_bytes(), |buffer| {
            let mut set = IntSetMut::new(buffer)?;
            set.assign(&mut members.clone())?;
            Ok(set.as_bytes().len())
        });
    }
}

#[test]
fn a_refusal_keeps_the_old_contents() {
    let mut hash = HashBuf::<ZipList, 64>::new();
    hash.set("old", 1).unwrap();
    hash.set_limits(Limits::new(2, 3));
    let mut assign = |rows: &[(&'static str, &'static str)], slots: usize| {
        let outcome = hash.assign(rows, &mut vec![0; slots], |&pair| pair);
        assert_eq!(format!("{hash:?}"), r#"{"old": 1}"#);
        outcome.unwrap_err().to_string()
    };
    let three = [("a", ""), ("b", ""), ("c", "")];
    assert_eq!(
        assign(&three, 2),
        "scratch space is too short: needs 3, has 2"
    );
    assert_eq!(assign(&three, 3), "the limit of 2 entries is reached");
    for pair in [("long", ""), ("a", "long")] {
        assert_eq!(assign(&[pair], 1), "4 bytes are over the limit of 3");
    }
    let mut set = SortedSetBuf::<ZipList, 64>::new();
    let outcome = set.assign(&[f64::NAN, 1.0], &mut [0; 2], |&score| ("a", score));
    assert_eq!(outcome, Err(EditError::NanScore));
}

#[test]
fn rows_are_looked_at_n_log_n_times() {
    let (rows, calls) = (Vec::from_iter(0..20_000), std::cell::Cell::new(0));
    let (mut buffer, mut slots) = (vec![0; ROOM], vec![0; rows.len()]);
    let mut set = SortedSetMut::<ListPack>::new(&mut buffer).unwrap();
    let pair = |&row: &i32| {
        calls.set(calls.get() + 1);
        (row % 15_000, f64::from(row % 7))
    };
    set.assign(&rows, &mut slots, pair).unwrap();
    assert!(set.len() == 15_000 && calls.get() < 20_000 * 15 * 5);
}

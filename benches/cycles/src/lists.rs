//! The rows on which Redis's C was counted, and the same on a listpack.

use core::hint::black_box as bb;

use ziplist::list::{Format, List, ListRef, Placement};
use ziplist::{ListPackMut, ZipListDeque, ZipListMut};

use crate::board::row;
use crate::sample::{self, LIMIT, MISS, RECORDS_LIMIT};

#[inline(never)]
pub fn all() {
    let (mut text, mut bytes) = ([[0; _]; _], [[0; _]; _]);
    let buffer = &mut [0; LIMIT + LIMIT / 8];
    for (name, values, limit) in bb([
        ("words", &sample::words(&mut text)[..], LIMIT),
        ("records", &sample::records(&mut bytes), RECORDS_LIMIT),
    ]) {
        if cfg!(feature = "fast") {
            one(name, deque(&mut buffer[..limit + limit / 8], limit), values);
        } else {
            one(name, ZipListMut::new(&mut buffer[..limit]).unwrap(), values);
        }
    }
    one(
        "listpack",
        ListPackMut::new(&mut buffer[..LIMIT]).unwrap(),
        &bb(sample::words(&mut text)),
    );
}

pub fn deque(buffer: &mut [u8], limit: usize) -> ZipListDeque<'_> {
    let mut deque = ZipListDeque::new(buffer).unwrap();
    deque.set_limit(limit).unwrap();
    deque
}

pub fn full_log(name: [&str; 2], values: &[&[u8]], mut push: impl FnMut(&[u8])) {
    values.iter().chain(values).for_each(|value| push(value));
    row(name, values.len(), &mut || {
        values.iter().for_each(|value| push(value))
    });
}

fn one<F: Format, P: Placement>(name: &str, mut list: List<F, &mut [u8], P>, values: &[&[u8]]) {
    let len = values.len();
    let row = |operation, work: &mut dyn FnMut()| row([name, operation], len, work);
    row("push_front", &mut || {
        values.iter().for_each(|&v| list.push_front(v).unwrap())
    });
    row("pop_front", &mut || {
        (0..len).for_each(|_| _ = bb(list.pop_front()))
    });
    row("push_back", &mut || {
        values.iter().for_each(|&v| list.push_back(v).unwrap())
    });
    let (bytes, view) = (list.as_bytes(), list.view());
    row("validate", &mut || {
        assert!(ListRef::<F>::parse(bb(bytes)).is_ok())
    });
    row("forward", &mut || bb(view).iter().for_each(|v| _ = bb(v)));
    row("backward", &mut || {
        bb(view).iter().rev().for_each(|v| _ = bb(v))
    });
    row("index", &mut || {
        (0..len).for_each(|i| _ = bb(bb(view).get(i)))
    });
    row("find", &mut || {
        assert!(bb(view).position(bb(MISS)).is_none())
    });
    row("find_hit", &mut || {
        values.iter().for_each(|&v| _ = bb(bb(view).position(v)))
    });
    // No test on the host runs the code that is only for this processor.
    let is_found = |&value: &&[u8]| {
        let found = view.position(value).and_then(|index| view.get(index));
        found == Some(value.into())
    };
    assert!(values.iter().all(is_found));
    row("insert_remove", &mut || {
        for (i, &v) in values.iter().enumerate() {
            list.insert(i, v).unwrap();
            list.remove(i).unwrap();
        }
    });
    full_log([name, "evicting_push"], values, |value| {
        _ = list.push_back_evicting(value).unwrap()
    });

    let newest = ListRef::<F>::parse(list.as_bytes()).unwrap().iter().rev();
    assert!(
        newest
            .zip(values.iter().rev())
            .all(|(left, &right)| left == right.into())
    );
}

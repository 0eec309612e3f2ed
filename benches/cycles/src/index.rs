//! The lookups of `lists` again, through an index.

use core::hint::black_box as bb;

use ziplist::ZipListMut;

use crate::board::row;
use crate::sample::{self, LIMIT, MISS, N};

#[inline(never)]
pub fn all() {
    let (mut text, mut bytes) = ([[0; _]; _], [[0; _]; _]);
    let (buffer, room) = (&mut [0; LIMIT], &mut [0; 6 * N + 32]);
    for (name, values) in bb([
        ("indexed_words", &sample::words(&mut text)[..]),
        ("indexed_records", &sample::records(&mut bytes)),
    ]) {
        let mut list = ZipListMut::new(buffer).unwrap();
        list.extend(values.iter().copied()).unwrap();
        let (view, len) = (list.view(), values.len());
        row([name, "build"], 1, &mut || _ = bb(bb(view).indexed(room)));
        let table = view.indexed(room).unwrap();
        row([name, "index"], len, &mut || {
            (0..len).for_each(|i| _ = bb(bb(&table).get(i)))
        });
        row([name, "find_hit"], len, &mut || {
            values.iter().for_each(|&v| _ = bb(bb(&table).position(v)))
        });
        assert!(
            values
                .iter()
                .chain([&MISS])
                .all(|&v| table.position(v) == view.position(v))
        );
    }
}

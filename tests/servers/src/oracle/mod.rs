//! Our bytes and verdicts beside those of the server's own functions.

mod lists;
mod sets;

use fastrand::Rng;
use ziplist::list::{Fixed, Floating};
use ziplist::{ListPack, ZipList};

use crate::model::Step;
use crate::native::Api;

pub fn run(job: &str) {
    let (api, rng) = (&Api::load(), &mut Rng::with_seed(0x5EED));
    match job {
        "ziplist-edits" => lists::edits::<ZipList, Fixed>(api, rng, 1_000_000),
        "listpack-edits" => lists::edits::<ListPack, Fixed>(api, rng, 300_000),
        "ziplist-deque-edits" => lists::edits::<ZipList, Floating>(api, rng, 500_000),
        "listpack-deque-edits" => lists::edits::<ListPack, Floating>(api, rng, 200_000),
        "ziplist-verdicts" => lists::verdicts::<ZipList>(api, rng),
        "listpack-verdicts" => lists::verdicts::<ListPack>(api, rng),
        "intset-edits" => sets::intset_edits(api, rng),
        "intset-verdicts" => sets::intset_verdicts(api, rng),
        "zipmap-edits" => sets::zipmap_edits(api, rng),
        "zipmap-verdicts" => sets::zipmap_verdicts(api, rng),
        _ => panic!("no job is named {job}"),
    }
}

/// Damages blobs from `sample`, and compares verdicts. `is_deliberate` says whether a
/// disagreement on some bytes is one that docs/formats.md lists.
fn compare_verdicts(
    rng: &mut Rng,
    mut sample: impl FnMut(&mut Rng) -> Vec<u8>,
    ours: impl Fn(&[u8]) -> bool,
    theirs: impl Fn(&[u8]) -> bool,
    is_deliberate: impl Fn(&[u8]) -> bool,
) {
    let (mut accepted, mut refused, mut deliberate) = (0, 0, 0);
    for _ in 0..3000 {
        let original = sample(rng);
        for _ in 0..100 {
            let bytes = crate::model::damaged(&original, &Step::random(rng, 2));
            match (ours(&bytes), theirs(&bytes)) {
                (true, true) => accepted += 1,
                (false, false) => refused += 1,
                _ if is_deliberate(&bytes) => deliberate += 1,
                (ours, _) => {
                    panic!("we accept: {ours}; the server does the opposite: {bytes:02x?}")
                }
            }
        }
    }
    assert!(
        accepted > 10_000 && refused > 10_000,
        "{accepted} accepted, {refused} refused"
    );
    println!("both accept {accepted}, both refuse {refused}, {deliberate} differ on purpose");
}

use fastrand::Rng;
use ziplist::ParseErrorKind;
use ziplist::list::{List, ListRef, Placement};

use super::compare_verdicts;
use crate::model::list::batch;
use crate::model::{Step, parse};
use crate::native::{Api, NativeFormat, NativeList};

const EDITS_PER_LIST: usize = 250;

pub fn edits<F: NativeFormat, P: Placement>(api: &Api, rng: &mut Rng, count: usize) {
    let mut buffer = vec![0; 1 << 22];
    let mut removals_that_grew = 0;
    for _ in 0..count / EDITS_PER_LIST {
        let mut ours = List::<F, &mut [u8], P>::new(&mut buffer).unwrap();
        let mut theirs = NativeList::<F>::new(api, 0);
        F::match_dialect(api, &mut ours);
        for step in Step::random(rng, EDITS_PER_LIST) {
            let (len, size) = (ours.len(), ours.as_bytes().len());
            edit(api, &mut ours, &mut theirs, step);
            assert!(
                ours.as_bytes() == theirs.as_bytes(),
                "other bytes after {step:?}"
            );
            removals_that_grew += usize::from(ours.len() < len && ours.as_bytes().len() > size);
        }
    }
    assert_eq!(removals_that_grew > 100, F::NAME == "ziplist");
    println!("{count} edits gave the same bytes; {removals_that_grew} removals grew the list");
}

fn edit<'a, F: NativeFormat, P: Placement>(
    api: &'a Api,
    ours: &mut List<F, &mut [u8], P>,
    theirs: &mut NativeList<'a, F>,
    step: Step,
) {
    let (len, index, text) = (ours.len(), step.index(ours.len()), step.text());
    match if len == 0 {
        step.action % 3
    } else {
        step.action % 16
    } {
        0 => {
            ours.push_back(&text).unwrap();
            theirs.push_back(&text);
        }
        1 => {
            ours.push_front(&text).unwrap();
            theirs.push_front(&text);
        }
        2 => {
            // Redis's merge with an empty list leaves a wrong tail offset, so the list has an entry.
            let mut other = NativeList::<F>::of(api, batch(step));
            other.push_front(&text);
            ours.append(ListRef::parse(other.as_bytes()).unwrap())
                .unwrap();
            theirs.append(other);
        }
        3..=7 => {
            ours.insert(index, &text).unwrap();
            theirs.insert(index as isize, &text);
        }
        8..=10 => {
            ours.replace(index, &text).unwrap();
            theirs.replace(index as isize, &text);
        }
        11..=13 => {
            ours.remove(index).unwrap();
            theirs.remove(index, 1);
        }
        14 => {
            let count = usize::from(step.span % 6).min(len - index);
            ours.remove_range(index..index + count).unwrap();
            theirs.remove(index, count);
        }
        _ if step.span.is_multiple_of(2) => {
            assert_eq!(ours.pop_front(), theirs.get(0));
            theirs.remove(0, 1);
        }
        _ => {
            assert_eq!(ours.pop_back(), theirs.get(-1));
            theirs.remove(len - 1, 1);
        }
    }
}

pub fn verdicts<F: NativeFormat>(api: &Api, rng: &mut Rng) {
    let sample = |rng: &mut Rng| {
        let count = rng.usize(..8);
        let texts = Step::random(rng, count).into_iter().map(Step::text);
        NativeList::<F>::of(api, texts.filter(|text| text.len() < 400))
            .as_bytes()
            .to_vec()
    };
    let is_deliberate = |bytes: &[u8]| {
        ListRef::<F>::parse(bytes).is_err_and(|fault| match fault.kind() {
            ParseErrorKind::WrongTail => bytes.len() == 11,
            ParseErrorKind::WrongBacklen => {
                bytes[fault.offset()] >= 0x80 || bytes[fault.offset() + 1] < 0x80
            }
            _ => false,
        })
    };
    let theirs = |bytes: &[u8]| NativeList::<F>::accepts(api, bytes);
    compare_verdicts(rng, sample, parse::list::<F>, theirs, is_deliberate);
}

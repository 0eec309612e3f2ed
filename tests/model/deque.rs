//! A list that floats, beside one that does not: the same answers and the same bytes.

use ziplist::list::{Format, List, ListBuf, ListDeque, ListMut, ListRef, Placement};
use ziplist::{EditError, Value};

use super::list::{Model, edit};
use super::{Step, parse, text_of, with_capacity};

/// The first step chooses the limit, and how much room the deque has beyond it.
pub fn run<F: Format>(steps: &[Step]) {
    run_from(ListBuf::<F, 16>::new().view(), steps);
}

pub fn run_from<F: Format>(start: ListRef<'_, F>, steps: &[Step]) {
    let Some((setup, steps)) = steps.split_first() else {
        return;
    };
    let limit = start.as_bytes().len()
        + usize::from(setup.value) % [60, 1200, 20_000][usize::from(setup.place % 3)];
    let room = limit + [0, 1, 7, limit / 8][usize::from(setup.span % 4)];
    let (mut for_fixed, mut for_deque) = (
        with_capacity(start.as_bytes(), limit),
        with_capacity(start.as_bytes(), room),
    );
    let mut fixed = ListMut::<F>::open(&mut for_fixed).unwrap();
    let mut deque = ListDeque::<F>::open(&mut for_deque).unwrap();
    deque.set_limit(limit).unwrap();
    for &step in steps {
        let model: Model = fixed.iter().map(text_of).collect();
        let place = deque.as_bytes().as_ptr();
        let outcome = apply(&mut deque, step, &model);
        assert_eq!(outcome, apply(&mut fixed, step, &model));
        assert!(
            deque.as_bytes() == fixed.as_bytes(),
            "other bytes after {step:?}"
        );
        assert_eq!((deque.len(), deque.free()), (fixed.len(), fixed.free()));
        assert!(outcome.is_ok() || is_retain(step) || deque.as_bytes().as_ptr() == place);

        // These start from marks, which every edit must have kept true.
        let (index, values) = (
            usize::from(step.value) % (fixed.len() + 1),
            Vec::from_iter(&fixed),
        );
        assert_eq!(
            [deque.get(index), fixed.get(index)],
            [values.get(index).copied(); 2]
        );
        parse::search(deque.view(), &step.text());
    }
    deque.wipe_spare();
    let used = deque.as_bytes().iter().filter(|&&byte| byte != 0).count();
    let start = deque.into_view().as_bytes().as_ptr().addr() - for_deque.as_ptr().addr();
    assert_eq!(for_deque.iter().filter(|&&byte| byte != 0).count(), used);
    assert!(for_deque[start..].starts_with(fixed.as_bytes()));
}

fn is_retain(step: Step) -> bool {
    step.action % 20 == 16
}

/// Returns the number of entries evicted or split off.
fn apply<F: Format, P: Placement>(
    list: &mut List<F, &mut [u8], P>,
    step: Step,
    model: &Model,
) -> Result<usize, EditError> {
    match step.action % 20 {
        _ if is_retain(step) => {
            let is_large = |value: Value<'_>| value.to_text().len() > 100;
            let mut picks = (0..).map(|index| step.place >> (index % 8) & 1 == 1);
            list.retain(|value| picks.next().unwrap() || is_large(value))
                .map(|()| 0)
        }
        17 => list.extend(0..step.span).map(|()| 0).or(Ok(1)),
        19 if step.span < 64 => {
            let buffer = &mut vec![0; usize::from(step.value)];
            Ok(list.split_off(step.index(model.len() + 1), buffer)?.len())
        }
        19 if step.span < 80 => {
            list.clear();
            Ok(0)
        }
        18 | 19 => list.push_back_evicting(&step.text()),
        _ => edit(list, step, model).map(|()| 0),
    }
}

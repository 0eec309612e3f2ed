//! Ziplist and listpack beside a `VecDeque`.

use std::collections::VecDeque;

use ziplist::list::{Format, List, ListBuf, ListMut, ListRef, Placement};
use ziplist::{EditError, Item};

use super::{SPARE, Step, edit_at_every_capacity, parse, samples, text_of, with_capacity};

pub type Model = VecDeque<Vec<u8>>;

pub fn run<F: Format>(steps: &[Step]) {
    run_from(ListBuf::<F, 16>::new().view(), steps);
}

pub fn run_from<F: Format>(start: ListRef<'_, F>, steps: &[Step]) {
    let (mut blob, mut model) = (
        start.as_bytes().to_vec(),
        start.iter().map(text_of).collect(),
    );
    for &step in steps {
        match step.action % 20 {
            16 | 17 => retain::<F>(&mut blob, &mut model, step),
            18 => evict::<F>(&mut blob, &mut model, step),
            19 => split_off::<F>(&mut blob, &mut model, step),
            _ => {
                let outcome = edit_at_every_capacity(&mut blob, |buffer| {
                    let mut list = ListMut::<F>::open(buffer).unwrap();
                    edit(&mut list, step, &model)?;
                    assert_eq!(
                        ListRef::<F>::parse(list.as_bytes()).unwrap().len(),
                        list.len()
                    );
                    Ok(list.as_bytes().len())
                });
                assert_eq!(
                    outcome.is_ok(),
                    edit_model(&mut model, step).is_some(),
                    "{outcome:?}"
                );
            }
        }
        let list = ListRef::<F>::parse(&blob).unwrap();
        assert!(list.iter().map(text_of).eq(model.iter().cloned()));
        parse::search(list, &step.text());
    }
    parse::list::<F>(&blob);
}

pub fn blob_of<F: Format>(model: &Model) -> Vec<u8> {
    let mut buffer = vec![0; ListMut::<F>::size_for(model)];
    let mut list = ListMut::<F>::new(&mut buffer).unwrap();
    list.extend(model).unwrap();
    assert_eq!(list.free(), 0);
    buffer
}

/// A few values, to append as a list.
pub fn batch(step: Step) -> Model {
    (0..u16::from(step.span % 5))
        .map(|at| samples::text(step.value.wrapping_add(16 * at)))
        .collect()
}

pub fn edit<F: Format, P: Placement>(
    list: &mut List<F, &mut [u8], P>,
    step: Step,
    model: &Model,
) -> Result<(), EditError> {
    // One past the end is a place to insert, and two past it is always out of range.
    let (index, text) = (step.index(list.len() + 2), step.text());
    match step.action % 20 {
        0 | 1 => list.push_back(&text)?,
        2 => list.push_front(&text)?,
        3 | 4 => list.insert(index, &text)?,
        5 => list.insert(index, Item::verbatim(&text))?,
        6 | 7 => list.replace(index, &text)?,
        8 => list.remove(index)?,
        9 => list.remove_range(index..index + usize::from(step.span % 4))?,
        10 if step.span.is_multiple_of(2) => {
            assert_eq!(list.pop_front().map(text_of).as_ref(), model.front())
        }
        10 => assert_eq!(list.pop_back().map(text_of).as_ref(), model.back()),
        11 => list.truncate(step.place.into()),
        12 | 13 => list.append(ListRef::parse(&blob_of::<F>(&batch(step))).unwrap())?,
        _ => edit_at_cursor(list, step, model)?,
    }
    Ok(())
}

fn edit_at_cursor<F: Format, P: Placement>(
    list: &mut List<F, &mut [u8], P>,
    step: Step,
    model: &Model,
) -> Result<(), EditError> {
    let (index, text) = (step.index(list.len() + 1), step.text());
    let mut cursor = list.cursor_at_mut(index);
    let (index_now, value_now) = match step.span % 4 {
        0 => cursor
            .insert_before(&text)
            .map(|()| (index + 1, model.get(index)))?,
        1 => cursor
            .insert_after(&text)
            .map(|()| (index, model.get(index)))?,
        2 => cursor
            .replace_current(&text)
            .map(|()| (index, Some(&text)))?,
        _ => cursor
            .remove_current()
            .map(|()| (index, model.get(index + 1)))?,
    };
    assert_eq!(cursor.current().map(text_of).as_ref(), value_now);
    assert_eq!(cursor.index(), value_now.map(|_| index_now));
    Ok(())
}

/// `None` if the step is out of range.
fn edit_model(model: &mut Model, step: Step) -> Option<()> {
    let (len, text) = (model.len(), step.text());
    let (index, cursor) = (step.index(len + 2), step.index(len + 1));
    match (step.action % 20, step.span % 4) {
        (0 | 1, _) => model.push_back(text),
        (2, _) => model.push_front(text),
        (3..=5, _) => (index <= len).then(|| model.insert(index, text))?,
        (6 | 7, _) => *model.get_mut(index)? = text,
        (8, _) => drop(model.remove(index)?),
        (9, span) => {
            let end = index + usize::from(span);
            (end <= len).then(|| drop(model.drain(index..end)))?;
        }
        (10, 0 | 2) => drop(model.pop_front()),
        (10, _) => drop(model.pop_back()),
        (11, _) => model.truncate(step.place.into()),
        (12 | 13, _) => model.extend(batch(step)),
        (_, 0) => model.insert(cursor, text),
        (_, 1) => model.insert((cursor + 1) % (len + 1), text),
        (_, 2) => *model.get_mut(cursor)? = text,
        _ => drop(model.remove(cursor)?),
    }
    Some(())
}

fn retain<F: Format>(blob: &mut Vec<u8>, model: &mut Model, step: Step) {
    // Dropping the small entries between large ones is what starts cascades.
    let keeps = |index: usize, text: &[u8]| match step.span % 2 {
        0 => text.len() > 100 || step.place >> (index % 8) & 1 == 1,
        _ => (step.value | u16::from(step.place)) >> (index % 16) & 1 == 1,
    };
    let kept_up_to = |stop: usize| -> Model {
        let all = model.iter().enumerate();
        all.filter(|(index, text)| *index >= stop || keeps(*index, text))
            .map(|(_, text)| text.clone())
            .collect()
    };
    let mut capacity = blob.len();
    loop {
        let mut buffer = with_capacity(blob, capacity);
        let mut list = ListMut::<F>::open(&mut buffer).unwrap();
        let mut asked = 0;
        let outcome = list.retain(|value| {
            assert_eq!(text_of(value), model[asked]);
            asked += 1;
            keeps(asked - 1, &model[asked - 1])
        });
        let left: Model = ListRef::<F>::parse(list.as_bytes())
            .unwrap()
            .iter()
            .map(text_of)
            .collect();
        assert_eq!(list.len(), left.len());
        let Err(EditError::Full { needed, .. }) = outcome else {
            assert_eq!((outcome, asked), (Ok(()), model.len()));
            assert_eq!(left, kept_up_to(asked));
            (*blob, *model) = (list.as_bytes().to_vec(), left);
            return;
        };
        let run_start = (0..asked - 1)
            .rfind(|&index| keeps(index, &model[index]))
            .unwrap()
            + 1;
        assert_eq!(left, kept_up_to(run_start));
        assert!(needed > capacity);
        capacity = needed;
    }
}

fn evict<F: Format>(blob: &mut Vec<u8>, model: &mut Model, step: Step) {
    let before = with_capacity(blob, blob.len() + usize::from(step.span % 8));
    let by_hand = (0..=model.len()).find_map(|evicted| {
        let mut buffer = before.clone();
        let mut list = ListMut::<F>::open(&mut buffer).unwrap();
        list.remove_range(..evicted).unwrap();
        list.push_back(&step.text())
            .ok()
            .map(|()| (evicted, list.as_bytes().to_vec()))
    });
    let mut buffer = before.clone();
    let mut list = ListMut::<F>::open(&mut buffer).unwrap();
    let outcome = list.push_back_evicting(&step.text());
    assert_eq!(
        outcome
            .ok()
            .map(|evicted| (evicted, list.as_bytes().to_vec())),
        by_hand
    );
    match by_hand {
        Some((evicted, bytes)) => {
            model.drain(..evicted);
            model.push_back(step.text());
            *blob = bytes;
        }
        None => assert_eq!(buffer, before),
    }
}

fn split_off<F: Format>(blob: &mut Vec<u8>, model: &mut Model, step: Step) {
    let index = step.index(model.len() + 1);
    let mut expected = blob.clone();
    let mut expected = ListMut::<F>::open(&mut expected).unwrap();
    expected.remove_range(..index).unwrap();
    let needed = expected.as_bytes().len();

    let mut buffer = blob.clone();
    let mut list = ListMut::<F>::open(&mut buffer).unwrap();
    let mut target = vec![SPARE; needed];
    let refusal = list.split_off(index, &mut target[1..]).unwrap_err();
    assert_eq!(
        refusal,
        EditError::Full {
            needed,
            capacity: needed - 1
        }
    );
    assert!(list.as_bytes() == blob && target.iter().all(|&byte| byte == SPARE));

    let rest = list.split_off(index, &mut target).unwrap();
    // Removing nothing leaves a count of 65,535 as it is.
    let first = ListMut::<F>::size_for([0; 0]) - 1;
    assert_eq!(
        rest.as_bytes()[..first - 2],
        expected.as_bytes()[..first - 2]
    );
    assert_eq!(rest.as_bytes()[first..], expected.as_bytes()[first..]);
    assert_eq!(
        ListRef::<F>::parse(rest.as_bytes()).unwrap().len(),
        rest.len()
    );
    assert!(rest.iter().map(text_of).eq(model.split_off(index)));
    *blob = list.as_bytes().to_vec();
}

//! Setting many fields as one edit.
//!
//! A first pass over the struct proves that the result fits. The fields that shrink are written
//! next and those that grow last, so that the hash is never larger than at its start or its end.

use core::slice::from_ref;

use super::spell::FieldForm;
use crate::list::codec::Body;
use crate::list::splice::Splicer;
use crate::list::{Format, Position};
use crate::pairs::{Limits, shared};
use crate::typed::error::SerializeError;
use crate::value::{Item, Value};

/// The size from which an entry can widen the `prevlen` of the next.
const LARGE: usize = 250;

/// One pass over a struct's fields, which counts or writes them.
pub(crate) trait FieldPass {
    /// The number of fields that are stored now.
    fn len(&self) -> usize;

    fn get(&self, name: &str) -> Option<Value<'_>>;

    fn set(&mut self, name: &str, field: &FieldForm<'_>) -> Result<(), SerializeError>;
}

pub(crate) type Fields<'a> = dyn Fn(&mut dyn FieldPass) -> Result<(), SerializeError> + 'a;

type Step<'a, 'l, F> =
    dyn FnMut(&mut Splicer<'l, F>, &str, &FieldForm<'_>) -> Result<(), SerializeError> + 'a;

struct HashPass<'a, 'l, F>(&'a mut Splicer<'l, F>, &'a mut Step<'a, 'l, F>);

impl<F: Format> FieldPass for HashPass<'_, '_, F> {
    fn len(&self) -> usize {
        self.0.view().len() / 2
    }

    fn get(&self, name: &str) -> Option<Value<'_>> {
        let list = self.0.view();
        shared::find(&list, name.into()).map(|key| shared::value_after(&list, key.offset))
    }

    fn set(&mut self, name: &str, field: &FieldForm<'_>) -> Result<(), SerializeError> {
        self.1(self.0, name, field)
    }
}

pub(crate) fn set_fields<F: Format>(
    mut list: Splicer<'_, F>,
    limits: Limits,
    fields: &Fields<'_>,
) -> Result<(), SerializeError> {
    check(&mut list, limits, fields)?;
    for is_growing in [false, true] {
        fields(&mut HashPass(&mut list, &mut |list, name, field| {
            let change = Change::of(list, name, field);
            if (change.new_size > change.old_size) == is_growing {
                apply(list, name, field, change.found)?;
            }
            Ok(())
        }))
        .map_err(|_| SerializeError::Unstable)?;
    }
    Ok(())
}

/// What one field does to the hash. Sizes are of the pair, counting each `prevlen` as short.
struct Change {
    found: Option<Position>,
    old_size: usize,
    new_size: usize,
}

impl Change {
    fn of<F: Format>(list: &Splicer<'_, F>, name: &str, field: &FieldForm<'_>) -> Self {
        let (view, size) = (list.view(), |body: &Body<'_>| {
            list.format.entry_size(0, body)
        });
        let found = shared::find(&view, name.into());
        let (key_size, old_size) = match found {
            Some(key) => {
                let key_size = short_size::<F>(view.as_bytes(), key.offset);
                (
                    key_size,
                    key_size + short_size::<F>(view.as_bytes(), view.after(key).offset),
                )
            }
            None => (size(&Body::of::<F>(&name.into())), 0),
        };
        let new_size = body_of::<F>(field).map_or(0, |value| key_size.saturating_add(size(&value)));
        Self {
            found,
            old_size,
            new_size,
        }
    }
}

fn short_size<F: Format>(list: &[u8], at: usize) -> usize {
    let layout = F::layout(list, at);
    layout.end - layout.encoding + usize::from(layout.encoding > at)
}

pub(crate) fn body_of<'a, F: Format>(field: &'a FieldForm<'_>) -> Option<Body<'a>> {
    match field {
        FieldForm::Absent => None,
        FieldForm::Plain(item) => Some(Body::of::<F>(item)),
        FieldForm::Written(len, _) => Some(Body::blank::<F>(*len)),
    }
}

fn check<F: Format>(
    list: &mut Splicer<'_, F>,
    limits: Limits,
    fields: &Fields<'_>,
) -> Result<(), SerializeError> {
    let old_len = list.view().len() / 2;
    let (mut size, mut len, mut large, mut is_resized) =
        (list.buffer.blob().len(), old_len, 0, false);
    fields(&mut HashPass(list, &mut |list, name, field| {
        let change = Change::of(list, name, field);
        match field {
            FieldForm::Absent => len = len.saturating_sub(change.found.is_some().into()),
            FieldForm::Plain(item) => limits.check_len(item)?,
            FieldForm::Written(len, _) => limits.check_bytes(*len)?,
        }
        if change.old_size == 0 && change.new_size > 0 {
            limits.check_bytes(name.len())?;
            len += 1;
        }
        if change.new_size != change.old_size {
            size = size
                .saturating_sub(change.old_size)
                .saturating_add(change.new_size);
            large += (change.new_size / LARGE).min(2);
            is_resized = true;
        }
        Ok(())
    }))?;
    if len > old_len {
        limits.check_room_after(len - 1)?;
    }

    let (bytes, empty) = (list.buffer.blob(), Body::blank::<F>(0));
    let widening = list.format.entry_size(2 * LARGE, &empty) - list.format.entry_size(0, &empty);
    if is_resized && widening > 0 {
        let mut at = F::FIRST;
        for _ in 0..list.view().len() {
            large += usize::from(short_size::<F>(bytes, at) >= LARGE);
            at = F::next(bytes, at);
        }
    }
    Ok(list
        .buffer
        .fit(size.max(bytes.len()).saturating_add(widening * large))?)
}

fn apply<F: Format>(
    list: &mut Splicer<'_, F>,
    name: &str,
    field: &FieldForm<'_>,
    found: Option<Position>,
) -> Result<(), SerializeError> {
    let (name, end) = (Item::from(name), list.view().end());
    match (found, body_of::<F>(field)) {
        (None, None) => {}
        (Some(key), None) => list.splice(key.offset, 2, &[])?,
        (None, Some(value)) => list.splice(end.offset, 0, &[Body::of::<F>(&name), value])?,
        (Some(key), Some(value)) => {
            let at = list.view().after(key).offset;
            if !list.overwrite(at, &value) {
                list.splice(at, 1, from_ref(&value))?;
            }
        }
    }
    match field {
        FieldForm::Written(_, write)
            if !write(list.blank_payload(found.unwrap_or(end).index + 1)) =>
        {
            Err(SerializeError::Unstable)
        }
        _ => Ok(()),
    }
}

//! Which stored fields a struct is offered in one try at loading it, and which of them is blamed for a fault.

use super::cbor::{CborItems, StoredField};
use super::error::{Path, SettingsError};
use super::names;
use crate::typed::error::{DeserializeError, DeserializeErrorKind as Kind};
use crate::value::Value;

const MOST_HIDDEN: usize = 64;

pub(super) type Fault = SettingsError<DeserializeError>;
pub(super) type Lookup<'a, 'de> = dyn Fn(&str) -> Option<Value<'de>> + 'a;
pub(super) type Names = &'static [&'static str];

/// Where a stored field is.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct FieldLocation {
    /// The index of the outermost field's name.
    top: u32,
    /// For a nested field, the bytes from its value to the end of the outermost one.
    rest: u32,
}

#[derive(Default)]
pub(super) struct Load {
    hidden: heapless::Vec<FieldLocation, MOST_HIDDEN>,
    top: u32,
    /// The innermost field that failed in this try.
    blamed: Option<FieldLocation>,
    path: Path,
    /// Whether that is only the outdated name of a renamed field, which is no fault.
    is_outdated: bool,
}

impl Load {
    /// A fault waits in `unreported` until it is clear that its field has a default.
    pub fn hide(
        &mut self,
        cause: DeserializeError,
        unreported: &mut Option<Fault>,
        on_fault: &mut dyn FnMut(Fault),
    ) -> Result<(), Fault> {
        let mut path = core::mem::take(&mut self.path);
        let inner = path.then(cause.field());
        let mut cause = DeserializeError::from(cause.kind());
        if let Some(first) =
            unreported.take_if(|fault| cause.kind() == Kind::MissingField && fault.path == inner)
        {
            cause = first.cause;
        }
        let mut place = self.blamed.take().ok_or(inner.blame(cause))?;
        if self.hidden.is_full() {
            // The outermost field falls back whole, which frees the places of its parts.
            self.hidden.retain(|hidden| hidden.top != place.top);
            (place.rest, self.is_outdated) = (0, false);
            path = Path::default().then(path.blame(()).field());
        } else if inner != path {
            cause = cause.in_field(inner.last());
        }
        self.hidden
            .push(place)
            .map_err(|_| path.blame(Kind::TooManyFaults { limit: MOST_HIDDEN }.into()))?;
        if !core::mem::take(&mut self.is_outdated) {
            unreported
                .replace(path.blame(cause))
                .into_iter()
                .for_each(on_fault);
        }
        Ok(())
    }
}

#[derive(Clone, Copy)]
pub(super) enum FieldSource<'a, 'de> {
    Top(&'a Lookup<'a, 'de>),
    /// The stored fields, and how deep they are.
    Nested(CborItems<'de>, usize),
}

/// Offers the stored fields that a struct has names for: first those that were stored last, and then those kept.
pub(super) struct FieldOffers<'a, 'de> {
    pub source: FieldSource<'a, 'de>,
    names: Names,
    pub load: &'a mut Load,
    visited: usize,
    pub current: Option<(&'static str, FieldLocation, Value<'de>)>,
    previous: Option<FieldLocation>,
}

impl<'a, 'de> FieldOffers<'a, 'de> {
    pub fn new(source: FieldSource<'a, 'de>, names: Names, load: &'a mut Load) -> Self {
        Self {
            source,
            names,
            load,
            visited: 0,
            current: None,
            previous: None,
        }
    }

    /// A field's place and value, and whether it was only kept.
    fn find(&self, index: usize, name: &str) -> Option<(FieldLocation, Value<'de>, bool)> {
        match self.source {
            FieldSource::Top(lookup) => {
                let value = lookup(name)?;
                let is_kept = lookup(names::FIELD).is_some_and(|list| !names::has(list, name));
                Some((
                    FieldLocation {
                        top: index as u32,
                        rest: 0,
                    },
                    value,
                    is_kept,
                ))
            }
            FieldSource::Nested(items, _) => {
                let StoredField { value, is_kept, .. } = items.field(name)?;
                Some((
                    FieldLocation {
                        top: self.load.top,
                        rest: value.len() as u32,
                    },
                    Value::Bytes(value),
                    is_kept,
                ))
            }
        }
    }

    #[inline(never)]
    pub fn advance(&mut self) -> Option<&'static str> {
        self.previous = self.current.take().map(|(_, place, _)| place);
        let round = |is_kept| {
            self.names
                .iter()
                .enumerate()
                .map(move |named| (named, is_kept))
        };
        for ((index, &name), is_round_of_kept) in round(false).chain(round(true)).skip(self.visited)
        {
            self.visited += 1;
            if let Some((place, value, is_kept)) = self.find(index, name)
                && is_kept == is_round_of_kept
                && !self.load.hidden.contains(&place)
            {
                (self.current, self.load.top) = (Some((name, place, value)), place.top);
                return Some(name);
            }
        }
        None
    }

    /// Of two names for one field, the one stored last wins, and in a tie the field's own.
    #[inline(never)]
    pub fn blame_outdated_name(&mut self, cause: DeserializeError) {
        if let (Kind::DuplicateField, None, Some((name, place, _))) =
            (cause.kind(), self.load.blamed, self.current)
        {
            // Serde lists a field's names together, so in a tie the other is the one before.
            let wins = self.visited <= self.names.len() && cause.field() == Some(name);
            (self.load.blamed, self.load.is_outdated) =
                (self.previous.filter(|_| wins).or(Some(place)), true);
        }
    }

    #[inline(never)]
    pub fn note(&mut self, name: &'static str, place: FieldLocation, has_failed: bool) {
        if has_failed {
            self.load.blamed.get_or_insert(place);
            self.load.path = self.load.path.inside(name);
        } else {
            // The type may have got over a fault by itself.
            (self.load.blamed, self.load.path, self.load.is_outdated) =
                (None, Path::default(), false);
        }
    }
}

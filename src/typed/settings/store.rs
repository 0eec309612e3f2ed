//! Putting each setting in a field of a hash or a key of a dict.

use core::cell::Cell;

use serde::Serialize;

use super::cbor;
use super::encode::encode;
use super::error::{Path, SettingsError};
use super::names::{self, Digests};
use super::writer::{CborWriter, Outcome, Wrote};
use crate::paged::dict::batch::PairBatch;
use crate::typed::error::SerializeError;
use crate::typed::fields::gather::{Struct, TakeField};
use crate::typed::fields::spell::FieldForm;
use crate::typed::fields::write::{FieldPass, Fields, body_of};
use crate::typed::sink::Sink;
use crate::value::Value;
use crate::ziplist::ZipList;

/// A field is rewritten where it lies, so one with parts to keep is first copied to the stack.
const LARGEST_MERGED: usize = 1024;
/// How often the searches in a larger one may go through all of it, if it shows no sign of parts to keep.
const MOST_SEARCHES: usize = 16;

type Done = Result<(), SerializeError>;
type Setting<'a> = dyn for<'o> Fn(&mut CborWriter<'_, 'o>, &'o [u8]) -> Outcome + 'a;

pub(super) fn store<T: Serialize + ?Sized>(
    settings: &T,
    set_all: &mut dyn FnMut(&Fields<'_>) -> Done,
) -> Result<(), SettingsError<SerializeError>> {
    let fault = Cell::new(Path::default());
    let digests = |room: &mut [u8]| {
        settings
            .serialize(Struct(&mut Digests(room.iter_mut())))
            .is_ok()
    };
    set_all(&|pass| {
        let others = pass
            .len()
            .saturating_sub(pass.get(names::FIELD).is_some().into());
        let mut storing = Storing {
            pass,
            others,
            written: 0,
            fault: &fault,
        };
        settings.serialize(Struct(&mut storing))?;
        match storing.others {
            0 => storing.pass.set(names::FIELD, &FieldForm::Absent),
            _ => storing.pass.set(
                names::FIELD,
                &FieldForm::Written(names::DIGEST * storing.written, &digests),
            ),
        }
    })
    .map_err(|cause| fault.get().blame(cause))
}

struct Storing<'a> {
    pass: &'a mut dyn FieldPass,
    /// The stored fields that the struct has not named so far.
    others: usize,
    written: usize,
    fault: &'a Cell<Path>,
}

impl TakeField for Storing<'_> {
    fn field<T: Serialize + ?Sized>(&mut self, name: &'static str, value: &T) -> Done {
        self.setting(name, &|out, old| encode(out, value, old, 0))
    }

    fn skipped(&mut self, name: &'static str) -> Done {
        self.setting(name, &|_, _| Err(SerializeError::SkippedField))
    }
}

impl Storing<'_> {
    #[inline(never)]
    fn setting(&mut self, name: &'static str, setting: &Setting<'_>) -> Done {
        self.others = self
            .others
            .saturating_sub(self.pass.get(name).is_some().into());
        self.written += 1;
        let old = old_item(self.pass, name);
        let mut out = CborWriter::default();
        let mut wrote = setting(&mut out, old);
        // Looking for moved elements is slow. It is needless if each stored struct met a new one with all its fields.
        if out.has_kept || out.maps != cbor::count_maps(old) {
            let is_too_large = old.len() > LARGEST_MERGED;
            let patience = match is_too_large && !out.has_kept {
                true => old.len().saturating_mul(MOST_SEARCHES),
                false => usize::MAX,
            };
            out = CborWriter {
                patience,
                is_too_large,
                ..CborWriter::default()
            };
            wrote = setting(&mut out, old);
        }
        let CborWriter {
            sink: Sink { len, .. },
            has_kept,
            fault,
            ..
        } = out;
        match wrote {
            Err(cause) => Err(cause),
            Ok(Wrote::Byte(byte)) => self.pass.set(name, &FieldForm::Plain(byte.into())),
            Ok(Wrote::Int(number)) => self.pass.set(name, &FieldForm::Plain(number.into())),
            Ok(_) if has_kept => self.merge(name, setting, len),
            Ok(_) => self.write(name, setting, len, &[]),
        }
        .inspect_err(|_| self.fault.set(fault.inside(name)))
    }

    #[inline(never)]
    fn merge(&mut self, name: &str, setting: &Setting<'_>, len: usize) -> Done {
        let old = heapless::Vec::<u8, LARGEST_MERGED>::from_slice(old_item(self.pass, name));
        let old = old
            .as_deref()
            .map_err(|_| SerializeError::TooLargeToMerge {
                limit: LARGEST_MERGED,
            })?;
        self.write(name, setting, len, old)
    }

    fn write(&mut self, name: &str, setting: &Setting<'_>, len: usize, old: &[u8]) -> Done {
        let len = len.saturating_add(cbor::MARK.len());
        let write = |room: &mut [u8]| {
            let mut out = CborWriter {
                sink: Sink::new(room, 0),
                patience: usize::MAX,
                ..CborWriter::default()
            };
            out.sink.put(cbor::MARK);
            setting(&mut out, old).is_ok() && out.sink.len == len
        };
        self.pass.set(name, &FieldForm::Written(len, &write))
    }
}

fn old_item<'a>(pass: &'a dyn FieldPass, name: &str) -> &'a [u8] {
    pass.get(name)
        .and_then(cbor::item_in)
        .and_then(Result::ok)
        .unwrap_or_default()
}

#[derive(Clone, Copy, PartialEq)]
enum StorePhase {
    Reserve,
    /// Values that fit where they are go first, before others take room in their pages.
    InPlace,
    Rest,
}

struct DictPass<'a, 'e, 'd>(&'a mut PairBatch<'e, 'd>, StorePhase);

pub(super) fn into_dict(batch: &mut PairBatch<'_, '_>, fields: &Fields<'_>) -> Done {
    fields(&mut DictPass(batch, StorePhase::Reserve))?;
    [StorePhase::InPlace, StorePhase::Rest]
        .into_iter()
        .try_for_each(|stage| fields(&mut DictPass(batch, stage)))
        .map_err(|_| SerializeError::Unstable)
}

impl FieldPass for DictPass<'_, '_, '_> {
    fn len(&self) -> usize {
        self.0.len()
    }

    fn get(&self, name: &str) -> Option<Value<'_>> {
        self.0.get(name)
    }

    fn set(&mut self, name: &str, field: &FieldForm<'_>) -> Done {
        match (body_of::<ZipList>(field), self.1) {
            (None, StorePhase::Rest) => self.0.remove(name),
            (None, _) => {}
            (Some(value), StorePhase::Reserve) => self.0.reserve(name, value)?,
            (Some(value), StorePhase::InPlace) if !self.0.fits_in_place(name, &value) => {}
            (Some(value), _) => {
                let room = self.0.set(name, value)?;
                if matches!(field, FieldForm::Written(_, write) if !write(room)) {
                    return Err(SerializeError::Unstable);
                }
            }
        }
        Ok(())
    }
}

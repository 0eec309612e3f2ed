//! Writing a value from another dump by its plan.

use core::fmt;

use super::error::{Loss, WriteError};
use super::key::NewKey;
use super::output::{Output, Rows};
use super::plan::{Plan, Shrink};
use super::sink::Sink;
use super::{blob, gather};
use crate::rdb::layout::tag::{PACKED_NODE, PLAIN_NODE};
use crate::rdb::layout::{Layout, Lineage, Packing, Type};
use crate::rdb::{Blob, Error, Object, Part, Parts, Section};

/// A value from another dump that is being written, from
/// [`Writer::recode`](crate::rdb::Writer::recode). It must be given the parts that were planned.
#[must_use = "nothing is written until it is given the value"]
pub struct Recoder<'w, F> {
    sink: &'w mut Sink<F>,
    /// Until it is written.
    key: Option<&'w NewKey<'w>>,
    plan: &'w Plan,
    target: Type,
    is_complete: bool,
}

impl<F> fmt::Debug for Recoder<'_, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Recoder")
            .field("plan", &self.plan)
            .finish_non_exhaustive()
    }
}

impl<'w, E, F: FnMut(&[u8]) -> Result<(), E>> Recoder<'w, F> {
    pub(super) fn new(
        sink: &'w mut Sink<F>,
        key: &'w NewKey<'w>,
        plan: &'w Plan,
    ) -> Result<Self, WriteError<E>> {
        let lineage = Lineage::of(sink.server.version());
        let target = plan
            .type_byte()
            .filter(|_| plan.server == sink.server)
            .and_then(|byte| Type::of(byte, lineage));
        let target = target.ok_or(WriteError::Loss(Loss::Value(plan.source.kind)))?;
        Ok(Self {
            sink,
            key: Some(key),
            plan,
            target,
            is_complete: false,
        })
    }

    /// Writes the whole value. Only this can [pack a few rows](Shrink::Forms).
    ///
    /// # Errors
    /// As for [`parts`](Self::parts).
    pub fn object(mut self, object: &Object<'_>, scratch: &mut [u8]) -> Result<(), WriteError<E>> {
        check_scratch(self.plan, scratch, object.offset())?;
        match (self.key, self.plan.gathered()) {
            (Some(key), Some(form)) => {
                self.sink.begin_key(key, form, scratch)?;
                self.sink.more(scratch, |out| {
                    gather::write(object, form, &self.plan.census, self.plan.retime, out)
                })?;
            }
            (Some(key), None) if self.plan.is_copy() => {
                self.sink.begin_key(key, self.target.byte, scratch)?;
                self.sink.more(&mut [], |out| {
                    out.bytes(object.as_bytes());
                    Ok(())
                })?;
            }
            _ => self.parts(object.parts(), scratch)?,
        }
        self.sink.end()
    }

    /// Writes the next parts. `scratch` needs the plan's [length](Plan::claimed_scratch_len).
    ///
    /// # Errors
    /// [`WriteError::Read`] or [`WriteError::Sink`], and for the key [`WriteError::Loss`].
    pub fn parts(&mut self, mut parts: Parts<'_>, scratch: &mut [u8]) -> Result<(), WriteError<E>> {
        check_scratch(self.plan, scratch, parts.offset())?;
        let (plan, target, key) = (self.plan, self.target, self.key);
        if let Some(key) = key {
            self.sink.begin_key(key, target.byte, scratch)?;
            self.key = None;
        }
        self.sink.more(scratch, |out| {
            if plan.is_copy() {
                out.bytes(parts.take_bytes());
                return Ok(());
            }
            let earliest = plan
                .census
                .expiries
                .map_or(i64::MAX, |(earliest, _)| earliest);
            let rows = matches!(target.layout, Layout::Rows(_)).then_some(Rows {
                type_byte: target.byte,
                earliest,
            });
            if let Some(rows) = rows.filter(|_| key.is_some()) {
                rows.start(plan.census.count, out);
            }
            parts.by_ref().try_for_each(|part| match rows {
                Some(rows) => {
                    let (unpacked, mut out) = out.split(part.claimed_scratch_len());
                    part.try_for_each(unpacked, |element| {
                        rows.add(plan.retime.element(element), &mut out);
                        Ok(())
                    })
                }
                None => write_part(&part, plan, target, out),
            })
        })?;
        self.is_complete = parts.is_at_end();
        Ok(())
    }

    /// Ends the value.
    ///
    /// # Errors
    /// [`WriteError::Unfinished`] if its last part has not been written.
    pub fn finish(self) -> Result<(), WriteError<E>> {
        if self.is_complete {
            self.sink.end()
        } else {
            Err(WriteError::Unfinished)
        }
    }
}

fn check_scratch(plan: &Plan, scratch: &[u8], offset: u64) -> Result<(), Error> {
    match plan.claimed_scratch_len() {
        needed if needed > scratch.len() => {
            Err(Error::short_scratch(needed, scratch.len(), offset))
        }
        _ => Ok(()),
    }
}

fn write_part(
    part: &Part<'_>,
    plan: &Plan,
    target: Type,
    out: &mut Output<'_>,
) -> Result<(), Error> {
    let tries_all = plan.shrink != Shrink::Forms;
    match (*part, target.layout) {
        (_, Layout::Stream { .. }) => {
            plan.stream
                .write(part, target.byte, plan.server, tries_all, out)?
        }
        (Part::String(string), _) => out.stored(string),
        (Part::EarliestExpiry(time), _) => out.time(time),
        (Part::Section(Section::Nodes, count), _) => out.length(count),
        (Part::Blob(blob), layout) => {
            let packing = match layout {
                Layout::Blob(packing) => packing,
                Layout::ZipListNodes => Packing::ZipList,
                _ if blob.packing == Packing::Plain => {
                    out.length(PLAIN_NODE);
                    Packing::Plain
                }
                _ => {
                    out.length(PACKED_NODE);
                    Packing::ListPack
                }
            };
            blob::write(
                blob,
                Blob { packing, ..blob }.encoding(),
                plan.server,
                tries_all,
                out,
            )?;
        }
        _ => {}
    }
    Ok(())
}

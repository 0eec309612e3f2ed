//! Choosing the form in which a value from another dump is written.

use super::error::{Bookkeeping, Loss};
use super::gather::Census;
use super::output::SHORTEST_PACKED;
use super::retime::Retime;
use super::{blob, gather, stream};
use crate::rdb::flaw::LATEST_EXPIRY;
use crate::rdb::layout::type_byte::*;
use crate::rdb::layout::{Columns, Layout, Packing, Type};
use crate::rdb::{Blob, Encoding, Error, Kind, Object, Part, Parts, Section, Server};

/// A listpack entry is at most a byte shorter than a ziplist's, which matters below this size.
const SMALL_ENTRY: u64 = 10;

/// How hard a [`Plan`] tries to make a value that the server reads as small as the server would.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Shrink {
    /// It is copied.
    #[default]
    No,
    /// A few rows are packed, and a ziplist of very small entries becomes a listpack.
    Forms,
    /// Plain strings are compressed too, which suits a dump that was saved with no compression.
    FormsAndStrings,
}

/// How a value from another dump is to be written for a server, and what that loses.
///
/// Counts stand before what they count, so a value is read twice: once to plan, and once for
/// [`Writer::recode`](crate::rdb::Writer::recode). Neither needs all of it at a time.
#[derive(Clone, Debug)]
pub struct Plan {
    pub(super) server: Server,
    pub(super) source: Type,
    pub(super) shrink: Shrink,
    pub(super) retime: Retime,
    /// Whether the server reads it in its present form, and this crate writes that.
    is_native: bool,
    pub(super) census: Census,
    pub(super) stream: stream::StreamPlan,
    has_other_dialect: bool,
    may_compress: bool,
    /// The entries of its ziplists, and the bytes that those take in the file.
    ziplists: (u64, u64),
    scratch_len: usize,
}

impl Plan {
    /// Plans a whole value. `scratch` is as for [`Object::try_for_each`].
    ///
    /// # Errors
    /// As for [`add`](Self::add).
    pub fn of(
        object: &Object<'_>,
        server: Server,
        shrink: Shrink,
        scratch: &mut [u8],
    ) -> Result<Self, Error> {
        let mut plan = Self::new(&object.parts(), server, shrink);
        object
            .parts()
            .try_for_each(|part| plan.add(&part, scratch))?;
        Ok(plan)
    }

    /// Starts a plan for the value that `parts` belong to. Each part must then be added, in order.
    pub fn new(parts: &Parts<'_>, server: Server, shrink: Shrink) -> Self {
        let source = parts.parser.value_type;
        let is_pre_release = matches!(
            source.layout,
            Layout::Rows(Columns::FieldAfterExpiry) | Layout::Blob(Packing::ListPackExpiringHash)
        ) && !source.has_earliest;
        // A template's id means nothing in another file.
        let is_written = !is_pre_release && !matches!(source.layout, Layout::Templated { .. });
        Self {
            server,
            source,
            shrink,
            retime: Retime::Keep,
            is_native: is_written && server.reads_type(source),
            census: Census::default(),
            stream: stream::StreamPlan::default(),
            has_other_dialect: false,
            may_compress: false,
            ziplists: (0, 0),
            scratch_len: 0,
        }
    }

    /// Changes the expiries of the value's fields or members. Call it before any part is [added](Self::add).
    #[must_use]
    pub fn retimed(mut self, retime: Retime) -> Self {
        use Columns::*;
        let may_expire = self.source.encoding == Encoding::ListPackEx
            || matches!(
                self.source.layout,
                Layout::Rows(
                    FieldAfterExpiry
                        | FieldBeforeExpiry
                        | FieldBeforeSeconds
                        | MemberAfterExpiry
                        | MemberBeforeSeconds
                )
            );
        self.is_native &= !may_expire || retime == Retime::Keep;
        self.retime = retime;
        self
    }

    /// Takes the next part into account. It unpacks only what the form may depend on, so it does
    /// not show that the part is sound.
    ///
    /// # Errors
    /// A fault in the part, or too little `scratch` to [read](Part::scratch_len) it.
    pub fn add(&mut self, part: &Part<'_>, scratch: &mut [u8]) -> Result<(), Error> {
        self.scratch_len = self.scratch_len.max(scratch_len_for(part));
        match *part {
            Part::Section(Section::Rows, count) => self.census.count = count,
            Part::String(string) => {
                self.may_compress |=
                    string.as_value().is_some() && string.stored_len() >= SHORTEST_PACKED
            }
            Part::Row(_) if self.minds_rows() => {
                self.may_compress = true;
                self.add_elements(part, scratch, 0)?;
            }
            Part::TemplatedHash(_) => self.add_elements(part, scratch, 1)?,
            Part::Blob(blob) => {
                self.add_blob(blob, scratch)?;
                if self.is_taken_apart() {
                    self.add_elements(part, scratch, 1)?;
                }
            }
            Part::StreamNode(node) => {
                self.stream.add(part);
                self.add_blob(node.blob(), scratch)?;
            }
            _ if self.source.kind == Kind::Stream => self.stream.add(part),
            _ => {}
        }
        Ok(())
    }

    fn minds_rows(&self) -> bool {
        let may_gather = self.shrink >= Shrink::Forms && self.census.count <= gather::MOST;
        matches!(self.source.layout, Layout::Rows(_))
            && (may_gather || !self.is_native || self.shrink == Shrink::FormsAndStrings)
    }

    /// Rows were counted by their section, so their `weight` is 0.
    fn add_elements(
        &mut self,
        part: &Part<'_>,
        scratch: &mut [u8],
        weight: u64,
    ) -> Result<(), Error> {
        part.try_for_each(scratch, |element| {
            self.census.count = self.census.count.saturating_add(weight);
            self.census.add(self.retime.element(element));
            Ok(())
        })
    }

    fn add_blob(&mut self, blob: Blob<'_>, scratch: &mut [u8]) -> Result<(), Error> {
        let string = blob.string();
        self.may_compress |= string.as_value().is_some();
        match blob.encoding() {
            Encoding::ListPack => {
                self.has_other_dialect |= blob::has_other_dialect(blob, self.server, scratch)?
            }
            Encoding::ZipList
                if self.shrink >= Shrink::Forms && self.server.reads_byte(LISTPACK_NODES) =>
            {
                let mut header = [0; 10];
                string.read_start(&mut header);
                let [.., low, high] = header;
                self.ziplists.0 += u64::from(u16::from_le_bytes([low, high]));
                self.ziplists.1 += string.stored_len() as u64;
            }
            Encoding::ZipMap => {
                let mut count = [0];
                string.read_start(&mut count);
                // Servers have come to refuse this old spelling of "too many to count".
                self.is_native &= count != [255] && self.shrink == Shrink::No;
            }
            _ => {}
        }
        Ok(())
    }

    /// Whether a blob's elements are written one by one, for want of a blob that holds them.
    fn is_taken_apart(&self) -> bool {
        let has_counterpart = matches!(
            self.source.byte,
            LISTPACK_HASH | LISTPACK_SORTED_SET | LISTPACK_NODES
        );
        !self.is_native && !has_counterpart
    }

    /// The type byte to write, unless the server has no such type.
    #[inline(always)]
    pub(super) fn type_byte(&self) -> Option<u8> {
        match self.source.layout {
            Layout::String if self.is_native => Some(self.source.byte),
            _ => self.choose_type_byte(),
        }
    }

    fn choose_type_byte(&self) -> Option<u8> {
        let (
            server,
            Type {
                byte, kind, layout, ..
            },
        ) = (self.server, self.source);
        let (entries, bytes) = self.ziplists;
        let is_dense = bytes < entries.saturating_mul(SMALL_ENTRY);
        let expires = self.census.expiries.is_some();
        Some(match (byte, kind) {
            (ZIPLIST_HASH, _) if is_dense => LISTPACK_HASH,
            (ZIPLIST_SORTED_SET, _) if is_dense => LISTPACK_SORTED_SET,
            (ZIPLIST_NODES, _) if is_dense => LISTPACK_NODES,
            _ if layout == Layout::Rows(Columns::TextScore) && self.shrink >= Shrink::Forms => {
                SORTED_SET_ROWS
            }
            _ if self.is_native => byte,
            (LISTPACK_HASH, _) => ZIPLIST_HASH,
            (LISTPACK_SORTED_SET, _) => ZIPLIST_SORTED_SET,
            (LISTPACK_NODES, _) => ZIPLIST_NODES,
            (_, Kind::Hash) if expires && server.has_field_expiry() => server.expiring_hash_type(),
            (_, Kind::Hash) => HASH_ROWS,
            (_, Kind::Set) if expires && server.reads_byte(EXPIRING_SET_ROWS) => EXPIRING_SET_ROWS,
            (_, Kind::Set) => SET_ROWS,
            (_, Kind::Stream) => return STREAMS.into_iter().rfind(|&byte| server.reads_byte(byte)),
            _ => return None,
        })
    }

    /// The type byte of the blob that its few rows are better packed in.
    pub(super) fn gathered(&self) -> Option<u8> {
        let type_byte = self.type_byte().filter(|_| self.shrink >= Shrink::Forms)?;
        gather::form(type_byte, &self.census, self.server)
    }

    /// Whether the value's bytes go as they are.
    pub(super) fn is_copy(&self) -> bool {
        let compresses = self.shrink == Shrink::FormsAndStrings && self.may_compress;
        self.type_byte() == Some(self.source.byte)
            && self.is_native
            && !self.has_other_dialect
            && !compresses
            && !self.stream.changes(self.server)
    }

    /// What the server cannot hold. With [`Loss::Value`] nothing can be written; with the others,
    /// [`Writer::recode`](crate::rdb::Writer::recode) writes the rest.
    pub fn losses(&self) -> impl Iterator<Item = Loss> + use<> {
        let latest = self.census.expiries.map(|(_, latest)| latest);
        let losses = match self.type_byte() {
            None => [Some(Loss::Value(self.source.kind)), None],
            Some(HASH_ROWS) => [latest.map(|_| Loss::FieldExpiry), None],
            Some(SET_ROWS) => [latest.map(|_| Loss::MemberExpiry), None],
            Some(EXPIRING_HASH_ROWS | EXPIRING_SET_ROWS) => [
                (latest > Some(LATEST_EXPIRY)).then_some(Loss::DistantExpiry),
                None,
            ],
            Some(byte) => self.stream.losses(byte),
        };
        losses.into_iter().flatten()
    }

    /// Whether the server is too old for some of a stream's counters and times, such as what
    /// gives a group's lag. They are no [`Loss`], as that server does without them.
    pub fn drops_bookkeeping(&self) -> bool {
        self.source.kind == Kind::Stream && !self.is_native
    }

    /// Which of a stream's bookkeeping the server does without.
    pub fn dropped_bookkeeping(&self) -> impl Iterator<Item = Bookkeeping> + use<> {
        stream::dropped(self.source.byte, self.type_byte().unwrap_or_default())
    }

    /// Leaves a stream's entries out and makes its last id 0-0, so that `XADD` can bring them.
    #[must_use]
    #[doc(hidden)]
    pub fn without_entries(mut self) -> Self {
        self.stream.is_without_entries = self.source.kind == Kind::Stream;
        self
    }

    /// The scratch space that writing needs, by what the parts claim. Any more is used to compress.
    pub fn claimed_scratch_len(&self) -> usize {
        match self.gathered() {
            Some(_) => self.scratch_len.saturating_add(gather::room(&self.census)),
            None if self.is_copy() => 0,
            None => self.scratch_len,
        }
    }
}

/// The room to unpack `part`, and to write its blob anew.
pub(super) fn scratch_len_for(part: &Part<'_>) -> usize {
    let blob = part
        .blob()
        .map_or(0, |blob| blob::room(blob.string().unpacked_len()));
    match part {
        Part::String(_) => 0,
        _ => part.claimed_scratch_len().saturating_add(blob),
    }
}

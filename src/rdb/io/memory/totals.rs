//! Adding up the parts of a value, in each form that a server might hold it in.

use core::ops::Range;
use std::format;
use std::prelude::v1::*;

use super::expiries::ExpiryIndex;
use super::model::{Model, Size};
use super::settings::{Setting, Settings};
use crate::rdb::heap::{Result, Scratch};
use crate::rdb::stream::Id;
use crate::rdb::write::lzf;
use crate::rdb::{Blob, Element, Kind, Part, Parts, Section, View};
use crate::{Item, ListPackMut, Value, ZipListMut};

/// Those that servers make in advance.
pub const SHARED_INTEGERS: Range<i64> = 0..10_000;

#[derive(Debug, Default)]
pub struct Totals {
    pub elements: u64,
    /// The longest field, value or member; or all of a string.
    pub longest: u64,
    pub has_text: bool,
    pub has_expiries: bool,
    pub has_expiring_member: bool,
    /// Whether it has an integer outside the [`SHARED_INTEGERS`].
    pub has_rare_integer: bool,
    /// The bytes that the widest integer needs in an intset.
    pub width: u64,
    /// What the elements take as entries of a table.
    pub in_table: Size,
    /// What they take in a ziplist or listpack, while they are few enough to matter.
    pub in_pack: u64,
    /// The allocations of the blobs that it is stored in, and how many there are.
    pub in_blobs: u64,
    pub blobs: u64,
    /// What is left of a stream, or of a value with no model.
    pub other: Size,
    pub array: Array,
    /// Those of a list, by its own account.
    nodes: u64,
    /// Those of the last producer.
    messages: Option<u64>,
    expiries: ExpiryIndex,
    tree: RadixTree,
    /// What the ids in that are of.
    tree_of: Option<Section>,
    has_group: bool,
    /// The ids and nodes of the group with the most pending entries.
    most_pending: (u64, u64),
}

impl Totals {
    pub fn add(
        &mut self,
        parts: Parts<'_>,
        model: Model,
        settings: &Settings,
        scratch: &mut Scratch,
    ) -> Result {
        let kind = parts.parser.value_type.kind;
        let most_packed = match kind {
            Kind::Hash => settings.reach(Setting::HashEntries),
            Kind::SortedSet => settings.reach(Setting::SortedSetEntries),
            Kind::Set => settings.reach(Setting::SetEntries),
            Kind::String => 0,
            _ => u64::MAX,
        };
        scratch.for_each_part(parts, |part, _, scratch| {
            match *part {
                _ if kind == Kind::Stream => self.add_stream_part(part, model, scratch)?,
                Part::Section(Section::Nodes, count) => self.nodes = count,
                Part::Blob(blob) if kind == Kind::List || !settings.may_unpack() => {
                    let depth = settings.get(Setting::ListCompressDepth);
                    let is_inner = depth > 0
                        && (depth..self.nodes.saturating_sub(depth)).contains(&self.blobs);
                    self.add_blob(blob, model, scratch)?;
                    if is_inner {
                        self.in_blobs -= saved_by_compression(blob, model, scratch)?;
                    }
                }
                Part::Blob(_) | Part::String(_) | Part::Row(_) | Part::TemplatedHash(_) => {
                    if let Part::Blob(blob) = *part {
                        self.note_blob(blob, model);
                    }
                    part.try_for_each(scratch, |element| {
                        self.add_element(element, model, self.elements < most_packed);
                        <Result>::Ok(())
                    })?
                }
                _ => self.other += part.scratch_len()? as u64,
            }
            Ok(())
        })
    }

    pub fn end(&mut self, kind: Kind, stored_size: u64, model: Model) {
        self.in_table += self.expiries.bytes();
        match kind {
            Kind::Module | Kind::Bitmap => self.other = self.other.real.max(stored_size).into(),
            Kind::Stream => {
                self.end_tree(model);
                self.end_producer(model);
                self.other += model.pending_in_any_group(self.most_pending.0, self.most_pending.1);
            }
            _ => {}
        }
    }

    fn end_tree(&mut self, model: Model) {
        let tree = std::mem::take(&mut self.tree);
        if self.tree_of == Some(Section::Pending) {
            self.most_pending = self.most_pending.max((tree.ids, tree.nodes()));
        }
        if self.tree_of.is_some() {
            self.other += model.radix_tree(tree.ids, tree.nodes());
        }
    }

    fn end_producer(&mut self, model: Model) {
        if let Some(messages) = self.messages.take() {
            self.other += model.index_of_messages(messages);
        }
    }

    fn note_blob(&mut self, blob: Blob<'_>, model: Model) {
        let string = blob.string();
        let len = string
            .as_value()
            .map_or(string.claimed_scratch_len(), |value| value.to_text().len());
        self.in_blobs += model.allocation(len as u64);
        self.blobs += 1;
    }

    fn add_blob(&mut self, blob: Blob<'_>, model: Model, scratch: &mut [u8]) -> Result {
        self.note_blob(blob, model);
        self.elements += match blob.view(scratch)? {
            View::ZipList(list) => list.len(),
            View::ListPack(list) => list.len(),
            View::IntSet(set) => set.len(),
            View::ZipMap(map) => map.len(),
            View::ZipListHash(hash) => hash.len(),
            View::ListPackHash(hash) => hash.len(),
            View::ZipListSortedSet(set) => set.len(),
            View::ListPackSortedSet(set) => set.len(),
            View::ListPackExpiringHash(triples) => triples.len() / 3,
            View::ListPackExpiringSet(pairs) => pairs.len() / 2,
            _ => 1,
        } as u64;
        Ok(())
    }

    fn add_element(&mut self, element: Element<'_>, model: Model, may_be_packed: bool) {
        self.elements += 1;
        let mut text = |value: Value<'_>| {
            let len = value.to_text().len() as u64;
            self.longest = self.longest.max(len);
            if may_be_packed {
                self.in_pack += packed_size(value, model);
            }
            len
        };
        match element {
            Element::Field {
                field,
                value,
                expires_ms,
                ..
            } => {
                let (field, value) = (text(field), text(value));
                self.in_table += match expires_ms {
                    Some(_) => model.expiring_field(field, value),
                    None => model.field(field, value),
                };
                if let Some(time) = expires_ms {
                    // In a listpack every field then has one, and 0 takes two bytes.
                    self.in_pack += packed_size(Value::Int(time), model) - 2;
                    self.has_expiries = true;
                    if !model.packs_expiring_fields() {
                        self.expiries.add(time);
                    }
                }
            }
            Element::Member { member, score, .. } => {
                self.in_table += model.ranked_member(text(member));
                if may_be_packed {
                    self.in_pack += packed_score_size(score, model);
                }
            }
            Element::Slot { index, value } => self.array.add(index, Some(value), model),
            Element::FloatSlot { index, .. } => self.array.add(index, None, model),
            Element::Value(member) | Element::Expiring { member, .. } => {
                self.in_table += model.member(text(member));
                self.has_expiring_member |= element.expires_ms().is_some();
                let number = member.as_int();
                self.has_rare_integer |=
                    !number.is_some_and(|number| SHARED_INTEGERS.contains(&number));
                match number {
                    Some(number) if i16::try_from(number).is_ok() => self.width = self.width.max(2),
                    Some(number) if i32::try_from(number).is_ok() => self.width = self.width.max(4),
                    Some(_) => self.width = 8,
                    None => self.has_text = true,
                }
            }
        }
    }

    fn add_stream_part(&mut self, part: &Part<'_>, model: Model, scratch: &mut [u8]) -> Result {
        match *part {
            Part::Section(section @ (Section::Nodes | Section::Pending | Section::Held), _) => {
                self.end_tree(model);
                self.tree_of = Some(section);
            }
            Part::Group(_) => {
                self.other += model.group(!std::mem::replace(&mut self.has_group, true))
            }
            Part::StreamNode(node) => {
                self.tree.add(node.id()?);
                self.note_blob(node.blob(), model);
                self.elements += node.entries(scratch)?.len() as u64;
            }
            Part::Pending(pending) => {
                self.tree.add(pending.id);
                self.other += model.pending_entry();
            }
            Part::Held(id) => self.tree.add(id),
            Part::Producer(name) => {
                self.other += model.producer(name.unpacked_len() as u64, self.messages.is_none());
                self.end_producer(model);
                self.messages = Some(0);
            }
            Part::Message(name, _) => {
                self.other += model.message(name.unpacked_len() as u64);
                self.messages = self.messages.map(|count| count + 1);
            }
            Part::Consumer(consumer) => {
                self.other += model.consumer(consumer.name.read(scratch)?.to_text().len() as u64)
            }
            _ => {}
        }
        Ok(())
    }
}

/// A server compresses a node of a list as it would for a dump, unless the node is tiny or gains next to nothing.
fn saved_by_compression(blob: Blob<'_>, model: Model, scratch: &mut [u8]) -> Result<u64> {
    let string = blob.string();
    let len = string.unpacked_len() as u64;
    let packed = match string.as_value() {
        _ if len < 48 => return Ok(0),
        None => string.stored_len(),
        Some(_) => lzf::packed_len(&string.read(scratch)?.to_text()),
    };
    Ok(model
        .allocation(len)
        .saturating_sub(model.allocation(packed as u64 + 8)))
}

/// The size of an empty ziplist or listpack.
pub fn empty_pack(model: Model) -> u64 {
    size_of_list(&[], model)
}

fn packed_size(value: Value<'_>, model: Model) -> u64 {
    // Twice, since a ziplist's next entry grows behind a long one.
    size_of_list(&[value, Value::Int(0)], model) - size_of_list(&[Value::Int(0)], model)
}

#[inline]
fn size_of_list(values: &[Value<'_>], model: Model) -> u64 {
    let items = values.iter().map(|&value| Item::from(value));
    (match model.has_ziplists() {
        true => ZipListMut::size_for(items),
        false => ListPackMut::size_for(items),
    }) as u64
}

/// Up to Redis 7.0 a fraction is spelled with 17 digits, less any zeros at their end.
fn packed_score_size(score: f64, model: Model) -> u64 {
    let mut buffer = zmij::Buffer::new();
    let shortest = buffer.format(score);
    let shortest = shortest.strip_suffix(".0").unwrap_or(shortest);
    let mut size = packed_size(Value::Bytes(shortest.as_bytes()), model);
    if model.spells_scores_in_full() && score.is_finite() && score.fract() != 0.0 {
        let digits = |text: String| {
            text.split('e')
                .next()
                .map_or(0, |digits| digits.trim_end_matches('0').len() as u64)
        };
        size += digits(format!("{score:.16e}")).saturating_sub(digits(format!("{score:e}")));
    }
    size
}

const ID_SIZE: u32 = 16;

/// A run of bytes with no branch is one node, a branch is one, and so is each id's end.
#[derive(Debug, Default)]
pub struct RadixTree {
    pub ids: u64,
    below_root: u64,
    last: u128,
    /// A bit for each byte of the last id at which the tree branches.
    branches: u32,
}

impl RadixTree {
    pub fn nodes(&self) -> u64 {
        1 + self.below_root
    }

    /// Ids must come in ascending order.
    pub fn add(&mut self, id: Id) {
        let id = u128::from(id.ms) << 64 | u128::from(id.sequence);
        let shared =
            ((std::mem::replace(&mut self.last, id) ^ id).leading_zeros() / 8).min(ID_SIZE - 1);
        self.ids += 1;
        self.below_root += 1;
        if self.ids == 1 {
            return;
        }
        let is_run = |place: u32| place < ID_SIZE && self.branches >> place & 1 == 0;
        if is_run(shared) {
            // The run splits around the new branch.
            self.below_root +=
                u64::from(shared > 0 && is_run(shared - 1)) + u64::from(is_run(shared + 1));
        }
        self.below_root += u64::from(shared + 1 < ID_SIZE);
        self.branches = self.branches & ((1 << shared) - 1) | 1 << shared;
    }
}

const HEADER: u64 = 80;
const SLICE_HEADER: u64 = 32;
const SLICE: u64 = 4096;
/// Up to this many elements of a slice are kept with their places, and more in a window of all the places between them.
const MOST_SPARSE: u64 = 10;
/// The slices in one table. Past the first table, each is allocated whole.
const TABLE: u64 = 2048;
const WORD: u64 = 8;

/// It takes the indexes in the order in which servers save them, which is ascending.
#[derive(Debug, Default)]
pub struct Array {
    /// The first index in the last slice, the last, and how many there are.
    open: Option<(u64, u64, u64)>,
    tables: u64,
    bytes: u64,
    pub is_out_of_order: bool,
}

impl Array {
    /// A float has no `value`.
    pub fn add(&mut self, index: u64, value: Option<Value<'_>>, model: Model) {
        self.is_out_of_order |= self.open.is_some_and(|(_, last, _)| index < last);
        self.open = Some(match self.open {
            Some((first, _, count)) if first / SLICE == index / SLICE => (first, index, count + 1),
            open => {
                let table = |index| index / SLICE / TABLE;
                self.tables +=
                    u64::from(open.is_none_or(|(first, ..)| table(first) != table(index)));
                self.bytes += self.open_slice(model);
                (index, index, 1)
            }
        });
        // All else fits in the element's own word.
        self.bytes += match value.map(|value| (value.as_int(), value.to_text().len() as u64)) {
            Some((Some(number), _)) if number << 2 >> 2 == number => 0,
            Some((_, len @ WORD..)) => model.allocation(len + if len < 1 << 15 { 2 } else { WORD }),
            _ => 0,
        };
    }

    fn open_slice(&self, model: Model) -> u64 {
        self.open.map_or(0, |(first, last, count)| {
            let room = count.next_power_of_two().clamp(4, MOST_SPARSE);
            model.allocation(match count {
                ..=MOST_SPARSE => SLICE_HEADER + (2 * room).next_multiple_of(WORD) + WORD * room,
                _ => SLICE_HEADER + WORD * (first.abs_diff(last) + 1).next_power_of_two(),
            })
        })
    }

    pub fn bytes(&self, model: Model) -> u64 {
        let directory = match self.open.map_or(0, |(_, last, _)| last / SLICE) {
            last @ ..TABLE => WORD * (last + 1).next_power_of_two(),
            _ => {
                self.tables * WORD * TABLE
                    + model.allocation(3 * WORD * self.tables.next_power_of_two().max(4))
            }
        };
        HEADER + directory + self.bytes + self.open_slice(model)
    }
}

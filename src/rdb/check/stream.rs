//! The checks on a stream that span its parts.

use super::blob::Workspace;
use super::remark::{Remark, Remarks};
use crate::buffer::sort::heap_sort;
use crate::rdb::stream::{Id, Node};
use crate::rdb::{Error, Flaw, Part, Section};

/// The two halves of an id, and the entry's offset or `HELD`.
type PendingEntry = [u64; WORDS];
const WORDS: usize = 3;
const HELD: u64 = u64::MAX;

#[derive(Debug, Default)]
pub(super) struct StreamScan {
    last_node: Option<Id>,
    last_entry: Option<Id>,
    len: u64,
    added: Option<u64>,
    /// The offset of the last group, and how many of its pending entries are in the workspace.
    group: u64,
    pending: usize,
}

impl StreamScan {
    pub(super) fn part<W: Workspace>(
        &mut self,
        part: &Part<'_>,
        offset: u64,
        scratch: &mut [u8],
        space: &mut W,
        remarks: &mut Remarks,
    ) -> Result<(), W::Error> {
        let fault = |flaw: Flaw| Err(flaw.at(offset).into());
        match *part {
            Part::StreamNode(node) => self.node(node, offset, scratch, remarks)?,
            Part::StreamInfo(info) if info.len > 0 && self.last_node.is_none() => {
                return fault(Flaw::MissingEntries(info.len));
            }
            Part::StreamInfo(info) if self.last_entry > Some(info.last_id) => {
                return fault(Flaw::EntriesPastLastId(info.last_id));
            }
            Part::StreamInfo(info) => {
                if info.len != self.len {
                    remarks.insert(Remark::StreamLength);
                }
                self.added = info.entries_added;
                self.compare_with_added(Some(self.len), remarks);
            }
            Part::ProducerLimits { seconds, messages } => {
                if !(1..=86_400).contains(&seconds) || !(1..=10_000).contains(&messages) {
                    remarks.insert(Remark::ProducerLimits);
                }
            }
            Part::Group(group) => {
                self.compare_with_added(group.entries_read, remarks);
                self.end_group(space)?;
                self.group = offset;
                space.note_name(0, &group.name.read(scratch)?.to_text())?;
            }
            Part::Pending(pending) => {
                self.pending += 1;
                if let [.., newest] = self.pending_entries(space)? {
                    *newest = [pending.id.ms, pending.id.sequence, offset];
                }
            }
            Part::Section(Section::Consumers, _) => sort(self.pending_entries(space)?)?,
            Part::Consumer(consumer) => {
                space.note_name(self.group, &consumer.name.read(scratch)?.to_text())?
            }
            Part::Held(id) | Part::Returned(id) => {
                let entries = self.pending_entries(space)?;
                let index = entries.binary_search_by_key(&id, id_of).ok();
                match index.and_then(|index| entries.get_mut(index)) {
                    Some([.., HELD]) => return fault(Flaw::HeldTwice(id)),
                    Some([.., mark]) => *mark = HELD,
                    None => return fault(Flaw::HeldButNotPending(id)),
                }
            }
            _ => _ = part.scratch_len()?,
        }
        Ok(())
    }

    fn pending_entries<'w, W: Workspace>(
        &self,
        space: &'w mut W,
    ) -> Result<&'w mut [PendingEntry], W::Error> {
        let len = WORDS * self.pending;
        Ok(space
            .words(len, len)?
            .get_mut(..len)
            .unwrap_or_default()
            .as_chunks_mut()
            .0)
    }

    fn compare_with_added(&self, count: Option<u64>, remarks: &mut Remarks) {
        if self.added.is_some() && count > self.added {
            remarks.insert(Remark::StreamCounters);
        }
    }

    fn node(
        &mut self,
        node: Node<'_>,
        offset: u64,
        scratch: &mut [u8],
        remarks: &mut Remarks,
    ) -> Result<(), Error> {
        let (id, entries) = (node.id()?, node.entries(scratch)?);
        if self.last_node.replace(id) >= Some(id) {
            return Err(Flaw::NodeOutOfOrder(id).at(offset));
        }
        for dialect in entries.as_list().dialects() {
            remarks.insert(Remark::of(dialect));
        }
        for id in entries.map(|entry| entry.id()) {
            if self.last_entry.replace(id) >= Some(id) {
                return Err(Flaw::EntryOutOfOrder(id).at(offset));
            }
            self.len += 1;
        }
        Ok(())
    }

    pub(super) fn end_group<W: Workspace>(&mut self, space: &mut W) -> Result<(), W::Error> {
        let entries = self.pending_entries(space)?;
        self.pending = 0;
        match entries.iter().min_by_key(|[.., offset]| *offset) {
            None | Some([.., HELD]) => Ok(()),
            Some(entry @ [.., offset]) => {
                Err(Flaw::PendingButNotHeld(id_of(entry)).at(*offset).into())
            }
        }
    }
}

fn id_of(&[ms, sequence, _]: &PendingEntry) -> Id {
    Id { ms, sequence }
}

/// Also refuses the first entry that repeats another.
fn sort(entries: &mut [PendingEntry]) -> Result<(), Error> {
    // `is_sorted` can panic.
    if entries
        .array_windows()
        .any(|[first, second]| first > second)
    {
        heap_sort(entries, |left, right| left.cmp(&right));
    }
    let repeats = entries
        .array_windows()
        .filter(|[first, second]| id_of(first) == id_of(second));
    let first = repeats
        .map(|[_, second @ [.., offset]]| (*offset, id_of(second)))
        .min();
    first.map_or(Ok(()), |(offset, id)| {
        Err(Flaw::RepeatedPending(id).at(offset))
    })
}

//! Streams: their fields in each revision of the layout, and one from another dump in an older revision or the same.

use core::fmt;

use super::blob;
use super::error::{Bookkeeping, Loss};
use super::output::Output;
use crate::rdb::layout::type_byte::STREAMS;
use crate::rdb::stream::Id;
use crate::rdb::{Encoding, Error, Part, Section, Server};
use crate::value::Value;

// The first revision that has each.
pub const HISTORY: usize = 2;
pub const ACTIVE_TIME: usize = 3;
pub const PRODUCERS: usize = 4;
pub const RETURNED: usize = 5;

/// The consumer that takes what was handed back to a group, on a server that cannot hold that. It shows as its name.
#[derive(Clone, Copy, Debug, Default)]
pub struct StandIn {
    /// The highest number that another consumer has behind the prefix.
    last: u32,
}

impl StandIn {
    const PREFIX: &str = "returned-";

    /// Keeps clear of another consumer's name.
    pub fn avoid(&mut self, name: &[u8]) {
        let digits = name.strip_prefix(Self::PREFIX.as_bytes());
        let number = digits.and_then(|digits| u32::try_from(Value::Bytes(digits)).ok());
        self.last = self.last.max(number.unwrap_or(0));
    }

    fn number(self) -> Value<'static> {
        Value::Int(i64::from(self.last) + 1)
    }
}

impl fmt::Display for StandIn {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", Self::PREFIX, self.number())
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct StreamPlan {
    pub is_without_entries: bool,
    /// The entries that its nodes say they have, and its length by its own account.
    lengths: (u64, u64),
    /// The entries ever added by its own account, and the most that a group claims to have read.
    added: Option<u64>,
    most_read: u64,
    has_producers: bool,
    has_returned: bool,
    stand_in: StandIn,
}

pub(crate) fn revision_of(type_byte: u8) -> usize {
    STREAMS
        .iter()
        .position(|&byte| byte == type_byte)
        .map_or(0, |index| index + 1)
}

/// What a stream in the form `source` records, and one in the form `target` does not.
pub(super) fn dropped(source: u8, target: u8) -> impl Iterator<Item = Bookkeeping> {
    let all = [
        (HISTORY, Bookkeeping::GroupLag),
        (ACTIVE_TIME, Bookkeeping::ActiveTime),
        (PRODUCERS, Bookkeeping::IdempotencySettings),
    ];
    let (source, target) = (revision_of(source), revision_of(target));
    all.into_iter()
        .filter_map(move |(first, what)| (target < first && first <= source).then_some(what))
}

impl StreamPlan {
    pub fn add(&mut self, part: &Part<'_>) {
        match part {
            Part::StreamNode(node) => {
                let live = node.blob().string().first_in_listpack();
                self.lengths.0 = self.lengths.0.saturating_add(live.unwrap_or(0));
            }
            Part::StreamInfo(info) => (self.lengths.1, self.added) = (info.len, info.entries_added),
            Part::Group(group) => {
                self.most_read = self.most_read.max(group.entries_read.unwrap_or(0))
            }
            Part::Producer(_) => self.has_producers = true,
            Part::Returned(_) => self.has_returned = true,
            Part::Consumer(consumer) => {
                let name = consumer.name.as_value().and_then(Value::as_bytes);
                self.stand_in.avoid(name.unwrap_or_default());
            }
            _ => {}
        }
    }

    /// Whether it differs from the original even in the same revision.
    pub fn changes(&self, server: Server) -> bool {
        let is_miscounted = self
            .added
            .is_some_and(|added| added < self.most_read.max(self.len(server)));
        self.is_without_entries
            || self.len(server) != self.lengths.1
            || (is_miscounted && server.checks_stream_counters())
    }

    fn added(&self, server: Server) -> u64 {
        let claimed = self.added.unwrap_or(self.lengths.1);
        if server.checks_stream_counters() {
            claimed.max(self.lengths.0)
        } else {
            claimed
        }
    }

    fn len(&self, server: Server) -> u64 {
        match self.lengths {
            _ if self.is_without_entries => 0,
            (counted, claimed) if counted != claimed && server.checks_stream_length() => counted,
            (_, claimed) => claimed,
        }
    }

    pub fn losses(&self, type_byte: u8) -> [Option<Loss>; 2] {
        [
            (self.has_producers && revision_of(type_byte) < PRODUCERS).then_some(Loss::Producers),
            self.needs_stand_in(type_byte)
                .then_some(Loss::ReturnedEntries),
        ]
    }

    fn needs_stand_in(&self, type_byte: u8) -> bool {
        self.has_returned && revision_of(type_byte) < RETURNED
    }

    pub fn write(
        &self,
        part: &Part<'_>,
        type_byte: u8,
        server: Server,
        tries_all: bool,
        out: &mut Output<'_>,
    ) -> Result<(), Error> {
        let (revision, needs_stand_in) = (revision_of(type_byte), self.needs_stand_in(type_byte));
        match *part {
            Part::Section(Section::Nodes, _) if self.is_without_entries => out.length(0),
            Part::StreamNode(_) if self.is_without_entries => {}
            Part::StreamNode(node) => {
                out.node_id(node.id()?);
                blob::write(node.blob(), Encoding::ListPack, server, tries_all, out)?;
            }
            Part::StreamInfo(info) => {
                let ids = [Some(info.last_id), info.first_id, info.max_deleted_id];
                let ids = ids.map(|id| id.filter(|_| !self.is_without_entries).unwrap_or_default());
                out.stream_info(revision, self.len(server), ids, self.added(server));
            }
            Part::Group(group) => {
                let most = if server.checks_stream_counters() {
                    self.added(server)
                } else {
                    u64::MAX
                };
                out.stored(group.name);
                out.group_progress(
                    revision,
                    group.last_id,
                    group.entries_read.map(|read| read.min(most)),
                );
            }
            Part::Pending(pending) => {
                out.pending(pending.id, pending.delivered_ms, pending.deliveries)
            }
            Part::Section(Section::Consumers, count) => {
                out.length(count.saturating_add(needs_stand_in.into()))
            }
            Part::Consumer(consumer) => {
                out.stored(consumer.name);
                out.consumer_times(revision, consumer.seen_ms, consumer.active_ms);
            }
            Part::Section(Section::Returned, count) if needs_stand_in => {
                let digits = self.stand_in.number().to_text();
                out.count(StandIn::PREFIX.len() + digits.len());
                out.bytes(StandIn::PREFIX.as_bytes());
                out.bytes(&digits);
                out.consumer_times(revision, 0, None);
                out.length(count);
            }
            Part::Section(Section::Returned, _) if revision < RETURNED => {}
            Part::Section(Section::Producers | Section::Messages, _) if revision < PRODUCERS => {}
            Part::Section(_, count) => out.length(count),
            Part::Held(entry) | Part::Returned(entry) => out.raw_id(entry),
            _ if revision < PRODUCERS => {}
            Part::ProducerLimits {
                seconds: first,
                messages: second,
            }
            | Part::ProducerTotals {
                added: first,
                repeated: second,
            } => {
                out.length(first);
                out.length(second);
            }
            Part::Producer(name) => out.stored(name),
            Part::Message(name, entry) => {
                out.stored(name);
                out.id(entry);
            }
            _ => {}
        }
        Ok(())
    }
}

impl Output<'_> {
    pub fn id(&mut self, id: Id) {
        self.length(id.ms);
        self.length(id.sequence);
    }

    pub fn raw_id(&mut self, id: Id) {
        self.bytes(&id.ms.to_be_bytes());
        self.bytes(&id.sequence.to_be_bytes());
    }

    /// What stands before a node's listpack.
    pub fn node_id(&mut self, id: Id) {
        self.count(size_of::<u128>());
        self.raw_id(id);
    }

    /// What stands between the nodes and the count of groups.
    pub fn stream_info(
        &mut self,
        revision: usize,
        len: u64,
        [last, first, max_deleted]: [Id; 3],
        added: u64,
    ) {
        self.length(len);
        self.id(last);
        if revision >= HISTORY {
            self.id(first);
            self.id(max_deleted);
            self.length(added);
        }
    }

    /// What follows a group's name.
    pub fn group_progress(&mut self, revision: usize, last_id: Id, entries_read: Option<u64>) {
        self.id(last_id);
        if revision >= HISTORY {
            self.length(entries_read.unwrap_or(u64::MAX));
        }
    }

    pub fn pending(&mut self, id: Id, delivered_ms: i64, deliveries: u64) {
        self.raw_id(id);
        self.time(delivered_ms);
        self.length(deliveries);
    }

    /// What follows a consumer's name.
    pub fn consumer_times(&mut self, revision: usize, seen_ms: i64, active_ms: Option<i64>) {
        self.time(seen_ms);
        if revision >= ACTIVE_TIME {
            self.time(active_ms.unwrap_or(-1));
        }
    }
}

/// An entry for a new node.
#[cfg(any(feature = "std", feature = "mutate"))]
pub(crate) struct NodeEntry<'a> {
    pub id: Id,
    pub is_deleted: bool,
    /// Each field and then its value.
    pub texts: &'a [Value<'a>],
}

/// Gives `push` what goes in the listpack of the node `id`. An entry whose fields are the `shared` ones leaves them out.
#[cfg(any(feature = "std", feature = "mutate"))]
pub(crate) fn node_values<'a>(
    id: Id,
    shared: impl Iterator<Item = Value<'a>> + Clone,
    entries: &[NodeEntry<'a>],
    mut push: impl FnMut(Value<'a>),
) {
    use crate::rdb::layout::tag::{DELETED_ENTRY, SHARED_FIELDS};
    let count = |count: usize| Value::Int(count as i64);
    let deleted = entries.iter().filter(|entry| entry.is_deleted).count();
    [entries.len() - deleted, deleted, shared.clone().count()]
        .into_iter()
        .map(count)
        .for_each(&mut push);
    shared.clone().chain([count(0)]).for_each(&mut push);
    for entry in entries {
        let pairs = entry.texts.as_chunks().0;
        let is_shared = pairs.iter().map(|&[field, _]| field).eq(shared.clone());
        let flags =
            i64::from(entry.is_deleted) * DELETED_ENTRY + i64::from(is_shared) * SHARED_FIELDS;
        let ms = entry.id.ms.wrapping_sub(id.ms);
        let sequence = entry.id.sequence.wrapping_sub(id.sequence);
        [flags, ms as i64, sequence as i64]
            .into_iter()
            .map(Value::Int)
            .for_each(&mut push);
        if is_shared {
            pairs.iter().for_each(|&[_, value]| push(value));
        } else {
            push(count(pairs.len()));
            entry.texts.iter().copied().for_each(&mut push);
        }
        // How many of the listpack's entries it has taken so far.
        push(count(if is_shared {
            3 + pairs.len()
        } else {
            4 + entry.texts.len()
        }));
    }
}

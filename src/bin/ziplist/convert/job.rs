//! One thread's share of a conversion: checking keys, and encoding them.

use std::io::Write;
use std::mem::take;
use std::sync::Arc;

use ziplist::command::{Fate, beyond_mending, grow};
use ziplist::rdb::check::{Remark, Remarks};
use ziplist::rdb::io::checks::{OpenValue, Repeats, ValueCheck, check_record};
use ziplist::rdb::io::{Head, Role, Scratch};
use ziplist::rdb::{Event, Kind, Loss, NewKey, Plan, Retime, Shrink, module};

use super::compression_budget::CompressionBudget;
use super::conversion::Conversion;
use super::encoded::Encoded;
use super::losses;
use super::records::Records;
use super::restore::{Restorer, Way};
use super::settings::{LossKind, Settings};
use super::value::{EarlierPieces, WholeValue};
use crate::failure::{Failure, Result};
use crate::input::lines::{Lines, Unreadable};
use crate::walk::{Job, Piece, Renames, SharedNames, Stored, Turn};

/// A thread that has encoded this much waits for its turn.
const MOST_WAITING: usize = 1 << 20;
/// An expiry, an idle time and a frequency.
const LONGEST_NOTES: usize = 9 + 10 + 2;

pub struct ConvertState<'a> {
    pub conversion: Conversion<'a>,
    pub records: Records,
    pub open: OpenPlan,
}

/// A value of several pieces.
#[derive(Default)]
pub struct OpenPlan {
    check: OpenValue,
    plan: Option<Plan>,
    module: Option<module::Id>,
    earlier: EarlierPieces,
}

pub struct Converter<'a> {
    settings: &'a Settings,
    renames: &'a Renames,
    retime: Retime,
    lines: Option<Arc<Lines>>,
    /// Whether keys keep their databases, names and expiries.
    keeps_heads: bool,
    /// Whether they also go from a dump to a dump.
    copies_keys: bool,
    values: ValueCheck,
    restorer: Restorer<'a>,
    encoded: Encoded,
    budget: CompressionBudget,
    /// The changes to streams that this thread knows to have been told of.
    told: Vec<String>,
}

type SharedTurn<'q, 's, 'a> = Turn<'q, 's, ConvertState<'a>>;

impl<'a> Job for Converter<'a> {
    type Shared = ConvertState<'a>;

    fn start_batch(&mut self) {
        self.budget = CompressionBudget::default();
    }

    #[inline(always)]
    fn value(
        &mut self,
        piece: &Piece<'_>,
        scratch: &mut Scratch,
        turn: &mut SharedTurn<'_, '_, 'a>,
    ) -> Result {
        // Most keys need no check, no plan and no try at compression.
        if let Some(record) = piece.plain_record
            && self.copies_keys
            && !piece.key.is_no_evict
            && self.budget.shrink(piece) == Shrink::Forms
        {
            let (start, out) = (self.encoded.bytes.len(), &mut self.encoded.bytes);
            grow::reserve(out, LONGEST_NOTES + record.len())?;
            NewKey::from(piece.key).spell_notes(
                #[inline(always)]
                |bytes| out.extend_from_slice(bytes),
            );
            out.extend_from_slice(record);
            return self.count_encoded(piece.key, piece, start, turn);
        }
        let outcome = self.reshape(piece, scratch, turn);
        match self.lines {
            Some(_) => outcome.map_err(|failure| failure.or_at(piece.key.offset)),
            None => outcome,
        }
    }

    fn note(
        &mut self,
        event: &Event<'_>,
        offset: u64,
        turn: &mut SharedTurn<'_, '_, 'a>,
    ) -> Result {
        // Each line of JSON selects its database, and no count of keys follows.
        if Fate::is_plainly_omitted(event)
            || (self.lines.is_some() && check_record(event, offset).is_ok())
        {
            return Ok(());
        }
        let shared = turn.take()?;
        self.settle(shared)?;
        // Without its number, the keys of a database would land in the one before.
        check_record(event, offset)
            .map_err(Failure::from)
            .map_err(|fault| match event {
                Event::Select(_) => fault.into_final(),
                _ => fault,
            })?;
        shared.records.note(event, offset, &mut shared.conversion)
    }

    fn names(&mut self) -> Option<(&SharedNames, &mut Repeats)> {
        let (names, repeats) = self.encoded.repeats.as_mut()?;
        Some((names, repeats))
    }

    fn settle(&mut self, shared: &mut ConvertState<'_>) -> Result {
        self.encoded.hand_over(&mut shared.conversion)
    }

    fn locate(fault: Failure, shared: &ConvertState<'_>) -> Failure {
        shared.conversion.locate(fault)
    }

    fn discard(&mut self, shared: &mut ConvertState<'_>) {
        shared.open = OpenPlan::default();
    }
}

impl<'a> Converter<'a> {
    pub fn new(
        settings: &'a Settings,
        renames: &'a Renames,
        retime: Retime,
        lines: Option<Arc<Lines>>,
        names: &Arc<SharedNames>,
    ) -> Self {
        let mut values = ValueCheck::new(names.hasher);
        if lines.is_some() {
            values.allow_distant_expiries();
        }
        let keeps_heads = !settings.reshape.may_join_keys() && retime == Retime::Keep;
        Self {
            settings,
            renames,
            retime,
            keeps_heads,
            copies_keys: keeps_heads && lines.is_none() && !settings.resp,
            lines,
            values,
            encoded: Encoded::new(
                (!settings.ignore_repeated_keys).then(|| names.clone()),
                settings.reshape.on_repeat,
            ),
            restorer: Restorer::new(settings),

            budget: CompressionBudget::default(),
            told: Vec::new(),
        }
    }

    #[inline(never)]
    fn reshape(
        &mut self,
        piece: &Piece<'_>,
        scratch: &mut Scratch,
        turn: &mut SharedTurn<'_, '_, 'a>,
    ) -> Result {
        if let Some(lines) = &self.lines
            && let Some(what) = lines.unreadable.get(&piece.key.value_offset)
            && piece.is_first
            && !self.lose_unreadable(*what, piece.key.name, turn.take()?)?
        {
            return Ok(());
        } else if piece.key.role == Role::ModuleAux || self.keeps_heads {
            return self.convert(piece, scratch, turn);
        }
        let (mut key, name) = (*piece.key, self.renames.apply(piece.key.name));
        (key.db, key.name) = (self.settings.reshape.db(key.db), &name);
        key.expires_ms = self.retime.time(key.expires_ms);
        let key = &key;
        self.convert(&Piece { key, ..*piece }, scratch, turn)
    }

    /// Returns whether the rest of the key is kept.
    fn lose_unreadable(
        &mut self,
        what: Unreadable,
        name: &[u8],
        shared: &mut ConvertState<'a>,
    ) -> Result<bool> {
        self.settle(shared)?;
        let (kind, what) = match what {
            Unreadable::Metadata => {
                return shared
                    .conversion
                    .lose(LossKind::Metadata, Loss::KeyMetadata, Some(name))
                    .map(|()| true);
            }
            Unreadable::Null => (
                LossKind::Null,
                "a null value (`dump` prints streams and module values only with --full)",
            ),
            Unreadable::Type => (
                LossKind::Type,
                "a value of a type that cannot be read from JSON",
            ),
        };
        shared.conversion.lose_key(kind, what, name).map(|()| false)
    }

    fn convert(
        &mut self,
        piece: &Piece<'_>,
        scratch: &mut Scratch,
        turn: &mut SharedTurn<'_, '_, 'a>,
    ) -> Result {
        let remarks = piece.check(&mut self.values, scratch, || {
            turn.take().map(|shared| &mut shared.open.check)
        })?;
        if let Some(what) = beyond_mending(self.settings.server, remarks) {
            return Err(Failure::at(piece.key.value_offset, what));
        }
        if matches!(piece.stored, Stored::Run(..))
            || piece.key.role == Role::ModuleAux
            || remarks.contains(Remark::Empty)
            || (self.settings.no_restore && piece.key.kind == Kind::Stream)
        {
            let shared = turn.take()?;
            self.settle(shared)?;
            return self.in_turn(piece, remarks, scratch, shared);
        }
        let mut plan = self.new_plan(piece);
        piece.for_each_part(scratch, |part, _, scratch| {
            plan.add(part, scratch).map_err(Failure::from)
        })?;
        if piece.key.kind == Kind::Stream {
            for change in losses::changes(&plan, remarks, self.settings.server) {
                if !self.told.contains(&change) {
                    turn.take()?.conversion.say_once(&change);
                    self.told.push(change);
                }
            }
        }
        let key = if losses::are_none(piece.key, &plan) {
            Some(*piece.key)
        } else {
            let shared = turn.take()?;
            self.settle(shared)?;
            let module = piece.parts().module();
            losses::weigh(piece.key, &plan, module, remarks, &mut shared.conversion)?
        };
        let value = WholeValue {
            earlier: None,
            last: piece,
            retime: self.retime,
        };
        key.map_or(Ok(()), |key| self.encode(&key, value, &plan, scratch, turn))
    }

    fn new_plan(&self, piece: &Piece<'_>) -> Plan {
        let shrink = self.budget.shrink(piece);
        Plan::new(&piece.parts(), self.settings.server, shrink).retimed(self.retime)
    }

    fn encode(
        &mut self,
        key: &Head<'_>,
        value: WholeValue<'_>,
        plan: &Plan,
        scratch: &mut Scratch,
        turn: &mut SharedTurn<'_, '_, 'a>,
    ) -> Result {
        let start = self.encoded.bytes.len();
        if !self.settings.resp {
            let (server, out) = (self.settings.server, &mut self.encoded.bytes);
            value.write(&key.into(), plan, server, scratch, |bytes| {
                out.write_all(bytes)
            })?;
        } else {
            match self.restorer.prepare(key, value, plan, scratch)? {
                Way::Restore => self.restorer.restore(key, &mut self.encoded.bytes)?,
                Way::Commands => {
                    self.restorer
                        .send_commands(key, value, scratch, &mut self.encoded.bytes)?
                }
                Way::Expired => return self.encoded.add(key, value.last, None),
                way => {
                    let shared = turn.take()?;
                    self.settle(shared)?;
                    return self.write_in_turn(Some(way), key, value, plan, scratch, shared);
                }
            }
        }
        self.count_encoded(key, value.last, start, turn)
    }

    /// Its bytes are those from `start` on.
    #[inline(always)]
    fn count_encoded(
        &mut self,
        key: &Head<'_>,
        last: &Piece<'_>,
        start: usize,
        turn: &mut SharedTurn<'_, '_, 'a>,
    ) -> Result {
        let len = self.encoded.bytes.len() - start;
        self.encoded.add(key, last, Some(len))?;
        self.budget.learn(last, len);
        if self.encoded.bytes.len() > MOST_WAITING {
            self.settle(turn.take()?)?;
        }
        Ok(())
    }

    /// A value that is large or rare goes straight to the output, with the turn held.
    fn in_turn(
        &mut self,
        piece: &Piece<'_>,
        remarks: Remarks,
        scratch: &mut Scratch,
        shared: &mut ConvertState<'a>,
    ) -> Result {
        let open = &mut shared.open;
        if piece.is_first {
            (open.plan, open.module) = (Some(self.new_plan(piece)), piece.parts().module());
        }
        let mut plan = open.plan.take().ok_or(Failure::Superseded)?;
        piece.for_each_part(scratch, |part, _, scratch| {
            plan.add(part, scratch).map_err(Failure::from)
        })?;
        if !piece.is_last() {
            open.plan = Some(plan);
            return open.earlier.push(piece);
        }
        let open = take(open);
        let value = WholeValue {
            earlier: Some(&open.earlier),
            last: piece,
            retime: self.retime,
        };
        if piece.key.role == Role::ModuleAux {
            return shared.records.module_aux(value, &mut shared.conversion);
        } else if remarks.contains(Remark::Empty) {
            shared.conversion.tally.empty += 1;
            shared
                .conversion
                .say_once("empty values are left out, as a server would drop them");
            return Ok(());
        }
        for change in losses::changes(&plan, remarks, self.settings.server) {
            shared.conversion.say_once(change);
        }
        let kept = losses::weigh(
            piece.key,
            &plan,
            open.module,
            remarks,
            &mut shared.conversion,
        )?;
        let Some(key) = kept else {
            return Ok(());
        };
        if self.settings.no_restore && key.kind == Kind::Stream {
            losses::weigh_plain_stream(&key, value, &plan, &mut shared.conversion)?;
        }
        let way = self
            .settings
            .resp
            .then(|| self.restorer.prepare(&key, value, &plan, scratch));
        self.write_in_turn(way.transpose()?, &key, value, &plan, scratch, shared)
    }

    /// With no `way` to send it as commands, it is a record of a file.
    fn write_in_turn(
        &mut self,
        way: Option<Way>,
        key: &Head<'_>,
        value: WholeValue<'_>,
        plan: &Plan,
        scratch: &mut Scratch,
        shared: &mut ConvertState<'a>,
    ) -> Result {
        let conversion = &mut shared.conversion;
        match way {
            Some(Way::Expired) => return self.encoded.add(key, value.last, None),
            Some(Way::None) if self.settings.no_restore => {
                let what = format!(
                    "a value of type {} that ordinary commands cannot carry",
                    key.kind
                );
                let kind = match key.kind {
                    Kind::Module => LossKind::Module,
                    Kind::String
                    | Kind::List
                    | Kind::Set
                    | Kind::Hash
                    | Kind::SortedSet
                    | Kind::Array
                    | Kind::Stream => LossKind::TooLarge,
                    _ => LossKind::Type,
                };
                return conversion.lose_key(kind, what, key.name);
            }
            Some(Way::None) => {
                let (kind, limit) = (key.kind, self.settings.max_restore);
                let what = format!(
                    "a value of type {kind} that cannot be cut into pieces within the limit of {limit} bytes"
                );
                return conversion.lose_key(LossKind::TooLarge, what, key.name);
            }
            _ => {}
        }
        let (written_before, restorer) = (conversion.tally.written, &mut self.restorer);
        self.encoded.add(key, value.last, Some(0))?;
        self.encoded.hand_over(conversion)?;
        match way {
            // It is a repeat.
            _ if conversion.tally.written == written_before => Ok(()),
            Some(Way::Pieces { digest }) => {
                restorer.send_in_pieces(key, value, digest, scratch, conversion)
            }
            Some(Way::Commands) => restorer.send_commands(key, value, scratch, &mut conversion.out),
            Some(_) => restorer.restore(key, &mut conversion.out),
            None => value.write(&key.into(), plan, self.settings.server, scratch, |bytes| {
                conversion.out.write_all(bytes)
            }),
        }
    }
}

//! One thread's share of a conversion: checking keys, and encoding them.

use std::io::Write;
use std::mem::{replace, take};

use ziplist::rdb::{Event, NewKey, Plan, module};

use super::backlog::Backlog;
use super::encoded::Encoded;
use super::losses;
use super::outlet::Outlet;
use super::records::{self, Records};
use super::restore::Restorer;
use super::settings::Settings;
use super::thrift::Thrift;
use super::value::Value;
use crate::check::remark::Remark;
use crate::check::repeats::Repeats;
use crate::check::seen::Fingerprinter;
use crate::check::value::{OpenValue, ValueCheck};
use crate::check::{self, fit};
use crate::failure::{Failure, Result};
use crate::input::walk::{Job, Key, Piece, Role, Stored, Turn};
use crate::room::Scratch;

/// A thread that has encoded this much waits for its turn.
const MOST_WAITING: usize = 1 << 20;

pub struct Shared<'a> {
    pub outlet: Outlet<'a>,
    pub records: Records,
    pub open: Open,
}

/// A value of several pieces.
#[derive(Default)]
pub struct Open {
    check: OpenValue,
    plan: Option<Plan>,
    module: Option<module::Id>,
    backlog: Backlog,
}

pub struct Converter<'a> {
    settings: &'a Settings,
    values: ValueCheck,
    restorer: Restorer<'a>,
    encoded: Encoded,
    thrift: Thrift,
    has_told_of_bookkeeping: bool,
}

type SharedTurn<'q, 's, 'a> = Turn<'q, 's, Shared<'a>>;

impl<'a> Job for Converter<'a> {
    type Shared = Shared<'a>;

    fn start_batch(&mut self) {
        self.thrift = Thrift::default();
    }

    #[inline]
    fn value(
        &mut self,
        piece: &Piece<'_>,
        scratch: &mut Scratch,
        turn: &mut SharedTurn<'_, '_, 'a>,
    ) -> Result {
        let remarks = self
            .values
            .check(piece, scratch, turn, |shared| &mut shared.open.check)?;
        if remarks.contains(Remark::StreamLength) && self.settings.server.checks_stream_length() {
            let shared = turn.take()?;
            self.settle(shared)?;
            shared
                .outlet
                .say_once("a stream's length is corrected to the number of its entries");
        }
        let is_empty = remarks.contains(Remark::Empty);
        if matches!(piece.stored, Stored::Run(..)) || piece.key.role == Role::ModuleAux || is_empty
        {
            let shared = turn.take()?;
            self.settle(shared)?;
            return self.in_turn(piece, is_empty, scratch, shared);
        }
        let mut plan = self.new_plan(piece);
        piece.for_each_part(scratch, |part, _, scratch| Ok(plan.add(part, scratch)?))?;
        let is_news = plan.drops_bookkeeping() && !replace(&mut self.has_told_of_bookkeeping, true);
        let key = if losses::are_none(piece.key, &plan) && !is_news {
            Some(*piece.key)
        } else {
            let shared = turn.take()?;
            self.settle(shared)?;
            losses::weigh(piece.key, &plan, fit::module_of(piece), &mut shared.outlet)?
        };
        if let Some(key) = key {
            self.encode(
                &key,
                Value {
                    earlier: None,
                    last: piece,
                },
                &plan,
                scratch,
                turn,
            )?;
        }
        Ok(())
    }

    fn note(
        &mut self,
        event: &Event<'_>,
        offset: u64,
        turn: &mut SharedTurn<'_, '_, 'a>,
    ) -> Result {
        if records::is_idle(event) {
            return Ok(());
        }
        let shared = turn.take()?;
        self.settle(shared)?;
        // Without its number, the keys of a database would land in the one before.
        check::records::check_alone(event, offset).map_err(|fault| match event {
            Event::Select(_) => fault.into_final(),
            _ => fault,
        })?;
        shared.records.note(event, offset, &mut shared.outlet)
    }

    fn settle(&mut self, shared: &mut Shared<'_>) -> Result {
        self.encoded.hand_over(&mut shared.outlet)
    }

    fn locate(fault: Failure, shared: &Shared<'_>) -> Failure {
        shared.outlet.locate(fault)
    }

    fn discard(&mut self, shared: &mut Shared<'_>) {
        shared.open = Open::default();
    }
}

impl<'a> Converter<'a> {
    pub fn new(settings: &'a Settings, fingerprinter: Fingerprinter) -> Self {
        Self {
            settings,
            values: ValueCheck::new(fingerprinter),
            encoded: Encoded::new(
                (!settings.ignore_repeated_keys).then(|| Repeats::new(fingerprinter)),
            ),
            restorer: Restorer::new(settings),

            thrift: Thrift::default(),
            has_told_of_bookkeeping: false,
        }
    }

    #[inline]
    fn new_plan(&self, piece: &Piece<'_>) -> Plan {
        Plan::new(
            &piece.parts,
            self.settings.server,
            self.thrift.shrink(piece),
        )
    }

    #[inline]
    fn encode(
        &mut self,
        key: &Key<'_>,
        value: Value<'_>,
        plan: &Plan,
        scratch: &mut Scratch,
        turn: &mut SharedTurn<'_, '_, 'a>,
    ) -> Result {
        let start = self.encoded.bytes.len();
        if let Err(too_large) = write(
            key,
            value,
            plan,
            scratch,
            &mut self.restorer,
            &mut self.encoded.bytes,
        )? {
            let shared = turn.take()?;
            self.settle(shared)?;
            return shared.outlet.lose(too_large, Some(key.name));
        }
        self.encoded
            .add(key, value.last, self.encoded.bytes.len() - start);
        self.thrift
            .learn(value.last, self.encoded.bytes.len() - start);
        if self.encoded.bytes.len() > MOST_WAITING {
            self.settle(turn.take()?)?;
        }
        Ok(())
    }

    /// A value that is large or rare goes straight to the output, with the turn held.
    fn in_turn(
        &mut self,
        piece: &Piece<'_>,
        is_empty: bool,
        scratch: &mut Scratch,
        shared: &mut Shared<'a>,
    ) -> Result {
        let open = &mut shared.open;
        if piece.is_first {
            (open.plan, open.module) = (Some(self.new_plan(piece)), fit::module_of(piece));
        }
        let mut plan = open.plan.take().ok_or(Failure::Superseded)?;
        piece.for_each_part(scratch, |part, _, scratch| Ok(plan.add(part, scratch)?))?;
        if !piece.is_last() {
            open.plan = Some(plan);
            return open.backlog.push(piece);
        }
        let Open {
            module, backlog, ..
        } = take(open);
        let value = Value {
            earlier: Some(&backlog),
            last: piece,
        };
        if piece.key.role == Role::ModuleAux {
            return shared.records.module_aux(value, &mut shared.outlet);
        } else if is_empty {
            shared
                .outlet
                .say_once("empty values are left out, as a server would drop them");
            return Ok(());
        }
        let Some(key) = losses::weigh(piece.key, &plan, module, &mut shared.outlet)? else {
            return Ok(());
        };
        let repeats_before = shared.outlet.repeats_lost;
        self.encoded.add(&key, piece, 0);
        self.settle(shared)?;
        if shared.outlet.repeats_lost > repeats_before {
            return Ok(());
        }
        let written = write(
            &key,
            value,
            &plan,
            scratch,
            &mut self.restorer,
            &mut shared.outlet.out,
        )?;
        written.or_else(|too_large| shared.outlet.lose(too_large, Some(key.name)))
    }
}

/// The inner error says what is too large to go as commands. Nothing of it is written then.
#[inline]
fn write(
    key: &Key<'_>,
    value: Value<'_>,
    plan: &Plan,
    scratch: &mut Scratch,
    restorer: &mut Restorer<'_>,
    out: &mut impl Write,
) -> Result<std::result::Result<(), String>> {
    if restorer.settings.resp {
        return restorer.write(key, value, plan, scratch, out);
    }
    let mut new = NewKey::named(key.name);
    (new.expires_ms, new.idle_seconds, new.frequency) =
        (key.expires_ms, key.idle_seconds, key.frequency);
    (new.is_no_evict, new.metadata) = (key.is_no_evict, key.metadata);
    value
        .write(&new, plan, restorer.settings.server, scratch, |bytes| {
            out.write_all(bytes)
        })
        .map(Ok)
}

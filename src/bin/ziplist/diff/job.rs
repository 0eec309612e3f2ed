//! One thread's share of a pass over a dump: the digests of its keys.

use std::collections::BTreeMap;

use std::mem::take;

use ziplist::command::grow;
use ziplist::rdb::io::checks::Library;
use ziplist::rdb::io::{Role, Scratch};
use ziplist::rdb::{Event, Kind, Loss, module};

use super::digest::{Digest, Seed, Sums};
use super::items::{self, ValueProgress};
use super::table::KeyTable;
use crate::failure::Result;
use crate::walk::{Job, Piece, Turn, is_search_index, module_data};

/// What a dump has outside its keys.
#[derive(Default)]
pub struct Outside {
    /// By its name, the code of each.
    pub libraries: BTreeMap<Vec<u8>, Vec<u8>>,
    /// By what to call it, all that only its owner could compare.
    pub opaque: BTreeMap<String, Sums>,
}

/// So many keys are looked up at once.
const GROUP: usize = 64;

pub struct DigestedKey {
    pub digest: Digest,
    pub db: u64,
    /// What the table has under its name, if the pass has a table.
    pub known: Option<(Digest, usize)>,
    name_end: usize,
}

/// Some keys, in the order of the file.
#[derive(Default)]
pub struct KeysInOrder {
    keys: Vec<DigestedKey>,
    names: Vec<u8>,
}

impl KeysInOrder {
    pub fn iter(&self) -> impl Iterator<Item = (&DigestedKey, &[u8])> {
        let mut start = 0;
        self.keys.iter().map(move |key| {
            let start = std::mem::replace(&mut start, key.name_end);
            (key, &self.names[start..key.name_end])
        })
    }
}

pub struct DiffState<'a> {
    take: &'a mut (dyn FnMut(&KeysInOrder) -> Result + Send),
    pub outside: Outside,
    /// Those of a value that comes in pieces.
    open: (Sums, ValueProgress),
    /// The module whose own data is being read.
    module: Option<module::Id>,
}

impl<'a> DiffState<'a> {
    pub fn new(take: &'a mut (dyn FnMut(&KeysInOrder) -> Result + Send)) -> Self {
        Self {
            take,
            outside: Outside::default(),
            open: Default::default(),
            module: None,
        }
    }
}

pub struct Digester<'a> {
    seed: Seed,
    /// Fields and members that expire before this do not count.
    from_ms: Option<i64>,
    batch: KeysInOrder,
    table: Option<&'a KeyTable>,
}

impl<'a> Digester<'a> {
    pub fn new(seed: Seed, from_ms: Option<i64>, table: Option<&'a KeyTable>) -> Self {
        Self {
            seed,
            from_ms,
            batch: KeysInOrder::default(),
            table,
        }
    }

    /// The last `count` keys. It needs no turn, so the threads wait for memory side by side.
    fn look_up(&mut self, count: usize) {
        let start = self.batch.keys.len() - count;
        if let Some(table) = self.table {
            table.fetch(self.batch.keys[start..].iter().map(|key| &key.digest));
            self.batch.keys[start..]
                .iter_mut()
                .for_each(|key| key.known = table.find(&key.digest));
        }
    }

    fn sums(
        &self,
        piece: &Piece<'_>,
        place: &mut ValueProgress,
        scratch: &mut Scratch,
    ) -> Result<Sums> {
        let mut sums = Sums::default();
        items::for_each(piece, place, self.from_ms, scratch, |item| {
            self.seed.add(&mut sums, item);
            Ok(())
        })?;
        Ok(sums)
    }
}

impl<'a> Job for Digester<'a> {
    type Shared = DiffState<'a>;

    fn value(
        &mut self,
        piece: &Piece<'_>,
        scratch: &mut Scratch,
        turn: &mut Turn<'_, '_, DiffState<'a>>,
    ) -> Result {
        let key = piece.key;
        if key.role == Role::ModuleAux && piece.is_first {
            turn.take()?.module = piece.parts().module();
        }
        let mut sums = match !piece.is_whole() && items::needs_place(key.kind) {
            true => self.sums(piece, &mut turn.take()?.open.1, scratch)?,
            false => self.sums(piece, &mut ValueProgress::default(), scratch)?,
        };
        if !piece.is_whole() {
            let open = &mut turn.take()?.open;
            open.0.merge(sums);
            if !piece.is_last() {
                return Ok(());
            }
            sums = take(open).0;
        }
        if key.role == Role::ModuleAux {
            let shared = turn.take()?;
            if let Some(id) = shared.module.take() {
                let what = module_data(id);
                shared.outside.opaque.entry(what).or_default().merge(sums);
            }
            return Ok(());
        }
        // A server drops a collection that is empty.
        if sums.items == 0
            && matches!(
                key.kind,
                Kind::List | Kind::Set | Kind::Hash | Kind::SortedSet
            )
        {
            return Ok(());
        }
        if key.metadata.is_some() || key.is_no_evict {
            items::for_each_mark(key, scratch, |item| {
                self.seed.add(&mut sums, item);
                Ok(())
            })?;
        }
        grow::extend(&mut self.batch.names, key.name)?;
        let (digest, name_end) = (self.seed.digest(key, sums), self.batch.names.len());
        let digested = DigestedKey {
            digest,
            db: key.db,
            known: None,
            name_end,
        };
        grow::push(&mut self.batch.keys, digested)?;
        if self.batch.keys.len().is_multiple_of(GROUP) {
            self.look_up(GROUP);
        }
        Ok(())
    }

    fn note(
        &mut self,
        event: &Event<'_>,
        _: u64,
        turn: &mut Turn<'_, '_, DiffState<'a>>,
    ) -> Result {
        if let Event::Function(code) = *event {
            let code = grow::copy(Scratch::default().text(code)?)?;
            turn.take()?
                .outside
                .libraries
                .insert(Library::name_in(&code).unwrap_or_default().into(), code);
        } else if let (true, Event::Aux { value, .. }) = (is_search_index(event), *event) {
            let (opaque, mut scratch) = (&mut turn.take()?.outside.opaque, Scratch::default());
            let sums = opaque.entry(Loss::SearchIndex.to_string()).or_default();
            self.seed
                .add(sums, items::in_words(scratch.text(value)?, b"", None));
        }
        Ok(())
    }

    fn settle(&mut self, shared: &mut DiffState<'a>) -> Result {
        self.look_up(self.batch.keys.len() % GROUP);
        let outcome = (shared.take)(&self.batch);
        self.batch.keys.clear();
        self.batch.names.clear();
        outcome
    }

    fn discard(&mut self, shared: &mut DiffState<'a>) {
        shared.open = Default::default();
    }
}

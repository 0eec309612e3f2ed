//! What a subcommand does with the records of a dump.

use ziplist::Value;
use ziplist::command::Piece;
use ziplist::rdb::io::checks::Repeats;
use ziplist::rdb::io::{Head, Origin, Role, Scratch};
use ziplist::rdb::{Event, module};

use super::names::SharedNames;
use super::turn::Turn;
use crate::failure::{Failure, Result};

/// One thread's share of the work. It gathers results for as long as it can without its turn.
pub trait Job {
    /// What the threads reach one at a time, in the order of the file.
    type Shared;

    /// Which thread gets a batch is chance, so what shapes the output must be forgotten here.
    fn start_batch(&mut self) {}

    /// A piece that is not a whole value must take its turn before it counts as done.
    fn value(
        &mut self,
        piece: &Piece<'_>,
        scratch: &mut Scratch,
        turn: &mut Turn<'_, '_, Self::Shared>,
    ) -> Result;

    /// A record with no value.
    fn note(
        &mut self,
        _event: &Event<'_>,
        _offset: u64,
        _turn: &mut Turn<'_, '_, Self::Shared>,
    ) -> Result {
        Ok(())
    }

    /// If it looks for repeated keys, all names so far and its own that wait.
    fn names(&mut self) -> Option<(&SharedNames, &mut Repeats)> {
        None
    }

    /// Hands over what it has gathered.
    fn settle(&mut self, _shared: &mut Self::Shared) -> Result {
        Ok(())
    }

    /// Forgets the value that it was in, which is faulty or not wanted after all.
    fn discard(&mut self, _shared: &mut Self::Shared) {}

    /// Adds what it knows of where a fault is, before `--salvage` reports it.
    fn locate(fault: Failure, _shared: &Self::Shared) -> Failure {
        fault
    }

    /// Decides whether a fault inside a value ends the walk.
    fn fault(&mut self, _key: &Head<'_>, fault: Failure, _shared: &mut Self::Shared) -> Result {
        Err(fault)
    }
}

pub fn is_search_index(event: &Event<'_>) -> bool {
    let Event::Aux { name, .. } = event else {
        return false;
    };
    matches!(name.as_value(), Some(Value::Bytes(name)) if Origin::is_search_index(name))
}

/// What every subcommand calls a record in the role [`Role::ModuleAux`].
pub fn module_data(id: module::Id) -> String {
    format!("the data that the module {id} keeps outside its keys")
}

#[derive(Clone, Copy)]
pub enum Walked<'a> {
    /// A value that turns out faulty or unwanted stops short of its last piece.
    Key(&'a Piece<'a>),
    ModuleAux(&'a Piece<'a>),
    Note(&'a Event<'a>),
}

/// The job of a single thread, which has all that it needs in a closure.
pub struct InOrder<F>(pub F);

impl<F: FnMut(Walked<'_>, &mut Scratch) -> Result> Job for InOrder<F> {
    type Shared = ();

    fn value(
        &mut self,
        piece: &Piece<'_>,
        scratch: &mut Scratch,
        turn: &mut Turn<'_, '_, ()>,
    ) -> Result {
        turn.take()?;
        match piece.key.role {
            Role::ModuleAux => self.0(Walked::ModuleAux(piece), scratch),
            _ => self.0(Walked::Key(piece), scratch),
        }
    }

    fn note(&mut self, event: &Event<'_>, _: u64, _: &mut Turn<'_, '_, ()>) -> Result {
        self.0(Walked::Note(event), &mut Scratch::default())
    }
}

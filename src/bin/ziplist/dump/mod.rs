//! `ziplist dump`: a line of JSON for each key.

mod line;
mod omissions;
mod stream;

use std::io::{self, IsTerminal, Write};
use std::marker::PhantomData;
use std::path::PathBuf;

use clap::Args;
use ziplist::rdb::Event;
use ziplist::rdb::io::{Role, Scratch};

use crate::failure::Result;
use crate::output::Output;
use crate::output::json::{Json, Nesting};
use crate::output::pending::PendingOutput;
use crate::output::spool::Spool;
use crate::walk::{Filter, Job, Jobs, Piece, Turn, Walker};
use line::ValueShape;
use omissions::Omissions;

#[derive(Args)]
pub struct Options {
    /// An RDB file or a DUMP payload; - is standard input
    file: PathBuf,
    /// Leave nothing out: also streams, module values, idle time and frequency
    #[arg(long)]
    full: bool,
    #[command(flatten)]
    jobs: Jobs,
    #[command(flatten)]
    filter: Filter,
}

pub fn run(options: &Options, out: &mut Output) -> Result {
    let walk = Walker {
        filter: &options.filter,
        reads: &|key| {
            key.role == Role::ModuleAux
                || ValueShape::of(key.kind, options.full) != ValueShape::Null
        },
        // On a terminal the lines themselves show progress, and a bar would tear them.
        shows_progress: !io::stdout().is_terminal(),
    };
    let contents = options.filter.open(&options.file)?;
    let mut lines = WholeLines {
        out,
        begun: Spool::default(),
        nesting: Nesting::default(),
        omissions: Omissions::default(),
    };
    let summary = walk.spread(contents, options.jobs, &mut lines, || Printer {
        is_full: options.full,
        pending: PendingOutput::new(),
        omissions: Omissions::default(),
        lines: PhantomData,
    })?;
    lines.out.flush()?;
    lines.omissions.tell(options.filter.picks_keys());
    summary.conclude()
}

/// Standard output, which gets only whole lines.
struct WholeLines<'a> {
    out: &'a mut Output,
    /// The start of a long line, whose value may yet turn out faulty.
    begun: Spool,
    nesting: Nesting,
    omissions: Omissions,
}

impl WholeLines<'_> {
    /// `follows_unseen` says that `begun` was written with no knowledge of what came before it.
    fn add(&mut self, whole: &[u8], mut begun: &[u8], follows_unseen: &mut bool) -> Result {
        if !begun.is_empty() && std::mem::take(follows_unseen) && self.begun.last() == Some(b'[') {
            begun = begun.strip_prefix(b",").unwrap_or(begun);
        }
        self.out.write_all(whole)?;
        self.begun.push(begun)
    }
}

struct Printer<'a> {
    is_full: bool,
    pending: PendingOutput,
    omissions: Omissions,
    lines: PhantomData<WholeLines<'a>>,
}

impl<'a> Job for Printer<'a> {
    type Shared = WholeLines<'a>;

    fn value(
        &mut self,
        piece: &Piece<'_>,
        scratch: &mut Scratch,
        turn: &mut Turn<'_, '_, WholeLines<'a>>,
    ) -> Result {
        if piece.key.role == Role::ModuleAux {
            self.omissions.add_module_data(piece);
            return Ok(());
        }
        let shape = ValueShape::of(piece.key.kind, self.is_full);
        // The pieces of a flat array need nothing from one another, and so are printed side by side.
        let mut follows_unseen = !piece.is_first && shape == ValueShape::Flat;
        let nesting = match (piece.is_first, follows_unseen) {
            (true, _) => Nesting::default(),
            (_, true) => Nesting::IN_ARRAY,
            _ => turn.take()?.nesting,
        };
        let mut has_overflowed = false;
        let mut overflow = |whole: &[u8], begun: &[u8]| {
            has_overflowed = true;
            turn.take()?.add(whole, begun, &mut follows_unseen)
        };
        let mut writer = self.pending.writer(&mut overflow);
        let mut json = Json {
            out: &mut writer,
            nesting,
        };
        line::print(&mut json, piece, shape, self.is_full, scratch)?;
        let nesting = json.nesting;
        writer.check()?;

        if has_overflowed || !piece.is_whole() {
            let lines = turn.take()?;
            self.pending
                .drain(|whole, begun| lines.add(whole, begun, &mut follows_unseen))?;
            lines.nesting = nesting;
            if piece.is_last() {
                lines.begun.drain_into(lines.out)?;
            }
        }
        self.pending.complete();
        if !self.is_full {
            self.omissions.nulls += u64::from(shape == ValueShape::Null && piece.is_last());
            self.omissions.add_key(piece);
        }
        Ok(())
    }

    fn note(&mut self, event: &Event<'_>, _: u64, _: &mut Turn<'_, '_, WholeLines<'a>>) -> Result {
        self.omissions.add_record(event);
        Ok(())
    }

    fn settle(&mut self, lines: &mut WholeLines<'_>) -> Result {
        lines.omissions.merge(std::mem::take(&mut self.omissions));
        self.pending
            .drain(|whole, _| Ok(lines.out.write_all(whole)?))
    }

    fn discard(&mut self, lines: &mut WholeLines<'_>) {
        self.pending.discard();
        lines.begun.clear();
    }
}

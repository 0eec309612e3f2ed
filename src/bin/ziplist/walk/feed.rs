//! The library's walk, fed from the command's input. Threads take their batches from it one at a time.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::sync::Arc;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use ziplist::command::{Batch, Break, Delivery, Supply, Walk};
use ziplist::rdb::io::salvage::KeyCounts;
use ziplist::rdb::io::{Cause, Error, Head, Role, Scratch};
use ziplist::rdb::{ErrorKind, Version};

use super::filter::Filter;
use super::read_ahead::ReadAhead;
use super::summary::{Salvaged, Summary};
use crate::failure::{Failure, NoTemporarySpace, Result, notice};
use crate::input::lookalikes::AOF_ADVICE;
use crate::input::sync::Framing;
use crate::input::{SalvagePlan, Source};

/// A pipe that claims a field longer than this must first deliver it to a temporary file.
const MOST_ON_TRUST: u64 = 8 << 20;
const PATIENCE: Duration = Duration::from_millis(300);
const DRAGONFLY_ADVICE: &str = "hint: run `SAVE RDB` on Dragonfly, which writes one ordinary file";

pub struct Feed<'a> {
    walk: Walk,
    input: MeteredInput,
    filter: &'a Filter,
    reads: &'a (dyn Fn(&Head<'_>) -> bool + Sync),
    counts: KeyCounts,
    /// What `--salvage` could not read.
    unread_rest: Option<String>,
    batches: u64,
    heavy_scratch: Scratch,
    pub time_taken: Duration,
}

impl<'a> Feed<'a> {
    pub fn new(
        source: Source,
        damage: Option<Box<SalvagePlan>>,
        filter: &'a Filter,
        reads: &'a (dyn Fn(&Head<'_>) -> bool + Sync),
        shows_progress: bool,
    ) -> Result<Self> {
        let (survey, unread_rest) = damage.map_or((None, None), |damage| {
            (Some(damage.survey), damage.unread_rest)
        });
        let mut input = MeteredInput {
            // Some files, such as those in /proc, have no true size and cannot be read at an offset.
            ahead: source
                .file()
                .filter(|_| !source.is_all_held())
                .and_then(ReadAhead::new)
                .map(Arc::new),
            size: source.size(),
            is_unpacking: source.is_unpacking(),
            reader: Box::new(source.into_reader()),
            spooled: None,
            position: 0,
            bar_is_due: shows_progress.then(|| Instant::now() + PATIENCE),
            bar: None,
        };
        Ok(Self {
            counts: survey
                .as_ref()
                .map(|survey| survey.counts)
                .unwrap_or_default(),
            walk: Walk::open(&mut input, survey)?,
            input,
            filter,
            reads,
            unread_rest,
            batches: 0,
            heavy_scratch: Scratch::default(),
            time_taken: Duration::ZERO,
        })
    }

    /// The number of the next batch, and that batch or the damage in its place. Its bytes are in `room` unless it is heavy.
    pub fn next(&mut self, room: &mut Vec<u8>) -> Option<(u64, Result<Batch>)> {
        let start = Instant::now();
        let mut choose = |key: &Head<'_>| match (key.role == Role::ModuleAux
            || self.filter.admits(key))
            && (self.reads)(key)
        {
            true => Delivery::InPieces,
            false => Delivery::Skipped,
        };
        let batch = match self.unread_rest.take() {
            Some(error) => Err(fault!("the rest of the input: {error}")),
            None => self
                .walk
                .next(&mut self.input, Some(room), &mut choose)?
                .map_err(|damage| match damage {
                    Break::Fault(fault) => self.explain(fault),
                    Break::Gap(gap) => Failure::data(gap),
                }),
        };
        self.time_taken += start.elapsed();
        self.batches += 1;
        Some((self.batches - 1, batch))
    }

    pub fn read_ahead(&self) -> Option<Arc<ReadAhead>> {
        self.input.ahead.clone()
    }

    pub fn heavy_buffers(&mut self) -> (&[u8], &mut Scratch) {
        (self.walk.held(), &mut self.heavy_scratch)
    }

    fn explain(&self, error: Error) -> Failure {
        let (origin, fault) = match error.cause() {
            Cause::Fault(fault) if error.key().is_none() => (self.walk.origin(), fault),
            _ => return error.into(),
        };
        let ErrorKind::UnknownType {
            byte,
            version: Version { number, .. },
        } = fault.kind()
        else {
            return error.into();
        };
        let meaning = match (byte, number) {
            (200..=204, _) if origin.product().has_own_format() => {
                format!(
                    "this is a compressed block of Dragonfly's own .dfs format\n{DRAGONFLY_ADVICE}"
                )
            }
            (64, 9) => "in KeyDB this is a cron job, which no other server has\n\
                hint: delete the job and save again, or pass --salvage to go on without it"
                .into(),
            (246, 10) => "this is a function in the form of Redis 7.0's pre-releases\n\
                hint: load the file into Redis 7.0 and save it again"
                .into(),
            (6, 8) => "this is a module's value in the form of Redis 4.0's pre-releases".into(),
            _ => format!("the file was written by {origin}"),
        };
        fault!("{fault}: {meaning}")
    }

    /// Verifies the checksum, and looks at what follows it.
    pub fn finish(
        mut self,
        framing: &Framing,
        filtered_out: u64,
        mut salvaged: Salvaged,
    ) -> Result<Summary> {
        (self.input.bar_is_due, self.input.bar) = (None, None);
        let (origin, mut has_checksum) = (self.walk.origin().clone(), false);
        if origin.is_dragonfly_shard() {
            notice(format!(
                "the input is one shard in Dragonfly's own .dfs format, and has only some of the keys\n{DRAGONFLY_ADVICE}"
            ));
        }
        match (self.walk.verify(&mut self.input), self.walk.has_checksum()) {
            (Err(refusal), _) if matches!(refusal.cause(), Cause::DragonflySummary) => {
                bail!("{refusal}\n{DRAGONFLY_ADVICE}");
            }
            (Err(fault), _) if self.filter.salvage => {
                notice(format!(
                    "{fault}. A key, a database number or a library that was kept may be damaged too"
                ));
                salvaged.faults += 1;
            }
            (Err(fault), _) => return Err(fault.into()),
            (Ok(()), Some(false)) => notice("the dump has no checksum, so damage may go unnoticed"),
            (Ok(()), is_verified) => has_checksum = is_verified.is_some(),
        }
        let excess = self.excess(framing)?;
        if origin.is_aof_base() && excess.is_none() {
            notice(format!(
                "the input is the base of an AOF, so it may be stale: {AOF_ADVICE}"
            ));
        }
        salvaged.counts = self.counts;
        Ok(Summary {
            version: self.walk.version(),
            origin,
            has_checksum,
            excess,
            filtered_out,
            salvaged,
        })
    }

    /// Where bytes start that follow the dump and its framing.
    fn excess(&mut self, framing: &Framing) -> Result<Option<u64>> {
        let Some((end, behind)) = self.walk.behind_end(&mut self.input)? else {
            return Ok(None);
        };
        let trailer = framing.trailer_size(end, behind);
        let excess = (behind.len() > trailer).then_some(end + trailer as u64);
        // A compressed frame has its own checksum, behind all that it holds.
        if self.input.is_unpacking {
            self.walk.pass_rest(&mut self.input)?;
        }
        Ok(excess)
    }
}

/// The input, with a bar that is drawn if the work takes long and standard error is a terminal.
struct MeteredInput {
    reader: Box<dyn Read + Send>,
    /// If the input is a regular file, this stands in for `reader`.
    ahead: Option<Arc<ReadAhead>>,
    /// What has been taken from `reader` and is still to be given.
    spooled: Option<File>,
    is_unpacking: bool,
    /// Unknown for a pipe, until it ends.
    size: Option<u64>,
    position: u64,
    bar_is_due: Option<Instant>,
    bar: Option<ProgressBar>,
}

impl Supply for MeteredInput {
    fn append(&mut self, bytes: &mut Vec<u8>, count: usize) -> io::Result<()> {
        let before = bytes.len();
        let outcome = match (&self.ahead, self.spooled.as_ref()) {
            (Some(ahead), _) => ahead.append(self.position, bytes, count),
            (_, Some(spooled)) => spooled.chain(&mut self.reader).append(bytes, count),
            _ => self.reader.append(bytes, count),
        };
        self.position += (bytes.len() - before) as u64;
        if outcome.is_ok() && bytes.len() - before < count {
            self.size = Some(self.position);
        }
        // The walk takes all that was confirmed at once.
        self.spooled = None;
        self.advance_bar();
        outcome
    }

    fn size(&self) -> Option<u64> {
        self.size
    }

    fn confirm(&mut self, count: u64) -> io::Result<Option<bool>> {
        if self.size.is_some() || count <= MOST_ON_TRUST {
            return Ok(self
                .size
                .map(|size| self.position.saturating_add(count) <= size));
        }
        // With nowhere to put a temporary file, memory is all there is.
        let Ok(mut spool) = tempfile::tempfile() else {
            return Ok(None);
        };
        let no_space = |error| io::Error::other(NoTemporarySpace(count, error));
        let (mut wanted, mut piece) = ((&mut self.reader).take(count), Vec::new());
        while wanted
            .append(&mut piece, 1 << 16)
            .map(|()| !piece.is_empty())?
        {
            spool.write_all(&piece).map_err(no_space)?;
            piece.clear();
        }
        spool.rewind().map_err(no_space)?;
        self.spooled = Some(spool);
        Ok(Some(wanted.limit() == 0))
    }
}

impl MeteredInput {
    fn advance_bar(&mut self) {
        if self
            .bar_is_due
            .take_if(|time| Instant::now() > *time)
            .is_some()
        {
            let (bar, template) = match self.size {
                Some(size) => (
                    ProgressBar::new(size),
                    "{wide_bar} {bytes} of {total_bytes}, {eta} left",
                ),
                None => (ProgressBar::new_spinner(), "{spinner} {bytes}"),
            };
            let style = ProgressStyle::with_template(template)
                .unwrap_or_else(|_| ProgressStyle::default_bar());
            self.bar = Some(bar.with_style(style));
        }
        if let Some(bar) = &self.bar {
            bar.set_position(self.position);
        }
    }
}

//! Walking a dump of any size, on any number of threads. A DUMP payload counts as a dump of one
//! nameless key.
//!
//! Each thread in turn has the `splitter` read a batch, runs its [`Job`] on that, and hands the
//! results over when its [`Turn`] comes, so they arrive in the order of the file. A value too large
//! for a batch comes as several [`Piece`]s.

mod batch;
mod checking;
mod checksummed_source;
mod earlier_records;
mod filter;
mod glob;
mod job;
mod piece;
mod renames;
pub mod slots;
mod splitter;
mod summary;
mod templates;
mod timing;
mod turn;
mod worker;

use std::num::NonZeroUsize;
use std::sync::Mutex;
use std::thread;
use std::time::Instant;

use clap::Args;
use ziplist::rdb::io::{Head, Origin, Scratch};

use crate::failure::{Failure, Result};
use crate::input::{Contents, payload};
pub use checking::settle_repeats;
pub use filter::{Filter, now_ms};
pub use job::{Found, Job, is_search_index, module_data};
pub use piece::{Piece, Stored};
pub use renames::Renames;
use splitter::Splitter;
pub use summary::{Salvaged, Summary};
use turn::Queue;
pub use turn::Turn;
use worker::Worker;

/// Reading is serial, so more threads than this mostly add memory.
const MOST_JOBS_UNASKED: usize = 8;
const MOST_JOBS: u64 = 256;

#[derive(Args, Clone, Copy)]
pub struct Jobs {
    /// How many threads to use [default: one for each core, up to 8]
    #[arg(short, long, value_name = "COUNT", value_parser = clap::value_parser!(u64).range(1..=MOST_JOBS))]
    jobs: Option<u64>,
}

impl Jobs {
    pub fn count(self) -> usize {
        let cores = || thread::available_parallelism().map_or(1, NonZeroUsize::get);
        self.jobs
            .map_or_else(|| cores().min(MOST_JOBS_UNASKED), |jobs| jobs as usize)
    }
}

pub struct Walk<'a> {
    pub filter: &'a Filter,
    /// Whether the parts of a key that passes the filter are needed. If not, it may come with none.
    pub reads: &'a (dyn Fn(&Head<'_>) -> bool + Sync),
    pub shows_progress: bool,
}

impl<'a> Walk<'a> {
    pub fn of(filter: &'a Filter) -> Self {
        Self {
            filter,
            reads: &|_| true,
            shows_progress: true,
        }
    }

    /// Runs a job from `make` on each thread, and then verifies the checksum.
    pub fn spread<J: Job<Shared: Send>>(
        &self,
        contents: Contents,
        jobs: Jobs,
        shared: &mut J::Shared,
        make: impl Fn() -> J + Sync,
    ) -> Result<Summary> {
        self.run(contents, shared, &mut make(), |splitter, queue, own| {
            thread::scope(|scope| {
                for _ in 1..jobs.count() {
                    let serve = || Worker::new(self.filter, &mut make()).serve(splitter, queue);
                    // A thread that the system refuses only makes the work slower.
                    let _ = thread::Builder::new().spawn_scoped(scope, serve);
                }
                own.serve(splitter, queue);
            });
        })
    }

    /// Calls `visit` with every record on this thread, and then verifies the checksum.
    pub fn each(
        &self,
        contents: Contents,
        visit: impl FnMut(Found<'_>, &mut Scratch) -> Result,
    ) -> Result<Summary> {
        self.run(
            contents,
            &mut (),
            &mut job::InOrder(visit),
            |splitter, queue, own| own.serve(splitter, queue),
        )
    }

    fn run<J: Job>(
        &self,
        contents: Contents,
        shared: &mut J::Shared,
        job: &mut J,
        serve: impl FnOnce(&Mutex<Splitter<'_>>, &Queue<'_, J::Shared>, &mut Worker<'_, J>),
    ) -> Result<Summary> {
        let (queue, mut worker) = (Queue::new(shared), Worker::new(self.filter, job));
        let (mut source, framing, survey) = match contents {
            Contents::Dump(source, framing, survey) => (source, framing, survey),
            Contents::Lines(_) => unreachable!("lines of JSON are first turned into a dump"),
            Contents::Bytes(bytes) => {
                let payload = payload::parse(&bytes).map_err(|fault| {
                    Failure::data(format!(
                        "the input has no RDB header, and is not a DUMP payload: {fault}"
                    ))
                })?;
                worker.serve_payload(&payload, &queue);
                return queue.finish().map(|(filtered_out, salvaged)| Summary {
                    version: payload.version(),
                    origin: Origin::default(),
                    has_checksum: true,
                    excess: None,
                    filtered_out,
                    salvaged,
                });
            }
        };
        if self.shows_progress {
            source.show_progress();
        }
        let splitter = Mutex::new(Splitter::new(source, survey, self.filter, self.reads)?);
        let start = Instant::now();
        serve(&splitter, &queue, &mut worker);
        let splitter = splitter.into_inner().unwrap();
        timing::tell(start, splitter.time_taken, queue.time_in_turns());
        let (filtered_out, salvaged) = queue.finish()?;
        splitter.finish(&framing, filtered_out, salvaged)
    }
}

//! Walking a dump of any size, on any number of threads. A DUMP payload counts as a dump of one
//! nameless key.
//!
//! Each thread in turn takes a batch from the `feed`, runs its [`Job`] on that, and hands the results over when its
//! [`Turn`] comes, so they arrive in the order of the file.

mod feed;
mod filter;
mod glob;
mod job;
mod names;
mod read_ahead;
pub mod slots;
mod summary;
mod turn;
mod worker;

use std::num::NonZeroUsize;
use std::sync::Mutex;
use std::thread;
use std::time::Instant;

use clap::Args;
use ziplist::rdb::io::{Head, Origin, Scratch};

use crate::failure::{Result, notice};
use crate::input::{Contents, payload};
use feed::Feed;
pub use filter::{Filter, Renames, now_ms};
pub use job::{Job, Walked, is_search_index, module_data};
pub use names::{SharedNames, explain_repeats};
pub use summary::{Salvaged, Summary};
use turn::Queue;
pub use turn::Turn;
use worker::Worker;
pub use ziplist::command::{Piece, Stored};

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

pub struct Walker<'a> {
    pub filter: &'a Filter,
    /// Whether the parts of a key that passes the filter are needed. If not, it may come with none.
    pub reads: &'a (dyn Fn(&Head<'_>) -> bool + Sync),
    pub shows_progress: bool,
}

impl<'a> Walker<'a> {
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
        self.run(contents, shared, &mut make(), |feed, queue, own| {
            thread::scope(|scope| {
                for _ in 1..jobs.count() {
                    let serve = || Worker::new(self.filter, &mut make()).serve(feed, queue);
                    // A thread that the system refuses only makes the work slower.
                    let _ = thread::Builder::new().spawn_scoped(scope, serve);
                }
                own.serve(feed, queue);
            });
        })
    }

    /// Calls `visit` with every record on this thread, and then verifies the checksum.
    pub fn each(
        &self,
        contents: Contents,
        visit: impl FnMut(Walked<'_>, &mut Scratch) -> Result,
    ) -> Result<Summary> {
        let job = &mut job::InOrder(visit);
        self.run(contents, &mut (), job, |feed, queue, own| {
            own.serve(feed, queue)
        })
    }

    fn run<J: Job>(
        &self,
        contents: Contents,
        shared: &mut J::Shared,
        job: &mut J,
        serve: impl FnOnce(&Mutex<Feed<'_>>, &Queue<'_, J::Shared>, &mut Worker<'_, J>),
    ) -> Result<Summary> {
        job.names().inspect(|(names, _)| names.restart());
        let (queue, mut worker) = (Queue::new(shared), Worker::new(self.filter, job));
        let (source, framing, survey) = match contents {
            Contents::Dump(source, framing, survey) => (source, framing, survey),
            Contents::Lines(_) => unreachable!("lines of JSON are first turned into a dump"),
            Contents::Bytes(bytes) => {
                let payload = payload::parse(&bytes).map_err(|fault| {
                    fault!("the input has no RDB header, and is not a DUMP payload: {fault}")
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
        let feed = Feed::new(source, survey, self.filter, self.reads, self.shows_progress)?;
        let feed = Mutex::new(feed);
        let start = Instant::now();
        serve(&feed, &queue, &mut worker);
        let feed = feed.into_inner().unwrap();
        // For the benchmarks: how much of the work only one thread can do at a time.
        if std::env::var_os("ZIPLIST_TIMING").is_some() {
            let in_lane = job.names().map(|(names, _)| names.time_in_busiest_lane());
            let in_turns = queue.time_in_turns() + in_lane.unwrap_or_default();
            let [all, reading, handing_over] =
                [start.elapsed(), feed.time_taken, in_turns].map(|time| time.as_secs_f64());
            notice(format!(
                "timing: {all:.4} s in all, of which {reading:.4} s reading and {handing_over:.4} s handing results over"
            ));
        }
        let (filtered_out, salvaged) = queue.finish()?;
        feed.finish(&framing, filtered_out, salvaged)
    }
}

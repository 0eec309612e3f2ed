//! Letting threads at their shared state one at a time, in the order of their batches.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use super::summary::Salvaged;
use crate::failure::{Failure, Result};

pub struct Queue<'s, S> {
    state: Mutex<TurnState<'s, S>>,
    moved: Condvar,
    has_failed: AtomicBool,
}

/// What the thread whose turn it is can reach.
pub struct TurnState<'s, S> {
    pub shared: &'s mut S,
    /// The first fault in a value of several pieces. It waits for the last, which may be unwanted.
    pub open_fault: Option<Failure>,
    pub filtered_out: u64,
    pub salvaged: Salvaged,
    serving: u64,
    /// When this turn began, and how long the earlier ones took.
    since: Instant,
    time_taken: Duration,
    failure: Option<Failure>,
}

impl<'s, S> Queue<'s, S> {
    pub fn new(shared: &'s mut S) -> Self {
        Self {
            state: Mutex::new(TurnState {
                shared,
                open_fault: None,
                filtered_out: 0,
                salvaged: Salvaged::default(),
                serving: 0,
                since: Instant::now(),
                time_taken: Duration::ZERO,
                failure: None,
            }),
            moved: Condvar::new(),
            has_failed: AtomicBool::new(false),
        }
    }

    /// Batches are numbered from 0, and each must get its turn.
    pub fn turn(&self, batch: u64) -> Turn<'_, 's, S> {
        Turn {
            queue: self,
            batch,
            state: None,
        }
    }

    pub fn has_failed(&self) -> bool {
        self.has_failed.load(Ordering::Relaxed)
    }

    pub fn time_in_turns(&self) -> Duration {
        self.state.lock().unwrap().time_taken
    }

    /// The first failure in the order of the file, or else what was filtered out and gone past.
    pub fn finish(self) -> Result<(u64, Salvaged)> {
        let state = self.state.into_inner().unwrap();
        state
            .failure
            .map_or(Ok((state.filtered_out, state.salvaged)), Err)
    }
}

/// A batch's place in the queue. Once taken it is held, and dropping it lets the next batch on.
pub struct Turn<'q, 's, S> {
    queue: &'q Queue<'s, S>,
    pub(super) batch: u64,
    state: Option<MutexGuard<'q, TurnState<'s, S>>>,
}

impl<'s, S> Turn<'_, 's, S> {
    /// Waits until all earlier batches are done. Fails if the walk, or this value, failed in one.
    pub fn take(&mut self) -> Result<&mut S> {
        match self.state()? {
            TurnState {
                open_fault: Some(_),
                ..
            } => Err(Failure::Superseded),
            TurnState { shared, .. } => Ok(shared),
        }
    }

    pub(super) fn state(&mut self) -> Result<&mut TurnState<'s, S>> {
        match self.wait() {
            TurnState {
                failure: Some(_), ..
            } => Err(Failure::Superseded),
            state => Ok(state),
        }
    }

    /// Ends the walk, unless an earlier batch did.
    pub(super) fn fail(&mut self, failure: Failure) {
        self.wait().failure.get_or_insert(failure);
        self.queue.has_failed.store(true, Ordering::Relaxed);
    }

    fn wait(&mut self) -> &mut TurnState<'s, S> {
        self.state.get_or_insert_with(|| {
            let Queue { state, moved, .. } = self.queue;
            let mut state = moved
                .wait_while(state.lock().unwrap(), |state| state.serving != self.batch)
                .unwrap();
            state.since = Instant::now();
            state
        })
    }
}

impl<S> Drop for Turn<'_, '_, S> {
    fn drop(&mut self) {
        let state = self.wait();
        state.serving += 1;
        state.time_taken += state.since.elapsed();
        self.state = None;
        self.queue.moved.notify_all();
    }
}

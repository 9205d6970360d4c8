//! Internal to pstm: the threads that drive the machine for real.
//!
//! Partitions are dealt out to seats, one seat for each worker, and one thread at a time sits in a seat. That is mostly
//! its worker. But waking a thread costs more than a short query does, so a thread that posts to an empty seat while it
//! has nothing else to do sits down in it, and a client runs its own query for as long as it would only be waiting.

mod client;
mod crew;
mod mailbox;
mod sync;
mod timers;

use std::sync::Arc;
use std::thread::JoinHandle;

pub use client::{Canceller, Results};
use crew::Crew;
use pstm_graph::store::Store;
use pstm_machine::{Limits, Tuning};
use pstm_plan::Program;

/// A running machine. Its threads stop once it and all its [`Results`] have been dropped.
pub struct Engine {
    threads: Arc<Threads>,
}

struct Threads {
    crew: Arc<Crew>,
    handles: Vec<JoinHandle<()>>,
}

impl Engine {
    /// Starts `workers` threads, or one for each store if there are fewer.
    pub fn start(stores: Vec<Store>, workers: usize, tuning: Tuning) -> std::io::Result<Self> {
        let workers = workers.min(stores.len()).max(1);
        tracing::debug!(workers, partitions = stores.len(), "starting the engine");
        let mut threads = Threads { crew: Arc::new(Crew::new(stores, workers, tuning)), handles: Vec::new() };
        for seat in 0..workers {
            let crew = threads.crew.clone();
            let builder = std::thread::Builder::new().name(format!("pstm-worker-{seat}"));
            threads.handles.push(builder.spawn(move || crew.serve(seat))?);
        }
        let crew = threads.crew.clone();
        threads.handles.push(std::thread::Builder::new().name("pstm-timers".into()).spawn(move || crew.keep_time())?);
        Ok(Self { threads: Arc::new(threads) })
    }

    /// Starts a query.
    pub fn submit(&self, program: Arc<Program>, limits: Limits) -> Results {
        Results::submit(self.threads.clone(), program, limits)
    }
}

impl Drop for Threads {
    fn drop(&mut self) {
        self.crew.stop();
        for handle in self.handles.drain(..) {
            if handle.join().is_err() {
                tracing::error!("an engine thread had panicked");
            }
        }
    }
}

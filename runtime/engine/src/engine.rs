//! Starting and stopping the threads.

use std::sync::Arc;

use pstm_graph::store::Store;
use pstm_machine::{Limits, Tuning};
use pstm_plan::Program;

use crate::client::Results;
use crate::crew::Crew;
use crate::sync::thread;

/// A running machine. Its threads stop once it and all its [`Results`] have been dropped.
pub struct Engine {
    threads: Arc<Threads>,
}

pub(crate) struct Threads {
    pub crew: Arc<Crew>,
    handles: Vec<thread::JoinHandle<()>>,
}

impl Engine {
    /// Starts `workers` threads, or one for each store if there are fewer.
    pub fn start(stores: Vec<Store>, workers: usize, tuning: Tuning) -> std::io::Result<Self> {
        let workers = workers.min(stores.len()).max(1);
        tracing::debug!(workers, partitions = stores.len(), "starting the engine");
        let mut threads = Threads { crew: Arc::new(Crew::new(stores, workers, tuning)), handles: Vec::new() };
        for seat in 0..workers {
            let crew = threads.crew.clone();
            let builder = thread::Builder::new().name(format!("pstm-worker-{seat}"));
            threads.handles.push(builder.spawn(move || crew.serve(seat))?);
        }
        let crew = threads.crew.clone();
        threads.handles.push(thread::Builder::new().name("pstm-timers".into()).spawn(move || crew.keep_time())?);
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

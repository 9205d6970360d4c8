//! Choosing what to load, and the shape of the engine that serves it.

use std::num::NonZero;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};
use std::{fmt, thread};

use pstm_engine::Engine;
use pstm_graph::Layout;
use pstm_machine::{Limits, Tuning};
use pstm_plan::Statistics;

use crate::graph::Shared;
use crate::progress::{Callback, Reporter};
use crate::{Error, ErrorKind, Graph, Progress};

/// Options for opening a [`Graph`].
///
/// ```
/// # use std::time::Duration;
/// let graph = pstm::Graph::builder()
///     .source("gen:social,vertices=100,edges=500")
///     .workers(2)
///     .timeout(Duration::from_secs(30))
///     .open()?;
/// # Ok::<(), pstm::Error>(())
/// ```
#[derive(Default)]
pub struct GraphBuilder {
    sources: Vec<PathBuf>,
    workers: Option<usize>,
    partitions: Option<usize>,
    timeout: Option<Duration>,
    memory_bytes: Option<usize>,
    on_progress: Option<Box<Callback>>,
}

impl GraphBuilder {
    /// The most workers that a graph can have.
    pub const MAX_WORKERS: usize = 1024;
    /// The most partitions that a graph can have.
    pub const MAX_PARTITIONS: usize = Layout::MAX_PARTITIONS as usize;

    /// Adds a file, a folder or a generator spec such as `gen:social`. All sources load into one graph.
    pub fn source(&mut self, source: impl Into<PathBuf>) -> &mut Self {
        self.sources.push(source.into());
        self
    }

    /// Sets how many threads load the graph and run its queries. The default is one per core.
    pub fn workers(&mut self, workers: usize) -> &mut Self {
        self.workers = Some(workers);
        self
    }

    /// Sets how many parts the graph is divided into. The default is one per worker.
    pub fn partitions(&mut self, partitions: usize) -> &mut Self {
        self.partitions = Some(partitions);
        self
    }

    /// Sets how long a query may take unless it says otherwise. The default is no limit.
    pub fn timeout(&mut self, timeout: Duration) -> &mut Self {
        self.timeout = Some(timeout);
        self
    }

    /// Sets how much memory a query may hold unless it says otherwise.
    ///
    /// The default is half of the machine's memory, or of the control group's limit if that is lower.
    pub fn memory_limit(&mut self, bytes: usize) -> &mut Self {
        self.memory_bytes = Some(bytes);
        self
    }

    /// Calls `callback` as loading advances, from any of the loading threads.
    pub fn on_progress(&mut self, callback: impl Fn(Progress<'_>) + Send + Sync + 'static) -> &mut Self {
        self.on_progress = Some(Box::new(callback));
        self
    }

    /// Loads the sources and starts the workers. With no source, the graph is empty.
    pub fn open(&self) -> Result<Graph, Error> {
        let cores = || thread::available_parallelism().map_or(1, NonZero::get).min(Self::MAX_WORKERS);
        let workers = within("workers", self.workers.unwrap_or_else(cores), Self::MAX_WORKERS)?;
        let partitions = within("partitions", self.partitions.unwrap_or(workers), Self::MAX_PARTITIONS)?;

        let began = Instant::now();
        let reporter = Reporter::new(self.on_progress.as_deref());
        let loaded = pstm_formats::load(&self.sources, Layout::new(partitions as u32), workers, &reporter)
            .map_err(|error| Error::new(ErrorKind::Load, error.to_string()))?;
        tracing::info!(loaded.vertices, loaded.edges, workers, partitions, took = ?began.elapsed(), "loaded");

        let statistics = Statistics::of(&loaded.stores);
        let engine = Engine::start(loaded.stores, workers, Tuning::default())
            .map_err(|error| Error::new(ErrorKind::System, format!("cannot start {workers} workers: {error}")))?;
        let memory_bytes = self.memory_bytes.unwrap_or_else(|| pstm_formats::memory_capacity_bytes() / 2);
        let limits = Limits { timeout: self.timeout, memory_bytes };
        Ok(Graph(Arc::new(Shared { engine, statistics, limits, skipped: loaded.skipped })))
    }
}

fn within(what: &str, count: usize, most: usize) -> Result<usize, Error> {
    if (1..=most).contains(&count) {
        return Ok(count);
    }
    Err(Error::new(ErrorKind::InvalidArgument, format!("a graph has from 1 to {most} {what}, not {count}")))
}

impl fmt::Debug for GraphBuilder {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("GraphBuilder").field("sources", &self.sources).finish_non_exhaustive()
    }
}

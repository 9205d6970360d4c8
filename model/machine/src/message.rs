//! Everything that goes into a partition or comes out of it.

use std::sync::Arc;
use std::time::Duration;

use pstm_graph::store::Timestamp;
use pstm_graph::{PartitionId, Value};
use pstm_plan::Program;
use pstm_plan::program::Address;

use crate::batch::Batch;
use crate::query::{Level, Metrics, Phase, Satisfied, ScopeId};
use crate::weight::Weight;
use crate::{Limits, QueryError};

/// Names a query. The driver chooses it, and never uses it twice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct QueryId(pub u64);

/// An input to a partition.
#[derive(Debug)]
pub enum Message {
    /// Starts a query. The partition that gets this is the query's home, and coordinates it.
    Submit {
        /// Its name.
        query: QueryId,
        /// What it does.
        program: Arc<Program>,
        /// What it may use.
        limits: Limits,
    },
    /// To a query's home: the client has taken results that asked for a receipt.
    Receipt(QueryId),
    /// To a query's home: the client has given up.
    Cancel(QueryId),
    /// To a query's home: the time of its [`Effect::Timer`] has passed.
    Timer(QueryId),
    /// From another partition.
    Letter(Letter),
}

/// What a partition asks its driver to do.
#[derive(Debug)]
pub enum Effect {
    /// Deliver this to another partition, after everything sent to it before.
    Send(PartitionId, Letter),
    /// Give the client these results, each with the number of times that it occurs.
    Results {
        /// Whose they are.
        query: QueryId,
        /// The results.
        rows: Vec<(Value, u64)>,
        /// Whether to send a [`Message::Receipt`] once the client has taken them. The query stalls without it.
        receipt: bool,
    },
    /// Tell the client that there are no more results, and whether it has had them all.
    Finished(QueryId, Result<(), QueryError>),
    /// Send a [`Message::Timer`] after this long, unless the query has finished.
    Timer(QueryId, Duration),
}

/// A message between partitions.
#[derive(Debug)]
pub struct Letter {
    pub(crate) from: PartitionId,
    pub(crate) query: QueryId,
    pub(crate) body: Body,
}

impl Letter {
    /// How many rows it carries.
    pub fn rows(&self) -> usize {
        if let Body::Rows { batch, .. } = &self.body { batch.len() } else { 0 }
    }
}

/// What every partition that works on a query knows about it.
#[derive(Debug)]
pub(crate) struct Charter {
    pub id: QueryId,
    pub home: PartitionId,
    pub program: Arc<Program>,
    pub snapshot: Timestamp,
    pub limits: Limits,
}

/// Only `Rows` can bring a query to a partition. It carries weight, so it cannot be under way when the query ends, and
/// a late message of any other kind finds nothing to revive.
#[derive(Debug)]
pub(crate) enum Body {
    /// Rows for the instruction at `address`.
    Rows {
        charter: Arc<Charter>,
        scope: ScopeId,
        phase: Phase,
        weight: Weight,
        address: Address,
        level: Level,
        batch: Batch,
    },
    /// From a tracker: a phase has begun in which a barrier that you hold lets go.
    Release { scope: ScopeId, phase: Phase, weight: Weight, satisfied: Satisfied },
    /// To a tracker: the sender has nothing left to do in this scope.
    Report(Report),
    /// From a tracker: the scope has ended, so drop its memos.
    Close(ScopeId),
    /// The sender has started on this many rows of a level, so more may be sent.
    Credit { level: Level, rows: usize },
    /// These limits need no more rows.
    Satisfied(ScopeId, Satisfied),
    /// The query has failed. Drop its work, and return its weight.
    Abort(QueryError),
    /// To the home: how much memory the sender uses for the query.
    Usage { bytes: usize },
    /// From the home: the query has ended.
    End,
    /// To the home, in answer to `End`: what the sender did for a profiled query.
    Profile(Vec<Metrics>),
}

/// A partition's coalesced weight, with all that the tracker must know before it may act on it.
#[derive(Debug)]
pub(crate) struct Report {
    pub scope: ScopeId,
    pub weight: Weight,
    /// The barriers that have begun to hold rows.
    pub holding: Vec<Address>,
    /// Whether the sender has memos to drop when the scope ends.
    pub has_memos: bool,
    /// The partitions that took part in nested scopes that the sender tracked.
    pub helpers: Vec<PartitionId>,
    /// Set if work was dropped. An `Abort` could be overtaken, and part of an answer be taken for the whole.
    pub failure: Option<QueryError>,
}

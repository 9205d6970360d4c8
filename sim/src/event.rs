//! What a checker or a picture is told of a run.

use std::hash::{Hash, Hasher};

use pstm_graph::{PartitionId, Value};
use pstm_machine::audit::{Mark, Observation};
use pstm_machine::{NodeId, QueryError, QueryId, Turn, View, WorkerId};

use crate::Fault;

/// Something that has happened.
#[derive(Clone, Debug)]
pub enum Event {
    /// A client, by its position in the round, has sent its query to this home.
    Submitted(usize, QueryId, PartitionId),
    /// A client has asked to cancel.
    Cancelling(QueryId),
    /// A client has been sent results.
    Results(QueryId, Vec<(Value, u64)>),
    /// A client knows how its query ended.
    Finished(QueryId, Result<(), QueryError>),
    /// A partition has been given a message.
    Handled(PartitionId),
    /// A worker has had a turn.
    Worked(WorkerId, Turn),
    /// A partition has done something.
    Observed(PartitionId, Observation),
    /// A node has taken a rare path.
    Marked(NodeId, Mark),
    /// A node's view of the cluster has changed.
    Viewed(NodeId, View),
    /// A packet with this many letters has crossed from one node to another.
    Packet(NodeId, NodeId, usize),
    /// A fault has begun.
    Began(Fault),
    /// A fault has ended.
    Ended(Fault),
}

impl Hash for Event {
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::mem::discriminant(self).hash(state);
        match self {
            Self::Submitted(client, query, home) => (client, query, home).hash(state),
            Self::Cancelling(query) => query.hash(state),
            Self::Results(query, rows) => (query, rows).hash(state),
            Self::Finished(query, outcome) => (query, outcome.as_ref().map_err(ToString::to_string)).hash(state),
            Self::Handled(partition) => partition.hash(state),
            Self::Worked(worker, turn) => (worker, *turn as u8).hash(state),
            Self::Observed(partition, observation) => (partition, observation).hash(state),
            Self::Marked(node, mark) => (node, mark).hash(state),
            Self::Viewed(node, view) => (node, view.epoch, view.unreachable.len()).hash(state),
            Self::Packet(from, to, letters) => (from, to, letters).hash(state),
            Self::Began(fault) | Self::Ended(fault) => fault.hash(state),
        }
    }
}

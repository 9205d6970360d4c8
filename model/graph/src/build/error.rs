//! Why a graph could not be built.

use std::fmt;

use crate::Value;

/// Where an element stands in the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Origin {
    /// Which of the vertex batches, or of the edge batches.
    pub batch: usize,
    /// Which row of that batch.
    pub row: usize,
}

/// The first fault in the input.
#[derive(Clone, Debug, PartialEq)]
pub enum BuildError {
    /// Two vertices have ids that are equal as [`crate::IdKey`]s.
    DuplicateVertex {
        /// The later one's id.
        id: Value,
        /// The earlier vertex.
        first: Origin,
        /// The later vertex.
        second: Origin,
    },
    /// Two edges have ids that are equal as [`crate::IdKey`]s.
    DuplicateEdge {
        /// The later one's id.
        id: Value,
        /// The earlier edge.
        first: Origin,
        /// The later edge.
        second: Origin,
    },
    /// An edge ends at an id that no vertex has.
    MissingVertex {
        /// That id.
        id: Value,
        /// The edge.
        edge: Origin,
    },
    /// The graph has more of something than handles can number.
    TooLarge {
        /// What there are too many of.
        what: &'static str,
        /// How many there may be.
        limit: u64,
    },
}

impl fmt::Display for BuildError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::DuplicateVertex { id, .. } => write!(out, "duplicate vertex id `{id}`"),
            Self::DuplicateEdge { id, .. } => write!(out, "duplicate edge id `{id}`"),
            Self::MissingVertex { id, .. } => write!(out, "an edge names vertex `{id}`, but no vertex has that id"),
            Self::TooLarge { what, limit } => write!(out, "the graph has more than {limit} {what}"),
        }
    }
}

impl std::error::Error for BuildError {}

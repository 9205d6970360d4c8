//! A set of one partition's vertices.

use pstm_graph::{VertexHandle, hash};

use super::{Universe, Weigh};

/// The set becomes a bitset once it may hold one vertex in this many. Clearing the bits then costs about as much as
/// hashing those vertices did, so a query's cost follows what it touches and not the size of the graph.
const DENSE_FROM: usize = 1024;

pub(crate) enum VertexSet {
    Sparse(hash::Set<u32>),
    Dense(Vec<u64>),
}

impl Default for VertexSet {
    fn default() -> Self {
        Self::Sparse(hash::Set::default())
    }
}

impl VertexSet {
    /// Adds `vertices`, and appends to `new` whether each was.
    pub(crate) fn insert(&mut self, vertices: &[VertexHandle], universe: Universe, new: &mut Vec<bool>) {
        let rows = vertices.iter().map(|&vertex| universe.layout.row(vertex));
        if let Self::Sparse(set) = self {
            if set.len() + vertices.len() <= universe.vertices / DENSE_FROM {
                set.reserve(vertices.len());
                return new.extend(rows.map(|row| set.insert(row)));
            }
            let mut words = vec![0; universe.vertices.div_ceil(64)];
            set.iter().for_each(|&row| words[row as usize / 64] |= 1 << (row % 64));
            *self = Self::Dense(words);
        }
        if let Self::Dense(words) = self {
            let words = &mut words[..];
            new.extend(rows.map(move |row| {
                let (word, bit) = (&mut words[row as usize / 64], 1 << (row % 64));
                let before = *word;
                *word = before | bit;
                before & bit == 0
            }));
        }
    }
}

impl Weigh for VertexSet {
    fn bytes(&self) -> usize {
        match self {
            Self::Sparse(set) => 5 * set.capacity(),
            Self::Dense(words) => 8 * words.len(),
        }
    }
}

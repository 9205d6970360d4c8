//! Turns batches of vertices and edges into one [`Store`] per partition.
//!
//! Readers fill [`VertexBatch`]es and [`EdgeBatch`]es and know nothing of partitions. [`build`] knows nothing of
//! files or threads: it hands lists of independent jobs to an [`Executor`].
//!
//! An element's *ordinal* is its number in the input, counted across batches. The stores depend only on the elements
//! and their order, not on where batches end or how jobs are scheduled.

mod batch;
mod builder;
mod cells;
mod columns;
mod csr;
mod directory;
mod edges;
mod error;
#[cfg(test)]
mod tests;
mod values;
mod vertices;

pub use batch::{Column, EdgeBatch, LabelColumn, VertexBatch};
pub use builder::GraphBuilder;
pub use directory::undeclared_ends;
pub use error::{BuildError, Origin};
pub use values::Values;

use crate::Layout;
use crate::store::{Base, Store};

/// The most vertices, and the most edges, that one build takes. Ordinals are 32 bits.
pub const MAX_ELEMENTS: u64 = u32::MAX as u64 - 1;

/// Runs independent jobs, in any order and on any threads.
pub trait Executor {
    /// The result of `job` for each input, in the order of the inputs.
    fn map<I: Send, O: Send>(&self, inputs: Vec<I>, job: impl Fn(I) -> O + Sync) -> Vec<O>;

    /// [`Self::map`] for work that takes long enough to show to a person, under the name given.
    fn stage<I: Send, O: Send>(&self, _name: &str, inputs: Vec<I>, job: impl Fn(I) -> O + Sync) -> Vec<O> {
        self.map(inputs, job)
    }
}

/// Runs jobs one after another on the calling thread.
#[derive(Clone, Copy, Debug)]
pub struct Serial;

impl Executor for Serial {
    fn map<I: Send, O: Send>(&self, inputs: Vec<I>, job: impl Fn(I) -> O + Sync) -> Vec<O> {
        inputs.into_iter().map(job).collect()
    }
}

/// The stores of a graph, by partition, committed at [`crate::store::Timestamp::LOAD`].
pub fn build(
    vertices: Vec<VertexBatch>,
    mut edges: Vec<EdgeBatch>,
    layout: Layout,
    executor: &impl Executor,
) -> Result<Vec<Store>, BuildError> {
    let placement = vertices::place(&vertices, layout, executor)?;
    let ends = edges::resolve_ends(&mut edges, &vertices, &placement.handles, executor)?;
    let sizes: Vec<u32> = placement.ordinals.iter().map(|rows| rows.len() as u32).collect();
    let vertex_tables = vertices::tables(vertices, placement.ordinals, executor);
    let edges = edges::arrange(edges, ends, layout, &sizes, executor)?;
    let bases = vertex_tables.into_iter().zip(edges).map(|(vertices, edges)| Base {
        vertices,
        edges: edges.table,
        outgoing: edges.outgoing,
        incoming: edges.incoming,
    });
    Ok(bases.zip(0..).map(|(base, partition)| Store::loaded(layout, partition, base)).collect())
}

/// The ordinal at which each batch starts, and then the total.
fn starts(lengths: impl Iterator<Item = usize>, what: &'static str) -> Result<Vec<u32>, BuildError> {
    let (mut starts, mut total) = (vec![0], 0);
    for length in lengths {
        total += length as u64;
        if total > MAX_ELEMENTS {
            return Err(BuildError::TooLarge { what, limit: MAX_ELEMENTS });
        }
        starts.push(total as u32);
    }
    Ok(starts)
}

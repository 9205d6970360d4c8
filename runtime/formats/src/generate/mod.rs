//! Graphs made from a seed, in memory or as files.

mod alias;
mod social;
mod spec;
mod write;

use pstm_graph::build::{Column, EdgeBatch, Executor, LabelColumn, Values, VertexBatch};
use social::Social;
pub(crate) use spec::Spec;
pub use write::{Written, generate};

const VERTEX_LABEL: &str = "person";
const EDGE_LABEL: &str = "knows";

/// The most memory that loading takes for each vertex and each edge, and that writing takes for each vertex.
const LOAD_BYTES_PER_VERTEX: u64 = 80;
const LOAD_BYTES_PER_EDGE: u64 = 36;
const WRITE_BYTES_PER_VERTEX: u64 = 48;

impl Spec {
    /// The graph, ready to be built.
    pub(crate) fn batches(self, executor: &impl Executor) -> Result<(Vec<VertexBatch>, Vec<EdgeBatch>), String> {
        check_memory(u64::from(self.vertices) * LOAD_BYTES_PER_VERTEX + self.edges * LOAD_BYTES_PER_EDGE)?;
        let social = Social::new(self, executor);
        let vertices = executor.map(social.vertex_blocks(), |block| {
            let ids = Values::SmallLongs(block.clone().collect());
            let weights = Values::Ints(social.weights(block));
            let properties = vec![("id".into(), Column::dense(ids.clone())), ("weight".into(), Column::dense(weights))];
            VertexBatch { ids, labels: LabelColumn::same(VERTEX_LABEL), properties }
        });
        let edges = executor.stage("generating", social.edge_blocks(), |block| {
            let (from, to) = social.edges(block);
            let (from, to) = (Values::SmallLongs(from), Values::SmallLongs(to));
            EdgeBatch { from, to, labels: LabelColumn::same(EDGE_LABEL), ..EdgeBatch::default() }
        });
        Ok((vertices, edges))
    }
}

/// A spec of a few characters can ask for more than the machine has.
fn check_memory(needed_bytes: u64) -> Result<(), String> {
    let capacity = crate::memory_capacity_bytes() as u64;
    if needed_bytes <= capacity {
        return Ok(());
    }
    let [needed, capacity] = [needed_bytes, capacity].map(|bytes| bytes as f64 / f64::from(1 << 30));
    Err(format!("this graph needs about {needed:.1} GiB of memory, but only {capacity:.1} GiB are available"))
}

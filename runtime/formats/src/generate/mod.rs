//! Graphs made from a seed, in memory or as files.

mod alias;
mod social;
mod spec;
mod write;

use std::fs;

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

/// A spec of a few characters can ask for more than the machine has. Where the system says how much that is, refuse.
fn check_memory(needed_bytes: u64) -> Result<(), String> {
    let gibibytes = |bytes: u64| bytes as f64 / f64::from(1 << 30);
    match memory_bytes() {
        Some(bytes) if bytes < needed_bytes => Err(format!(
            "this graph needs about {:.1} GiB of memory, but only {:.1} GiB are available",
            gibibytes(needed_bytes),
            gibibytes(bytes)
        )),
        _ => Ok(()),
    }
}

/// What Linux has available, or what a container allows if that is less.
fn memory_bytes() -> Option<u64> {
    let number_after = |path: &str, prefix: &str| -> Option<u64> {
        let text = fs::read_to_string(path).ok()?;
        text.lines().find_map(|line| line.strip_prefix(prefix))?.split_whitespace().next()?.parse().ok()
    };
    let available = number_after("/proc/meminfo", "MemAvailable:").map(|kibibytes| kibibytes << 10);
    available.into_iter().chain(number_after("/sys/fs/cgroup/memory.max", "")).min()
}

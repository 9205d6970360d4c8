//! What it costs to remember which parent each traverser belongs to.

use anyhow::{Result, ensure};
use pstm::{Graph, Value};
use pstm_tests::plain_graph::PlainGraph;

use super::timed;
use crate::lab::Lab;
use crate::report::{self, Targets, figure};

const PARENTS: u64 = 1_000_000;
const EDGES: u64 = 10_000_000;

pub(super) fn compare(lab: &Lab, targets: &mut Targets) -> Result<()> {
    let folder = lab.social_graph(PARENTS, EDGES)?;
    let plain = PlainGraph::read(&folder)?;
    let outgoing = plain.outgoing();
    // Two partitions, so that half of the edges leave their parent's.
    let graph = Graph::builder().source(folder).workers(2).open()?;
    let heaviest = u64::from(*plain.weights.iter().max().unwrap_or(&0));

    let mut rows = Vec::new();
    // A rare match leaves the subquery little chance to stop early, and a common one gives it many parents to resume.
    for percent in [1, 50] {
        let bound = heaviest * percent / 100;
        let passes = |&vertex: &u32| u64::from(plain.weights[vertex as usize]) < bound;
        let expansion = format!("out().has('weight',lt({bound}))");
        let parents = plain.ids.iter().filter(|&&id| outgoing.of(id).iter().any(passes)).count();
        let edges = outgoing.targets.iter().copied().filter(passes).count();
        let queries =
            [(format!("g.V().where({expansion}).count()"), parents), (format!("g.V().{expansion}.count()"), edges)];
        let ms = lab.take_turns(queries.len(), |at| {
            let (query, right) = &queries[at];
            let (results, ms) = timed(&graph, query)?;
            ensure!(results == [Value::Long(*right as i64)], "{query} gave {results:?}, not {right}");
            Ok(ms)
        })?;
        rows.extend(queries.iter().zip(&ms).map(|((query, _), &ms)| vec![format!("`{query}`"), figure(ms)]));
        targets.at_most(&format!("subquery / flat, {percent}% of vertices match"), 3.0, "x", Some(ms[0] / ms[1]));
    }
    report::table(&format!("A subquery over {} parents, on two workers", plain.ids.len()), &["query", "ms"], rows);
    Ok(())
}

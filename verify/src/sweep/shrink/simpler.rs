//! The cases that are one simplification away from a given one.

use pstm_machine::{Topology, Tuning};
use pstm_sim::Fault;

use super::steps;
use crate::sweep::{Case, Conduct};

/// Those that save most come first.
pub(super) const KINDS: [fn(&Case) -> Vec<Case>; 9] = [
    fewer_queries,
    milder_faults,
    plainer_clients,
    shorter_queries,
    fewer_vertices,
    fewer_edges,
    smaller_cluster,
    fewer_properties,
    usual_settings,
];

fn edited(case: &Case, edit: impl FnOnce(&mut Case)) -> Case {
    let mut case = case.clone();
    edit(&mut case);
    case
}

fn fewer_queries(case: &Case) -> Vec<Case> {
    let droppable = if case.queries.len() > 1 { case.queries.len() } else { 0 };
    let one_round = case.heals.then(|| edited(case, |case| case.heals = false));
    one_round.into_iter().chain((0..droppable).map(|at| edited(case, |case| _ = case.queries.remove(at)))).collect()
}

fn milder_faults(case: &Case) -> Vec<Case> {
    let mut cases: Vec<_> = (0..case.faults.len()).map(|at| edited(case, |case| _ = case.faults.remove(at))).collect();
    for (index, &fault) in case.faults.iter().enumerate() {
        let milder = [Fault { at: fault.at / 2, ..fault }, Fault { lasts: fault.lasts.div_ceil(2), ..fault }];
        let milder = milder.into_iter().filter(|milder| *milder != fault);
        cases.extend(milder.map(|milder| edited(case, |case| case.faults[index] = milder)));
    }
    cases
}

fn plainer_clients(case: &Case) -> Vec<Case> {
    let mut cases = Vec::new();
    for (at, query) in case.queries.iter().enumerate() {
        let conduct = query.conduct;
        let plainer = [
            Conduct { submits_at: 0, ..conduct },
            Conduct { reads_in: 0, ..conduct },
            Conduct { cancels_after: None, ..conduct },
            Conduct { timeout: None, ..conduct },
            Conduct { memory_bytes: None, ..conduct },
        ];
        let plainer = plainer.into_iter().filter(|plainer| *plainer != conduct);
        cases.extend(plainer.map(|plainer| edited(case, |case| case.queries[at].conduct = plainer)));
        cases.extend(query.profiled.then(|| edited(case, |case| case.queries[at].profiled = false)));
        cases.extend((query.home > 0).then(|| edited(case, |case| case.queries[at].home = 0)));
    }
    cases
}

fn shorter_queries(case: &Case) -> Vec<Case> {
    let shorter = |at: usize| steps::shorter(&case.queries[at].text).into_iter().map(move |text| (at, text));
    (0..case.queries.len())
        .flat_map(shorter)
        .map(|(at, text)| edited(case, |case| case.queries[at].text = text))
        .collect()
}

/// Runs of positions to remove: halves, then quarters, and at last each alone.
fn runs(len: usize) -> impl Iterator<Item = std::ops::Range<usize>> {
    let spans = [len / 2, len / 4].into_iter().filter(|&span| span > 1).chain([1]);
    spans.flat_map(move |span| (0..len).step_by(span).map(move |start| start..len.min(start + span)))
}

fn fewer_vertices(case: &Case) -> Vec<Case> {
    let without = |run| {
        edited(case, |case| {
            let gone: Vec<_> = case.dataset.vertices.drain(run).map(|vertex| vertex.id).collect();
            case.dataset.edges.retain(|edge| !gone.contains(&edge.from) && !gone.contains(&edge.to));
        })
    };
    runs(case.dataset.vertices.len()).map(without).collect()
}

fn fewer_edges(case: &Case) -> Vec<Case> {
    runs(case.dataset.edges.len()).map(|run| edited(case, |case| _ = case.dataset.edges.drain(run))).collect()
}

fn fewer_properties(case: &Case) -> Vec<Case> {
    let mut cases = Vec::new();
    for (owner, vertex) in case.dataset.vertices.iter().enumerate() {
        let without = |run| edited(case, |case| _ = case.dataset.vertices[owner].properties.drain(run));
        cases.extend(runs(vertex.properties.len()).map(without));
    }
    for (owner, edge) in case.dataset.edges.iter().enumerate() {
        let without = |run| edited(case, |case| _ = case.dataset.edges[owner].properties.drain(run));
        cases.extend(runs(edge.properties.len()).map(without));
    }
    cases
}

fn smaller_cluster(case: &Case) -> Vec<Case> {
    let topology = case.setup.topology;
    let fewer_nodes = (1..topology.nodes).map(|nodes| Topology { nodes, ..topology });
    let fewer_workers =
        (1..topology.workers_per_node).map(|workers_per_node| Topology { workers_per_node, ..topology });
    let fewer_partitions = (1..topology.partitions).map(|partitions| {
        let nodes = topology.nodes.min(partitions);
        Topology { nodes, workers_per_node: topology.workers_per_node.min(partitions / nodes), partitions }
    });
    let within = |smaller: Topology| {
        edited(case, |case| {
            case.setup.topology = smaller;
            case.faults.retain(|fault| fault.kind.fits(smaller));
            case.queries.iter_mut().for_each(|query| query.home %= smaller.partitions);
        })
    };
    fewer_partitions.chain(fewer_nodes).chain(fewer_workers).map(within).collect()
}

/// Sizes go back to their defaults, and strategies off.
fn usual_settings(case: &Case) -> Vec<Case> {
    let (tuning, usual) = (case.setup.tuning, Tuning::default());
    let tunings = [
        Tuning { batch_rows: usual.batch_rows, ..tuning },
        Tuning { credit_rows: usual.credit_rows, ..tuning },
        Tuning { open_scopes: usual.open_scopes, ..tuning },
        Tuning { merge_rows: usual.merge_rows, ..tuning },
        Tuning { buffer_bytes: usual.buffer_bytes, ..tuning },
    ];
    let tunings = tunings.into_iter().filter(|other| *other != tuning);
    let mut cases: Vec<_> = tunings.map(|other| edited(case, |case| case.setup.tuning = other)).collect();
    for (at, query) in case.queries.iter().enumerate() {
        let without = |strategy| edited(case, |case| case.queries[at].strategies = query.strategies.without(strategy));
        cases.extend(query.strategies.iter().map(without));
    }
    cases
}

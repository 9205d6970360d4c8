//! Every order of delivery, for cases that are small enough.
//!
//! Each partition has a worker of its own, which does all that it can after each delivery. The only choice is then
//! which sender's next letter arrives, and a depth-first walk over those choices tries them all.

use pstm_graph::{IdKey, Layout};
use pstm_machine::{Topology, Tuning};
use pstm_sim::Setup;

use super::{Case, Order, Query};
use crate::{Coverage, Dataset, Violation};

const PARTITIONS: u32 = 3;

/// What trying every order found.
#[derive(Debug, Default)]
pub struct Exploration {
    /// How many orders were tried: all that there are, unless one failed.
    pub orders: u64,
    /// The rare paths that they took.
    pub coverage: Coverage,
    /// The first that failed.
    pub failure: Option<(Case, Violation)>,
}

/// Tiny cases of the protocols, by name.
pub fn cases() -> Vec<(&'static str, Case)> {
    let diamond = [(0, 1), (0, 2), (1, 3), (2, 3)];
    let short_cut = [(0, 1), (1, 2), (0, 2), (2, 3), (3, 4)];
    let (start, end) = (id(0), id(3));
    vec![
        ("progress tracking", tiny(&diamond, &format!("g.V({start}).out().out().count()"))),
        ("nested scope", tiny(&diamond, &format!("g.V({start}).where(out().out())"))),
        ("dedup", tiny(&diamond, &format!("g.V({start}).out().out().dedup()"))),
        ("distance memo", tiny(&short_cut, &format!("g.V({start}).repeat(out()).times(3).emit().dedup()"))),
        ("join", tiny(&diamond, &format!("g.V({start}).out().out().hasId({end})"))),
    ]
}

/// An id for the `n`-th vertex, such that the vertices are dealt to the partitions in turn.
fn id(n: u32) -> i64 {
    let is_placed = |id: &i64| Layout::new(PARTITIONS).place(IdKey::of(&(*id).into())) == n % PARTITIONS;
    (100 * i64::from(n)..).find(is_placed).expect("some id hashes to each partition")
}

fn tiny(edges: &[(u32, u32)], query: &str) -> Case {
    let vertices = 0..=edges.iter().map(|&(from, to)| from.max(to)).max().unwrap_or(0);
    let topology = Topology { nodes: 1, workers_per_node: PARTITIONS, partitions: PARTITIONS };
    Case {
        dataset: Dataset::of_edges(vertices.map(id), edges.iter().map(|&(from, to)| (id(from), id(to)))),
        queries: vec![Query::plain(query)],
        setup: Setup { topology, tuning: Tuning { audit: true, ..Tuning::default() }, seed: 0, eager: true },
        faults: Vec::new(),
        heals: false,
        order: Order::Chosen(Vec::new()),
    }
}

/// Runs `case` under every schedule.
pub fn explore(case: &Case) -> Exploration {
    let mut exploration = Exploration::default();
    let mut case = Case { order: Order::Chosen(Vec::new()), ..case.clone() };
    loop {
        let outcome = case.run();
        exploration.orders += 1;
        exploration.coverage.count(outcome.marks);
        if let Some(violation) = outcome.violation {
            return Exploration { failure: Some((case, violation)), ..exploration };
        }
        let Some(last) = outcome.choices.iter().rposition(|&(choice, options)| choice + 1 < options) else {
            return exploration;
        };
        let mut choices: Vec<u32> = outcome.choices[..=last].iter().map(|&(choice, _)| choice).collect();
        choices[last] += 1;
        case.order = Order::Chosen(choices);
    }
}

//! The air-routes queries give their known answers: from the reference, the engine and the simulator.

mod support;

use pstm_verify::reference::Graph;
use support::air_routes::{cases, dataset};

#[test]
#[ignore = "needs the air-routes suite in PSTM_SUITES"]
fn the_reference_answers_every_query() {
    let graph = Graph::new(&dataset());
    let faults = cases().into_iter().filter_map(|case| {
        let expected = support::expect(&graph, &case.query);
        let verdict = expected.example().map_err(String::from).and_then(|rows| case.check(&rows));
        verdict.err().map(|fault| format!("{}: {fault}\n", case.name))
    });
    assert_none(faults.collect());
}

fn assert_none(faults: String) {
    assert!(faults.is_empty(), "{faults}");
}

//! The air-routes queries give their known answers: from the reference, the engine and the simulator.

mod support;

use pstm_machine::Tuning;
use pstm_plan::Strategies;
use pstm_verify::reference::Graph;
use support::air_routes::{Case, cases, dataset};
use support::drivers::{Answer, Drivers};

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

#[test]
#[ignore = "needs the air-routes suite in PSTM_SUITES"]
fn the_engine_answers_every_query() {
    let (dataset, mut faults) = (dataset(), String::new());
    for partitions in [1, 2, 7] {
        let drivers = Drivers::new(&dataset, partitions, 2, Tuning::default(), 0);
        for case in cases() {
            let answer = drivers.compile(&case.query, Strategies::ALL).map(|program| drivers.on_engine(&program));
            faults.extend(fault(&case, answer, &format!("{partitions} partitions")));
        }
    }
    assert_none(faults);
}

#[test]
#[ignore = "needs the air-routes suite in PSTM_SUITES"]
fn the_simulator_answers_every_query_under_twenty_seeds() {
    let (dataset, mut faults) = (dataset(), String::new());
    for (partitions, seeds) in [(2, 0..7), (3, 7..13), (7, 13..20)] {
        let mut drivers = Drivers::new(&dataset, partitions, 1, Tuning::default(), 0);
        for (index, case) in (0..).zip(cases()) {
            let program = drivers.compile(&case.query, Strategies::ALL);
            faults.extend(seeds.clone().map(|seed| index * 20 + seed).find_map(|seed| {
                let answer = program.clone().map(|program| drivers.in_simulator(&program, seed));
                fault(&case, answer, &format!("{partitions} partitions, seed {seed}"))
            }));
        }
    }
    assert_none(faults);
}

fn fault(case: &Case, answer: Result<Answer, String>, setting: &str) -> Option<String> {
    let verdict = answer.and_then(|answer| case.check(&answer.map_err(|error| format!("{error:?}"))?));
    verdict.err().map(|fault| format!("{} ({setting}): {fault}\n", case.name))
}

fn assert_none(faults: String) {
    assert!(faults.is_empty(), "{faults}");
}

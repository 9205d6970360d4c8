//! The reference, the simulator and the threaded engine agree on generated graphs and queries.
//!
//! The run is the same every time. `PSTM_SEED` picks another, and `PROPTEST_CASES` sets its length.

mod support;

use std::cell::RefCell;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestRunner};
use pstm_plan::Strategies;
use pstm_verify::Expected;
use pstm_verify::generate::{self, Tape};
use support::case::{Case, Query};

/// Each case has one to four queries.
const CASES: u32 = 1500;

fn setting<T: std::str::FromStr>(name: &str) -> Option<T> {
    std::env::var(name).ok().map(|text| text.parse().unwrap_or_else(|_| panic!("{name} should be a whole number")))
}

/// Mostly long enough that the generator does not run out. Proptest shrinks it by dropping and lowering bytes.
fn tape(longest: usize) -> impl Strategy<Value = Tape> {
    vec(any::<u8>(), 0..longest).prop_map(Tape::new)
}

/// All of them half of the time, as in real use, and otherwise any subset.
fn strategies() -> impl Strategy<Value = Strategies> {
    (any::<bool>(), vec(any::<bool>(), pstm_plan::Strategy::ALL.len())).prop_map(|(is_all, chosen)| {
        let chosen = pstm_plan::Strategy::ALL.into_iter().zip(chosen).filter(|(_, is_chosen)| is_all || *is_chosen);
        chosen.fold(Strategies::NONE, |strategies, (strategy, _)| strategies.with(strategy))
    })
}

fn case() -> impl Strategy<Value = Case> {
    let queries = vec((tape(400), strategies(), prop::bool::weighted(0.25)), 1..=4);
    (queries, tape(1000), 1..=8u32, 1..=3usize, any::<u64>()).prop_map(
        |(queries, mut tape, partitions, workers, seed)| {
            let dataset = generate::dataset(&mut tape);
            let query = |(mut tape, strategies, has_cancelled_twin)| Query {
                text: generate::query(&mut tape, &dataset),
                strategies,
                has_cancelled_twin,
            };
            Case { queries: queries.into_iter().map(query).collect(), dataset, partitions, workers, seed }
        },
    )
}

/// How many queries there were, and how many of them could have caught how much.
#[derive(Debug, Default)]
struct Tally {
    generated: usize,
    affordable: usize,
    determined: usize,
    non_empty: usize,
}

impl Tally {
    fn add(&mut self, case: &Case, expectations: &[Expected]) {
        self.generated += case.queries.len();
        self.affordable += expectations.len();
        for expected in expectations {
            self.determined += usize::from(expected.undetermined().is_none());
            self.non_empty += usize::from(expected.example().is_ok_and(|rows| !rows.is_empty()));
        }
    }
}

#[test]
fn all_three_agree() {
    let config = ProptestConfig {
        cases: setting("PROPTEST_CASES").unwrap_or(CASES),
        rng_seed: RngSeed::Fixed(setting("PSTM_SEED").unwrap_or(0)),
        max_shrink_iters: 20_000,
        max_shrink_time: 60_000,
        failure_persistence: None,
        ..ProptestConfig::default()
    };
    let tally = RefCell::new(Tally::default());
    let outcome = TestRunner::new(config).run(&case(), |case| {
        let expectations = case.run().map_err(TestCaseError::fail)?;
        tally.borrow_mut().add(&case, &expectations);
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));

    // Agreement proves little if the queries are skipped, unchecked or empty. A short run's shares mean nothing.
    let tally = tally.into_inner();
    println!("{tally:?}");
    let percent = |count: usize| count * 100 / tally.generated;
    if tally.generated >= 1000 {
        assert!(percent(tally.affordable) >= 95, "{tally:?}");
        assert!(percent(tally.determined) >= 90, "{tally:?}");
        assert!(percent(tally.non_empty) >= 65, "{tally:?}");
    }
}

//! Small queries of the kinds that exhaust, mislead or hang graph engines. Each runs in little memory.

mod support;

use pstm_machine::{QueryError, Tuning};
use pstm_plan::Strategies;
use pstm_verify::Dataset;
use pstm_verify::reference::Graph;
use support::drivers::{Answer, Drivers, judge};
use support::graphs::{complete, diamond, star};

const MEMORY_BYTES: usize = 64 << 20;

/// The answers of the engine, and of the simulator under several seeds.
fn answers(dataset: &Dataset, query: &str, partitions: u32) -> Vec<Answer> {
    let mut drivers = Drivers::new(dataset, partitions, 2, Tuning::default(), 0);
    drivers.limits.memory_bytes = MEMORY_BYTES;
    let program = drivers.compile(query, Strategies::ALL).unwrap();
    let mut answers = vec![drivers.on_engine(&program)];
    answers.extend((0..5).map(|seed| drivers.in_simulator(&program, seed)));
    answers
}

/// The machine gives the members of the list `answer`, in any order.
#[track_caller]
fn machine_gives(dataset: &Dataset, partitions: &[u32], query: &str, answer: &str) {
    let expected = support::expect(&Graph::default(), &format!("g.inject({answer}).unfold().order().by(shuffle)"));
    for answer in partitions.iter().flat_map(|&partitions| answers(dataset, query, partitions)) {
        judge(&expected, &answer).unwrap_or_else(|fault| panic!("{query}: {fault}"));
    }
}

/// The reference does too.
#[track_caller]
fn all_give(dataset: &Dataset, query: &str, answer: &str) {
    let expected = support::expect(&Graph::new(dataset), query);
    assert_eq!((expected.undetermined(), expected.check(Ok(&support::results(answer)))), (None, Ok(())));
    machine_gives(dataset, &[1, 2, 7], query, answer);
}

#[test]
fn a_deep_loop_with_dedup_does_not_list_its_walks() {
    all_give(&complete(3), "g.V(1).repeat(out()).times(40).emit().dedup().count()", "[3L]");
}

#[test]
fn a_limit_ends_a_path_search() {
    machine_gives(&complete(200), &[1, 2, 7], "g.V(1).repeat(out()).times(5).path().limit(20).count()", "[20L]");
}

#[test]
fn walks_are_counted_not_listed() {
    all_give(&complete(3), "g.V().repeat(out()).times(50).count()", &format!("[{}L]", 3i64 << 50));
}

#[test]
fn a_sum_does_not_wrap() {
    let query = format!("g.inject({}L,1L).sum()", i64::MAX);
    assert!(support::expect(&Graph::default(), &query).example().unwrap_err().contains("overflow"));
    for answer in [1, 2, 7].into_iter().flat_map(|partitions| answers(&diamond(), &query, partitions)) {
        assert!(
            matches!(&answer, Err(QueryError::Evaluation { message, .. }) if message.contains("overflow")),
            "{answer:?}"
        );
    }
}

#[test]
fn a_loop_is_not_its_unrolling() {
    all_give(&diamond(), "g.V().repeat(dedup()).times(2).count()", "[0L]");
}

#[test]
fn emit_is_the_union_of_the_hops() {
    all_give(&diamond(), "g.V(1).repeat(out()).times(2).emit().count()", "[4L]");
}

#[test]
fn the_long_way_round_may_arrive_first() {
    all_give(&diamond(), "g.V(1).repeat(out()).times(2).emit().dedup().id()", "[2L,3L,4L]");
}

#[test]
fn a_subquery_with_no_result_ends() {
    all_give(&diamond(), "g.V(1).out().filter(out().out()).count()", "[1L]");
}

#[test]
fn no_count_is_below_zero() {
    all_give(&diamond(), "g.V().where(out().count().is(lt(0))).count()", "[0L]");
}

#[test]
fn two_predicates_on_one_key_both_apply() {
    all_give(&diamond(), "g.V().has('x',1).has('x',lte(9)).count()", "[2L]");
}

#[test]
fn order_drops_what_lacks_the_key() {
    all_give(&diamond(), "g.V().order().by('x').fold().count(local)", "[3L]");
}

#[test]
fn a_generous_limit_drops_nothing() {
    all_give(&diamond(), "g.V().out().limit(36).count()", "[4L]");
}

#[test]
fn the_edges_of_a_hub_are_counted_at_once() {
    machine_gives(&star(1_000_000), &[2], "g.V(0).inE().count()", "[1000000L]");
}

//! Real queries on the whole engine, over two partitions. Each model ends by dropping the engine, which joins its
//! threads, so each also checks that they all end.

use std::sync::Arc;
use std::time::Duration;

use loom::thread::yield_now;
use pstm_graph::build::GraphBuilder;
use pstm_graph::{IdKey, Layout, Value};
use pstm_machine::{Limits, QueryError, Tuning};
use pstm_plan::{Parameters, Program, Statistics, Strategies};

use crate::explore::{Reach, explore, explore_race};
use crate::sync::thread::{Builder, JoinHandle};
use crate::{Engine, Results};

/// There and back.
const ROUND_TRIP: &str = "g.V(here).out().out().count()";
/// Four results, which with the smallest credit is more than the machine gives a client that does not read.
const STREAM: &str = "g.V(here).both().both().constant(1)";
/// Many turns at either end: more than a client works before it leaves its seats to the workers.
const LONG: &str = "g.V(here).union(identity(), out()).repeat(identity()).times(400).count()";

/// A query, on a graph of two vertices that point at each other from different partitions.
struct Case {
    program: Arc<Program>,
}

fn id_on(partition: u32) -> Value {
    (0..).find(|&id| Layout::new(2).place(IdKey::Integer(id)) == partition).unwrap().into()
}

impl Case {
    fn of(query: &str) -> Self {
        let (traversal, parameters) = (pstm_lang::gremlin::parse(query).unwrap(), [("here".into(), id_on(0))]);
        let parameters: Parameters = parameters.into_iter().collect();
        let program = pstm_plan::compile(&traversal, &parameters, &Statistics::of(&[]), Strategies::NONE).unwrap();
        Self { program: Arc::new(program) }
    }

    fn start(&self, workers: usize) -> Engine {
        let mut graph = GraphBuilder::new();
        for partition in 0..2 {
            graph.add_vertex(id_on(partition), "end", Vec::new());
            graph.add_edge(None, "to", id_on(partition), id_on(1 - partition), Vec::new());
        }
        let tuning = Tuning { batch_rows: 1, credit_rows: 2, ..Tuning::default() };
        Engine::start(graph.build(Layout::new(2)).unwrap(), workers, tuning).unwrap()
    }

    fn submit(&self, engine: &Engine) -> Results {
        engine.submit(self.program.clone(), Limits::default())
    }

    /// Lets the workers run until no partition holds anything of the query. If a seat was vacated with mail or effects
    /// left behind, that is never, and loom gives up on this loop.
    fn await_clean_up(&self) {
        while Arc::strong_count(&self.program) > 1 {
            yield_now();
        }
    }
}

/// The sum of a query's results.
fn total(results: Results) -> Result<i64, QueryError> {
    results.map(|row| row.map(|(value, bulk)| value.as_integer().unwrap() * bulk as i64)).sum()
}

fn on_thread<T: Send + 'static>(life: impl FnOnce() -> T + Send + 'static) -> JoinHandle<T> {
    Builder::new().spawn(life).unwrap()
}

fn finishes_and_cleans_up(reach: Reach, query: &str, expected: i64) {
    let case = Case::of(query);
    explore(reach, move || {
        let engine = case.start(2);
        assert_eq!(total(case.submit(&engine)), Ok(expected));
        case.await_clean_up();
    });
}

#[test]
fn a_client_claims_idle_seats_and_leaves_nothing_in_them() {
    finishes_and_cleans_up(Reach::Preemptions(2), ROUND_TRIP, 1);
}

#[test]
fn a_stream_that_waits_for_receipts_finishes() {
    finishes_and_cleans_up(Reach::Preemptions(1), STREAM, 4);
}

#[test]
fn a_long_query_is_handed_to_the_workers_and_finishes() {
    finishes_and_cleans_up(Reach::Preemptions(1), LONG, 2);
}

#[test]
fn two_clients_that_work_on_each_others_queries_both_finish() {
    let case = Arc::new(Case::of(ROUND_TRIP));
    explore(Reach::Preemptions(1), move || {
        let engine = Arc::new(case.start(2));
        let (same_case, same_engine) = (case.clone(), engine.clone());
        let other = on_thread(move || total(same_case.submit(&same_engine)));
        assert_eq!(total(case.submit(&engine)), Ok(1));
        assert_eq!(other.join().unwrap(), Ok(1));
        case.await_clean_up();
    });
}

#[test]
fn cancelling_gives_the_whole_answer_or_an_error() {
    let case = Case::of(STREAM);
    explore_race(Reach::Preemptions(1), &["whole", "cancelled"], move || {
        let engine = case.start(1);
        let results = case.submit(&engine);
        let canceller = results.canceller();
        let other = on_thread(move || canceller.cancel());
        let answer = total(results);
        other.join().unwrap();
        case.await_clean_up();
        match answer {
            Ok(4) => "whole",
            Err(QueryError::Cancelled) => "cancelled",
            wrong => panic!("{wrong:?}"),
        }
    });
}

#[test]
fn timing_out_gives_the_whole_answer_or_an_error() {
    let case = Case::of(ROUND_TRIP);
    explore_race(Reach::Preemptions(1), &["whole", "timed out"], move || {
        let (engine, limits) = (case.start(2), Limits { timeout: Some(Duration::ZERO), ..Limits::default() });
        let answer = total(engine.submit(case.program.clone(), limits));
        case.await_clean_up();
        match answer {
            Ok(1) => "whole",
            Err(QueryError::TimedOut) => "timed out",
            wrong => panic!("{wrong:?}"),
        }
    });
}

#[test]
fn dropping_unread_results_frees_the_query() {
    let case = Case::of(STREAM);
    explore(Reach::Preemptions(1), move || {
        let engine = case.start(2);
        drop(case.submit(&engine));
        case.await_clean_up();
    });
}

#[test]
fn cancelling_races_with_dropping_the_results_and_the_engine() {
    let case = Case::of(STREAM);
    explore(Reach::Preemptions(1), move || {
        let results = case.submit(&case.start(2));
        let canceller = results.canceller();
        let other = on_thread(move || canceller.cancel());
        drop(results);
        other.join().unwrap();
        assert_eq!(Arc::strong_count(&case.program), 1, "the partitions have outlived the engine");
    });
}

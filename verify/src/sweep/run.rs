//! Runs a case under every invariant.

use std::sync::Arc;

use pstm_lang::gremlin::parse;
use pstm_lang::gremlin::syntax::Traversal;
use pstm_machine::Limits;
use pstm_plan::{Parameters, Program, Statistics, compile};
use pstm_sim::{Client, Dice, Fault, Schedule, Simulation, duration};

use super::{Case, Conduct, Order, Query, panics};
use crate::coverage::Marks;
use crate::invariants::{Checker, NO_PANIC, Question, Scene};
use crate::reference::{self, Graph, Refusal};
use crate::{Expected, Violation};

/// The name under which a query is reported that cannot be parsed, compiled, or answered by the reference.
pub(super) const WELL_FORMED: &str = "well-formed";

const BUDGET_ROWS: u64 = 10_000;
/// Without its strategies, and with batches of one row, the machine may send a letter for every traverser.
const MAX_TRAVERSERS: u64 = 2000;

/// Something that follows a run, to tell of it.
pub trait Watcher {
    /// A round is about to begin, with one client for each of these queries.
    fn begin_round(&mut self, name: &str, queries: Vec<(String, Arc<Program>)>);
    /// A step has been taken.
    fn record(&mut self, simulation: &Simulation);
}

/// How a run went.
#[derive(Clone, Debug, Default)]
pub struct Outcome {
    /// The first invariant that broke.
    pub violation: Option<Violation>,
    /// A hash of every event.
    pub digest: u64,
    /// How many steps were taken.
    pub steps: u64,
    /// The scheduler's choices, each with how many options there were.
    pub choices: Vec<(u32, u32)>,
    /// How many queries the last round had.
    pub queries: u64,
    /// How many of them returned something.
    pub returned_something: u64,
    /// For how many of them the reference could check more than the answer's form.
    pub determined: u64,
    pub(super) marks: Marks,
}

struct Round<'a> {
    name: &'a str,
    faults: &'a [Fault],
    queries: Vec<Query>,
}

pub(super) fn expect(graph: &Graph, syntax: &Traversal) -> Result<Expected, Refusal> {
    let expected = reference::evaluate(graph, syntax, BUDGET_ROWS)?;
    if expected.traversers() <= MAX_TRAVERSERS { Ok(expected) } else { Err(Refusal::TooExpensive) }
}

impl Case {
    /// Runs it until it is over, or an invariant breaks.
    pub fn run(&self) -> Outcome {
        self.run_with(None)
    }

    /// As [`Self::run`], and shows `watcher` every step.
    pub fn watch(&self, watcher: &mut dyn Watcher) -> Outcome {
        self.run_with(Some(watcher))
    }

    fn run_with(&self, watcher: Option<&mut dyn Watcher>) -> Outcome {
        let (mut outcome, mut simulation) = (Outcome::default(), None);
        outcome.violation = match panics::catch(|| self.run_rounds(&mut simulation, &mut outcome, watcher)) {
            Ok(verdict) => verdict.err(),
            Err(detail) => Some(Violation { invariant: NO_PANIC, detail }),
        };
        if let Some(simulation) = simulation {
            (outcome.digest, outcome.choices) = (simulation.digest(), simulation.schedule().made().to_vec());
        }
        outcome
    }

    fn rounds(&self) -> impl Iterator<Item = Round<'_>> {
        let patient = |query: &Query| {
            let conduct = Conduct { cancels_after: None, timeout: None, memory_bytes: None, ..query.conduct };
            Query { conduct, profiled: false, ..query.clone() }
        };
        let healed = || Round { name: "healed", faults: &[], queries: self.queries.iter().map(patient).collect() };
        let faulty = Round { name: "faulty", faults: &self.faults, queries: self.queries.clone() };
        [faulty].into_iter().chain(self.heals.then(healed))
    }

    /// The simulation and the outcome are the caller's, so that they outlive a panic.
    fn run_rounds(
        &self,
        simulation: &mut Option<Simulation>,
        outcome: &mut Outcome,
        mut watcher: Option<&mut dyn Watcher>,
    ) -> Result<(), Violation> {
        let malformed = |detail| Violation { invariant: WELL_FORMED, detail };
        let stores =
            self.dataset.stores(self.setup.topology.partitions).map_err(|error| malformed(error.to_string()))?;
        let (graph, statistics) = (Graph::new(&self.dataset), Statistics::of(&stores));
        let expectations: Result<Vec<_>, _> = self.queries.iter().map(|query| query.expected(&graph)).collect();
        let expectations = expectations.map_err(malformed)?;
        let schedule = match &self.order {
            Order::Seeded(seed) => Schedule::random(Dice::new(*seed, 1)),
            Order::Chosen(choices) => Schedule::replay(choices.clone()),
        };
        let simulation = simulation.insert(Simulation::start(stores, self.setup, schedule));

        for Round { name, faults, queries } in self.rounds() {
            let clients: Result<Vec<_>, _> = queries.iter().map(|query| query.client(&statistics)).collect();
            let clients = clients.map_err(malformed)?;
            let programs = || clients.iter().map(|client| client.program.clone());
            let questions: Vec<_> =
                programs().zip(&expectations).map(|(program, expected)| Question { program, expected }).collect();
            if let Some(watcher) = &mut watcher {
                watcher.begin_round(name, queries.iter().map(Query::submitted_text).zip(programs()).collect());
            }
            let mut checker = Checker::new(Scene::new(&self.dataset, &questions, &clients, self.setup, simulation));
            simulation.begin_round(clients.clone(), faults);
            while simulation.step() {
                outcome.steps += 1;
                watcher.iter_mut().for_each(|watcher| watcher.record(simulation));
                checker.check_step(simulation)?;
            }
            outcome.marks.add(checker.check_end(simulation)?);
        }

        let answers = simulation.answers().into_iter().flatten().flatten();
        outcome.queries = self.queries.len() as u64;
        outcome.returned_something = answers.filter(|rows| !rows.is_empty()).count() as u64;
        outcome.determined = expectations.iter().filter(|expected| expected.undetermined().is_none()).count() as u64;
        Ok(())
    }
}

impl Query {
    pub(super) fn submitted_text(&self) -> String {
        format!("{}{}", self.text, if self.profiled { ".profile()" } else { "" })
    }

    fn expected(&self, graph: &Graph) -> Result<Expected, String> {
        let syntax = parse(&self.text).map_err(|error| format!("{}: {}", self.text, error.message))?;
        expect(graph, &syntax).map_err(|refusal| format!("{}: {refusal}", self.text))
    }

    fn client(&self, statistics: &Statistics) -> Result<Client, String> {
        let program = parse(&self.submitted_text())
            .and_then(|syntax| compile(&syntax, &Parameters::default(), statistics, self.strategies))
            .map_err(|error| format!("{}: {}", self.text, error.message))?;
        let Conduct { submits_at, reads_in, cancels_after, timeout, memory_bytes } = self.conduct;
        let limits = Limits {
            timeout: timeout.map(duration),
            memory_bytes: memory_bytes.unwrap_or(Limits::default().memory_bytes),
        };
        Ok(Client { program: Arc::new(program), limits, home: self.home, submits_at, cancels_after, reads_in })
    }
}

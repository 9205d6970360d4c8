//! Everything that decides a simulated run, as plain data.

use std::fmt::{self, Display, Formatter};

use pstm_graph::PartitionId;
use pstm_machine::{Topology, Tuning};
use pstm_plan::{Strategies, Strategy};
use pstm_sim::{Fault, Setup, Ticks};

use crate::Dataset;

/// One run: a round of queries among faults, and then a round of the same queries in the healed cluster.
#[derive(Clone, Debug)]
pub struct Case {
    /// The graph.
    pub dataset: Dataset,
    /// The queries, which run at once.
    pub queries: Vec<Query>,
    /// The cluster.
    pub setup: Setup,
    /// What goes wrong in the first round.
    pub faults: Vec<Fault>,
    /// Whether there is a second round.
    pub heals: bool,
    /// Where the scheduler's choices come from.
    pub order: Order,
}

/// A query and its client.
#[derive(Clone, Debug)]
pub struct Query {
    /// The Gremlin.
    pub text: String,
    /// Whether `profile()` is added in the first round.
    pub profiled: bool,
    /// The strategies that may rewrite it.
    pub strategies: Strategies,
    /// The partition that it is submitted to.
    pub home: PartitionId,
    /// What its client does.
    pub conduct: Conduct,
}

/// What a client does. In the healed round it neither gives up nor sets a limit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Conduct {
    /// When it submits, from the start of the round.
    pub submits_at: Ticks,
    /// How long it takes over each batch of results.
    pub reads_in: Ticks,
    /// How long after submitting it cancels.
    pub cancels_after: Option<Ticks>,
    /// The query's timeout.
    pub timeout: Option<Ticks>,
    /// The query's memory limit.
    pub memory_bytes: Option<usize>,
}

/// The scheduler's choices.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Order {
    /// Drawn from this seed.
    Seeded(u64),
    /// These, and then always the first option.
    Chosen(Vec<u32>),
}

impl Query {
    /// A query with every strategy and a patient client, at the first partition.
    pub fn plain(text: &str) -> Self {
        Self { text: text.into(), profiled: false, strategies: Strategies::ALL, home: 0, conduct: Conduct::default() }
    }
}

impl Display for Query {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let Conduct { submits_at, reads_in, cancels_after, timeout, memory_bytes } = self.conduct;
        writeln!(out, "{}", self.submitted_text())?;
        write!(out, "    at p{}; strategies: ", self.home)?;
        match self.strategies {
            Strategies::ALL => write!(out, "all"),
            Strategies::NONE => write!(out, "none"),
            some => write!(out, "{}", some.iter().map(Strategy::name).collect::<Vec<_>>().join(", ")),
        }?;
        let habits = [
            ("submits at", Some(submits_at).filter(|&ticks| ticks > 0)),
            ("reads in", Some(reads_in).filter(|&ticks| ticks > 0)),
            ("cancels after", cancels_after),
            ("times out after", timeout),
            ("memory limit", memory_bytes.map(|bytes| bytes as u64)),
        ];
        habits.iter().try_for_each(|(habit, amount)| amount.map_or(Ok(()), |amount| write!(out, "; {habit} {amount}")))
    }
}

impl Display for Case {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let Topology { nodes, workers_per_node, partitions } = self.setup.topology;
        let Tuning { batch_rows, credit_rows, open_scopes, merge_rows, buffer_bytes, retry_after, .. } =
            self.setup.tuning;
        writeln!(out, "graph:")?;
        self.dataset.to_string().lines().try_for_each(|line| writeln!(out, "  {line}"))?;
        writeln!(out, "queries:")?;
        self.queries.iter().try_for_each(|query| writeln!(out, "  {query}"))?;
        writeln!(out, "cluster: nodes {nodes}, workers per node {workers_per_node}, partitions {partitions}")?;
        writeln!(
            out,
            "sizes: batch {batch_rows}, credit {credit_rows}, open scopes {open_scopes}, merge {merge_rows}, \
             buffer {buffer_bytes} bytes, retry after {retry_after:?}"
        )?;
        for Fault { at, lasts, kind } in &self.faults {
            writeln!(out, "fault: {kind:?} at {at} for {lasts}")?;
        }
        match &self.order {
            Order::Seeded(seed) => writeln!(out, "schedule: drawn from {seed}"),
            Order::Chosen(choices) => writeln!(out, "schedule: {choices:?}, then always the first option"),
        }
    }
}

//! What every invariant may consult: the case, the partitions' latest views, and what has befallen each run.

use std::cell::Cell;
use std::sync::Arc;

use pstm_graph::{Layout, PartitionId, Value, VertexHandle, hash};
use pstm_machine::audit::{Mark, Observation, QueryView, ScopeId, ScopeView};
use pstm_machine::{QueryId, RunId};
use pstm_plan::Program;
use pstm_sim::{Client, Event, FaultKind, Setup, Simulation, Ticks};

use crate::coverage::{Marks, Sight};
use crate::{Dataset, Expected};

/// A query, compiled, with its right answers.
pub(crate) struct Question<'a> {
    pub program: Arc<Program>,
    pub expected: &'a Expected,
}

pub(crate) struct Scene<'a> {
    pub(super) dataset: &'a Dataset,
    pub(super) setup: Setup,
    pub(super) layout: Layout,
    pub(super) now: Ticks,
    /// What each partition holds.
    pub(super) views: Vec<Vec<QueryView>>,
    /// The partitions that this step may have changed.
    pub(super) touched: Vec<PartitionId>,
    /// Each vertex's handle, by its id.
    pub(super) handles: hash::Map<Value, VertexHandle>,
    questions: &'a [Question<'a>],
    clients: &'a [Client],
    /// Each query's position in the round.
    positions: hash::Map<QueryId, usize>,
    /// The runs that have failed at some partition.
    failed: hash::Set<RunId>,
    /// The runs of which a partition has forgotten something, in a crash or a new epoch.
    damaged: hash::Set<RunId>,
    last_received: Option<RunId>,
    marks: Cell<Marks>,
}

impl<'a> Scene<'a> {
    pub(crate) fn new(
        dataset: &'a Dataset,
        questions: &'a [Question<'a>],
        clients: &'a [Client],
        setup: Setup,
        simulation: &Simulation,
    ) -> Self {
        let layout = Layout::new(setup.topology.partitions);
        let mut handles = hash::Map::default();
        for partition in simulation.workers().iter().flat_map(|worker| worker.partitions()) {
            let vertices = partition.store().at(pstm_graph::store::Timestamp::LOAD).vertices();
            for id in dataset.vertices.iter().map(|vertex| &vertex.id) {
                handles.extend(vertices.find(id).map(|row| (id.clone(), layout.handle(partition.id(), row))));
            }
        }
        let (touched, positions, failed, damaged, last_received, marks) = Default::default();
        let (now, views) = (simulation.now(), vec![Vec::new(); layout.partitions() as usize]);
        #[rustfmt::skip]
        let scene = Self {
            dataset, setup, layout, now, views, touched, handles, questions, clients,
            positions, failed, damaged, last_received, marks,
        };
        scene
    }

    pub(super) fn begin_step(&mut self, now: Ticks) {
        self.now = now;
        self.touched.clear();
    }

    pub(super) fn note(&mut self, event: &Event) {
        self.marks.get_mut().note(event);
        let topology = self.setup.topology;
        match event {
            Event::Submitted(position, query, _) => drop(self.positions.insert(*query, *position)),
            Event::Handled(partition) => self.touch(*partition),
            Event::Worked(worker, _) => {
                (*worker..topology.partitions).step_by(topology.workers() as usize).for_each(|own| self.touch(own));
            }
            Event::Began(fault) => {
                let FaultKind::Crash(node, _) = fault.kind else { return };
                for partition in topology.partitions_of(node) {
                    self.damaged.extend(self.views[partition as usize].iter().map(|view| view.run));
                    self.touch(partition);
                }
            }
            Event::Observed(_, Observation::Received(letter)) => self.last_received = Some(letter.run),
            Event::Observed(_, Observation::Mark(Mark::LetterOfOldEpoch)) => self.damaged.extend(self.last_received),
            Event::Observed(_, Observation::Dropped(run)) => drop(self.damaged.insert(*run)),
            Event::Observed(_, Observation::Aborted(run)) => drop(self.failed.insert(*run)),
            _ => {}
        }
    }

    fn touch(&mut self, partition: PartitionId) {
        if !self.touched.contains(&partition) {
            self.touched.push(partition);
        }
    }

    pub(super) fn refresh(&mut self, simulation: &Simulation) {
        for &partition in &self.touched {
            self.views[partition as usize] = simulation.partition(partition).inspect();
        }
    }

    pub(super) fn client(&self, query: QueryId) -> &Client {
        &self.clients[self.positions[&query]]
    }

    pub(super) fn question(&self, query: QueryId) -> &Question<'a> {
        &self.questions[self.positions[&query]]
    }

    pub(super) fn program(&self, run: RunId) -> &Program {
        &self.question(run.query).program
    }

    pub(super) fn is_damaged(&self, run: RunId) -> bool {
        self.damaged.contains(&run)
    }

    /// Whether the run is excused from finishing its work.
    pub(super) fn has_failed(&self, run: RunId) -> bool {
        self.failed.contains(&run)
    }

    /// What the partitions that this step touched hold now.
    pub(super) fn touched_views(&self) -> impl Iterator<Item = (PartitionId, &QueryView)> {
        self.touched.iter().flat_map(|&at| self.views[at as usize].iter().map(move |view| (at, view)))
    }

    /// Every partition's share of a scope.
    pub(super) fn shares(&self, run: RunId, scope: ScopeId) -> impl Iterator<Item = (PartitionId, &ScopeView)> {
        (0..).zip(&self.views).filter_map(move |(partition, views)| {
            let view = views.iter().find(|view| view.run == run)?;
            Some((partition, view.scopes.iter().find(|share| share.scope == scope)?))
        })
    }

    pub(super) fn mark(&self, sight: Sight) {
        self.marks.set(self.marks.get().with(sight));
    }

    pub(super) fn marks(&self) -> Marks {
        self.marks.get()
    }
}

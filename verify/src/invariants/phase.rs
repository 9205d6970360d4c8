//! A partition that has rows of a phase has begun that phase, so its barrier cannot mix them with those of the last.

use pstm_graph::PartitionId;
use pstm_machine::RunId;
use pstm_machine::audit::{LetterKind, Observation, ScopeId};
use pstm_sim::{Event, Simulation};

use super::{Invariant, Scene, Verdict, require, scope_name};

#[derive(Default)]
pub(super) struct PhasesApart {
    /// The rows that have arrived in this step: where, and of which phase of which scope.
    arrivals: Vec<(PartitionId, RunId, ScopeId, u64)>,
}

impl Invariant for PhasesApart {
    fn name(&self) -> &'static str {
        "phases-apart"
    }

    fn on_event(&mut self, event: &Event, _: &Scene<'_>) -> Verdict {
        if let Event::Observed(here, Observation::Received(letter)) = event
            && let (LetterKind::Rows { phase, .. }, Some((scope, _))) = (letter.kind, letter.weight)
        {
            self.arrivals.push((*here, letter.run, scope, phase));
        }
        Ok(())
    }

    fn after_step(&mut self, _: &Simulation, scene: &Scene<'_>) -> Verdict {
        for (here, run, scope, phase) in self.arrivals.drain(..).filter(|&(_, run, ..)| !scene.is_damaged(run)) {
            for (_, share) in scene.shares(run, scope).filter(|&(partition, _)| partition == here) {
                require!(
                    share.phase >= phase,
                    "p{here} took rows of phase {phase} of {} while still in phase {}",
                    scope_name(run, scope),
                    share.phase
                );
            }
        }
        Ok(())
    }
}

//! A tracker never takes a scope for complete when part of its weight has come from a partition that dropped its work.
//!
//! The wrong answer that this would lead to needs the abort to lose a race all the way home, which few runs bring about.

use pstm_graph::{PartitionId, hash};
use pstm_machine::RunId;
use pstm_machine::audit::{LetterKind, Observation, ScopeId};
use pstm_sim::Event;

use super::{Invariant, Scene, Verdict, require, scope_name};

#[derive(Default)]
pub(super) struct FailureKnown {
    aborted: hash::Set<(RunId, PartitionId)>,
    /// The scopes that a partition has reported on after it aborted, and one such partition.
    incomplete: hash::Map<(RunId, ScopeId), PartitionId>,
}

impl Invariant for FailureKnown {
    fn name(&self) -> &'static str {
        "failure-known"
    }

    fn on_event(&mut self, event: &Event, scene: &Scene<'_>) -> Verdict {
        let &Event::Observed(here, ref observation) = event else {
            return Ok(());
        };
        match *observation {
            Observation::Aborted(run) => drop(self.aborted.insert((run, here))),
            Observation::Sent(ref letter) if letter.kind == LetterKind::Report => {
                let scope = letter.weight.filter(|_| self.aborted.contains(&(letter.run, here)));
                self.incomplete.extend(scope.map(|(scope, _)| ((letter.run, scope), here)));
            }
            Observation::Quiet { run, scope, .. } if !scene.is_damaged(run) => {
                let Some(quitter) = self.incomplete.get(&(run, scope)) else {
                    return Ok(());
                };
                require!(
                    self.aborted.contains(&(run, here)),
                    "p{here} took {} for complete, though p{quitter} had dropped its work",
                    scope_name(run, scope)
                );
            }
            _ => {}
        }
        Ok(())
    }
}

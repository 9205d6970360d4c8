//! A scope's weight, in pools, in letters and at its tracker, adds up to one until the scope ends, and then to nothing.
//!
//! A letter that the network has lost still counts as under way. Only a run that a partition has forgotten is exempt.

use pstm_graph::hash;
use pstm_machine::RunId;
use pstm_machine::audit::{LetterView, Observation, ScopeId};
use pstm_sim::{Event, Simulation};

use super::{Invariant, Scene, Verdict, ended_scope, require, scope_name};

type Scope = (RunId, ScopeId);

#[derive(Default)]
pub(super) struct WeightConserved {
    /// By how much each scope's weight has changed in this step. Only opening and ending may change it.
    changes: hash::Map<Scope, u64>,
    /// What each partition held of each scope before the step.
    held: hash::Map<u32, Vec<(Scope, u64)>>,
    opened: hash::Set<Scope>,
}

impl WeightConserved {
    fn add(&mut self, scope: Scope, weight: u64) {
        let change = self.changes.entry(scope).or_default();
        *change = change.wrapping_add(weight);
    }
}

impl Invariant for WeightConserved {
    fn name(&self) -> &'static str {
        "weight-conserved"
    }

    fn on_event(&mut self, event: &Event, _: &Scene<'_>) -> Verdict {
        match event {
            Event::Observed(_, Observation::Sent(LetterView { run, weight: Some((scope, weight)), .. })) => {
                self.add((*run, *scope), *weight);
            }
            Event::Observed(_, Observation::Received(LetterView { run, weight: Some((scope, weight)), .. })) => {
                self.add((*run, *scope), weight.wrapping_neg());
            }
            _ => ended_scope(event).into_iter().for_each(|scope| self.add(scope, 1)),
        }
        Ok(())
    }

    fn after_step(&mut self, _: &Simulation, scene: &Scene<'_>) -> Verdict {
        for &partition in &scene.touched {
            let mut held = self.held.remove(&partition).unwrap_or_default();
            held.drain(..).for_each(|(scope, weight)| self.add(scope, weight.wrapping_neg()));
            for view in &scene.views[partition as usize] {
                for share in &view.scopes {
                    let weight = share.pool.unwrap_or(0).wrapping_add(share.returned.unwrap_or(0));
                    held.push(((view.run, share.scope), weight));
                    self.add((view.run, share.scope), weight);
                }
            }
            self.held.insert(partition, held);
        }
        for ((run, scope), change) in self.changes.drain() {
            let created = u64::from(self.opened.insert((run, scope)));
            require!(
                change == created || scene.is_damaged(run),
                "the weight of {} is off by {:#x}",
                scope_name(run, scope),
                change.wrapping_sub(created)
            );
        }
        Ok(())
    }
}

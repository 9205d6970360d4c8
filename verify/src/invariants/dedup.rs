//! Over all partitions, a dedup lets each key through once: never twice, and by the end of its scope not never.

use pstm_graph::hash;
use pstm_machine::RunId;
use pstm_machine::audit::{Observation, ScopeId};
use pstm_plan::algebra::Step;
use pstm_plan::program::{Action, Address};
use pstm_sim::Event;

use super::{Invariant, Key, Scene, Verdict, ended_scope, key_of, require, scope_name};
use crate::coverage::Sight;

#[derive(Default)]
pub(super) struct DedupOnce {
    /// Each key that has come, and whether it has passed.
    scopes: hash::Map<(RunId, ScopeId), hash::Map<(Address, Key), bool>>,
}

impl Invariant for DedupOnce {
    fn name(&self) -> &'static str {
        "dedup-once"
    }

    fn on_event(&mut self, event: &Event, scene: &Scene<'_>) -> Verdict {
        if let Some((run, scope)) = ended_scope(event) {
            for ((address, key), has_passed) in self.scopes.remove(&(run, scope)).unwrap_or_default() {
                let is_lost = !has_passed && !scene.has_failed(run);
                require!(!is_lost, "#{address} of {} never let {key:?} through", scope_name(run, scope));
            }
        }
        let (run, scope, address, input, output) = match event {
            Event::Observed(_, Observation::Ran { run, scope, address, input, output, .. }) => {
                (*run, *scope, *address, Some(input), output)
            }
            Event::Observed(_, Observation::Released { run, scope, address, output }) => {
                (*run, *scope, *address, None, output)
            }
            _ => return Ok(()),
        };
        let Action::Step(Step::Dedup { keys }, _) = &scene.program(run)[address].action else { return Ok(()) };
        let seen = self.scopes.entry((run, scope)).or_default();
        match input {
            Some(input) => {
                (0..input.len()).for_each(|row| _ = seen.entry((address, key_of(input, row, keys))).or_default())
            }
            None => scene.mark(Sight::DedupReleased),
        }
        for row in 0..output.len() {
            let key = key_of(output, row, keys);
            let wrong = match seen.insert((address, key.clone()), true) {
                None => "through, which never came",
                Some(false) if output.bulk(row) == 1 => continue,
                Some(_) => "through twice",
            };
            return Err(format!("#{address} of {} let {key:?} {wrong}", scope_name(run, scope)));
        }
        Ok(())
    }
}

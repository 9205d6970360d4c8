//! No scope or phase ends while one of its rows is alive anywhere, and no barrier is passed over.

use pstm_graph::hash;
use pstm_machine::RunId;
use pstm_machine::audit::{LetterKind, LetterView, Observation, ScopeId};
use pstm_sim::{Event, Simulation};

use super::{Invariant, Scene, Verdict, require, scope_name};

#[derive(Default)]
pub(super) struct NoEarlyEnd {
    /// How many letters with rows, or with leave to release them, are under way.
    travelling: hash::Map<(RunId, ScopeId), usize>,
    ended: hash::Set<(RunId, ScopeId)>,
}

fn brings_work(letter: &LetterView) -> Option<(RunId, ScopeId)> {
    let (scope, _) = letter.weight?;
    matches!(letter.kind, LetterKind::Rows { .. } | LetterKind::Release { .. }).then_some((letter.run, scope))
}

impl Invariant for NoEarlyEnd {
    fn name(&self) -> &'static str {
        "no-early-end"
    }

    fn on_event(&mut self, event: &Event, scene: &Scene<'_>) -> Verdict {
        let Event::Observed(here, observation) = event else { return Ok(()) };
        match *observation {
            Observation::Sent(ref letter) => {
                let Some((run, scope)) = brings_work(letter) else { return Ok(()) };
                require!(
                    !self.ended.contains(&(run, scope)),
                    "p{here} sent rows after {} ended",
                    scope_name(run, scope)
                );
                *self.travelling.entry((run, scope)).or_default() += 1;
            }
            Observation::Received(ref letter) => {
                let Some((run, scope)) = brings_work(letter) else { return Ok(()) };
                let count = self.travelling.entry((run, scope)).or_default();
                require!(*count > 0, "p{here} got rows of {} that were not under way", scope_name(run, scope));
                *count -= 1;
            }
            Observation::Ran { run, scope, address, .. } | Observation::Released { run, scope, address, .. } => {
                let has_ended = self.ended.contains(&(run, scope));
                require!(!has_ended, "p{here} ran #{address} after {} ended", scope_name(run, scope));
            }
            Observation::Quiet { run, scope, phase, releases } => {
                let what = || format!("phase {phase} of {} ended", scope_name(run, scope));
                let letters = self.travelling.get(&(run, scope)).copied().unwrap_or(0);
                require!(letters == 0, "{} with {letters} letters of rows under way", what());
                // The tracker's own view is from before this step. Its rows would show by running late.
                for (partition, share) in scene.shares(run, scope).filter(|(partition, _)| partition != here) {
                    require!(share.rows == 0, "{} with {} rows at p{partition}", what(), share.rows);
                    for &(barrier, _, holds_rows) in share.memos.iter().filter(|_| !scene.has_failed(run)) {
                        let is_passed_over = holds_rows && releases.is_none_or(|released| barrier < released);
                        require!(!is_passed_over, "{}, passing over the rows in #{barrier} at p{partition}", what());
                    }
                }
                self.ended.extend(releases.is_none().then_some((run, scope)));
            }
            _ => {}
        }
        Ok(())
    }

    fn after_step(&mut self, _: &Simulation, scene: &Scene<'_>) -> Verdict {
        for (partition, view) in scene.touched_views() {
            for share in view.scopes.iter().filter(|share| share.rows > 0) {
                let name = || scope_name(view.run, share.scope);
                require!(
                    !self.ended.contains(&(view.run, share.scope)),
                    "p{partition} has rows after {} ended",
                    name()
                );
                require!(share.pool.is_some(), "p{partition} has rows of {} but none of its weight", name());
            }
        }
        Ok(())
    }
}

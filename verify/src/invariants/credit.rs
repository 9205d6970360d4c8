//! Queues stay within their credits. A sender sends only while its window has room, so one batch may overshoot it. A
//! receiver credits no row that is still queued, and withholds less than half a window.

use pstm_graph::{PartitionId, hash};
use pstm_machine::RunId;
use pstm_machine::audit::{LetterKind, LetterView, Observation};
use pstm_sim::{Event, Simulation};

use super::{Invariant, Scene, Verdict, require, run_name};

/// The other partition, and the level.
type Link = (PartitionId, u64);

#[derive(Default)]
pub(super) struct WithinCredit {
    /// What each sender has sent and not had credited.
    spent: hash::Map<(RunId, PartitionId, Link), usize>,
    /// What each receiver has got and not credited.
    taken: hash::Map<(RunId, PartitionId), hash::Map<Link, usize>>,
}

impl Invariant for WithinCredit {
    fn name(&self) -> &'static str {
        "within-credit"
    }

    fn on_event(&mut self, event: &Event, scene: &Scene<'_>) -> Verdict {
        let (&LetterView { from, to, run, kind, .. }, is_sent) = match event {
            Event::Observed(_, Observation::Sent(letter)) => (letter, true),
            Event::Observed(_, Observation::Received(letter)) => (letter, false),
            _ => return Ok(()),
        };
        match (kind, is_sent) {
            (LetterKind::Rows { level, cost, .. }, true) => {
                let spent = self.spent.entry((run, from, (to, level))).or_default();
                let has_room = *spent < scene.setup.tuning.credit_rows;
                require!(has_room, "p{from} sent p{to} more of {}, with {spent} rows uncredited", run_name(run));
                *spent += cost;
            }
            (LetterKind::Rows { level, cost, .. }, false) => {
                *self.taken.entry((run, to)).or_default().entry((from, level)).or_default() += cost;
            }
            (LetterKind::Credit { level, cost }, true) => {
                let taken = self.taken.entry((run, from)).or_default().entry((to, level)).or_default();
                require!(
                    cost <= *taken,
                    "p{from} credited p{to} with {cost} rows of {}, having {taken}",
                    run_name(run)
                );
                *taken -= cost;
            }
            (LetterKind::Credit { level, cost }, false) => {
                *self.spent.entry((run, to, (from, level))).or_default() -= cost;
            }
            _ => {}
        }
        Ok(())
    }

    fn after_step(&mut self, _: &Simulation, scene: &Scene<'_>) -> Verdict {
        for (here, view) in scene.touched_views().filter(|(_, view)| !view.failed) {
            let Some(links) = self.taken.get_mut(&(view.run, here)) else { continue };
            links.retain(|_, taken| *taken > 0);
            let mut withheld = links.clone();
            for &(sender, level, cost) in &view.queued {
                let rest = withheld.entry((sender, level)).or_default();
                require!(
                    cost <= *rest,
                    "p{here} has credited p{sender} with rows of {} still queued",
                    run_name(view.run)
                );
                *rest -= cost;
            }
            for ((sender, _), rows) in withheld {
                let is_leaked = rows * 2 >= scene.setup.tuning.credit_rows;
                require!(
                    !is_leaked,
                    "p{here} withholds credit for {rows} rows of {} from p{sender}",
                    run_name(view.run)
                );
            }
        }
        Ok(())
    }
}

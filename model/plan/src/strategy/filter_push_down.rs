//! A filter moves ahead of the work that it does not depend on, so that fewer rows are sorted, read or expanded.

use super::Context;
use crate::algebra::{Chain, SlotSet, Step};

/// Keeps planning linear in the length of the query.
const MAX_DISTANCE: usize = 32;

pub(super) fn rewrite(chain: &mut Chain, _: &mut Context<'_>) -> bool {
    let mut changed = false;
    for at in 0..chain.len() {
        let can_fail = match chain[at].step() {
            Some(Step::Has { .. }) => true,
            Some(Step::Filter(condition)) => condition.can_fail(),
            _ => continue,
        };
        let mut needs = SlotSet::default();
        chain[at].step().inspect(|filter| filter.reads(&mut needs));
        let passes = |step: &Step| {
            // Ahead of a step that drops rows, the filter meets rows that it would not have met.
            let drops_rows = matches!(step, Step::Expand { .. } | Step::Read { .. } | Step::Properties { .. });
            (step.only_sets_slots() || drops_rows && !can_fail) && !step.writes().any(|slot| needs.contains(slot))
        };
        let earlier = chain[..at].iter().rev().take(MAX_DISTANCE);
        let distance = earlier.take_while(|node| node.step().is_some_and(passes)).count();
        chain[at - distance..=at].rotate_right(1);
        changed |= distance > 0;
    }
    changed
}

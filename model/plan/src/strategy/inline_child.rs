//! A nested traversal that cannot leave its parent's partition runs on the spot, with no scope and no messages.

use super::Context;
use crate::algebra::{Apply, Chain, Expr, Node, Op, Outcome, Slot, Step};

pub(super) fn rewrite(chain: &mut Chain, _: &mut Context<'_>) -> bool {
    let (mut changed, mut at) = (false, 0);
    while at < chain.len() {
        if let Some(filters) = take_plain_filters(&mut chain[at..]) {
            chain.splice(at..at + 2, filters);
            changed = true;
            continue;
        }
        if let Op::Apply(apply) = &mut chain[at].op {
            apply.inline = stays_at_current(&apply.body);
            changed |= apply.inline;
        }
        at += 1;
    }
    changed
}

/// `where(has(...))` is just `has(...)`.
fn take_plain_filters(nodes: &mut [Node]) -> Option<Chain> {
    let [test, filter, ..] = nodes else { return None };
    let Op::Apply(Apply { outcome: Outcome::Exists(found), body, .. }) = &mut test.op else { return None };
    let plain = body.iter().all(|node| matches!(node.step(), Some(Step::Has { .. } | Step::Filter(_))));
    let only_use = filter.step() == Some(&Step::Filter(Expr::Slot(*found))) && !filter.live.contains(*found);
    (plain && only_use).then(|| std::mem::take(body))
}

/// Whether every step works row by row, and reads the store only about the object that the parent is at.
fn stays_at_current(body: &Chain) -> bool {
    let mut moved = false;
    body.iter().all(|node| {
        let Some(step) = node.step() else { return false };
        let stays = match step {
            Step::Compute { .. } | Step::Filter(_) => true,
            Step::Degree { hop, .. } => hop.from == Slot::CURRENT && !moved,
            Step::Has { element, .. } | Step::Read { element, .. } | Step::Properties { element, .. } => {
                *element == Slot::CURRENT && !moved
            }
            _ => false,
        };
        moved |= step.writes().any(|slot| slot == Slot::CURRENT);
        stays
    })
}

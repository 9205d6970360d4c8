//! Liveness: which slots are still to be read. The rest are neither computed nor carried.

use crate::algebra::{Apply, Chain, Join, JoinKind, Node, Op, Outcome, Slot, SlotSet, Step};

/// Sets [`Node::live`] and the imports everywhere, and removes the steps that only set slots that nothing reads.
pub(crate) fn remove_dead_work(chain: &mut Chain) {
    super::reset_loops(chain, |repeat| repeat.live = SlotSet::default());
    before_chain(chain, [Slot::CURRENT].into_iter().collect(), &SlotSet::default());
    sweep(chain);
}

fn is_dead(node: &Node) -> bool {
    node.step().is_some_and(|step| step.only_sets_slots() && !step.writes().any(|slot| node.live.contains(slot)))
}

fn sweep(chain: &mut Chain) {
    chain.retain(|node| !is_dead(node));
    chain.iter_mut().flat_map(Node::chains_mut).for_each(sweep);
}

/// The slots live before `chain`, given those live after it and after the loop that it is the body of.
fn before_chain(chain: &mut Chain, mut live: SlotSet, after_loop: &SlotSet) -> SlotSet {
    for node in chain.iter_mut().rev() {
        node.live = live.clone();
        if !is_dead(node) {
            live = before(&mut node.op, live, after_loop);
        }
    }
    live
}

fn before(op: &mut Op, mut live: SlotSet, after_loop: &SlotSet) -> SlotSet {
    match op {
        Op::Step(step) => {
            if matches!(step, Step::Reduce { .. }) {
                live = SlotSet::default();
            }
            step.writes().for_each(|slot| live.remove(slot));
            step.reads(&mut live);
        }
        Op::Exit { when, .. } => {
            live.extend(after_loop.iter());
            when.reads(&mut live);
        }
        Op::Branch(arms) => {
            let after = std::mem::take(&mut live);
            for arm in arms {
                live.extend(before_chain(&mut arm.body, after.clone(), after_loop).iter());
                arm.when.reads(&mut live);
            }
        }
        Op::Loop(repeat) => loop {
            let (known, head) = (repeat.live.len(), before_chain(&mut repeat.body, repeat.live.clone(), &live));
            repeat.live.extend(head.iter());
            if repeat.live.len() == known {
                return repeat.live.clone();
            }
        },
        Op::Apply(apply) => before_apply(apply, &mut live),
        Op::Join(join) => before_join(join, &mut live),
    }
    live
}

fn before_apply(apply: &mut Apply, live: &mut SlotSet) {
    let mut returned = apply.exports.intersection(live);
    returned.insert(apply.parent);
    apply.imports = before_chain(&mut apply.body, returned, &SlotSet::default());
    apply.imports.remove(apply.parent);
    match apply.outcome {
        Outcome::Exists(into) => live.remove(into),
        Outcome::Inner => live.retain(|slot| !apply.exports.contains(slot)),
        Outcome::Outer => {}
    }
    live.extend(apply.imports.iter());
}

fn before_join(join: &mut Join, live: &mut SlotSet) {
    // The imports are part of the key, so they must last to the end of the right side.
    let mut returned = join.exports.intersection(live);
    returned.extend(join.on.iter().copied().chain(join.imports.iter()));
    let imports = before_chain(&mut join.right, returned, &SlotSet::default());
    if imports != join.imports {
        join.imports = imports;
        return before_join(join, live);
    }
    if join.kind == JoinKind::Inner {
        live.retain(|slot| !join.exports.contains(slot));
    }
    live.extend(join.on.iter().copied().chain(join.imports.iter()));
}

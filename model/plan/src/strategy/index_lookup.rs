//! A scan followed by a test for given ids or property values becomes a look-up in an index.

use pstm_graph::{IdKey, Value, hash};

use super::Context;
use crate::Statistics;
use crate::algebra::{Access, Chain, Comparison, Expr, Field, Node, Op, Slot, Step};

pub(super) fn rewrite(chain: &mut Chain, context: &mut Context<'_>) -> bool {
    let (mut changed, mut at) = (false, 0);
    while at < chain.len() {
        if let [Node { op: Op::Step(Step::Scan { access: scan @ Access::All, into, .. }), .. }, rest @ ..] =
            &mut chain[at..]
        {
            let between = |step: &&Step| match step {
                Step::Compute { into: other, .. } => other != into,
                _ => matches!(step, Step::Has { .. } | Step::Filter(_)),
            };
            let tests = rest.iter().map_while(|node| node.step().filter(between)).enumerate();
            let best = tests
                .filter_map(|(offset, step)| Some((offset, access_for(step, *into)?)))
                .min_by_key(|(_, access)| (!matches!(access, Access::Ids(_)), !is_anchor(access, context.statistics)));
            if let Some((offset, access)) = best {
                *scan = access;
                chain.remove(at + 1 + offset);
                changed = true;
            }
        }
        at += 1;
    }
    changed
}

/// The look-up that finds exactly the elements in `slot` that pass `step`.
pub(super) fn access_for(step: &Step, slot: Slot) -> Option<Access> {
    let Step::Has { element, field, test: Expr::Compare(comparison, operands) } = step else { return None };
    let [Expr::Slot(Slot::SUBJECT), Expr::Constant(wanted)] = &**operands else { return None };
    match (field, comparison, wanted) {
        _ if *element != slot => None,
        (Field::Id, Comparison::WithinIds, Value::List(ids)) => {
            let mut seen = hash::Set::default();
            Some(Access::Ids(ids.iter().filter(|id| seen.insert(IdKey::of(id))).cloned().collect()))
        }
        (Field::Property(key), Comparison::Equal, value) => Some(Access::Property(key.clone(), vec![value.clone()])),
        (Field::Property(key), Comparison::Within, Value::List(values)) => {
            Some(Access::Property(key.clone(), values.to_vec()))
        }
        _ => None,
    }
}

/// Whether it finds only a few elements for each value given.
pub(super) fn is_anchor(access: &Access, statistics: &Statistics) -> bool {
    match access {
        Access::All => false,
        Access::Ids(_) => true,
        Access::Property(key, _) => statistics.is_selective(key),
    }
}

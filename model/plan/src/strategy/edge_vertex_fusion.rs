//! `outE().inV()` is `out()` when nothing reads the edge, and then the edge's handle is never made.

use super::Context;
use crate::algebra::{Builtin, Chain, Direction, ElementKind, Expr, Op, Slot, Step};

pub(super) fn rewrite(chain: &mut Chain, _: &mut Context<'_>) -> bool {
    let before = chain.len();
    chain.dedup_by(|second, first| {
        let (Op::Step(Step::Expand { hop, kind: kind @ ElementKind::Edge, into: edge }), Some(step)) =
            (&mut first.op, second.step())
        else {
            return false;
        };
        let Step::Compute { value: Expr::Call(end, arguments), into } = step else { return false };
        let far_end = match end {
            Builtin::Target => hop.direction == Direction::Out,
            Builtin::Source => hop.direction == Direction::In,
            Builtin::OtherEnd => hop.from == Slot::CURRENT && arguments[1] == Expr::Slot(Slot::CAME_FROM),
            _ => false,
        };
        let fuses = far_end && arguments[0] == Expr::Slot(*edge) && into == edge;
        if fuses {
            *kind = ElementKind::Vertex;
        }
        fuses
    });
    chain.len() < before
}

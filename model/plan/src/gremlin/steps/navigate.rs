//! Moving along edges.

use crate::algebra::{Builtin, Direction, ElementKind, Expr, Hop, Slot, Step};
use crate::gremlin::arguments::exactly;
use crate::gremlin::{Lowering, Phrase, Result, Shape};

impl<'a> Lowering<'a> {
    pub(super) fn hop(&mut self, phrase: &Phrase<'a>) -> Result {
        let to_edge = phrase.name().ends_with('E');
        let direction = match phrase.name().trim_end_matches('E') {
            "out" => Direction::Out,
            "in" => Direction::In,
            _ => Direction::Both,
        };
        let hop = Hop { from: Slot::CURRENT, direction, labels: self.names(&phrase.call.arguments)? };
        if to_edge {
            self.assign(Slot::CAME_FROM, Slot::CURRENT);
        }
        let (kind, shape) =
            if to_edge { (ElementKind::Edge, Shape::Edge) } else { (ElementKind::Vertex, Shape::Vertex) };
        self.emit(Step::Expand { hop, kind, into: Slot::CURRENT });
        self.arrive_many(shape);
        Ok(())
    }

    pub(super) fn edge_end(&mut self, phrase: &Phrase<'a>) -> Result {
        exactly::<0>(phrase.call)?;
        let end = |end| Expr::call(end, [Expr::CURRENT]);
        match phrase.name() {
            "outV" => self.move_to(end(Builtin::Source), Shape::Vertex),
            "inV" => self.move_to(end(Builtin::Target), Shape::Vertex),
            "otherV" => {
                self.move_to(Expr::call(Builtin::OtherEnd, [Expr::CURRENT, Slot::CAME_FROM.into()]), Shape::Vertex)
            }
            _ => {
                let from = self.in_fresh_slot(Expr::call(Builtin::List, [end(Builtin::Source), end(Builtin::Target)]));
                let position = self.slots.fresh();
                self.emit(Step::Unfold { from, into: Slot::CURRENT, position });
                self.arrive_many(Shape::Vertex);
            }
        }
        Ok(())
    }
}

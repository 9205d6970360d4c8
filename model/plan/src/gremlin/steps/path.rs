//! What a traverser carries besides its labels: its path and its sack.

use crate::algebra::{Builtin, Expr, Slot, Step};
use crate::function::Function;
use crate::gremlin::arguments::{exactly, expected, member};
use crate::gremlin::{Lowering, Phrase, Result, Shape};

impl<'a> Lowering<'a> {
    /// `path`, `simplePath` and `cyclicPath`.
    pub(super) fn path(&mut self, phrase: &Phrase<'a>) -> Result {
        exactly::<0>(phrase.call)?;
        let end = |name| phrase.all(name).last().map(|end| self.text(&exactly::<1>(end)?[0])).transpose();
        let (mut path, mut shape) = (Slot::PATH, Shape::Any);
        match (end("from")?, end("to")?) {
            (None, None) => {}
            (from, to) => path = self.in_fresh_slot(Expr::call(Builtin::PathBetween(from, to), [path.into()])),
        }
        let bys = phrase.all("by");
        if !bys.is_empty() {
            let objects;
            (objects, shape) = self.each_member(path.into(), &bys, |lowering, by| {
                let (slot, shape) = lowering.by(Slot::CURRENT, Shape::Any, Some(by), true)?;
                Ok((slot.into(), shape))
            })?;
            path = self.in_fresh_slot(Expr::call(Builtin::PathWith, [path.into(), objects.into()]));
            self.require(path);
        }
        let simple = Expr::call(Builtin::PathIsSimple, [path.into()]);
        match phrase.name() {
            "simplePath" => self.emit(Step::Filter(simple)),
            "cyclicPath" => self.emit(Step::Filter(simple.negated())),
            _ => self.move_to(path, shape),
        }
        Ok(())
    }

    pub(super) fn sack(&mut self, phrase: &Phrase<'a>) -> Result {
        if phrase.call.arguments.is_empty() {
            phrase.bys(0)?;
            self.move_to(Slot::SACK, Shape::Any);
            return Ok(());
        }
        let [operator] = exactly(phrase.call)?;
        let operator =
            member(operator, "Operator").and_then(Function::operator).ok_or(expected(operator, "an `Operator`"))?;
        let (value, _) = self.by_current(phrase.only_by()?)?;
        self.assign(Slot::SACK, Expr::call(Builtin::Function(operator), [Slot::SACK.into(), value.into()]));
        Ok(())
    }
}

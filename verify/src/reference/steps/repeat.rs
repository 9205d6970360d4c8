//! Loops, run round by round.

use pstm_lang::gremlin::syntax::{Call, Term};

use super::branch::reranks;
use crate::reference::Stop;
use crate::reference::chain::{Step, child, integer, name};
use crate::reference::interpreter::Interpreter;
use crate::reference::predicate::Test;
use crate::reference::traverser::{Rows, all_tied};

impl<'q> Interpreter<'q> {
    pub(super) fn repeat(&mut self, step: Step<'q>, mut rows: Rows) -> Result<Rows, Stop> {
        let position = step.calls.iter().position(|call| call.name == "repeat").ok_or_else(|| step.unsupported())?;
        let (before, after) = (&step.calls[..position], &step.calls[position + 1..]);
        let arguments = &step.calls[position].arguments;
        let body = child(arguments.last().ok_or_else(|| step.unsupported())?)?;

        let mut output = Rows::new();
        let depth = self.loops.len();
        self.loops.push((name(&arguments[0]), 0));
        loop {
            rows = self.leave_loop(before, rows, &mut output)?;
            if rows.is_empty() {
                break;
            }
            rows = self.run(body, rows)?;
            self.loops[depth].1 += 1;
            rows = self.leave_loop(after, rows, &mut output)?;
        }
        self.loops.pop();

        let ends_in_one_round = step.calls.iter().all(|call| ["repeat", "times"].contains(&&*call.name));
        Ok(if reranks(body) && !ends_in_one_round { all_tied(output) } else { output })
    }

    /// Applies the conditions on one side of the body, and returns the rows that stay. A row that leaves is not
    /// emitted as well.
    fn leave_loop(&mut self, conditions: &'q [Call], mut rows: Rows, output: &mut Rows) -> Result<Rows, Stop> {
        if let Some(until) = conditions.iter().find(|call| call.name != "emit") {
            let (leaving, staying) = self.split_by(until, rows)?;
            output.extend(leaving);
            rows = staying;
        }
        if let Some(emit) = conditions.iter().find(|call| call.name == "emit") {
            output.extend(self.split_by(emit, rows.clone())?.0);
        }
        Ok(rows)
    }

    fn split_by(&mut self, condition: &'q Call, rows: Rows) -> Result<(Rows, Rows), Stop> {
        let round = self.loops.last().map_or(0, |(_, round)| i64::from(*round));
        self.partition(rows, |this, traverser| match condition.arguments.first() {
            None => Ok(true),
            Some(times) if condition.name == "times" => Ok(round >= integer(times)?),
            Some(test) if matches!(test.term, Term::Predicate(_)) => {
                let value = this.read(&traverser.object);
                this.passes(&Test::of(test)?, value)
            }
            Some(test) => this.exists(child(test)?, traverser),
        })
    }

    /// `loops()`.
    pub(super) fn round(&self, step: Step<'q>) -> Result<i32, Stop> {
        let wanted = step.names().pop();
        let found = self.loops.iter().rev().find(|(name, _)| wanted.is_none() || *name == wanted);
        found.map(|(_, round)| *round).ok_or_else(|| Stop::Unsupported("loops() outside its loop".into()))
    }
}

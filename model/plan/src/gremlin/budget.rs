//! The bounds on a query's complexity.
//!
//! The parser bounds the text, but that is not enough: a `by()` is lowered once for each key that it serves, so nesting
//! them multiplies the work.

use super::{Lowering, Result};
use crate::algebra::Node;

/// The most operators that one query may become.
const MAX_OPERATORS: u32 = 50_000;
/// How deeply chains may nest. Every pass over a plan recurses, and must fit a thread's stack.
const MAX_NESTING: u32 = 140;
/// The most labels in a query, and the most keys or variables in a step. Each is a slot that rows may have to carry.
pub(super) const MAX_NAMES: usize = 1000;
/// The most work that lowering may do, counted roughly in bytes that it reads or builds.
const MAX_WORK: usize = 128 << 20;
/// The work of copying one value.
pub(super) const VALUE_WORK: usize = 32;
/// The work of lowering one step, apart from its arguments.
pub(super) const STEP_WORK: usize = 512;

/// How deeply chains nest inside `chain`.
pub(super) fn height(chain: &[Node]) -> u32 {
    chain.iter().flat_map(Node::chains).map(|inner| 1 + height(inner)).max().unwrap_or(0)
}

impl Lowering<'_> {
    /// Accounts for `work`, and refuses a query that has grown too large.
    pub(super) fn spend(&self, work: usize) -> Result {
        self.work.set(self.work.get().saturating_add(work));
        if self.operators > MAX_OPERATORS {
            return Err(self.error(format!("the query is too complex: it needs over {MAX_OPERATORS} operators")));
        }
        if self.work.get() > MAX_WORK {
            return Err(self.error("the query is too complex: its steps and arguments are too much to plan"));
        }
        Ok(())
    }

    /// Checks that there is room for `levels` more of nesting.
    pub(super) fn check_nesting(&self, levels: u32) -> Result {
        if self.nesting + levels > MAX_NESTING {
            return Err(self.error("the query is too complex: its traversals nest too deeply"));
        }
        Ok(())
    }

    /// Checks that a step's `count` keys or variables are few enough to have a slot each.
    pub(super) fn check_names(&self, count: usize) -> Result {
        if count > MAX_NAMES {
            return Err(self.error(format!("a step may use at most {MAX_NAMES} names, but this one uses {count}")));
        }
        Ok(())
    }
}

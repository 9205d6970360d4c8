//! Resumable fan-out. A step that makes many rows of one stops after a batch, so that a hub can neither hold a worker
//! nor fill memory.

use std::ops::Range;

use pstm_plan::algebra::Slot;

use super::{Output, Site};
use crate::batch::{Batch, Column};

/// How far a step has got through its input.
#[derive(Debug, Default)]
pub(crate) struct Cursor {
    /// Whether the step has run on this input before. Its rows must then stay as they are.
    pub resumed: bool,
    /// Which of several passes over the input it is on.
    pub pass: usize,
    pub row: usize,
    /// How many rows it has made of that one.
    pub made: u64,
    /// What it worked out on its first run.
    pub notes: Vec<u32>,
    /// A running total for the row.
    pub total: f64,
}

/// Walks the input from the cursor, `make`-ing each row's children a range at a time, until a batch is full.
/// Returns the input row of each child.
pub(super) fn fan_out(
    input: &Batch,
    cursor: &mut Cursor,
    limit: usize,
    children: impl Fn(usize) -> u64,
    mut make: impl FnMut(usize, Range<u64>),
) -> Vec<u32> {
    let mut parents = Vec::new();
    while cursor.row < input.len() && parents.len() < limit {
        let count = children(cursor.row);
        let taken = (count - cursor.made).min((limit - parents.len()) as u64);
        make(cursor.row, cursor.made..cursor.made + taken);
        parents.resize(parents.len() + taken as usize, cursor.row as u32);
        cursor.made += taken;
        if cursor.made == count {
            (cursor.row, cursor.made) = (cursor.row + 1, 0);
        }
    }
    parents
}

/// The children that [`fan_out`] found, each with its parent's slots and its own value.
pub(super) fn children(
    input: Batch,
    parents: &[u32],
    into: Slot,
    column: Column,
    cursor: &Cursor,
    site: &Site<'_>,
) -> Output {
    let batch = input.gather(parents, |slot| slot != into && site.wanted.contains(slot)).with(into, column);
    Output { batch, unfinished: (cursor.row < input.len()).then_some(input) }
}

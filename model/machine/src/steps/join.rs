//! The double-pipelined hash join (the paper's section III-A), partitioned by its key.
//!
//! A row is stored and then probes the other side's rows that came before it, so each pair meets exactly once, as soon
//! as its later half arrives.

use pstm_plan::algebra::JoinKind;
use pstm_plan::program::JoinSide;

use super::{Cursor, Output, Site};
use crate::batch::Batch;
use crate::memo::{KeyTable, Weigh};

const END: u32 = u32::MAX;

#[derive(Default)]
pub(crate) struct Join {
    keys: KeyTable,
    left: Side,
    right: Side,
    /// Whether left rows that find no match are part of the result.
    pub keeps_unmatched: bool,
}

/// The rows of one side, chained by key from the latest back. A chain's tail never changes, so a probe can pause.
#[derive(Default)]
struct Side {
    rows: Batch,
    row_bytes: usize,
    /// By key.
    latest: Vec<u32>,
    /// By row.
    earlier: Vec<u32>,
}

impl Side {
    fn chain(&self, from: u32) -> impl Iterator<Item = u32> + '_ {
        let unless_end = |row: u32| (row != END).then_some(row);
        std::iter::successors(unless_end(from), move |&row| unless_end(self.earlier[row as usize]))
    }
}

impl Join {
    pub(super) fn new(kind: JoinKind) -> Self {
        Self { keeps_unmatched: matches!(kind, JoinKind::Anti | JoinKind::Outer), ..Self::default() }
    }

    /// Stores and probes with the rows of one side.
    pub(super) fn accept(&mut self, side: &JoinSide, input: Batch, cursor: &mut Cursor, site: &Site<'_>) -> Output {
        if !cursor.resumed {
            cursor.notes = self.insert(side, &input);
        }
        let (other, limit) = (if side.left { &self.right } else { &self.left }, site.rows_like(&input));
        let (mut own_rows, mut other_rows) = (Vec::new(), Vec::new());
        while let Some(next) = cursor.notes.get_mut(cursor.row).filter(|_| own_rows.len() < limit) {
            if *next == END {
                cursor.row += 1;
                continue;
            }
            own_rows.push(cursor.row as u32);
            other_rows.push(*next);
            *next = if side.left && side.kind == JoinKind::Semi { END } else { other.earlier[*next as usize] };
        }
        let (own, other) = ((&input, own_rows), (&other.rows, other_rows));
        let ((left, left_rows), (right, right_rows)) = if side.left { (own, other) } else { (other, own) };
        let mut batch = left.gather(&left_rows, |slot| site.wanted.contains(slot));
        if side.kind != JoinKind::Semi {
            side.exports.iter().for_each(|slot| batch.set(slot, right.column(slot).gather(&right_rows)));
            batch.multiply_bulks(right_rows.iter().map(|&row| right.bulk(row as usize)));
        }
        Output { batch, unfinished: (cursor.row < input.len()).then_some(input) }
    }

    /// Stores the rows, and returns for each the first row of the other side that it is to be paired with.
    fn insert(&mut self, side: &JoinSide, input: &Batch) -> Vec<u32> {
        let keys = self.keys.groups(&input.columns(&side.on), input.len());
        self.left.latest.resize(self.keys.len(), END);
        self.right.latest.resize(self.keys.len(), END);
        let (own, other) = if side.left { (&mut self.left, &self.right) } else { (&mut self.right, &self.left) };
        let insert = |row| {
            let key = keys.of(row);
            let earlier = std::mem::replace(&mut own.latest[key], own.earlier.len() as u32);
            own.earlier.push(earlier);
            match side.kind {
                JoinKind::Anti => END,
                // The first right row of a key has let its waiting left rows through already.
                JoinKind::Semi if !side.left && earlier != END => END,
                _ => other.latest[key],
            }
        };
        let partners = (0..input.len()).map(insert).collect();
        own.row_bytes += input.bytes();
        own.rows.append(input.clone());
        partners
    }

    /// The left rows that have found no match, once no more can come.
    pub(super) fn unmatched(self, site: &Site<'_>) -> Vec<Batch> {
        let lonely = self.left.latest.iter().zip(&self.right.latest).filter(|(_, right)| **right == END);
        let rows: Vec<u32> = lonely.flat_map(|(&latest, _)| self.left.chain(latest)).collect();
        let chunks = rows.chunks(site.rows_like(&self.left.rows));
        chunks.map(|rows| self.left.rows.gather(rows, |slot| site.wanted.contains(slot))).collect()
    }
}

impl Weigh for Join {
    fn bytes(&self) -> usize {
        let side = |side: &Side| side.row_bytes + 4 * (side.latest.len() + side.earlier.len());
        self.keys.bytes() + side(&self.left) + side(&self.right)
    }
}

//! `Limit`: lets a window of each group's traversers through, splitting a bulk if it must.

use pstm_plan::algebra::{Slot, Window};

use crate::batch::Batch;
use crate::memo::{KeyTable, Weigh};

#[derive(Default)]
pub(crate) struct Limit {
    groups: KeyTable,
    /// How many traversers of each group have come.
    seen: Vec<u64>,
    /// The first key of each group whose window has just been filled.
    pub(super) satisfied: Vec<u32>,
}

/// How many of `bulk` traversers that come after `before` others fall in the window.
pub(in crate::steps) fn overlap(window: Window, before: u64, bulk: u64) -> u64 {
    match bulk {
        // Too many to count stays too many, however many are skipped.
        u64::MAX if !window.is_bounded() => bulk,
        _ if !window.is_bounded() => bulk.saturating_sub(window.low.saturating_sub(before)),
        _ => before.saturating_add(bulk).min(window.high).saturating_sub(before.max(window.low)),
    }
}

impl Limit {
    pub(super) fn filter(&mut self, group: &[Slot], window: Window, batch: &mut Batch) {
        let key = batch.columns(group);
        let groups = self.groups.groups(&key, batch.len());
        self.seen.resize(self.groups.len(), 0);
        let pass = |row| {
            let (seen, bulk) = (&mut self.seen[groups.of(row)], batch.bulk(row));
            let before = std::mem::replace(seen, seen.saturating_add(bulk));
            if before < window.high.max(1) && *seen >= window.high {
                self.satisfied.push(key.first().and_then(|first| first.get(row).as_integer()).unwrap_or(0) as u32);
            }
            overlap(window, before, bulk)
        };
        let bulks = (0..batch.len()).map(pass).collect();
        batch.set_bulks(bulks);
    }
}

impl Weigh for Limit {
    fn bytes(&self) -> usize {
        self.groups.bytes() + 8 * self.seen.len()
    }
}

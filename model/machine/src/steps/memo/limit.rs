//! `Limit`: lets a window of each group's traversers through, splitting a bulk if it must.

use pstm_plan::algebra::{Slot, Window};

use crate::batch::{Batch, Column, Mask};
use crate::memo::{KeyTable, Weigh};

#[derive(Default)]
pub(crate) struct Limit {
    groups: KeyTable,
    /// How many traversers of each group have come.
    seen: Vec<u64>,
    /// The groups whose window the last batch has filled.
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
    /// `parent` is the slot that numbers the parents, inside a nested traversal.
    pub(super) fn filter(&mut self, group: &[Slot], parent: Option<Slot>, window: Window, batch: &mut Batch) {
        // Parents are numbered from zero already.
        let groups = match (group == parent.as_slice(), batch.columns(group).as_slice()) {
            (true, [Column::Ints(parents)]) => parents.iter().map(|&parent| parent as u32).collect(),
            (true, [parents]) => {
                (0..batch.len()).map(|row| parents.get(row).as_integer().unwrap_or(0) as u32).collect()
            }
            (_, key) => self.groups.groups(key, batch.len()).spelled_out(batch.len()),
        };
        let known = groups.iter().max().map_or(0, |&last| last as usize + 1);
        self.seen.resize(self.seen.len().max(known), 0);

        // Written without branches: whether a row is its group's first is as good as random.
        let (mut filled, mut count) = (vec![0; groups.len() + 1], 0);
        let mut arrive = |group: u32, bulk: u64| {
            let seen = &mut self.seen[group as usize];
            let before = std::mem::replace(seen, seen.saturating_add(bulk));
            filled[count] = group;
            count += usize::from((before < window.high.max(1)) & (*seen >= window.high));
            before
        };
        match &batch.bulks {
            None => {
                let places = groups.iter().map(|&group| arrive(group, 1));
                batch.retain(&Mask::of(places.map(|place| (window.low <= place) & (place < window.high))));
            }
            Some(bulks) => {
                batch.set_bulks(
                    groups
                        .iter()
                        .zip(bulks)
                        .map(|(&group, &bulk)| overlap(window, arrive(group, bulk), bulk))
                        .collect(),
                );
            }
        }
        filled.truncate(count);
        self.satisfied = filled;
    }
}

impl Weigh for Limit {
    fn bytes(&self) -> usize {
        self.groups.bytes() + 8 * self.seen.len()
    }
}

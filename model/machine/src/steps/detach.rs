//! `Detach`: replaces the handles that this partition owns with elements that stand on their own.

use pstm_graph::{Value, hash};
use pstm_plan::algebra::Slot;

use super::Site;
use super::read::copy;
use crate::batch::{Batch, Column};

pub(super) fn detach(slot: Slot, with_properties: bool, batch: &mut Batch, site: &Site<'_>) {
    // The paths of one batch share most of their vertices.
    let mut copies: hash::Map<(Value, bool), Value> = hash::Map::default();
    let mut replace = |handle: &Value, is_edge_end: bool| {
        if handle.first_handle().is_none_or(|vertex| site.layout.owner(vertex) != site.partition) {
            return handle.clone();
        }
        let keys = (with_properties && !is_edge_end).then_some(&[][..]);
        copies.entry((handle.clone(), is_edge_end)).or_insert_with(|| copy(handle, keys, site)).clone()
    };
    let column = batch.column(slot);
    let values = (0..column.len().unwrap_or(1)).map(|row| column.get(row).map_handles(&mut replace)).collect();
    batch.set(slot, Column::of(values));
}

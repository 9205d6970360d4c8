//! `Shortest`, the paper's distance memo: lets a row through only if it is the shortest route to its key so far.

use pstm_plan::algebra::Slot;

use crate::batch::Batch;
use crate::memo::{ByVertex, Found, VertexMap, Weigh};
use crate::steps::Site;

/// Holds the complement of each key's least depth. Zero then means unreached, and a shorter route is a greater number.
#[derive(Default)]
pub(crate) struct Distances {
    keys: ByVertex<VertexMap<u32>>,
    /// For keys that do not end with a vertex.
    others: Vec<u32>,
}

impl Distances {
    pub(super) fn filter(&mut self, keys: &[Slot], depth: Slot, batch: &mut Batch, site: &Site<'_>) {
        let (depths, mut shorter, universe) = (batch.column(depth), Vec::with_capacity(batch.len()), site.universe());
        let nearness = |row| !(depths.get(row).as_integer().unwrap_or(0) as u32);
        let same = depths.len().is_none().then(|| nearness(0));
        let mut reach = |best: &mut u32| {
            let offered = same.unwrap_or_else(|| nearness(shorter.len()));
            shorter.push(offered > *best);
            *best = offered.max(*best);
        };
        self.keys.find(&batch.columns(keys), batch.len(), |found| match found {
            Found::Vertices(map, vertices) => map.update(vertices, universe, &mut reach),
            Found::Other(number, is_new) => {
                self.others.extend(is_new.then_some(0));
                reach(&mut self.others[number]);
            }
        });
        batch.bulks = None;
        batch.retain(&shorter.into());
    }
}

impl Weigh for Distances {
    fn bytes(&self) -> usize {
        self.keys.bytes() + 4 * self.others.len()
    }
}

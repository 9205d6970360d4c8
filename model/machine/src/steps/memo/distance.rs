//! `Shortest`, the paper's distance memo: lets a row through only if it is the shortest route to its key so far.
//!
//! A depth is held as its complement, its nearness. Zero then means unreached, and a shorter route is a greater number.

use pstm_graph::VertexHandle;
use pstm_plan::algebra::Slot;

use crate::batch::{Batch, Column};
use crate::memo::{ByVertex, Found, Universe, VertexMap, VertexSet, Weigh};
use crate::steps::Site;

#[derive(Default)]
pub(crate) struct Distances {
    keys: ByVertex<Reached>,
    /// For keys that do not end with a vertex.
    others: Vec<u32>,
}

/// Shallow rows mostly come first, and then a visited set is all that it takes: no row can beat one that came before
/// it. So depths are only logged, and put where they can be looked up when a row comes out of turn.
#[derive(Default)]
struct Reached {
    visited: VertexSet,
    deepest: u32,
    log: Vec<(VertexHandle, u32)>,
    nearness: VertexMap<u32>,
}

fn depth_at(depths: &Column, row: usize) -> u32 {
    depths.get(row).as_integer().unwrap_or(0) as u32
}

fn improves(nearness: &mut u32, depth: u32) -> bool {
    std::mem::replace(nearness, (!depth).max(*nearness)) < !depth
}

impl Distances {
    pub(super) fn filter(&mut self, keys: &[Slot], depth: Slot, batch: &mut Batch, site: &Site<'_>) {
        let (depths, mut shorter, universe) = (batch.column(depth), Vec::with_capacity(batch.len()), site.universe());
        self.keys.find(&batch.columns(keys), batch.len(), |found| match found {
            Found::Vertices(reached, vertices) => reached.offer(vertices, depths, universe, &mut shorter),
            Found::Other(number, is_new) => {
                self.others.extend(is_new.then_some(0));
                shorter.push(improves(&mut self.others[number], depth_at(depths, shorter.len())));
            }
        });
        batch.bulks = None;
        batch.retain(&shorter.into());
    }
}

impl Reached {
    /// Appends to `shorter` the verdicts on the next rows, whose vertices these are.
    fn offer(&mut self, vertices: &[VertexHandle], depths: &Column, universe: Universe, shorter: &mut Vec<bool>) {
        let (first, depth) = (shorter.len(), depth_at(depths, shorter.len()));
        self.visited.insert(vertices, universe, shorter);
        if depths.len().is_none() && depth >= self.deepest {
            self.deepest = depth;
            self.log.extend(
                vertices.iter().zip(&shorter[first..]).filter(|(_, new)| **new).map(|(&vertex, _)| (vertex, depth)),
            );
            return;
        }
        for (vertex, depth) in self.log.drain(..) {
            self.nearness.update(&[vertex], universe, |nearness| *nearness = !depth);
        }
        shorter.truncate(first);
        self.nearness.update(vertices, universe, |nearness| {
            let depth = depth_at(depths, shorter.len());
            self.deepest = self.deepest.max(depth);
            shorter.push(improves(nearness, depth));
        });
    }
}

impl Weigh for Reached {
    fn bytes(&self) -> usize {
        self.visited.bytes() + size_of_val(&self.log[..]) + self.nearness.bytes()
    }
}

impl Weigh for Distances {
    fn bytes(&self) -> usize {
        self.keys.bytes() + 4 * self.others.len()
    }
}

//! `Dedup`: lets each key through once, at the key's partition.

use pstm_plan::algebra::Slot;

use crate::batch::Batch;
use crate::memo::{ByVertex, Found, VertexSet, Weigh};
use crate::steps::Site;

#[derive(Default)]
pub(crate) struct Dedup(ByVertex<VertexSet>);

impl Dedup {
    pub(super) fn filter(&mut self, keys: &[Slot], batch: &mut Batch, site: &Site<'_>) {
        let (mut new, universe) = (Vec::with_capacity(batch.len()), site.universe());
        self.0.find(&batch.columns(keys), batch.len(), |found| match found {
            Found::Vertices(seen, vertices) => seen.insert(vertices, universe, &mut new),
            Found::Other(_, is_new) => new.push(is_new),
        });
        batch.bulks = None;
        batch.keep_only(site.wanted);
        batch.retain(&new.into());
    }
}

impl Weigh for Dedup {
    fn bytes(&self) -> usize {
        self.0.bytes()
    }
}

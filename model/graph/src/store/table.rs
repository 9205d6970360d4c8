//! The ids, labels and properties of a partition's vertices, or of its edges.

use std::cell::OnceCell;

use super::index::HashIndex;
use super::{Cells, PropertyColumn};
use crate::{IdKey, Value, hash};

/// Elements by row.
#[derive(Debug)]
pub struct Table {
    len: u32,
    ids: Cells,
    /// Strings. A vertex's set of labels is one string, joined with `::`.
    labels: Cells,
    /// Sorted by key.
    properties: Vec<PropertyColumn>,
    id_index: OnceCell<HashIndex>,
}

impl Default for Table {
    fn default() -> Self {
        Self::new(0, Cells::Mixed(Vec::new()), Cells::Mixed(Vec::new()), Vec::new())
    }
}

impl Table {
    pub(crate) fn new(len: u32, ids: Cells, labels: Cells, mut properties: Vec<PropertyColumn>) -> Self {
        properties.sort_by(|left, right| left.key.cmp(&right.key));
        Self { len, ids, labels, properties, id_index: OnceCell::new() }
    }

    /// How many elements there are.
    pub fn len(&self) -> u32 {
        self.len
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The ids, by row.
    pub fn ids(&self) -> &Cells {
        &self.ids
    }

    /// The labels, by row.
    pub fn labels(&self) -> &Cells {
        &self.labels
    }

    /// Every property column, sorted by key.
    pub fn properties(&self) -> &[PropertyColumn] {
        &self.properties
    }

    /// The column of `key`, if any element here has it.
    pub fn property(&self, key: &str) -> Option<&PropertyColumn> {
        self.properties.binary_search_by(|column| (*column.key).cmp(key)).ok().map(|at| &self.properties[at])
    }

    /// The row of the element with this id.
    pub fn find(&self, id: &Value) -> Option<u32> {
        let wanted = IdKey::of(id);
        self.id_index().candidates(hash::of(&wanted)).find(|&row| IdKey::of(&self.ids.first(row as usize)) == wanted)
    }

    /// Builds the id index now. Loading does so for vertices; edges, which few queries look up by id, wait for first use.
    pub(crate) fn index_ids(&self) {
        self.id_index();
    }

    fn id_index(&self) -> &HashIndex {
        let entry = |row: u32| (hash::of(&IdKey::of(&self.ids.first(row as usize))), row);
        self.id_index.get_or_init(|| HashIndex::new((0..self.len).map(entry)))
    }
}

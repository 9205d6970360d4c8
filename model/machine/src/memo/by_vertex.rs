//! Memos whose key usually ends with a vertex of this partition.

use pstm_graph::{Value, VertexHandle};

use super::{Groups, KeyTable, Weigh};
use crate::batch::Column;

/// Keeps a dense structure over vertices for each value of the rest of the key, and numbers all other keys.
#[derive(Default)]
pub(crate) struct ByVertex<Dense> {
    pub prefixes: KeyTable,
    /// By prefix number.
    pub dense: Vec<Dense>,
    dense_bytes: usize,
    pub others: KeyTable,
}

/// Where the next rows' keys are kept.
pub(crate) enum Found<'a, Dense> {
    /// A run of rows that differ only in their vertex.
    Vertices(&'a mut Dense, &'a [VertexHandle]),
    /// One row, with its key's number and whether that is new.
    Other(usize, bool),
}

impl<Dense: Default + Weigh> ByVertex<Dense> {
    /// A memo in which only identical keys are one.
    pub(crate) fn exact() -> Self {
        Self { prefixes: KeyTable::exact(), others: KeyTable::exact(), ..Self::default() }
    }

    /// Shows `visit` all `len` rows in order. A key that ends with a vertex must be at that vertex's partition.
    pub(crate) fn find(&mut self, key: &[&Column], len: usize, mut visit: impl FnMut(Found<'_, Dense>)) {
        let (last, prefix) = key.split_last().map_or((None, key), |(last, prefix)| (Some(*last), prefix));
        if let Some(Column::Vertices(vertices)) = last {
            match self.prefixes.groups(prefix, len) {
                Groups::Same(number) => self.visit_run(number, vertices, &mut visit),
                Groups::Each(numbers) => {
                    let mut rest = &vertices[..];
                    for run in numbers.chunk_by(u32::eq) {
                        self.visit_run(run[0], &rest[..run.len()], &mut visit);
                        rest = &rest[run.len()..];
                    }
                }
            }
            return;
        }
        for row in 0..len {
            if let Some(&Value::Vertex(vertex)) = last.map(|last| last.get(row)).as_deref() {
                let number = self.prefixes.number(prefix, row);
                self.visit_run(number, &[vertex], &mut visit);
            } else {
                let (known, number) = (self.others.len(), self.others.number(key, row) as usize);
                visit(Found::Other(number, number == known));
            }
        }
    }

    pub(crate) fn update_each(&mut self, update: impl FnMut(&mut Dense)) {
        self.dense.iter_mut().for_each(update);
        self.dense_bytes = self.dense.iter().map(Dense::bytes).sum();
    }

    #[inline]
    fn visit_run(&mut self, prefix: u32, vertices: &[VertexHandle], visit: &mut impl FnMut(Found<'_, Dense>)) {
        self.dense.resize_with(self.prefixes.len(), Dense::default);
        let dense = &mut self.dense[prefix as usize];
        self.dense_bytes -= dense.bytes();
        visit(Found::Vertices(dense, vertices));
        self.dense_bytes += dense.bytes();
    }
}

impl<Dense> Weigh for ByVertex<Dense> {
    fn bytes(&self) -> usize {
        self.prefixes.bytes() + self.others.bytes() + size_of_val(&self.dense[..]) + self.dense_bytes
    }
}

//! Finds each edge's ends, and lays the edges out in both directions with their table.

use std::mem;
use std::ops::Range;

use super::batch::{LabelNumbers, sorted_labels};
use super::csr::{Buckets, Csr, HalfEdge, HalfEdges};
use super::directory::{ABSENT, Directory};
use super::{BuildError, Column, EdgeBatch, Executor, Origin, Values, VertexBatch, cells, columns, starts};
use crate::store::{Adjacency, Cells, EdgeRows, Table};
use crate::value::Text;
use crate::{IdKey, Layout, PartitionId, Value, VertexHandle};

/// The handles at the ends of a batch's edges.
pub(super) struct Ends {
    from: Vec<u32>,
    to: Vec<u32>,
}

/// One partition's edges.
pub(super) struct Edges {
    pub(super) table: Table,
    pub(super) outgoing: Vec<Adjacency>,
    pub(super) incoming: Vec<Adjacency>,
}

/// Takes the ids of the ends out of `batches`, and gives their handles. `handles` has one for each of `vertices`.
pub(super) fn resolve_ends(
    batches: &mut [EdgeBatch],
    vertices: &[VertexBatch],
    handles: &[u32],
    executor: &impl Executor,
) -> Result<Vec<Ends>, BuildError> {
    let ids: Vec<&Values> = vertices.iter().map(|batch| &batch.ids).collect();
    let directory = Directory::new(&ids, handles.iter().copied()).map_err(|[first, second]| {
        BuildError::DuplicateVertex { id: ids[second.batch].get(second.row), first, second }
    })?;
    let jobs = batches.iter_mut().map(|batch| (mem::take(&mut batch.from), mem::take(&mut batch.to))).enumerate();
    let resolved = executor.stage("linking edges", jobs.collect(), |(batch, (from, to))| {
        let ends = Ends { from: directory.get_all(&from), to: directory.get_all(&to) };
        if !ends.from.contains(&ABSENT) && !ends.to.contains(&ABSENT) {
            return Ok(ends);
        }
        let row = (0..).find(|&row| ends.from[row] == ABSENT || ends.to[row] == ABSENT).expect("one is absent");
        let id = if ends.from[row] == ABSENT { from.get(row) } else { to.get(row) };
        Err(BuildError::MissingVertex { id, edge: Origin { batch, row } })
    });
    resolved.into_iter().collect()
}

/// The edges of each partition, given how many vertices each has.
pub(super) fn arrange(
    mut batches: Vec<EdgeBatch>,
    ends: Vec<Ends>,
    layout: Layout,
    sizes: &[u32],
    executor: &impl Executor,
) -> Result<Vec<Edges>, BuildError> {
    let starts = starts(ends.iter().map(|ends| ends.from.len()), "edges")?;
    let ids = complete_ids(batches.iter_mut().map(|batch| mem::take(&mut batch.ids)).collect(), &starts)?;
    let names = sorted_labels(batches.iter().map(|batch| &batch.labels));
    let buckets = Buckets::new(layout, sizes, starts[batches.len()], names.len());

    let sources = batches.iter_mut().zip(ends).zip(&starts).map(|((batch, ends), &first_ordinal)| Leaving {
        ends,
        labels: mem::take(&mut batch.labels).numbered(&names),
        first_ordinal,
    });
    let mut outgoing = buckets.sort("outgoing edges", sources.collect(), executor);
    let incoming = buckets.sort("incoming edges", Entering::cover(&outgoing, layout), executor);

    let ordinals: Vec<Vec<u32>> = outgoing.iter_mut().map(|csrs| take_tags(csrs)).collect();
    let properties =
        columns::distribute(batches.into_iter().map(|batch| batch.properties), &starts, &ordinals, executor);
    let parts = outgoing.into_iter().zip(incoming).zip(ordinals).zip(properties).collect();
    Ok(executor.map(parts, |(((outgoing, incoming), ordinals), properties)| {
        let len = ordinals.len() as u32;
        let ids = match &ids {
            Some(ids) => cells::gather(ids, &ordinals, true),
            None => Cells::SmallLongs(ordinals),
        };
        let mut next_row = 0;
        let mut consecutive = |count: usize| {
            next_row += count as u32;
            EdgeRows::From(next_row - count as u32)
        };
        Edges {
            table: Table::new(len, ids, table_labels(&outgoing, &names), properties),
            outgoing: adjacencies(outgoing, &names, |csr| consecutive(csr.neighbours.len())),
            incoming: adjacencies(incoming, &names, |csr| EdgeRows::Listed(mem::take(&mut csr.tags))),
        }
    }))
}

/// Every edge's id by ordinal, unless all ids are just the ordinals.
///
/// An edge without an id takes its ordinal or, if that is a given id, the next free number after the last ordinal.
fn complete_ids(given: Vec<Column>, starts: &[u32]) -> Result<Option<Values>, BuildError> {
    let values: Vec<&Values> = given.iter().map(|column| &column.values).collect();
    let (count, total) = (values.iter().map(|ids| ids.len()).sum::<usize>(), starts[given.len()]);
    if count == 0 {
        return Ok(None);
    }
    let taken = Directory::new(&values, std::iter::repeat(0)).map_err(|places| {
        let id = values[places[1].batch].get(places[1].row);
        let [first, second] = places.map(|at| Origin { row: given[at.batch].row(at.row) as usize, ..at });
        BuildError::DuplicateEdge { id, first, second }
    })?;
    let mut ids = Values::default();
    if count == total as usize {
        drop(taken);
        given.into_iter().for_each(|column| ids.append(column.values));
        return Ok(Some(ids));
    }
    let is_free = |id: &i64| taken.get(IdKey::Integer(*id)) == ABSENT;
    let mut spare = (i64::from(total)..).filter(is_free);
    for (column, range) in given.iter().zip(starts.windows(2)) {
        let mut indexes = (0..column.values.len()).peekable();
        for ordinal in range[0]..range[1] {
            ids.push(match indexes.next_if(|&index| range[0] + column.row(index) == ordinal) {
                Some(index) => column.values.get(index),
                None => Value::Long(Some(ordinal.into()).filter(is_free).or_else(|| spare.next()).expect("endless")),
            });
        }
    }
    Ok(Some(ids))
}

fn take_tags(csrs: &mut [Csr]) -> Vec<u32> {
    match csrs {
        [only] => mem::take(&mut only.tags),
        _ => csrs.iter_mut().map(|csr| mem::take(&mut csr.tags)).collect::<Vec<_>>().concat(),
    }
}

fn table_labels(outgoing: &[Csr], names: &[Text]) -> Cells {
    let name = |csr: &Csr| Value::Text(names[csr.label as usize].clone());
    if let [only] = outgoing {
        return Cells::Same(name(only));
    }
    let mut codes = Vec::with_capacity(outgoing.iter().map(|csr| csr.neighbours.len()).sum());
    outgoing.iter().zip(0..).for_each(|(csr, code)| codes.resize(codes.len() + csr.neighbours.len(), code));
    Cells::Coded { codes, dictionary: outgoing.iter().map(name).collect() }
}

fn adjacencies(csrs: Vec<Csr>, names: &[Text], mut edge_rows: impl FnMut(&mut Csr) -> EdgeRows) -> Vec<Adjacency> {
    let adjacency = |mut csr: Csr| Adjacency {
        edge_rows: edge_rows(&mut csr),
        label: names[csr.label as usize].clone(),
        vertices: csr.vertices,
        offsets: csr.offsets,
        neighbours: csr.neighbours,
    };
    csrs.into_iter().map(adjacency).collect()
}

/// A batch of edges seen from their sources, tagged with their ordinals.
struct Leaving {
    ends: Ends,
    labels: LabelNumbers,
    first_ordinal: u32,
}

impl HalfEdges for Leaving {
    #[inline]
    fn each(&self, mut visit: impl FnMut(HalfEdge)) {
        for (row, (&from, &to)) in self.ends.from.iter().zip(&self.ends.to).enumerate() {
            let (label, tag) = (self.labels.of(row), self.first_ordinal + row as u32);
            visit(HalfEdge { label, near: VertexHandle(from), far: VertexHandle(to), tag });
        }
    }
}

/// A stretch of one partition's edge table seen from the targets, tagged with their rows in that table.
struct Entering<'a> {
    layout: Layout,
    partition: PartitionId,
    /// Parts of outgoing adjacencies, each with the edge row at which the whole adjacency starts.
    parts: Vec<(&'a Csr, Range<u32>, u32)>,
}

impl<'a> Entering<'a> {
    /// How many edges make one job.
    const EDGES: u32 = 1 << 18;

    /// Stretches that cover all of `outgoing`.
    fn cover(outgoing: &'a [Vec<Csr>], layout: Layout) -> Vec<Self> {
        let mut stretches: Vec<Self> = Vec::new();
        for (csrs, partition) in outgoing.iter().zip(0..) {
            let mut row = 0;
            for csr in csrs {
                let (first_row, end_row) = (row, row + csr.neighbours.len() as u32);
                while row < end_row {
                    if row % Self::EDGES == 0 {
                        stretches.push(Self { layout, partition, parts: Vec::new() });
                    }
                    let count = (end_row - row).min(Self::EDGES - row % Self::EDGES);
                    let part = (csr, row - first_row..row - first_row + count, first_row);
                    stretches.last_mut().expect("row zero starts a stretch").parts.push(part);
                    row += count;
                }
            }
        }
        stretches
    }
}

impl HalfEdges for Entering<'_> {
    #[inline]
    fn each(&self, mut visit: impl FnMut(HalfEdge)) {
        for (csr, part, first_row) in &self.parts {
            let first = csr.offsets.partition_point(|&offset| offset <= part.start) - 1;
            for (position, run) in csr.offsets.windows(2).enumerate().skip(first) {
                if run[0] >= part.end {
                    break;
                }
                let far = self.layout.handle(self.partition, csr.vertices.row(position));
                for at in run[0].max(part.start)..run[1].min(part.end) {
                    visit(HalfEdge { label: csr.label, near: csr.neighbours[at as usize], far, tag: first_row + at });
                }
            }
        }
    }
}

//! `Expand` and `Degree`: follow or count a vertex's edges, at that vertex's partition.

use std::borrow::Cow;
use std::ops::Range;

use pstm_graph::store::Adjacency;
use pstm_graph::{EdgeHandle, Value, VertexHandle};
use pstm_plan::algebra::{Direction, ElementKind, Hop, Slot};

use super::{Cursor, Output, Site};
use crate::batch::{Batch, Column};
use crate::error::{Fallible, Fault};

/// How many vertices' runs are found before any is copied, so that their cache misses overlap.
const LOOK_AHEAD: usize = 64;
const HANDLES_PER_CACHE_LINE: usize = 16;
/// The processor finds the rest of a longer run by itself.
const PREFETCHED_LINES: usize = 16;
/// How many runs ahead of the copying their memory is asked for.
const PREFETCHED_RUNS: usize = 8;

/// The adjacencies that a hop follows, and whether each is outgoing.
fn adjacencies<'a>(hop: &Hop, site: &Site<'a>) -> Vec<(&'a Adjacency, bool)> {
    let mut found = Vec::new();
    for (all, outgoing) in [(site.snapshot.outgoing(), true), (site.snapshot.incoming(), false)] {
        if hop.direction == if outgoing { Direction::In } else { Direction::Out } {
            continue;
        }
        let labelled = hop.labels.iter().filter_map(|label| all.binary_search_by(|next| next.label.cmp(label)).ok());
        let everything = if hop.labels.is_empty() { 0..all.len() } else { 0..0 };
        found.extend(labelled.chain(everything).map(|at| (&all[at], outgoing)));
    }
    found
}

fn vertices(batch: &Batch, slot: Slot) -> Fallible<Cow<'_, [VertexHandle]>> {
    let vertex = |value: &Value| {
        if let Value::Vertex(vertex) = value { Ok(*vertex) } else { Err(Fault::expected("a vertex", value)) }
    };
    match batch.column(slot) {
        Column::Vertices(cells) => Ok(Cow::Borrowed(cells)),
        other => (0..batch.len()).map(|row| vertex(&other.get(row))).collect(),
    }
}

pub(super) fn expand(
    hop: &Hop,
    kind: ElementKind,
    into: Slot,
    input: Batch,
    cursor: &mut Cursor,
    site: &Site<'_>,
) -> Fallible<Output> {
    let (adjacencies, sources) = (adjacencies(hop, site), vertices(&input, hop.from)?);
    let inherited = |slot| slot != into && site.wanted.contains(slot);
    let (needs_parents, limit) = (input.varies(inherited), site.rows_like(&input));
    let (mut found, mut edges, mut parents) = (Vec::new(), Vec::new(), Vec::new());
    let (mut runs, mut room, mut visits) = (Vec::with_capacity(LOOK_AHEAD.min(sources.len())), limit, 0);

    // With very many labels, looking is work even when it finds nothing.
    while let Some(&(adjacency, outgoing)) = adjacencies.get(cursor.pass).filter(|_| room > 0 && visits < 16 * limit) {
        let first = cursor.row as u32;
        room -= next_runs(adjacency, &sources, cursor, room, &mut runs, site);
        visits += runs.len();
        let runs = (first..).zip(runs.drain(..)).filter(|(_, run)| !run.is_empty());
        if kind == ElementKind::Vertex {
            found.extend(runs.map(|(row, run)| (row, &adjacency.neighbours[run.start as usize..run.end as usize])));
            continue;
        }
        for (parent, run) in runs {
            let near = sources[parent as usize];
            edges.extend(run.map(|at| {
                let (far, row) = (adjacency.neighbours[at as usize], adjacency.edge_row(at));
                if outgoing {
                    EdgeHandle { source: near, target: far, row }
                } else {
                    EdgeHandle { source: far, target: near, row }
                }
            }));
            parents.resize(if needs_parents { edges.len() } else { 0 }, parent);
        }
    }
    let column = match kind {
        ElementKind::Vertex => {
            Column::Vertices(copy_runs(found, limit - room, needs_parents.then_some(&mut parents), site))
        }
        ElementKind::Edge => Column::Edges(edges),
    };
    let batch = if needs_parents { input.gather(&parents, inherited) } else { input.repeat(limit - room, inherited) };
    Ok(Output { batch: batch.with(into, column), unfinished: (cursor.pass < adjacencies.len()).then_some(input) })
}

/// Fills `runs` with those of the next few sources, up to `room` edges in all. Moves the cursor past them, and returns
/// how many edges they hold.
fn next_runs(
    adjacency: &Adjacency,
    sources: &[VertexHandle],
    cursor: &mut Cursor,
    room: usize,
    runs: &mut Vec<Range<u32>>,
    site: &Site<'_>,
) -> usize {
    runs.clear();
    runs.extend(sources[cursor.row..].iter().take(LOOK_AHEAD).map(|&source| adjacency.run(site.layout.row(source))));
    runs[0].start += cursor.made as u32;
    let mut count = 0;
    for at in 0..runs.len() {
        if count + runs[at].len() > room {
            let taken = (room - count) as u32;
            runs[at].end = runs[at].start + taken;
            runs.truncate(at + 1);
            (cursor.row, cursor.made) = (cursor.row + at, u64::from(taken) + if at == 0 { cursor.made } else { 0 });
            return room;
        }
        count += runs[at].len();
    }
    (cursor.row, cursor.made) = (cursor.row + runs.len(), 0);
    if cursor.row == sources.len() {
        (cursor.pass, cursor.row) = (cursor.pass + 1, 0);
    }
    count
}

/// Copies the `count` neighbours of `runs`, and notes the input row of each if there are `parents` to note it in.
///
/// A run is sorted by owner. If runs are long, each partition's part of all of them is copied in turn, so that routing
/// has only to cut the batch.
fn copy_runs(
    mut runs: Vec<(u32, &[VertexHandle])>,
    count: usize,
    mut parents: Option<&mut Vec<u32>>,
    site: &Site<'_>,
) -> Vec<VertexHandle> {
    let (mut copied, layout) = (Vec::with_capacity(count), site.layout);
    let passes = if count >= 2 * layout.partitions() as usize * runs.len() { layout.partitions() } else { 1 };
    parents.iter_mut().for_each(|parents| parents.reserve(count));
    runs.iter().take(PREFETCHED_RUNS).for_each(|(_, run)| prefetch_run(run));
    for owner in 0..passes {
        for at in 0..runs.len() {
            runs.get(at + PREFETCHED_RUNS).filter(|_| owner == 0).inspect(|(_, run)| prefetch_run(run));
            let (row, run) = &mut runs[at];
            let end =
                if owner + 1 == passes { run.len() } else { run.partition_point(|&far| layout.owner(far) == owner) };
            copied.extend_from_slice(&run[..end]);
            *run = &run[end..];
            parents.iter_mut().for_each(|parents| parents.resize(copied.len(), *row));
        }
    }
    copied
}

#[inline]
fn prefetch_run(run: &[VertexHandle]) {
    for line in 0..(run.len() / HANDLES_PER_CACHE_LINE + 2).min(PREFETCHED_LINES) {
        prefetch(run.as_ptr().wrapping_add((line * HANDLES_PER_CACHE_LINE).min(run.len() - 1)));
    }
}

#[cfg_attr(target_arch = "x86_64", expect(unsafe_code, reason = "four hops on two workers take a quarter less time"))]
#[inline]
fn prefetch(_address: *const VertexHandle) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch reads nothing and never faults, and every x86-64 processor has the instruction.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_address.cast());
    }
}

pub(super) fn degree(hop: &Hop, into: Option<Slot>, batch: &mut Batch, site: &Site<'_>) -> Fallible {
    let (sources, mut degrees) = (vertices(batch, hop.from)?, vec![0; batch.len()]);
    for (adjacency, _) in adjacencies(hop, site) {
        for (degree, &source) in degrees.iter_mut().zip(&*sources) {
            *degree += adjacency.run(site.layout.row(source)).len() as i64;
        }
    }
    match into {
        Some(into) => batch.set(into, Column::Longs(degrees)),
        None => {
            batch.keep_only(site.wanted);
            batch.multiply_bulks(degrees.into_iter().map(|degree| degree as u64));
        }
    }
    Ok(())
}

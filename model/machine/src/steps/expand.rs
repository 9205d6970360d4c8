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
const PREFETCHED_LINES: usize = 8;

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
    let (mut neighbours, mut edges, mut parents) = (Vec::new(), Vec::new(), Vec::new());
    let (mut runs, mut room, mut visits) = (Vec::with_capacity(LOOK_AHEAD.min(sources.len())), limit, 0);

    // With very many labels, looking is work even when it finds nothing.
    while let Some(&(adjacency, outgoing)) = adjacencies.get(cursor.pass).filter(|_| room > 0 && visits < 16 * limit) {
        let first = cursor.row;
        let count = next_runs(adjacency, &sources, cursor, room, &mut runs, site);
        (room, visits) = (room - count, visits + runs.len());
        if needs_parents {
            (first as u32..).zip(&runs).for_each(|(row, run)| parents.resize(parents.len() + run.len(), row));
        }
        if kind == ElementKind::Vertex {
            copy_runs(&adjacency.neighbours, &runs, count, &mut neighbours);
            continue;
        }
        for (&near, run) in sources[first..].iter().zip(&runs) {
            edges.extend(run.clone().map(|at| {
                let (far, row) = (adjacency.neighbours[at as usize], adjacency.edge_row(at));
                if outgoing {
                    EdgeHandle { source: near, target: far, row }
                } else {
                    EdgeHandle { source: far, target: near, row }
                }
            }));
        }
    }
    let column = if kind == ElementKind::Vertex { Column::Vertices(neighbours) } else { Column::Edges(edges) };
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

fn copy_runs(all: &[VertexHandle], runs: &[Range<u32>], count: usize, copied: &mut Vec<VertexHandle>) {
    let slices = runs.iter().map(|run| &all[run.start as usize..run.end as usize]);
    // Asking for every run first starts all their cache misses at once. Copying would wait for one after the other.
    for slice in slices.clone() {
        let (start, lines) = (slice.as_ptr(), slice.len().div_ceil(HANDLES_PER_CACHE_LINE));
        (0..=lines.min(PREFETCHED_LINES)).for_each(|line| prefetch(start.wrapping_add(line * HANDLES_PER_CACHE_LINE)));
    }
    copied.reserve(count);
    slices.for_each(|slice| copied.extend_from_slice(slice));
}

#[cfg_attr(target_arch = "x86_64", expect(unsafe_code, reason = "expanding is a third faster than with plain loads"))]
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

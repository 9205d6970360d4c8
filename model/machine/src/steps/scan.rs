//! `Scan`: finds this partition's elements. Every partition that may hold one gets a copy of the rows.

use pstm_graph::EdgeHandle;
use pstm_graph::store::{Adjacency, EdgeRows, Table};
use pstm_plan::algebra::{Access, ElementKind, Slot};

use super::fan_out::{children, fan_out};
use super::{Cursor, Output, Site};
use crate::batch::{Batch, Column};

pub(super) fn scan(
    kind: ElementKind,
    access: &Access,
    into: Slot,
    input: Batch,
    cursor: &mut Cursor,
    site: &Site<'_>,
) -> Output {
    let table = if kind == ElementKind::Vertex { site.snapshot.vertices() } else { site.snapshot.edges() };
    let found = if cursor.resumed { std::mem::take(&mut cursor.notes) } else { look_up(table, access) };
    let count = if *access == Access::All { table.len().into() } else { found.len() as u64 };
    let mut rows: Vec<u32> = Vec::new();
    let parents = fan_out(
        &input,
        cursor,
        site.rows_like(&input),
        |_| count,
        |_, range| match access {
            Access::All => rows.extend(range.start as u32..range.end as u32),
            _ => rows.extend(&found[range.start as usize..range.end as usize]),
        },
    );
    cursor.notes = found;
    let column = match (kind, &rows[..]) {
        (ElementKind::Vertex, &[only]) => Column::Same(site.layout.handle(site.partition, only).into()),
        (ElementKind::Vertex, _) => {
            Column::Vertices(rows.iter().map(|&row| site.layout.handle(site.partition, row)).collect())
        }
        (ElementKind::Edge, _) => Column::Edges(edges(&rows, site)),
    };
    children(input, &parents, into, column, cursor, site)
}

fn look_up(table: &Table, access: &Access) -> Vec<u32> {
    match access {
        Access::All => Vec::new(),
        Access::Ids(ids) => ids.iter().filter_map(|id| table.find(id)).collect(),
        Access::Property(key, values) => {
            let Some(column) = table.property(key) else { return Vec::new() };
            let mut rows: Vec<u32> = values.iter().flat_map(|value| column.find(value)).collect();
            rows.sort_unstable();
            rows.dedup();
            rows
        }
    }
}

/// An edge table is in the order of the outgoing adjacencies, which therefore say where each row's ends are.
fn edges(rows: &[u32], site: &Site<'_>) -> Vec<EdgeHandle> {
    let first_row = |adjacency: &Adjacency| if let EdgeRows::From(first) = adjacency.edge_rows { first } else { 0 };
    let (outgoing, mut position) = (site.snapshot.outgoing(), 0);
    let edge = |&row: &u32| {
        let adjacency = &outgoing[outgoing.partition_point(|adjacency| first_row(adjacency) <= row) - 1];
        let at = row - first_row(adjacency);
        let holds = |position: &usize| matches!(adjacency.offsets.get(*position..), Some([from, to, ..]) if (*from..*to).contains(&at));
        position = (position..position + 4)
            .find(holds)
            .unwrap_or_else(|| adjacency.offsets.partition_point(|&offset| offset <= at) - 1);
        let source = site.layout.handle(site.partition, adjacency.vertices.row(position));
        EdgeHandle { source, target: adjacency.neighbours[at as usize], row }
    };
    rows.iter().map(edge).collect()
}

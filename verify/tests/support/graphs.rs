//! Graphs of known shapes.

use pstm_verify::{Dataset, PropertyData};

/// Edges 1→2, 1→3, 2→3 and 3→4. `x` is the integer 1, the double 1.0, the integer 5, and absent.
pub(crate) fn diamond() -> Dataset {
    let mut dataset = Dataset::of_edges(1..=4, [(1, 2), (1, 3), (2, 3), (3, 4)]);
    let values = [PropertyData::new("x", 1), PropertyData::new("x", 1.0), PropertyData::new("x", 5)];
    dataset.vertices.iter_mut().zip(values).for_each(|(vertex, x)| vertex.properties.push(x));
    dataset
}

/// Vertices 1 to `size`, with an edge from each to every other.
pub(crate) fn complete(size: i64) -> Dataset {
    let pairs = (1..=size).flat_map(|from| (1..=size).map(move |to| (from, to)));
    Dataset::of_edges(1..=size, pairs.filter(|(from, to)| from != to))
}

/// Vertices 1 to `size`, each with an edge to vertex 0.
pub(crate) fn star(size: i64) -> Dataset {
    Dataset::of_edges(0..=size, (1..=size).map(|from| (from, 0)))
}

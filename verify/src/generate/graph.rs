//! Small, awkward graphs.
//!
//! | key | on | holds |
//! |---|---|---|
//! | `name` | every vertex | text, unique |
//! | `age`, `score`, `city` | most vertices | an integer, a double, text |
//! | `tags` | some vertices | several texts, some with a `since` of their own |
//! | `weight` | every edge | an integer |
//! | `cost` | most edges | a double |
//! | `x` | some vertices and edges | numbers of several types, text or a boolean |
//!
//! Doubles are multiples of a quarter, so their sums do not depend on the order of addition.

use pstm_graph::Value;

use super::Tape;
use crate::{Dataset, EdgeData, PropertyData, VertexData};

pub(super) const CITIES: [&str; 4] = ["oslo", "lima", " Los Andes ", "zürich"];
pub(super) const TAGS: [&str; 3] = ["red", "green", "blue"];

/// A graph with hubs, cycles, self-loops, parallel edges, and missing, mixed and repeated properties.
pub fn dataset(tape: &mut Tape) -> Dataset {
    let size = tape.pick(&[1, 2, 3, 4, 4, 5, 5, 6, 6, 7, 8, 9, 10, 12, 16, 24]);
    let id: fn(usize) -> Value = match tape.weighted(&[4, 2, 2]) {
        0 => |index| Value::Long(index as i64),
        1 => |index| Value::Int(index as i32 * 7 - 7),
        _ => |index| format!("v{index}").into(),
    };
    let mut ends: Vec<(usize, usize)> = Vec::new();
    if tape.one_in(2) {
        ends.extend((0..size).map(|index| (index, (index + 1) % size)));
    }
    for _ in 0..size * tape.pick(&[0, 2, 3, 3, 4, 4, 5, 6]) / 2 {
        let (from, to) = (tape.below(size), tape.below(size));
        ends.push(match (tape.weighted(&[9, 2, 2, 1, 1, 1]), ends.last()) {
            (1, _) => (0, to),
            (2, _) => (from, 0),
            (3, _) => (from, from),
            (4, Some(&parallel)) => parallel,
            (5, Some(&(from, to))) => (to, from),
            _ => (from, to),
        });
    }
    let edge = |(index, (from, to))| edge(tape, Value::Long(100 + index as i64), id(from), id(to));
    let edges = ends.into_iter().enumerate().map(edge).collect();
    Dataset { vertices: (0..size).map(|index| vertex(tape, index, id(index))).collect(), edges }
}

fn vertex(tape: &mut Tape, index: usize, id: Value) -> VertexData {
    let label = tape.pick(&["person", "person", "person", "place", "place", "admin::person"]).into();
    // The order of names is not that of ids.
    let mut properties = vec![PropertyData::new("name", format!("n{}", index * 7 % 25))];
    if let Some(age) = tape.below(7).checked_sub(1) {
        properties.push(PropertyData::new("age", age as i32));
    }
    if let Some(quarters) = tape.below(12).checked_sub(3) {
        properties.push(PropertyData::new("score", quarters as f64 / 4.0 - 0.5));
    }
    if let Some(city) = tape.below(CITIES.len() + 1).checked_sub(1) {
        properties.push(PropertyData::new("city", CITIES[city]));
    }
    properties.extend(mixed(tape).map(|value| PropertyData::new("x", value)));
    for _ in 0..tape.below(4) {
        let since = tape.below(4).checked_sub(1).map(|since| ("since".into(), Value::Int(since as i32)));
        properties
            .push(PropertyData { properties: Vec::from_iter(since), ..PropertyData::new("tags", tape.pick(&TAGS)) });
    }
    VertexData { id, label, properties }
}

fn edge(tape: &mut Tape, id: Value, from: Value, to: Value) -> EdgeData {
    let label = tape.pick(&["knows", "knows", "knows", "likes", "likes", "near"]).into();
    let mut properties = vec![("weight".into(), Value::Int(tape.below(5) as i32))];
    properties
        .extend(tape.below(6).checked_sub(1).map(|quarters| ("cost".into(), Value::Double(quarters as f64 / 4.0))));
    properties.extend(mixed(tape).map(|value| ("x".into(), value)));
    EdgeData { id, label, from, to, properties }
}

pub(super) fn mixed_values() -> [Value; 8] {
    [1.into(), 1i64.into(), 1.0.into(), "1".into(), 2.into(), 2.5.into(), 3i64.into(), true.into()]
}

fn mixed(tape: &mut Tape) -> Option<Value> {
    tape.below(10).checked_sub(2).map(|index| mixed_values()[index].clone())
}

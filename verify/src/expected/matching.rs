//! Whether values fit objects: one against one, and many against many.

use std::mem::discriminant;

use pstm_graph::Value;
use pstm_graph::hash::{self, Map};

use super::object::{Object, Slack, members_of};

/// The relative error allowed in a double.
const TOLERANCE: f64 = 1e-9;
/// The relative error allowed in a sum of 32-bit floats.
const FLOAT_TOLERANCE: f64 = 1e-5;

/// Whether `actual` is one of the values that `object` may be. The labels of a path are not compared.
pub(super) fn fits(object: &Object, actual: &Value) -> bool {
    match (&object.slack, &object.value, actual) {
        (Slack::Unknown, ..) => true,
        (Slack::OneOf(alternatives), ..) => alternatives.iter().any(|alternative| fits(alternative, actual)),
        (Slack::Number, Value::Float(_), _) => is_close(&object.value, actual, FLOAT_TOLERANCE),
        (Slack::Number, ..) if object.value.as_integer().and(actual.as_integer()).is_some() => {
            object.value.equals(actual)
        }
        (Slack::Number, ..) | (_, Value::Double(_), Value::Double(_)) => is_close(&object.value, actual, TOLERANCE),
        (_, Value::Element(expected), Value::Element(found)) => {
            (&expected.id, &expected.label, &expected.ends) == (&found.id, &found.label, &found.ends)
                && expected.properties == found.properties
        }
        (_, Value::Property(expected), Value::Property(found)) => {
            object.value == *actual && expected.properties == found.properties
        }
        (_, expected, _) if discriminant(expected) != discriminant(actual) => false,
        _ => match (object.members(), members_of(actual)) {
            (Some(members), Some(values)) if members.len() == values.len() => {
                let mut values = values.into_iter().map(|value| (value, 1));
                members.chunk_by(|left, right| left.0 == right.0).all(|tied| {
                    let pool: Vec<_> = tied.iter().map(|(_, member)| (member.clone(), 1)).collect();
                    left_over(&pool, values.by_ref().take(tied.len()).collect()).is_none()
                })
            }
            _ => object.value == *actual,
        },
    }
}

fn is_close(expected: &Value, actual: &Value, tolerance: f64) -> bool {
    let (Some(left), Some(right)) = (expected.as_double(), actual.as_double()) else { return false };
    left == right
        || left.is_nan() && right.is_nan()
        || (left - right).abs() <= tolerance * left.abs().min(right.abs()).max(1e-3)
}

/// Gives every copy of every value an object of `pool` that it fits, and returns a value for which none is left.
pub(super) fn left_over(pool: &[(Object, u64)], mut values: Vec<(Value, u64)>) -> Option<Value> {
    let mut room: Vec<u64> = pool.iter().map(|(_, bulk)| *bulk).collect();

    // An object without slack has no better use than its own value, so those pairs need no search.
    let mut exact: Map<&Value, Vec<usize>> = Map::default();
    for (slot, (object, _)) in pool.iter().enumerate().filter(|(_, (object, _))| object.slack == Slack::None) {
        exact.entry(&object.value).or_default().push(slot);
    }
    for (value, bulk) in &mut values {
        let Some(slots) = exact.get_mut(&*value) else { continue };
        while let Some(&slot) = slots.last().filter(|&&slot| *bulk > 0 && fits(&pool[slot].0, value)) {
            let taken = room[slot].min(*bulk);
            room[slot] -= taken;
            *bulk -= taken;
            slots.pop_if(|_| room[slot] == 0);
        }
    }
    let pool = tallied(pool.iter().map(|(object, _)| object.clone()).zip(room));
    search(&pool, tallied(values.into_iter().map(|(value, bulk)| (value.into(), bulk))))
}

/// Each distinct object that has any copies, with how many it has.
fn tallied(objects: impl Iterator<Item = (Object, u64)>) -> Vec<(Object, u64)> {
    let mut tally = Map::<Object, u64>::default();
    objects.filter(|(_, bulk)| *bulk > 0).for_each(|(object, bulk)| *tally.entry(object).or_default() += bulk);
    tally.into_iter().collect()
}

fn search(pool: &[(Object, u64)], values: Vec<(Object, u64)>) -> Option<Value> {
    let mut by_outline: Map<Option<u64>, Vec<usize>> = Map::default();
    for (slot, (object, _)) in pool.iter().enumerate() {
        let outline = only_reorders(&object.slack).then(|| outline(&object.value));
        by_outline.entry(outline).or_default().push(slot);
    }
    let slots_for = |value| {
        let slots = [Some(outline(value)), None].into_iter().filter_map(|outline| by_outline.get(&outline));
        slots.flatten().copied().filter(|&slot| fits(&pool[slot].0, value)).collect()
    };
    let candidates = values.iter().map(|(found, _)| slots_for(&found.value)).collect();
    let room = pool.iter().map(|(_, bulk)| *bulk).collect();
    let mut assignment = Assignment { candidates, room, held: vec![Map::default(); pool.len()] };
    for (index, (found, mut bulk)) in values.into_iter().enumerate() {
        while bulk > 0 {
            match assignment.place(index, bulk, &mut vec![false; pool.len()]) {
                0 => return Some(found.value),
                placed => bulk -= placed,
            }
        }
    }
    None
}

fn only_reorders(slack: &Slack) -> bool {
    match slack {
        Slack::Members(members) => members.iter().all(|(_, slack)| only_reorders(slack)),
        _ => *slack == Slack::None,
    }
}

/// A hash that is blind to doubles and to the order of members, to spare comparing every value with every object.
fn outline(value: &Value) -> u64 {
    match (value, members_of(value)) {
        (Value::Double(_), _) => 0,
        (_, Some(members)) => hash::of(&members.iter().map(outline).fold(0, u64::wrapping_add)),
        _ => hash::of(value),
    }
}

/// A bipartite matching with capacities, grown along augmenting paths.
struct Assignment {
    /// For each value, the slots that it fits.
    candidates: Vec<Vec<usize>>,
    /// For each slot, how many more copies it takes.
    room: Vec<u64>,
    /// For each slot, how many copies of which values it holds.
    held: Vec<Map<usize, u64>>,
}

impl Assignment {
    /// Places up to `copies` of a value, moving others aside if need be, and returns how many it placed.
    fn place(&mut self, value: usize, copies: u64, visited: &mut [bool]) -> u64 {
        if let Some(&slot) = self.candidates[value].iter().find(|&&slot| self.room[slot] > 0) {
            let placed = self.room[slot].min(copies);
            self.room[slot] -= placed;
            *self.held[slot].entry(value).or_default() += placed;
            return placed;
        }
        for slot in self.candidates[value].clone() {
            if std::mem::replace(&mut visited[slot], true) {
                continue;
            }
            for (other, held) in self.held[slot].clone().into_iter().filter(|(_, held)| *held > 0) {
                let moved = self.place(other, held.min(copies), visited);
                if moved > 0 {
                    self.held[slot].insert(other, held - moved);
                    *self.held[slot].entry(value).or_default() += moved;
                    return moved;
                }
            }
        }
        0
    }
}

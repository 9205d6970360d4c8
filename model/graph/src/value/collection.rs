//! Shared collections that know their own size and depth.

use std::ops::Deref;
use std::sync::Arc;

use super::Value;

/// The members of a list, set or entry.
pub type Items = Collection<Value>;
/// The entries of a map.
pub type Pairs = Collection<(Value, Value)>;

/// An immutable sequence. Size and depth are worked out once, because sharing lets a value double at every step
/// while its memory does not: walking it to measure it could take for ever.
#[derive(Clone, Debug)]
pub struct Collection<T>(Arc<Measured<T>>);

#[derive(Debug)]
struct Measured<T> {
    members: Vec<T>,
    bytes: usize,
    depth: u32,
}

impl<T> Collection<T> {
    pub(super) fn bytes(&self) -> usize {
        self.0.bytes
    }

    pub(super) fn depth(&self) -> u32 {
        self.0.depth
    }

    /// Whether both are the same allocation, and so certainly alike.
    pub fn is_shared_with(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

fn measure<'a>(values: impl Iterator<Item = &'a Value>) -> (usize, u32) {
    values.fold((56, 1), |(bytes, depth), value| (value.bytes().saturating_add(bytes), depth.max(value.depth() + 1)))
}

impl From<Vec<Value>> for Items {
    fn from(members: Vec<Value>) -> Self {
        let (bytes, depth) = measure(members.iter());
        Self(Arc::new(Measured { members, bytes, depth }))
    }
}

impl From<Vec<(Value, Value)>> for Pairs {
    fn from(members: Vec<(Value, Value)>) -> Self {
        let (bytes, depth) = measure(members.iter().flat_map(|(key, value)| [key, value]));
        Self(Arc::new(Measured { members, bytes, depth }))
    }
}

impl Pairs {
    /// The value under `key`, found by a scan.
    pub fn get(&self, key: &Value) -> Option<&Value> {
        self.iter().find(|(candidate, _)| candidate == key).map(|(_, value)| value)
    }
}

impl<T> Deref for Collection<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0.members
    }
}

//! Vertices, edges and properties that stand apart from any store.

use super::{Text, Value};

/// A vertex or an edge. Two of a kind are the same element when their ids are.
#[derive(Clone, Debug)]
pub struct Element {
    /// Its id.
    pub id: Value,
    /// Its label; a vertex's several labels are joined with `::`.
    pub label: Text,
    /// An edge's source and target vertices; `None` for a vertex.
    pub ends: Option<[Value; 2]>,
    /// Its properties, sorted by key. A key with several values appears once for each.
    pub properties: Vec<(Text, Value)>,
}

/// One value of one key.
#[derive(Clone, Debug)]
pub struct Property {
    /// For a vertex property: its vertex's id, and its position among that key's values.
    pub vertex: Option<(Value, u32)>,
    /// The key.
    pub key: Text,
    /// The value.
    pub value: Value,
    /// A vertex property's own properties, sorted by key.
    pub properties: Vec<(Text, Value)>,
}

impl Property {
    /// A vertex property's id, which names its vertex, key and position. Other properties have none.
    pub fn id(&self) -> Option<Value> {
        self.vertex.as_ref().map(|(vertex, position)| format!("{vertex}:{}:{position}", self.key).into())
    }
}

/// The members of Gremlin's `T` and `Direction`, which appear as map keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Token {
    /// `T.label`
    Label,
    /// `T.id`
    Id,
    /// `T.key`
    Key,
    /// `T.value`
    Value,
    /// `Direction.OUT`
    Out,
    /// `Direction.IN`
    In,
    /// `Direction.BOTH`
    Both,
}

impl Token {
    /// How Gremlin prints it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Label => "label",
            Self::Id => "id",
            Self::Key => "key",
            Self::Value => "value",
            Self::Out => "OUT",
            Self::In => "IN",
            Self::Both => "BOTH",
        }
    }
}

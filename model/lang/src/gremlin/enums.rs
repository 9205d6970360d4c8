//! Gremlin's enumerations and named constants.

use super::syntax::Term;

/// An enumeration, or a class of constants.
pub(super) struct Class {
    pub(super) name: &'static str,
    pub(super) members: &'static [&'static str],
}

#[rustfmt::skip]
const GTYPE: Class = Class {
    name: "GType",
    members: &[
        "BIGDECIMAL", "BIGINT", "BINARY", "BOOLEAN", "BYTE", "CHAR", "DATETIME", "DOUBLE", "DURATION", "EDGE", "FLOAT",
        "GRAPH", "INT", "LIST", "LONG", "MAP", "NULL", "NUMBER", "PATH", "PROPERTY", "SET", "SHORT", "STRING", "TREE",
        "UUID", "VERTEX", "VPROPERTY",
    ],
};

/// The classes whose members may be written without the class.
const IMPORTED: &[Class] = &[
    Class { name: "Order", members: &["asc", "desc", "shuffle"] },
    Class { name: "T", members: &["id", "label", "key", "value"] },
    Class { name: "Scope", members: &["local", "global"] },
    Class { name: "Column", members: &["keys", "values"] },
    Class { name: "Pop", members: &["first", "last", "all", "mixed"] },
    Class { name: "Direction", members: &["OUT", "IN", "BOTH", "from", "to"] },
    Class {
        name: "Operator",
        members: &["sum", "minus", "mult", "div", "min", "max", "assign", "and", "or", "addAll", "sumLong"],
    },
    Class { name: "Pick", members: &["any", "none", "unproductive"] },
    Class { name: "Cardinality", members: &["single", "list", "set"] },
    Class { name: "Merge", members: &["onCreate", "onMatch", "outV", "inV"] },
    Class { name: "DT", members: &["second", "minute", "hour", "day"] },
    Class { name: "Barrier", members: &["normSack"] },
    GTYPE,
];

/// The classes that must be named.
const QUALIFIED: &[Class] = &[
    Class {
        name: "WithOptions",
        members: &["tokens", "none", "ids", "labels", "keys", "values", "all", "indexer", "list", "map"],
    },
    Class { name: "IO", members: &["reader", "writer", "gryo", "graphson", "graphml"] },
    Class { name: "ConnectedComponent", members: &["component", "edges", "propertyName"] },
    Class { name: "PageRank", members: &["edges", "times", "propertyName"] },
    Class { name: "PeerPressure", members: &["edges", "times", "propertyName"] },
    Class { name: "ShortestPath", members: &["target", "edges", "distance", "maxDistance", "includeEdges"] },
];

impl Class {
    pub(super) fn all() -> impl Iterator<Item = &'static Class> {
        IMPORTED.iter().chain(QUALIFIED)
    }

    pub(super) fn named(name: &str) -> Option<&'static Class> {
        Self::all().find(|class| class.name == name)
    }

    /// The member that `Class.word` names.
    pub(super) fn member(&self, word: &str) -> Option<Term> {
        if self.name == GTYPE.name { type_named(word) } else { self.exact_member(word) }
    }

    fn exact_member(&self, word: &str) -> Option<Term> {
        let member = match *self.members.iter().find(|member| **member == word)? {
            "from" => "OUT",
            "to" => "IN",
            member => member,
        };
        Some(Term::Enum { class: self.name, member })
    }
}

/// The member that `word` names on its own.
pub(super) fn bare_member(word: &str) -> Option<Term> {
    IMPORTED.iter().find_map(|class| class.exact_member(word))
}

/// A member of `GType`, which may also be spelled `int` or `bigDecimal`.
pub(super) fn type_named(word: &str) -> Option<Term> {
    let member = GTYPE.members.iter().find(|member| member.eq_ignore_ascii_case(word))?;
    Some(Term::Enum { class: GTYPE.name, member })
}

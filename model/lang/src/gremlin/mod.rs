//! Gremlin, in the grammar of TinkerPop 3.8.

pub mod syntax;

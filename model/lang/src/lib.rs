//! Internal to pstm: query text to syntax trees.

mod diagnostic;
pub mod gremlin;

pub use diagnostic::{Diagnostic, Span};

//! Internal to pstm: query text to syntax trees.

mod diagnostic;
pub mod gremlin;
mod render;

pub use diagnostic::{Diagnostic, Span};

//! Internal to pstm: the reference interpreter, case generators and answer checks.
//!
//! [`generate`] draws a [`Dataset`] and a query, [`reference`] works out every answer that Gremlin allows, and
//! [`Expected::check`] says whether the machine gave one of them.

mod dataset;
mod expected;
pub mod generate;
pub mod reference;

pub use dataset::{Dataset, EdgeData, PropertyData, VertexData};
pub use expected::Expected;

//! Simulated runs under every invariant: a seed draws a [`Case`], a [`Sweep`] runs many, and [`shrink`] makes one that
//! fails small.

mod case;
mod draw;
pub mod exhaustive;
mod panics;
mod picture;
mod run;
mod seeds;
mod shrink;
mod story;

pub use case::{Case, Conduct, Order, Query};
pub use draw::affordable_query;
pub use run::{Outcome, Watcher};
pub use seeds::{Summary, Sweep};
pub use shrink::shrink;
pub use story::Story;

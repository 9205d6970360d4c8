//! Internal to pstm: the Partitioned Stateful Traversal Machine, as a pure state machine.
//!
//! A driver gives each [`Partition`] its [`Message`]s, lets it [`Partition::work`] for a while, and carries out the
//! [`Effect`]s that it asks for. Messages between two partitions must arrive once each, in the order sent.

mod batch;
mod error;
mod evaluate;
mod memo;
mod message;
mod partition;
mod query;
mod route;
mod settings;
mod steps;
mod weight;

pub use error::QueryError;
pub use message::{Effect, Letter, Message, QueryId};
pub use partition::{Budget, Clock, Partition};
pub use settings::{Limits, Tuning};

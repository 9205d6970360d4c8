//! The whole traversal model, measured through the library.

mod air_routes;
pub(crate) mod listing;
mod subquery;

use std::time::Instant;

use anyhow::{Context, Result};
use clap::ValueEnum;
use pstm::{Graph, Value};

use crate::lab::Lab;
use crate::report::Targets;

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum Part {
    /// A correlated subquery over a million parents, against the same expansion written flat
    Subquery,
    /// The air-routes queries in PSTM_SUITES, against graphersal
    AirRoutes,
    /// The memory of a listing of 100 million paths
    Memory,
    /// A point query's latency beside that listing
    Fairness,
}

pub(crate) fn run(lab: &Lab, only: &[Part]) -> Result<()> {
    println!("## traversals\n");
    let mut targets = Targets::default();
    for part in crate::chosen(only) {
        match part {
            Part::Subquery => subquery::compare(lab, &mut targets)?,
            Part::AirRoutes => air_routes::compare(lab, &mut targets)?,
            Part::Memory => listing::measure_memory(lab, &mut targets)?,
            Part::Fairness => listing::measure_fairness(lab, &mut targets)?,
        }
    }
    targets.print(lab.quick);
    Ok(())
}

/// A query's results, and the milliseconds from its text to the last of them.
fn timed(graph: &Graph, gremlin: &str) -> Result<(Vec<Value>, f64)> {
    let began = Instant::now();
    let results = graph.query(gremlin).and_then(Iterator::collect).with_context(|| format!("in {gremlin}"))?;
    Ok((results, began.elapsed().as_secs_f64() * 1e3))
}

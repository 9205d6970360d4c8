//! The air-routes queries on pstm and on graphersal, an embedded Gremlin engine.
//!
//! Each engine is timed inside its own process, from a query's text to its last result, and keeps its best time for
//! each query. Only the queries that graphersal answers rightly are compared.

use anyhow::{Context, Result, ensure};
use pstm::Graph;
use pstm_tests::air_routes::{self, Case};
use serde_json::Value as Json;

use super::timed;
use crate::lab::{Lab, peer_script};
use crate::process::Pipe;
use crate::report::{self, Targets, figure};

const TARGET: &str = "air-routes queries, graphersal / pstm";
/// How many of pstm's slowest queries are listed.
const LISTED: usize = 10;

struct Timing<'a> {
    name: &'a str,
    pstm_ms: f64,
    peer_ms: Option<f64>,
}

pub(super) fn compare(lab: &Lab, targets: &mut Targets) -> Result<()> {
    let Ok(folder) = pstm_tests::suite("air-routes").inspect_err(|why| eprintln!("air-routes is left out: {why}"))
    else {
        targets.at_least(TARGET, 3.0, "x", None);
        return Ok(());
    };
    let (cases, graph) = (air_routes::cases(&folder)?, Graph::open(&folder)?);
    let version = lab.peer_version("graphersal");
    let mut peer = version.as_ref().map(|_| Pipe::start(peer_script("air_routes.py").arg(&folder))).transpose()?;

    let mut timings = Vec::new();
    for case in &cases {
        // The untimed first runs build indexes and warm caches, on both sides.
        time_pstm(&graph, case)?;
        let mut able = None;
        if let Some(peer) = &mut peer {
            able = time_peer(peer, case)?.map(|_| peer);
        }
        let ms = lab.take_turns(1 + usize::from(able.is_some()), |at| match &mut able {
            Some(peer) if at == 1 => time_peer(peer, case)?.context("graphersal's answer changed"),
            _ => time_pstm(&graph, case),
        })?;
        timings.push(Timing { name: &case.name, pstm_ms: ms[0], peer_ms: ms.get(1).copied() });
    }

    let shared: Vec<_> = timings.iter().filter_map(|timing| Some((timing.pstm_ms, timing.peer_ms?))).collect();
    let totals = shared.iter().copied().reduce(|sum, next| (sum.0 + next.0, sum.1 + next.1));
    targets.at_least(TARGET, 3.0, "x", totals.map(|(pstm, peer)| peer / pstm));

    let row = |name: String, pstm, peer: Option<f64>| vec![name, figure(pstm), peer.map_or("-".to_owned(), figure)];
    let mut rows = vec![row(format!("all {}", cases.len()), timings.iter().map(|timing| timing.pstm_ms).sum(), None)];
    if let Some((pstm, peer)) = totals {
        rows.push(row(format!("the {} that both answer", shared.len()), pstm, Some(peer)));
        let typical = |times: &dyn Fn(&(f64, f64)) -> f64| {
            (shared.iter().map(|pair| times(pair).ln()).sum::<f64>() / shared.len() as f64).exp()
        };
        rows.push(row("their geometric mean".to_owned(), typical(&|pair| pair.0), Some(typical(&|pair| pair.1))));
    }
    timings.sort_by(|left, right| right.pstm_ms.total_cmp(&left.pstm_ms));
    rows.extend(
        timings.iter().take(LISTED).map(|timing| row(format!("`{}`", timing.name), timing.pstm_ms, timing.peer_ms)),
    );
    let peer_name = format!("graphersal {}", version.as_deref().unwrap_or("(absent)"));
    report::table("Air routes in milliseconds, with pstm's slowest queries", &["queries", "pstm", &peer_name], rows);
    Ok(())
}

fn time_pstm(graph: &Graph, case: &Case) -> Result<f64> {
    let (results, ms) = timed(graph, &case.gremlin)?;
    let results = serde_json::to_value(results)?;
    ensure!(case.accepts(&results), "pstm is wrong on {}: {results}", case.name);
    Ok(ms)
}

/// `None` if graphersal refuses the query or answers it wrongly.
fn time_peer(peer: &mut Pipe, case: &Case) -> Result<Option<f64>> {
    let reply: Json = serde_json::from_str(&peer.ask(&format!("{}\n", case.gremlin))?)?;
    if case.accepts(&reply["results"]) {
        return Ok(reply["ms"].as_f64());
    }
    eprintln!("{} is left out, for graphersal: {}", case.name, reply["error"].as_str().unwrap_or("a wrong answer"));
    Ok(None)
}

//! A very long listing of paths: the memory that it holds, and how much it delays other queries.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use anyhow::{Context, Result, bail, ensure};
use pstm::{Graph, Value};
use pstm_tests::plain_graph::{Neighbours, PlainGraph};

use super::timed;
use crate::lab::Lab;
use crate::process::Memory;
use crate::report::{self, Targets, figure};

const PATHS: u64 = 100_000_000;
const HOPS: usize = 3;
/// One path in this many is checked edge by edge. All are counted.
const CHECKED: u64 = 1024;

/// Small, so that the listing cannot hide in memory that loading has freed. It has several times `PATHS` paths.
fn graph_folder(lab: &Lab) -> Result<PathBuf> {
    lab.social_graph(100_000, 2_000_000)
}

fn listing(paths: u64) -> String {
    format!("g.V(){}.path().limit({paths})", ".out()".repeat(HOPS))
}

pub(super) fn measure_memory(lab: &Lab, targets: &mut Targets) -> Result<()> {
    let paths = lab.scaled(PATHS);
    let mut child = Command::new(env::current_exe()?);
    let output =
        child.arg("listing").arg(graph_folder(lab)?).arg(paths.to_string()).stderr(Stdio::inherit()).output()?;
    ensure!(output.status.success(), "the listing failed");
    let (seconds, memory): (f64, Option<[f64; 2]>) = serde_json::from_slice(&output.stdout)?;

    let timing = [format!("`{}`", listing(paths)), figure(seconds)];
    let row = [timing, memory.map(|mib| mib.map(figure)).unwrap_or_default()].concat();
    report::table("A listing, on two workers", &["query", "seconds", "MiB before", "MiB at the peak"], [row]);
    targets.at_most("a listing's memory above the graph's", 256.0, " MiB", memory.map(|[before, peak]| peak - before));
    Ok(())
}

/// Lists paths, then prints the seconds taken, with the resident MiB before and at the peak.
pub(crate) fn list(folder: &Path, paths: u64) -> Result<()> {
    let outgoing = PlainGraph::read(folder)?.outgoing();
    let graph = Graph::builder().source(folder).workers(2).open()?;
    // Forgets the peak of loading. Where Linux refuses, the figure can only come out too high.
    let _ = fs::write("/proc/self/clear_refs", "5");
    let (before, began) = (Memory::of("self"), Instant::now());
    let mut listed = 0u64;
    for path in graph.query(&listing(paths))? {
        let path = path?;
        if listed.is_multiple_of(CHECKED) {
            check(&path, &outgoing)?;
        }
        listed += 1;
    }
    ensure!(listed == paths, "{listed} paths were listed, not {paths}");
    let memory = before.zip(Memory::of("self")).map(|(before, after)| [before.resident_mib, after.peak_mib]);
    println!("{}", serde_json::to_string(&(began.elapsed().as_secs_f64(), memory))?);
    Ok(())
}

fn check(result: &Value, outgoing: &Neighbours) -> Result<()> {
    let Value::Path(path) = result else { bail!("{result} is not a path") };
    let id = |object| if let Value::Vertex(vertex) = object { u32::try_from(vertex.id().as_i64()?).ok() } else { None };
    let ids: Vec<u32> = path.objects().map(id).collect::<Option<_>>().context("a path holds more than vertices")?;
    let is_walk = ids.len() == HOPS + 1 && ids.windows(2).all(|pair| outgoing.of(pair[0]).contains(&pair[1]));
    ensure!(is_walk, "{result} is not a walk of {HOPS} edges");
    Ok(())
}

pub(super) fn measure_fairness(lab: &Lab, targets: &mut Targets) -> Result<()> {
    let folder = graph_folder(lab)?;
    let (plain, graph) = (PlainGraph::read(&folder)?, Graph::builder().source(folder).workers(2).open()?);
    let window = Duration::from_millis(lab.scaled(3000));
    let idle = point_queries(&graph, &plain, window)?;

    let (listed, stop) = (AtomicU64::new(0), AtomicBool::new(false));
    let (busy, paths_per_second) = thread::scope(|scope| {
        let lister = scope.spawn(|| list_until(&graph, &listed, &stop));
        while listed.load(Relaxed) == 0 && !lister.is_finished() {
            thread::sleep(Duration::from_millis(1));
        }
        let (before, began) = (listed.load(Relaxed), Instant::now());
        let busy = point_queries(&graph, &plain, window);
        let rate = (listed.load(Relaxed) - before) as f64 / began.elapsed().as_secs_f64();
        stop.store(true, Relaxed);
        lister.join().expect("the listing does not panic")?;
        anyhow::Ok((busy?, rate))
    })?;

    let percentile = |sorted: &[f64], percent: usize| sorted[sorted.len() * percent / 100];
    let rows = [("idle", &idle, 0.0), ("listing", &busy, paths_per_second)].map(|(state, micros, rate)| {
        let figures = [percentile(micros, 50), percentile(micros, 99), rate].map(figure);
        [state.to_owned()].into_iter().chain(figures).collect()
    });
    let header = ["the engine is", "median µs", "99th percentile µs", "paths listed per second"];
    report::table("A point query, on two workers", &header, rows);
    let ratio = percentile(&busy, 50) / percentile(&idle, 50);
    targets.at_most("a point query's median, beside a listing / idle", 10.0, "x", Some(ratio));
    Ok(())
}

fn list_until(graph: &Graph, listed: &AtomicU64, stop: &AtomicBool) -> Result<()> {
    while !stop.load(Relaxed) {
        for path in graph.query(&listing(PATHS))?.take_while(|_| !stop.load(Relaxed)) {
            path?;
            listed.fetch_add(1, Relaxed);
        }
    }
    Ok(())
}

/// The sorted microseconds of look-ups made one after another for the length of `window`.
fn point_queries(graph: &Graph, plain: &PlainGraph, window: Duration) -> Result<Vec<f64>> {
    let (began, mut micros) = (Instant::now(), Vec::new());
    for &id in plain.ids.iter().cycle() {
        let (results, ms) = timed(graph, &format!("g.V({id}).values('weight')"))?;
        let right = i64::from(plain.weights[id as usize]);
        ensure!(results.iter().map(Value::as_i64).eq([Some(right)]), "vertex {id} weighs {right}, not {results:?}");
        micros.push(ms * 1e3);
        if began.elapsed() >= window {
            break;
        }
    }
    micros.sort_by(f64::total_cmp);
    Ok(micros)
}

//! Figure 1 on pstm, the hand-tuned loop and the peers.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::Path;

use anyhow::Result;

use super::contender::{Contender, Heat};
use super::workload::Workload;
use crate::lab::{Lab, peer_script};
use crate::report::{self, Targets, figure};

/// Each peer's Python package and name.
const PEERS: [(&str, &str); 3] = [("neug", "NeuG"), ("ladybug", "Ladybug"), ("duckdb", "DuckDB")];
/// Each number of hops, and how many times faster than the best peer two workers are to be.
const LEADS: [(u32, f64); 3] = [(2, 2.0), (3, 4.0), (4, 7.0)];

pub(super) struct Field<'a> {
    baseline: Contender,
    one_worker: Contender,
    two_workers: &'a mut Contender,
    peers: Vec<Contender>,
}

impl<'a> Field<'a> {
    /// Loads the contenders, one at a time.
    pub(super) fn start(lab: &Lab, workload: &Workload, two_workers: &'a mut Contender) -> Result<Self> {
        let (baseline, one_worker) = (Contender::baseline(workload)?, Contender::pstm(lab, workload, 1)?);
        let (scratch, mut peers) = (lab.data.join("peers"), Vec::new());
        for (package, name) in PEERS {
            let Some(version) = lab.peer_version(package) else { continue };
            if peers.is_empty() {
                write_plain_files(workload, &scratch)?;
            }
            let mut command = peer_script("khop.py");
            command.arg(package).arg(&scratch);
            peers.push(Contender::start(format!("{name} {version}"), command, false, workload)?);
        }
        Ok(Self { baseline, one_worker, two_workers, peers })
    }

    fn all(&mut self) -> Vec<&mut Contender> {
        [&mut self.baseline, &mut self.one_worker, self.two_workers].into_iter().chain(&mut self.peers).collect()
    }

    pub(super) fn report_loading(&mut self, targets: &mut Targets) {
        let rows = self.all().into_iter().map(|engine| {
            let memory = engine.memory.map(|memory| [memory.resident_mib, memory.peak_mib].map(figure));
            [[engine.name.clone(), figure(engine.load_seconds)], memory.unwrap_or_default()].concat()
        });
        report::table("Loading the CSV files", &["engine", "seconds", "resident MiB", "peak MiB"], rows);

        let pstm = &self.two_workers;
        let neug = self.peers.iter().find(|peer| peer.name.starts_with("NeuG"));
        targets.at_most(
            "load time, 2 workers / NeuG",
            0.25,
            "x",
            neug.map(|neug| pstm.load_seconds / neug.load_seconds),
        );
        targets.at_most("resident memory after loading", 1024.0, " MiB", pstm.memory.map(|memory| memory.resident_mib));
        targets.at_most("peak memory", 2560.0, " MiB", pstm.memory.map(|memory| memory.peak_mib));
    }

    pub(super) fn race(&mut self, lab: &Lab, workload: &Workload, starts: &[u32], targets: &mut Targets) -> Result<()> {
        let mut all = self.all();
        let mut rows: Vec<_> = all.iter().map(|engine| vec![engine.name.clone()]).collect();
        for (hops, lead) in LEADS {
            eprintln!("racing at {hops} hops");
            let heat = Heat::figure_1(workload, starts, hops);
            let ms = lab.take_turns(all.len(), |at| all[at].run(&heat))?;
            rows.iter_mut().zip(&ms).for_each(|(row, &ms)| row.push(figure(ms)));

            let [baseline, one_worker, two_workers, ref peers @ ..] = ms[..] else { unreachable!("three always race") };
            let ahead = peers.iter().copied().reduce(f64::min).map(|best| best / two_workers);
            targets.at_least(&format!("{hops} hops, best peer / 2 workers"), lead, "x", ahead);
            if hops == 4 {
                targets.at_most("4 hops, 1 worker / hand-tuned loop", 1.5, "x", Some(one_worker / baseline));
                targets.at_most("4 hops, 2 workers / hand-tuned loop", 1.0, "x", Some(two_workers / baseline));
            }
        }
        report::table("Figure 1, in milliseconds per query", &["engine", "2 hops", "3 hops", "4 hops"], rows);
        Ok(())
    }
}

/// Writes the graph without its label columns, which the peers' loaders do not take, to an emptied `folder`.
fn write_plain_files(workload: &Workload, folder: &Path) -> Result<()> {
    if folder.exists() {
        fs::remove_dir_all(folder)?;
    }
    fs::create_dir_all(folder)?;
    let graph = &workload.graph;
    let vertices: Vec<_> = graph.ids.iter().map(|&id| [id, graph.weights[id as usize]]).collect();
    for (name, header, rows) in [("vertices.csv", "id,weight", &vertices), ("edges.csv", "s,d", &graph.edges)] {
        let mut file = BufWriter::new(File::create(folder.join(name))?);
        writeln!(file, "{header}")?;
        rows.iter().try_for_each(|[first, second]| writeln!(file, "{first},{second}"))?;
        // Or the writing would go on while a peer is being timed.
        file.into_inner()?.sync_all()?;
    }
    Ok(())
}

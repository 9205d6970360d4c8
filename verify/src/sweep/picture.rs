//! A case's run as a web page.

use std::sync::Arc;

use pstm_plan::Program;
use pstm_sim::Simulation;

use super::{Case, Watcher};
use crate::Violation;
use crate::trace::Recorder;

impl Case {
    /// Runs it, and returns a page that shows the run up to its end or its failure.
    pub fn trace(&self, title: &str) -> String {
        let mut recorder = Recorder::new(self.setup, title);
        match self.watch(&mut recorder).violation {
            Some(Violation { invariant, detail }) => recorder.finish(&format!("Failed {invariant}: {detail}")),
            None => recorder.finish("Every invariant held."),
        }
    }
}

impl Watcher for Recorder {
    fn begin_round(&mut self, name: &str, queries: Vec<(String, Arc<Program>)>) {
        Recorder::begin_round(self, name, queries);
    }

    fn record(&mut self, simulation: &Simulation) {
        Recorder::record(self, simulation);
    }
}

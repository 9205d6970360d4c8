//! Answers queries one after another, wherever they come from.

use std::process::ExitCode;

use pstm::Graph;

use crate::failure::Failure;
use crate::interrupt::{self, Watch};
use crate::output::{Format, Printer};
use crate::parameter::Parameter;

pub(crate) struct Session {
    graph: Graph,
    parameters: Vec<Parameter>,
    printer: Printer,
    any_failed: bool,
}

impl Session {
    pub(crate) fn start(graph: Graph, parameters: Vec<Parameter>, format: Format) -> Result<Self, Failure> {
        interrupt::install()?;
        Ok(Self { graph, parameters, printer: Printer::new(format), any_failed: false })
    }

    /// Prints a query's results and gives their number, or reports its failure and gives `None`.
    /// An error means that nothing more can be printed.
    pub(crate) fn answer(&mut self, query: Result<&str, Failure>) -> Result<Option<u64>, Failure> {
        let count = match query.and_then(|text| self.run(text)) {
            Ok(count) => Some(count),
            Err(failure) => {
                let Some((kind, message)) = failure.summary() else { return Err(failure) };
                self.any_failed = true;
                self.printer.abandon(kind, &message);
                failure.report();
                None
            }
        };
        self.printer.flush()?;
        Ok(count)
    }

    pub(crate) fn status(&self) -> ExitCode {
        if self.any_failed { ExitCode::FAILURE } else { ExitCode::SUCCESS }
    }

    fn run(&mut self, text: &str) -> Result<u64, Failure> {
        let watch = Watch::begin();
        let mut query = self.graph.prepare(text)?;
        for parameter in &self.parameters {
            query.param(&parameter.name, parameter.value.clone());
        }
        let results = query.run()?;
        watch.attach(results.cancel_handle());
        self.printer.print(results)
    }
}

//! A query that succeeds has given an answer that the reference allows.

use pstm_graph::{Value, hash};
use pstm_machine::QueryId;
use pstm_plan::algebra::Report;
use pstm_sim::Event;

use super::{Invariant, Question, Scene, Verdict, require};
use crate::coverage::Sight;

#[derive(Default)]
pub(super) struct RightAnswer {
    results: hash::Map<QueryId, Vec<(Value, u64)>>,
}

impl Invariant for RightAnswer {
    fn name(&self) -> &'static str {
        "right-answer"
    }

    fn on_event(&mut self, event: &Event, scene: &Scene<'_>) -> Verdict {
        match event {
            Event::Results(query, rows) => self.results.entry(*query).or_default().extend_from_slice(rows),
            Event::Finished(query, Ok(())) => {
                let rows = self.results.remove(query).unwrap_or_default();
                let Question { program, expected } = scene.question(*query);
                if program.report == Report::Profile {
                    require!(matches!(rows[..], [(Value::Text(_), 1)]), "q{} gave {rows:?} as its profile", query.0);
                    scene.mark(Sight::Profiled);
                    return Ok(());
                }
                expected.check(Ok(&rows)).map_err(|wrong| {
                    let found: Vec<_> = rows.iter().map(|(value, bulk)| format!("{value} x{bulk}")).collect();
                    format!("q{}: {wrong}\nexpected:\n{expected}found:\n{}", query.0, found.join(", "))
                })?;
            }
            _ => {}
        }
        Ok(())
    }
}

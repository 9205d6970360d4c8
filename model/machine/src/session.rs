//! A client's query at its home, across the runs that it may take.

use std::sync::Arc;

use pstm_graph::Value;
use pstm_plan::Program;

use crate::audit::Mark;
use crate::partition::Ground;
use crate::{Alarm, Effect, Limits, QueryError, RunId};

/// With the wait doubling each time, enough to outlast a reconnection.
const MAX_RETRIES: u32 = 5;

pub(crate) struct Session {
    pub program: Arc<Program>,
    pub limits: Limits,
    /// The run that is under way, or that waits for its alarm.
    pub attempt: u32,
    /// Whether the client has had any results. Another run would then give them again.
    pub has_delivered: bool,
}

impl Ground {
    pub(crate) fn deliver(&mut self, run: RunId, rows: Vec<(Value, u64)>, receipt: bool) {
        if let Some(session) = self.sessions.get_mut(&run.query).filter(|session| session.attempt == run.attempt) {
            session.has_delivered = true;
            self.effects.push_back(Effect::Results { query: run.query, rows, receipt });
        }
    }

    /// Tells the client how a run ended, or tries again. Only the first word of each run counts.
    pub(crate) fn finish(&mut self, run: RunId, outcome: Result<(), QueryError>) {
        let Some(session) = self.sessions.get_mut(&run.query).filter(|session| session.attempt == run.attempt) else {
            return;
        };
        if outcome.as_ref().is_err_and(QueryError::is_transient) {
            if !session.has_delivered && session.attempt < MAX_RETRIES {
                session.attempt += 1;
                self.effects.push_back(Effect::Timer(
                    run.query,
                    Alarm::Retry,
                    self.tuning.retry_after * (1 << run.attempt),
                ));
                return self.mark(Mark::Retried);
            }
            let why = if session.has_delivered { Mark::TooLateToRetry } else { Mark::RetriesExhausted };
            self.mark(why);
        }
        self.sessions.remove(&run.query);
        self.effects.push_back(Effect::Finished(run.query, outcome));
    }
}

//! The timers that queries have set.

use std::collections::{BTreeMap, HashMap};
use std::time::{Duration, Instant};

use pstm_graph::PartitionId;
use pstm_machine::QueryId;

use crate::sync::{Condvar, Mutex, lock, wait};

#[derive(Default)]
pub(crate) struct Timers {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    by_deadline: BTreeMap<(Instant, QueryId), PartitionId>,
    deadlines: HashMap<QueryId, Instant>,
    /// When the sleeping thread will next look. It is woken only for something sooner, so most queries wake nobody.
    next_look: Option<Instant>,
    stopped: bool,
}

impl Timers {
    pub(crate) fn set(&self, query: QueryId, home: PartitionId, after: Duration) {
        let Some(deadline) = Instant::now().checked_add(after) else { return };
        let mut state = lock(&self.state);
        state.by_deadline.insert((deadline, query), home);
        state.deadlines.insert(query, deadline);
        if state.next_look.is_none_or(|look| deadline < look) {
            state.next_look = Some(deadline);
            self.changed.notify_one();
        }
    }

    pub(crate) fn clear(&self, query: QueryId) {
        let mut state = lock(&self.state);
        if let Some(deadline) = state.deadlines.remove(&query) {
            state.by_deadline.remove(&(deadline, query));
        }
    }

    /// Sleeps until a timer is due. `None` once stopped.
    pub(crate) fn next(&self) -> Option<(QueryId, PartitionId)> {
        let mut state = lock(&self.state);
        while !state.stopped {
            let now = Instant::now();
            if let Some(due) = state.by_deadline.first_entry().filter(|first| first.key().0 <= now) {
                let ((_, query), home) = due.remove_entry();
                return Some((query, home));
            }
            let first = state.by_deadline.keys().next().map(|(deadline, _)| *deadline);
            state.next_look = first.or(state.next_look.filter(|&look| look > now));
            state = match state.next_look {
                Some(look) => {
                    self.changed.wait_timeout(state, look - now).unwrap_or_else(|poisoned| poisoned.into_inner()).0
                }
                None => wait(&self.changed, state),
            };
        }
        None
    }

    pub(crate) fn stop(&self) {
        lock(&self.state).stopped = true;
        self.changed.notify_one();
    }
}

//! A partition: one store, and the queries that are under way on it.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use pstm_graph::PartitionId;
use pstm_graph::store::{Store, Timestamp};
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::SeedableRng;

use crate::audit::{Mark, Observation, QueryView};
use crate::message::{Body, Charter, Letter};
use crate::query::Query;
use crate::session::Session;
use crate::{Alarm, Effect, Epoch, Message, QueryError, QueryId, RunId, Topology, Tuning, Turn, View};

/// How much a partition may do before its driver gets control back, in rows through one plain step.
#[derive(Clone, Copy, Debug)]
pub struct Budget(pub usize);

/// The driver's time, in nanoseconds from any start. Only `profile()` reads it, and no decision depends on it.
pub type Clock<'a> = &'a dyn Fn() -> u64;

/// One partition of the machine.
pub struct Partition {
    ground: Ground,
    queries: BTreeMap<RunId, Box<Query>>,
    /// The queries that may have something to do, in the order of their turns.
    ready: VecDeque<RunId>,
}

/// What a partition's queries share.
pub(crate) struct Ground {
    pub store: Store,
    pub topology: Topology,
    pub tuning: Tuning,
    pub view: View,
    pub random: ChaCha8Rng,
    /// The queries whose home this is.
    pub sessions: BTreeMap<QueryId, Session>,
    pub effects: VecDeque<Effect>,
    letters_sent: u64,
}

impl Ground {
    pub(crate) fn send(&mut self, to: PartitionId, run: RunId, body: Body) {
        self.letters_sent += 1;
        let letter =
            Letter { from: self.store.partition(), to, serial: self.letters_sent, epoch: self.view.epoch, run, body };
        self.observe(|| Observation::Sent(letter.view()));
        self.effects.push_back(Effect::Send(letter));
    }

    #[inline]
    pub(crate) fn observe(&mut self, observation: impl FnOnce() -> Observation) {
        if self.tuning.audit {
            self.effects.push_back(Effect::Observed(self.store.partition(), observation()));
        }
    }

    pub(crate) fn mark(&mut self, mark: Mark) {
        self.observe(|| Observation::Mark(mark));
    }
}

impl Partition {
    /// Weights and samples are drawn from a stream of `seed` that is the partition's own.
    pub(crate) fn new(store: Store, topology: Topology, tuning: Tuning, seed: u64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        random.set_stream(store.partition().into());
        let (view, sessions, effects) = Default::default();
        let ground = Ground { store, topology, tuning, view, random, sessions, effects, letters_sent: 0 };
        Self { ground, queries: BTreeMap::new(), ready: VecDeque::new() }
    }

    /// Which partition this is.
    pub fn id(&self) -> PartitionId {
        self.ground.store.partition()
    }

    /// Its data.
    pub fn store(&self) -> &Store {
        &self.ground.store
    }

    /// The epoch that it is in.
    pub fn epoch(&self) -> Epoch {
        self.ground.view.epoch
    }

    /// Whether it holds nothing of any query.
    pub fn is_clean(&self) -> bool {
        self.queries.is_empty() && self.ground.sessions.is_empty()
    }

    /// What it holds of each query.
    pub fn inspect(&self) -> Vec<QueryView> {
        self.queries.values().map(|query| query.view()).collect()
    }

    pub(crate) fn into_store(self) -> Store {
        self.ground.store
    }

    pub(crate) fn handle(&mut self, message: Message) {
        match message {
            Message::Submit { query, program, limits } => {
                self.ground.sessions.insert(query, Session { program, limits, attempt: 0, has_delivered: false });
                self.ground.effects.extend(limits.timeout.map(|timeout| Effect::Timer(query, Alarm::Timeout, timeout)));
                self.start_run(query);
            }
            Message::Alarm(query, Alarm::Retry) => self.start_run(query),
            Message::Alarm(query, Alarm::Timeout) => self.give_up(query, QueryError::TimedOut),
            Message::Cancel(query) => self.give_up(query, QueryError::Cancelled),
            Message::Receipt(query) => {
                self.run_of(query).inspect(|&run| self.with_query(run, |query, _| query.take_receipt()));
            }
            Message::View(view) => {
                self.enter_epoch(view.epoch);
                self.ground.view.unreachable = view.unreachable;
            }
            Message::Letter(letter) => self.receive(letter),
        }
    }

    fn run_of(&self, query: QueryId) -> Option<RunId> {
        self.ground.sessions.get(&query).map(|session| RunId { query, attempt: session.attempt })
    }

    fn start_run(&mut self, query: QueryId) {
        let Some(Session { program, limits, attempt, .. }) = self.ground.sessions.get(&query) else { return };
        let (run, program) = (RunId { query, attempt: *attempt }, program.clone());
        self.admit(Arc::new(Charter { run, home: self.id(), program, snapshot: Timestamp::LOAD, limits: *limits }));
        self.with_query(run, Query::start);
    }

    fn give_up(&mut self, query: QueryId, error: QueryError) {
        let Some(run) = self.run_of(query) else { return };
        self.ground.finish(run, Err(error.clone()));
        self.with_query(run, |query, ground| query.abort(error, ground));
    }

    fn receive(&mut self, letter: Letter) {
        self.enter_epoch(letter.epoch);
        self.ground.observe(|| Observation::Received(letter.view()));
        if letter.epoch < self.epoch() {
            return self.ground.mark(Mark::LetterOfOldEpoch);
        }
        match &letter.body {
            _ if self.queries.contains_key(&letter.run) => {}
            Body::Rows { charter, .. } => self.admit(charter.clone()),
            _ => return self.ground.mark(Mark::LetterForEndedQuery),
        }
        self.with_query(letter.run, |query, ground| query.receive(letter.from, letter.body, ground));
    }

    /// Drops every query that may have lost a letter. One that has never left its home has none to lose.
    fn enter_epoch(&mut self, epoch: Epoch) {
        if epoch <= self.epoch() {
            return;
        }
        self.ground.view.epoch = epoch;
        for (run, _) in self.queries.extract_if(.., |_, query| query.has_travelled()) {
            self.ground.observe(|| Observation::Dropped(run));
            self.ground.finish(run, Err(QueryError::Interrupted));
        }
    }

    fn admit(&mut self, charter: Arc<Charter>) {
        self.queries.insert(charter.run, Box::new(Query::new(charter, self.id())));
    }

    /// Lets `act` change a query, if it is here, and sees that the query then gets a turn.
    fn with_query(&mut self, run: RunId, act: impl FnOnce(&mut Query, &mut Ground)) {
        let Some(query) = self.queries.get_mut(&run) else { return };
        act(query, &mut self.ground);
        if query.has_ended() {
            self.queries.remove(&run);
        } else if !std::mem::replace(&mut query.awaits_turn, true) {
            // A query that was waiting goes first, so a short one is not held up by a long one.
            self.ready.push_front(run);
        }
    }

    pub(crate) fn has_work(&self) -> bool {
        !self.ready.is_empty()
    }

    /// Gives the next query its turn.
    pub(crate) fn work(&mut self, Budget(mut budget): Budget, clock: Clock<'_>) -> Turn {
        if let Some(run) = self.ready.pop_front()
            && let Some(query) = self.queries.get_mut(&run)
        {
            query.awaits_turn = query.work(&mut budget, &mut self.ground, clock);
            if query.has_ended() {
                self.queries.remove(&run);
            } else if query.awaits_turn {
                self.ready.push_back(run);
                return Turn::Busy;
            }
        }
        if self.ready.is_empty() { Turn::Idle } else { Turn::Passed }
    }

    pub(crate) fn poll_effect(&mut self) -> Option<Effect> {
        self.ground.effects.pop_front()
    }
}

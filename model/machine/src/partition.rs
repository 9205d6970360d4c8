//! A partition: one store, and the queries that are under way on it.

use std::collections::VecDeque;
use std::sync::Arc;

use pstm_graph::store::{Store, Timestamp};
use pstm_graph::{PartitionId, hash};
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::SeedableRng;

use crate::message::{Body, Charter, Letter};
use crate::query::Query;
use crate::{Effect, Message, QueryError, QueryId, Tuning};

/// How much a partition may do before its driver gets control back, in rows through one plain step.
#[derive(Clone, Copy, Debug)]
pub struct Budget(pub usize);

/// The driver's time, in nanoseconds from any start. Only `profile()` reads it, and no decision depends on it.
pub type Clock<'a> = &'a dyn Fn() -> u64;

/// One partition of the machine.
pub struct Partition {
    ground: Ground,
    queries: hash::Map<QueryId, Box<Query>>,
    /// The queries that may have something to do, in the order of their turns.
    ready: VecDeque<QueryId>,
}

/// What a partition's queries share.
pub(crate) struct Ground {
    pub store: Store,
    pub tuning: Tuning,
    pub random: ChaCha8Rng,
    pub effects: VecDeque<Effect>,
}

impl Partition {
    /// A partition that holds `store`. Weights and samples are drawn from a stream of `seed` that is its own.
    pub fn new(store: Store, tuning: Tuning, seed: u64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        random.set_stream(store.partition().into());
        let ground = Ground { store, tuning, random, effects: VecDeque::new() };
        Self { ground, queries: hash::Map::default(), ready: VecDeque::new() }
    }

    /// Which partition this is.
    pub fn id(&self) -> PartitionId {
        self.ground.store.partition()
    }

    /// Takes in a message. This is quick: the work that it brings waits for [`Self::work`].
    pub fn handle(&mut self, message: Message) {
        let id = match &message {
            Message::Submit { query, program, limits } => {
                let (program, snapshot) = (program.clone(), Timestamp::LOAD);
                self.admit(Arc::new(Charter { id: *query, home: self.id(), program, snapshot, limits: *limits }));
                *query
            }
            Message::Letter(Letter { query, body: Body::Rows { charter, .. }, .. })
                if !self.queries.contains_key(query) =>
            {
                self.admit(charter.clone());
                *query
            }
            Message::Letter(Letter { query, .. })
            | Message::Receipt(query)
            | Message::Cancel(query)
            | Message::Timer(query) => *query,
        };
        let Some(query) = self.queries.get_mut(&id) else { return };
        let ground = &mut self.ground;
        match message {
            Message::Submit { .. } => query.start(ground),
            Message::Receipt(_) => query.take_receipt(),
            Message::Cancel(_) => query.abort(QueryError::Cancelled, ground),
            Message::Timer(_) => query.abort(QueryError::TimedOut, ground),
            Message::Letter(letter) => query.receive(letter.from, letter.body, ground),
        }
        if query.has_ended() {
            self.queries.remove(&id);
        } else if !std::mem::replace(&mut query.awaits_turn, true) {
            // A query that was waiting goes first, so a short one is not held up by a long one.
            self.ready.push_front(id);
        }
    }

    fn admit(&mut self, charter: Arc<Charter>) {
        self.queries.insert(charter.id, Box::new(Query::new(charter, self.id())));
    }

    /// Gives queries their turns until the budget is spent or none can go on. Returns whether any can.
    pub fn work(&mut self, Budget(mut budget): Budget, clock: Clock<'_>) -> bool {
        while budget > 0
            && let Some(id) = self.ready.pop_front()
        {
            let Some(query) = self.queries.get_mut(&id) else { continue };
            query.awaits_turn = query.work(&mut budget, &mut self.ground, clock);
            if query.has_ended() {
                self.queries.remove(&id);
            } else if query.awaits_turn {
                self.ready.push_back(id);
            }
        }
        !self.ready.is_empty()
    }

    /// The next thing that the driver must do.
    pub fn poll_effect(&mut self) -> Option<Effect> {
        self.ground.effects.pop_front()
    }

    /// Its data, without its queries.
    pub fn into_store(self) -> Store {
        self.ground.store
    }

    /// How many queries have any state here.
    pub fn queries(&self) -> usize {
        self.queries.len()
    }

    /// Forgets every query, and keeps the data. A driver that does this must itself fail those queries' clients.
    pub fn forget_queries(&mut self) {
        self.queries.clear();
        self.ready.clear();
        self.ground.effects.clear();
    }
}

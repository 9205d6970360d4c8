//! Internal to pstm: the deterministic simulator.
//!
//! It drives the same machine as the real runtime, on one thread. A seed decides the sizes that the machine works with,
//! which link delivers next, which partition works and for how long, and when each client reads or gives up.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;
use std::time::Duration;

use pstm_graph::store::Store;
use pstm_graph::{PartitionId, Value};
use pstm_machine::{Budget, Effect, Letter, Limits, Message, Partition, QueryError, QueryId, Tuning};
use pstm_plan::Program;
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{RngCore, SeedableRng};

/// The simulated time that passes with each event.
const EVENT_TIME: Duration = Duration::from_micros(10);

/// A query to run.
#[derive(Clone)]
pub struct Request {
    /// What it does.
    pub program: Arc<Program>,
    /// What it may use.
    pub limits: Limits,
    /// Whether its client gives up at some moment, which may be too late.
    pub cancel: bool,
}

/// A query's results with their bulks, or why it failed.
pub type Answer = Result<Vec<(Value, u64)>, QueryError>;

/// A simulated cluster.
pub struct Simulation {
    partitions: Vec<Partition>,
    random: ChaCha8Rng,
    now: Duration,
    queries_run: u64,
    /// The letters under way, in order, by sender and receiver.
    links: BTreeMap<(PartitionId, PartitionId), VecDeque<Letter>>,
    /// The partitions that may have work to do.
    awake: Vec<PartitionId>,
    /// What clients have yet to say, and to whom.
    from_clients: Vec<(PartitionId, Message)>,
    timers: BTreeMap<(Duration, QueryId), PartitionId>,
    /// Each client's results so far, and how its query ended.
    clients: BTreeMap<QueryId, (Vec<(Value, u64)>, Option<Result<(), QueryError>>)>,
}

fn pick<T: Copy>(random: &mut ChaCha8Rng, choices: &[T]) -> T {
    choices[random.next_u32() as usize % choices.len()]
}

impl Simulation {
    /// A cluster of these partitions.
    pub fn new(stores: Vec<Store>, seed: u64) -> Self {
        let mut simulation = Self {
            partitions: stores.into_iter().map(|store| Partition::new(store, Tuning::default(), seed)).collect(),
            random: ChaCha8Rng::seed_from_u64(seed),
            now: Duration::ZERO,
            queries_run: 0,
            links: BTreeMap::new(),
            awake: Vec::new(),
            from_clients: Vec::new(),
            timers: BTreeMap::new(),
            clients: BTreeMap::new(),
        };
        simulation.reseed(seed);
        simulation
    }

    /// Makes what follows depend on `seed` alone.
    pub fn reseed(&mut self, seed: u64) {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        // Down to 1, or a small graph would never fill a batch or run out of credit.
        let tuning = Tuning {
            batch_rows: pick(&mut random, &[1, 2, 3, 7, 32, 256, 4096]),
            credit_rows: pick(&mut random, &[1, 2, 5, 64, 32_768]),
            open_scopes: pick(&mut random, &[1, 2, 4]),
            merge_rows: pick(&mut random, &[1, 16, 1 << 20]),
        };
        let restart = |partition: Partition| Partition::new(partition.into_store(), tuning, seed);
        self.partitions = std::mem::take(&mut self.partitions).into_iter().map(restart).collect();
        self.random = random;
    }

    /// Runs the queries together, until nothing is left to happen.
    ///
    /// # Panics
    /// If a query never ends, ends twice, or leaves anything behind.
    pub fn run(&mut self, requests: &[Request]) -> Vec<Answer> {
        for Request { program, limits, cancel } in requests.iter().cloned() {
            self.queries_run += 1;
            let (query, home) = (QueryId(self.queries_run), self.below(self.partitions.len()) as PartitionId);
            self.clients.insert(query, Default::default());
            self.deliver(home, Message::Submit { query, program, limits });
            self.from_clients.extend(cancel.then_some((home, Message::Cancel(query))));
        }
        while self.step() {}
        for partition in &self.partitions {
            assert_eq!(partition.queries(), 0, "partition {} is stuck with, or has kept, a query", partition.id());
        }
        let answer = |(rows, end): (_, Option<Result<(), QueryError>>)| end.expect("every query ends").map(|()| rows);
        std::mem::take(&mut self.clients).into_values().map(answer).collect()
    }

    fn below(&mut self, bound: usize) -> usize {
        self.random.next_u32() as usize % bound
    }

    /// Makes one thing happen, if anything can.
    fn step(&mut self) -> bool {
        self.now += EVENT_TIME;
        if let Some(timer) = self.timers.first_entry().filter(|timer| timer.key().0 <= self.now) {
            let ((_, query), home) = timer.remove_entry();
            self.deliver(home, Message::Timer(query));
        }
        let (links, awake) = (self.links.len(), self.awake.len());
        let choices = links + awake + self.from_clients.len();
        if choices == 0 {
            return false;
        }
        match self.below(choices) {
            link if link < links => self.deliver_on(link),
            turn if turn < links + awake => {
                let (id, budget, now) =
                    (self.awake[turn - links], pick(&mut self.random, &[1, 200, 2000, 50_000]), self.now);
                if !self.partitions[id as usize].work(Budget(budget), &|| now.as_nanos() as u64) {
                    self.awake.swap_remove(turn - links);
                }
                self.perform_effects(id);
            }
            // Clients are slow, so that a cancellation can fall anywhere in a query.
            client if links + awake == 0 || self.below(8) == 0 => {
                let (home, message) = self.from_clients.swap_remove(client - links - awake);
                self.deliver(home, message);
            }
            _ => {}
        }
        true
    }

    fn deliver_on(&mut self, link: usize) {
        let Some((&key, letters)) = self.links.iter_mut().nth(link) else { return };
        let letter = letters.pop_front().expect("an empty link is removed");
        if letters.is_empty() {
            self.links.remove(&key);
        }
        self.deliver(key.1, Message::Letter(letter));
    }

    fn deliver(&mut self, to: PartitionId, message: Message) {
        self.partitions[to as usize].handle(message);
        if !self.awake.contains(&to) {
            self.awake.push(to);
        }
        self.perform_effects(to);
    }

    fn perform_effects(&mut self, from: PartitionId) {
        while let Some(effect) = self.partitions[from as usize].poll_effect() {
            match effect {
                Effect::Send(to, letter) => self.links.entry((from, to)).or_default().push_back(letter),
                Effect::Timer(query, after) => drop(self.timers.insert((self.now + after, query), from)),
                Effect::Results { query, rows, receipt } => {
                    self.open_client(query).0.extend(rows);
                    self.from_clients.extend(receipt.then_some((from, Message::Receipt(query))));
                }
                Effect::Finished(query, outcome) => {
                    self.open_client(query).1 = Some(outcome);
                    self.timers.retain(|(_, timed), _| *timed != query);
                }
            }
        }
    }

    fn open_client(&mut self, query: QueryId) -> &mut (Vec<(Value, u64)>, Option<Result<(), QueryError>>) {
        self.clients.get_mut(&query).filter(|client| client.1.is_none()).expect("a client hears nothing after the end")
    }
}

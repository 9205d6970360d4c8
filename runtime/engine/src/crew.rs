//! The seats, and the loop that any thread runs while it holds some. It moves messages and decides nothing.

use std::collections::{HashMap, VecDeque};
use std::hash::{BuildHasher, RandomState};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Instant;

use pstm_graph::store::Store;
use pstm_graph::{IdKey, Layout, PartitionId};
use pstm_machine::{Budget, Effect, Message, QueryError, QueryId, Topology, Tuning, Turn, Worker};
use pstm_plan::Program;

use crate::client::Inbox;
use crate::mailbox::Mailbox;
use crate::sync::{AtomicU64, Mutex, Ordering, lock};
use crate::timers::Timers;

/// What a partition does between two looks at its mailbox: some tens of microseconds.
const TURN: Budget = Budget(16_384);

type Mail = (PartitionId, Message);

pub(crate) struct Crew {
    seats: Vec<Seat>,
    topology: Topology,
    tuning: Tuning,
    clients: Mutex<HashMap<QueryId, Arc<Inbox>>>,
    queries_started: AtomicU64,
    timers: Timers,
    began: Instant,
}

/// A worker's place. Aligned so that two seats never share a cache line.
#[repr(align(128))]
struct Seat {
    mailbox: Mailbox<Mail>,
    /// Locked only by the seat's holder.
    desk: Mutex<Desk>,
}

struct Desk {
    worker: Worker,
    mail: Vec<Mail>,
}

/// The seats that one thread holds.
pub(crate) type Held = VecDeque<usize>;

fn fresh_seed() -> u64 {
    RandomState::new().hash_one(0)
}

impl Crew {
    pub(crate) fn new(stores: Vec<Store>, workers: usize, tuning: Tuning) -> Self {
        let topology = Topology { nodes: 1, workers_per_node: workers as u32, partitions: stores.len() as u32 };
        let mut shares: Vec<Vec<Store>> = (0..workers).map(|_| Vec::new()).collect();
        stores.into_iter().for_each(|store| shares[topology.worker_of(store.partition()) as usize].push(store));
        let seat = |stores| {
            let desk = Desk { worker: Worker::new(stores, topology, tuning, fresh_seed()), mail: Vec::new() };
            Seat { mailbox: Mailbox::new(), desk: Mutex::new(desk) }
        };
        Self {
            seats: shares.into_iter().map(seat).collect(),
            topology,
            tuning,
            clients: Mutex::default(),
            queries_started: AtomicU64::new(0),
            timers: Timers::default(),
            began: Instant::now(),
        }
    }

    /// Chooses a new query's home, and gives it an id that names that home.
    pub(crate) fn enrol(&self, program: &Program, inbox: Arc<Inbox>) -> (QueryId, PartitionId) {
        let (number, partitions) = (self.queries_started.fetch_add(1, Ordering::Relaxed), self.topology.partitions);
        let anchored = program.anchor().map(|id| Layout::new(partitions).place(IdKey::of(id)));
        let home = anchored.unwrap_or((number % u64::from(partitions)) as PartitionId);
        let query = QueryId(number * u64::from(partitions) + u64::from(home));
        lock(&self.clients).insert(query, inbox);
        (query, home)
    }

    fn home_of(&self, query: QueryId) -> PartitionId {
        (query.0 % u64::from(self.topology.partitions)) as PartitionId
    }

    pub(crate) fn seat_of(&self, partition: PartitionId) -> usize {
        self.topology.worker_of(partition) as usize
    }

    pub(crate) fn post(&self, to: PartitionId, message: Message, held: &mut Held) {
        let seat = self.seat_of(to);
        if self.seats[seat].mailbox.post((to, message)) {
            held.push_back(seat);
        }
    }

    /// Posts from a thread that has other things to do.
    pub(crate) fn post_and_leave(&self, to: PartitionId, message: Message) {
        let mut held = Held::new();
        self.post(to, message, &mut held);
        self.offer_all(&mut held);
    }

    pub(crate) fn offer_all(&self, held: &mut Held) {
        held.drain(..).for_each(|seat| self.seats[seat].mailbox.offer());
    }

    pub(crate) fn offer_all_but(&self, kept: usize, held: &mut Held) {
        held.iter().filter(|&&seat| seat != kept).for_each(|&seat| self.seats[seat].mailbox.offer());
        held.retain(|&seat| seat == kept);
    }

    /// Waits briefly for `seat` to be offered, or until `enough`.
    pub(crate) fn watch(&self, seat: usize, held: &mut Held, enough: impl Fn() -> bool) {
        held.extend(self.seats[seat].mailbox.watch(enough).then_some(seat));
    }

    /// A worker's life.
    pub(crate) fn serve(&self, own: usize) {
        let mut held = Held::new();
        while self.seats[own].mailbox.sleep() {
            held.push_back(own);
            while let Some((_, busy)) = self.take_turn(&mut held) {
                if busy {
                    self.offer_all_but(own, &mut held);
                }
                if held.is_empty() {
                    self.watch(own, &mut held, || false);
                }
            }
        }
    }

    /// Works for one turn in the first seat held. Returns that seat, and whether it has more to do than fitted the
    /// turn, in which case the other seats held are worth waking a thread for.
    pub(crate) fn take_turn(&self, held: &mut Held) -> Option<(usize, bool)> {
        let seat = held.pop_front()?;
        let Seat { mailbox, desk } = &self.seats[seat];
        let desk = &mut *lock(desk);
        if !mailbox.collect(&mut desk.mail) {
            held.clear();
            return None;
        }
        let turn =
            catch_unwind(AssertUnwindSafe(|| self.work(desk, held))).unwrap_or_else(|_| self.recover(desk, held));

        if turn != Turn::Idle || !mailbox.vacate() {
            held.push_back(seat);
        }
        Some((seat, turn == Turn::Busy))
    }

    /// Reads a held seat's mail and vacates the seat, if that leaves nothing to do there. Returns whether it did.
    pub(crate) fn tidy(&self, seat: usize) -> bool {
        let Seat { mailbox, desk } = &self.seats[seat];
        let Desk { worker, mail } = &mut *lock(desk);
        let is_open = mailbox.collect(mail);
        mail.drain(..).for_each(|(to, message)| worker.handle(to, message));
        is_open && worker.is_idle() && mailbox.vacate()
    }

    fn work(&self, Desk { worker, mail }: &mut Desk, held: &mut Held) -> Turn {
        mail.drain(..).for_each(|(to, message)| worker.handle(to, message));
        let turn = worker.work(TURN, &|| self.began.elapsed().as_nanos() as u64);
        while let Some(effect) = worker.poll_effect() {
            self.perform(effect, held);
        }
        turn
    }

    fn perform(&self, effect: Effect, held: &mut Held) {
        match effect {
            Effect::Send(letter) => self.post(letter.to(), Message::Letter(letter), held),
            Effect::Transmit(..) => unreachable!("there is only one node"),
            Effect::Observed(partition, observation) => tracing::trace!(partition, ?observation),
            Effect::Timer(query, alarm, after) => self.timers.set(query, alarm, after),
            Effect::Results { query, rows, receipt } => {
                let inbox = lock(&self.clients).get(&query).cloned();
                inbox.inspect(|inbox| inbox.deliver(rows, receipt));
            }
            Effect::Finished(query, outcome) => {
                tracing::debug!(query = query.0, ?outcome, "finished");
                self.timers.clear(query);
                let inbox = lock(&self.clients).remove(&query);
                inbox.inspect(|inbox| inbox.finish(outcome));
            }
        }
    }

    /// After a panic in the machine, weight may be lost. Every query under way is failed, so that none hangs.
    fn recover(&self, desk: &mut Desk, held: &mut Held) -> Turn {
        tracing::error!("the machine panicked; failing the queries under way");
        desk.worker = Worker::new(desk.worker.take_stores(), self.topology, self.tuning, fresh_seed());
        for (query, inbox) in std::mem::take(&mut *lock(&self.clients)) {
            inbox.finish(Err(QueryError::Internal("the engine hit a bug, and dropped the queries under way".into())));
            self.post(self.home_of(query), Message::Cancel(query), held);
        }
        Turn::Idle
    }

    /// The timer thread's life.
    pub(crate) fn keep_time(&self) {
        while let Some((query, alarm)) = self.timers.next() {
            self.post_and_leave(self.home_of(query), Message::Alarm(query, alarm));
        }
    }

    pub(crate) fn stop(&self) {
        self.seats.iter().for_each(|seat| seat.mailbox.close());
        self.timers.stop();
    }
}

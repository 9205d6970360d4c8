//! The seats, and the loop that any thread runs while it holds some. It moves messages and decides nothing.

use std::collections::{HashMap, VecDeque};
use std::hash::{BuildHasher, RandomState};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::time::Instant;

use pstm_graph::PartitionId;
use pstm_graph::store::Store;
use pstm_machine::{Budget, Effect, Message, Partition, QueryError, QueryId, Tuning};

use crate::client::Inbox;
use crate::mailbox::Mailbox;
use crate::sync::{Mutex, Ordering, lock};
use crate::timers::Timers;

/// What a partition does between two looks at its mailbox: some tens of microseconds.
const TURN: Budget = Budget(16_384);

type Mail = (PartitionId, Message);

pub(crate) struct Crew {
    seats: Vec<Seat>,
    partitions: u64,
    clients: Mutex<HashMap<QueryId, Arc<Inbox>>>,
    queries_started: AtomicU64,
    timers: Timers,
    began: Instant,
}

/// Partition `p` is at seat `p % seats`. Aligned so that two seats never share a cache line.
#[repr(align(128))]
struct Seat {
    mailbox: Mailbox<Mail>,
    /// Locked only by the seat's holder.
    desk: Mutex<Desk>,
}

#[derive(Default)]
struct Desk {
    partitions: Vec<Partition>,
    /// The positions in `partitions` of those that may have work, and for each position whether it is listed.
    awake: VecDeque<usize>,
    is_awake: Vec<bool>,
    mail: Vec<Mail>,
}

/// The seats that one thread holds.
pub(crate) type Held = VecDeque<usize>;

impl Crew {
    pub(crate) fn new(stores: Vec<Store>, workers: usize, tuning: Tuning) -> Self {
        let (partitions, seed) = (stores.len() as u64, RandomState::new().hash_one(0));
        let mut desks: Vec<Desk> = (0..workers).map(|_| Desk::default()).collect();
        for store in stores {
            let desk = &mut desks[store.partition() as usize % workers];
            desk.partitions.push(Partition::new(store, tuning, seed));
            desk.is_awake.push(false);
        }
        Self {
            seats: desks.into_iter().map(|desk| Seat { mailbox: Mailbox::new(), desk: Mutex::new(desk) }).collect(),
            partitions,
            clients: Mutex::default(),
            queries_started: AtomicU64::new(0),
            timers: Timers::default(),
            began: Instant::now(),
        }
    }

    /// Names a new query, and chooses its home.
    pub(crate) fn enrol(&self, inbox: Arc<Inbox>) -> (QueryId, PartitionId) {
        let number = self.queries_started.fetch_add(1, Ordering::Relaxed);
        lock(&self.clients).insert(QueryId(number), inbox);
        (QueryId(number), (number % self.partitions) as PartitionId)
    }

    pub(crate) fn seat_of(&self, partition: PartitionId) -> usize {
        partition as usize % self.seats.len()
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

    /// Waits briefly for `seat` to be offered, or until `enough`.
    pub(crate) fn watch(&self, seat: usize, held: &mut Held, enough: impl Fn() -> bool) {
        held.extend(self.seats[seat].mailbox.watch(enough).then_some(seat));
    }

    /// A worker's life.
    pub(crate) fn serve(&self, own: usize) {
        let mut held = Held::new();
        while self.seats[own].mailbox.sleep() {
            held.push_back(own);
            while let Some((seat, busy)) = self.take_turn(&mut held) {
                if busy && seat != own {
                    self.offer_all(&mut held);
                }
                if held.is_empty() {
                    self.watch(own, &mut held, || false);
                }
            }
        }
    }

    /// Works for one turn in the first seat held. Returns that seat, and whether it has more to do than fitted the
    /// turn. If so it is the only seat still held: the others are worth waking a thread for.
    pub(crate) fn take_turn(&self, held: &mut Held) -> Option<(usize, bool)> {
        let seat = held.pop_front()?;
        let Seat { mailbox, desk } = &self.seats[seat];
        let desk = &mut *lock(desk);
        if !mailbox.collect(&mut desk.mail) {
            held.clear();
            return None;
        }
        let busy =
            catch_unwind(AssertUnwindSafe(|| self.work(desk, held))).unwrap_or_else(|_| self.recover(desk, held));
        if busy {
            self.offer_all(held);
        }
        if busy || !desk.awake.is_empty() || !mailbox.vacate() {
            held.push_back(seat);
        }
        Some((seat, busy))
    }

    fn work(&self, desk: &mut Desk, held: &mut Held) -> bool {
        for (to, message) in desk.mail.drain(..) {
            let at = to as usize / self.seats.len();
            desk.partitions[at].handle(message);
            if !std::mem::replace(&mut desk.is_awake[at], true) {
                desk.awake.push_back(at);
            }
        }
        let Some(at) = desk.awake.pop_front() else { return false };
        let partition = &mut desk.partitions[at];
        desk.is_awake[at] = false;
        let busy = partition.work(TURN, &|| self.began.elapsed().as_nanos() as u64);
        if busy {
            desk.is_awake[at] = true;
            desk.awake.push_back(at);
        }
        while let Some(effect) = partition.poll_effect() {
            self.perform(partition.id(), effect, held);
        }
        busy
    }

    fn perform(&self, from: PartitionId, effect: Effect, held: &mut Held) {
        match effect {
            Effect::Send(to, letter) => self.post(to, Message::Letter(letter), held),
            Effect::Timer(query, after) => self.timers.set(query, from, after),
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
    fn recover(&self, desk: &mut Desk, held: &mut Held) -> bool {
        tracing::error!("the machine panicked; failing the queries under way");
        desk.partitions.iter_mut().for_each(Partition::forget_queries);
        for (query, inbox) in std::mem::take(&mut *lock(&self.clients)) {
            inbox.finish(Err(QueryError::Internal("the engine hit a bug, and dropped the queries under way".into())));
            self.post((query.0 % self.partitions) as PartitionId, Message::Cancel(query), held);
        }
        false
    }

    /// The timer thread's life.
    pub(crate) fn keep_time(&self) {
        while let Some((query, home)) = self.timers.next() {
            self.post_and_leave(home, Message::Timer(query));
        }
    }

    pub(crate) fn stop(&self) {
        self.seats.iter().for_each(|seat| seat.mailbox.close());
        self.timers.stop();
    }
}

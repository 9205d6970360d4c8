//! A seat's mailbox, which also says who may sit in the seat.
//!
//! Mail is never left with nobody to read it: whoever posts to a seat that nobody holds takes it, and must either work there or
//! offer it; a seat is vacated only with its mailbox empty; and an offer wakes the worker unless someone is watching.

use crate::sync::{AtomicBool, Condvar, Mutex, Ordering, lock, spin_until, wait};

pub(crate) struct Mailbox<T> {
    state: Mutex<State<T>>,
    woken: Condvar,
    /// Whether the seat is offered, for watchers to poll without the lock.
    offered: AtomicBool,
}

struct State<T> {
    mail: Vec<T>,
    seat: Seat,
    /// The threads that will look for an offer before they do anything else.
    watchers: usize,
    worker_sleeps: bool,
    closed: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Seat {
    Empty,
    Held,
    /// There is work, for whoever takes it first.
    Offered,
}

impl<T> Mailbox<T> {
    pub(crate) fn new() -> Self {
        let state = State { mail: Vec::new(), seat: Seat::Empty, watchers: 0, worker_sleeps: false, closed: false };
        Self { state: Mutex::new(state), woken: Condvar::new(), offered: AtomicBool::new(false) }
    }

    /// Returns whether the caller now holds the seat.
    #[must_use]
    pub(crate) fn post(&self, item: T) -> bool {
        let mut state = lock(&self.state);
        state.mail.push(item);
        self.offered.store(false, Ordering::Relaxed);
        std::mem::replace(&mut state.seat, Seat::Held) != Seat::Held
    }

    /// For the holder: swaps the mail into `mail`, which must be empty. Returns whether the mailbox is still open.
    pub(crate) fn collect(&self, mail: &mut Vec<T>) -> bool {
        let mut state = lock(&self.state);
        std::mem::swap(&mut state.mail, mail);
        !state.closed
    }

    /// For the holder: gives the seat up, unless there is mail. Returns whether it did.
    #[must_use]
    pub(crate) fn vacate(&self) -> bool {
        let mut state = lock(&self.state);
        if state.mail.is_empty() {
            state.seat = Seat::Empty;
        }
        state.mail.is_empty()
    }

    /// For the holder: leaves the seat and its work to another thread.
    pub(crate) fn offer(&self) {
        let mut state = lock(&self.state);
        state.seat = Seat::Offered;
        self.offered.store(true, Ordering::Relaxed);
        let wake = state.watchers == 0 && std::mem::take(&mut state.worker_sleeps);
        drop(state);
        if wake {
            self.woken.notify_one();
        }
    }

    /// Waits briefly for an offer, or until `enough`. Returns whether the caller now holds the seat.
    #[must_use]
    pub(crate) fn watch(&self, enough: impl Fn() -> bool) -> bool {
        lock(&self.state).watchers += 1;
        spin_until(|| self.offered.load(Ordering::Relaxed) || enough());
        let mut state = lock(&self.state);
        state.watchers -= 1;
        self.accept(&mut state)
    }

    /// For the seat's worker: sleeps until it holds the seat. Returns false once the mailbox is closed.
    #[must_use]
    pub(crate) fn sleep(&self) -> bool {
        let mut state = lock(&self.state);
        while !state.closed && !self.accept(&mut state) {
            state.worker_sleeps = true;
            state = wait(&self.woken, state);
        }
        state.worker_sleeps = false;
        !state.closed
    }

    fn accept(&self, state: &mut State<T>) -> bool {
        let offered = state.seat == Seat::Offered;
        if offered {
            state.seat = Seat::Held;
            self.offered.store(false, Ordering::Relaxed);
        }
        offered
    }

    pub(crate) fn close(&self) {
        lock(&self.state).closed = true;
        self.woken.notify_one();
    }
}

//! The mailbox: who reads the mail, and that somebody does.

use std::rc::Rc;

use loom::cell::Cell;
use loom::thread::{JoinHandle, spawn};

use crate::explore::{Reach, explore, explore_race};
use crate::mailbox::Mailbox;

/// A mailbox, and a desk with no lock: loom fails a model in which two threads touch it with no order between them.
struct Seat {
    mailbox: Mailbox<u8>,
    handled: Cell<Vec<u8>>,
    /// The mailbox is closed once this many items have been handled. If one is stranded, the worker sleeps for ever.
    expected: usize,
}

impl Seat {
    fn expecting(expected: usize) -> Rc<Self> {
        Rc::new(Self { mailbox: Mailbox::new(), handled: Cell::new(Vec::new()), expected })
    }

    /// What a holder does.
    fn work(&self) {
        loop {
            let (mut handled, mut mail) = (self.handled.take(), Vec::new());
            self.mailbox.collect(&mut mail);
            handled.extend(mail);
            if handled.len() == self.expected {
                self.mailbox.close();
            }
            self.handled.set(handled);
            if self.mailbox.vacate() {
                return;
            }
        }
    }

    /// Returns whether it took the seat.
    fn post_and_work(&self, item: u8) -> bool {
        self.mailbox.post(item).then(|| self.work()).is_some()
    }

    fn post_and_leave(&self, item: u8) {
        if self.mailbox.post(item) {
            self.mailbox.offer();
        }
    }

    /// Returns whether it took the seat.
    fn watch(&self) -> bool {
        self.mailbox.watch(|| false).then(|| self.work()).is_some()
    }

    fn serve(&self) {
        while self.mailbox.sleep() {
            self.work();
        }
    }

    fn on_thread<T: 'static>(self: &Rc<Self>, life: impl FnOnce(&Self) -> T + 'static) -> JoinHandle<T> {
        let seat = self.clone();
        spawn(move || life(&seat))
    }
}

#[test]
fn mail_is_handled_once_in_order_by_one_holder_at_a_time() {
    explore(Reach::Exhaustive, || {
        let seat = Seat::expecting(4);
        let other = seat.on_thread(|seat| [10, 11].map(|item| seat.post_and_work(item)));
        seat.post_and_work(0);
        seat.post_and_work(1);
        other.join().unwrap();
        let by_sender: (Vec<u8>, Vec<u8>) = seat.handled.take().iter().partition(|&&item| item < 10);
        assert_eq!(by_sender, (vec![0, 1], vec![10, 11]));
    });
}

#[test]
fn an_idle_seat_is_claimed_by_whoever_posts_to_it() {
    explore_race(Reach::Exhaustive, &["one for all", "two in turn", "each in turn"], || {
        let seat = Seat::expecting(3);
        let others = [1, 2].map(|item| seat.on_thread(move |seat| seat.post_and_work(item)));
        let own = seat.post_and_work(0);
        let claims = others.map(|other| other.join().unwrap()).into_iter().chain([own]).filter(|&claim| claim).count();
        let mut handled = seat.handled.take();
        handled.sort_unstable();
        assert_eq!(handled, [0, 1, 2]);
        ["nobody", "one for all", "two in turn", "each in turn"][claims]
    });
}

#[test]
fn an_offer_wakes_a_worker_that_is_going_to_sleep() {
    explore(Reach::Exhaustive, || {
        let seat = Seat::expecting(2);
        let worker = seat.on_thread(Seat::serve);
        seat.post_and_leave(0);
        seat.post_and_leave(1);
        worker.join().unwrap();
        assert_eq!(seat.handled.take(), [0, 1]);
    });
}

#[test]
fn an_offer_is_not_lost_to_a_watcher_that_is_giving_up() {
    explore_race(Reach::Exhaustive, &["watcher", "worker"], || {
        let seat = Seat::expecting(1);
        let (worker, watcher) = (seat.on_thread(Seat::serve), seat.on_thread(Seat::watch));
        seat.post_and_leave(0);
        worker.join().unwrap();
        let watcher_took_it = watcher.join().unwrap();
        assert_eq!(seat.handled.take(), [0]);
        if watcher_took_it { "watcher" } else { "worker" }
    });
}

#[test]
fn an_offered_seat_goes_to_one_of_a_poster_a_watcher_and_the_worker() {
    explore(Reach::Preemptions(3), || {
        let seat = Seat::expecting(2);
        let (worker, watcher) = (seat.on_thread(Seat::serve), seat.on_thread(Seat::watch));
        seat.post_and_leave(0);
        seat.post_and_work(1);
        worker.join().unwrap();
        watcher.join().unwrap();
        assert_eq!(seat.handled.take(), [0, 1]);
    });
}

#[test]
fn closing_ends_the_worker_whatever_it_is_doing() {
    explore_race(Reach::Exhaustive, &["handled", "dropped"], || {
        let seat = Seat::expecting(usize::MAX);
        let (worker, sender) = (seat.on_thread(Seat::serve), seat.on_thread(|seat| seat.post_and_leave(0)));
        seat.mailbox.close();
        worker.join().unwrap();
        sender.join().unwrap();
        if seat.handled.take().is_empty() { "dropped" } else { "handled" }
    });
}

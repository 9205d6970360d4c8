//! The timer thread, which is woken only for a deadline sooner than the one that it sleeps towards.

use std::rc::Rc;
use std::time::Duration;

use loom::thread::spawn;
use pstm_machine::{Alarm, QueryId};

use crate::explore::{Reach, explore, explore_race};
use crate::timers::Timers;

#[test]
fn a_sooner_timer_wakes_a_thread_that_sleeps_towards_a_later_one() {
    explore(Reach::Exhaustive, || {
        let timers = Rc::new(Timers::default());
        let kept = timers.clone();
        let keeper = spawn(move || [kept.next(), kept.next()].map(|due| due.map(|(query, _)| query)));
        timers.set(QueryId(0), Alarm::Timeout, Duration::from_secs(60));
        timers.set(QueryId(1), Alarm::Timeout, Duration::ZERO);
        timers.set(QueryId(2), Alarm::Timeout, Duration::ZERO);
        assert_eq!(keeper.join().unwrap(), [Some(QueryId(1)), Some(QueryId(2))]);
    });
}

#[test]
fn a_timer_fires_at_most_once_as_it_is_cleared_and_the_thread_is_stopped() {
    explore_race(Reach::Exhaustive, &["cleared", "fired"], || {
        let timers = Rc::new(Timers::default());
        let kept = timers.clone();
        let keeper = spawn(move || std::iter::from_fn(|| kept.next()).count());
        timers.set(QueryId(0), Alarm::Timeout, Duration::ZERO);
        timers.clear(QueryId(0));
        timers.stop();
        ["cleared", "fired"][keeper.join().unwrap()]
    });
}

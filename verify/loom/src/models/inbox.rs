//! A client's inbox.

use std::rc::Rc;

use loom::thread::spawn;
use pstm_graph::Value;

use crate::client::{Delivery, Inbox};
use crate::explore::{Reach, explore};

#[test]
fn a_client_is_woken_for_every_result_and_then_for_the_end() {
    explore(Reach::Exhaustive, || {
        let inbox = Rc::new(Inbox::default());
        let sender = inbox.clone();
        let machine = spawn(move || {
            (0..3).for_each(|number| sender.deliver(vec![(Value::Int(number), 1)], false));
            sender.finish(Ok(()));
        });
        for number in 0..3 {
            assert!(matches!(inbox.take(), Delivery::Results(rows, _) if rows == [(Value::Int(number), 1)]));
        }
        assert!(matches!(inbox.take(), Delivery::End(Ok(()))));
        machine.join().unwrap();
    });
}

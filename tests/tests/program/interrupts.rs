//! Ctrl-C.

use std::io::{BufRead, BufReader};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::json;

use crate::harness::{DENSE, ENDLESS_LISTING, ENDLESS_WORK, HUGE_BULK, Pipe, command};

pub(crate) fn interrupt(process: u32) {
    kill(Pid::from_raw(process as i32), Signal::SIGINT).unwrap();
}

#[test]
fn cancels_a_query_that_has_printed_nothing() {
    let mut query = command(&["query", ENDLESS_WORK, "--graph", DENSE, "--format", "json", "--timeout", "60s"]);
    let mut child = query.env("PSTM_LOG", "pstm::query=debug").spawn().unwrap();
    // The log's first line says that the query has started.
    BufReader::new(child.stderr.as_mut().unwrap()).lines().next().unwrap().unwrap();
    interrupt(child.id());
    let output = child.wait_with_output().unwrap();
    let answer: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!((&answer["error"]["code"], output.status.code()), (&json!("cancelled"), Some(1)));
}

#[test]
fn cancels_a_query_that_is_printing_and_the_pipe_goes_on() {
    for query in [ENDLESS_LISTING, HUGE_BULK] {
        let mut pipe = Pipe::open(DENSE, "jsonl", &[]);
        pipe.send(query);
        pipe.send_last("g.inject('next')");
        pipe.line();
        interrupt(pipe.child.id());
        while pipe.line() != "\"next\"" {}
        assert_eq!(pipe.close(), (Some(1), "error: the query was cancelled\n".to_owned()));
    }
}

#[test]
fn ends_an_idle_pipe() {
    let mut pipe = Pipe::open(DENSE, "json", &[]);
    assert_eq!(pipe.ask("g.inject(1)"), json!([1]));
    interrupt(pipe.child.id());
    let _still_open = pipe.child.stdin.take();
    assert_eq!(pipe.close(), (Some(130), String::new()));
}

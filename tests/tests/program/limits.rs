//! A runaway query stops at its limit, and the next one works.

use serde_json::json;

use crate::harness::{DENSE, ENDLESS_LISTING, ENDLESS_WORK, HUGE_BULK, Pipe};

fn stops(query: &str, option: [&str; 2], code: &str) {
    let mut pipe = Pipe::open(DENSE, "json", &option);
    assert_eq!(pipe.ask(query)["error"]["code"], code, "{query}");
    assert_eq!(pipe.ask("g.V().count()"), json!([300]));
    assert_eq!(pipe.close().0, Some(1));
}

#[test]
fn at_its_timeout_without_passing_a_part_off_as_the_whole() {
    for query in [ENDLESS_WORK, ENDLESS_LISTING, HUGE_BULK] {
        stops(query, ["--timeout", "1s"], "timeout");
    }
}

#[test]
fn at_its_memory_limit() {
    for query in [ENDLESS_LISTING, HUGE_BULK] {
        stops(&format!("{query}.fold()"), ["--memory-limit", "16MiB"], "memory_limit");
    }
}

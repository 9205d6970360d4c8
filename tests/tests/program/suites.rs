//! Real graphs with independent answers.

use std::fs;

use pstm_tests::{air_routes, suite};
use serde_json::json;

use crate::harness::Pipe;

const PARTITIONS: [&str; 3] = ["1", "2", "7"];

#[test]
#[ignore = "needs the air-routes suite in PSTM_SUITES"]
fn every_air_routes_query_gives_its_answer() {
    let folder = suite("air-routes").unwrap();
    let cases = air_routes::cases(&folder).unwrap();
    assert!(!cases.is_empty());
    let mut wrong = Vec::new();
    for partitions in PARTITIONS {
        let mut pipe = Pipe::open(folder.to_str().unwrap(), "json", &["--partitions", partitions, "--timeout", "60s"]);
        for case in &cases {
            let answer = pipe.ask(&case.gremlin);
            if !case.accepts(&answer) {
                wrong.push(format!("{} in {partitions} partitions: {:.300}", case.name, answer.to_string()));
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
#[ignore = "needs the gnutella suite in PSTM_SUITES"]
fn k_hop_counts_on_gnutella_agree_with_its_bfs_depths() {
    let folder = suite("gnutella").unwrap();
    for partitions in PARTITIONS {
        let (vertices, edges) = (folder.join("p2p-31.v"), folder.join("p2p-31.e"));
        let options = ["--graph", edges.to_str().unwrap(), "--partitions", partitions];
        let mut pipe = Pipe::open(vertices.to_str().unwrap(), "json", &options);
        for (step, file) in [("both", "p2p-31-BFS"), ("out", "p2p-31-BFS-directed")] {
            let lines = fs::read_to_string(folder.join("expected").join(file)).unwrap();
            let depths = lines.lines().map(|line| line.split_once(' ').unwrap().1.parse().unwrap());
            let depths: Vec<i64> = depths.filter(|&depth| depth != i64::MAX).collect();
            for k in 1..=depths.iter().max().unwrap() + 1 {
                let within = depths.iter().filter(|&depth| (1..=k).contains(depth)).count();
                let query =
                    format!("g.V(6).as('s').repeat({step}()).times({k}).emit().dedup().where(neq('s')).count()");
                assert_eq!(pipe.ask(&query), json!([within]), "{query} in {partitions} partitions");
            }
        }
    }
}

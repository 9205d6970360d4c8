//! The paper's Figure 1.

use pstm_tests::plain_graph::{Length, PlainGraph, search};
use serde_json::{Value, json};

use crate::harness::{folder, path, pstm};

const FIGURE_1: &str = "\
g.V($start).as('start').
  repeat(out()).times($k).
  emit().dedup().
  where(neq('start')).
  order().by('weight', desc).
  by('id', asc).
  limit(10)
";

#[test]
fn figure_1_agrees_with_a_search_of_the_generated_files() {
    let spec = "gen:social,vertices=20000,edges=200000,seed=5";
    let (files, script) = (folder(&[]), folder(&[("figure-1.gremlin", FIGURE_1)]));
    pstm(&["generate", spec, "--out", path(&files)]).success();
    let graph = PlainGraph::read(files.path()).unwrap();
    let expected = graph.top_ten(search(&[&graph.outgoing()], 1, Length::UpTo(3), |_| true).ends);
    assert_eq!(expected.len(), 10);

    let file = format!("--file={}/figure-1.gremlin", path(&script));
    for (query, source, partitions) in [(FIGURE_1, spec, "1"), (FIGURE_1, spec, "7"), (&file, path(&files), "2")] {
        let options = ["--param", "start=1", "--param", "k=3", "--format", "jsonl", "--partitions", partitions];
        let outcome = pstm(&[&["query", query, "--graph", source][..], &options].concat());
        let ids: Value = outcome.lines().iter().map(|vertex| vertex["id"].clone()).collect();
        assert_eq!(ids, json!(expected), "{source} in {partitions} partitions: {}", outcome.stderr);
    }
}

#[test]
fn figure_1_fills_a_table_on_the_default_graph() {
    let table = pstm(&["query", FIGURE_1, "--graph", "gen:social", "--param", "start=1", "--param", "k=3"]).success();
    let rows: Vec<_> = table.lines().filter(|line| line.starts_with('│')).collect();
    assert!(rows.len() == 11 && rows[0].contains("weight"), "{table}");
}

//! Every query of the external suites parses.

#![expect(clippy::disallowed_methods, reason = "the suites are files")]

use std::fs;
use std::path::PathBuf;

use pstm_lang::gremlin::{STEPS, parse};

fn suites() -> PathBuf {
    std::env::var_os("PSTM_SUITES").expect("PSTM_SUITES names the folder of suites").into()
}

fn assert_all_parse(queries: &[String]) {
    assert!(queries.len() > 100, "only {} queries were found", queries.len());
    for query in queries {
        let traversal = parse(query).unwrap_or_else(|fault| panic!("{}", fault.render(query)));
        for call in traversal.calls {
            assert!(STEPS.contains(&call.name.as_str()), "`{}` is not among the steps", call.name);
        }
    }
}

#[test]
#[ignore = "needs the suites in PSTM_SUITES"]
fn the_gremlin_scenarios_parse() {
    let mut queries = Vec::new();
    for family in fs::read_dir(suites().join("gremlin/features")).unwrap() {
        for file in fs::read_dir(family.unwrap().path()).unwrap() {
            let feature = fs::read_to_string(file.unwrap().path()).unwrap();
            for block in feature.split("\"\"\"").collect::<Vec<_>>().chunks_exact(2) {
                if ["the traversal of", "the graph initializer of"]
                    .iter()
                    .any(|step| block[0].trim_end().ends_with(step))
                {
                    queries.push(block[1].to_owned());
                }
            }
            let checks =
                feature.lines().filter_map(|line| line.split_once("for count of \"")?.1.trim_end().strip_suffix('"'));
            queries.extend(checks.map(|check| check.replace("\\\"", "\"")));
        }
    }
    assert_all_parse(&queries);
}

#[test]
#[ignore = "needs the suites in PSTM_SUITES"]
fn the_air_routes_queries_parse() {
    let cases = fs::read_to_string(suites().join("air-routes/queries.jsonl")).unwrap();
    let query = |line| serde_json::from_str::<serde_json::Value>(line).unwrap()["gremlin"].as_str().unwrap().to_owned();
    assert_all_parse(&cases.lines().map(query).collect::<Vec<_>>());
}

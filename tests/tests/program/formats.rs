//! What each `--format` prints.

use serde_json::json;

use crate::harness::{DENSE, ENDLESS_LISTING, HUGE_BULK, Pipe, folder, json, path, pstm};

const NODES: &str = "~id,~label,name:string,age:int\n1,person,ann,30\n2,person,\"b, \"\"o\"\"\",\n";
const EDGES: &str = "~id,~from,~to,~label,since:int\n7,1,2,knows,2020\n";

fn print(format: &str, query: &str) -> String {
    let graph = folder(&[("nodes.csv", NODES), ("edges.csv", EDGES)]);
    pstm(&["query", query, "--graph", path(&graph), "--format", format]).success()
}

#[test]
fn json_gives_every_type_its_form() {
    let ann = json!({"id": 1, "label": "person", "properties": {"age": 30, "name": "ann"}});
    let knows = json!({"id": 7, "label": "knows", "from": 1, "to": 2, "properties": {"since": 2020}});
    for (query, expected) in [
        ("g.V(1)", json!([ann])),
        ("g.E()", json!([knows])),
        ("g.V(99)", json!([])),
        ("g.V(1).outE().path()", json!([[ann, knows]])),
        ("g.V().groupCount().by(out().count())", json!([{"0": 1, "1": 1}])),
        ("g.V().groupCount().by(label).unfold()", json!([{"person": 2}])),
        ("g.inject(null, true, 1.5d, NaN, -Infinity, {1})", json!([null, true, 1.5, "NaN", "-Infinity", [1]])),
        ("g.inject(datetime('2020-01-02T03:04:05Z'))", json!(["2020-01-02T03:04:05Z"])),
    ] {
        assert_eq!(json(&print("json", query)), expected, "{query}");
    }
    assert_eq!(print("json", "g.inject(123456789012345678901234567890n)"), "[123456789012345678901234567890]\n");
}

#[test]
fn jsonl_gives_a_line_per_result() {
    assert_eq!(print("jsonl", "g.inject(1, 'a', [2])"), "1\n\"a\"\n[2]\n");
    assert_eq!(print("jsonl", "g.V(99)"), "");
}

#[test]
fn csv_heads_every_column_that_any_result_has() {
    let expected = "~id,~label,name,age\n2,person,\"b, \"\"o\"\"\",\n1,person,ann,30\n";
    assert_eq!(print("csv", "g.V().order().by(T.id, desc)"), expected);
    assert_eq!(print("csv", "g.E()"), "~id,~label,~from,~to,since\n7,knows,1,2,2020\n");
    assert_eq!(print("csv", "g.inject([1, 2], null)"), "value\n\"[1,2]\"\n\"\"\n");
}

#[test]
fn csv_keeps_formulas_as_text_and_numbers_as_numbers() {
    assert_eq!(print("csv", "g.inject('=1+1', '@a', '-2', -2)"), "value\n'=1+1\n'@a\n'-2\n-2\n");
    assert_eq!(print("csv", "g.inject(['=k': '+v'])"), "'=k\n'+v\n");
}

#[test]
fn a_table_aligns_its_columns() {
    let expected = "\
┌──────┬─────┐
│ name ┆ out │
╞══════╪═════╡
│ ann  ┆   1 │
│ ann  ┆   1 │
└──────┴─────┘
";
    assert_eq!(print("table", "g.V(1, 1).project('name', 'out').by('name').by(out().count())"), expected);
}

#[test]
fn a_lone_element_is_listed_downwards() {
    let table = print("table", "g.V(1)");
    assert!(table.contains("│ ~label ┆ person │") && table.contains("│ name   ┆ ann    │"), "{table}");
}

#[test]
fn a_plan_prints_as_plain_lines() {
    let plan = json(&print("json", "g.V(1).out().explain()"));
    assert_eq!(print("table", "g.V(1).out().explain()").trim_end(), plan[0].as_str().unwrap().trim_end());
}

#[test]
fn control_characters_are_spelled_out() {
    let query = r"g.inject('\u001b[2J\u009b\u007f')";
    assert_eq!(print("json", query), "[\"\\u001b[2J\\u009b\\u007f\"]\n");
    assert!(print("table", query).contains(r"\u{1b}[2J\u{9b}\u{7f}"));
    assert_eq!(print("table", r"g.inject('a\n\u001b')"), "a\n\\u{1b}\n");
}

#[test]
fn an_answer_too_long_for_memory_comes_out_whole() {
    let run = |format, query: &str| pstm(&["query", query, "--graph", DENSE, "--format", format]).success();
    let listing = format!("{ENDLESS_LISTING}.limit(200000)");
    let line = run("json", &listing);
    assert!(line.len() > 5 << 20 && line.lines().count() == 1);
    assert_eq!(json(&line).as_array().unwrap().len(), 200_000);
    assert_eq!(run("csv", &format!("{listing}.project('walk')")).lines().count(), 200_001);
}

#[test]
fn an_endless_answer_streams_until_its_reader_leaves() {
    for format in ["jsonl", "csv", "table"] {
        for query in [ENDLESS_LISTING, HUGE_BULK] {
            let mut pipe = Pipe::open(DENSE, format, &[]);
            pipe.send_last(query);
            (0..3000).for_each(|_| assert_ne!(pipe.line(), ""));
            pipe.stop_reading();
            assert_eq!(pipe.close(), (Some(0), String::new()), "{query} as {format}");
        }
    }
}

#[test]
fn a_parameter_is_json_or_else_text() {
    let bindings = ["--param", "a=3", "--param", "b=') + 1", "--param", r#"c={"k":[1.5,null]}"#];
    let arguments = ["query", "g.inject(a, $a, b, c)", "--graph", "gen:empty", "--format", "json"];
    assert_eq!(pstm(&[&arguments[..], &bindings].concat()).lines(), [json!([3, 3, "') + 1", {"k": [1.5, null]}])]);
}

//! The air-routes suite: a real graph, and queries with the answers that TinkerGraph gives.

use std::path::PathBuf;

use pstm_graph::Value;
use pstm_graph::value::Text;
use pstm_verify::{Dataset, EdgeData, PropertyData, VertexData};
use serde_json::Value as Json;

type Properties = Vec<(Text, Value)>;

fn file(name: &str) -> PathBuf {
    let suites = std::env::var_os("PSTM_SUITES").expect("PSTM_SUITES should name the folder of the suites");
    PathBuf::from(suites).join("air-routes").join(name)
}

/// Each row's `~` cells, and its properties. This reads the files without the product's loader.
fn table(name: &str) -> Vec<(Vec<String>, Properties)> {
    let mut reader = csv::Reader::from_path(file(name)).unwrap();
    let headings = reader.headers().unwrap().clone();
    let row = |record: csv::Result<csv::StringRecord>| {
        let (mut structure, mut properties) = (Vec::new(), Vec::new());
        for (heading, cell) in headings.iter().zip(&record.unwrap()).filter(|(_, cell)| !cell.is_empty()) {
            match heading.split_once(':') {
                None => structure.push(cell.to_owned()),
                Some((key, "int")) => properties.push((key.into(), Value::Int(cell.parse().unwrap()))),
                Some((key, "double")) => properties.push((key.into(), Value::Double(cell.parse().unwrap()))),
                Some((key, _)) => properties.push((key.into(), cell.into())),
            }
        }
        (structure, properties)
    };
    reader.records().map(row).collect()
}

pub(crate) fn dataset() -> Dataset {
    let id = |cell: &str| Value::Long(cell.parse().unwrap());
    let vertices = table("nodes.csv").into_iter().map(|(cells, properties)| VertexData {
        id: id(&cells[0]),
        label: cells[1].as_str().into(),
        properties: properties.into_iter().map(|(key, value)| PropertyData::new(&key, value)).collect(),
    });
    let edges = table("edges.csv").into_iter().map(|(cells, properties)| EdgeData {
        id: id(&cells[0]),
        from: id(&cells[1]),
        to: id(&cells[2]),
        label: cells[3].as_str().into(),
        properties,
    });
    Dataset { vertices: vertices.collect(), edges: edges.collect() }
}

pub(crate) struct Case {
    pub(crate) name: String,
    pub(crate) query: String,
    is_ordered: bool,
    answer: Vec<Json>,
}

pub(crate) fn cases() -> Vec<Case> {
    let case = |line| {
        let json: Json = serde_json::from_str(line).unwrap();
        Case {
            name: json["name"].as_str().unwrap().into(),
            query: json["gremlin"].as_str().unwrap().into(),
            is_ordered: json["ordered"].as_bool().unwrap(),
            answer: json["answer"].as_array().unwrap().clone(),
        }
    };
    let cases: Vec<_> = std::fs::read_to_string(file("queries.jsonl")).unwrap().lines().map(case).collect();
    assert_eq!(cases.len(), 106);
    cases
}

impl Case {
    pub(crate) fn check(&self, rows: &[(Value, u64)]) -> Result<(), String> {
        let mut missing: Vec<&Json> = self.answer.iter().collect();
        for value in rows.iter().flat_map(|(value, bulk)| (0..*bulk).map(move |_| value)) {
            let mut candidates = missing.iter().take(if self.is_ordered { 1 } else { usize::MAX });
            let found = candidates.position(|json| is_written_as(value, json));
            missing.remove(found.ok_or_else(|| format!("{value} is not in the answer, or not at that place"))?);
        }
        missing.first().map_or(Ok(()), |json| Err(format!("{json} is missing")))
    }
}

fn is_written_as(value: &Value, json: &Json) -> bool {
    match (value, json) {
        (Value::Text(text), _) => json.as_str() == Some(text),
        (Value::Double(number), Json::Number(written)) if written.is_f64() => {
            written.as_f64().is_some_and(|written| (number - written).abs() <= 1e-9 * written.abs())
        }
        (Value::List(items), Json::Array(written)) => {
            items.len() == written.len() && items.iter().zip(written).all(|(item, json)| is_written_as(item, json))
        }
        (Value::Map(pairs), Json::Object(written)) => {
            let is_there = |(key, value): &(Value, Value)| {
                key.as_text().and_then(|key| written.get(key)).is_some_and(|json| is_written_as(value, json))
            };
            pairs.len() == written.len() && pairs.iter().all(is_there)
        }
        (Value::Path(path), _) => is_written_as(&Value::list(path.objects()), json),
        (Value::Entry(entry), _) => is_written_as(&Value::map(vec![(entry[0].clone(), entry[1].clone())]), json),
        _ => json.is_i64() && value.as_integer() == json.as_i64(),
    }
}

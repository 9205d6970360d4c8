//! Spreads results over named columns, for the `table` and `csv` formats.

use std::collections::HashMap;

use pstm::value::{Token, Value};

/// The columns met so far, in the order met.
#[derive(Default)]
pub(super) struct Columns {
    pub(super) names: Vec<String>,
    /// Keys that print alike, as `1` and `'1'` do, get a column each.
    positions: HashMap<String, Vec<usize>>,
}

impl Columns {
    /// The cells of a result, by column. Adds the columns that it is the first to need.
    pub(super) fn row(&mut self, result: Value) -> Vec<Option<Value>> {
        let mut row = vec![None; self.names.len()];
        for (name, value) in fields(result) {
            let free = self.positions.get(&name).and_then(|all| all.iter().find(|&&at| row[at].is_none()));
            if let Some(&at) = free {
                row[at] = Some(value);
            } else {
                self.positions.entry(name.clone()).or_default().push(row.len());
                self.names.push(name);
                row.push(Some(value));
            }
        }
        row
    }
}

/// Whether a result is spread over columns of its own, rather than put under `value`.
pub(super) fn has_fields(result: &Value) -> bool {
    matches!(result, Value::Map(_) | Value::Entry(_) | Value::Vertex(_) | Value::Edge(_) | Value::Property(_))
}

/// Structure is headed `~id`, `~label`, `~from` and `~to`, as in Gremlin CSV, apart from any property.
pub(super) fn fields(result: Value) -> Vec<(String, Value)> {
    match result {
        Value::Map(pairs) if !pairs.is_empty() => pairs.into_iter().map(|(key, value)| (heading(key), value)).collect(),
        Value::Entry(entry) => named([("key", entry.0), ("value", entry.1)]),
        Value::Property(property) => named([("key", property.key().into()), ("value", property.value())]),
        Value::Vertex(vertex) => {
            let mut fields = named([("~id", vertex.id()), ("~label", vertex.label().into())]);
            for run in vertex.properties().collect::<Vec<_>>().chunk_by(|left, right| left.0 == right.0) {
                let value = match run {
                    [(_, only)] => only.clone(),
                    _ => Value::List(run.iter().map(|(_, value)| value.clone()).collect()),
                };
                fields.push((run[0].0.to_owned(), value));
            }
            fields
        }
        Value::Edge(edge) => {
            let identity = [("~id", edge.id()), ("~label", edge.label().into())];
            let ends = [("~from", edge.source_id()), ("~to", edge.target_id())];
            named(identity.into_iter().chain(ends).chain(edge.properties()))
        }
        other => named([("value", other)]),
    }
}

fn named<'a>(fields: impl IntoIterator<Item = (&'a str, Value)>) -> Vec<(String, Value)> {
    fields.into_iter().map(|(name, value)| (name.to_owned(), value)).collect()
}

fn heading(key: Value) -> String {
    match key {
        Value::Token(Token::Id | Token::Label) => format!("~{key}"),
        _ => key.to_string(),
    }
}

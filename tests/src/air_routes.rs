//! The air-routes suite: queries on a real graph, with TinkerGraph's answers.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use serde::Deserialize;
use serde_json::Value;

/// How far a fraction may be from the right one, relatively.
const TOLERANCE: f64 = 1e-9;

/// A query and its answer.
#[derive(Deserialize)]
pub struct Case {
    /// A unique name.
    pub name: String,
    /// The query.
    pub gremlin: String,
    /// Whether the order of the results matters.
    pub ordered: bool,
    /// All the results.
    pub answer: Vec<Value>,
}

/// The cases of the suite in `folder`.
pub fn cases(folder: &Path) -> Result<Vec<Case>> {
    let file = folder.join("queries.jsonl");
    let lines = fs::read_to_string(&file).with_context(|| format!("cannot read {}", file.display()))?;
    lines.lines().map(|line| Ok(serde_json::from_str(line)?)).collect()
}

impl Case {
    /// Whether `results` is an array of the right results.
    pub fn accepts(&self, results: &Value) -> bool {
        let Value::Array(results) = results else { return false };
        if self.ordered {
            return all_alike(results, &self.answer);
        }
        let mut unmatched: Vec<_> = self.answer.iter().collect();
        let mut strike = |result| {
            let position = unmatched.iter().position(|expected| alike(result, expected));
            position.map(|at| unmatched.swap_remove(at)).is_some()
        };
        results.len() == self.answer.len() && results.iter().all(&mut strike)
    }
}

fn all_alike(left: &[Value], right: &[Value]) -> bool {
    left.len() == right.len() && left.iter().zip(right).all(|(left, right)| alike(left, right))
}

fn alike(left: &Value, right: &Value) -> bool {
    match (left, right) {
        (Value::Number(left), Value::Number(right)) if left.is_f64() || right.is_f64() => left
            .as_f64()
            .zip(right.as_f64())
            .is_some_and(|(left, right)| (left - right).abs() <= TOLERANCE * right.abs()),
        (Value::Array(left), Value::Array(right)) => all_alike(left, right),
        (Value::Object(left), Value::Object(right)) => {
            let has = |(key, value)| right.get(key).is_some_and(|other| alike(value, other));
            left.len() == right.len() && left.iter().all(has)
        }
        _ => left == right,
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn an_unordered_answer_still_counts_its_repeats() {
        let answer = vec![json!(1), json!(1), json!({"a": 0.5})];
        let mut case = Case { name: String::new(), gremlin: String::new(), ordered: false, answer };
        let shuffled = json!([{"a": 0.500_000_000_000_1}, 1, 1]);
        assert!(case.accepts(&shuffled));
        assert!(!case.accepts(&json!([{"a": 0.5}, {"a": 0.5}, 1])));
        assert!(!case.accepts(&json!([{"a": 0.51}, 1, 1])));
        case.ordered = true;
        assert!(!case.accepts(&shuffled));
    }
}

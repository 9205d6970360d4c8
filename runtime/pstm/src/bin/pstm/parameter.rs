//! The values of `--param`.

use std::str::FromStr;

use indexmap::IndexMap;
use pstm::Value;
use serde_json::value::RawValue;

/// How deeply arrays and objects may nest.
const MAX_DEPTH: u32 = 100;

#[derive(Clone)]
pub(crate) struct Parameter {
    pub(crate) name: String,
    pub(crate) value: Value,
}

type Refusal = Box<dyn std::error::Error + Send + Sync>;

impl FromStr for Parameter {
    type Err = Refusal;

    fn from_str(binding: &str) -> Result<Self, Refusal> {
        let (name, text) = binding.split_once('=').filter(|(name, _)| !name.is_empty()).ok_or("expected NAME=VALUE")?;
        let value = match serde_json::from_str(text) {
            Ok(json) => from_json(json, MAX_DEPTH)?,
            Err(_) => text.into(),
        };
        Ok(Self { name: name.to_owned(), value })
    }
}

/// Works on the text, because `serde_json::Value` rounds integers past 64 bits.
fn from_json(json: &RawValue, levels: u32) -> Result<Value, Refusal> {
    let text = json.get();
    let member = |json| from_json(json, levels - 1);
    Ok(match text.as_bytes()[0] {
        b'[' | b'{' if levels == 0 => return Err(format!("nested more than {MAX_DEPTH} levels deep").into()),
        b'[' => {
            let items: Vec<&RawValue> = serde_json::from_str(text)?;
            Value::List(items.into_iter().map(member).collect::<Result<_, _>>()?)
        }
        b'{' => {
            let pairs: IndexMap<String, &RawValue> = serde_json::from_str(text)?;
            let pairs = pairs.into_iter().map(|(key, json)| Ok((key.into(), member(json)?)));
            Value::Map(pairs.collect::<Result<_, Refusal>>()?)
        }
        b'"' => serde_json::from_str::<String>(text)?.into(),
        b'n' => Value::Null,
        b't' | b'f' => Value::Bool(text == "true"),
        _ if text.contains(['.', 'e', 'E']) => Value::Double(text.parse()?),
        _ => match text.parse::<i64>() {
            Ok(long) => i32::try_from(long).map_or(Value::Long(long), Value::Int),
            Err(_) => Value::BigInt(text.parse()?),
        },
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn value(text: &str) -> Value {
        format!("x={text}").parse::<Parameter>().unwrap().value
    }

    #[test]
    fn an_integer_takes_the_narrowest_of_int_long_and_big() {
        let big = Value::BigInt("18446744073709551617".parse().unwrap());
        let expected = vec![Value::Int(3), Value::Long(1 << 31), big, Value::Double(1.0)];
        assert_eq!(value("[3, 2147483648, 18446744073709551617, 1.0]"), expected.into());
    }

    #[test]
    fn what_is_not_json_is_a_string() {
        for text in ["AUS", "007", "", "a=b", "[1,", "') + 1"] {
            assert_eq!(value(text), text.into());
        }
        assert_eq!(value("\"3\""), "3".into());
    }

    #[test]
    fn deep_nesting_is_refused() {
        assert!(format!("x={}{}", "[".repeat(5000), "]".repeat(5000)).parse::<Parameter>().is_err());
    }
}

//! The bound on what one call may build. Without it, a short loop could double a value until memory ran out.

use std::fmt::Write;

use pstm_graph::Value;

use super::Outcome;

/// The largest result that a function builds, as [`Value::bytes`] measures it.
pub const MAX_RESULT_BYTES: usize = 256 << 20;

/// Refuses a result whose parts are this large.
pub(super) fn check(parts_bytes: impl IntoIterator<Item = usize>) -> Outcome<()> {
    if parts_bytes.into_iter().fold(0, usize::saturating_add) > MAX_RESULT_BYTES {
        return Err(format!("the result would be larger than {} MiB", MAX_RESULT_BYTES >> 20));
    }
    Ok(())
}

/// The list of what `function` makes of each member, refused as soon as it grows too large.
pub(super) fn map(members: &[Value], function: impl Fn(&Value) -> Outcome) -> Outcome {
    let (mut results, mut bytes) = (Vec::with_capacity(members.len()), 0usize);
    for member in members {
        let result = function(member)?;
        bytes = bytes.saturating_add(result.bytes());
        check([bytes])?;
        results.push(result);
    }
    Ok(Value::list(results))
}

/// The `values` as `asString()` spells them, with the `n`th of `separators` before the `n`th value, and one more after
/// the last.
pub(super) fn join<'a>(
    values: impl Iterator<Item = &'a Value> + Clone,
    mut separators: impl Iterator<Item = &'a str> + Clone,
) -> Outcome {
    // Nothing's spelling is much longer than the value itself.
    let spelled_bytes = values.clone().map(|value| value.as_text().map_or(value.bytes(), str::len));
    check(spelled_bytes.chain(separators.clone().map(str::len)))?;
    let mut text = String::new();
    for value in values {
        text.push_str(separators.next().unwrap_or_default());
        write!(text, "{value}").map_err(|_| format!("this {} has no spelling", value.type_name()))?;
    }
    text.extend(separators);
    Ok(text.into())
}

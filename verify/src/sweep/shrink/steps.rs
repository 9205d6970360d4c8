//! Shorter versions of a query. Many are ill-formed, and fall out when they are tried.

use std::ops::Range;

use pstm_lang::Span;
use pstm_lang::gremlin::parse;
use pstm_lang::gremlin::syntax::{Term, Traversal};

/// The query with one step or argument left out, or with a step replaced by a traversal inside it.
pub(super) fn shorter(text: &str) -> Vec<String> {
    let mut edits = Vec::new();
    parse(text).iter().for_each(|traversal| find_edits(traversal, &mut edits));
    edits.into_iter().map(|(cut, kept)| [&text[..cut.start], &text[kept], &text[cut.end..]].concat()).collect()
}

fn range(span: Span) -> Range<usize> {
    span.start as usize..span.end as usize
}

/// Each edit is a stretch of the text, and a stretch within it to put in its place.
fn find_edits(traversal: &Traversal, edits: &mut Vec<(Range<usize>, Range<usize>)>) {
    let mut end = range(traversal.span).end;
    for (at, call) in traversal.calls.iter().enumerate().rev() {
        let start = range(call.span).start;
        if at > 0 {
            edits.push((start - 1..end, 0..0));
        } else if traversal.calls.len() > 1 {
            edits.push((start..end + 1, 0..0));
        }
        for (position, argument) in call.arguments.iter().enumerate() {
            let own = range(argument.span);
            let cut = match (position.checked_sub(1), call.arguments.get(position + 1)) {
                (_, Some(next)) => own.start..range(next.span).start,
                (Some(before), None) => range(call.arguments[before].span).end..own.end,
                (None, None) => own.clone(),
            };
            edits.push((cut, 0..0));
            if let Term::Traversal(inner) = &argument.term {
                edits.extend(inner.calls.first().map(|first| (start..end, range(first.span).start..own.end)));
                find_edits(inner, edits);
            }
        }
        end = start.saturating_sub(1);
    }
}

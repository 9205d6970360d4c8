//! Groups a chain of calls into phrases: each step with the modulators that belong to it.

use pstm_lang::Diagnostic;
use pstm_lang::gremlin::syntax::{Call, Traversal};

use super::Result;
use crate::algebra::Report;

/// A step and its modulators, in the order written.
#[derive(Clone, Debug)]
pub(super) struct Phrase<'a> {
    pub call: &'a Call,
    pub modulators: Vec<&'a Call>,
}

impl<'a> Phrase<'a> {
    pub(super) fn name(&self) -> &'a str {
        &self.call.name
    }

    pub(super) fn all(&self, name: &str) -> Vec<&'a Call> {
        self.modulators.iter().copied().filter(|modulator| modulator.name == name).collect()
    }

    /// Its `by()` modulators, of which there may be at most `most`.
    pub(super) fn bys(&self, most: usize) -> Result<Vec<&'a Call>> {
        let bys = self.all("by");
        match bys.get(most) {
            Some(extra) => Err(Diagnostic::new(extra.span, format!("`{}` takes at most {most} `by()`", self.name()))),
            None => Ok(bys),
        }
    }

    pub(super) fn only_by(&self) -> Result<Option<&'a Call>> {
        Ok(self.bys(1)?.pop())
    }

    /// Whether it is an infix `and()` or `or()`.
    pub(super) fn is_connective(&self, name: &str) -> bool {
        self.name() == name && self.call.arguments.is_empty()
    }
}

/// The steps that a modulator may follow; `None` if the call is no modulator.
fn hosts(modulator: &str) -> Option<&'static [&'static str]> {
    Some(match modulator {
        "by" => &[
            "aggregate",
            "cyclicPath",
            "dedup",
            "format",
            "group",
            "groupCount",
            "math",
            "order",
            "path",
            "project",
            "sack",
            "sample",
            "select",
            "simplePath",
            "valueMap",
            "where",
        ],
        "from" | "to" => &["path", "simplePath", "cyclicPath"],
        "option" => &["choose"],
        "with" => &["valueMap"],
        "times" | "until" | "emit" => &["repeat"],
        _ => return None,
    })
}

pub(super) fn of(calls: &[Call]) -> Result<Vec<Phrase<'_>>> {
    let mut phrases: Vec<Phrase<'_>> = Vec::with_capacity(calls.len());
    let mut before_repeat: Vec<&Call> = Vec::new();
    for call in calls {
        let Some(hosts) = hosts(&call.name) else {
            if call.name != "repeat" && call.name != "as" && !before_repeat.is_empty() {
                break;
            }
            super::steps::check_known(call)?;
            let modulators = if call.name == "repeat" { std::mem::take(&mut before_repeat) } else { Vec::new() };
            phrases.push(Phrase { call, modulators });
            continue;
        };
        match phrases.iter_mut().rfind(|phrase| phrase.name() != "as") {
            Some(host) if hosts.contains(&host.name()) => host.modulators.push(call),
            _ if hosts == ["repeat"] => before_repeat.push(call),
            host => {
                let place = host.map_or("start a traversal".into(), |host| format!("follow `{}`", host.name()));
                return Err(Diagnostic::new(call.span, format!("`{}` cannot {place}", call.name))
                    .help(format!("it modifies {}", hosts.join(", "))));
            }
        }
    }
    match before_repeat.first() {
        Some(stray) => Err(Diagnostic::new(stray.span, "the repeat()-traversal was not defined")
            .help(format!("put `{}` just before or after a `repeat(...)`", stray.name))),
        None => Ok(phrases),
    }
}

/// The phrases of a whole query, and what it asks to be told.
pub(super) fn of_query(query: &Traversal) -> Result<(Vec<Phrase<'_>>, Report)> {
    match query.source.as_deref() {
        Some("g") => {}
        Some(other) => {
            return Err(Diagnostic::new(query.span, format!("unknown traversal source `{other}`")).help("use `g`"));
        }
        None => return Err(Diagnostic::new(query.span, "a query starts with `g`").help("for example `g.V().count()`")),
    }
    let mut calls = &query.calls[..];
    let mut take_last = |name: &str| match calls {
        [rest @ .., last] if last.name == name && last.arguments.is_empty() => {
            calls = rest;
            true
        }
        _ => false,
    };
    take_last("toList");
    let report = match () {
        () if take_last("explain") => Report::Explain,
        () if take_last("profile") => Report::Profile,
        () => Report::Results,
    };
    Ok((of(calls)?, report))
}

/// Splits off the part that infix `and()` and `or()` turn into one filter: everything after the start step.
pub(super) fn split_at_connectives<'p, 'a>(
    phrases: &'p [Phrase<'a>],
    started: bool,
) -> (&'p [Phrase<'a>], &'p [Phrase<'a>]) {
    let Some(first) = phrases.iter().position(|phrase| phrase.is_connective("and") || phrase.is_connective("or"))
    else {
        return (phrases, &[]);
    };
    let scan = phrases[..first].iter().rposition(|phrase| matches!(phrase.name(), "V" | "E"));
    let start = scan.map_or(usize::from(!started), |at| at + 1);
    let labels =
        if start == 0 { 0 } else { phrases[start..].iter().take_while(|phrase| phrase.name() == "as").count() };
    phrases.split_at(start + labels)
}

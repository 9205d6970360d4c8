//! `P` and `TextP`, and their connectives.

use super::{Parsed, Parser, faults};
use crate::Diagnostic;
use crate::gremlin::lexer::Kind;
use crate::gremlin::syntax::{Argument, Call, Predicate, Term};
use crate::gremlin::{MAX_CONNECTIVES, PREDICATES};

/// Whether a call with nothing before it is a predicate. `not` is one when its argument is.
pub(super) fn starts_with(call: &Call) -> bool {
    match call.name.as_str() {
        "not" => matches!(call.arguments[..], [Argument { term: Term::Predicate(_), .. }]),
        name => PREDICATES.contains(&name),
    }
}

impl Parser<'_> {
    /// Reads from the dot after `P` or `TextP`.
    pub(super) fn qualified_predicate(&mut self) -> Parsed<Predicate> {
        self.advance();
        let span = self.expect(Kind::Word, "the name of a predicate")?;
        let name = span.of(self.text);
        if name != "not" && !PREDICATES.contains(&name) {
            return Err(faults::unknown("predicate", name, PREDICATES, span));
        }
        let call = self.call(span)?;
        self.predicate(call)
    }

    /// Reads the connectives that follow `first`.
    pub(super) fn predicate(&mut self, first: Call) -> Parsed<Predicate> {
        let mut predicate = if first.name == "not" { Predicate::Not(operand(first)?) } else { Predicate::Test(first) };
        while self.eat(Kind::Dot) {
            let name = self.expect(Kind::Word, "`and`, `or` or `negate`")?;
            let call = self.call(name)?;
            self.connectives += 1;
            if self.connectives > MAX_CONNECTIVES {
                return Err(faults::over_limit(name, "this predicate chains", MAX_CONNECTIVES.into(), "tests")
                    .help("`within` and `without` take any number of values"));
            }
            predicate = connect(Box::new(predicate), call)?;
        }
        Ok(predicate)
    }
}

fn connect(left: Box<Predicate>, call: Call) -> Parsed<Predicate> {
    match (call.name.as_str(), call.arguments.first()) {
        ("and", _) => Ok(Predicate::And(left, operand(call)?)),
        ("or", _) => Ok(Predicate::Or(left, operand(call)?)),
        ("negate", None) => Ok(Predicate::Not(left)),
        ("negate", Some(extra)) => Err(Diagnostic::new(extra.span, "`negate` takes no argument")),
        (name, _) => Err(Diagnostic::new(call.span, format!("`{}` cannot follow a predicate", faults::brief(name)))
            .help("only `and`, `or` and `negate` can; is a `)` missing before it?")),
    }
}

fn operand(Call { name, arguments, span }: Call) -> Parsed<Box<Predicate>> {
    match <[Argument; 1]>::try_from(arguments) {
        Ok([Argument { term: Term::Predicate(predicate), .. }]) => Ok(Box::new(predicate)),
        _ => Err(Diagnostic::new(span, format!("a predicate's `{name}` takes one other predicate"))
            .help(format!("such as `{name}(eq(1))`"))),
    }
}

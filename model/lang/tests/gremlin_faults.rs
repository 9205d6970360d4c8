//! How bad Gremlin text is refused.

use pstm_lang::gremlin::{
    MAX_CALLS, MAX_CONNECTIVES, MAX_DEPTH, MAX_DIGITS, MAX_TEXT_BYTES, is_incomplete, parse, parse_script,
};

#[test]
fn a_fault_points_at_its_place_and_helps() {
    // The text, the part of it that is marked, and a part of the message or help.
    for (text, marked, said) in [
        ("", "", "the query is empty"),
        ("g", "g", "expected a dot and a step"),
        ("V().count()", "V", "write `g.V`"),
        ("__.V()", "__", "starts with its traversal source"),
        ("g.V().", "", "expected the name of a step, but the query ends"),
        ("g.V().count", "count", "write `count()`"),
        ("g.V().where(out.count())", "out", "write `out()`"),
        ("g.V() out()", "out", "a dot is missing"),
        ("g.V()..out()", "..", "remove one dot"),
        ("g.V().where(out()", "(", "add its `)`"),
        ("g.V([1, 2)", ")", "expected `,` or `]`"),
        ("g.V())", ")", "it closes nothing"),
        ("g.V(1,)", ")", "remove the comma"),
        ("g.V(1 2)", "2", "is a comma missing"),
        ("g.V().has('a'.out()", ".", "is a `)` missing"),
        ("g.V('a)", "'", "add the closing '"),
        ("g.V().has('name, 'ann')", "ann", "is an earlier quote missing"),
        ("g.V() /* a", "/*", "add `*/`"),
        ("g.V(‘a’)", "‘", "straight quotes"),
        ("g.V().has('age' > 3)", ">", "compare with a predicate"),
        ("g.V(); g.E()", "g", "a second starts here"),
        ("g.V().map{ it.get() }", "{", "lambdas are not supported"),
        ("g.V().map({ it.get() })", "{", "lambdas are not supported"),
        ("g.V().map(x -> x)", "->", "lambdas are not supported"),
        ("g.V().order().by(Order.dsc)", "dsc", "did you mean `desc`?"),
        ("g.V().order().by(Scope.all)", "all", "its members are local, global"),
        ("g.V().order().by(Ordr.desc)", "Ordr", "did you mean `Order`?"),
        ("g.V().is(P.withn(1))", "withn", "did you mean `within`?"),
        ("g.V().is(gt(1).out())", "out", "cannot follow a predicate"),
        ("g.V().is(gt(1).and(2))", "and", "takes one other predicate"),
        ("g.withStrategies(SeedStrategy.build())", "SeedStrategy", "new SeedStrategy(key: value)"),
        ("g.V($)", "$", "a parameter's name"),
        ("g.V(128b)", "128b", "does not fit a byte"),
        ("g.V(1e999)", "1e999", "does not fit a double"),
        ("g.V(1e99999999999m)", "1e99999999999m", "exponent"),
        ("g.V(09)", "09", "octal"),
        ("g.V(1.5l)", "1.5l", "malformed number"),
        ("g.V(.5)", ".", "`0.5`"),
        (r"g.V('\d')", r"\d", r"write two: `\\d`"),
        (r"g.V('\uD83Dx')", r"\u", "surrogate"),
        ("g.V(datetime('soon'))", "'soon'", "malformed date-time"),
        ("g.V([1, a: 2])", "a", "part list and part map"),
        ("g.V(1..2.5)", "1..2.5", "malformed range"),
        ("g.V(-9223372036854775808..9223372036854775807)", "-9223372036854775808..9223372036854775807", "more than"),
    ] {
        let fault = parse(text).expect_err(text);
        let rendered = fault.render(text);
        assert_eq!(&text[fault.span.start as usize..fault.span.end as usize], marked, "{rendered}");
        assert!(rendered.contains(said), "{rendered}");
    }
}

/// The text at `limit` parses, and the text just past it does not.
fn assert_limit(limit: usize, said: &str, text: impl Fn(usize) -> String) {
    let tree = parse(&text(limit)).unwrap();
    assert!(tree == tree.clone(), "the tree can be walked on a test thread's stack");
    let message = parse(&text(limit + 1)).map(drop).unwrap_err().message;
    assert!(message.contains(said), "{message}");
}

#[test]
fn nesting_is_limited() {
    for (open, close) in [("not(", ")"), ("__.map(", ")"), ("[", "]"), ("{", "}"), ("[(", "):1]"), ("new A(a:", ")")] {
        let nested = |depth: usize| format!("g.V({}x{})", open.repeat(depth - 1), close.repeat(depth - 1));
        assert_limit(MAX_DEPTH as usize, "nests more than 64", nested);
    }
}

#[test]
fn connectives_are_limited_along_a_branch_and_not_across_branches() {
    let chain = |links: usize| format!("eq(0){}", ".or(eq(1))".repeat(links));
    let limit = MAX_CONNECTIVES as usize;
    assert_limit(limit, "chains more than 256", |links| format!("g.V({0}, {0}).is({0})", chain(links)));
    assert_limit(limit, "chains more than 256", |links| format!("g.V(eq(0).and({}).negate())", chain(links - 2)));
}

#[test]
fn sizes_are_limited() {
    assert_limit(MAX_CALLS as usize, "more than 10000 calls", |calls| format!("g{}", ".V()".repeat(calls)));
    assert_limit(MAX_TEXT_BYTES, "longer than 4 MiB", |bytes| format!("g.V('{}')", "x".repeat(bytes - 7)));
    assert_limit(MAX_DIGITS, "more than 4096 digits", |digits| format!("g.V({})", "9".repeat(digits)));
    assert_limit(500_000, "more than 1000000 values", |last| format!("g.V(1..{last}, 1..{last})"));
}

#[test]
fn no_slip_of_the_fingers_panics() {
    let text =
        r#"g.V(-0x1F, 1.5e-3m, 'é\u00e9\1', "a".."c", [a: {$x}, (T.id): 1..2]).is(P.gt(1).or(not(eq(UUID())))) /**/;"#;
    assert!(parse(text).is_ok());
    for (at, character) in text.char_indices() {
        let (before, after) = (&text[..at], &text[at + character.len_utf8()..]);
        for typed in "()[]{}'\"\\.,:;-$_0eué😀\n\0".split("") {
            for slip in [format!("{before}{typed}"), format!("{before}{typed}{after}")] {
                if let Err(fault) = parse_script(&slip) {
                    assert!(slip.get(fault.span.start as usize..fault.span.end as usize).is_some(), "{slip}");
                    assert!(!fault.render(&slip).contains('\0'), "{slip}");
                } else {
                    assert!(!is_incomplete(&slip), "{slip}");
                }
            }
        }
    }
}

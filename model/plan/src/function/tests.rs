use pstm_graph::value::Path;
use pstm_lang::gremlin::parse;
use pstm_lang::gremlin::syntax::Term;

use super::*;

/// The values of some Gremlin literals.
fn values(literals: &str) -> Vec<Value> {
    let call = parse(&format!("g.inject({literals})")).unwrap().calls.remove(0);
    let value = |term| if let Term::Literal(value) = term { value } else { panic!("{term:?} is no literal") };
    call.arguments.into_iter().map(|argument| value(argument.term)).collect()
}

/// The function that prints as `name`, or the member `Operator.name`.
fn function(name: &str) -> Function {
    match (name.strip_prefix("Operator."), name.strip_suffix("(local)")) {
        (Some(member), _) => Function::operator(member).unwrap(),
        (_, local) => Function::of_step(local.unwrap_or(name), local.is_some()).unwrap().0,
    }
}

/// Checks lines of `function arguments => outcome`. The outcome is a literal, whose type must match too; or nothing,
/// for a dropped traverser; or `!` and a part of the error.
fn check(cases: &str) {
    for case in cases.lines().map(str::trim).filter(|case| !case.is_empty()) {
        let (call, expected) = case.split_once(" =>").unwrap();
        let (name, arguments) = call.split_once(' ').unwrap();
        match (function(name).apply(&values(arguments)), expected.trim().strip_prefix('!')) {
            (Err(error), Some(part)) => assert!(error.contains(part), "{case}: {error}"),
            (Ok(result), None) => {
                let expected = values(expected).pop().unwrap_or_default();
                assert!(result == expected && result.to_string() == expected.to_string(), "{case}: {result:?}");
            }
            (outcome, _) => panic!("{case}: {outcome:?}"),
        }
    }
}

#[test]
fn a_step_is_a_function_only_in_the_scopes_that_it_has() {
    let scopes = |name| [false, true].map(|local| Function::of_step(name, local).is_some());
    assert_eq!(
        ["trim", "concat", "sum", "out"].map(scopes),
        [[true, true], [true, false], [false, true], [false, false]]
    );
    assert_eq!(Function::of_step("substring", true).unwrap().1, 1..=2);
    assert_eq!(function("trim(local)").to_string(), "trim(local)");
    check("replace 'a', 'b' => !cannot be applied to 2 values");
}

#[test]
fn strings() {
    check(
        r"
        concat 'a', null, 'é' => 'aé'
        concat null, '' => ''
        concat null, null => null
        concat 'a', 1 => !can only take string
        toUpper 'straße' => 'STRASSE'
        toLower null => null
        toLower ['A'] => !The toLower() step can only take string as argument, encountered list
        toLower(local) {'A', null, 'a'} => ['a', null, 'a']
        toLower(local) 'A' => 'a'
        toLower(local) [['A']] => !The toLower(local) step can only take string or list of strings
        trim '\u2003\t x\u00a0\n' => 'x\u00a0'
        lTrim ' x ' => 'x '
        rTrim ' x ' => ' x'
        length 'né😀' => 3
        replace 'banana', 'an', '' => 'ba'
        replace 'ab', '', 'x' => 'ab'
        replace 'ab', 'a', null => 'ab'
        replace 'ab', 1, 'x' => !takes a string or null
        split ',a,,b,', ',' => ['a', 'b', '']
        split ' a \t b ', null => ['a', 'b']
        split 'né', '' => ['n', 'é']
        split '', ',' => []
        split(local) ['a-b', null], '-' => [['a', 'b'], null]
        substring 'añejo', 1, 3 => 'ñe'
        substring 'añejo', -4, -1 => 'ñej'
        substring 'añejo', 3, 1 => ''
        substring 'añejo', 9 => ''
        substring 'añejo', -9223372036854775808, 9223372036854775807 => 'añejo'
        substring 'añejo', 1.5 => !takes an integer
        reverse 'né' => 'én'
        ",
    );
}

#[test]
fn conversions() {
    check(
        "
        asString [1, [a: 2.0]] => '[1, {a=2.0}]'
        asString(local) [1, true] => ['1', 'true']
        asString(local) [null] => !Can't parse null as String.
        asBool 'FaLsE' => false
        asBool 1e-400m => true
        asBool NaN => false
        asBool 'yes' => !Can't parse string 'yes' as Boolean.
        asDate 86400000 => datetime('1970-01-02')
        asDate '2001-02-03T04:05+06:00' => datetime('2001-02-03T04:05:00+06:00')
        asDate 1.5 => !Can't parse type Double
        asDate 9223372036854775807 => !Can't parse 9223372036854775807
        asNumber ' -012 ' => -12
        asNumber '-0xfe' => -254
        asNumber '3000000000' => 3000000000l
        asNumber '30000000000000000000' => 30000000000000000000n
        asNumber '7L' => 7l
        asNumber '0.1' => 0.1d
        asNumber '1.5f' => 1.5f
        asNumber '1e300' => 1e300
        asNumber '0.12345678901234567890123' => 0.12345678901234567890123m
        asNumber '1e999999999' => !Can't parse string
        asNumber '1_0' => !Can't parse string
        asNumber '--1' => !Can't parse string
        asNumber 'inf' => !Can't parse string
        asNumber '' => !Can't parse string
        asNumber datetime('1970-01-01T00:00:01Z') => 1000l
        asNumber true => !Can't parse type Boolean as number.
        asNumber null, 'LONG' => null
        asNumber -128.9, 'BYTE' => -128b
        asNumber 128, 'BYTE' => !Can't convert number of type Integer to Byte due to overflow.
        asNumber NaN, 'INT' => !Can't convert
        asNumber 1e20, 'BIGINT' => 100000000000000000000n
        asNumber 1e300, 'FLOAT' => !Double to Float due to overflow
        asNumber -Infinity, 'DOUBLE' => -Infinity
        asNumber 0.1, 'BIGDECIMAL' => 0.1m
        asNumber 1, 'LIST' => !requires a numeric type token, got LIST
        ",
    );
}

#[test]
fn lists() {
    check(
        "
        combine {1}, [1, null] => [1, 1, null]
        merge [2, 1, 2], [1l, 1] => {2, 1, 1l}
        merge [a: 1, b: 2], [c: 3, a: 4] => [a: 4, b: 2, c: 3]
        merge [a: 1], [1] => !evaluate to a Map, encountered list
        merge [1], [a: 1] => !expected argument to be Iterable but got Map
        intersect [3, 1, null, 3], [null, 3] => {3, null}
        difference [3, 1, 1], [3] => {1}
        disjunct [1, 2], [2, 3, 3] => {1, 3}
        product [1, 2], ['a', 'b'] => [[1, 'a'], [1, 'b'], [2, 'a'], [2, 'b']]
        product [1], [] => []
        product null, [] => !Incoming traverser for product step can't be null
        product 1, [] => !for incoming traversers, encountered integer
        product [], null => !must yield an iterable type, not null
        conjoin [null, 1, null, 'x'], '--' => '1--x'
        conjoin [], '-' => ''
        conjoin [1], null => !can't be null
        reverse {1, 2} => [2, 1]
        reverse [a: 1, b: 2] => [a: 1, b: 2]
        ",
    );
}

#[test]
fn constant_arguments_are_checked_early() {
    let refusal = |name, literal| function(name).check_constant(&values(literal)[0]).err().unwrap_or_default();
    assert_eq!(refusal("merge", "[a: 1]"), "");
    assert!(refusal("combine", "[a: 1]").ends_with("as an argument, encountered map"));
    assert_eq!(refusal("combine", "null"), "Argument provided for combine step can't be null.");
    assert!(refusal("asNumber", "'EDGE'").ends_with("got EDGE"));
}

#[test]
fn local_forms() {
    check(
        "
        count(local) [a: 1, b: 2] => 2l
        count(local) 'abc' => 1l
        sum(local) [null, 100b, 100b] => 200s
        sum(local) [null] => null
        sum(local) [] =>
        sum(local) ['a'] => !expected a number, found string
        mean(local) [1, null, 2] => 1.5
        mean(local) [1n, 2] => 1.5m
        mean(local) [] =>
        min(local) [3l, NaN, null, 2] => 2l
        max(local) ['a', 'b'] => 'b'
        max(local) [1, 'b'] => !cannot compare integer with string
        dedup(local) [1, 1.0, 1] => {1, 1.0}
        limit(local) {1, 2}, 1 => {1}
        limit(local) [1, 2], -1 => [1, 2]
        limit(local) 'abc', 0 => 'abc'
        range(local) [a: 1, b: 2, c: 3], 1, 9 => [b: 2, c: 3]
        range(local) [1, 2], -1, -5 => []
        range(local) [1, 2], 2, 1 => !Not a legal range: [2, 1]
        skip(local) [1, 2], 5 => []
        tail(local) [1, 2] => [2]
        tail(local) [1, 2], 9223372036854775807 => [1, 2]
        tail(local) [1, 2], -9223372036854775808 => []
        ",
    );
}

#[test]
fn a_path_is_iterable() {
    let path = Value::Path(values("1, 2, 3").into_iter().map(|object| (object, None)).collect::<Path>());
    let applied = |name, arguments| function(name).apply(&[vec![path.clone()], values(arguments)].concat()).unwrap();
    let results = [applied("count(local)", ""), applied("skip(local)", "1"), applied("difference", "[2]")];
    assert_eq!(results[..], values("3l, [2, 3], {1, 3}"));
}

#[test]
fn operators() {
    check(
        "
        Operator.sum 1, 0.5 => 1.5
        Operator.sum null, 1 => null
        Operator.minus 1, null => 1
        Operator.mult 100b, 2b => 200s
        Operator.div 7, 2 => 3
        Operator.div 7, 0 => !division by zero
        Operator.sumLong 1, 2 => 3l
        Operator.sumLong 1, 2.0 => !takes two integers
        Operator.min 1, 2.5f => 1f
        Operator.min 1l, 2.5f => 1d
        Operator.min 1n, Infinity => 1m
        Operator.max 1n, Infinity => Infinity
        Operator.max null, NaN => NaN
        Operator.max [1], [2] => !cannot compare list with list
        Operator.assign 1, null => null
        Operator.and null, false => false
        Operator.and true, false => false
        Operator.or false, true => true
        Operator.or false, 1 => !take two booleans
        Operator.addAll [1], {1} => [1, 1]
        Operator.addAll {1}, [2, 1] => {1, 2}
        Operator.addAll [a: 1], [a: 2] => [a: 2]
        Operator.addAll [1], 2 => !both of Map or Collection
        ",
    );
}

#[test]
fn extremes_do_not_depend_on_the_order_of_arrival() {
    let mut pool =
        values("null, NaN, 1b, 2s, -3, 1l, 4n, 0.5f, -0f, 0f, 0.0, -0.0, 1.0, Infinity, -Infinity, 'a', 'b'");
    pool.extend([Value::Float(f32::NAN), Value::Float(f32::INFINITY)]);
    pool.extend(values("2.5m, 2.50m, datetime('2000-01-01T01:00+01:00'), datetime('2000-01-01T00:00Z')"));
    for combine in [lesser, greater] {
        for (a, b) in pool.iter().flat_map(|a| pool.iter().map(move |b| (a, b))) {
            assert_eq!(format!("{:?}", combine(a, b).ok()), format!("{:?}", combine(b, a).ok()));
            for c in &pool {
                let first = combine(a, b).and_then(|ab| combine(&ab, c)).ok();
                let second = combine(b, c).and_then(|bc| combine(a, &bc)).ok();
                assert_eq!(first, second, "{a:?}, {b:?}, {c:?}");
            }
        }
    }
}

fn math(formula: &str, arguments: &str) -> Outcome {
    Function::math(formula)?.0.apply(&values(arguments))
}

#[test]
fn formulas_follow_precedence() {
    for (formula, expected) in [
        ("1 + 2 * 3 - 4 - 1", 2.0),
        ("8 / 4 / 2 + -7 % 4", -2.0),
        ("-2 ^ 2", -4.0),
        ("2 ^ 3 ^ 2", 512.0),
        ("2 ^ -1 * 6", 3.0),
        ("- + -[1 + 2] * {2}", 6.0),
        ("1.5e+1-.5", 14.5),
        ("sqrt(9) + 7", 10.0),
        ("2 * sqrt 9 + 7", 8.0),
        ("(abs -9) + 7", 16.0),
        ("pow(1 + 1, pow(3, 1)) + 1", 9.0),
        ("log2(8) + log10(100) + log(1) + signum(0) + floor(π)", 8.0),
    ] {
        assert_eq!(math(formula, ""), Ok(expected.into()), "{formula}");
    }
}

#[test]
fn formulas_name_each_variable_once() {
    assert_eq!(Function::math("cost * _ + sin cost - e").unwrap().1, ["cost", "_", "e"]);
    assert_eq!(math("b / _ + b", "3n, 2b"), Ok(4.5.into()));
    assert!(math("a", "'1'").unwrap_err().starts_with("The variable a for math() step must resolve to a Number"));
}

#[test]
fn bad_formulas_are_refused() {
    for (formula, fault) in [
        ("1 / (2 - 2)", "Division by zero!"),
        ("1 % 0", "Division by zero!"),
        ("", "expected a number or a variable, found nothing more"),
        ("1 + * 2", "found `*`"),
        ("2 a", "expected an operator, found `a`"),
        ("2a", "malformed number `2a`"),
        ("(1]", "expected an operator or `)`, found `]`"),
        ("1)", "expected an operator, found `)`"),
        ("pow(1)", "expected an operator or `,`"),
        ("sin(1, 2)", "found `,`"),
        ("round(1)", "unknown function `round`"),
    ] {
        let error = math(formula, "").unwrap_err();
        assert!(error.contains(fault), "{formula}: {error}");
    }
}

#[test]
fn a_deep_formula_needs_no_deep_stack() {
    assert_eq!(math(&format!("{}0{}", "1+(".repeat(100_000), ")".repeat(100_000)), ""), Ok(100_000.0.into()));
}

#[test]
fn templates() {
    let (function, names) = Function::format("%{a}: %{_}%{a} %{} %%{b} 5% %{open");
    assert_eq!(names, ["a", "_", "a"]);
    assert_eq!(function.apply(&values("'%{a}', 1.0, [2]")), Ok("%{a}: 1.0[2] %{} %%{b} 5% %{open".into()));
    assert_eq!(function.apply(&values("1, null, 3")), Ok(Value::Missing));
    assert_eq!(Function::format("plain").0.apply(&[]), Ok("plain".into()));
}

#[test]
fn huge_results_are_refused_before_they_are_built() {
    let text = Value::from("x".repeat(1 << 20));
    let many = values("1..100000").remove(0);
    let doubled = (0..100).fold(Value::Int(1), |half, _| Value::list(vec![half.clone(), half]));
    for (name, arguments) in [
        ("concat", vec![text.clone(); 300]),
        ("replace", vec![text.clone(), "x".into(), text.clone()]),
        ("conjoin", vec![many.clone(), text]),
        ("split", vec!["x".repeat(8 << 20).into(), "".into()]),
        ("product", vec![many.clone(), many]),
        ("asString", vec![doubled.clone()]),
        ("combine", vec![doubled.clone(), doubled.clone()]),
        ("Operator.addAll", vec![doubled.clone(), doubled]),
    ] {
        assert_eq!(
            function(name).apply(&arguments).err().unwrap(),
            "the result would be larger than 256 MiB",
            "{name}"
        );
    }
}

#[test]
fn results_nest_no_deeper_than_any_value() {
    let deepest = (0..Value::MAX_DEPTH).fold(Value::Null, |inner, _| Value::list(vec![inner]));
    assert!(function("product").apply(&[deepest.clone(), deepest]).unwrap_err().contains("nests more than 128"));
}

//! The checker accepts every answer that Gremlin allows, and no other.

mod support;

use pstm_graph::{Value, VertexHandle};
use pstm_lang::gremlin::parse;
use pstm_verify::Expected;
use pstm_verify::reference::{Graph, Refusal, evaluate};
use support::graphs::{complete, diamond};
use support::results;

fn on_diamond(query: &str) -> Expected {
    support::expect(&Graph::new(&diamond()), query)
}

#[track_caller]
fn judges(query: &str, right: &[&str], wrong: &[&str]) {
    let expected = on_diamond(query);
    for answer in right {
        assert_eq!(expected.check(Ok(&results(answer))), Ok(()), "{answer} is right for {query}");
    }
    for answer in wrong {
        assert!(expected.check(Ok(&results(answer))).is_err(), "{answer} is wrong for {query}");
    }
    assert!(expected.check(Err("a failure")).is_err());
}

#[test]
fn unordered_rows_are_a_multiset() {
    let wrong = ["[2L,3L,4L]", "[2L,3L,4L,4L]", "[2L,3L,3L,4L,4L]", "[2,3,3,4]", "[]"];
    judges("g.V().out().id()", &["[2L,3L,3L,4L]", "[3L,4L,2L,3L]"], &wrong);
}

#[test]
fn ties_in_a_sort_are_free() {
    judges("g.V().order().by('x').id()", &["[1L,2L,3L]", "[2L,1L,3L]"], &["[1L,3L,2L]", "[1L,2L,3L,4L]"]);
}

#[test]
fn order_survives_later_steps() {
    judges("g.V().order().by(T.id,desc).out().id()", &["[4L,3L,2L,3L]", "[4L,3L,3L,2L]"], &["[4L,2L,3L,3L]"]);
    judges("g.inject(3,1,3,2).dedup()", &["[3,1,2]"], &["[1,3,2]"]);
    judges("g.V(1).local(out().id().order().by(desc))", &["[3L,2L]"], &["[2L,3L]"]);
}

#[test]
fn a_final_cut_takes_any_part_of_a_tie_class() {
    judges("g.V().out().id().limit(2)", &["[3L,3L]", "[4L,2L]"], &["[2L,2L]", "[2L]", "[1L,2L]", "[2L,3L,4L]"]);
    judges("g.V().order().by('x').id().tail(2)", &["[1L,3L]", "[2L,3L]"], &["[1L,2L]", "[3L,2L]"]);
    judges("g.V().id().sample(2)", &["[4L,1L]"], &["[4L,4L]"]);
}

#[test]
fn a_list_is_as_ordered_as_its_input() {
    judges("g.V(1).out().id().fold()", &["[[2L,3L]]", "[[3L,2L]]"], &["[[2L,2L]]", "[[2L]]", "[{2L,3L}]"]);
    judges("g.V(1).out().id().order().fold()", &["[[2L,3L]]"], &["[[3L,2L]]"]);
    let wrong = ["[[0:[1L],1:[2L,3L,4L]]]", "[[0L:[4L],1L:[2L,1L],2L:[3L]]]"];
    judges("g.V().group().by(out().count()).by(T.id)", &["[[2L:[1L],0L:[4L],1L:[3L,2L]]]"], &wrong);
}

#[test]
fn a_value_that_fits_two_places_leaves_room_for_one_that_fits_one() {
    let query = "g.V().map(out().id())";
    judges(query, &["[3L,3L,4L]", "[3L,2L,4L]"], &["[2L,2L,4L]", "[4L,4L,3L]"]);
    let query = "g.V(1).union(map(out().id()),map(out().both().id().is(gte(3))))";
    judges(query, &["[3L,2L]", "[3L,4L]", "[3L,3L]"], &["[2L,2L]", "[4L,4L]"]);
}

#[test]
fn only_doubles_and_the_width_of_sums_are_approximate() {
    judges("g.inject(0.1d,0.2d,0.3d).sum()", &["[0.6d]", "[0.6000000000000001d]"], &["[0.60001d]", "['0.6']"]);
    judges("g.inject(2147483647,1,-5).sum()", &["[2147483643]", "[2147483643L]"], &["[2147483644L]"]);
    judges("g.inject(1,2).sum()", &["[3]"], &["[3L]", "[3.0d]"]);
}

#[test]
fn a_choice_matters_only_if_something_reads_it() {
    judges("g.V().limit(3).count()", &["[3L]"], &["[4L]"]);
    judges("g.V().as('a').out().dedup().id()", &["[2L,3L,4L]"], &["[2L,3L,3L]"]);
    for query in [
        "g.V().limit(2).out()",
        "g.V().as('a').out().dedup().select('a').id()",
        "g.V().id().fold().conjoin('-')",
        "g.V(1).repeat(out()).times(2).emit().dedup().path()",
    ] {
        assert!(on_diamond(query).undetermined().is_some(), "{query}");
    }
}

#[test]
fn a_failure_is_required_only_where_it_cannot_be_avoided() {
    let certain = on_diamond("g.inject('a',1).toUpper()");
    assert!(certain.check(Err("not a string")).is_ok() && certain.check(Ok(&results("['A']"))).is_err());
    let avoidable = on_diamond("g.inject('a',1).toUpper().limit(1)");
    assert!(avoidable.check(Err("not a string")).is_ok() && avoidable.check(Ok(&results("['A']"))).is_ok());
}

#[test]
fn a_handle_is_never_a_result() {
    let answer = [(Value::list(vec![VertexHandle(0).into()]), 1)];
    assert!(on_diamond("g.V().limit(2).out().fold()").check(Ok(&answer)).is_err());
}

#[test]
fn the_reference_gives_up_on_runaway_queries() {
    let graph = Graph::new(&complete(3));
    for query in ["g.V().repeat(out())", "g.V(1).repeat(identity())", "g.V().repeat(out()).times(50).path()"] {
        assert_eq!(evaluate(&graph, &parse(query).unwrap(), 10_000).err(), Some(Refusal::TooExpensive), "{query}");
    }
}

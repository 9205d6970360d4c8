//! Predicates and filters, loose enough that most queries still return something.

use super::chain::{Chain, Generator, Kind};
use super::graph::{CITIES, TAGS, mixed_values};
use crate::dataset::literal;

impl Generator<'_> {
    pub(super) fn constant(&mut self, kind: &Kind) -> String {
        match kind {
            Kind::Number => self.tape.pick(&["1", "2", "0", "3", "1L", "2.0d", "0.5d", "4"]).into(),
            Kind::Text if self.tape.one_in(2) => self.vertex_name(),
            Kind::Text => format!("'{}'", self.tape.pick(&[&CITIES[..], &TAGS, &["person", "knows"]].concat())),
            _ => literal(&self.tape.pick(&mixed_values())),
        }
    }

    pub(super) fn predicate(&mut self, kind: &Kind) -> String {
        match (self.tape.weighted(&[10, 6, 2, 1, 1, 1]), kind) {
            (1, Kind::Number) => {
                self.tape.pick(&["gt(0)", "lt(4)", "between(1,5)", "inside(0,9)", "outside(1,2)"]).into()
            }
            (1, Kind::Text) => {
                let tests = ["notContaining('1')", "startingWith('n')", "notEndingWith('a')", "regex('[no]')"];
                self.tape.pick(&[&tests[..], &["containing('o')", "notStartingWith('l')"]].concat()).into()
            }
            (2, _) => {
                let name = self.tape.pick(&["without", "within"]);
                format!("{name}({},{})", self.constant(kind), self.several(3, |this| this.constant(kind)))
            }
            (3, _) => format!("{}.or({})", self.predicate(kind), self.predicate(kind)),
            (4, _) => format!("{}.and(neq({}))", self.predicate(kind), self.constant(kind)),
            (5, _) => format!("P.not({}({}))", self.tape.pick(&["lt", "eq", "gt"]), self.constant(kind)),
            _ => format!(
                "{}({})",
                self.tape.pick(&["neq", "gte", "neq", "lte", "gte", "gt", "lt", "eq"]),
                self.constant(kind)
            ),
        }
    }

    /// A filter that few vertices pass, and that an index can answer.
    pub(super) fn anchor(&mut self) -> String {
        match self.tape.weighted(&[4, 3, 2, 1]) {
            0 => format!("has('name',{})", self.vertex_name()),
            1 => format!("hasId({})", self.several(3, Self::vertex_id)),
            2 => format!("has('name',within({}))", self.several(4, Self::vertex_name)),
            _ => format!("has(T.id,{})", self.vertex_id()),
        }
    }

    /// `has()` or one of its kin, for a vertex or an edge.
    pub(super) fn has(&mut self, element: &Kind) -> String {
        let (key, kind) = self.property(element);
        let labels = match element {
            Kind::Vertex => {
                ["'person'", "'person'", "'place','admin'", "within('person','none')", "'admin::person','place'"]
            }
            _ => ["'knows'", "'knows','near'", "'likes','knows'", "within('likes','near')", "neq('near')"],
        };
        match (self.tape.weighted(&[8, 4, 3, 1, 2, 2]), element) {
            (1, _) => format!("hasLabel({})", self.tape.pick(&labels)),
            (2, _) => format!("has('{key}')"),
            (3, _) => format!("hasNot('{}')", self.tape.pick(&["x", "score", "tags", "unknown"])),
            (4, _) => format!("has('x',{})", self.tape.pick(&["1", "1L", "1.0d", "within(1,2,'1')"])),
            (5, Kind::Vertex) => match self.tape.below(4) {
                0 => format!("has('tags','{}')", self.tape.pick(&TAGS)),
                1 => format!("has('person','{key}',{})", self.predicate(&kind)),
                2 => format!("hasId(neq({}))", self.vertex_id()),
                _ => format!("has('tags',{})", self.predicate(&Kind::Text)),
            },
            _ => format!("has('{key}',{})", self.predicate(&kind)),
        }
    }

    pub(super) fn filter(&mut self, chain: &mut Chain) {
        let labels = chain.certain_labels(&chain.kind);
        let weights = [8, 5 * usize::from(!labels.is_empty()), 5 * usize::from(chain.can_nest()), 1];
        let step = match self.tape.weighted(&weights) {
            1 => self.comparison(&chain.kind, &labels),
            2 => self.nested_filter(chain),
            3 if chain.trail.is_some() => self.tape.pick(&["simplePath()", "simplePath()", "not(cyclicPath())"]).into(),
            _ => self.plain_filter(&chain.kind),
        };
        chain.keep(step);
    }

    fn plain_filter(&mut self, kind: &Kind) -> String {
        match kind {
            Kind::Vertex | Kind::Edge => self.has(kind),
            Kind::Number | Kind::Text | Kind::Mixed => format!("is({})", self.predicate(kind)),
            Kind::Property => {
                self.tape.pick(&["hasKey('tags','name')", "hasValue(neq('red'))", "hasNot('since')"]).into()
            }
            Kind::List(member) if matches!(**member, Kind::Number | Kind::Text | Kind::Mixed) => {
                format!("{}({})", self.tape.pick(&["any", "all", "none"]), self.predicate(member))
            }
            _ => "filter(count(local).is(gte(1)))".into(),
        }
    }

    /// `where(P)` against labels on objects of the current kind.
    fn comparison(&mut self, kind: &Kind, labels: &[String]) -> String {
        let (first, second) = (self.tape.pick(labels), self.tape.pick(labels));
        let test = self.tape.pick(&["neq", "gte", "lte", "eq"]);
        match (self.tape.below(4), kind) {
            (1, Kind::Vertex | Kind::Edge) => format!("where({test}('{first}')).by('{}')", self.property(kind).0),
            (2, _) if first != second => format!("where('{first}',{test}('{second}'))"),
            (3, _) => format!("where(neq('{first}').or(eq('{second}')))"),
            _ => format!("where({test}('{first}'))"),
        }
    }

    /// A traversal of which it only matters whether it has a result.
    pub(super) fn condition(&mut self, chain: &Chain) -> Chain {
        let mut probe = chain.probe();
        match self.tape.weighted(&[4, 5, 2]) {
            0 => self.filter(&mut probe),
            1 => probe = self.extend(probe, 2),
            _ => {
                probe = self.extend(probe, 1);
                probe.reduce(format!("count().is({})", self.predicate(&Kind::Number)), Kind::Number);
            }
        }
        probe
    }

    fn nested_filter(&mut self, chain: &Chain) -> String {
        let vertices = chain.certain_labels(&Kind::Vertex);
        let choice = self.tape.weighted(&[3, 3, 2, 1, 2, 1, 3]);
        if choice == 6 && !vertices.is_empty() {
            let (start, end) = (self.tape.pick(&vertices), self.tape.pick(&vertices));
            let walk = self.several(2, |this| this.adjacency("")).replace("),", ").");
            return match self.tape.below(4) {
                0 if chain.kind == Kind::Vertex => format!("where(__.{walk}.as('{end}'))"),
                1 => format!("where(__.not(__.as('{start}').{walk}.as('{end}')))"),
                2 => format!("where(__.as('{start}').{walk})"),
                _ => format!("where(__.as('{start}').{walk}.as('{end}'))"),
            };
        }
        let first = self.condition(chain).text();
        match choice {
            // In `where()`, a label would be a variable.
            1 if !first.contains("as(") => format!("where({first})"),
            2 => format!("not({first}.{})", self.tape.pick(&["skip(2)", "identity()"])),
            3 => format!("and({first},{})", self.condition(chain).text()),
            4 => format!("or({first},{})", self.condition(chain).text()),
            5 => format!("filter({first}.{}().{})", self.tape.pick(&["or", "and"]), self.plain_filter(&chain.kind)),
            _ => format!("filter({first})"),
        }
    }
}

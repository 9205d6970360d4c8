//! Steps that turn one kind of object into another.

use super::chain::{Chain, Generator, Kind};

impl Generator<'_> {
    /// A key that has at most one value on a vertex or an edge, and the kind of that value.
    pub(super) fn property(&mut self, element: &Kind) -> (&'static str, Kind) {
        use Kind::{Mixed, Number, Text};
        match element {
            Kind::Vertex => self.tape.pick(&[
                ("age", Number),
                ("name", Text),
                ("age", Number),
                ("city", Text),
                ("score", Number),
                ("x", Mixed),
            ]),
            _ => self.tape.pick(&[("weight", Number), ("weight", Number), ("cost", Number), ("x", Mixed)]),
        }
    }

    /// `out()` or one of its kin; with the suffix `E`, `outE()` and so on.
    pub(super) fn adjacency(&mut self, suffix: &str) -> String {
        let direction = self.tape.pick(&["out", "out", "out", "in", "both", "both"]);
        let labels = ["", "'knows'", "'knows','likes'", "'likes'", "'near','unknown','knows'"];
        format!("{direction}{suffix}({})", labels[self.tape.weighted(&[12, 3, 2, 1, 1])])
    }

    /// From a vertex to its neighbours.
    pub(super) fn hop(&mut self, chain: &mut Chain) {
        if !self.tape.one_in(4) {
            return chain.go(self.adjacency(""), Kind::Vertex);
        }
        let step = self.adjacency("E");
        let far_end = if step.starts_with("out") { "inV()" } else { "outV()" };
        let end = if step.starts_with("both") {
            "otherV()"
        } else {
            self.tape.pick(&[far_end, far_end, "otherV()", "inV()"])
        };
        chain.go(step, Kind::Edge);
        match self.tape.weighted(&[4, 2, 1, 3 * usize::from(self.has_sack)]) {
            0 => {}
            1 => chain.keep(self.has(&Kind::Edge)),
            2 => drop(self.label(chain)),
            _ => chain.keep("sack(sum).by('weight')"),
        }
        chain.go(end, Kind::Vertex);
    }

    /// Gets to a vertex, a number or a text, with at most one result for each traverser where that is possible.
    pub(super) fn coerce(&mut self, chain: &mut Chain, wanted: &Kind) {
        let step = match (&chain.kind, wanted) {
            (kind, _) if kind == wanted => return,
            (Kind::Edge, Kind::Vertex) => self.tape.pick(&["inV()", "outV()"]).into(),
            (Kind::List(member) | Kind::Path(member), Kind::Vertex) if **member == Kind::Vertex => "unfold()".into(),
            (_, Kind::Vertex) => match self.any(&chain.certain_labels(wanted)) {
                Some(label) => format!("select('{label}')"),
                None => format!("V({})", self.vertex_id()),
            },
            (Kind::Vertex, Kind::Number) => {
                self.tape.pick(&["values('age')", "values('age')", "values('score')"]).into()
            }
            (Kind::Edge, Kind::Number) => self.tape.pick(&["values('weight')", "values('cost')"]).into(),
            (Kind::Text, Kind::Number) => "length()".into(),
            (_, Kind::Number) => "count(local)".into(),
            (Kind::Vertex, _) => "values('name')".into(),
            (Kind::Edge | Kind::Property, _) => "label()".into(),
            (Kind::Number | Kind::Mixed, _) => "asString()".into(),
            _ => "constant('other')".into(),
        };
        chain.go(step, wanted.clone());
    }

    /// The argument of a `by()` that gives at most one comparable value, and that value's kind.
    pub(super) fn key(&mut self, chain: &Chain) -> (String, Kind) {
        match (self.tape.weighted(&[5, 1, 3 * usize::from(chain.can_nest())]), &chain.kind) {
            (0, Kind::Vertex | Kind::Edge) => {
                let (key, kind) = self.property(&chain.kind);
                (format!("'{key}'"), kind)
            }
            (1, Kind::Vertex | Kind::Edge) => {
                self.tape.pick(&[("T.label".into(), Kind::Text), ("T.id".into(), Kind::Mixed)])
            }
            (0 | 1, Kind::Property) => self.tape.pick(&[("T.key".into(), Kind::Text), ("T.value".into(), Kind::Mixed)]),
            (0, Kind::Entry(_, value)) if **value == Kind::Number => ("values".into(), Kind::Number),
            (0 | 1, Kind::Entry(key, _)) => ("keys".into(), (**key).clone()),
            (0 | 1, Kind::Number | Kind::Text | Kind::Mixed) => ("identity()".into(), chain.kind.clone()),
            (0 | 1, _) => ("count(local)".into(), Kind::Number),
            _ => {
                let child = self.single(chain);
                (child.text(), child.kind)
            }
        }
    }

    /// A nested traversal with at most one result.
    pub(super) fn single(&mut self, chain: &Chain) -> Chain {
        let mut child = chain.probe();
        match (self.tape.weighted(&[2, 4, 2, 2, 1, 2]), self.any(&chain.labels)) {
            (0, _) => self.coerce(&mut child, &Kind::Text),
            (5, _) if !chain.loops.is_empty() => child.go(self.loops(chain), Kind::Number),
            (5, Some(label)) => child.go(format!("select('{}')", label.name), label.kind),
            (choice, _) => {
                child = self.extend(child, 2);
                match choice {
                    2 => self.statistic(&mut child),
                    3 | 4 => {
                        self.sort_fully(&mut child);
                        if choice == 4 {
                            child.reduce("fold()", child.kind.clone().list());
                        } else if self.tape.one_in(2) {
                            child.keep("limit(1)");
                        }
                    }
                    _ => child.reduce("count()", Kind::Number),
                }
            }
        }
        child
    }

    /// `loops()`, of any enclosing loop that can be named.
    pub(super) fn loops(&mut self, chain: &Chain) -> String {
        self.any(&chain.loops)
            .filter(|name| !name.is_empty())
            .map_or("loops()".into(), |name| format!("loops('{name}')"))
    }

    /// A step that suits the current kind.
    pub(super) fn transform(&mut self, chain: &mut Chain) {
        if self.tape.one_in(12) {
            let fields = [(); 2].map(|()| (self.fresh("k"), self.key(chain)));
            let [(first, (first_by, _)), (second, (second_by, _))] = &fields;
            let step = format!("project('{first}','{second}').by({first_by}).by({second_by})");
            return chain.go(step, Kind::Record(fields.map(|(name, (_, kind))| (name, kind)).into()));
        }
        let (step, kind) = match chain.kind.clone() {
            Kind::Vertex if !self.tape.one_in(3) => return self.hop(chain),
            Kind::Edge if self.tape.one_in(2) => (self.tape.pick(&["inV()", "outV()", "bothV()"]).into(), Kind::Vertex),
            Kind::Vertex if self.tape.one_in(4) => (self.adjacency("E"), Kind::Edge),
            element @ (Kind::Vertex | Kind::Edge) => self.read_element(&element),
            Kind::List(member) => return self.transform_list(chain, *member),
            Kind::Record(fields) if !self.tape.one_in(3) => {
                let (name, kind) = self.tape.pick(&fields);
                (format!("select('{name}')"), kind)
            }
            kind => {
                let (step, kind) = self.tape.pick(&fixed_steps(kind));
                (step.into(), kind)
            }
        };
        chain.go(step, kind);
    }

    fn read_element(&mut self, element: &Kind) -> (String, Kind) {
        let (key, kind) = self.property(element);
        match (self.tape.weighted(&[10, 2, 2, 3, 3]), element) {
            (0, _) => (format!("values('{key}')"), kind),
            (1, _) => ("label()".into(), Kind::Text),
            (2, _) => ("id()".into(), Kind::Mixed),
            (3, Kind::Vertex) => {
                let (step, kind) = self.tape.pick(&[
                    ("values('tags')", Kind::Text),
                    ("properties('tags')", Kind::Property),
                    ("properties()", Kind::Property),
                    ("values()", Kind::Mixed),
                    ("values('score','age')", Kind::Number),
                    ("valueMap('tags','name')", Kind::Record(vec![("tags".into(), Kind::Text.list())])),
                    ("format('%{name} is %{age}')", Kind::Text),
                ]);
                (step.into(), kind)
            }
            _ => match self.tape.below(5) {
                0 => (format!("elementMap('{key}','unknown')"), Kind::Record(vec![(key.into(), kind)])),
                1 => (format!("valueMap('{key}').by(unfold())"), Kind::Record(vec![(key.into(), kind)])),
                2 => (format!("properties('{key}')"), Kind::Any),
                3 => ("valueMap(true)".into(), Kind::Any),
                _ => ("valueMap()".into(), Kind::Any),
            },
        }
    }

    fn transform_list(&mut self, chain: &mut Chain, member: Kind) {
        let list = member.clone().list();
        match (self.tape.weighted(&[6, 2, 3, 1, 3, 3]), &member) {
            (1, _) => chain.go("count(local)", Kind::Number),
            (2, _) => {
                chain.go(self.tape.pick(&["order(local)", "order(local).by(desc)"]), list.clone());
                chain.go(
                    self.tape.pick(&[
                        "limit(local,2)",
                        "tail(local,1)",
                        "range(local,1,3)",
                        "skip(local,1)",
                        "reverse()",
                    ]),
                    list,
                );
            }
            (3, _) => chain.go("dedup(local)", list),
            (4, Kind::Number) => {
                chain.go(self.tape.pick(&["sum(local)", "max(local)", "min(local)", "mean(local)"]), member)
            }
            (4, Kind::Text) if self.tape.one_in(2) => chain.go("toUpper(local)", list),
            (4, Kind::Text) => chain.go("order(local).conjoin('+')", member),
            (5, Kind::Number | Kind::Text | Kind::Mixed | Kind::Vertex) => {
                let other = match member {
                    Kind::Vertex => format!("V({}).both().fold()", self.vertex_id()),
                    _ => format!("[{}]", self.several(3, |this| this.constant(&member))),
                };
                let name = self.tape.pick(&["combine", "merge", "intersect", "difference", "disjunct", "product"]);
                chain.go(format!("{name}({other})"), if name == "product" { list.list() } else { list });
            }
            _ => chain.go("unfold()", member),
        }
    }
}

/// Steps that need no further choice, with the kinds that they give.
fn fixed_steps(kind: Kind) -> Vec<(&'static str, Kind)> {
    use Kind::{Any, Mixed, Number, Text};
    match kind.clone() {
        Number => vec![
            ("math('_ + 1')", Number),
            ("math('abs(2 - _) * 3')", Number),
            ("math('floor(_ / 2)')", Number),
            ("asNumber(GType.LONG)", Number),
            ("asString()", Text),
            ("asBool()", Mixed),
        ],
        Text => vec![
            ("toUpper()", Text),
            ("toLower()", Text),
            ("length()", Number),
            ("concat('-','z')", Text),
            ("concat(toUpper())", Text),
            ("substring(1)", Text),
            ("substring(-3,-1)", Text),
            ("replace('n','mm')", Text),
            ("reverse()", Text),
            ("trim()", Text),
            ("lTrim()", Text),
            ("rTrim()", Text),
            ("split('o')", Text.list()),
        ],
        Mixed => vec![("asString()", Text), ("unfold()", Mixed)],
        Kind::Property => vec![("value()", Mixed), ("key()", Text), ("values('since')", Number), ("id()", Text)],
        Kind::Path(member) => vec![
            ("unfold()", *member.clone()),
            ("count(local)", Number),
            ("tail(local,2)", member.clone().list()),
            ("reverse()", member.list()),
        ],
        Kind::Groups(key, value) => {
            let entry = Kind::Entry(key.clone(), value.clone());
            vec![
                ("unfold()", entry.clone()),
                ("unfold()", entry),
                ("select(keys)", key.list()),
                ("select(values)", value.list()),
                ("order(local).by(keys,desc)", kind.clone()),
                ("order(local).by(keys).limit(local,2)", kind),
                ("count(local)", Number),
            ]
        }
        Kind::Entry(key, value) => vec![("select(keys)", *key), ("select(values)", *value)],
        Kind::Record(_) => vec![("select(values)", Any.list()), ("unfold()", Any), ("count(local)", Number)],
        _ => vec![("count(local)", Number), ("unfold()", Any)],
    }
}

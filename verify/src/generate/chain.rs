//! A traversal under construction, and what is known about the traversers at its end.

use super::Tape;
use crate::Dataset;
use crate::dataset::literal;

/// How deeply traversals nest.
const MAX_DEPTH: usize = 3;

/// The type of the current object.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Kind {
    Vertex,
    Edge,
    /// A vertex's property.
    Property,
    Number,
    Text,
    /// A number, a text or a boolean.
    Mixed,
    /// A list or a set.
    List(Box<Kind>),
    Path(Box<Kind>),
    /// A map with these keys, some of which may be absent.
    Record(Vec<(String, Kind)>),
    /// A map from keys of one kind to values of another.
    Groups(Box<Kind>, Box<Kind>),
    Entry(Box<Kind>, Box<Kind>),
    Any,
}

impl Kind {
    pub(super) fn list(self) -> Self {
        Self::List(Box::new(self))
    }

    /// The kind of something that may be either.
    pub(super) fn or(self, other: &Self) -> Self {
        if self == *other { self } else { Self::Any }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Label {
    pub(super) name: String,
    pub(super) kind: Kind,
    /// Whether every traverser has it. `select()` may ask for any label, but `where()` only for these.
    pub(super) is_certain: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Chain {
    pub(super) steps: Vec<String>,
    pub(super) kind: Kind,
    pub(super) labels: Vec<Label>,
    /// The kind of every object on the path, or `None` where the language does not say what the path is.
    pub(super) trail: Option<Kind>,
    /// The names of the enclosing loops, innermost last. An unnamed loop's is empty.
    pub(super) loops: Vec<String>,
    /// Whether every traverser that gets here is sure to be run, so that side effects have one outcome.
    pub(super) may_write: bool,
    /// Whether a step may replace all traversers with a new one, which has no labels.
    pub(super) may_reduce: bool,
    pub(super) depth: usize,
}

impl Chain {
    pub(super) fn new(kind: Kind) -> Self {
        let trail = Some(kind.clone());
        let (steps, labels, loops) = Default::default();
        Self { steps, kind, labels, trail, loops, may_write: true, may_reduce: true, depth: 0 }
    }

    /// An empty chain that starts from this one's traversers, as a branch does.
    pub(super) fn branch(&self) -> Self {
        Self { steps: Vec::new(), depth: self.depth + 1, ..self.clone() }
    }

    /// An empty chain of which only the results count, and perhaps only the first.
    pub(super) fn probe(&self) -> Self {
        Self { may_write: false, may_reduce: true, ..self.branch() }
    }

    pub(super) fn can_nest(&self) -> bool {
        self.depth < MAX_DEPTH
    }

    /// Adds steps that leave the object as it is.
    pub(super) fn keep(&mut self, steps: impl Into<String>) {
        self.steps.push(steps.into());
    }

    /// Adds a step that moves to an object of `kind`.
    pub(super) fn go(&mut self, step: impl Into<String>, kind: Kind) {
        self.keep(step);
        self.trail = self.trail.take().map(|trail| trail.or(&kind));
        self.kind = kind;
    }

    /// Adds a step that gives one new traverser.
    pub(super) fn reduce(&mut self, step: impl Into<String>, kind: Kind) {
        self.labels.clear();
        self.go(step, kind);
    }

    /// Adds a step whose traversers come out of any of `branches`.
    pub(super) fn join(&mut self, step: String, branches: &[Self]) {
        self.keep(step);
        let [first, others @ ..] = branches else { return };
        self.kind = others.iter().fold(first.kind.clone(), |kind, branch| kind.or(&branch.kind));
        self.trail = others.iter().fold(first.trail.clone(), |trail, branch| Some(trail?.or(branch.trail.as_ref()?)));
        self.labels.clear();
        for label in branches.iter().flat_map(|branch| &branch.labels) {
            let is_certain_in =
                |branch: &Self| branch.labels.iter().any(|own| own.name == label.name && own.is_certain);
            if self.labels.iter().all(|known| known.name != label.name) {
                self.labels.push(Label { is_certain: branches.iter().all(is_certain_in), ..label.clone() });
            }
        }
    }

    /// The names of the labels that every traverser has on an object of `kind`.
    pub(super) fn certain_labels(&self, kind: &Kind) -> Vec<String> {
        let suitable = self.labels.iter().filter(|label| label.is_certain && label.kind == *kind);
        suitable.map(|label| label.name.clone()).collect()
    }

    /// The chain as an anonymous traversal.
    pub(super) fn text(&self) -> String {
        match self.steps.join(".") {
            steps if steps.is_empty() => "identity()".into(),
            steps if ["in(", "as(", "not(", "and(", "or("].iter().any(|word| steps.starts_with(word)) => {
                format!("__.{steps}")
            }
            steps => steps,
        }
    }
}

/// What all the chains of one query share.
pub(super) struct Generator<'a> {
    pub(super) tape: &'a mut Tape,
    dataset: &'a Dataset,
    pub(super) has_sack: bool,
    /// Side effects that are complete, and so can be read.
    pub(super) side_effects: Vec<(String, Kind)>,
    /// Side effects that the current top-level step is filling.
    pub(super) unfinished: Vec<(String, Kind)>,
    names: usize,
}

impl<'a> Generator<'a> {
    pub(super) fn new(tape: &'a mut Tape, dataset: &'a Dataset, has_sack: bool) -> Self {
        Self { tape, dataset, has_sack, side_effects: Vec::new(), unfinished: Vec::new(), names: 0 }
    }

    pub(super) fn publish_side_effects(&mut self) {
        self.side_effects.append(&mut self.unfinished);
    }

    /// A name that nothing else in the query has.
    pub(super) fn fresh(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    /// Labels the current object, and returns the label.
    pub(super) fn label(&mut self, chain: &mut Chain) -> String {
        let name = self.fresh("a");
        chain.keep(format!("as('{name}')"));
        chain.labels.push(Label { name: name.clone(), kind: chain.kind.clone(), is_certain: true });
        name
    }

    /// A vertex's id, now and then in another spelling, and rarely no vertex's.
    pub(super) fn vertex_id(&mut self) -> String {
        let id = &self.dataset.vertices[self.tape.below(self.dataset.vertices.len())].id;
        match self.tape.weighted(&[24, 6, 1]) {
            0 => literal(id),
            1 => format!("'{id}'"),
            _ => "999".into(),
        }
    }

    pub(super) fn edge_id(&mut self) -> String {
        (100 + self.tape.below(self.dataset.edges.len())).to_string()
    }

    pub(super) fn vertex_name(&mut self) -> String {
        literal(&self.dataset.vertices[self.tape.below(self.dataset.vertices.len())].properties[0].value)
    }

    /// From one to `most` things, with commas between them.
    pub(super) fn several(&mut self, most: usize, mut one: impl FnMut(&mut Self) -> String) -> String {
        (0..=self.tape.below(most)).map(|_| one(self)).collect::<Vec<_>>().join(",")
    }

    /// One of `choices`, if there are any.
    pub(super) fn any<T: Clone>(&mut self, choices: &[T]) -> Option<T> {
        (!choices.is_empty()).then(|| self.tape.pick(choices))
    }
}

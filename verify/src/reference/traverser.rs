//! Traversers, and the rows that count and rank them.

use std::collections::BTreeMap;
use std::rc::Rc;

use pstm_graph::Value;
use pstm_graph::hash::Map;
use pstm_graph::value::Text;

use super::Stop;
use crate::expected::object::{Members, Object};

/// One traverser. Where a choice among traversers left part of its history unknown, that part is a [`gap`].
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Traverser {
    pub(super) object: Object,
    /// For each label, the objects that have had it, oldest first.
    pub(super) labels: Rc<BTreeMap<Text, Vec<Object>>>,
    /// The labels that the current object has been given.
    pub(super) labels_here: Vec<Text>,
    /// Every object so far, with its labels. `None` if the query reads no path, so that more traversers merge.
    pub(super) path: Option<Vec<(Object, Vec<Text>)>>,
    /// The last vertex before the current object. `None` if the query has no `otherV()`.
    pub(super) came_from: Option<Object>,
    pub(super) sack: Option<Object>,
}

/// Stands for any number of unknown objects, none included.
pub(super) fn gap() -> Object {
    Value::Missing.into()
}

impl Traverser {
    /// This traverser after a step to `object`.
    pub(super) fn moved(&self, object: Object) -> Self {
        let mut next = self.clone();
        if let Some(path) = &mut next.path {
            path.push((object.clone(), Vec::new()));
        }
        if let Some(came_from) = &mut next.came_from
            && matches!(&self.object.value, Value::Element(element) if element.ends.is_none())
        {
            *came_from = self.object.clone();
        }
        next.labels_here.clear();
        next.object = object;
        next
    }

    /// Roughly how much there is to hash and compare.
    pub(super) fn bytes(&self) -> usize {
        let history = self.labels.values().flatten().chain(self.path.iter().flatten().map(|(object, _)| object));
        history.fold(self.object.value.bytes(), |bytes, object| bytes.saturating_add(object.value.bytes()))
    }

    pub(super) fn label(&mut self, label: &Text) {
        if self.labels_here.contains(label) {
            return;
        }
        self.labels_here.push(label.clone());
        Rc::make_mut(&mut self.labels).entry(label.clone()).or_default().push(self.object.clone());
        if let Some((_, labels)) = self.path.as_mut().and_then(|path| path.last_mut()) {
            labels.push(label.clone());
        }
    }

    /// Whichever of `rows` the machine picks: what they agree on stays exact, and the rest becomes a choice. So the
    /// pick spoils the answer only if a later step reads something in which they differ.
    pub(super) fn one_of(rows: &[Row]) -> Self {
        let all = || rows.iter().map(|row| &row.traverser);
        let first = &rows[0].traverser;
        if all().all(|other| other == first) {
            return first.clone();
        }
        let mut labels = BTreeMap::new();
        for label in all().flat_map(|traverser| traverser.labels.keys()) {
            labels.entry(label.clone()).or_insert_with(|| {
                let histories: Option<Vec<_>> = all().map(|traverser| traverser.labels.get(label)).collect();
                histories.map_or_else(|| vec![gap()], |histories| one_history_of(&histories))
            });
        }
        let paths: Vec<_> = all().filter_map(|traverser| traverser.path.as_ref()).collect();
        Self {
            object: Object::one_of(all().map(|traverser| &traverser.object)),
            labels: Rc::new(labels),
            labels_here: first.labels_here.clone(),
            path: first.path.as_ref().map(|_| one_path_of(&paths)),
            came_from: first.came_from.as_ref().map(|_| Object::one_of(all().flat_map(|other| &other.came_from))),
            sack: first.sack.as_ref().map(|_| Object::one_of(all().flat_map(|other| &other.sack))),
        }
    }
}

fn one_history_of(histories: &[&Vec<Object>]) -> Vec<Object> {
    let pick = |position: &dyn Fn(usize) -> usize| {
        let objects = || histories.iter().map(|history| &history[position(history.len())]);
        if objects().any(|object| object.value.is_missing()) { gap() } else { Object::one_of(objects()) }
    };
    if histories.iter().all(|history| history.len() == histories[0].len()) {
        (0..histories[0].len()).map(|position| pick(&|_| position)).collect()
    } else {
        vec![pick(&|_| 0), gap(), pick(&|len| len - 1)]
    }
}

fn one_path_of(paths: &[&Vec<(Object, Vec<Text>)>]) -> Vec<(Object, Vec<Text>)> {
    let labels = |path: &[(Object, Vec<Text>)]| path.iter().map(|(_, labels)| labels.clone()).collect::<Vec<_>>();
    let shape = labels(paths[0]);
    if paths.iter().any(|path| labels(path) != shape || path.iter().any(|(object, _)| object.value.is_missing())) {
        return vec![(gap(), Vec::new())];
    }
    (0..shape.len()).map(|position| Object::one_of(paths.iter().map(|path| &path[position].0))).zip(shape).collect()
}

/// `bulk` identical traversers. Rows of lower rank come first; rows of one rank may come in any order.
#[derive(Clone, Debug)]
pub(super) struct Row {
    pub(super) traverser: Traverser,
    pub(super) bulk: u64,
    pub(super) rank: u32,
}

pub(super) type Rows = Vec<Row>;

impl From<Traverser> for Row {
    fn from(traverser: Traverser) -> Self {
        Self { traverser, bulk: 1, rank: 0 }
    }
}

/// Merges identical traversers of one rank.
pub(super) fn merged(rows: Rows) -> Result<Rows, Stop> {
    if rows.len() < 2 {
        return Ok(rows);
    }
    let mut bulks = vec![0u64; rows.len()];
    let mut firsts = Map::default();
    for (index, row) in rows.iter().enumerate() {
        let first = *firsts.entry((&row.traverser, row.rank)).or_insert(index);
        bulks[first] = bulks[first].checked_add(row.bulk).ok_or(Stop::TooExpensive)?;
    }
    drop(firsts);
    Ok(rows.into_iter().zip(bulks).filter(|(_, bulk)| *bulk > 0).map(|(row, bulk)| Row { bulk, ..row }).collect())
}

/// The rows of each rank, lowest rank first.
pub(super) fn tie_classes(rows: Rows) -> Vec<Rows> {
    let mut classes = BTreeMap::<u32, Rows>::new();
    for row in rows {
        classes.entry(row.rank).or_default().push(row);
    }
    classes.into_values().collect()
}

/// The same rows with their order forgotten.
pub(super) fn all_tied(rows: Rows) -> Rows {
    rows.into_iter().map(|row| Row { rank: 0, ..row }).collect()
}

/// How many traversers the rows stand for.
pub(super) fn total(rows: &[Row]) -> u64 {
    rows.iter().fold(0, |total, row| total.saturating_add(row.bulk))
}

/// The object of every traverser, in order.
pub(super) fn members(mut rows: Rows) -> Members {
    rows.sort_by_key(|row| row.rank);
    rows.into_iter().flat_map(|row| std::iter::repeat_n((row.rank, row.traverser.object), row.bulk as usize)).collect()
}

//! `Read` and `Properties`: an element's id, label and properties, at the partition that holds it.

use pstm_graph::Value;
use pstm_graph::store::{Cells, PropertyColumn, RowSet, Table};
use pstm_graph::value::{Element, Property, Text};
use pstm_plan::algebra::{Field, Slot};

use super::Site;
use crate::batch::{Batch, Column, Mask};
use crate::error::{Fallible, Fault};

/// A stored field of every element of a column.
pub(super) struct Stored<'a> {
    pub cells: &'a Cells,
    /// Which elements have the field.
    pub present: Mask,
    /// Where in `cells` the value of each of those is.
    pub positions: Vec<u32>,
}

/// Finds `field` for a whole column, unless it must be read value by value.
pub(super) fn stored<'a>(elements: &Column, field: &Field, site: &Site<'a>) -> Option<Stored<'a>> {
    let (table, mut positions): (_, Vec<u32>) = match elements {
        Column::Vertices(cells) => {
            (site.snapshot.vertices(), cells.iter().map(|&cell| site.layout.row(cell)).collect())
        }
        Column::Edges(cells) => (site.snapshot.edges(), cells.iter().map(|cell| cell.row).collect()),
        _ => return None,
    };
    let column = match field {
        Field::Id => return Some(Stored { cells: table.ids(), present: Mask::All, positions }),
        Field::Label => return Some(Stored { cells: table.labels(), present: Mask::All, positions }),
        Field::Property(key) => match table.property(key) {
            Some(column) if matches!(column.cells, Cells::Multi(_)) => return None,
            Some(column) => column,
            None => return Some(Stored { cells: table.ids(), present: Mask::None, positions: Vec::new() }),
        },
        _ => return None,
    };
    if matches!(column.rows, RowSet::Range { first: 0, len } if len == table.len()) {
        return Some(Stored { cells: &column.cells, present: Mask::All, positions });
    }
    let mut present = Vec::with_capacity(positions.len());
    positions.retain_mut(|row| {
        let position = column.rows.position(*row);
        present.push(position.is_some());
        position.map(|position| *row = position as u32).is_some()
    });
    Some(Stored { cells: &column.cells, present: present.into(), positions })
}

impl Stored<'_> {
    /// The values of the elements that have one.
    pub(super) fn values(&self) -> Column {
        let positions = self.positions.iter().map(|&position| position as usize);
        match self.cells {
            Cells::Same(value) => Column::Same(value.clone()),
            Cells::Ints(cells) => Column::Ints(positions.map(|at| cells[at]).collect()),
            Cells::Longs(cells) => Column::Longs(positions.map(|at| cells[at]).collect()),
            Cells::SmallLongs(cells) => Column::Longs(positions.map(|at| cells[at].into()).collect()),
            Cells::Doubles(cells) => Column::Doubles(positions.map(|at| cells[at]).collect()),
            cells => Column::of(positions.map(|at| cells.first(at)).collect()),
        }
    }
}

pub(super) fn read(
    element: Slot,
    field: &Field,
    required: bool,
    into: Slot,
    batch: &mut Batch,
    site: &Site<'_>,
) -> Fallible {
    let elements = batch.column(element);
    let column = match stored(elements, field, site) {
        Some(stored) if required || matches!(stored.present, Mask::All) => {
            batch.retain(&stored.present);
            batch.set(into, stored.values());
            return Ok(());
        }
        Some(stored) => {
            let mut values = stored.values().into_values(stored.positions.len()).into_iter();
            let next = |row| if stored.present.has(row) { values.next().unwrap_or_default() } else { Value::Missing };
            Column::of((0..batch.len()).map(next).collect())
        }
        None => {
            let rows = 0..elements.len().unwrap_or(1);
            Column::of(rows.map(|row| only_value(&elements.get(row), field, site)).collect::<Fallible<_>>()?)
        }
    };
    let present =
        if required { Mask::of((0..batch.len()).map(|row| !column.get(row).is_missing())) } else { Mask::All };
    batch.set(into, column);
    batch.retain(&present);
    Ok(())
}

fn only_value(holder: &Value, field: &Field, site: &Site<'_>) -> Fallible<Value> {
    let (mut first, mut count) = (None, 0);
    each_value(holder, field, site, |value| {
        first.get_or_insert(value);
        count += 1;
    })?;
    match field {
        Field::Property(key) if count > 1 => {
            Err(format!("a vertex has several values for `{key}`, where one is needed").into())
        }
        _ => Ok(first.unwrap_or_default()),
    }
}

/// The table and row of a vertex or edge of this partition.
fn locate<'a>(element: &Value, site: &Site<'a>) -> Option<(&'a Table, u32)> {
    match element {
        Value::Vertex(vertex) => Some((site.snapshot.vertices(), site.layout.row(*vertex))),
        Value::Edge(edge) => Some((site.snapshot.edges(), edge.row)),
        _ => None,
    }
}

/// Shows `visit` each value that one element, property or map has in `field`.
pub(super) fn each_value(holder: &Value, field: &Field, site: &Site<'_>, mut visit: impl FnMut(Value)) -> Fallible {
    match (field, locate(holder, site), holder) {
        (Field::Id, Some((table, row)), _) => visit(table.ids().first(row as usize)),
        (Field::Label, Some((table, row)), _) => visit(table.labels().first(row as usize)),
        (Field::Property(key) | Field::AnyProperty(key), Some((table, row)), _) => {
            table.property(key).inspect(|column| column.each(row, |value, _| visit(value.clone())));
        }
        (Field::Copy(keys), Some(_), _) => visit(copy(holder, Some(keys), site)),
        (Field::Key | Field::Value, Some(_), _) => return Err(Fault::expected("a property", holder)),

        (Field::Id, _, Value::Property(property)) if property.vertex.is_some() => {
            visit(property.id().unwrap_or_default())
        }
        (Field::Label, _, Value::Property(property)) if property.vertex.is_some() => visit(property.key.clone().into()),
        (Field::Key, _, Value::Property(property)) => visit(property.key.clone().into()),
        (Field::Value, _, Value::Property(property)) => visit(property.value.clone()),
        (Field::Property(key) | Field::AnyProperty(key), _, Value::Property(property)) => {
            chosen(&property.properties, std::slice::from_ref(key)).into_iter().for_each(|(_, value)| visit(value));
        }
        (Field::Copy(keys), _, Value::Property(property)) if property.vertex.is_some() => {
            visit(Property { properties: chosen(&property.properties, keys), ..Property::clone(property) }.into());
        }

        (Field::Property(key) | Field::AnyProperty(key), _, Value::Map(pairs)) => {
            pairs.get(&key.clone().into()).cloned().into_iter().for_each(visit);
        }
        (Field::AnyProperty(_), ..) => {}
        (Field::Property(_), ..) => return Err(Fault::expected("an element or a map", holder)),
        (Field::Key | Field::Value, ..) => return Err(Fault::expected("a property", holder)),
        _ => return Err(Fault::expected("an element", holder)),
    }
    Ok(())
}

fn chosen(properties: &[(Text, Value)], keys: &[Text]) -> Vec<(Text, Value)> {
    let under = |key| properties.iter().filter(move |(known, _)| known == key).cloned();
    if keys.is_empty() { properties.to_vec() } else { keys.iter().flat_map(under).collect() }
}

/// The columns of `keys`, or all if none is named.
fn columns<'a>(table: &'a Table, keys: &'a [Text]) -> impl Iterator<Item = &'a PropertyColumn> {
    let everything = if keys.is_empty() { table.properties() } else { &[] };
    keys.iter().filter_map(|key| table.property(key)).chain(everything)
}

/// A detached copy of an element of this partition, with the properties under `keys`. An edge's ends stay handles.
pub(super) fn copy(element: &Value, keys: Option<&[Text]>, site: &Site<'_>) -> Value {
    let Some((table, row)) = locate(element, site) else { return element.clone() };
    let mut properties = Vec::new();
    for column in keys.into_iter().flat_map(|keys| columns(table, keys)) {
        column.each(row, |value, _| properties.push((column.key.clone(), value.clone())));
    }
    let ends = if let Value::Edge(edge) = element { Some([edge.source.into(), edge.target.into()]) } else { None };
    let label = if let Value::Text(label) = table.labels().first(row as usize) { label } else { Text::default() };
    Element { id: table.ids().first(row as usize), label, ends, properties }.into()
}

pub(super) fn properties(
    element: Slot,
    keys: &[Text],
    values_only: bool,
    into: Slot,
    mut batch: Batch,
    site: &Site<'_>,
) -> Fallible<Batch> {
    if let ([key], true) = (keys, values_only)
        && let Some(stored) = stored(batch.column(element), &Field::Property(key.clone()), site)
    {
        batch.retain(&stored.present);
        return Ok(batch.with(into, stored.values()));
    }
    let (mut parents, mut found) = (Vec::new(), Vec::new());
    let mut add = |row: usize, vertex, key: &Text, value: &Value, properties: &[(Text, Value)]| {
        let property = || Property { vertex, key: key.clone(), value: value.clone(), properties: properties.to_vec() };
        parents.push(row as u32);
        found.push(if values_only { value.clone() } else { property().into() });
    };
    for row in 0..batch.len() {
        let holder = batch.column(element).get(row);
        match (locate(&holder, site), &*holder) {
            (Some((table, at)), _) => {
                let id = matches!(*holder, Value::Vertex(_) if !values_only).then(|| table.ids().first(at as usize));
                for column in columns(table, keys) {
                    let mut positions = 0..;
                    column.each(at, |value, own| add(row, id.clone().zip(positions.next()), &column.key, value, own));
                }
            }
            (_, Value::Property(property)) if property.vertex.is_some() => {
                chosen(&property.properties, keys).iter().for_each(|(key, value)| add(row, None, key, value, &[]));
            }
            (_, other) => return Err(Fault::expected("an element", other)),
        }
    }
    Ok(batch.gather(&parents, |slot| slot != into && site.wanted.contains(slot)).with(into, Column::of(found)))
}

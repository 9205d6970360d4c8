//! `Reduce` and `Seed`. Each partition reduces its own rows, and only those partial results travel to be merged.

use pstm_graph::Value;
use pstm_graph::value::ArithmeticError;
use pstm_plan::algebra::{Aggregate, Slot};
use pstm_plan::function::{greater, lesser};
use pstm_plan::program::Stage;

use super::sum::Sum;
use crate::batch::{Batch, Column};
use crate::error::Fallible;
use crate::evaluate::Evaluator;
use crate::memo::{Groups, KeyTable, Weigh};
use crate::steps::Site;

pub(crate) struct Reduce {
    groups: KeyTable,
    states: States,
    member_bytes: usize,
}

/// What is known of each group.
enum States {
    Counts(Vec<u64>),
    Sums(Vec<Sum>),
    Extremes(Vec<Value>),
    /// A rank, a value and a bulk for each member, one after the other.
    Members(Vec<Vec<Value>>),
}

impl Reduce {
    pub(in crate::steps) fn new(aggregate: Aggregate) -> Self {
        let states = match aggregate {
            Aggregate::Count => States::Counts(Vec::new()),
            Aggregate::Sum(_) | Aggregate::Mean(_) => States::Sums(Vec::new()),
            Aggregate::Min(_) | Aggregate::Max(_) => States::Extremes(Vec::new()),
            Aggregate::Fold(..) => States::Members(Vec::new()),
        };
        Self { groups: KeyTable::default(), states, member_bytes: 0 }
    }

    fn groups_of(&mut self, group: &[Slot], batch: &Batch) -> Groups {
        let groups = self.groups.groups(&batch.columns(group), batch.len());
        match &mut self.states {
            States::Counts(states) => states.resize(self.groups.len(), 0),
            States::Sums(states) => states.resize_with(self.groups.len(), Sum::default),
            States::Extremes(states) => states.resize_with(self.groups.len(), Value::default),
            States::Members(states) => states.resize_with(self.groups.len(), Vec::new),
        }
        groups
    }

    pub(in crate::steps) fn seed(&mut self, group: &[Slot], batch: &Batch) {
        self.groups_of(group, batch);
    }

    /// Adds rows, which in the final stage hold partial results in `into`.
    pub(in crate::steps) fn add(
        &mut self,
        group: &[Slot],
        aggregate: Aggregate,
        stage: Stage,
        into: Slot,
        batch: &Batch,
    ) -> Fallible {
        let (groups, merging, rows) = (self.groups_of(group, batch), stage == Stage::Final, 0..batch.len());
        let values = batch.column(match aggregate {
            Aggregate::Sum(slot) | Aggregate::Mean(slot) | Aggregate::Min(slot) | Aggregate::Max(slot) if !merging => {
                slot
            }
            Aggregate::Fold(slot, _) if !merging => slot,
            _ => into,
        });
        let only_group =
            if let (Groups::Same(group), false) = (&groups, merging) { Some(*group as usize) } else { None };
        match (&mut self.states, only_group, values) {
            (States::Counts(counts), Some(only), _) => counts[only] = counts[only].saturating_add(batch.traversers()),
            (States::Counts(counts), ..) => rows.for_each(|row| {
                let more = if merging { values.get(row).as_integer().unwrap_or(0) as u64 } else { batch.bulk(row) };
                counts[groups.of(row)] = counts[groups.of(row)].saturating_add(more);
            }),
            (States::Sums(sums), Some(only), Column::Ints(cells)) if batch.bulks.is_none() => {
                let total: i64 = cells.iter().map(|&cell| i64::from(cell)).sum();
                sums[only].add_integers(total.into(), 32, cells.len() as u64)?;
            }
            (States::Sums(sums), ..) => {
                for row in rows {
                    let (sum, value) = (&mut sums[groups.of(row)], values.get(row));
                    if merging { sum.absorb(&value) } else { sum.add(&value, batch.bulk(row)) }?;
                }
            }
            (States::Extremes(extremes), ..) => {
                let least = matches!(aggregate, Aggregate::Min(_));
                let mut offer = |group: usize, value: &Value| -> Fallible {
                    let best = if extremes[group].is_missing() { value } else { &extremes[group] };
                    extremes[group] = if least { lesser(best, value) } else { greater(best, value) }?;
                    Ok(())
                };
                match (only_group, values) {
                    (Some(only), Column::Ints(cells)) => offer(only, &extreme(cells, least))?,
                    (Some(only), Column::Longs(cells)) => offer(only, &extreme(cells, least))?,
                    _ => rows.into_iter().try_for_each(|row| offer(groups.of(row), &values.get(row)))?,
                }
            }
            (States::Members(lists), ..) => {
                let ranks =
                    if let Aggregate::Fold(_, Some(rank)) = aggregate { Some(batch.column(rank)) } else { None };
                self.member_bytes += batch.bytes() + batch.len() * 3 * size_of::<Value>();
                for row in rows {
                    match (&mut lists[groups.of(row)], values.value(row)) {
                        (list, Value::List(partial)) if merging => list.extend_from_slice(&partial),
                        (list, value) => {
                            let rank = ranks.map_or(Value::Null, |ranks| ranks.value(row));
                            list.extend([rank, value, Value::Long(batch.bulk(row) as i64)]);
                        }
                    }
                }
            }
        }
        Ok(())
    }

    pub(in crate::steps) fn release(
        self,
        group: &[Slot],
        aggregate: Aggregate,
        stage: Stage,
        into: Slot,
        site: &Site<'_>,
    ) -> Fallible<Vec<Batch>> {
        let (partial, evaluator) = (stage == Stage::Partial, &site.locals.evaluator);
        let results: Vec<Value> = match self.states {
            States::Counts(counts) if partial => counts.into_iter().map(|count| Value::Long(count as i64)).collect(),
            States::Counts(counts) => counts.into_iter().map(as_count).collect::<Fallible<_>>()?,
            States::Sums(sums) if partial => sums.into_iter().map(Sum::partial).collect(),
            States::Sums(sums) if matches!(aggregate, Aggregate::Mean(_)) => {
                sums.iter().map(Sum::mean).collect::<Fallible<_>>()?
            }
            States::Sums(sums) => sums.iter().map(Sum::total).collect::<Fallible<_>>()?,
            States::Extremes(extremes) => extremes,
            States::Members(lists) if partial => lists.into_iter().map(Value::list).collect(),
            States::Members(lists) => {
                lists.iter().map(|members| folded(members, evaluator)).collect::<Fallible<_>>()?
            }
        };
        let piece = |(first, results): (u32, &[Value])| {
            let mut batch = Batch::of(results.len()).with(into, Column::of(results.to_vec()));
            let numbers = first..first + results.len() as u32;
            group
                .iter()
                .enumerate()
                .for_each(|(part, &slot)| batch.set(slot, self.groups.column(part, numbers.clone())));
            batch
        };
        let size = site.tuning.batch_rows;
        Ok((0..).step_by(size).zip(results.chunks(size)).map(piece).collect())
    }
}

fn extreme<T: Ord + Copy + Into<Value>>(cells: &[T], least: bool) -> Value {
    let cells = cells.iter().copied();
    if least { cells.min() } else { cells.max() }.map_or(Value::Missing, T::into)
}

fn folded(members: &[Value], evaluator: &Evaluator) -> Fallible<Value> {
    let mut members: Vec<&[Value; 3]> = members.as_chunks().0.iter().collect();
    members.sort_by(|left, right| left[0].order(&right[0]));
    let list =
        repeated(members.iter().map(|[_, value, bulk]| (value, bulk.as_integer().unwrap_or(1) as u64)), evaluator)?;
    evaluator.admit(&list)?;
    Ok(list)
}

/// A list with each value as many times as its bulk, unless that is too large.
pub(in crate::steps) fn repeated<'a>(
    members: impl Iterator<Item = (&'a Value, u64)> + Clone,
    evaluator: &Evaluator,
) -> Fallible<Value> {
    let len = members.clone().fold(0, |len: usize, (_, bulk)| len.saturating_add(bulk as usize));
    evaluator.afford(len.saturating_mul(size_of::<Value>()))?;
    let mut list = Vec::with_capacity(len);
    members.for_each(|(value, bulk)| list.extend(std::iter::repeat_n(value, bulk as usize).cloned()));
    Ok(Value::list(list))
}

pub(in crate::steps) fn as_count(count: u64) -> Fallible<Value> {
    Ok(Value::Long(i64::try_from(count).map_err(|_| ArithmeticError::Overflow)?))
}

impl Weigh for Reduce {
    fn bytes(&self) -> usize {
        let state = if matches!(self.states, States::Sums(_)) { size_of::<Sum>() } else { size_of::<Value>() };
        self.groups.bytes() + state * self.groups.len() + self.member_bytes
    }
}

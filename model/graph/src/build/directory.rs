//! Looking ids up while a graph is built.

use super::{Origin, Values};
use crate::{IdKey, hash};

/// What a look-up gives for an unknown id. No handle or ordinal has this value.
pub(super) const ABSENT: u32 = u32::MAX;

/// A number for each id.
pub(super) enum Directory<'a> {
    /// Integer ids that lie close together index an array.
    Direct { lowest: i64, numbers: Vec<u32> },
    /// Any other ids are hashed.
    Hashed(hash::Map<Key<'a>, u32>),
}

/// An id in a hash table. Short text is held in place, which saves each look-up a cache miss.
#[derive(PartialEq, Eq, Hash)]
pub(super) enum Key<'a> {
    /// Up to 15 bytes of text, and then their number.
    Short(u64, u64),
    Other(IdKey<'a>),
}

impl<'a> From<IdKey<'a>> for Key<'a> {
    #[inline]
    fn from(id: IdKey<'a>) -> Self {
        match id {
            IdKey::Text(text) if text.len() < 16 => {
                let packed = text.bytes().fold(0, |packed, byte| packed << 8 | u128::from(byte));
                Self::Short((packed >> 56) as u64, (packed << 8) as u64 | text.len() as u64)
            }
            _ => Self::Other(id),
        }
    }
}

impl<'a> Directory<'a> {
    /// Gives the ids of `batches`, in order, the `numbers`. Fails with both places of the first id to repeat.
    pub(super) fn new(batches: &[&'a Values], mut numbers: impl Iterator<Item = u32>) -> Result<Self, [Origin; 2]> {
        let mut directory = match compact_span(batches, 8) {
            Some((lowest, span)) => Self::Direct { lowest, numbers: vec![ABSENT; span] },
            None => {
                let count = batches.iter().map(|ids| ids.len()).sum();
                Self::Hashed(hash::Map::with_capacity_and_hasher(count, Default::default()))
            }
        };
        for (batch, ids) in batches.iter().enumerate() {
            for ((row, id), number) in ids.ids().enumerate().zip(&mut numbers) {
                if !directory.insert(id, number) {
                    return Err([first_place(batches, id), Origin { batch, row }]);
                }
            }
        }
        Ok(directory)
    }

    /// Whether the id is new.
    fn insert(&mut self, id: IdKey<'a>, number: u32) -> bool {
        match (self, id) {
            (Self::Direct { lowest, numbers }, IdKey::Integer(id)) => {
                std::mem::replace(&mut numbers[id.abs_diff(*lowest) as usize], number) == ABSENT
            }
            (Self::Direct { .. }, _) => unreachable!("a compact span holds only integers"),
            (Self::Hashed(numbers), id) => numbers.insert(id.into(), number).is_none(),
        }
    }

    /// The number of `id`, or [`ABSENT`].
    #[inline]
    pub(super) fn get(&self, id: IdKey<'_>) -> u32 {
        match (self, id) {
            (Self::Direct { lowest, numbers }, IdKey::Integer(id)) => slot(numbers, *lowest, id),
            (Self::Direct { .. }, _) => ABSENT,
            (Self::Hashed(numbers), id) => numbers.get(&Key::from(id)).copied().unwrap_or(ABSENT),
        }
    }

    /// The number of each id, or [`ABSENT`].
    pub(super) fn get_all(&self, ids: &Values) -> Vec<u32> {
        match (self, ids) {
            // With nothing else in the loop, the processor overlaps its cache misses.
            (Self::Direct { lowest, numbers }, Values::SmallLongs(ids)) => {
                ids.iter().map(|&id| slot(numbers, *lowest, id.into())).collect()
            }
            _ => ids.ids().map(|id| self.get(id)).collect(),
        }
    }
}

#[inline]
fn slot(numbers: &[u32], lowest: i64, id: i64) -> u32 {
    usize::try_from(id.wrapping_sub(lowest) as u64).ok().and_then(|at| numbers.get(at)).copied().unwrap_or(ABSENT)
}

fn first_place(batches: &[&Values], id: IdKey<'_>) -> Origin {
    let place = |(batch, ids): (usize, &&Values)| Some(Origin { batch, row: ids.ids().position(|other| other == id)? });
    batches.iter().enumerate().find_map(place).expect("the id came from these batches")
}

/// The lowest id and the length of the range up to the highest, if all ids are integers and that range is at most
/// `slack` times their number.
fn compact_span(batches: &[&Values], slack: u64) -> Option<(i64, usize)> {
    let (mut lowest, mut highest, mut count) = (i64::MAX, i64::MIN, 0);
    for ids in batches.iter().filter(|ids| !ids.is_empty()) {
        count += ids.len() as u64;
        let mut cover = |id: i64| (lowest, highest) = (lowest.min(id), highest.max(id));
        if let Values::SmallLongs(ids) = ids {
            let (low, high) = ids.iter().fold((u32::MAX, 0), |(low, high), &id| (low.min(id), high.max(id)));
            cover(low.into());
            cover(high.into());
        } else {
            for id in ids.ids() {
                let IdKey::Integer(id) = id else { return None };
                cover(id);
            }
        }
    }
    let span = highest.abs_diff(lowest);
    (span < count * slack).then(|| (lowest, span as usize + 1))
}

/// The distinct untyped ids among `ends` that are not `declared`: the vertices that a list of edges implies.
///
/// They come out sorted, which keeps whatever locality their numbering has.
pub fn undeclared_ends(ends: &[&Values], declared: &[&Values]) -> Values {
    let mut found = Values::default();
    let declared = declared.iter().flat_map(|ids| ids.ids());
    if let Some((lowest, span)) = compact_span(ends, 2) {
        let mut wanted = vec![false; span];
        let mut mark = |id: IdKey<'_>, to: bool| {
            if let IdKey::Integer(id) = id
                && (id.wrapping_sub(lowest) as u64) < span as u64
            {
                wanted[id.wrapping_sub(lowest) as usize] = to;
            }
        };
        ends.iter().flat_map(|ids| ids.ids()).for_each(|id| mark(id, true));
        declared.for_each(|id| mark(id, false));
        let ids = wanted.iter().enumerate().filter(|(_, wanted)| **wanted).map(|(at, _)| lowest + at as i64);
        ids.for_each(|id| found.push_untyped(IdKey::Integer(id)));
    } else {
        let mut seen: hash::Set<Key<'_>> = declared.map(Key::from).collect();
        let mut fresh: Vec<IdKey<'_>> =
            ends.iter().flat_map(|ids| ids.ids()).filter(|id| seen.insert((*id).into())).collect();
        fresh.sort_unstable_by_key(|id| match *id {
            IdKey::Integer(integer) => (Some(integer), ""),
            IdKey::Text(text) => (None, text),
            IdKey::Other(_) => (None, ""),
        });
        fresh.into_iter().for_each(|id| found.push_untyped(id));
    }
    found
}

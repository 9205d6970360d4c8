//! The equality index behind look-ups by id and by property.

/// Rows sorted by the high half of their value's hash: eight bytes an entry, and no copy of the values.
#[derive(Debug)]
pub(super) struct HashIndex(Vec<u64>);

const HASH_BITS: u64 = u64::MAX << 32;

impl HashIndex {
    /// Indexes `(hash, row)` pairs.
    pub(super) fn new(entries: impl Iterator<Item = (u64, u32)>) -> Self {
        let mut entries: Vec<u64> = entries.map(|(hash, row)| hash & HASH_BITS | u64::from(row)).collect();
        entries.sort_unstable();
        entries.dedup();
        Self(entries)
    }

    /// The rows, ascending, whose value may have this hash. The caller checks each.
    pub(super) fn candidates(&self, hash: u64) -> impl Iterator<Item = u32> + '_ {
        let wanted = hash & HASH_BITS;
        let from = self.first_at_least(wanted);
        self.0[from..].iter().take_while(move |&entry| entry & HASH_BITS == wanted).map(|&entry| entry as u32)
    }

    /// Hashes are uniform, so a few interpolations land beside the answer. A binary search alone would miss the
    /// cache once per doubling of the graph.
    fn first_at_least(&self, wanted: u64) -> usize {
        let entries = &self.0;
        let Some(last) = entries.len().checked_sub(1) else { return 0 };
        let (mut guess, mut found) = (0, 0);
        for _ in 0..3 {
            let leap = ((i128::from(wanted) - i128::from(found)) * entries.len() as i128) >> 64;
            guess = (guess as i128 + leap).clamp(0, last as i128) as usize;
            found = entries[guess];
        }
        let (from, to) = (guess.saturating_sub(16), last.min(guess + 16));
        if entries[from] < wanted && wanted <= entries[to] {
            from + entries[from..to].partition_point(|&entry| entry < wanted)
        } else {
            entries.partition_point(|&entry| entry < wanted)
        }
    }
}

//! Weighted draws in constant time, by Walker's alias method.
//!
//! It is ours rather than a library's because the generated graph must never change with a dependency's version.

/// A slot for each item: how much of the slot's chance the item keeps, out of 2^32, and who gets the rest.
pub(super) struct AliasTable(Vec<(u32, u32)>);

impl AliasTable {
    pub(super) fn new(weights: &[f64]) -> Self {
        let scale = weights.len() as f64 / weights.iter().sum::<f64>();
        let mut shares: Vec<f64> = weights.iter().map(|weight| weight * scale).collect();
        let items = 0..weights.len() as u32;
        let mut slots: Vec<(u32, u32)> = items.clone().map(|item| (u32::MAX, item)).collect();
        let (mut light, mut heavy): (Vec<u32>, Vec<u32>) = items.partition(|&item| shares[item as usize] < 1.0);
        while let (Some(item), Some(&donor)) = (light.pop(), heavy.last()) {
            let share = shares[item as usize];
            slots[item as usize] = ((share * f64::from(u32::MAX)) as u32, donor);
            shares[donor as usize] -= 1.0 - share;
            if shares[donor as usize] < 1.0 {
                light.extend(heavy.pop());
            }
        }
        Self(slots)
    }

    /// The item that 64 random bits pick.
    #[inline]
    pub(super) fn pick(&self, bits: u64) -> u32 {
        let item = ((bits >> 32) * self.0.len() as u64) >> 32;
        let (kept, alias) = self.0[item as usize];
        std::hint::select_unpredictable((bits as u32) < kept, item as u32, alias)
    }
}

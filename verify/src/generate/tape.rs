//! The source of every choice that a generator makes.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{RngCore, SeedableRng};

/// Bytes, read one for each choice. Zero makes the simplest choice, and past its end the tape reads zero.
#[derive(Clone, Debug)]
pub struct Tape(std::vec::IntoIter<u8>);

impl Tape {
    /// A tape of these bytes.
    pub fn new(bytes: Vec<u8>) -> Self {
        Self(bytes.into_iter())
    }

    /// A random tape, long enough for a graph and dozens of queries.
    pub fn from_seed(seed: u64) -> Self {
        let mut bytes = vec![0; 8192];
        ChaCha8Rng::seed_from_u64(seed).fill_bytes(&mut bytes);
        Self::new(bytes)
    }

    /// A number below `bound`, which should be at most 256. A smaller byte never gives a larger number.
    pub fn below(&mut self, bound: usize) -> usize {
        usize::from(self.0.next().unwrap_or(0)) * bound / 256
    }

    /// True about once in `times`.
    pub fn one_in(&mut self, times: usize) -> bool {
        self.below(times) == times - 1
    }

    /// One of `choices`, of which there must be some.
    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    /// An index, as likely as its weight.
    pub fn weighted(&mut self, weights: &[usize]) -> usize {
        let mut point = self.below(weights.iter().sum());
        let mut passes = |weight: &&usize| point.checked_sub(**weight).map(|rest| point = rest).is_some();
        weights.iter().take_while(|weight| passes(weight)).count()
    }
}

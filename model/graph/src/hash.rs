//! Hashing that is the same in every process, so that routing agrees across nodes and runs replay.

use std::hash::{BuildHasherDefault, Hash, Hasher};

/// A hash map whose iteration order depends only on what was put in it.
pub type Map<K, V> = hashbrown::HashMap<K, V, BuildHasherDefault<StableHasher>>;
/// A hash set whose iteration order depends only on what was put in it.
pub type Set<K> = hashbrown::HashSet<K, BuildHasherDefault<StableHasher>>;

/// Stirs `word` into `state`.
#[inline]
pub fn mix(state: u64, word: u64) -> u64 {
    let product = u128::from(state.rotate_left(23) ^ word ^ 0x243f_6a88_85a3_08d3) * 0x9e37_79b9_7f4a_7c15;
    (product as u64) ^ (product >> 64) as u64
}

/// The stable hash of anything hashable.
#[inline]
pub fn of(item: &(impl Hash + ?Sized)) -> u64 {
    let mut hasher = StableHasher::default();
    item.hash(&mut hasher);
    hasher.finish()
}

/// A fast, unkeyed hasher that does not depend on the platform's word size or byte order.
#[derive(Clone, Copy, Debug, Default)]
pub struct StableHasher(u64);

impl Hasher for StableHasher {
    #[inline]
    fn finish(&self) -> u64 {
        self.0
    }

    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        let (words, rest) = bytes.as_chunks::<8>();
        for word in words {
            self.write_u64(u64::from_le_bytes(*word));
        }
        self.write_u64(rest.iter().fold(rest.len() as u64, |word, &byte| word << 8 | u64::from(byte)));
    }

    #[inline]
    fn write_u8(&mut self, word: u8) {
        self.write_u64(word.into());
    }

    #[inline]
    fn write_u16(&mut self, word: u16) {
        self.write_u64(word.into());
    }

    #[inline]
    fn write_u32(&mut self, word: u32) {
        self.write_u64(word.into());
    }

    #[inline]
    fn write_u64(&mut self, word: u64) {
        self.0 = mix(self.0, word);
    }

    #[inline]
    fn write_usize(&mut self, word: usize) {
        self.write_u64(word as u64);
    }
}

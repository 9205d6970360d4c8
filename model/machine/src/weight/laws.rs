//! The laws that progress tracking rests on.

use quickcheck::{Gen, QuickCheck, Testable};
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::SeedableRng;

use super::Weight;

/// Splits a share, or with a second index absorbs one share into another. Indices wrap around.
type Move = (u8, Option<u8>);

fn check(law: impl Testable) {
    QuickCheck::new().rng(Gen::from_size_and_seed(100, 1)).tests(1_000).quickcheck(law);
}

fn shares_after(seed: u64, moves: &[Move]) -> Vec<Weight> {
    let (mut random, mut shares) = (ChaCha8Rng::seed_from_u64(seed), vec![Weight::WHOLE]);
    for &(first, second) in moves {
        let mut share = shares.swap_remove(usize::from(first) % shares.len());
        match second.and_then(|second| usize::from(second).checked_rem(shares.len())) {
            Some(at) => shares[at].absorb(share),
            None => shares.extend([share.split(&mut random), share]),
        }
    }
    shares
}

fn sum(shares: impl IntoIterator<Item = Weight>) -> Weight {
    let mut sum = Weight::default();
    shares.into_iter().for_each(|share| sum.absorb(share));
    sum
}

#[test]
fn splitting_and_absorbing_in_any_order_conserves_the_whole() {
    fn law(seed: u64, moves: Vec<Move>) -> bool {
        sum(shares_after(seed, &moves)).is_whole()
    }
    check(law as fn(_, _) -> _);
}

#[test]
fn a_proper_part_is_not_whole() {
    fn law(seed: u64, moves: Vec<Move>, withheld: (u8, Vec<u8>)) -> bool {
        let mut shares = shares_after(seed, &moves);
        for index in withheld.1.into_iter().chain([withheld.0]).take(shares.len()) {
            let _ = shares.swap_remove(usize::from(index) % shares.len());
        }
        !sum(shares).is_whole()
    }
    check(law as fn(_, _, _) -> _);
}

#[test]
fn a_share_that_comes_back_twice_spoils_the_whole() {
    fn law(seed: u64, moves: Vec<Move>, index: u8) -> bool {
        let shares = shares_after(seed, &moves);
        let copy = Weight(shares[usize::from(index) % shares.len()].0);
        !sum(shares.into_iter().chain([copy])).is_whole()
    }
    check(law as fn(_, _, _) -> _);
}

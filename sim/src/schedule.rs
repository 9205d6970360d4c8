//! The choices that put a run's events in order.

use crate::Dice;

/// A sequence of choices, drawn or replayed. Zero is always the plainest: the first message that can arrive, or a long
/// turn of work.
#[derive(Clone, Debug)]
pub struct Schedule {
    replayed: std::vec::IntoIter<u32>,
    dice: Option<Dice>,
    made: Vec<(u32, u32)>,
}

impl Schedule {
    /// Choices drawn from `dice`.
    pub fn random(dice: Dice) -> Self {
        Self { dice: Some(dice), ..Self::replay(Vec::new()) }
    }

    /// These choices, and then zeros. One that is out of range wraps round.
    pub fn replay(choices: Vec<u32>) -> Self {
        Self { replayed: choices.into_iter(), dice: None, made: Vec::new() }
    }

    /// Each choice so far, with how many options there were. Where there was only one, there was no choice.
    pub fn made(&self) -> &[(u32, u32)] {
        &self.made
    }

    pub(crate) fn choose(&mut self, options: usize) -> usize {
        if options == 1 {
            return 0;
        }
        let options = options as u32;
        let choice = match &mut self.dice {
            Some(dice) => dice.below(options),
            None => self.replayed.next().unwrap_or(0) % options,
        };
        self.made.push((choice, options));
        choice as usize
    }
}

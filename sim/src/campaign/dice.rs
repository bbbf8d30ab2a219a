//! Random numbers that favour the places where hardware goes wrong.

use std::ops::RangeInclusive;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

#[derive(Clone, Debug)]
pub(super) struct Dice(ChaCha8Rng);

impl Dice {
    /// The same on every machine, and unrelated to any other case's.
    pub fn new(seed: u64, case: u64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        random.set_stream(case);
        Self(random)
    }

    pub fn one_in(&mut self, throws: u32) -> bool {
        self.0.random_ratio(1, throws)
    }

    pub fn any(&mut self, range: RangeInclusive<u64>) -> u64 {
        self.0.random_range(range)
    }

    pub fn bits(&mut self, bits: u8) -> u64 {
        self.any(0..=(1 << bits) - 1)
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.any(0..=choices.len() as u64 - 1) as usize]
    }

    /// Each number of binary digits is equally likely.
    pub fn any_size(&mut self, range: RangeInclusive<u64>) -> u64 {
        let (low, width) = (*range.start(), range.end() - range.start());
        let digits = self.any(0..=u64::from(u64::BITS - width.leading_zeros()));
        low + self.any((1 << digits) / 2..=((1 << digits) - 1).min(width))
    }

    /// Often at or beside an end of the range, or beside a power of two.
    pub fn edgy(&mut self, range: RangeInclusive<u64>) -> u64 {
        let (low, high) = (*range.start(), *range.end());
        let value = match self.any(0..=15) {
            0 | 1 => low,
            2 | 3 => high,
            4 => low + 1,
            5 => high.saturating_sub(1),
            6 | 7 => self.any_size(range).next_power_of_two() + self.any(0..=2) - 1,
            8..=10 => self.any_size(range),
            _ => self.any(range),
        };
        value.clamp(low, high)
    }
}

//! A list of numbers that never go down, in four bytes each.

use crate::engine::search::store::{Number, StateId};

#[derive(Default)]
pub struct Ascending {
    low_halves: Vec<u32>,
    /// The positions at which the high half goes up by one.
    carries: Vec<usize>,
}

impl Ascending {
    #[inline]
    pub fn push(&mut self, number: Number) {
        while (self.carries.len() as Number) < number >> u32::BITS {
            self.carries.push(self.low_halves.len());
        }
        self.low_halves.push(number as u32);
    }

    #[inline]
    pub fn get(&self, position: StateId) -> Number {
        let high = self.carries.partition_point(|carry| *carry <= position as usize);
        (high as Number) << u32::BITS | Number::from(self.low_halves[position as usize])
    }

    /// How many of them are below `number`.
    pub fn below(&self, number: Number) -> StateId {
        let high = (number >> u32::BITS) as usize;
        let start_of = |high: usize| match high.checked_sub(1) {
            Some(carry) => self.carries.get(carry).copied().unwrap_or(self.low_halves.len()),
            None => 0,
        };
        let same_high = &self.low_halves[start_of(high)..start_of(high + 1)];
        (start_of(high) + same_high.partition_point(|low| *low < number as u32)) as StateId
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_beyond_32_bits_are_kept_and_found() {
        let numbers = [0, 7, 7, (1 << 32) - 1, 1 << 32, (1 << 32) + 5, 5 << 32, (5 << 32) + 1];
        let mut list = Ascending::default();
        numbers.iter().for_each(|number| list.push(*number));
        assert_eq!((0..8).map(|position| list.get(position)).collect::<Vec<_>>(), numbers);
        for bound in numbers.iter().flat_map(|number| [*number, number + 1, number + (1 << 33)]) {
            assert_eq!(list.below(bound) as usize, numbers.iter().filter(|number| **number < bound).count());
        }
    }
}

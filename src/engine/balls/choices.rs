//! Taking one branch of a `choose`, and the same one in each pass.

use super::frame::Sources;
use super::machine::{Break, Machine, Passed};
use crate::engine::vm::word::Word;
use crate::number::Kleenean;

/// No more choices than this are kept, so that memory does not grow with a path. Later ones may differ between passes.
const MOST_KEPT: usize = 1 << 14;

/// A choice that was made while some argument was undecided. A finer pass might have had more to choose from.
#[derive(Clone, Copy)]
struct Kept {
    number: u64,
    taken: usize,
    seed_after: u64,
}

/// The choices of a path. All others follow from the seed.
pub struct Choices {
    pub random: fastrand::Rng,
    /// How often `random` has picked among several branches in this pass.
    pub free: u64,
    /// The choices of this pass outside limit calls, and how many of them were among those kept.
    made: u64,
    replayed: usize,
    /// The most choices that an earlier pass has made.
    furthest: u64,
    kept: Vec<Kept>,
    /// Whether each pass is sure to have followed one and the same path so far.
    pub is_one_path: bool,
}

impl Choices {
    pub fn new() -> Choices {
        Choices {
            random: fastrand::Rng::with_seed(0),
            free: 0,
            made: 0,
            replayed: 0,
            furthest: 0,
            kept: Vec::new(),
            is_one_path: true,
        }
    }

    pub fn restart(&mut self, seed: u64) {
        self.random.seed(seed);
        self.free = 0;
        self.furthest = self.furthest.max(self.made.saturating_sub(1));
        self.made = 0;
        self.replayed = 0;
    }

    /// What an earlier pass took at the next choice, if that was kept.
    fn replay(&mut self) -> Option<usize> {
        self.made += 1;
        let kept = *self.kept.get(self.replayed).filter(|kept| kept.number == self.made)?;
        self.replayed += 1;
        self.free += u64::from(self.random.get_seed() != kept.seed_after);
        self.random.seed(kept.seed_after);
        Some(kept.taken)
    }

    fn keep(&mut self, taken: usize) {
        // An earlier pass that got further had this choice decided, and may have taken another branch.
        self.is_one_path &= self.kept.len() < MOST_KEPT && self.made > self.furthest;
        if self.kept.len() < MOST_KEPT {
            self.kept.truncate(self.replayed);
            self.kept.push(Kept { number: self.made, taken, seed_after: self.random.get_seed() });
            self.replayed += 1;
        }
    }
}

impl Machine<'_> {
    /// Any offset up to the `last`.
    pub fn pick(&mut self, last: Word) -> Passed<Word> {
        if !last.is_inline() {
            return Err(Break::NeedsExact);
        }
        if last == Word(0) {
            return Ok(last);
        }
        self.choices.free += 1;
        Ok(Word((self.choices.random.u64(..=last.0 as u64 >> 1) as i64) << 1))
    }

    /// The offset of a true one among the latest tests that were considered, which are numbered up to the `last`.
    pub fn decide(&mut self, last: Word) -> Passed<Word> {
        if !last.is_inline() || last.0 < 0 {
            return Err(Break::Fault);
        }
        let tests = self.considered.split_off(self.considered.len() - (last.0 >> 1) as usize - 1);
        Ok(Word((self.choose(tests.len(), |offset| tests[offset])? as i64) << 1))
    }

    /// The index of a true one among so many arguments, whose values `word` gives.
    #[inline]
    pub fn choose(&mut self, count: usize, word: impl Fn(usize) -> Word) -> Passed<usize> {
        let is_open = |word: Word| word != Word::TRUE && word.kleeneans().may_be(Kleenean::True);
        let true_count = (0..count).filter(|index| word(*index) == Word::TRUE).count();
        let has_doubt = (0..count).map(&word).any(is_open);
        let is_outermost = self.limit_bits.is_none();
        if let Some(taken) = is_outermost.then(|| self.choices.replay()).flatten()
            && taken < count
        {
            if word(taken) == Word::TRUE {
                self.doubt.0 = Sources::FRACTIONS;
                return Ok(taken);
            }
            self.choices.is_one_path = false;
        }
        // On fractions, a seed picks among all the arguments that are true, however long the fractions are.
        let needs_all = is_outermost && self.exact_work.is_some() && self.doubt.0 == Sources::FRACTIONS;
        if has_doubt && (true_count == 0 || needs_all) {
            return Err(self.undecided());
        }
        let mut position = 0;
        if true_count > 1 {
            self.choices.free += 1;
            position = self.choices.random.u32(..true_count as u32) as usize;
        }
        let mut true_ones = (0..count).filter(|index| word(*index) == Word::TRUE);
        let taken = true_ones.nth(position).ok_or(Break::Fault)?;
        if has_doubt && is_outermost {
            self.choices.keep(taken);
        }
        self.doubt.0 = Sources::FRACTIONS;
        Ok(taken)
    }
}

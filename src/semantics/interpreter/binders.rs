//! One path through a term that binds an integer: a choice, a sum or a product.
//!
//! A script has the choices of each test of a range in turn, then the position that is taken, and then the choices of
//! the test there once more. A countable choice has only the last two.

use super::choices::FIRST_RACE_BITS;
use super::pending::Pending;
use super::script::Choice;
use super::trace::Event;
use super::walker::{End, Frame, Guide, Walked, Walker};
use crate::budget::StopReason;
use crate::ir::{Selection, Series, Term, Value, Var};
use crate::number::{Int, Kleenean, Kleeneans};
use crate::semantics::{FaultKind, primitive};

/// A test that has been evaluated, and the seed with which it can be evaluated in the same way again.
struct Tried {
    position: u64,
    seed: u64,
}

fn at_offset(first: &Int, offset: u64) -> Int {
    first.add(&rug::Integer::from(offset).into())
}

impl Walker<'_> {
    fn bounds(&mut self, [first, last]: &[Term; 2], frame: &mut Frame) -> Walked<[Int; 2]> {
        Ok([self.term(first, frame)?.int().clone(), self.term(last, frame)?.int().clone()])
    }

    fn with_index<T>(
        &mut self,
        variable: Var,
        index: Int,
        frame: &mut Frame,
        evaluate: impl FnOnce(&mut Self, &mut Frame) -> Walked<T>,
    ) -> Walked<T> {
        frame.state[variable.0] = Some(Value::Z(index));
        let result = evaluate(self, frame);
        frame.state[variable.0] = None;
        result
    }

    pub fn series(&mut self, series: &Series, frame: &mut Frame) -> Walked<Value> {
        let [mut index, last] = self.bounds(&series.range, frame)?;
        let mut total = series.neutral();
        while index <= last {
            self.tick(series.span)?;
            let next = self
                .with_index(series.variable, index.clone(), frame, |walker, frame| walker.term(&series.body, frame))?;
            total = self.operate(series.operation, [total, next], series.span, frame)?;
            index = index.add(&Int::ONE);
        }
        Ok(total)
    }

    pub fn selection(&mut self, selection: &Selection, frame: &mut Frame) -> Walked<Value> {
        let index = match &selection.range {
            Some(range) => {
                let bounds = self.bounds(range, frame)?;
                self.choice_from_range(selection, bounds, frame)?
            }
            None if self.is_scripted() => {
                self.scripted_choice(selection, |position| Some(primitive::enumerated(position)), frame)?
            }
            None => match self.preferred_integer(selection) {
                Some(index) => self.take_at(primitive::position_of(&index), index)?,
                None => self.countable_choice(selection, frame)?,
            },
        };
        let value = Value::Z(index);
        self.record(frame.id, selection.span, || Event::Pick { variable: selection.variable, value: value.clone() });
        Ok(value)
    }

    fn preferred_integer(&self, selection: &Selection) -> Option<Int> {
        let Guide::Preferring(preferences) = self.guide else { return None };
        preferences.integers.borrow().get(&selection.span).filter(|_| selection.test.is_none()).cloned()
    }

    /// Takes `index`, which a script can say only if it has a `position`.
    fn take_at(&mut self, position: Option<u64>, index: Int) -> Walked<Int> {
        self.log(Choice::Branch(position.ok_or(End::Stopped(StopReason::Countable))? as usize));
        Ok(index)
    }

    fn is_scripted(&self) -> bool {
        matches!(self.guide, Guide::Forks(_) | Guide::Every(..))
    }

    fn test_at(&mut self, selection: &Selection, index: Int, frame: &mut Frame) -> Walked<Pending> {
        let Some(test) = &selection.test else { return Ok(Pending::Known(Kleeneans::TRUE)) };
        self.tick(selection.span)?;
        self.with_index(selection.variable, index, frame, |walker, frame| walker.pending(test, frame))
    }

    fn choice_from_range(&mut self, selection: &Selection, [first, last]: [Int; 2], frame: &mut Frame) -> Walked<Int> {
        let span = selection.span;
        let shown = [Value::Z(first.clone()), Value::Z(last.clone())];
        if first > last {
            return self.fail(frame.id, FaultKind::NoChoice, span, "there is no integer from {} to {}", &shown);
        }
        let last_offset = last.sub(&first).to_i64().unwrap_or(i64::MAX) as u64;
        let mut seeds = Vec::new();
        let mut tests = Vec::new();
        for offset in (0..=last_offset).take_while(|_| selection.test.is_some()) {
            seeds.push(self.random.get_seed());
            tests.push(self.test_at(selection, at_offset(&first, offset), frame)?);
        }
        let values = self.race(&tests);
        let open: Vec<_> = (0..values.len()).filter(|offset| values[*offset] == Kleeneans::TRUE).collect();
        if open.is_empty() && selection.test.is_some() {
            if values.iter().any(|value| value.may_be(Kleenean::True)) {
                return Err(self.undecided(span));
            }
            return self.fail(
                frame.id,
                FaultKind::NoChoice,
                span,
                "the test is true at no integer from {} to {}",
                &shown,
            );
        }
        if self.is_scripted() {
            return self.scripted_choice(
                selection,
                |offset| (offset <= last_offset).then(|| at_offset(&first, offset)),
                frame,
            );
        }
        if let Some(index) = self.preferred_integer(selection).filter(|index| (&first..=&last).contains(&index)) {
            return self.take_at(index.sub(&first).to_i64().map(i64::unsigned_abs), index);
        }
        if selection.test.is_none() {
            let is_free = last_offset > 0 && matches!(self.guide, Guide::Random);
            self.free_choices += u64::from(is_free);
            let offset = if is_free { self.random.u64(..=last_offset) } else { 0 };
            self.log(Choice::Branch(offset as usize));
            return Ok(at_offset(&first, offset));
        }
        let offset = self.pick(&open, &values, span)?;
        let index = at_offset(&first, offset as u64);
        self.test_again(selection, index.clone(), seeds[offset], frame)?;
        Ok(index)
    }

    /// Takes the integer at the position that the script names, whose test must be true.
    fn scripted_choice(
        &mut self,
        selection: &Selection,
        at: impl Fn(u64) -> Option<Int>,
        frame: &mut Frame,
    ) -> Walked<Int> {
        let span = selection.span;
        let choice = self.next_choice(span)?;
        let index = if let Choice::Branch(position) = choice { at(position as u64) } else { None };
        let index =
            index.ok_or_else(|| End::Astray(span, "the next choice is not one that can be made here".to_owned()))?;
        self.log(choice);
        match self.test_at(selection, index.clone(), frame)?.value(&self.context.effort) {
            Kleeneans::TRUE => Ok(index),
            value if value.may_be(Kleenean::True) => Err(self.undecided(span)),
            value => Err(End::Astray(span, format!("`choose` cannot take {index}: the test is {value} there"))),
        }
    }

    /// Writes a test that has been made into the trace and the script, by making the same choices again.
    fn test_again(&mut self, selection: &Selection, index: Int, seed: u64, frame: &mut Frame) -> Walked<()> {
        if self.path.trace.is_none() {
            return Ok(());
        }
        let random = std::mem::replace(&mut self.random, fastrand::Rng::with_seed(seed));
        let counts = (self.free_choices, self.path.rounds);
        self.test_at(selection, index, frame)?;
        self.random = random;
        (self.free_choices, self.path.rounds) = counts;
        Ok(())
    }

    /// The first integer that is found true, or at which the test fails. The tries before it are no steps of the path.
    fn countable_choice(&mut self, selection: &Selection, frame: &mut Frame) -> Walked<Int> {
        let trace = self.path.trace.take();
        let (Tried { position, seed }, ended) = self.try_integers(selection, frame);
        self.path.trace = trace;
        if let Ok(()) | Err(End::Fault(_)) = ended {
            self.log(Choice::Branch(position as usize));
            self.test_again(selection, primitive::enumerated(position), seed, frame)?;
        }
        ended.map(|()| primitive::enumerated(position))
    }

    /// Tries more and more integers. The tests that are not decided get more effort each time that their number doubles.
    fn try_integers(&mut self, selection: &Selection, frame: &mut Frame) -> (Tried, Walked<()>) {
        let effort = &self.context.effort;
        let mut undecided: Vec<(Tried, Pending)> = Vec::new();
        let mut position = 0u64;
        loop {
            let tried = Tried { position, seed: self.random.get_seed() };
            let test = match self.test_at(selection, primitive::enumerated(position), frame) {
                Ok(test) => test,
                Err(end) => return (tried, Err(end)),
            };
            match test.value(&effort.up_to(FIRST_RACE_BITS)) {
                Kleeneans::TRUE => return (tried, Ok(())),
                value if value.may_be(Kleenean::True) => undecided.push((tried, test)),
                _ => {}
            }
            position += 1;
            if position.is_power_of_two() {
                let effort = effort.up_to(FIRST_RACE_BITS.saturating_mul(position.min(u32::MAX.into()) as u32));
                if let Some(found) = undecided.iter().position(|(_, test)| test.value(&effort) == Kleeneans::TRUE) {
                    return (undecided.swap_remove(found).0, Ok(()));
                }
            }
        }
    }
}

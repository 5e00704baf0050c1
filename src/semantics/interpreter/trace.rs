//! The record of a path. It holds values as they are; the report turns them into text.

use crate::ir::{ProgramId, Value, Var};
use crate::number::Kleeneans;
use crate::syntax::Span;
use std::collections::VecDeque;

#[derive(Clone, Debug)]
pub enum Event {
    /// A program starts, with these values of its inputs and `p`.
    Start(Vec<Value>),
    /// A variable, or one entry of it, is assigned. The value is `None` if it stays as it was.
    Assign {
        variable: Var,
        entry: Option<usize>,
        value: Option<Value>,
    },
    Choose {
        taken: usize,
        arguments: Vec<(Span, Kleeneans)>,
    },
    /// A choice from a range, or a countable one, gives its variable this integer.
    Pick {
        variable: Var,
        value: Value,
    },
    Guard(bool),
    /// A limit, or a conditional on `unknown`, has this value.
    Whole(Value),
    Return(Value),
    /// The path ends in a fault. The text says what happened, with `{}` for each of the values.
    Fail(String, Vec<Value>),
}

#[derive(Clone, Debug)]
pub struct Step {
    /// Its position in the whole path, from 0.
    pub number: u64,
    pub program: ProgramId,
    /// How many calls are open.
    pub depth: usize,
    pub span: Span,
    pub event: Event,
    /// The variables that have gone out of scope since the step before.
    pub ended: Vec<(ProgramId, Var)>,
}

/// Consecutive steps, of which only the first and the last few may be kept.
#[derive(Clone, Debug, Default)]
pub struct Segment {
    first: Vec<Step>,
    last: VecDeque<Step>,
    pub length: u64,
}

impl Segment {
    fn push(&mut self, step: Step, kept: usize) {
        self.length += 1;
        if self.first.len() < kept {
            return self.first.push(step);
        }
        if self.last.len() == kept {
            self.last.pop_front();
        }
        self.last.push_back(step);
    }

    pub fn steps(&self) -> impl Iterator<Item = &Step> {
        self.first.iter().chain(&self.last)
    }
}

/// A path: a stem, and for one that never ends the cycle that follows it.
#[derive(Clone, Debug)]
pub struct Trace {
    pub stem: Segment,
    pub cycle: Option<Segment>,
    /// The variables for the next step's [`Step::ended`].
    pub ended: Vec<(ProgramId, Var)>,
    /// How many steps to keep at each end of each segment.
    kept: usize,
}

impl Trace {
    pub fn new(kept: usize) -> Trace {
        Trace { stem: Segment::default(), cycle: None, ended: Vec::new(), kept }
    }

    pub fn length(&self) -> u64 {
        self.stem.length + self.cycle.as_ref().map_or(0, |cycle| cycle.length)
    }

    /// How many numbers the kept steps show.
    pub fn numbers(&self) -> usize {
        let values = self.steps().flat_map(|step| match &step.event {
            Event::Start(values) | Event::Fail(_, values) => &values[..],
            Event::Assign { value, .. } => value.as_slice(),
            Event::Whole(value) | Event::Return(value) | Event::Pick { value, .. } => std::slice::from_ref(value),
            Event::Choose { .. } | Event::Guard(_) => &[],
        });
        values.map(|value| value.entries().len()).sum()
    }

    pub fn push(&mut self, step: Step) {
        self.cycle.as_mut().unwrap_or(&mut self.stem).push(step, self.kept);
    }

    pub fn steps(&self) -> impl Iterator<Item = &Step> {
        self.stem.steps().chain(self.cycle.iter().flat_map(Segment::steps))
    }
}

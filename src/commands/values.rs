//! Writing values down: exactly where they are fractions, and otherwise enclosed, in order and each once.

use super::session::Session;
use crate::inputs::Grid;
use crate::ir::Value;
use crate::number::{Decimals, Kleeneans, Rational, Real, Signs, hulls};
use crate::report::{Bottom, Outcome, Row, Set};
use crate::semantics::{Cause, Certainty, Denotation, Fault};
use indexmap::IndexMap;
use rayon::prelude::*;
use smallvec::SmallVec;
use std::borrow::Cow;
use std::cmp::Ordering;
use std::sync::Arc;

/// The decimals of a real within a path.
pub const TRACE_DIGITS: u32 = 12;

/// Under `--decimals`, a fraction with more digits than this is not written as one.
const MOST_FRACTION_DIGITS: usize = 10;

/// How closely a single real is enclosed, to see whether a range of outcomes covers it.
const SAMPLE_BITS: u32 = 256;

/// One thread writes at least this many members, so that a small set is not handed round.
const LEAST_SHARED_MEMBERS: usize = 1024;

/// A set as it is written down, with what could not be settled about it.
#[derive(Default)]
pub struct Written {
    pub set: Set,
    /// Whether two of its members may be one number.
    pub may_repeat: bool,
    /// Whether some enclosure is wider than was asked.
    pub is_loose: bool,
}

/// A member of a set, with fractions near its entries to sort it by.
struct Member {
    near: SmallVec<[Rational; 1]>,
    /// The first of them in floating point, which orders most pairs without touching them.
    rough: f64,
    value: Value,
    certainty: Certainty,
    is_exact: bool,
}

impl Member {
    fn cmp_near(&self, other: &Member) -> Ordering {
        let is_clear = (self.rough - other.rough).abs() > 1e-14 * (self.rough.abs() + other.rough.abs()) + 1e-290;
        if is_clear { self.rough.total_cmp(&other.rough) } else { self.near.cmp(&other.near) }
    }
}

/// Maps the members of `set`, in order. Refining a limit runs a program, so a set with one stays on this thread.
fn map_members<T: Sync, U: Send>(set: &Denotation, members: &[T], map: impl Fn(&T) -> U + Sync + Send) -> Vec<U> {
    if members.len() < 2 * LEAST_SHARED_MEMBERS || set.values.keys().flat_map(Value::reals).any(Real::has_limit) {
        return members.iter().map(map).collect();
    }
    members.par_iter().with_min_len(LEAST_SHARED_MEMBERS).map(map).collect()
}

impl Session<'_> {
    /// The value with each real that is provably a fraction replaced by it.
    fn simplified(&self, value: &Value) -> Value {
        match value {
            Value::R(real) => {
                real.to_rational(&self.context.effort).map_or_else(|| value.clone(), |exact| Value::R(exact.into()))
            }
            Value::Array(entries) => {
                Value::Array(Arc::new(entries.iter().map(|entry| self.simplified(entry)).collect()))
            }
            _ => value.clone(),
        }
    }

    pub fn outcome(&self, value: &Value, digits: u32) -> Outcome {
        self.written_value(&self.simplified(value), digits, &mut false)
    }

    fn written_value(&self, value: &Value, digits: u32, is_loose: &mut bool) -> Outcome {
        match value {
            Value::K(value) => Outcome::Exact(value.to_string()),
            Value::Z(value) => Outcome::Exact(value.to_string()),
            Value::R(real) => match real.as_rational() {
                Some(exact) => Outcome::Exact(exact.to_string()),
                None => {
                    let Decimals { lo, hi, is_tight } = real.decimals(digits, &self.context.effort);
                    *is_loose |= !is_tight;
                    Outcome::Enclosure { lo, hi }
                }
            },
            Value::Array(entries) => {
                Outcome::Array(entries.iter().map(|entry| self.written_value(entry, digits, is_loose)).collect())
            }
        }
    }

    /// The `outcome` of `value`, with each long fraction in decimals.
    fn in_decimals(&self, outcome: Outcome, value: &Value) -> Outcome {
        let is_long =
            |text: &str| text.contains('/') && text.bytes().filter(u8::is_ascii_digit).count() > MOST_FRACTION_DIGITS;
        match (outcome, value) {
            (Outcome::Exact(text), Value::R(real)) if is_long(&text) => {
                let Decimals { lo, hi, .. } = real.decimals(self.options.digits, &self.context.effort);
                Outcome::Enclosure { lo, hi }
            }
            (Outcome::Array(outcomes), _) => {
                let entries = outcomes.into_iter().zip(value.entries());
                Outcome::Array(entries.map(|(outcome, entry)| self.in_decimals(outcome, entry)).collect())
            }
            (outcome, _) => outcome,
        }
    }

    /// The inputs of the entry program, in a form that reads back as the same values.
    pub fn inputs(&self, grid: &Grid, values: &[Value]) -> IndexMap<String, Outcome> {
        let names = self.program().inputs().iter().flat_map(|input| input.name.clone());
        names.zip(values.iter().map(|value| self.input(grid, value))).collect()
    }

    pub fn input(&self, grid: &Grid, value: &Value) -> Outcome {
        match (value, grid.as_written(value)) {
            (Value::R(real), _) if real.as_rational().is_some() => self.outcome(value, 0),
            (_, Some(text)) => Outcome::Exact(text.to_owned()),
            (Value::Array(entries), None) => {
                Outcome::Array(entries.iter().map(|entry| self.input(grid, entry)).collect())
            }
            _ => self.outcome(value, self.options.digits),
        }
    }

    /// Enclosures of values that vary over boxes. Scalars whose ranges overlap share one.
    fn hulls(&self, values: &[Value]) -> Vec<Outcome> {
        let enclosed = |reals: &[&Real]| {
            hulls(reals, &self.context.effort).into_iter().map(|Decimals { lo, hi, .. }| Outcome::Enclosure { lo, hi })
        };
        let Some(Value::Array(first)) = values.first() else {
            return enclosed(&values.iter().map(Value::real).collect::<Vec<_>>()).collect();
        };
        let entry = |position: usize| {
            let ranges: Vec<_> = hulls(
                &values.iter().map(|array| array.entries()[position].real()).collect::<Vec<_>>(),
                &self.context.effort,
            );
            Outcome::Enclosure { lo: ranges[0].lo.clone(), hi: ranges[ranges.len() - 1].hi.clone() }
        };
        vec![Outcome::Array((0..first.len()).map(entry).collect())]
    }

    /// The set of a whole range, less the single reals that lie within the enclosure of a value that varies. Those come
    /// from thresholds, and a list of them would pass for the set.
    pub fn without_samples(&self, denotation: &Denotation) -> Denotation {
        let effort = &self.context.effort;
        let enclosure = |value: &Value| match value {
            Value::R(real) if !real.has_limit() => Some(real.enclose(SAMPLE_BITS, effort).enclosure),
            _ => None,
        };
        let varying = denotation.values.keys().filter(|value| value.varies());
        let mut ranges: Vec<_> = varying.filter_map(enclosure).collect();
        ranges.sort_by(|a, b| a.lo.total_cmp(&b.lo));
        ranges.dedup_by(|next, kept| {
            let overlaps = next.lo <= kept.hi;
            if overlaps {
                *kept = kept.hull(next);
            }
            overlaps
        });
        let is_covered = |value: &Value| {
            enclosure(value).is_some_and(|own| ranges.iter().any(|range| range.lo <= own.lo && own.hi <= range.hi))
        };
        let mut rest = denotation.clone();
        rest.values.retain(|value, _| ranges.is_empty() || value.varies() || !is_covered(value));
        rest
    }

    pub fn row(
        &self,
        grid: &Grid,
        inputs: &[Value],
        denotation: &Denotation,
        faults: &[(Fault, Certainty)],
        skipped: bool,
    ) -> Row {
        let is_proved = faults.is_empty() && !denotation.has_unexcused_bottom();
        let certain = faults.iter().filter(|fault| fault.1.is_certain()).map(|fault| fault.0.kind);
        let faults = certain.collect::<std::collections::BTreeSet<_>>().into_iter().collect();
        Row { inputs: self.inputs(grid, inputs), set: self.written(denotation).set, faults, skipped, is_proved }
    }

    /// ` at x = 1/2`, or nothing if there is only one combination of inputs.
    pub fn at_inputs(&self, grid: &Grid, values: &[Value]) -> String {
        if grid.count() == 1 && !grid.has_intervals() {
            return String::new();
        }
        let inputs: Vec<_> =
            self.inputs(grid, values).iter().map(|(name, value)| format!("{name} = {value}")).collect();
        format!(" at {}", inputs.join(", "))
    }

    fn member(&self, value: &Value, certainty: Certainty, is_alone: bool) -> Member {
        let value = self.simplified(value);
        let mut is_exact = true;
        let mut near = |entry: &Value| match entry {
            Value::K(value) => i64::from(value.bits()).into(),
            Value::Z(value) => value.into(),
            Value::R(Real::Rational(exact)) => exact.clone(),
            _ => {
                is_exact = false;
                (!is_alone)
                    .then(|| entry.real().bounds(8, &self.context.effort))
                    .flatten()
                    .map_or(Rational::ZERO, |(lo, _)| lo)
            }
        };
        let near: SmallVec<[Rational; 1]> = value.entries().iter().map(&mut near).collect();
        Member { rough: near[0].to_f64(), near, value, certainty, is_exact }
    }

    /// How `a` stands to `b`, entry by entry.
    fn order(&self, a: &Member, b: &Member) -> Signs {
        if a.is_exact && b.is_exact {
            return a.cmp_near(b).into();
        }
        let pairs = a.value.entries().iter().zip(b.value.entries());
        pairs
            .map(|(a, b)| a.real().compare(b.real(), &self.context.effort))
            .find(|signs| *signs != Signs::ZERO)
            .unwrap_or(Signs::ZERO)
    }

    /// The members in ascending order, with those that are provably equal merged.
    fn members(&self, denotation: &Denotation, may_repeat: &mut bool) -> Vec<Member> {
        let mut cases = Vec::with_capacity(denotation.values.len());
        for (value, certainty) in denotation.values.iter().filter(|member| !member.0.varies()) {
            match value {
                // A Kleenean in doubt is each of its cases, possibly.
                Value::K(doubt) if !doubt.is_decided() => cases.extend(
                    doubt.members().map(|case| (Cow::Owned(Value::K(Kleeneans::from(case))), Certainty::Possible)),
                ),
                _ if value.has_open_kleenean() => cases.push((Cow::Borrowed(value), Certainty::Possible)),
                _ => cases.push((Cow::Borrowed(value), *certainty)),
            }
        }
        let is_alone = denotation.values.len() == 1;
        let mut members =
            map_members(denotation, &cases, |(value, certainty)| self.member(value, *certainty, is_alone));
        members.par_sort_by(Member::cmp_near);
        // Exact members are now in their true order, so if all are, and no two are equal, nothing is left to do.
        if members.iter().all(|member| member.is_exact) && members.is_sorted_by(|a, b| a.cmp_near(b).is_lt()) {
            return members;
        }
        let mut sorted: Vec<Member> = Vec::with_capacity(members.len());
        for member in members {
            // The fractions nearby have sorted all but close neighbours, which a binary search now places.
            let is_last = sorted.last().is_none_or(|last| self.order(last, &member) == Signs::NEGATIVE);
            let at = if is_last {
                sorted.len()
            } else {
                sorted.partition_point(|other| self.order(other, &member) == Signs::NEGATIVE)
            };
            match sorted.get(at).map(|other| self.order(other, &member)) {
                Some(Signs::ZERO) => sorted[at].certainty = sorted[at].certainty.max(member.certainty),
                order => {
                    *may_repeat |= order.is_some_and(|signs| signs.meets(Signs::ZERO));
                    sorted.insert(at, member);
                }
            }
        }
        sorted
    }

    pub fn written(&self, denotation: &Denotation) -> Written {
        let mut written = Written::default();
        let members = self.members(denotation, &mut written.may_repeat);
        let outcomes = map_members(denotation, &members, |member| {
            let mut is_loose = false;
            let outcome = self.written_value(&member.value, self.options.digits, &mut is_loose);
            (if self.options.decimals { self.in_decimals(outcome, &member.value) } else { outcome }, is_loose)
        });
        for (member, (outcome, is_loose)) in members.iter().zip(outcomes) {
            written.is_loose |= is_loose;
            if member.certainty.is_certain() { &mut written.set.outcomes } else { &mut written.set.possible }
                .push(outcome);
        }
        let varying = |certainty| {
            self.hulls(&Vec::from_iter(denotation.values_that_are(certainty).filter(|value| value.varies()).cloned()))
        };
        written.set.outcomes.extend(varying(Certainty::Certain));
        written.set.possible.extend(varying(Certainty::Possible));
        for members in [&mut written.set.outcomes, &mut written.set.possible] {
            written.set.unbounded |= members.extract_if(.., |member| member.says_nothing()).count() > 0;
        }
        written.set.complete = !written.set.unbounded
            && !denotation.values.keys().any(Value::varies)
            && written.set.possible.is_empty()
            && !denotation.has_gap();
        written.set.cut = denotation.bottom.get(&Cause::Cut) == Some(&Certainty::Certain);
        written.set.stopped = denotation.stopped().is_some();
        written.set.bottom = match (denotation.certainly_fails(), denotation.has_bottom()) {
            (true, _) => Bottom::Yes,
            (false, true) => Bottom::Unknown,
            (false, false) => Bottom::No,
        };
        written
    }
}

//! Finding a ranking function for a loop that has no variant.
//!
//! A ranking is a tuple (f₁, …, fₖ) with a fixed positive step for each. In every round some fᵢ is at least 0 and falls
//! by its step, while each before it does not rise, or ends below 0. Cut off just below 0, the tuple then falls in the
//! lexicographic order, which cannot go on for ever. Linear, lexicographic and multiphase rankings are all of this form.
//!
//! The search fits a tuple to sample rounds, and asks the solver for a round that it does not rank. The samples are only
//! floating point, so the solver has the last word.

use crate::ir::Unit;
use crate::number::Rational;
use crate::prove::conditions::derivation::Round;
use crate::prove::conditions::features::values;
use crate::prove::smt::{Answer, Effort, Expr, Function, Kind, Solver, Sort, Test};
use indexmap::IndexSet;
use std::collections::HashMap;
use std::time::Instant;

const MOST_COMPONENTS: usize = 6;
const MOST_FEATURES: usize = 22;

/// A step is at least its unit over 2 to this power.
const MOST_HALVINGS: i32 = 12;

/// Components, each with its step, over the variables' names.
pub struct Ranking(pub Vec<(Expr, Expr)>);

impl Ranking {
    /// The ranking without the components and constants that it `holds` without.
    fn simplified(mut self, mut holds: impl FnMut(&Ranking) -> bool) -> Ranking {
        for position in (0..self.0.len()).rev() {
            let (measure, step) = self.0[position].clone();
            let plain = Expr::sum(Rational::ZERO, measure.linear().1);
            let replaced = |with: Option<(Expr, Expr)>| {
                Ranking([&self.0[..position], with.as_slice(), &self.0[position + 1..]].concat())
            };
            let simpler =
                [None, Some((plain.clone(), step.clone())), Some((plain.plus(&1.into()), step))].map(replaced);
            self = simpler.into_iter().find(&mut holds).unwrap_or(self);
        }
        self
    }

    /// That it ranks the round from `before` to `after`.
    pub fn ranks(&self, before: &mut HashMap<Expr, Expr>, after: &mut HashMap<Expr, Expr>) -> Expr {
        let mut falls = Expr::from(false);
        for (measure, step) in self.0.iter().rev() {
            let (old, new, step) = (measure.replaced(before), measure.replaced(after), step.replaced(before));
            let here = old.is(Test::NotNegative).and(&new.plus(&step).at_most(&old));
            // Below 0, a real might still creep up and down without end; a whole step below, it no longer counts.
            falls = here.or(&new.at_most(&old).or(&new.plus(&step).at_most(&0.into())).and(&falls));
        }
        let is_fixed = |(_, step): &(Expr, Expr)| {
            step.replaced(before).is(Test::Positive).and(&step.replaced(before).equals(&step.replaced(after)))
        };
        Expr::all(self.0.iter().map(is_fixed).collect::<Vec<_>>()).and(&falls)
    }
}

impl std::fmt::Display for Ranking {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let component = |(measure, step): &(Expr, Expr)| {
            if *step == 1.into() { measure.to_string() } else { format!("{measure} by {step}") }
        };
        let components: Vec<_> = self.0.iter().map(component).collect();
        if let [only] = &components[..] { f.write_str(only) } else { write!(f, "({})", components.join(", ")) }
    }
}

/// The features before and after one round, and the units.
#[derive(PartialEq)]
struct Sample {
    before: Vec<f64>,
    after: Vec<f64>,
    units: Vec<f64>,
}

/// A sum of small multiples of features.
type Form = Vec<(usize, i64)>;

/// A form with a constant and a step, both in one of the units.
struct Component {
    form: usize,
    unit: usize,
    constant: i64,
    halvings: i32,
    ranked: usize,
}

struct Learner {
    features: Vec<Expr>,
    /// 1, and other positive quantities that the loop leaves alone, such as 2^p.
    units: Vec<Expr>,
    forms: Vec<Form>,
    /// The constants to try, ascending.
    constants: Vec<i64>,
    samples: Vec<Sample>,
}

/// The forms with up to `size` of the first `count` features, and coefficients of at most `largest`.
fn forms(count: usize, size: usize, largest: i64) -> Vec<Form> {
    let mut forms: Vec<Form> = vec![Vec::new()];
    for _ in 0..size {
        let longer = forms.iter().filter(|form| form.len() < size).flat_map(|form| {
            let next = form.last().map_or(0, |last| last.0 + 1)..count;
            next.flat_map(move |feature| {
                (-largest..=largest).filter(|c| *c != 0).map(move |c| [&form[..], &[(feature, c)]].concat())
            })
        });
        forms = forms.iter().cloned().chain(longer).collect::<IndexSet<_>>().into_iter().collect();
    }
    forms.retain(|form| form.iter().fold(0, |common, term| crate::number::gcd(common, term.1.unsigned_abs())) == 1);
    forms.sort_by_key(|form| form.iter().map(|term| term.1.abs() + 1).sum::<i64>());
    forms
}

impl Learner {
    /// A form's values before and after a sample, in a unit.
    fn values(&self, form: usize, unit: usize, sample: &Sample) -> (f64, f64) {
        let value = |features: &[f64]| {
            self.forms[form].iter().map(|(feature, c)| *c as f64 * features[*feature]).sum::<f64>() / sample.units[unit]
        };
        (value(&sample.before), value(&sample.after))
    }

    /// The best component with this form and unit that spoils none of the `open` samples.
    fn fit(&self, form: usize, unit: usize, open: &[&Sample]) -> Option<Component> {
        let is_whole = unit == 0 && self.forms[form].iter().all(|term| self.features[term.0].sort == Sort::Int);
        let (mut most, mut falls) = (f64::MAX, smallvec::SmallVec::<[(f64, f64); 32]>::new());
        for sample in open {
            let (old, new) = self.values(form, unit, sample);
            if new > old + 1e-12 * old.abs() {
                most = most.min(-1.0 - new);
            } else if old - new >= 2f64.powi(-MOST_HALVINGS) {
                falls.push((old, old - new));
            }
            (most >= self.constants[0] as f64).then_some(())?;
        }
        let allowed = &self.constants[..self.constants.partition_point(|constant| *constant as f64 <= most)];
        let highest = *allowed.last()? as f64;
        falls.retain(|(old, _)| *old + highest >= 0.0);
        let lowest = falls.iter().map(|fall| fall.0).reduce(f64::min)?;
        let constant = *allowed
            .iter()
            .filter(|constant| lowest + **constant as f64 >= 0.0)
            .min_by_key(|constant| constant.abs())?;
        let least = falls.iter().map(|fall| fall.1).fold(1.0, f64::min);
        Some(Component {
            form,
            unit,
            constant,
            halvings: if is_whole { 0 } else { -least.log2().floor() as i32 },
            ranked: falls.len(),
        })
    }

    /// A tuple that ranks every sample, each component the one that ranks most of those left.
    fn tuple(&self) -> Option<Ranking> {
        let (mut open, mut components): (Vec<_>, _) = (self.samples.iter().rev().collect(), Vec::new());
        while !open.is_empty() {
            let mut best: Option<Component> = None;
            let cost = |component: &Component| component.halvings + i32::from(component.constant.abs() > 2) * 2;
            for (form, unit) in
                (0..self.forms.len()).flat_map(|form| (0..self.units.len()).map(move |unit| (form, unit)))
            {
                let Some(fitted) = self.fit(form, unit, &open) else { continue };
                if best.as_ref().is_none_or(|best| {
                    fitted.ranked > best.ranked || fitted.ranked == best.ranked && cost(&fitted) + 3 < cost(best)
                }) {
                    let is_perfect = fitted.ranked == open.len() && cost(&fitted) <= 3;
                    best = Some(fitted);
                    if is_perfect {
                        break;
                    }
                }
            }
            let Component { form, unit, constant, halvings, .. } =
                best.filter(|_| components.len() < MOST_COMPONENTS)?;
            open.retain(|sample| {
                let (old, new) = self.values(form, unit, sample);
                old + (constant as f64) < 0.0 || old - new < 2f64.powi(-halvings)
            });
            let terms =
                self.forms[form].iter().map(|(feature, c)| (Rational::from(*c), self.features[*feature].clone()));
            let measure = Expr::sum(Rational::ZERO, terms).plus(&self.units[unit].scaled(constant));
            components.push((measure, self.units[unit].scaled(Rational::power_of_two(-halvings))));
        }
        Some(Ranking(components))
    }
}

/// The constants near those in `formulas`, and some powers of 4.
fn constants(formulas: &[Expr]) -> Vec<i64> {
    let written = Expr::below(formulas)
        .into_iter()
        .filter_map(|node| node.linear().0.abs().floor().to_i64())
        .filter(|size| *size < 1 << 40);
    let sizes: Vec<_> =
        written.flat_map(|size| [size, size + 1, 2 * size + 2]).chain([0, 1, 2, 4, 16, 64, 256, 1024]).collect();
    let constants: std::collections::BTreeSet<_> = sizes.iter().flat_map(|size| [*size, -size]).collect();
    constants.into_iter().collect()
}

/// Searches until `deadline` for a ranking of the rounds that `formulas` describe.
pub fn find(unit: &Unit, round: &Round, formulas: &[Expr], deadline: Instant, solver: &mut Solver) -> Option<Ranking> {
    let [_, mut before, mut after] = round.frames.each_ref().map(|frame| values(unit, frame));
    let is_fixed = |quantity: &Expr, before: &mut HashMap<_, _>, after: &mut HashMap<_, _>| {
        quantity.replaced(before) == quantity.replaced(after)
    };
    let powers =
        Expr::below(&round.features).into_iter().filter(|node| matches!(node.kind, Kind::Apply(Function::Power, _)));
    let has_reals = round.features.iter().any(|feature| feature.sort == Sort::Real);
    let candidates: IndexSet<_> = powers
        .chain(round.features.iter().cloned())
        .filter(|quantity| has_reals && quantity.sort == Sort::Real)
        .collect();
    let units = candidates.into_iter().filter(|quantity| {
        is_fixed(quantity, &mut before, &mut after)
            && solver.proves(formulas, &quantity.replaced(&mut before).is(Test::Positive), Effort::Glance)
    });
    let units: Vec<_> = [1.into()].into_iter().chain(units).take(4).collect();
    // Sizes and extremes rank the loops that close in from either side.
    let plain = &round.features[..round.features.len().min(12)];
    let moving: Vec<_> = plain.iter().filter(|feature| !is_fixed(feature, &mut before, &mut after)).collect();
    let extremes = moving
        .iter()
        .take(3)
        .enumerate()
        .flat_map(|(at, a)| moving[at + 1..].iter().take(2).flat_map(|b| [Expr::max(a, b), Expr::min(a, b)]));
    // A quantity that the loop leaves alone may decide which way another moves.
    let steering = plain.iter().filter(|feature| !moving.contains(feature)).rev().take(2);
    let steered =
        steering.flat_map(|sign| moving.iter().take(1).map(|x| sign.is(Test::Positive).cases(x, &x.scaled(-1))));
    let features: IndexSet<_> = plain
        .iter()
        .cloned()
        .chain(moving.iter().take(6).map(|feature| feature.abs()))
        .chain(steered)
        .chain(extremes)
        .take(MOST_FEATURES)
        .collect();
    let features: Vec<_> = features.into_iter().collect();
    let mut wanted: Vec<_> = features.iter().chain(&units).map(|feature| feature.replaced(&mut before)).collect();
    wanted.extend(features.iter().map(|feature| feature.replaced(&mut after)));
    let (all, few) = (features.len(), plain.len());
    let mut tiers = [
        [(all, 1, 1), (few, 2, 2)],
        [(all, 2, 2), (few, 3, 1)],
        [(few, 2, 10), (few.min(8), 3, 3)],
        [(all.min(16), 3, 1), (few.min(9), 4, 1)],
    ]
    .into_iter();
    let mut learner =
        Learner { features, units, forms: Vec::new(), constants: constants(formulas), samples: Vec::new() };
    let mut ranking = Ranking(Vec::new());
    while Instant::now() < deadline {
        let unranked = [formulas, &[ranking.ranks(&mut before, &mut after).not()]].concat();
        let numbers: Vec<_> = match solver.ask(&unranked, &wanted, Effort::Glance) {
            Answer::Impossible => {
                let holds = |ranking: &Ranking| {
                    solver.proves(formulas, &ranking.ranks(&mut before, &mut after), Effort::Glance)
                };
                return Some(ranking.simplified(holds));
            }
            Answer::Possible(model) => model
                .iter()
                .map(|value| value.as_ref().map(Rational::to_f64).filter(|value| value.is_finite()))
                .collect::<Option<_>>()?,
            Answer::Unknown => return None,
        };
        let (before, after) = numbers.split_at(numbers.len() - all);
        let sample = Sample { before: before[..all].to_vec(), units: before[all..].to_vec(), after: after.to_vec() };
        (!learner.samples.contains(&sample) && sample.before != sample.after).then_some(())?;
        learner.samples.push(sample);
        ranking = loop {
            match learner.tuple() {
                Some(ranking) => break ranking,
                None => {
                    let more = tiers.next()?.into_iter().flat_map(|(count, size, largest)| forms(count, size, largest));
                    learner.forms = std::mem::take(&mut learner.forms)
                        .into_iter()
                        .chain(more)
                        .collect::<IndexSet<_>>()
                        .into_iter()
                        .collect();
                }
            }
        };
    }
    None
}

/// That the round follows another one, and that another follows it. Only such rounds need to be ranked.
pub fn neighbours(round: &Round, formulas: &[Expr]) -> Vec<Expr> {
    let [_, head, after] = &round.frames;
    // The copy has its own symbols for all that a round makes up: its choices, and what inner loops leave.
    let copy = || {
        let is_own =
            |node: &Expr| matches!(node.kind, Kind::Symbol(_, 1.., _, false)) && round.nodes.contains(&node.id);
        let symbols = Expr::below(
            formulas.iter().chain([head, after].into_iter().flat_map(|frame| frame.state.values().flatten())),
        );
        let mut renamed: HashMap<_, _> = symbols
            .into_iter()
            .filter(is_own)
            .map(|symbol| (symbol.clone(), Expr::fresh("other", symbol.sort, false)))
            .collect();
        let states = [head, after]
            .map(|frame| frame.state.values().flatten().map(|value| value.replaced(&mut renamed)).collect::<Vec<_>>());
        (formulas.iter().map(|formula| formula.replaced(&mut renamed)).collect::<Vec<_>>(), states)
    };
    let ((mut earlier, [_, left]), (later, [resumed, _])) = (copy(), copy());
    earlier.extend(later);
    for (own, other) in [(head, left), (after, resumed)] {
        earlier.extend(own.state.values().flatten().zip(&other).map(|(a, b)| a.equals(b)));
    }
    earlier
}

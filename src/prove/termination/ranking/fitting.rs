//! Fitting a ranking to sample rounds, in floating point. The solver has no part in it.

use super::function::Ranking;
use crate::number::Rational;
use crate::prove::smt::{Allowance, Expr, Meter, Sort, Work};
use indexmap::IndexSet;

/// A longer tuple is more likely to have learnt the samples by heart than to rank the loop.
const MOST_COMPONENTS: usize = 6;

/// A step is at least its unit over 2 to this power.
const MOST_HALVINGS: i32 = 12;

/// A relative rise below this is taken for a rounding error.
const ROUNDING_ERROR: f64 = 1e-12;

/// A component costs 1 for each halving of its step, and more if its constant is large: it is then harder to read, and
/// more likely to fit by chance.
const LARGEST_FREE_CONSTANT: i64 = 2;
const LARGE_CONSTANT_COST: i32 = 2;

/// Simpler forms come first, so a later one must save more than this. One that costs no more cannot be beaten.
const NEGLIGIBLE_COST: i32 = 3;

/// The constants that are tried besides those of the loop.
const USUAL_CONSTANTS: [i64; 8] = [0, 1, 2, 4, 16, 64, 256, 1024];

/// From this size on, a constant would drown the samples' steps in floating point.
const HUGE_CONSTANT: i64 = 1 << 40;

/// The work of listing one form, and how many values of forms take one unit.
const FORM_WORK: Work = 2;
const VALUES_PER_WORK: Work = 50;

/// The features that a family of forms draws on.
#[derive(Clone, Copy)]
enum Pool {
    /// The loop's variables and the differences that it compares.
    Plain,
    FirstPlain(usize),
    /// Those, and their sizes and extremes.
    All,
    First(usize),
}

/// Sums of up to `terms` features, with coefficients of at most `largest`. With 2 and 2, `x - 2 * y` is one.
struct Family {
    pool: Pool,
    terms: usize,
    largest: i64,
}

/// The families to try. A tier is added only when those before it fit no tuple, since each is larger and slower to
/// search. Where there are more terms or larger coefficients there are fewer features, to keep it to thousands of forms.
const TIERS: [[Family; 2]; 4] = [
    // `abs(x)` and `n - 2 * i`, which rank most loops.
    [Family { pool: Pool::All, terms: 1, largest: 1 }, Family { pool: Pool::Plain, terms: 2, largest: 2 }],
    // `abs(x) + 2 * abs(y)` and `x + y - z`.
    [Family { pool: Pool::All, terms: 2, largest: 2 }, Family { pool: Pool::Plain, terms: 3, largest: 1 }],
    // Weights, as in `10 * x + y` and `3 * x + 2 * y + z`.
    [Family { pool: Pool::Plain, terms: 2, largest: 10 }, Family { pool: Pool::FirstPlain(8), terms: 3, largest: 3 }],
    // Long sums, as in `abs(x) + abs(y) + z` and `w + x + y + z`.
    [
        Family { pool: Pool::First(16), terms: 3, largest: 1 },
        Family { pool: Pool::FirstPlain(9), terms: 4, largest: 1 },
    ],
];

/// The features before and after one round, and the units.
#[derive(PartialEq)]
pub(super) struct Sample {
    pub before: Vec<f64>,
    pub after: Vec<f64>,
    pub units: Vec<f64>,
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

impl Component {
    fn cost(&self) -> i32 {
        self.halvings + if self.constant.abs() > LARGEST_FREE_CONSTANT { LARGE_CONSTANT_COST } else { 0 }
    }
}

pub(super) struct Fitter {
    features: Vec<Expr>,
    /// How many of the features, at the front, are plain ones.
    plain: usize,
    /// How many tiers the forms have been taken from.
    tiers: usize,
    /// 1, and other positive quantities that the loop leaves alone, such as 2^p.
    units: Vec<Expr>,
    forms: Vec<Form>,
    /// The constants to try, ascending.
    constants: Vec<i64>,
    samples: Vec<Sample>,
    meter: Meter,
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

impl Fitter {
    /// A fitter with no samples yet, for the rounds that `formulas` describe.
    pub fn new(features: Vec<Expr>, plain: usize, units: Vec<Expr>, formulas: &[Expr], meter: Meter) -> Fitter {
        Fitter {
            features,
            plain,
            tiers: 0,
            units,
            forms: Vec::new(),
            constants: constants(formulas),
            samples: Vec::new(),
            meter,
        }
    }

    /// A ranking of `sample` and of all earlier ones.
    pub(super) fn refit(&mut self, sample: Sample, allowance: &Allowance) -> Option<Ranking> {
        // A sample that comes again was lost to rounding, and one that changes no feature cannot be ranked.
        if self.samples.contains(&sample) || sample.before == sample.after {
            return None;
        }
        self.samples.push(sample);
        loop {
            if let Some(ranking) = self.tuple() {
                return Some(ranking);
            }
            self.add_forms(TIERS.get(self.tiers).filter(|_| !allowance.is_spent())?);
            self.meter.charge(FORM_WORK * self.forms.len() as Work);
            self.tiers += 1;
        }
    }

    fn add_forms(&mut self, families: &[Family]) {
        let mut known: IndexSet<_> = self.forms.drain(..).collect();
        for family in families {
            let count = match family.pool {
                Pool::Plain => self.plain,
                Pool::FirstPlain(most) => self.plain.min(most),
                Pool::All => self.features.len(),
                Pool::First(most) => self.features.len().min(most),
            };
            known.extend(forms(count, family.terms, family.largest));
        }
        self.forms = known.into_iter().collect();
    }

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
        let mut most = f64::MAX;
        let mut falls = smallvec::SmallVec::<[(f64, f64); 32]>::new();
        for sample in open {
            let (old, new) = self.values(form, unit, sample);
            if new > old + ROUNDING_ERROR * old.abs() {
                most = most.min(-1.0 - new);
            } else if old - new >= 2f64.powi(-MOST_HALVINGS) {
                falls.push((old, old - new));
            }
            if most < self.constants[0] as f64 {
                return None;
            }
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
        let mut open: Vec<_> = self.samples.iter().rev().collect();
        let mut components = Vec::new();
        while !open.is_empty() {
            let mut best: Option<Component> = None;
            self.meter.charge((self.forms.len() * self.units.len() * open.len()) as Work / VALUES_PER_WORK);

            for (form, unit) in
                (0..self.forms.len()).flat_map(|form| (0..self.units.len()).map(move |unit| (form, unit)))
            {
                let Some(fitted) = self.fit(form, unit, &open) else { continue };
                if best.as_ref().is_none_or(|best| {
                    fitted.ranked > best.ranked
                        || fitted.ranked == best.ranked && fitted.cost() + NEGLIGIBLE_COST < best.cost()
                }) {
                    let is_perfect = fitted.ranked == open.len() && fitted.cost() <= NEGLIGIBLE_COST;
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
        .filter(|size| *size < HUGE_CONSTANT);
    let sizes: Vec<_> = written.flat_map(|size| [size, size + 1, 2 * size + 2]).chain(USUAL_CONSTANTS).collect();
    let constants: std::collections::BTreeSet<_> = sizes.iter().flat_map(|size| [*size, -size]).collect();
    constants.into_iter().collect()
}

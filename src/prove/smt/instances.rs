//! Quantifiers, replaced by what follows from them at the terms that occur.
//!
//! A solver picks instances by the shape of terms, which arithmetic defeats, and its real algebra takes no quantifier at
//! all. So instances are picked here. Each is a truth of logic, or names a counterexample by a new symbol.

use super::{Expr, Function, Kind, Sort, Test};
use crate::number::Rational;
use indexmap::{IndexMap, IndexSet};
use std::collections::{HashMap, HashSet};

/// An instance may show a further quantifier, or a new term. That is followed so many times.
const GENERATIONS: usize = 4;

const MOST_INSTANCES_OF_ONE: usize = 200;
const MOST_INSTANCES: usize = 1500;

/// Witnesses are tried near so many of the points at which a comparison turns.
const MOST_TURNING_POINTS: usize = 4;

pub(super) fn has_quantifier(formulas: &[Expr]) -> bool {
    Expr::below(formulas).iter().any(|node| matches!(node.kind, Kind::Forall(..)))
}

/// The formulas, with a symbol for the truth of each quantified part.
pub(super) fn without_quantifiers(formulas: &[Expr]) -> Vec<Expr> {
    let is_outermost = |node: &Expr| matches!(node.kind, Kind::Forall(..)) && node.open.is_empty();
    let opaque = |node: Expr| (node.clone(), Expr::named(&format!("#quantified{}", node.id), Sort::Bool));
    let mut replacements: HashMap<_, _> = Expr::below(formulas).into_iter().filter(is_outermost).map(opaque).collect();
    if replacements.is_empty() {
        return formulas.to_vec();
    }
    formulas.iter().map(|formula| formula.replaced(&mut replacements)).collect()
}

fn is_bound_within(variables: &[Expr], body: &Expr) -> bool {
    let binds_one =
        |node: &Expr| matches!(&node.kind, Kind::Forall(inner, _) if inner.iter().any(|x| variables.contains(x)));
    Expr::below([body]).iter().any(binds_one)
}

/// Each outermost quantifier of `formulas`, with whether it is asserted or denied there. It may be both.
fn occurrences(formulas: &[Expr]) -> IndexSet<(Expr, bool)> {
    let mut found = IndexSet::new();
    let mut seen = HashSet::new();
    let mut pending: Vec<_> = formulas.iter().map(|formula| (formula, true)).collect();
    while let Some((node, is_asserted)) = pending.pop() {
        if !seen.insert((node.id, is_asserted)) {
            continue;
        }
        match &node.kind {
            // A substitution would not spare a variable that is bound again further in.
            Kind::Forall(bound, body) if is_bound_within(bound, body) => {}
            Kind::Forall(..) => _ = found.insert((node.clone(), is_asserted)),
            Kind::Not(operand) => pending.push((operand, !is_asserted)),
            Kind::And(operands) => pending.extend(operands.iter().map(|operand| (operand, is_asserted))),
            other => pending.extend(other.children().into_iter().flat_map(|child| [(child, true), (child, false)])),
        }
    }
    found
}

/// Where `x` is 0, if it is linear in `unknown`.
fn zero_of(x: &Expr, unknown: &Expr) -> Option<Expr> {
    let [at_zero, at_one] = [0, 1].map(|value| x.replaced(&mut [(unknown.clone(), value.into())].into()));
    (at_zero != at_one).then(|| Expr::apply(Function::Quotient, vec![at_zero.clone(), at_zero.minus(&at_one)]))
}

/// Integers near which a comparison of `formula` turns, as `index` grows. A solver does not think of ⌊x⌋ or ⌊log₂ x⌋.
pub fn turning_points(formula: &Expr, index: &Expr) -> Vec<Expr> {
    let depends = |node: &Expr| Expr::below([node]).contains(index);
    let turning_point = |node: Expr| {
        let Kind::Test(_, x) = &node.kind else { return None };
        let power = Expr::below([x]).into_iter().find(|node| {
            matches!(&node.kind, Kind::Apply(Function::Power, operands) if operands[0] == 2.into()) && depends(node)
        });
        let zero = match power.as_ref().map(|power| (power, &power.kind)) {
            Some((power, Kind::Apply(_, operands))) => {
                zero_of(&operands[1].minus(&Expr::apply(Function::ILog2, vec![zero_of(x, power)?])), index)?
            }
            _ => zero_of(x, index)?,
        };
        (zero.open.is_empty() && !depends(&zero)).then(|| Expr::apply(Function::Floor, vec![zero]))
    };
    let points: IndexSet<_> = Expr::below([formula]).into_iter().filter_map(turning_point).collect();
    points.iter().take(MOST_TURNING_POINTS).flat_map(|point| [0, 1, -1].map(|by| point.plus(&by.into()))).collect()
}

/// The value of `variable` at which `pattern` is `target`, if `pattern` is ±`variable` plus what is known.
fn solution(pattern: &Expr, target: &Expr, variable: &Expr) -> Option<Expr> {
    let (sign, _) = pattern.linear().1.into_iter().find(|(c, x)| x == variable && c.abs() == Rational::ONE)?;
    let value = target.minus(&pattern.minus(&variable.scaled(sign.clone()))).scaled(sign);
    (value.open.is_empty() && value.sort <= variable.sort).then_some(value)
}

/// The applications of functions that occur, outside all quantifiers.
#[derive(Default)]
struct Terms(IndexMap<Function, IndexSet<Vec<Expr>>>);

impl Terms {
    fn add(&mut self, formulas: &[Expr]) {
        for node in Expr::below(formulas).iter().filter(|node| node.open.is_empty()) {
            match &node.kind {
                Kind::Apply(Function::Product | Function::Quotient | Function::Div | Function::Mod, _) => {}
                Kind::Apply(function, operands) => {
                    _ = self.0.entry(function.clone()).or_default().insert(operands.clone())
                }
                _ => {}
            }
        }
    }

    /// The values of `variable` by which an operand in `body` that `is_pattern` becomes one that occurs.
    fn matches(&self, body: &[Expr], variable: &Expr, is_pattern: impl Fn(&Expr) -> bool) -> IndexSet<Expr> {
        let mut values = IndexSet::new();
        for node in body {
            let Kind::Apply(function, patterns) = &node.kind else { continue };
            for operands in self.0.get(function).into_iter().flatten() {
                // A power of one base says little of those of another.
                let base_differs = *function == Function::Power
                    && patterns[0] != operands[0]
                    && (patterns[0].open.is_empty() || operands[0].as_number().is_some() && patterns[0].depth > 0);
                let pairs = patterns.iter().zip(operands).filter(|(pattern, _)| !base_differs && is_pattern(pattern));
                values.extend(pairs.filter_map(|(pattern, operand)| solution(pattern, operand, variable)));
            }
        }
        values
    }

    /// The values of `variable` at which `body` is worth knowing.
    fn candidates(&self, body: &Expr, variable: &Expr) -> IndexSet<Expr> {
        let mut nodes = Expr::below([body]);
        // What is said of a declared function is wanted only where that occurs.
        let is_declared =
            |node: &Expr| matches!(node.kind, Kind::Apply(Function::Named(..), _)) && node.open.contains(&variable.id);
        if nodes.iter().any(is_declared) {
            nodes.retain(is_declared);
            let values = self.matches(&nodes, variable, |pattern| pattern == variable);
            return if values.is_empty() { self.matches(&nodes, variable, |_| true) } else { values };
        }
        let mut values = self.matches(&nodes, variable, |pattern| pattern == variable);
        if values.is_empty() {
            values = self.matches(&nodes, variable, |_| true);
        }
        let zeros = |is_equation: bool| {
            nodes.iter().filter_map(move |node| match &node.kind {
                Kind::Test(test, x) if (*test == Test::Zero) == is_equation => solution(x, &0.into(), variable),
                _ => None,
            })
        };
        // An entry of a short array is picked by comparing the index with each position but 0.
        let positions: IndexSet<_> = zeros(true).collect();
        let has_power = |node: &Expr| {
            let is_power = matches!(&node.kind, Kind::Apply(Function::Power, operands) if operands[0] == 2.into());
            is_power && node.open.contains(&variable.id)
        };
        if !positions.is_empty() {
            values.extend(positions.into_iter().flat_map(|position| [position.minus(&1.into()), position]));
        } else if variable.sort == Sort::Int && (values.is_empty() || nodes.iter().any(has_power)) {
            values.extend(turning_points(body, variable));
        } else if values.is_empty() {
            values.extend(zeros(false));
        }
        values
    }

    /// Lists of values for the variables of a quantifier.
    fn tuples(&self, bound: &[Expr], body: &Expr) -> Vec<Vec<Expr>> {
        let mut tuples = vec![Vec::new()];
        for variable in bound {
            let values = match variable.sort {
                Sort::Bool => [true.into(), false.into()].into(),
                Sort::Int | Sort::Real => self.candidates(body, variable),
            };
            let longer = tuples
                .iter()
                .flat_map(|tuple| values.iter().map(move |value| [&tuple[..], std::slice::from_ref(value)].concat()));
            tuples = longer.take(MOST_INSTANCES_OF_ONE).collect();
        }
        tuples
    }
}

/// Facts without which [`without_quantifiers`] would lose all that the quantifiers of `formulas` say.
pub(super) fn instances(formulas: &[Expr]) -> Vec<Expr> {
    let mut facts = IndexSet::new();
    let mut terms = Terms::default();
    let mut denied = HashSet::new();
    let mut consequences = formulas.to_vec();
    terms.add(formulas);
    for generation in 0..GENERATIONS {
        let found = occurrences(&consequences);
        let at = |quantified: &Expr, values: Vec<Expr>| match &quantified.kind {
            Kind::Forall(bound, body) => body.replaced(&mut bound.iter().cloned().zip(values).collect()),
            _ => quantified.clone(),
        };
        for (quantified, _) in
            found.iter().filter(|(quantified, is_asserted)| !is_asserted && denied.insert(quantified.id))
        {
            let Kind::Forall(bound, _) = &quantified.kind else { continue };
            let witness = bound.iter().map(|variable| Expr::fresh("witness", variable.sort)).collect();
            let instance = at(quantified, witness);
            terms.add(std::slice::from_ref(&instance));
            facts.insert(instance.implies(quantified));
            consequences.push(instance.not());
        }
        let mut new = Vec::new();
        for (quantified, _) in found.iter().filter(|(_, is_asserted)| *is_asserted) {
            let Kind::Forall(bound, body) = &quantified.kind else { continue };
            for tuple in terms.tuples(bound, body).into_iter().take(MOST_INSTANCES.saturating_sub(facts.len())) {
                let instance = at(quantified, tuple);
                if facts.insert(quantified.implies(&instance)) {
                    new.push(instance);
                }
            }
        }
        // A definition that calls itself would bring in new terms without end.
        if generation == 0 {
            terms.add(&new);
        }
        consequences.extend(new);
    }
    facts.into_iter().collect()
}

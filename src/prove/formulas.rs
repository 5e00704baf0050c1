//! Claims as formulas of the logic. A claim is kept where it is defined and true.

use super::derivation::{Derivation, Frame, MOST_ENTRIES, MOST_WRITTEN_OUT, Symbolic};
use super::logic::Expr;
use super::terms::related;
use crate::denote::FaultKind;
use crate::syntax::{Span, with_stack};
use crate::typing::Type;
use crate::typing::core::{Formula, Quantifier, Relation, Term, Var};

impl Derivation<'_> {
    /// The result of `translate`, and the condition under which all that it evaluates is defined.
    pub fn partial<T>(&mut self, translate: impl FnOnce(&mut Self) -> T) -> (T, Expr) {
        let (outer, path) = (self.definedness.replace(Vec::new()), self.knowledge.path.clone());
        self.knowledge.path = true.into();
        let result = translate(self);
        self.knowledge.path = path;
        (result, Expr::all(std::mem::replace(&mut self.definedness, outer).unwrap_or_default()))
    }

    pub fn kept(&mut self, formula: &Formula, frame: &Frame) -> Expr {
        let (holds, is_defined) = self.partial(|derivation| derivation.formula(formula, &mut frame.clone()));
        is_defined.and(&holds)
    }

    /// The truth of a formula, where it is defined.
    pub fn formula(&mut self, formula: &Formula, frame: &mut Frame) -> Expr {
        // A connective looks at each operand only if those before it have left it open.
        let mut in_turn = |derivation: &mut Self, operands: &[Formula], open_if: bool| {
            operands.iter().fold(Expr::from(true), |is_open, operand| {
                let holds = derivation.given(&is_open, |derivation| derivation.formula(operand, frame));
                is_open.and(&if open_if { holds } else { holds.not() })
            })
        };
        match formula {
            Formula::And(operands) => in_turn(self, operands, true),
            Formula::Or(operands) => in_turn(self, operands, false).not(),
            Formula::Not(operand) => with_stack(|| self.formula(operand, frame)).not(),
            Formula::IsTrue(term) => self.number(term, frame),
            Formula::Compare(first, rest) => {
                let start = (self.term(first, frame), Expr::from(true));
                let link = |(left, so_far): (Symbolic, Expr), (relation, term): &(Relation, Term)| {
                    let right = self.given(&so_far, |derivation| derivation.term(term, frame));
                    let equal = || Expr::all(left.iter().zip(&right).map(|(a, b)| a.equals(b)));
                    let holds = match relation {
                        Relation::Equal => equal(),
                        Relation::Unequal => equal().not(),
                        order => related(&left[0], *order, &right[0]),
                    };
                    (right, so_far.and(&holds))
                };
                rest.iter().fold(start, link).1
            }
            Formula::Predicate(predicate, arguments) => {
                let arguments = arguments.iter().map(|argument| self.term(argument, frame)).collect();
                self.predicate(*predicate, arguments)
            }
            Formula::Quantified { quantifier, variable, ty, range, body } => {
                let range = range.as_ref().map(|ends| ends.each_ref().map(|end| self.number(end, frame)));
                with_stack(|| self.quantified(*quantifier, (*variable, *ty), range, body, frame))
            }
        }
    }

    fn quantified(
        &mut self,
        quantifier: Quantifier,
        (variable, ty): (Var, Type),
        range: Option<[Expr; 2]>,
        body: &Formula,
        frame: &Frame,
    ) -> Expr {
        let instance = |derivation: &mut Self, value: Symbolic| {
            let mut frame = frame.clone();
            frame.state.insert(variable, value);
            derivation.partial(|derivation| derivation.formula(body, &mut frame))
        };
        let (holds, is_defined) = if let Some(count) =
            range.as_ref().and_then(|[first, last]| last.minus(first).as_number()?.to_int()?.to_i64())
            && count < MOST_ENTRIES as i64
            && (count + 1).saturating_pow(1 + ranges_nested_in(body)) <= MOST_WRITTEN_OUT as i64
            && self.may_write_out((count + 1).max(0) as usize)
        {
            let first = range.as_ref().map_or(0.into(), |range| range[0].clone());
            let instances: Vec<_> =
                (0..=count).map(|offset| instance(self, vec![first.plus(&offset.into())])).collect();
            listed(quantifier, &instances)
        } else {
            let name = self.unit[frame.program].variables[variable.0].place(None);
            let mut one = || {
                let value = self.unknown(&name, ty, true, self.unit[frame.program].header);
                let within = range
                    .as_ref()
                    .map_or(true.into(), |[first, last]| first.at_most(&value[0]).and(&value[0].at_most(last)));
                let bound: Vec<_> = Expr::below(&value).into_iter().filter(|node| node.open == [node.id]).collect();
                (instance(self, value.clone()), within, bound, value)
            };
            let ((holds, is_defined), within, bound, value) = one();
            let holds = match quantifier {
                Quantifier::Forall => Expr::forall(bound.clone(), &within.implies(&holds)),
                Quantifier::Exists => Expr::exists(bound.clone(), &within.and(&holds)),
                Quantifier::ExistsUnique => {
                    let ((also, _), other_within, other_bound, other) = one();
                    let is_same = Expr::all(value.iter().zip(&other).map(|(a, b)| a.equals(b)));
                    Expr::exists(
                        bound.clone(),
                        &Expr::all([
                            within.clone(),
                            holds,
                            Expr::forall(other_bound, &other_within.and(&also).implies(&is_same)),
                        ]),
                    )
                }
            };
            let everywhere = Expr::forall(bound.clone(), &within.implies(&is_defined));
            // A range is tried in order, and only as far as it must be: an instance may be undefined after a decisive one.
            let is_defined = match (&range, quantifier) {
                (Some(_), Quantifier::Forall | Quantifier::Exists) if everywhere.as_truth().is_none() => {
                    let ((earlier_holds, _), earlier_within, earlier_bound, earlier) = one();
                    let leaves_open =
                        if quantifier == Quantifier::Forall { earlier_holds } else { earlier_holds.not() };
                    let is_reached = Expr::forall(
                        earlier_bound,
                        &earlier_within.and(&earlier[0].less(&value[0])).implies(&leaves_open),
                    );
                    Expr::forall(bound, &within.and(&is_reached).implies(&is_defined))
                }
                _ => everywhere,
            };
            (holds, is_defined)
        };
        self.defined_if(is_defined, FaultKind::Domain, Span::default(), frame);
        holds
    }
}

/// How deep quantifiers over ranges are nested. A nest that is written out only in part is harder than a whole one.
fn ranges_nested_in(formula: &Formula) -> u32 {
    with_stack(|| match formula {
        Formula::And(operands) | Formula::Or(operands) => operands.iter().map(ranges_nested_in).max().unwrap_or(0),
        Formula::Not(operand) => ranges_nested_in(operand),
        Formula::Quantified { range, body, .. } => u32::from(range.is_some()) + ranges_nested_in(body),
        Formula::IsTrue(_) | Formula::Compare(..) | Formula::Predicate(..) => 0,
    })
}

/// A quantifier over finitely many instances, each a truth and a definedness.
fn listed(quantifier: Quantifier, instances: &[(Expr, Expr)]) -> (Expr, Expr) {
    let (mut is_open, mut is_defined) = (Expr::from(true), Vec::new());
    for (holds, defined) in instances {
        is_defined.push(is_open.implies(defined));
        is_open = match quantifier {
            Quantifier::Forall => is_open.and(holds),
            Quantifier::Exists => is_open.and(&holds.not()),
            Quantifier::ExistsUnique => is_open,
        };
    }
    let holds = match quantifier {
        Quantifier::Forall => is_open,
        Quantifier::Exists => is_open.not(),
        Quantifier::ExistsUnique => {
            let ones =
                instances.iter().map(|(holds, _)| (crate::number::Rational::ONE, holds.cases(&1.into(), &0.into())));
            Expr::sum(crate::number::Rational::ZERO, ones).equals(&1.into())
        }
    };
    (holds, Expr::all(is_defined))
}

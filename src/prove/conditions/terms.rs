//! The paper's translation ⦇t⦈ of terms into formulas.
//!
//! ⦇t⦈(w) says that `w` is a value of `t` and that `t` has no ⊥. Here `w` is an expression, with a fresh symbol for
//! each choice, so that a condition proved of it is proved for every value; the absence of ⊥ becomes a condition.

use super::derivation::{Derivation, Frame, Symbolic};
use crate::ir::{Binary, Conditional, Link, Part, Relation, Term, Unary, Value};
use crate::number::{Kleeneans, Rational, Real, Signs};
use crate::prove::smt::{Expr, Function, Test, has_root};
use crate::semantics::FaultKind;
use crate::syntax::{Span, with_stack};

/// A deeper expression is refused, since each substitution walks all of it.
const DEEPEST_TERM: usize = 1000;

/// Whether a term neither chooses nor calls, so that its translation is a plain function of the state.
pub(super) fn is_plain(term: &Term) -> bool {
    let is_plain_node = |term: &Term| match term {
        Term::Choose(..) | Term::ChooseIn(_) | Term::Call(..) | Term::Descending(..) => false,
        Term::Constant(_)
        | Term::Variable(_)
        | Term::Initial(_)
        | Term::Unary(..)
        | Term::Fold(..)
        | Term::Array(_)
        | Term::Repeat(..)
        | Term::Index(..)
        | Term::Conditional(_)
        | Term::Let(..)
        | Term::Series(_)
        | Term::Cases(..) => true,
    };
    !term.part().any(|part| match part {
        Part::Term(term) => !is_plain_node(term),
        Part::Formula(_) => false,
    })
}

pub(super) fn is_comparison(operation: Binary) -> bool {
    use Binary::*;
    match operation {
        IntCompare(_) | Less | Greater => true,
        And | Or => false,
        IntAdd | IntSub | IntMul | IntDiv | IntMod | IntMin | IntMax | IntPow => false,
        Add | Sub | Mul | Div | Min | Max | Pow | RealPow | Root | Given(_) => false,
    }
}

pub(super) fn related(a: &Expr, relation: Relation, b: &Expr) -> Expr {
    match relation {
        Relation::Less => a.less(b),
        Relation::AtMost => a.at_most(b),
        Relation::Equal => a.equals(b),
        Relation::Unequal => a.equals(b).not(),
        Relation::AtLeast => b.at_most(a),
        Relation::Greater => b.less(a),
    }
}

/// A value as expressions, unless it has a real that is neither a fraction nor π.
pub fn constant(value: &Value) -> Option<Symbolic> {
    match value {
        Value::K(value) => Some(vec![(*value == Kleeneans::TRUE).into(), (*value == Kleeneans::FALSE).into()]),
        Value::Z(value) => Some(vec![Rational::from(value).into()]),
        Value::R(value) if *value == Real::pi() => Some(vec![Expr::apply(Function::Pi, Vec::new())]),
        Value::R(value) => Some(vec![value.as_rational()?.clone().into()]),
        Value::Array(entries) => Some(entries.iter().map(constant).collect::<Option<Vec<_>>>()?.concat()),
    }
}

fn has_sign(x: &Expr, signs: Signs) -> Expr {
    let cases = [
        (Signs::NEGATIVE, x.less(&0.into())),
        (Signs::ZERO, x.is(Test::Zero)),
        (Signs::POSITIVE, x.is(Test::Positive)),
    ];
    Expr::all(cases.into_iter().filter(|(sign, _)| !signs.meets(*sign)).map(|(_, has_it)| has_it.not()))
}

/// `x ^ y` within its domain. A constant exponent is a fraction, and the solver knows more of roots than of `exp`.
fn real_power(x: &Expr, y: &Expr) -> Expr {
    if let Some(exponent) = y.as_number() {
        let (numerator, denominator) = exponent.to_big().into_owned().into_numer_denom();
        let [numerator, denominator] =
            [numerator, denominator].map(|part| Rational::from(rug::Rational::from(part)).into());
        return Expr::apply(Function::Root, vec![x.clone(), denominator]).power(&numerator);
    }
    let logarithm = Expr::apply(Function::Log, vec![x.clone()]);
    x.is(Test::Positive).cases(&Expr::apply(Function::Exp, vec![y.times(&logarithm)]), &0.into())
}

pub(super) fn cases(condition: &Expr, a: &[Expr], b: &[Expr]) -> Symbolic {
    a.iter().zip(b).map(|(a, b)| condition.cases(a, b)).collect()
}

impl Derivation<'_> {
    pub fn number(&mut self, term: &Term, frame: &mut Frame) -> Expr {
        self.term(term, frame).swap_remove(0)
    }

    pub(super) fn term(&mut self, term: &Term, frame: &mut Frame) -> Symbolic {
        let header = self.unit[frame.program].header;
        with_stack(|| match term {
            Term::Constant(value) => constant(value).unwrap_or_else(|| {
                self.refuse(header, "it has a very long constant");
                vec![0.into()]
            }),
            Term::Variable(variable) => frame.state[variable].clone(),
            Term::Initial(input) => frame.initial[input.0].clone(),
            Term::Unary(operation, operand, span) => {
                let operand = self.term(operand, frame);
                self.unary(*operation, &operand, *span, frame)
            }
            Term::Fold(first, links) => {
                let first = self.term(first, frame);
                links.iter().fold(first, |left, link| self.link(&left, link, frame))
            }
            Term::Array(entries) => {
                let kept = self.entries(entries.len(), header);
                entries[..kept].iter().flat_map(|entry| self.term(entry, frame)).collect()
            }
            Term::Repeat(entry, length) => vec![self.term(entry, frame); self.entries(*length, header)].concat(),
            Term::Index(array, index, span) => {
                let array = self.term(array, frame);
                let index = self.number(index, frame);
                self.entry(&array, &index, *span, frame)
            }
            Term::Choose(arguments, span) => vec![self.choose(arguments, *span, frame)],
            Term::ChooseIn(selection) => vec![self.choose_in(selection, frame)],
            Term::Series(series) => vec![self.series(series, frame)],
            Term::Descending(claims, call) => self.descending(claims, call, frame),
            Term::Conditional(parts) => vec![self.conditional(parts, frame)],
            Term::Call(callee, arguments, span) => {
                let arguments = arguments.iter().map(|argument| self.term(argument, frame)).collect();
                self.call(*callee, arguments, *span, frame)
            }
            Term::Let(bindings, body) => {
                for (variable, term) in bindings {
                    let value = self.term(term, frame);
                    frame.state.insert(*variable, value);
                }
                let value = self.term(body, frame);
                bindings.iter().for_each(|(variable, _)| _ = frame.state.remove(variable));
                value
            }
            Term::Cases(condition, branches) => {
                let condition = self.formula(condition, frame);
                let u = self.given(&condition, |derivation| derivation.term(&branches[0], frame));
                let v = self.given(&condition.not(), |derivation| derivation.term(&branches[1], frame));
                cases(&condition, &u, &v)
            }
        })
    }

    fn unary(&mut self, operation: Unary, operand: &Symbolic, span: Span, frame: &Frame) -> Symbolic {
        let x = &operand[0];
        let (function, domain) = match operation {
            Unary::Not => return vec![operand[1].clone(), x.clone()],
            Unary::IntNeg | Unary::Neg => return vec![x.scaled(-1)],
            Unary::IntAbs | Unary::Abs => return vec![x.abs()],
            Unary::ToReal => return operand.clone(),
            Unary::Sqrt => (Function::Sqrt, x.is(Test::NotNegative)),
            Unary::Log => (Function::Log, x.is(Test::Positive)),
            Unary::ILog2 => (Function::ILog2, x.is(Test::Zero).not()),
            Unary::Exp => (Function::Exp, true.into()),
            Unary::Sin => (Function::Sin, true.into()),
            Unary::Cos => (Function::Cos, true.into()),
            Unary::Atan => (Function::Atan, true.into()),
        };
        self.defined_if(domain, FaultKind::Domain, span, frame);
        vec![Expr::apply(function, operand.clone())]
    }

    fn link(&mut self, left: &Symbolic, Link { operation, operand, span }: &Link, frame: &mut Frame) -> Symbolic {
        let right = self.term(operand, frame);
        let a = &left[0];
        let b = &right[0];
        if !self.may_go_on(*span) || a.depth > DEEPEST_TERM {
            self.refuse(*span, "its conditions are too large");
            return if operation.result_sort() == crate::ir::Sort::K { vec![false.into(); 2] } else { vec![0.into()] };
        }
        let applied = |function| Expr::apply(function, vec![a.clone(), b.clone()]);
        let dividing = |function| (applied(function), b.is(Test::Zero).not(), FaultKind::DivisionByZero);
        let (value, domain, fault) = match operation {
            Binary::And => return vec![a.and(b), left[1].or(&right[1])],
            Binary::Or => return vec![a.or(b), left[1].and(&right[1])],
            Binary::IntCompare(relation) => return vec![related(a, *relation, b), related(a, *relation, b).not()],
            Binary::Less => return vec![a.less(b), b.less(a)],
            Binary::Greater => return vec![b.less(a), a.less(b)],
            Binary::IntAdd | Binary::Add => return vec![a.plus(b)],
            Binary::IntSub | Binary::Sub => return vec![a.minus(b)],
            Binary::IntMul | Binary::Mul => return vec![a.times(b)],
            Binary::IntMin | Binary::Min => return vec![a.min(b)],
            Binary::IntMax | Binary::Max => return vec![a.max(b)],
            Binary::IntDiv => dividing(Function::Div),
            Binary::IntMod => dividing(Function::Mod),
            Binary::Div => dividing(Function::Quotient),
            Binary::Pow => (a.power(b), a.is(Test::Zero).implies(&b.is(Test::NotNegative)), FaultKind::DivisionByZero),
            Binary::IntPow => (applied(Function::IntPower), b.is(Test::NotNegative), FaultKind::Domain),
            Binary::RealPow => {
                let domain = a.is(Test::Positive).or(&a.is(Test::Zero).and(&b.is(Test::Positive)));
                (real_power(a, b), domain, FaultKind::Domain)
            }
            Binary::Root => (applied(Function::Root), has_root(a, b), FaultKind::Domain),
            Binary::Given(signs) => (a.clone(), has_sign(b, *signs), FaultKind::Domain),
        };
        self.defined_if(domain, fault, *span, frame);
        vec![value]
    }

    /// ⦇b ? u : v⦈: a branch must have no ⊥ where it may be taken, and on `unknown` every value of one must equal
    /// every value of the other.
    fn conditional(&mut self, parts: &Conditional, frame: &mut Frame) -> Expr {
        let b = self.term(&parts.condition, frame);
        // A branch that may run for ever has ⊥ among its values. This comes first, since anything follows of its result.
        if parts.branches.iter().any(|branch| self.may_diverge_unseen(branch)) {
            // It asks for more than the rule does, so a path that breaks it may go on.
            let known = self.knowledge.clone();
            self.defined_if(b[0].or(&b[1]), FaultKind::BranchesDiffer, parts.span, frame);
            self.knowledge = known;
        }
        let u = self.given(&b[1].not(), |derivation| derivation.number(&parts.branches[0], frame));
        let v = self.given(&b[0].not(), |derivation| derivation.number(&parts.branches[1], frame));
        self.defined_if(
            Expr::any([b[0].clone(), b[1].clone(), u.equals(&v)]),
            FaultKind::BranchesDiffer,
            parts.span,
            frame,
        );
        b[1].cases(&v, &u)
    }
}

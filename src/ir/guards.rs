//! The range to which a guard confines a quantifier over all integers, as in `forall i : Z. 0 <= i < n => …`.

use super::{Binary, Formula, Quantifier, Relation, Term, Type, Unary, Value, Var};
use crate::number::Int;

impl Formula {
    /// If this quantifies over Z: two terms, outside which every instance is defined and decides nothing.
    pub fn guarded_range(&self) -> Option<[&Term; 2]> {
        let Formula::Quantified { quantifier, variable, ty: Type::Z, range: None, body } = self else { return None };
        let is_universal = *quantifier == Quantifier::Forall;
        let alike = if is_universal { Quantifier::Forall } else { Quantifier::Exists };
        let (mut bound, mut body) = (vec![*variable], &**body);
        while let Formula::Quantified { quantifier, variable, range, body: inner, .. } = body
            && *quantifier == alike
            && range.iter().flatten().all(is_total)
        {
            bound.push(*variable);
            body = inner;
        }
        let mut guards = Vec::new();
        if is_universal {
            premises(body, &mut guards);
        } else {
            conjuncts(body, &mut guards);
        }
        let is_outside = |term: &&Term| bound.iter().all(|variable| !term.part().mentions(*variable));
        let end = |is_lower| guards.iter().flat_map(|guard| beyond(guard, *variable, is_lower)).find(is_outside);
        Some([end(true)?, end(false)?])
    }
}

/// Whether a term of integers has a value in every state.
fn is_total(term: &Term) -> bool {
    crate::number::with_stack(|| match term {
        Term::Constant(_) | Term::Variable(_) | Term::Initial(_) => true,
        Term::Unary(Unary::IntNeg | Unary::IntAbs, operand, _) => is_total(operand),
        Term::Fold(first, links) => {
            is_total(first)
                && links.iter().all(|link| match link.operation {
                    Binary::IntAdd | Binary::IntSub | Binary::IntMul | Binary::IntMin | Binary::IntMax => {
                        is_total(&link.operand)
                    }
                    Binary::IntDiv | Binary::IntMod => {
                        matches!(&link.operand, Term::Constant(Value::Z(divisor)) if *divisor >= Int::ONE)
                    }
                    _ => false,
                })
        }
        _ => false,
    })
}

/// Adds the comparisons that a conjunction starts with, as long as they are always defined. It tells if that is all of it.
fn conjuncts<'a>(formula: &'a Formula, guards: &mut Vec<&'a Formula>) -> bool {
    match formula {
        Formula::And(operands) => operands.iter().all(|operand| conjuncts(operand, guards)),
        Formula::Compare(first, links) if is_total(first) && links.iter().all(|link| is_total(&link.1)) => {
            guards.push(formula);
            true
        }
        _ => false,
    }
}

/// The same for the premises of `a => b => …`.
fn premises<'a>(mut formula: &'a Formula, guards: &mut Vec<&'a Formula>) {
    while let Formula::Or(operands) = formula
        && let [Formula::Not(premise), conclusion] = &operands[..]
        && conjuncts(premise, guards)
    {
        formula = conclusion;
    }
}

/// The terms of a chain of comparisons that are at most `variable` if it holds, or else at least it. Near ones come first.
fn beyond(chain: &Formula, variable: Var, is_lower: bool) -> Vec<&Term> {
    let Formula::Compare(first, links) = chain else { return Vec::new() };
    let terms: Vec<_> = [first].into_iter().chain(links.iter().map(|link| &link.1)).collect();
    let Some(place) = terms.iter().position(|term| matches!(term, Term::Variable(own) if *own == variable)) else {
        return Vec::new();
    };
    let leads = |link: &usize, is_rising: bool| match links[*link].0 {
        Relation::Less | Relation::AtMost => is_rising,
        Relation::Greater | Relation::AtLeast => !is_rising,
        Relation::Equal => true,
        Relation::Unequal => false,
    };
    let left = (0..place).rev().take_while(|link| leads(link, is_lower)).map(|link| terms[link]);
    let right = (place..links.len()).take_while(|link| leads(link, !is_lower)).map(|link| terms[link + 1]);
    left.chain(right).collect()
}

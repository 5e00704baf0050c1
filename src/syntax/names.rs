//! The names that a term takes from around it.

use super::ast::{Domain, Expr, ExprKind, Name};
use super::with_stack;
use std::collections::BTreeSet;

impl Expr {
    /// The names of variables, constants and programs in it, but for those that it binds and for `bound`.
    pub fn free_names(&self, bound: &[Name]) -> BTreeSet<&str> {
        let mut names = with_stack(|| self.names());
        names.retain(|name| bound.iter().all(|bound| bound.text != *name));
        names
    }

    fn names(&self) -> BTreeSet<&str> {
        use std::slice::from_ref;
        match &self.kind {
            ExprKind::Integer(_) | ExprKind::Decimal(_) | ExprKind::Truth(_) | ExprKind::Missing => BTreeSet::new(),
            ExprKind::Name(name) => BTreeSet::from([name.text.as_str()]),
            ExprKind::Call(name, arguments) => &names_in(arguments) | &BTreeSet::from([name.text.as_str()]),
            ExprKind::Choose(operands) | ExprKind::List(operands) => names_in(operands),
            ExprKind::Repeat(a, b) | ExprKind::Power(a, b) | ExprKind::Implies(a, b) => names_in([&**a, b]),
            ExprKind::Index(array, indices) => names_in(indices.iter().chain([&**array])),
            ExprKind::Negate(operand) | ExprKind::Not(operand) => operand.free_names(&[]),
            ExprKind::Chain(first, links) => names_in(links.iter().map(|link| &link.2).chain([&**first])),
            ExprKind::Compare(first, links) => names_in(links.iter().map(|link| &link.2).chain([&**first])),
            ExprKind::Conditional(parts) => names_in(&**parts),
            ExprKind::Quantified(_, name, domain, body) => match &**domain {
                Domain::Type(_) => body.free_names(from_ref(name)),
                Domain::Range(first, last) => &names_in([first, last]) | &body.free_names(from_ref(name)),
            },
            ExprKind::ChooseIn(name, range, test) => {
                let in_test = test.iter().flat_map(|test| test.free_names(from_ref(name)));
                in_test.chain(range.iter().flat_map(|range| names_in(&**range))).collect()
            }
            ExprKind::Series(_, name, range, body) => &names_in(&**range) | &body.free_names(from_ref(name)),
            ExprKind::Limit(name, body) => body.free_names(from_ref(name)),
            ExprKind::Function(names, body) => body.free_names(names),
        }
    }
}

fn names_in<'a>(terms: impl IntoIterator<Item = &'a Expr>) -> BTreeSet<&'a str> {
    terms.into_iter().flat_map(|term| term.free_names(&[])).collect()
}

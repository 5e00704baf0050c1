//! The names that a term takes from around it.

use super::ast::{Command, CommandKind, Domain, Expr, ExprKind, Name, Program};
use super::with_stack;
use std::collections::BTreeSet;

/// A use of a name. No variable hides one that is called.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Use<'a> {
    Read(&'a str),
    Called(&'a str),
}

impl Expr {
    /// The names of variables, constants and programs in it, but for those that it binds and for `bound`.
    pub fn free_names(&self, bound: &[Name]) -> BTreeSet<Use<'_>> {
        let mut names = with_stack(|| self.names());
        names.retain(|used| bound.iter().all(|bound| *used != Use::Read(&bound.text)));
        names
    }

    fn names(&self) -> BTreeSet<Use<'_>> {
        use std::slice::from_ref;
        match &self.kind {
            ExprKind::Integer(_) | ExprKind::Decimal(_) | ExprKind::Truth(_) | ExprKind::Missing => BTreeSet::new(),
            ExprKind::Name(name) => BTreeSet::from([Use::Read(&name.text)]),
            ExprKind::Call(name, arguments) => &names_in(arguments) | &BTreeSet::from([Use::Called(&name.text)]),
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

fn names_in<'a>(terms: impl IntoIterator<Item = &'a Expr>) -> BTreeSet<Use<'a>> {
    terms.into_iter().flat_map(|term| term.free_names(&[])).collect()
}

impl Program {
    /// The names that its code calls, but for its own function inputs.
    pub fn called_names(&self) -> impl Iterator<Item = &str> {
        let functions =
            || self.parameters.iter().filter(|(_, ty)| !ty.arguments.is_empty()).flat_map(|(names, _)| names);
        let uses = names_in(terms_in(&self.body).into_iter().chain([&self.result]));
        uses.into_iter().filter_map(move |used| match used {
            Use::Called(name) if functions().all(|function| function.text != name) => Some(name),
            Use::Called(_) | Use::Read(_) => None,
        })
    }
}

/// The terms that `commands` evaluate, claims aside.
fn terms_in(commands: &[Command]) -> Vec<&Expr> {
    let mut terms = Vec::new();
    let within = |commands| with_stack(|| terms_in(commands));
    for command in commands {
        match &command.kind {
            CommandKind::Skip | CommandKind::Assert(_) => {}
            CommandKind::Assign(place, term) => terms.extend(place.indices.iter().chain([term])),
            CommandKind::Let(_, _, term) => terms.push(term),
            CommandKind::If(arms, otherwise) => {
                for arm in arms {
                    terms.push(&arm.guard);
                    terms.extend(within(&arm.body));
                }
                terms.extend(within(otherwise));
            }
            CommandKind::While { guard, body, .. } => terms.extend(within(body).into_iter().chain([guard])),
            CommandKind::For { from, to, body, .. } => terms.extend(within(body).into_iter().chain([from, to])),
            CommandKind::Block(body) => terms.extend(within(body)),
            CommandKind::Swap(a, b) => terms.extend(a.indices.iter().chain(&b.indices)),
        }
    }
    terms
}

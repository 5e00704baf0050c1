//! Shared expressions. Equal ones are one node, and every sum is kept in one linear form.

use super::Pattern;
use crate::number::{Rational, with_stack};
use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::hash::{Hash, Hasher};
use std::rc::Rc;

/// An integer is also a real, so `real(m)` needs no node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Sort {
    Bool,
    Int,
    Real,
}

/// How a number stands to 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Test {
    Positive,
    NotNegative,
    Zero,
}

/// Whether a quantifier binds a symbol.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Occurrence {
    Free,
    Bound,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Function {
    Product,
    Quotient,
    Div,
    Mod,
    /// A real to an integer power.
    Power,
    /// An integer to a power that is not negative.
    IntPower,
    /// The real n-th root.
    Root,
    Sqrt,
    Exp,
    Log,
    Sin,
    Cos,
    Atan,
    Pi,
    ILog2,
    Floor,
    /// A sum or a product from its first operand to its second.
    Series(Rc<Pattern>),
    /// One that the solver knows only by what is assumed of it, with the sorts of its result and of its operands.
    Named(Rc<str>, Sort, Rc<[Sort]>),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Kind {
    Truth(bool),
    /// A name for people, a number that tells it from its namesakes, and whether a quantifier binds it.
    Symbol(Rc<str>, usize, Sort, Occurrence),
    /// A constant plus multiples of nodes that are not sums, in the order of their creation.
    Sum(Rational, Vec<(Rational, Expr)>),
    Apply(Function, Vec<Expr>),
    Test(Test, Expr),
    Not(Expr),
    And(Vec<Expr>),
    Cases(Expr, Expr, Expr),
    Forall(Vec<Expr>, Expr),
}

pub struct Node {
    pub kind: Kind,
    pub id: usize,
    pub sort: Sort,
    pub depth: usize,
    /// The bound variables that occur free in it.
    pub open: Vec<usize>,
}

#[derive(Clone)]
pub struct Expr(Rc<Node>);

thread_local! {
    static NODES: RefCell<indexmap::IndexMap<Kind, Expr>> = RefCell::default();
}

impl Kind {
    pub(super) fn children(&self) -> Vec<&Expr> {
        match self {
            Kind::Truth(_) | Kind::Symbol(..) => Vec::new(),
            Kind::Sum(_, terms) => terms.iter().map(|term| &term.1).collect(),
            Kind::Apply(_, operands) | Kind::And(operands) => operands.iter().collect(),
            Kind::Test(_, operand) | Kind::Not(operand) | Kind::Forall(_, operand) => vec![operand],
            Kind::Cases(condition, a, b) => vec![condition, a, b],
        }
    }

    fn sort(&self) -> Sort {
        let is_whole = |number: &Rational| number.to_int().is_some();
        match self {
            Kind::Symbol(_, _, sort, _) | Kind::Apply(Function::Named(_, sort, _), _) => *sort,
            Kind::Sum(constant, terms)
                if is_whole(constant) && terms.iter().all(|(c, x)| is_whole(c) && x.sort == Sort::Int) =>
            {
                Sort::Int
            }
            Kind::Apply(Function::Div | Function::Mod | Function::IntPower | Function::ILog2 | Function::Floor, _) => {
                Sort::Int
            }
            Kind::Apply(Function::Series(pattern), _) => pattern.body.sort,
            Kind::Apply(Function::Product, factors) => factors[0].sort.max(factors[1].sort),
            Kind::Sum(..) | Kind::Apply(..) => Sort::Real,
            Kind::Cases(_, a, b) => a.sort.max(b.sort),
            Kind::Truth(_) | Kind::Test(..) | Kind::Not(_) | Kind::And(_) | Kind::Forall(..) => Sort::Bool,
        }
    }
}

impl Expr {
    /// The node of this kind, with no simplification.
    pub(super) fn node(kind: Kind) -> Expr {
        NODES.with_borrow_mut(|nodes| {
            if let Some(known) = nodes.get(&kind) {
                return known.clone();
            }
            let id = nodes.len();
            let children = kind.children();
            let mut open: Vec<_> = children.iter().flat_map(|child| child.open.iter().copied()).collect();
            match &kind {
                Kind::Symbol(.., Occurrence::Bound) => open.push(id),
                Kind::Forall(bound, _) => open.retain(|variable| bound.iter().all(|bound| bound.id != *variable)),
                _ => {}
            }
            open.sort_unstable();
            open.dedup();
            let depth = children.iter().map(|child| child.depth + 1).max().unwrap_or(0);
            let expr = Expr(Rc::new(Node { sort: kind.sort(), kind: kind.clone(), id, depth, open }));
            nodes.insert(kind, expr.clone());
            expr
        })
    }

    /// How many nodes this thread holds.
    pub fn count() -> usize {
        NODES.with_borrow(indexmap::IndexMap::len)
    }

    /// Frees this thread's nodes, parents first so that nothing recurses. No expression may be used afterwards.
    pub fn forget_all() {
        NODES.with_borrow_mut(|nodes| while nodes.pop().is_some() {});
    }

    /// A free symbol that no other is.
    pub fn fresh(name: &str, sort: Sort) -> Expr {
        Expr::symbol(name, sort, Occurrence::Free)
    }

    /// A symbol that no other is.
    pub fn symbol(name: &str, sort: Sort, occurrence: Occurrence) -> Expr {
        Expr::node(Kind::Symbol(name.into(), Expr::count() + 1, sort, occurrence))
    }

    /// The one symbol of this name.
    pub fn named(name: &str, sort: Sort) -> Expr {
        Expr::node(Kind::Symbol(name.into(), 0, sort, Occurrence::Free))
    }

    pub fn as_truth(&self) -> Option<bool> {
        if let Kind::Truth(value) = self.kind { Some(value) } else { None }
    }

    pub fn as_number(&self) -> Option<&Rational> {
        match &self.kind {
            Kind::Sum(constant, terms) if terms.is_empty() => Some(constant),
            _ => None,
        }
    }

    /// Its constant, and its other summands.
    pub fn linear(&self) -> (Rational, Vec<(Rational, Expr)>) {
        match &self.kind {
            Kind::Sum(constant, terms) => (constant.clone(), terms.clone()),
            _ => (Rational::ZERO, vec![(Rational::ONE, self.clone())]),
        }
    }

    /// The nodes of `roots` and all below them, children first.
    pub fn below<'e>(roots: impl IntoIterator<Item = &'e Expr>) -> Vec<Expr> {
        let mut seen = HashSet::new();
        let mut pending: Vec<_> = roots.into_iter().collect();
        while let Some(expr) = pending.pop() {
            if seen.insert(expr) {
                pending.extend(expr.kind.children());
            }
        }
        let mut nodes: Vec<_> = seen.into_iter().cloned().collect();
        nodes.sort_by_key(|node| node.id);
        nodes
    }

    /// The symbols in `roots` that no quantifier is to bind, in the order of their creation.
    pub fn free_symbols<'e>(roots: impl IntoIterator<Item = &'e Expr>) -> Vec<Expr> {
        Expr::below(roots).into_iter().filter(|node| matches!(node.kind, Kind::Symbol(.., Occurrence::Free))).collect()
    }

    /// The expression with each key of `replacements` replaced by its value, and simplified again.
    pub fn replaced(&self, replacements: &mut HashMap<Expr, Expr>) -> Expr {
        if let Some(known) = replacements.get(self) {
            return known.clone();
        }
        let result = with_stack(|| self.with_children(&mut |child| child.replaced(replacements)));
        replacements.insert(self.clone(), result.clone());
        result
    }

    pub(super) fn with_children(&self, new: &mut dyn FnMut(&Expr) -> Expr) -> Expr {
        match &self.kind {
            Kind::Truth(_) | Kind::Symbol(..) => self.clone(),
            Kind::Sum(constant, terms) => {
                Expr::sum(constant.clone(), terms.iter().map(|(coefficient, x)| (coefficient.clone(), new(x))))
            }
            Kind::Apply(function, operands) => Expr::apply(function.clone(), operands.iter().map(new).collect()),
            Kind::Test(test, x) => new(x).is(*test),
            Kind::Not(operand) => new(operand).not(),
            Kind::And(operands) => Expr::all(operands.iter().map(new)),
            Kind::Cases(condition, a, b) => new(condition).cases(&new(a), &new(b)),
            Kind::Forall(bound, body) => Expr::forall(bound.clone(), &new(body)),
        }
    }
}

impl std::ops::Deref for Expr {
    type Target = Node;

    fn deref(&self) -> &Node {
        &self.0
    }
}

impl PartialEq for Expr {
    fn eq(&self, other: &Expr) -> bool {
        self.id == other.id
    }
}

impl Eq for Expr {}

impl Hash for Expr {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.id.hash(state);
    }
}

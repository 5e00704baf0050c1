//! The syntax tree: a program as it was written, sugar and all.

use super::Span;
use crate::number::{Int, Kleenean, Rational};

use std::sync::Arc;

#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Debug)]
pub enum Item {
    Import(Name),
    Const(Name, Expr),
    Program(Arc<Program>),
    Declaration(Box<Declaration>),
}

#[derive(Debug)]
pub struct Declaration {
    /// An axiom has none.
    pub name: Option<Name>,
    /// All of it, but for an `extern`'s claims.
    pub header: Span,
    pub parameters: Vec<(Vec<Name>, Type)>,
    pub declared: Declared,
}

#[derive(Debug)]
pub enum Declared {
    Extern(Type, Vec<Claim>),
    Predicate(Option<Expr>),
    Axiom(Expr),
    Lemma(Expr),
    /// The type of its result, a hint on why it ends, and its body.
    Function(Type, Option<Variant>, Option<Expr>),
}

#[derive(Debug)]
pub struct Program {
    pub name: Option<Name>,
    /// From `program` or `input` to the last parameter.
    pub header: Span,
    pub parameters: Vec<(Vec<Name>, Type)>,
    pub claims: Vec<Claim>,
    pub body: Vec<Command>,
    pub result: Expr,
    pub return_span: Span,
    /// The `p` of `as p -> -inf`.
    pub precision: Option<Name>,
    pub recursion: Option<Recursion>,
    pub variant: Option<Variant>,
}

/// What a `recursive` program has beyond any other.
#[derive(Debug)]
pub struct Recursion {
    pub keyword: Span,
    pub returns: Type,
}

/// `variant V by L`.
#[derive(Debug)]
pub struct Variant {
    pub measure: Expr,
    pub step: Option<Expr>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    K,
    Z,
    R,
}

#[derive(Debug)]
pub struct Type {
    pub sort: Sort,
    pub lengths: Vec<Expr>,
    /// The types before `->`, if it is the type of a function.
    pub arguments: Vec<Type>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClaimKind {
    Requires,
    Ensures,
    Realizes,
}

#[derive(Debug)]
pub struct Claim {
    pub kind: ClaimKind,
    pub body: Expr,
    pub span: Span,
}

#[derive(Debug)]
pub enum Hint {
    Invariant(Expr, Span),
    Variant(Variant),
}

#[derive(Debug)]
pub struct Place {
    pub name: Name,
    pub indices: Vec<Expr>,
    pub span: Span,
}

/// A condition of `if` or `elif`, and what it guards.
#[derive(Debug)]
pub struct Arm {
    pub guard: Expr,
    /// From the keyword to the end of the guard.
    pub span: Span,
    pub body: Vec<Command>,
}

#[derive(Debug)]
pub struct Command {
    pub kind: CommandKind,
    /// The whole command, or the head of a loop.
    pub span: Span,
}

#[derive(Debug)]
pub enum CommandKind {
    Skip,
    Assign(Place, Expr),
    Let(Vec<Name>, Option<Type>, Expr),
    If(Vec<Arm>, Vec<Command>),
    While { guard: Expr, hints: Vec<Hint>, body: Vec<Command> },
    For { counter: Name, declares: bool, from: Expr, to: Expr, hints: Vec<Hint>, body: Vec<Command> },
    Block(Vec<Command>),
    Swap(Place, Place),
    Assert(Expr),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Or,
    And,
    Add,
    Sub,
    Mul,
    Divide,
    Div,
    Mod,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    Less,
    AtMost,
    Equal,
    Unequal,
    AtLeast,
    Greater,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantifier {
    Forall,
    Exists,
    ExistsUnique,
}

#[derive(Debug)]
pub enum Domain {
    Type(Type),
    Range(Expr, Expr),
}

/// A term or a formula; the type checker tells them apart.
#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum ExprKind {
    Integer(Int),
    Decimal(Rational),
    Truth(Kleenean),
    Name(Name),
    Call(Name, Vec<Expr>),
    Choose(Vec<Expr>),
    /// `choose(i in a..b. t)` or `choose(i in Z. t)`.
    ChooseIn(Name, Option<Box<[Expr; 2]>>, Option<Box<Expr>>),
    /// `sum(i in a..b. t)` or `product(i in a..b. t)`, by the operator between the instances.
    Series(Operator, Name, Box<[Expr; 2]>, Box<Expr>),
    /// `lim(p -> -inf. t)`.
    Limit(Name, Box<Expr>),
    /// `x -> t` or `(x, n) -> t`.
    Function(Vec<Name>, Box<Expr>),
    List(Vec<Expr>),
    Repeat(Box<Expr>, Box<Expr>),
    Index(Box<Expr>, Vec<Expr>),
    Negate(Box<Expr>),
    Not(Box<Expr>),
    Power(Box<Expr>, Box<Expr>),
    /// Operators of one precedence, to the left. It is flat so that a long sum is not a deep tree.
    Chain(Box<Expr>, Vec<(Operator, Span, Expr)>),
    Compare(Box<Expr>, Vec<(Relation, Span, Expr)>),
    Conditional(Box<[Expr; 3]>),
    Implies(Box<Expr>, Box<Expr>),
    Quantified(Quantifier, Name, Box<Domain>, Box<Expr>),
    /// What could not be read. The parser has reported an error.
    Missing,
}

/// What follows `name=` on the command line.
#[derive(Debug)]
pub enum InputExpr {
    One(Expr),
    Range(Expr, Expr),
    Each(Vec<Expr>),
    /// An array with a range or a list among its entries, or a row of one.
    Array(Vec<InputExpr>, Span),
    /// Such an array, with one entry so many times, as in `[0..1; 2]`.
    Repeat(Box<InputExpr>, Expr, Span),
}

//! The typed core: the paper's terms, commands and programs, with claims beside them.

use super::{Type, Value};
pub use crate::syntax::ast::{Quantifier, Relation, Sort};
use crate::syntax::{Sources, Span};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// A variable of one program. The inputs come first, then a limit program's `p`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(pub usize);

/// A program's position in its [`Unit`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct ProgramId(pub usize);

/// A well-typed file with its imports.
#[derive(Debug)]
pub struct Unit {
    pub sources: Sources,
    pub constants: Vec<(String, crate::number::Int)>,
    pub programs: Vec<Program>,
    /// What each name refers to, by the place where it is used. The declaration of a variable refers to itself.
    #[cfg_attr(not(feature = "lsp"), allow(dead_code, reason = "only the language server reads it"))]
    pub uses: BTreeMap<Span, Definition>,
    pub given: Option<GivenFunctions>,
}

/// The functions that a question gives to the inputs of its entry program.
#[derive(Debug)]
pub struct GivenFunctions {
    /// The program as it was written, and its instance for these functions.
    pub written: ProgramId,
    pub instance: ProgramId,
    /// The name of each input, and the text of its function.
    pub texts: Vec<(String, String)>,
    /// The program that each text stands for.
    pub programs: Vec<ProgramId>,
}

/// Where a program comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// It stands in a file. Its function inputs, if it has any, are abstract.
    Written,
    /// A written program, with other programs for its function inputs. What those capture follows its own inputs.
    Instance,
    /// The body of `x -> t` or of `lim`. What it captures follows its own inputs.
    Lifted,
    /// A part of the limit of an array.
    Entrywise,
    /// A `function`, which only claims call. What it returns is a term of a claim. Without one, it is an `extern`.
    Function,
    /// An `extern` that stands for any value of a function input.
    FunctionInput,
}

/// Where a name is declared, and its type. That of a program or a function is the type of its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Definition {
    pub span: Span,
    pub ty: Type,
}

impl std::ops::Index<ProgramId> for Unit {
    type Output = Program;

    fn index(&self, id: ProgramId) -> &Program {
        &self.programs[id.0]
    }
}

#[derive(Clone, Debug)]
pub struct Variable {
    /// `None` for one that sugar introduced.
    pub name: Option<String>,
    pub ty: Type,
}

/// What a definition is. Only code has a body.
#[derive(Debug)]
pub enum Nature {
    Code,
    /// A member of the paper's F or G, with its implementation if it has one.
    Extern(Option<Primitive>),
    /// A named formula, or an abstract one.
    Predicate(Option<Arc<Formula>>),
    Axiom(Arc<Formula>),
    /// Its one `ensures` is to be proved, and then serves like an axiom.
    Lemma,
}

/// The values of a function at the scalars of its arguments. There is none outside its domain.
type Implementation = dyn Fn(&[rug::Rational]) -> Vec<rug::Rational> + Send + Sync;

/// A function that is written in Rust.
#[derive(Clone)]
pub struct Primitive {
    pub is_multivalued: bool,
    pub values: Arc<Implementation>,
}

impl std::fmt::Debug for Primitive {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Primitive")
    }
}

#[derive(Debug)]
pub struct Program {
    pub name: String,
    pub header: Span,
    pub nature: Nature,
    pub origin: Origin,
    /// What stands for each of its function inputs, if it is [`Origin::Written`].
    pub function_inputs: Vec<ProgramId>,
    /// The run of `recursive` programs that it belongs to, by the place of the first.
    pub group: Option<Span>,
    /// For a limit program that returns an array, the program that gives its limit. Calls go to that.
    pub entrywise: Option<ProgramId>,
    pub variables: Vec<Variable>,
    /// How many of the variables are inputs, `p` not counted.
    pub arity: usize,
    /// The `p` of a limit program.
    pub precision: Option<Var>,
    pub requires: Vec<Claim>,
    /// The `ensures` and `realizes` claims. They speak of [`Program::result`] and of initial values.
    pub ensures: Vec<Claim>,
    /// The `t` of the first `realizes t` that does not mention `p`.
    pub realizes: Option<Term>,
    /// For a `function`, a measure that may fall at each recursive call, and its step.
    pub variant: Option<[Term; 2]>,
    pub body: Vec<Command>,
    pub returned: Term,
    pub return_span: Span,
    /// The variable that stands for the returned value in claims.
    pub result: Var,
    pub traits: Traits,
}

/// What is worked out once about a program.
#[derive(Debug, Default)]
pub struct Traits {
    /// Whether the commands or the returned term read `p`.
    pub reads_precision: bool,
    /// Whether they do, or a claim speaks of `p` other than by the bound of a `realizes`.
    pub depends_on_precision: bool,
    /// Whether a call to it may have several values.
    pub is_multivalued: bool,
    /// For a predicate, whether it is abstract or has a part that only a proof can settle.
    pub needs_proof: bool,
    /// Whether it, or any program that it may come to call, has a loop.
    pub has_loop: bool,
    /// The programs that its commands and returned term call.
    pub callees: BTreeSet<ProgramId>,
    /// If it may come to call itself, the header of the first `recursive` program on the way. That names the cycle.
    pub cycle: Option<Span>,
    /// The groups of `recursive` programs that it is in, or may come to call.
    pub groups: BTreeSet<Span>,
}

impl Variable {
    /// How it, or one of its entries, is written.
    pub fn place(&self, entry: Option<usize>) -> String {
        let name = self.name.clone().unwrap_or_default();
        match (entry, self.ty.rows()) {
            (None, _) => name,
            (Some(entry), None) => format!("{name}[{entry}]"),
            (Some(entry), Some(rows)) => format!("{name}[{}, {}]", entry % rows, entry / rows),
        }
    }
}

impl Program {
    /// A program with these inputs and this type of result, and nothing else yet.
    pub fn blank(name: String, header: Span, origin: Origin, mut inputs: Vec<Variable>, result: Type) -> Program {
        let arity = inputs.len();
        inputs.push(Variable { name: None, ty: result });
        Program {
            name,
            header,
            nature: Nature::Code,
            origin,
            function_inputs: Vec::new(),
            group: None,
            entrywise: None,
            variables: inputs,
            arity,
            precision: None,
            requires: Vec::new(),
            ensures: Vec::new(),
            realizes: None,
            variant: None,
            body: Vec::new(),
            returned: Term::Variable(Var(arity)),
            return_span: header,
            result: Var(arity),
            traits: Traits::default(),
        }
    }

    pub fn result_type(&self) -> Type {
        self.variables[self.result.0].ty
    }

    pub fn inputs(&self) -> &[Variable] {
        &self.variables[..self.arity]
    }

    /// Whether a path may take the value of a call to it without entering: it is on a cycle, and has one path.
    /// Entering could take exponentially many steps.
    pub fn is_taken_whole(&self) -> bool {
        self.traits.cycle.is_some() && !self.traits.is_multivalued
    }

    /// Whether it is a program that stands in a file.
    pub fn is_written_code(&self) -> bool {
        self.origin == Origin::Written && matches!(self.nature, Nature::Code)
    }

    /// The number of values that a run starts from: the inputs, and `p`.
    pub fn parameter_count(&self) -> usize {
        self.arity + usize::from(self.precision.is_some())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Not,
    IntNeg,
    IntAbs,
    ToReal,
    Neg,
    Abs,
    Sqrt,
    Exp,
    Log,
    Sin,
    Cos,
    Atan,
    ILog2,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    And,
    Or,
    IntAdd,
    IntSub,
    IntMul,
    IntDiv,
    IntMod,
    IntMin,
    IntMax,
    IntPow,
    IntCompare(Relation),
    Add,
    Sub,
    Mul,
    Div,
    Min,
    Max,
    /// A real to an integer power.
    Pow,
    /// A real to a real power.
    RealPow,
    /// The real n-th root.
    Root,
    /// The left operand, which is outside the domain unless the right one has one of these signs.
    Given(crate::number::Signs),
    /// The paper's ⋖.
    Less,
    Greater,
}

#[derive(Clone, Debug)]
pub enum Term {
    Constant(Value),
    Variable(Var),
    Unary(Unary, Box<Term>, Span),
    /// Binary operations applied from the left. It is flat so that a long sum is not a deep tree.
    Fold(Box<Term>, Vec<Link>),
    Array(Vec<Term>),
    Repeat(Box<Term>, usize),
    Index(Box<Term>, Box<Term>, Span),
    Choose(Vec<Argument>, Span),
    ChooseIn(Box<Selection>),
    Series(Box<Series>),
    /// A recursive call, and the claims of a `variant` that are tested just before it.
    Descending(Vec<Claim>, Box<Term>),
    Conditional(Arc<Conditional>),
    Call(ProgramId, Vec<Term>, Span),
    /// Evaluates each term once, in order, for a body that uses them more than once.
    Let(Vec<(Var, Term)>, Box<Term>),
    /// Only in claims: the value that an input or `p` had at the start.
    Initial(Var),
    /// Only in claims: the classical case distinction.
    Cases(Box<Formula>, Box<[Term; 2]>),
}

/// One step of a [`Term::Fold`].
#[derive(Clone, Debug)]
pub struct Link {
    pub operation: Binary,
    pub operand: Term,
    pub span: Span,
}

/// A Kleenean term with its place: an argument of `choose`, or a guard.
#[derive(Clone, Debug)]
pub struct Argument {
    pub term: Term,
    pub span: Span,
}

/// `choose(i in a..b. t)`, or without a range `choose(i in Z. t)`.
#[derive(Clone, Debug)]
pub struct Selection {
    pub variable: Var,
    pub range: Option<[Term; 2]>,
    pub test: Option<Term>,
    pub span: Span,
}

/// `sum(i in a..b. t)` or `product(i in a..b. t)`.
#[derive(Clone, Debug)]
pub struct Series {
    /// An addition or a multiplication, on Z or on R.
    pub operation: Binary,
    pub variable: Var,
    pub range: [Term; 2],
    pub body: Term,
    pub span: Span,
}

impl Series {
    /// Its value on an empty range.
    pub fn neutral(&self) -> Value {
        let number = i64::from(matches!(self.operation, Binary::IntMul | Binary::Mul));
        if self.operation.result_sort() == Sort::Z { number.into() } else { Value::R(number.into()) }
    }
}

/// The continuous conditional `b ? u : v`.
#[derive(Debug)]
pub struct Conditional {
    pub condition: Term,
    /// `u`, then `v`.
    pub branches: [Term; 2],
    pub sort: Sort,
    pub span: Span,
}

/// Commands, and the variables that end with them.
#[derive(Clone, Debug, Default)]
pub struct Block {
    pub commands: Vec<Command>,
    pub locals: Vec<Var>,
}

#[derive(Clone, Debug)]
pub enum Command {
    /// Both `x := t` and `let x = t`.
    Assign {
        variable: Var,
        term: Term,
        span: Span,
    },
    /// `x[m] := t`, where `place` is `x[m]`.
    Store {
        array: Var,
        index: Term,
        term: Term,
        place: Span,
        span: Span,
    },
    /// The first arm whose guard is true, or else the last block.
    If(Vec<(Argument, Block)>, Block),
    While(Box<Loop>),
    Block(Block),
    Claim(Claim),
    /// Notes a value for a later claim.
    Ghost(Var, Term),
}

#[derive(Clone, Debug)]
pub struct Loop {
    /// Its span is the head of the loop, and identifies it.
    pub guard: Argument,
    pub body: Block,
    /// The counter and the bound of a `for`. Such a loop always ends, and `--unroll` does not cut it.
    pub counter: Option<(Var, Var)>,
    pub invariants: Vec<Claim>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClaimKind {
    Requires,
    Ensures,
    Realizes,
    Assert,
    Invariant,
    Variant(VariantRule),
    /// The same rule for a recursive call, which takes the place of a round.
    Descent(VariantRule),
}

/// The parts of the paper's loop rule for `variant V by L`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VariantRule {
    /// A round starts only while V > 0.
    Positive,
    /// L > 0.
    StepPositive,
    /// A round leaves L as it was.
    StepFixed,
    /// A round lowers V by at least L.
    Falls,
}

#[derive(Clone, Debug)]
pub struct Claim {
    pub kind: ClaimKind,
    pub formula: Arc<Formula>,
    pub span: Span,
}

/// A classical, two-valued statement.
#[derive(Clone, Debug)]
pub enum Formula {
    /// A Kleenean term is `true`.
    IsTrue(Term),
    /// Each term stands in its relation to the one before.
    Compare(Term, Vec<(Relation, Term)>),
    Predicate(ProgramId, Vec<Term>),
    Not(Box<Formula>),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    /// Over the integers from one term to the other, or else over the variable's whole type.
    Quantified {
        quantifier: Quantifier,
        variable: Var,
        ty: Type,
        range: Option<[Term; 2]>,
        body: Box<Formula>,
    },
}

impl Claim {
    /// The `t` of `realizes t`.
    pub fn realized(&self) -> Option<&Term> {
        let (ClaimKind::Realizes, Formula::Compare(Term::Unary(_, difference, _), _)) = (self.kind, &*self.formula)
        else {
            return None;
        };
        if let Term::Fold(_, links) = &**difference { Some(&links[0].operand) } else { None }
    }
}

impl Term {
    pub fn binary(operation: Binary, left: Term, right: Term, span: Span) -> Term {
        let link = Link { operation, operand: right, span };
        match left {
            Term::Fold(first, mut links) => {
                links.push(link);
                Term::Fold(first, links)
            }
            left => Term::Fold(left.into(), vec![link]),
        }
    }
}

impl Unary {
    pub fn result_sort(self) -> Sort {
        match self {
            Unary::Not => Sort::K,
            Unary::IntNeg | Unary::IntAbs | Unary::ILog2 => Sort::Z,
            Unary::ToReal
            | Unary::Neg
            | Unary::Abs
            | Unary::Sqrt
            | Unary::Exp
            | Unary::Log
            | Unary::Sin
            | Unary::Cos
            | Unary::Atan => Sort::R,
        }
    }
}

impl Binary {
    pub fn result_sort(self) -> Sort {
        use Binary::*;
        match self {
            And | Or | IntCompare(_) | Less | Greater => Sort::K,
            IntAdd | IntSub | IntMul | IntDiv | IntMod | IntMin | IntMax | IntPow => Sort::Z,
            Add | Sub | Mul | Div | Min | Max | Pow | RealPow | Root | Given(_) => Sort::R,
        }
    }
}

impl Relation {
    /// The signs of `a - b` for which `a` stands in this relation to `b`.
    pub fn signs(self) -> crate::number::Signs {
        use crate::number::Signs;
        match self {
            Relation::Less => Signs::NEGATIVE,
            Relation::AtMost => Signs::NOT_POSITIVE,
            Relation::Equal => Signs::ZERO,
            Relation::Unequal => Signs::NOT_ZERO,
            Relation::AtLeast => Signs::NOT_NEGATIVE,
            Relation::Greater => Signs::POSITIVE,
        }
    }
}

//! Flat register code: what the compiler writes and the machine runs.

use crate::ir::{Binary, Claim, Conditional, ProgramId, Relation, Sort, Term, Type, Unary, Value, Var};
use crate::semantics::recursion::Nesting;
use crate::syntax::Span;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

/// A state is stored before a fork that would give one step more paths than this, so that equal states merge.
pub const MOST_PATHS: u32 = 256;

/// No search can take this many rounds, so unrolling further would change nothing.
pub const MOST_ROUNDS: u64 = 1 << 60;

pub type Register = u32;

/// A position in the code.
pub type Address = u32;

/// Something that is compiled and searched by itself.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Procedure {
    Body(ProgramId),
    /// One branch of a conditional, whose whole set is needed on `unknown`. Its parameters are the conditional's
    /// free variables.
    Branch(ProgramId, SharedConditional, usize),
}

/// A conditional, compared by identity.
#[derive(Clone)]
pub struct SharedConditional(pub Arc<Conditional>);

impl SharedConditional {
    pub fn free_variables(&self) -> Vec<Var> {
        let [u, v] = self.0.branches.each_ref().map(|branch| branch.part().free_variables());
        u.union(&v).copied().collect()
    }
}

impl PartialEq for SharedConditional {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for SharedConditional {}

impl Hash for SharedConditional {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.span.hash(state);
    }
}

/// Registers that hold one value: one for a scalar, and one an entry for an array.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slot {
    pub first: Register,
    pub ty: Type,
}

impl Slot {
    pub fn length(self) -> u32 {
        self.ty.length().unwrap_or(1) as u32
    }
}

/// An operation on the fields `d`, `a` and `b` of its [`Instruction`]. Unless it says otherwise, it sets register `d`
/// from registers `a` and `b`.
#[derive(Clone, Copy, Debug)]
pub enum Operation {
    IntAdd,
    IntSub,
    IntMul,
    IntDiv,
    IntMod,
    IntCompare(Comparison),
    And,
    Or,
    Add,
    Sub,
    Mul,
    Div,
    Less,
    /// Any other binary operation, with the sorts of its operands.
    Binary(Binary, Sort, Sort),
    Unary(Unary, Sort),
    Copy,
    /// Copies `b` registers.
    CopyArray,
    /// Sets `b` registers to `a`.
    Fill,
    /// Sets the registers from `d` on to the entries of the array behind the handle in `a`.
    Unpack,
    /// Sets `d` to entry `b` of the array at `a`, which has this length.
    Load(u32),
    /// Sets entry `a` of the array at `d`, which has this length, to `b`.
    Store(u32),
    /// Goes to `d`.
    Jump,
    /// Goes to `d` if the guard in `a` is false.
    Branch,
    /// Goes to `d` unless the integers `a` and `b` compare so.
    BranchUnless(Comparison),
    /// Goes to `d` if the condition in `a` is false, and to `b` if it is `unknown`.
    Select,
    /// Goes to `d` if floating point settles the comparison just before it, and sets that comparison's register.
    Filter,
    /// Stores the state.
    Head,
    /// Stores the state if the machine has run long without doing so.
    Refuel,
    /// Ends a round of a `for` whose body is at `d`: does at once what the jump, the `Refuel` and the test of the
    /// counter `a` against the bound `b` would.
    Repeat,
    /// Cuts the path if `d` is 0, and otherwise lowers it by 1.
    Countdown,
    /// Sets `d` to an index of a true one among the `b` arguments from `a` on in [`Code::arguments`].
    Choose,
    /// Raises the offset in `d` to any up to `a`. It offers a few, and goes to `b` for the rest.
    Pick,
    /// The same without a last offset, as far as a search goes.
    Enumerate,
    /// Ends a path that does not exist: it has picked an integer whose test is not true.
    Abandon,
    /// On one path: notes the Kleenean in `a` as the next test of a range.
    Consider,
    /// On one path: sets `d` to the offset of a true one among the latest tests. `a` is the last offset.
    Decide,
    /// Sets `d` to an outcome of call number `a`.
    Call,
    /// Sets `d` to the common value of the two branches of join number `a`.
    Join,
    /// Tests claim number `a`. Its quick test is at `b`, unless that is 0.
    Claim,
    /// Sets `d` to the value of ghost term number `a`. The quick way to it is at `b`, unless that is 0.
    Ghost,
    /// Ends a quick test that has done the work of its `Claim` or `Ghost`. The path goes on at `d`, just after that.
    Passed,
    /// Ends a quick test that leaves the work to the evaluator.
    GiveUp,
    /// Ends the path with the value in [`Code::result`].
    Return,
}

impl Operation {
    /// Whether it only sets register `d` from registers `a` and `b`.
    #[inline(always)]
    pub fn is_arithmetic(self) -> bool {
        use Operation::*;
        matches!(
            self,
            IntAdd
                | IntSub
                | IntMul
                | IntDiv
                | IntMod
                | IntCompare(_)
                | And
                | Or
                | Add
                | Sub
                | Mul
                | Div
                | Less
                | Binary(..)
                | Unary(..)
        )
    }
}

/// A relation between integers, with a bit for each of less, equal and greater that it accepts.
#[derive(Clone, Copy, Debug)]
pub struct Comparison {
    pub relation: Relation,
    accepted: u8,
}

impl Comparison {
    pub fn new(relation: Relation) -> Comparison {
        Comparison { relation, accepted: relation.signs().is_positive().bits() }
    }

    #[inline]
    pub fn accepts(self, a: i64, b: i64) -> bool {
        self.accepted >> (u8::from(a >= b) + u8::from(a > b)) & 1 == 1
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Instruction {
    pub operation: Operation,
    pub d: u32,
    pub a: u32,
    pub b: u32,
}

/// One argument of a `choose`.
pub struct ChooseArgument {
    pub register: Register,
    /// Where to go on if it is taken.
    pub next: Address,
}

/// A place at which a state may be stored, and the registers that matter there.
#[derive(Default)]
pub struct Site {
    pub resume: Address,
    pub span: Option<Span>,
    pub live: Vec<Run>,
}

/// Consecutive registers that are all real, or all not.
#[derive(Clone, Copy)]
pub struct Run {
    pub first: Register,
    pub length: u32,
    pub is_real: bool,
}

impl Run {
    #[inline]
    pub fn registers(self) -> std::ops::Range<usize> {
        self.first as usize..(self.first + self.length) as usize
    }
}

/// A `while` loop that may come back to a state.
pub struct LoopCode {
    pub span: Span,
    /// From its head to the end of its body.
    pub addresses: std::ops::Range<Address>,
}

/// Something that the machine evaluates outside the code, with the variables that it reads.
pub struct Closure<T> {
    pub body: T,
    pub variables: Vec<(Var, Slot)>,
}

/// The registers of the quick tests of claims. None is part of a state.
#[derive(Default)]
pub struct QuickTests {
    /// How many of the code's registers they are.
    pub registers: u32,
    /// Copies of the parameters, which keep their initial values.
    pub initials: Vec<(Var, Slot)>,
    /// It holds how many instances of quantifiers one test may try.
    pub instances: Option<Register>,
}

#[derive(Default)]
pub struct Code {
    pub instructions: Vec<Instruction>,
    pub spans: Vec<Span>,
    pub registers: u32,
    pub parameters: Vec<Slot>,
    /// The procedure's own variables, to show states by.
    pub variables: Vec<(Var, Slot)>,
    pub constants: Vec<(Register, Value)>,
    pub result: Option<Slot>,
    pub arguments: Vec<ChooseArgument>,
    pub calls: Vec<(ProgramId, Vec<Slot>)>,
    pub joins: Vec<(ProgramId, SharedConditional, Vec<Slot>)>,
    pub claims: Vec<Closure<Claim>>,
    pub ghosts: Vec<Closure<Term>>,
    pub quick_tests: QuickTests,
    /// Whether it has a choice from a range, or a countable one.
    pub has_selection: bool,
    /// How deep the calls of its group may nest, if it is an approximant of a recursion.
    pub nesting: Option<Nesting>,
    /// The start, then the heads of loops, then the other sites. Low numbers pack into fewer bits.
    pub sites: Vec<Site>,
    /// The site at each address that has one.
    pub site_at: Vec<u32>,
    pub loops: Vec<LoopCode>,
}

impl Code {
    /// A text that two codes of one program share only if a packed state means the same in both.
    pub fn layout(&self) -> String {
        let registers =
            |site: &Site| site.live.iter().map(|run| (run.first, run.length, run.is_real)).collect::<Vec<_>>();
        let sites: Vec<_> = self.sites.iter().map(|site| (site.resume, registers(site))).collect();
        format!("{:?} {sites:?}", self.instructions)
    }

    /// Whether a script may have to say anything about a path through this code.
    pub fn may_choose(&self) -> bool {
        self.has_selection || !(self.arguments.is_empty() && self.calls.is_empty() && self.joins.is_empty())
    }

    /// Whether a state at `site` is inside `repeat`, or at its head.
    pub fn is_within(&self, site: u32, repeat: &LoopCode) -> bool {
        site != 0 && (repeat.addresses.start + 1..repeat.addresses.end).contains(&self.sites[site as usize].resume)
    }
}

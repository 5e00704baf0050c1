//! A derivation in the making: what is known at the current point, and the conditions that have come up.
//!
//! The rules are applied forwards. A state maps each variable to an expression, which stands for the substitutions
//! ψ[w/x] that the paper's rule for assignment makes backwards.

use crate::budget::Budget;
use crate::ir;
use crate::ir::Command;
use crate::ir::{ProgramId, Type, Unit, Var};
use crate::number::Rational;
use crate::prove::smt::{Expr, Kind, Occurrence, Sort, Test};
use crate::semantics::{Fault, FaultKind};
use crate::syntax::Span;
use indexmap::IndexSet;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::rc::Rc;

/// Arrays are reasoned about entry by entry, and so only up to this length.
pub(super) const MOST_ENTRIES: usize = 1024;

/// A derivation is given up past this many expressions, or facts.
const MOST_NODES: usize = 2_000_000;
const MOST_FACTS: usize = 10_000;

/// How many rounds of `for` loops and instances of quantifiers are written out, in all.
pub(super) const MOST_WRITTEN_OUT: usize = 4096;

/// Commands and calls may multiply without making new expressions, so they are counted too.
const MOST_STEPS: usize = 500_000;

/// A value of any type, as expressions: a number, whether a Kleenean is true and whether it is false, or those of each
/// entry of an array in turn.
pub type Symbolic = Vec<Expr>;

/// The variables of one running program.
#[derive(Clone)]
pub struct Frame {
    pub program: ProgramId,
    pub initial: Rc<[Symbolic]>,
    pub state: BTreeMap<Var, Symbolic>,
}

impl Frame {
    /// A program at its start, with these values for its inputs and its `p`.
    pub(super) fn at_start(program: ProgramId, parameters: Vec<Symbolic>) -> Frame {
        Frame { program, state: (0..).map(Var).zip(parameters.clone()).collect(), initial: parameters.into() }
    }

    /// Each scalar of the inputs and of `p`, in order.
    pub fn parameters(&self) -> Vec<Expr> {
        self.initial.concat()
    }

    /// The symbol behind each of the parameters, if they may have any values.
    pub fn symbols(&self) -> Vec<Expr> {
        Expr::free_symbols(self.initial.iter().flatten())
    }
}

/// Something that may be assumed at a point.
#[derive(Clone)]
pub struct Fact {
    pub formula: Expr,
    /// The claim or the guessed invariant that it rests on. It is only assumed while that stands.
    pub lemma: Option<usize>,
    /// How many definitions were unfolded, one within the other, to learn it.
    pub depth: usize,
}

/// What is known at a point of a path.
#[derive(Clone)]
pub struct Knowledge {
    pub facts: Rc<Vec<Fact>>,
    /// The condition under which the point is reached.
    pub path: Expr,
}

impl Knowledge {
    /// The same without the definitions that were unfolded past `depth`, if there are any.
    pub fn down_to(&self, depth: usize) -> Option<Knowledge> {
        let facts: Vec<_> = self.facts.iter().filter(|fact| fact.depth <= depth).cloned().collect();
        (facts.len() < self.facts.len()).then(|| Knowledge { facts: facts.into(), path: self.path.clone() })
    }

    /// A constant that `x` does not exceed, if the plain bounds on its symbols give one. No lemma has a part in it.
    pub(super) fn upper_bound(&self, x: &Expr) -> Option<Rational> {
        let certain = self.facts.iter().filter(|fact| fact.lemma.is_none()).map(|fact| &fact.formula);
        let mut pending: Vec<_> = certain.chain([&self.path]).collect();
        let mut not_negative = Vec::new();
        while let Some(formula) = pending.pop() {
            match &formula.kind {
                Kind::And(conjuncts) => pending.extend(conjuncts),
                Kind::Test(Test::Positive | Test::NotNegative, y) => not_negative.push(y),
                _ => {}
            }
        }
        let (constant, terms) = x.linear();
        terms.iter().try_fold(constant, |total, (coefficient, part)| {
            // If c·part + y is a constant, and y is not negative, then c·part is at most that constant.
            let bounds =
                not_negative.iter().filter_map(|y| part.scaled(coefficient.clone()).plus(y).as_number().cloned());
            Some(total.add(&bounds.min()?))
        })
    }

    /// The formulas to assume, given which lemmas stand.
    pub fn formulas(&self, standing: &[bool]) -> Vec<Expr> {
        let facts = self.facts.iter().filter(|fact| fact.lemma.is_none_or(|lemma| standing[lemma]));
        facts.map(|fact| fact.formula.clone()).chain([self.path.clone()]).collect()
    }
}

/// Something to prove.
pub struct Condition {
    pub program: ProgramId,
    /// What goes wrong if it is false.
    pub fault: Fault,
    /// What it asks, in words.
    pub demand: &'static str,
    pub knowledge: Knowledge,
    pub goal: Expr,
    /// The lemma that stands only if this is proved.
    pub lemma: Option<usize>,
    /// The variables, to show a state that breaks it.
    pub frame: Frame,
}

/// A guess at an invariant: as a claim would say it, on entry to its loop, and after a round.
pub struct Guess {
    pub lemma: usize,
    pub shown: Expr,
    pub on_entry: Expr,
    pub after_round: Expr,
}

/// Where a lemma comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    /// One of the program's own claims.
    Claimed,
    /// A guess at an invariant.
    Guessed,
    /// An equation that was fitted to sample runs, and is not linear.
    Fitted,
}

/// The state at a point of a path, and what is known there.
pub struct Point {
    pub frame: Frame,
    pub knowledge: Knowledge,
}

/// One round of a loop, from any state at its head.
pub struct Round {
    pub span: Span,
    pub is_counted: bool,
    /// Before the loop's first round.
    pub entry: Point,
    /// At the start of this round, before the guard.
    pub head: Point,
    /// After this round. What is known there includes that the guard was true.
    pub end: Point,
    /// Whether the guard is true.
    pub guard: Expr,
    /// What is known once the guard has been evaluated.
    pub after_guard: Knowledge,
    /// The first expression that was made for the round, and the first after it.
    pub nodes: std::ops::Range<usize>,
    pub guesses: Vec<Guess>,
    /// The numbers to build ranking functions and recurrent sets from, over the variables' names.
    pub features: Vec<Expr>,
    /// The conditions and the choices that came up in it.
    pub conditions: std::ops::Range<usize>,
    pub choices: std::ops::Range<usize>,
    pub draws: std::ops::Range<usize>,
    pub variants: BTreeSet<Span>,
    /// Whether it calls a program that is only known by its claims, and not known to end without a fault.
    pub has_unproved_call: bool,
}

/// One evaluation of a `choose`.
pub struct Chosen {
    pub span: Span,
    pub index: Expr,
    pub is_true: Vec<Expr>,
}

/// One evaluation of `choose(i in Z)` or `choose(i in a..b)`.
pub struct Drawn {
    pub span: Span,
    pub index: Expr,
    pub range: Option<[Expr; 2]>,
}

/// One call of an `extern` that has an `ensures`. Under a quantifier, it stands for a call in each instance.
pub struct ExternCall {
    pub callee: ProgramId,
    pub span: Span,
    pub arguments: Vec<Expr>,
    /// What is known where the call is made and meets the `requires`, before and after the `ensures` is assumed.
    pub before: Knowledge,
    pub after: Knowledge,
}

/// One call in code that stays within the cycle of programs that is being proved.
pub struct RecursiveCall {
    /// The program whose text has the call. That may be one that was entered.
    pub caller: ProgramId,
    /// The callee at its start.
    pub callee: Frame,
    pub span: Span,
    /// What is known just before the call.
    pub knowledge: Knowledge,
    /// The conditions by which the given variants fall at this call, if it has such.
    pub descent: Option<std::ops::Range<usize>>,
}

/// What has been proved of a program, for all inputs that meet its `requires`.
#[derive(Clone, Default)]
pub struct Contract {
    /// For each `ensures` and `realizes`.
    pub ensures: Vec<bool>,
    pub is_total: bool,
}

/// The contract of each program that has been through its proof.
pub type Contracts = Rc<BTreeMap<ProgramId, Contract>>;

/// For each program of the cycle that is being proved, which `ensures` may be assumed of a call that has returned.
///
/// That is induction on the depth of calls. So it is only for calls in code: one in a claim need not be any shallower.
pub type Hypotheses = BTreeMap<ProgramId, Vec<bool>>;

pub struct Derivation<'a> {
    pub unit: &'a Unit,
    budget: &'a Budget,
    pub contracts: Contracts,
    pub hypotheses: Hypotheses,
    /// Whether a path may run for ever without that being a fault.
    pub is_partial: bool,
    /// If set, each loop is followed for up to this many rounds instead, and every call is entered. That proves
    /// nothing, but its models are real paths.
    pub unrolling: Option<usize>,
    /// Whether each call that can be is followed into its body, whatever claims the callee has.
    pub enters_all: bool,
    /// The equations that seem to hold at the head of each loop, over the variables' names.
    pub fitted: BTreeMap<Span, Vec<Expr>>,
    /// Each long array, as its entry at any position.
    pub(super) arrays: HashMap<Symbolic, Expr>,
    /// Whether the definition that is being unfolded has a loop that cannot be written out.
    pub(super) lacks_definition: bool,
    /// The integers that a path picks with no test.
    pub draws: Vec<Drawn>,
    pub knowledge: Knowledge,
    pub conditions: Vec<Condition>,
    pub rounds: Vec<Round>,
    /// The choices that a path makes for itself, and whether one that comes up here is such.
    pub choices: Vec<Chosen>,
    pub(super) is_steerable: bool,
    pub lemmas: Vec<Origin>,
    /// The programs that were called by their claims.
    pub relied_on: Vec<ProgramId>,
    pub extern_calls: Vec<ExternCall>,
    pub recursive_calls: Vec<RecursiveCall>,
    /// The programs whose `requires`, and those whose `ensures`, are being translated. A claim may call its own program.
    pub(super) open_requires: Vec<ProgramId>,
    pub(super) open_ensures: Vec<ProgramId>,
    /// How deep recursive calls are nested here, by unrolling and by unfolding.
    pub(super) unrolled_calls: usize,
    pub(super) unfolding_depth: usize,
    /// The calls of the current unfolding, each with its arguments and the condition under which it is made.
    pub(super) unfolded: IndexSet<(ProgramId, Vec<Expr>, Expr)>,
    /// Whether some series was not written out.
    pub(super) has_long_series: bool,
    /// A formula is translated on a path of its own. This is the condition under which it is evaluated at all.
    pub(super) enclosing_path: Expr,
    /// While a formula is translated: the conditions under which it is defined.
    pub(super) definedness: Option<Vec<Expr>>,
    /// The paths that were still in each loop when the unrolling ended.
    pub unfinished: Vec<Knowledge>,
    /// What each program has returned.
    pub results: Vec<Expr>,
    /// What the program that is being proved has returned.
    pub returned: Symbolic,
    steps: usize,
    written_out: usize,
    /// Why the derivation is not to be trusted, if it had to give up.
    pub refusal: Option<(Span, String)>,
}

pub(super) fn sort_of(ty: Type) -> Sort {
    match ty.sort() {
        ir::Sort::K => Sort::Bool,
        ir::Sort::Z => Sort::Int,
        ir::Sort::R => Sort::Real,
    }
}

/// How many expressions a scalar of this sort takes.
pub(super) fn width(sort: Sort) -> usize {
    if sort == Sort::Bool { 2 } else { 1 }
}

/// The value with these parts, but that no Kleenean in it is both true and false.
pub(super) fn exclusive(mut parts: Symbolic) -> Symbolic {
    for kleenean in parts.chunks_exact_mut(2).filter(|pair| pair[0].sort == Sort::Bool) {
        kleenean[1] = kleenean[1].and(&kleenean[0].not());
    }
    parts
}

impl<'a> Derivation<'a> {
    pub fn new(unit: &'a Unit, budget: &'a Budget, contracts: Contracts, is_partial: bool) -> Derivation<'a> {
        Derivation {
            unit,
            budget,
            contracts,
            hypotheses: Hypotheses::new(),
            is_partial,
            unrolling: None,
            enters_all: false,
            fitted: BTreeMap::new(),
            arrays: HashMap::new(),
            lacks_definition: false,
            draws: Vec::new(),
            knowledge: Knowledge { facts: Rc::default(), path: true.into() },
            conditions: Vec::new(),
            rounds: Vec::new(),
            choices: Vec::new(),
            is_steerable: true,
            lemmas: Vec::new(),
            relied_on: Vec::new(),
            extern_calls: Vec::new(),
            recursive_calls: Vec::new(),
            open_requires: Vec::new(),
            open_ensures: Vec::new(),
            unrolled_calls: 0,
            unfolding_depth: 0,
            unfolded: IndexSet::new(),
            has_long_series: false,
            enclosing_path: true.into(),
            definedness: None,
            unfinished: Vec::new(),
            results: Vec::new(),
            returned: Vec::new(),
            steps: 0,
            written_out: 0,
            refusal: None,
        }
    }

    /// An empty derivation that may rely on the same contracts.
    pub fn afresh(&self) -> Derivation<'a> {
        Derivation::new(self.unit, self.budget, self.contracts.clone(), self.is_partial)
    }

    /// Whether a program is known to end without a fault wherever its `requires` holds.
    pub fn is_total(&self, id: ProgramId) -> bool {
        !super::has_body(&self.unit[id]) || self.contracts.get(&id).is_some_and(|contract| contract.is_total)
    }

    /// Whether `term` may run for ever, with no condition of the proof against that.
    pub(super) fn may_diverge_unseen(&self, term: &ir::Term) -> bool {
        let is_open_ended = |id: &ProgramId| {
            let mut has_while = false;
            Command::walk(&self.unit[*id].body, &mut |command| {
                has_while |= matches!(command, Command::While(repeat) if repeat.counter.is_none());
            });
            has_while || self.unit[*id].traits.cycle.is_some()
        };
        let may_diverge = |id: ProgramId| self.unit.reachable(id).iter().any(is_open_ended);
        self.is_partial && term.part().calls().into_iter().any(|(id, _)| may_diverge(id))
    }

    pub(super) fn refuse(&mut self, span: Span, why: impl Into<String>) {
        self.refusal.get_or_insert((span, why.into()));
    }

    /// Whether to go on. It refuses a program that has grown too large, or has run into a limit.
    pub(super) fn may_go_on(&mut self, span: Span) -> bool {
        self.steps += 1;
        if self.steps > MOST_STEPS
            || Expr::count() > MOST_NODES
            || self.knowledge.facts.len().max(self.conditions.len()) > MOST_FACTS
        {
            self.refuse(span, "its conditions are too large");
        } else if self.budget.halted().is_some() {
            self.refuse(span, "a limit was reached before its conditions were all derived");
        }
        self.refusal.is_none()
    }

    /// Whether so many more rounds or instances may be written out. If so, they are counted.
    pub(super) fn may_write_out(&mut self, count: usize) -> bool {
        let fits = self.written_out + count <= MOST_WRITTEN_OUT;
        self.written_out += if fits { count } else { 0 };
        fits
    }

    /// The number of entries to keep of an array of `length`.
    pub fn entries(&mut self, length: usize, span: Span) -> usize {
        if length > MOST_ENTRIES {
            self.refuse(span, format!("it has an array of more than {MOST_ENTRIES} entries"));
        }
        length.min(MOST_ENTRIES)
    }

    /// Any value of a type.
    pub fn unknown(&mut self, name: &str, ty: Type, occurrence: Occurrence, span: Span) -> Symbolic {
        let count = self.entries(ty.length().unwrap_or(1), span) * width(sort_of(ty));
        exclusive((0..count).map(|_| Expr::symbol(name, sort_of(ty), occurrence)).collect())
    }

    /// Assumes `formula` wherever this point is reached.
    pub fn assume(&mut self, formula: &Expr, lemma: Option<usize>) {
        // Under a quantifier, only what a callee promises is assumed, and that is so in every instance.
        let formula = self.knowledge.path.implies(formula);
        let depth =
            if self.unfolding_depth > 0 && !formula.open.is_empty() { usize::MAX } else { self.unfolding_depth };
        let formula = formula.closed();
        if formula.as_truth() != Some(true) {
            Rc::make_mut(&mut self.knowledge.facts).push(Fact { formula, lemma, depth });
        }
    }

    /// What is known here on the paths that meet `condition`. Inside a formula, that includes what led to it.
    pub(super) fn knowledge_given(&self, condition: &Expr) -> Knowledge {
        let path = Expr::all([self.enclosing_path.clone(), self.knowledge.path.clone(), condition.clone()]);
        Knowledge { facts: self.knowledge.facts.clone(), path }
    }

    pub(super) fn new_lemma(&mut self, origin: Origin) -> usize {
        self.lemmas.push(origin);
        self.lemmas.len() - 1
    }

    pub(super) fn demand(
        &mut self,
        goal: Expr,
        fault: Fault,
        demand: &'static str,
        lemma: Option<usize>,
        frame: &Frame,
    ) {
        let program = frame.program;
        let knowledge = self.knowledge.clone();
        self.conditions.push(Condition { program, fault, demand, knowledge, goal, lemma, frame: frame.clone() });
    }

    /// The paper's `∃w. ⦇t⦈(w)`: the term has no ⊥ if `goal` holds. A path on which it does not goes no further.
    pub(super) fn defined_if(&mut self, goal: Expr, kind: FaultKind, span: Span, frame: &Frame) {
        if let Some(conditions) = &mut self.definedness {
            return conditions.push(self.knowledge.path.implies(&goal));
        }
        if self.knowledge.path.implies(&goal).as_truth() == Some(true) {
            return;
        }
        let demand = match kind {
            FaultKind::DivisionByZero => "does not divide by 0",
            FaultKind::IndexOutOfRange => "has its index in range",
            FaultKind::NoChoice => "has a true argument",
            FaultKind::UnknownGuard => "has a guard that is never `unknown`",
            FaultKind::NoLimit => "has a limit",
            FaultKind::BranchesDiffer => "has equal branches where its condition is `unknown`",
            _ => "stays within the function's domain",
        };
        self.demand(goal.clone(), Fault::new(kind, span), demand, None, frame);
        self.assume(&goal, None);
    }

    /// Runs `derive` for the paths on which `condition` holds.
    pub fn given<T>(&mut self, condition: &Expr, derive: impl FnOnce(&mut Self) -> T) -> T {
        let narrowed = self.knowledge.path.and(condition);
        let outer = std::mem::replace(&mut self.knowledge.path, narrowed);
        let result = crate::syntax::with_stack(|| derive(self));
        self.knowledge.path = outer;
        result
    }
}

//! Visiting every part of a term, a formula or a command.

use super::Type;
use super::{Claim, Command, Formula, Nature, Program, ProgramId, Term, Unit, Var};
use crate::syntax::{Span, with_stack};
use std::collections::BTreeSet;

/// A part of a term or a formula.
#[derive(Clone, Copy)]
pub enum Part<'a> {
    Term(&'a Term),
    Formula(&'a Formula),
}

/// What one part does by itself, apart from its children. Each traversal asks this, and not the kinds of node.
#[derive(Default)]
struct Facts {
    reads: Option<Var>,
    reads_initial: Option<Var>,
    binds: Vec<Var>,
    calls: Option<(ProgramId, Span)>,
    /// Whether it may give several values for the same operands.
    forks: bool,
    /// Whether it quantifies over infinitely many values.
    is_unbounded: bool,
}

impl<'a> Part<'a> {
    fn facts(self) -> Facts {
        let mut facts = Facts::default();
        match self {
            Part::Term(term) => match term {
                Term::Variable(variable) => facts.reads = Some(*variable),
                Term::Initial(input) => facts.reads_initial = Some(*input),
                Term::Let(bindings, _) => facts.binds = bindings.iter().map(|binding| binding.0).collect(),
                Term::Call(callee, _, span) => facts.calls = Some((*callee, *span)),
                Term::Choose(arguments, _) => facts.forks = arguments.len() > 1,
                Term::ChooseIn(selection) => {
                    facts.binds = vec![selection.variable];
                    facts.forks = true;
                }
                Term::Series(series) => facts.binds = vec![series.variable],
                Term::Constant(_)
                | Term::Unary(..)
                | Term::Fold(..)
                | Term::Array(_)
                | Term::Repeat(..)
                | Term::Index(..)
                | Term::Conditional(_)
                | Term::Descending(..)
                | Term::Cases(..) => {}
            },
            Part::Formula(formula) => match formula {
                Formula::Predicate(predicate, _) => facts.calls = Some((*predicate, Span::default())),
                Formula::Quantified { variable, ty, range, .. } => {
                    facts.binds = vec![*variable];
                    facts.is_unbounded = range.is_none() && *ty != Type::K && formula.guarded_range().is_none();
                }
                Formula::IsTrue(_) | Formula::Compare(..) | Formula::Not(_) | Formula::And(_) | Formula::Or(_) => {}
            },
        }
        facts
    }

    /// Visits this part and all below it, outermost first.
    pub fn walk(self, visit: &mut impl FnMut(Part<'a>)) {
        visit(self);
        with_stack(|| self.for_each_child(&mut |child| child.walk(visit)));
    }

    fn for_each_child(self, visit: &mut dyn FnMut(Part<'a>)) {
        let mut terms = |terms: &mut dyn Iterator<Item = &'a Term>| terms.map(Part::Term).for_each(&mut *visit);
        match self {
            Part::Term(term) => match term {
                Term::Constant(_) | Term::Variable(_) | Term::Initial(_) => {}
                Term::Unary(_, operand, _) | Term::Repeat(operand, _) => visit(Part::Term(operand)),
                Term::Fold(first, links) => terms(&mut [&**first].into_iter().chain(links.iter().map(|l| &l.operand))),
                Term::Array(operands) | Term::Call(_, operands, _) => terms(&mut operands.iter()),
                Term::Index(array, index, _) => terms(&mut [&**array, index].into_iter()),
                Term::Choose(arguments, _) => terms(&mut arguments.iter().map(|argument| &argument.term)),
                Term::ChooseIn(selection) => terms(&mut selection.range.iter().flatten().chain(&selection.test)),
                Term::Series(series) => terms(&mut series.range.iter().chain([&series.body])),
                Term::Descending(claims, call) => {
                    visit(Part::Term(call));
                    claims.iter().for_each(|claim| visit(claim.formula.part()));
                }
                Term::Conditional(parts) => terms(&mut [&parts.condition].into_iter().chain(&parts.branches)),
                Term::Let(bindings, body) => terms(&mut bindings.iter().map(|binding| &binding.1).chain([&**body])),
                Term::Cases(condition, branches) => {
                    terms(&mut branches.iter());
                    visit(Part::Formula(condition));
                }
            },
            Part::Formula(formula) => match formula {
                Formula::IsTrue(term) => visit(Part::Term(term)),
                Formula::Compare(first, rest) => terms(&mut [first].into_iter().chain(rest.iter().map(|link| &link.1))),
                Formula::Predicate(_, arguments) => terms(&mut arguments.iter()),
                Formula::Not(operand) => visit(Part::Formula(operand)),
                Formula::And(operands) | Formula::Or(operands) => operands.iter().map(Part::Formula).for_each(visit),
                Formula::Quantified { range, body, .. } => {
                    terms(&mut range.iter().flatten());
                    visit(Part::Formula(body));
                }
            },
        }
    }

    pub fn any(self, wanted: impl Fn(Part<'a>) -> bool) -> bool {
        let mut found = false;
        self.walk(&mut |part| found |= wanted(part));
        found
    }

    pub fn calls(self) -> Vec<(ProgramId, Span)> {
        let mut calls = Vec::new();
        self.walk(&mut |part| calls.extend(part.facts().calls));
        calls
    }

    /// The variables whose current values it reads.
    pub fn free_variables(self) -> BTreeSet<Var> {
        let mut read = BTreeSet::new();
        let mut bound = BTreeSet::new();
        self.walk(&mut |part| {
            let facts = part.facts();
            read.extend(facts.reads);
            bound.extend(facts.binds);
        });
        &read - &bound
    }

    /// Whether only a proof can settle it: it quantifies over infinitely many values, or speaks of something abstract.
    pub fn needs_proof(self, unit: &Unit) -> bool {
        self.any(|part| {
            let facts = part.facts();
            let is_abstract =
                |(id, _): (ProgramId, Span)| unit[id].traits.needs_proof || unit.abstract_callee(id).is_some();
            facts.is_unbounded || facts.calls.is_some_and(is_abstract)
        })
    }

    pub fn mentions_initial(self, input: Var) -> bool {
        self.any(|part| part.facts().reads_initial == Some(input))
    }

    /// Whether it reads the current or the initial value of `variable`.
    pub fn mentions(self, variable: Var) -> bool {
        self.mentions_initial(variable) || self.any(|part| part.facts().reads == Some(variable))
    }
}

impl Term {
    pub fn part(&self) -> Part<'_> {
        Part::Term(self)
    }

    /// Whether it may denote several values.
    pub fn is_multivalued(&self, programs: &[Program]) -> bool {
        self.part().any(|part| {
            let facts = part.facts();
            facts.forks || facts.calls.is_some_and(|(callee, _)| programs[callee.0].traits.is_multivalued)
        })
    }
}

impl Formula {
    pub fn part(&self) -> Part<'_> {
        Part::Formula(self)
    }

    pub fn needs_proof(&self, unit: &Unit) -> bool {
        self.part().needs_proof(unit)
    }
}

impl Command {
    /// Visits each of `commands` and those within it, outermost first.
    pub fn walk<'a>(commands: &'a [Command], visit: &mut impl FnMut(&'a Command)) {
        for command in commands {
            visit(command);
            with_stack(|| match command {
                Command::If(arms, otherwise) => {
                    let blocks = arms.iter().map(|arm| &arm.1).chain([otherwise]);
                    blocks.for_each(|block| Command::walk(&block.commands, visit));
                }
                Command::While(repeat) => Command::walk(&repeat.body.commands, visit),
                Command::Block(block) => Command::walk(&block.commands, visit),
                Command::Assign { .. } | Command::Store { .. } | Command::Claim(_) | Command::Ghost(..) => {}
            });
        }
    }

    /// The terms that `commands` evaluate, claims aside.
    pub fn terms(commands: &[Command]) -> Vec<&Term> {
        let mut terms = Vec::new();
        Command::walk(commands, &mut |command| match command {
            Command::Assign { term, .. } => terms.push(term),
            Command::Store { index, term, .. } => terms.extend([index, term]),
            Command::If(arms, _) => terms.extend(arms.iter().map(|arm| &arm.0.term)),
            Command::While(repeat) => terms.push(&repeat.guard.term),
            Command::Block(_) | Command::Claim(_) | Command::Ghost(..) => {}
        });
        terms
    }

    /// The variables that `commands` may assign.
    pub fn assigned(commands: &[Command]) -> BTreeSet<Var> {
        let mut assigned = BTreeSet::new();
        Command::walk(commands, &mut |command| match command {
            Command::Assign { variable, .. } | Command::Store { array: variable, .. } | Command::Ghost(variable, _) => {
                assigned.insert(*variable);
            }
            Command::If(..) | Command::While(_) | Command::Block(_) | Command::Claim(_) => {}
        });
        assigned
    }
}

impl Program {
    /// The terms that it evaluates, claims aside.
    pub fn terms(&self) -> Vec<&Term> {
        let mut terms = Command::terms(&self.body);
        terms.push(&self.returned);
        terms
    }

    /// Each call that it makes, claims aside, with its place.
    pub fn calls(&self) -> Vec<(ProgramId, Span)> {
        self.terms().iter().flat_map(|term| term.part().calls()).collect()
    }

    /// Whether its `requires` speaks of `p`, and so may hold at only some precisions.
    pub fn restricts_precision(&self) -> bool {
        self.precision.is_some_and(|p| self.requires.iter().any(|claim| claim.formula.part().mentions(p)))
    }

    /// Each `realizes t` that speaks of the limit, since `t` does not mention `p`, with that `t`.
    pub fn limit_claims(&self) -> impl Iterator<Item = (&Claim, &Term)> {
        let targets = self.ensures.iter().filter_map(|claim| Some((claim, claim.realized()?)));
        targets.filter(|(_, target)| self.precision.is_some_and(|p| !target.part().mentions(p)))
    }

    /// The programs and predicates that its claims call, or its definition if it is a formula.
    pub fn calls_in_claims(&self) -> BTreeSet<ProgramId> {
        let own = match &self.nature {
            Nature::Predicate(Some(formula)) | Nature::Axiom(formula) => Some(formula),
            Nature::Predicate(None) | Nature::Code | Nature::Extern(_) | Nature::Lemma => None,
        };
        let formulas = self.claims().into_iter().map(|claim| &claim.formula).chain(own);
        formulas.flat_map(|formula| formula.part().calls()).map(|call| call.0).collect()
    }

    /// Its claims, in the order of the source.
    pub fn claims(&self) -> Vec<&Claim> {
        let mut claims: Vec<_> = self.requires.iter().chain(&self.ensures).collect();
        Command::walk(&self.body, &mut |command| match command {
            Command::Claim(claim) => claims.push(claim),
            Command::While(repeat) => claims.extend(&repeat.invariants),
            Command::Assign { .. }
            | Command::Store { .. }
            | Command::If(..)
            | Command::Block(_)
            | Command::Ghost(..) => {}
        });
        for term in self.terms().into_iter().filter(|_| self.group.is_some()) {
            term.part().walk(&mut |part| {
                if let Part::Term(Term::Descending(descent, _)) = part {
                    claims.extend(descent);
                }
            });
        }
        claims.sort_by_key(|claim| claim.span);
        claims
    }
}

impl Unit {
    /// The programs that the claims of `entry` and of its callees, and the axioms, may come to call.
    pub fn called_in_claims(&self, entry: ProgramId) -> BTreeSet<ProgramId> {
        let mut speaking = self.reachable(entry);
        let mut called = BTreeSet::new();
        speaking.extend(self.axioms().chain(self.lemmas()));
        while let Some(id) = speaking.pop_last() {
            let callees = self[id].calls_in_claims().into_iter().flat_map(|callee| self.reachable(callee));
            speaking.extend(callees.filter(|callee| called.insert(*callee)));
        }
        called
    }

    /// The `extern` functions that the code or the claims of `entry` may come to call.
    pub fn externs(&self, entry: ProgramId) -> Vec<ProgramId> {
        let in_code = self.reachable(entry);
        let in_claims = self.called_in_claims(entry);
        in_code.union(&in_claims).copied().filter(|id| matches!(self[*id].nature, Nature::Extern(_))).collect()
    }

    pub fn axioms(&self) -> impl Iterator<Item = ProgramId> {
        (0..self.programs.len()).map(ProgramId).filter(|id| matches!(self[*id].nature, Nature::Axiom(_)))
    }

    pub fn lemmas(&self) -> impl Iterator<Item = ProgramId> {
        (0..self.programs.len()).map(ProgramId).filter(|id| matches!(self[*id].nature, Nature::Lemma))
    }

    /// An `extern` without an implementation that running `entry` may come to call.
    pub fn abstract_callee(&self, entry: ProgramId) -> Option<ProgramId> {
        self.reachable(entry).into_iter().find(|id| matches!(self[*id].nature, Nature::Extern(None)))
    }

    /// `entry` and every program that it may come to call.
    pub fn reachable(&self, entry: ProgramId) -> BTreeSet<ProgramId> {
        let mut reached = BTreeSet::from([entry]);
        let mut pending = vec![entry];
        while let Some(id) = pending.pop() {
            pending.extend(self[id].traits.callees.iter().filter(|callee| reached.insert(**callee)));
        }
        reached
    }
}

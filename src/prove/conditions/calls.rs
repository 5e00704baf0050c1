//! Programs and calls. A call uses the callee's body, unless that has loops and the callee has claims to go by.

use super::derivation::{Derivation, ExternCall, Frame, Symbolic, sort_of};
use crate::ir::{Claim, Nature, Program, ProgramId, Term, Type, Unit, Var};
use crate::prove::smt::{Expr, Function, Sort};
use crate::semantics::{Fault, FaultKind};
use crate::syntax::Span;
use std::collections::BTreeSet;

/// Whether a program has one path, and that path does not depend on `p`. A limit program then plainly converges.
pub fn is_single_valued(unit: &Unit, id: ProgramId) -> bool {
    !unit[id].traits.reads_precision && !unit[id].terms().iter().any(|term| term.is_multivalued(&unit.programs))
}

/// The `t` of `realizes t`, if it is the same at every precision and so names the limit.
pub fn named_limit<'a>(program: &Program, claim: &'a Claim) -> Option<&'a Term> {
    let precision = program.precision?;
    claim.realized().filter(|target| !target.part().mentions(precision))
}

/// Whether a call is reasoned about through the callee's body.
fn is_entered(unit: &Unit, id: ProgramId, in_claim: bool) -> bool {
    let program = &unit[id];
    let has_claims = !program.requires.is_empty() || !program.ensures.is_empty();
    let is_plain = program.precision.is_none() || is_single_valued(unit, id);
    matches!(program.nature, Nature::Code) && is_plain && (!program.traits.has_loop || !has_claims && !in_claim)
}

/// The programs that need proofs of their own for that of `entry`, callees first. It is the last.
pub fn to_prove(unit: &Unit, entry: ProgramId) -> BTreeSet<ProgramId> {
    let in_code = unit.reachable(entry).into_iter().filter(|id| !is_entered(unit, *id, false));
    let in_claims = unit.called_in_claims(entry).into_iter().filter(|id| !is_entered(unit, *id, true));
    in_code.chain(in_claims).filter(|id| matches!(unit[*id].nature, Nature::Code)).chain([entry]).collect()
}

fn frame(program: ProgramId, parameters: Vec<Symbolic>) -> Frame {
    Frame { program, state: (0..).map(Var).zip(parameters.clone()).collect(), initial: parameters.into() }
}

impl Derivation<'_> {
    /// Any values for the inputs and the `p` of a program.
    pub fn any_start(&mut self, id: ProgramId, are_bound: bool) -> Frame {
        let program = &self.unit[id];
        let parameters = program.variables[..program.parameter_count()].iter();
        frame(
            id,
            parameters.map(|input| self.unknown(&input.place(None), input.ty, are_bound, program.header)).collect(),
        )
    }

    pub fn requires(&mut self, frame: &Frame) -> Expr {
        let mut so_far = Expr::from(true);
        for claim in &self.unit[frame.program].requires {
            let is_kept = self.given(&so_far, |derivation| derivation.kept(&claim.formula, frame));
            so_far = so_far.and(&is_kept);
        }
        so_far
    }

    pub fn assume_axioms(&mut self) {
        for axiom in self.unit.axioms() {
            let holds = self.predicate(axiom, Vec::new());
            self.assume(&holds, None);
        }
    }

    /// Derives {requires} S; return t {ensures}, and gives the state at the start.
    pub fn program(&mut self, id: ProgramId) -> Frame {
        self.assume_axioms();
        let start = self.any_start(id, false);
        let requires = self.requires(&start);
        self.assume(&requires, None);
        self.body(start.clone());
        start
    }

    fn body(&mut self, mut frame: Frame) -> Symbolic {
        let program = &self.unit[frame.program];
        self.commands(&program.body, &mut frame);
        if !self.may_go_on(program.header) {
            return self.unknown("result", program.result_type(), false, program.header);
        }
        let result = self.term(&program.returned, &mut frame);
        self.results.extend(result.clone());
        frame.state.insert(program.result, result.clone());
        program.ensures.iter().for_each(|claim| self.claim(claim, &frame));
        result
    }

    pub fn predicate(&mut self, id: ProgramId, arguments: Vec<Symbolic>) -> Expr {
        match &self.unit[id].nature {
            Nature::Predicate(Some(formula)) | Nature::Axiom(formula) => {
                crate::syntax::with_stack(|| self.formula_or_kept(formula, frame(id, arguments)))
            }
            _ => Expr::apply(Function::Named(self.unit[id].name.as_str().into(), Sort::Bool), arguments.concat()),
        }
    }

    fn formula_or_kept(&mut self, formula: &crate::ir::Formula, mut frame: Frame) -> Expr {
        match (self.may_go_on(self.unit[frame.program].header), self.definedness.is_some()) {
            (false, _) => true.into(),
            (true, true) => self.formula(formula, &mut frame),
            (true, false) => self.kept(formula, &frame),
        }
    }

    pub fn call(&mut self, id: ProgramId, mut arguments: Vec<Symbolic>, span: Span, caller: &Frame) -> Symbolic {
        let (callee, in_claim) = (&self.unit[id], self.definedness.is_some());
        if !self.may_go_on(span) {
            return self.unknown("result", callee.result_type(), false, span);
        }
        // The symbol for `p` is used nowhere else, so what is proved with it is proved for every precision.
        arguments.extend(callee.precision.map(|_| vec![Expr::fresh("p", Sort::Int, false)]));
        let start = frame(id, arguments);
        let requires = self.requires(&start);
        let requires = for_all_precisions(callee, &start, &requires);
        if !in_claim && !callee.requires.is_empty() {
            self.demand(
                requires.clone(),
                Fault::new(FaultKind::Requires, span),
                "meets the callee's `requires`",
                None,
                caller,
            );
        }
        let is_unrolled = self.unrolling.is_some()
            && !in_claim
            && matches!(callee.nature, Nature::Code)
            && callee.precision.is_none();
        if is_unrolled || is_entered(self.unit, id, in_claim) {
            return crate::syntax::with_stack(|| self.body(start));
        }
        self.relied_on.push(id);
        if matches!(callee.nature, Nature::Code) || callee.ensures.is_empty() {
            return self.by_contract(start, &requires, caller);
        }
        let arguments = start.initial.concat();
        let before = self.knowledge_given(&requires);
        let result = self.by_contract(start, &requires, caller);
        let after = self.knowledge_given(&requires);
        self.extern_calls.push(ExternCall { callee: id, span, arguments, before, after });
        result
    }

    /// The result of a call, known only through what has been proved, or is declared, of the callee.
    pub fn by_contract(&mut self, mut frame: Frame, requires: &Expr, caller: &Frame) -> Symbolic {
        let (id, callee) = (frame.program, &self.unit[frame.program]);
        let (contract, is_declared) = (self.contracts.get(&id), !matches!(callee.nature, Nature::Code));
        let is_proved = |index: usize| is_declared || contract.is_some_and(|contract| contract.ensures[index]);
        let arguments = frame.initial[..callee.arity].concat();
        let applied = |name: String, sort| Expr::apply(Function::Named(name.into(), sort), arguments.clone());
        let is_total = is_declared || contract.is_some_and(|contract| contract.is_total);
        if self.definedness.is_some() {
            let is_defined =
                requires.and(&is_total.into()).or(&applied(format!("{} has a value", callee.name), Sort::Bool));
            self.defined_if(is_defined, FaultKind::Domain, callee.header, caller);
        }
        let ty = callee.result_type();
        let result = match callee.traits.is_multivalued {
            true => self.unknown(&callee.name, ty, false, callee.header),
            false if ty == Type::K => {
                let [is_true, is_false] =
                    ["true", "false"].map(|value| applied(format!("{} is {value}", callee.name), Sort::Bool));
                vec![is_true.clone(), is_false.and(&is_true.not())]
            }
            false if ty.length().is_none() => vec![applied(callee.name.clone(), sort_of(ty))],
            false => (0..self.entries(ty.length().unwrap_or(1), callee.header))
                .map(|at| applied(format!("{}[{at}]", callee.name), sort_of(ty)))
                .collect(),
        };
        frame.state.insert(callee.result, result.clone());
        // What the callee promises is so only if it returns, which a total one does.
        let returns = self.definedness.is_none() || is_total;
        // A proved claim is true of all arguments. A declared one is only believed of the calls that are made.
        let is_made = if is_declared { self.enclosing_path.clone() } else { true.into() };
        self.given(&Expr::all([requires.clone(), returns.into(), is_made]), |derivation| {
            for (_, claim) in callee.ensures.iter().enumerate().filter(|(index, _)| is_proved(*index)) {
                // A limit program's `ensures` speaks of its approximations. Only `realizes` speaks of the limit.
                let fact = match (callee.precision, named_limit(callee, claim)) {
                    (None, _) => derivation.kept(&claim.formula, &frame),
                    (Some(_), Some(limit)) => {
                        let (limit, _) = derivation.partial(|derivation| derivation.number(limit, &mut frame.clone()));
                        limit.equals(&result[0])
                    }
                    (Some(_), None) => continue,
                };
                derivation.assume(&fact, None);
            }
        });
        result
    }
}

/// A `requires` that mentions `p` must hold at every precision.
fn for_all_precisions(callee: &Program, start: &Frame, requires: &Expr) -> Expr {
    let Some(precision) = callee.precision else { return requires.clone() };
    let bound = Expr::fresh("p", Sort::Int, true);
    Expr::forall(vec![bound.clone()], &requires.replaced(&mut [(start.initial[precision.0][0].clone(), bound)].into()))
}

//! Programs and calls. A call uses the callee's body, unless that has loops and the callee has claims to go by.

use super::derivation::{Derivation, ExternCall, Frame, Symbolic, sort_of};
use crate::ir::{Claim, Nature, Program, ProgramId, Term, Type, Unit, Var};
use crate::prove::smt::{Expr, Function, Occurrence, Sort};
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

/// Whether it is code, and so has a body to prove. All else is taken at its word.
pub fn has_body(program: &Program) -> bool {
    match program.nature {
        Nature::Code => true,
        Nature::Extern(_) | Nature::Predicate(_) | Nature::Axiom(_) => false,
    }
}

/// Where a call stands.
#[derive(Clone, Copy, PartialEq, Eq)]
enum CallPlace {
    Code,
    Claim,
}

/// Whether a call is reasoned about through the callee's body.
fn is_entered(unit: &Unit, id: ProgramId, place: CallPlace) -> bool {
    let program = &unit[id];
    let has_claims = !program.requires.is_empty() || !program.ensures.is_empty();
    let is_plain = program.precision.is_none() || is_single_valued(unit, id);
    has_body(program) && is_plain && (!program.traits.has_loop || !has_claims && place == CallPlace::Code)
}

/// The programs that need proofs of their own for that of `entry`, callees first. It is the last.
pub fn to_prove(unit: &Unit, entry: ProgramId) -> BTreeSet<ProgramId> {
    let in_code = unit.reachable(entry).into_iter().filter(|id| !is_entered(unit, *id, CallPlace::Code));
    let in_claims = unit.called_in_claims(entry).into_iter().filter(|id| !is_entered(unit, *id, CallPlace::Claim));
    in_code.chain(in_claims).filter(|id| has_body(&unit[*id])).chain([entry]).collect()
}

fn frame(program: ProgramId, parameters: Vec<Symbolic>) -> Frame {
    Frame { program, state: (0..).map(Var).zip(parameters.clone()).collect(), initial: parameters.into() }
}

impl Derivation<'_> {
    /// Any values for the inputs and the `p` of a program.
    pub fn any_start(&mut self, id: ProgramId) -> Frame {
        let program = &self.unit[id];
        let parameters = program.variables[..program.parameter_count()].iter();
        frame(
            id,
            parameters
                .map(|input| self.unknown(&input.place(None), input.ty, Occurrence::Free, program.header))
                .collect(),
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
        let start = self.any_start(id);
        let requires = self.requires(&start);
        self.assume(&requires, None);
        self.returned = self.body(start.clone());
        start
    }

    fn body(&mut self, mut frame: Frame) -> Symbolic {
        let program = &self.unit[frame.program];
        self.commands(&program.body, &mut frame);
        if !self.may_go_on(program.header) {
            return self.unknown("result", program.result_type(), Occurrence::Free, program.header);
        }
        let result = self.term(&program.returned, &mut frame);
        self.results.extend(result.clone());
        frame.state.insert(program.result, result.clone());
        program.ensures.iter().for_each(|claim| self.claim(claim, &frame));
        result
    }

    pub(super) fn predicate(&mut self, id: ProgramId, arguments: Vec<Symbolic>) -> Expr {
        match &self.unit[id].nature {
            Nature::Predicate(Some(formula)) | Nature::Axiom(formula) => {
                crate::syntax::with_stack(|| self.formula_or_kept(formula, frame(id, arguments)))
            }
            Nature::Predicate(None) | Nature::Code | Nature::Extern(_) => {
                Expr::apply(Function::Named(self.unit[id].name.as_str().into(), Sort::Bool), arguments.concat())
            }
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
        let callee = &self.unit[id];
        let place = if self.definedness.is_some() { CallPlace::Claim } else { CallPlace::Code };
        if !self.may_go_on(span) {
            return self.unknown("result", callee.result_type(), Occurrence::Free, span);
        }
        // The symbol for `p` is used nowhere else, so what is proved with it is proved for every precision.
        arguments.extend(callee.precision.map(|_| vec![Expr::fresh("p", Sort::Int)]));
        let start = frame(id, arguments);
        let requires = self.requires(&start);
        let requires = for_all_precisions(callee, &start, &requires);
        if place == CallPlace::Code && !callee.requires.is_empty() {
            self.demand(
                requires.clone(),
                Fault::new(FaultKind::Requires, span),
                "meets the callee's `requires`",
                None,
                caller,
            );
        }
        let is_unrolled =
            self.unrolling.is_some() && place == CallPlace::Code && has_body(callee) && callee.precision.is_none();
        if is_unrolled || is_entered(self.unit, id, place) {
            return crate::syntax::with_stack(|| self.body(start));
        }
        self.relied_on.push(id);
        if has_body(callee) || callee.ensures.is_empty() {
            return self.by_contract(start, &requires, caller);
        }
        let arguments = start.parameters();
        let before = self.knowledge_given(&requires);
        let result = self.by_contract(start, &requires, caller);
        let after = self.knowledge_given(&requires);
        self.extern_calls.push(ExternCall { callee: id, span, arguments, before, after });
        result
    }

    /// The result of a call, known only through what has been proved, or is declared, of the callee.
    pub fn by_contract(&mut self, mut frame: Frame, requires: &Expr, caller: &Frame) -> Symbolic {
        let id = frame.program;
        let callee = &self.unit[frame.program];
        let contract = self.contracts.get(&id);
        let is_declared = !has_body(callee);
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
            true => self.unknown(&callee.name, ty, Occurrence::Free, callee.header),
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
    let bound = Expr::symbol("p", Sort::Int, Occurrence::Bound);
    Expr::forall(vec![bound.clone()], &requires.replaced(&mut [(start.initial[precision.0][0].clone(), bound)].into()))
}

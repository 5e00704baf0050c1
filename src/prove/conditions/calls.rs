//! Programs and calls. A call uses the callee's body, unless that is recursive, or has loops and an `ensures` to go by.

use super::derivation::{Derivation, ExternCall, Frame, Symbolic, exclusive, sort_of, width};
use super::limits::is_proved_in_place;
use super::recursion::is_recursive;
use crate::ir::{Claim, Nature, Origin, Program, ProgramId, Term, Unit, Variable};
use crate::prove::smt::{Expr, Function, Occurrence, Sort};
use crate::semantics::{Fault, FaultKind};
use crate::syntax::Span;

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
        Nature::Extern(_) | Nature::Predicate(_) | Nature::Axiom(_) | Nature::Lemma => false,
    }
}

/// Where a call stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum CallPlace {
    Code,
    Claim,
}

/// Whether a call is reasoned about through the callee's body.
pub(super) fn is_entered(unit: &Unit, id: ProgramId, place: CallPlace) -> bool {
    let program = &unit[id];
    if place == CallPlace::Code && is_proved_in_place(program) {
        return true;
    }

    let is_plain = program.precision.is_none() || is_single_valued(unit, id);
    // The program that gathers the limits of an array's entries has only their claims to go by.
    let only_gathers = program.origin == Origin::Entrywise && program.body.is_empty() && program.ensures.is_empty();
    let is_open = !program.traits.has_loop || only_gathers || program.ensures.is_empty() && place == CallPlace::Code;
    has_body(program) && is_plain && !is_recursive(program) && is_open
}

impl Derivation<'_> {
    /// Any values for the inputs and the `p` of a program.
    pub fn any_start(&mut self, id: ProgramId) -> Frame {
        let program = &self.unit[id];
        let parameters = program.variables[..program.parameter_count()].iter();
        let any = |input: &Variable| match has_body(program) {
            true => self.any_value(&input.place(None), input.ty, program.header),
            false => self.unknown(&input.place(None), input.ty, Occurrence::Free, program.header),
        };
        Frame::at_start(id, parameters.map(any).collect())
    }

    pub fn requires(&mut self, frame: &Frame) -> Expr {
        // If a `requires` calls its own program, that call is not known to meet it.
        if self.open_requires.contains(&frame.program) {
            return false.into();
        }
        self.open_requires.push(frame.program);
        let mut so_far = Expr::from(true);
        for claim in &self.unit[frame.program].requires {
            let is_kept = self.given(&so_far, |derivation| derivation.kept(&claim.formula, frame));
            so_far = so_far.and(&is_kept);
        }
        self.open_requires.pop();
        so_far
    }

    /// Assumes the axioms, and the lemmas that have been proved.
    pub fn assume_axioms(&mut self) {
        for axiom in self.unit.axioms() {
            let holds = self.predicate(axiom, Vec::new());
            self.assume(&holds, None);
        }
        for lemma in self.unit.lemmas() {
            if self.contracts.get(&lemma).is_some_and(|contract| contract.ensures[0]) {
                let holds = self.kept(&self.unit[lemma].ensures[0].formula, &Frame::at_start(lemma, Vec::new()));
                self.assume(&holds, None);
            }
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

    /// Any value of the type that a program returns.
    pub fn any_result(&mut self, id: ProgramId) -> Symbolic {
        self.unknown("result", self.unit[id].result_type(), Occurrence::Free, self.unit[id].header)
    }

    /// The function that stands for one `aspect` of a program. Its name tells it from those of its namesakes.
    fn applied(&self, id: ProgramId, aspect: &str, sort: Sort, arguments: &[Symbolic]) -> Expr {
        let name = format!("{}{aspect}_{}", self.unit[id].name, id.0);
        let sorts = arguments
            .iter()
            .zip(self.unit[id].inputs())
            .flat_map(|(argument, input)| std::iter::repeat_n(sort_of(input.ty).max(Sort::Int), argument.len()));
        let operands = arguments.iter().flatten().map(Expr::numeric).collect();
        Expr::apply(Function::Named(name.into(), sort, sorts.collect()), operands)
    }

    pub(super) fn body(&mut self, mut frame: Frame) -> Symbolic {
        let program = &self.unit[frame.program];
        self.commands(&program.body, &mut frame);
        if !self.may_go_on(program.header) {
            return self.any_result(frame.program);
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
                crate::syntax::with_stack(|| self.formula_or_kept(formula, Frame::at_start(id, arguments)))
            }
            Nature::Predicate(None) | Nature::Code | Nature::Extern(_) | Nature::Lemma => {
                self.applied(id, "", Sort::Bool, &arguments)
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
        if place == CallPlace::Claim && callee.traits.is_multivalued {
            self.refuse(span, format!("a claim calls `{}`, which may have several values", callee.name));
        }
        if !self.may_go_on(span) {
            return self.any_result(id);
        }
        // The symbol for `p` is used nowhere else, so what is proved with it is proved for every precision.
        arguments.extend(callee.precision.map(|_| vec![Expr::fresh("p", Sort::Int)]));
        let start = Frame::at_start(id, arguments);
        let requires = self.requires(&start);
        let requires = for_all_precisions(callee, &start, &requires);
        let is_plain_code = place == CallPlace::Code && has_body(callee) && callee.precision.is_none();
        let is_followed = is_entered(self.unit, id, place) || self.enters_all && is_plain_code && !is_recursive(callee);
        if place == CallPlace::Code && !callee.requires.is_empty() {
            // The loops of a body that is followed may need it, as they would in a proof of their own.
            let lemma = (is_followed && callee.traits.has_loop).then(|| self.new_lemma(super::Origin::Claimed));
            let fault = Fault::new(FaultKind::Requires, span);
            self.demand(requires.clone(), fault, "meets the callee's `requires`", lemma, caller);
            if lemma.is_some() {
                self.assume(&requires, lemma);
            }
        }
        if place == CallPlace::Code && is_proved_in_place(callee) && !is_single_valued(self.unit, id) {
            return vec![crate::syntax::with_stack(|| self.limit_in_place(&start, caller))];
        }
        let unrolling = self.unrolling.filter(|_| is_plain_code);
        if let Some(depth) = unrolling.filter(|_| is_recursive(callee)) {
            return crate::syntax::with_stack(|| self.unrolled(start, depth));
        }
        if unrolling.is_some() || is_followed {
            let result = crate::syntax::with_stack(|| self.body(start.clone()));
            if is_plain_code && callee.traits.has_loop && !callee.traits.is_multivalued {
                self.name_result(&start, &result);
            }
            return result;
        }
        self.relied_on.extend((place == CallPlace::Code).then_some(id));
        self.note_if_recursive(&start, span, caller);
        if has_body(callee) || callee.ensures.is_empty() {
            let result = self.by_contract(start.clone(), &requires, caller);
            self.unfold(start, &requires, &result);
            return result;
        }
        let arguments = start.parameters();
        let before = self.knowledge_given(&requires);
        let result = self.by_contract(start, &requires, caller);
        let after = self.knowledge_given(&requires);
        self.extern_calls.push(ExternCall { callee: id, span, arguments, before, after });
        result
    }

    /// Assumes that a call with one path, which has returned `result`, has that value in a claim too.
    fn name_result(&mut self, start: &Frame, result: &Symbolic) {
        let is_claimed = |program: &Program| program.calls_in_claims().contains(&start.program);
        if self.unit.programs.iter().any(is_claimed) {
            let named = self.result_of(start);
            let has_value = self.applied(start.program, " has a value", Sort::Bool, &start.initial);
            self.assume(&Expr::all(named.iter().zip(result).map(|(a, b)| a.equals(b)).chain([has_value])), None);
        }
    }

    /// The result of a call, known only through what has been proved, or is declared, of the callee.
    pub fn by_contract(&mut self, mut frame: Frame, requires: &Expr, caller: &Frame) -> Symbolic {
        let id = frame.program;
        let callee = &self.unit[frame.program];
        let is_total = self.is_total(id);
        if self.definedness.is_some() {
            let has_value = self.applied(id, " has a value", Sort::Bool, &frame.initial[..callee.arity]);
            self.defined_if(requires.and(&is_total.into()).or(&has_value), FaultKind::Domain, callee.header, caller);
        }
        let result = self.result_of(&frame);
        frame.state.insert(callee.result, result.clone());
        // What the callee promises is so only if it returns, which a total one does.
        let returns = self.definedness.is_none() || is_total;
        // A proved claim is true of all arguments. A declared one is only believed of the calls that are made.
        let is_made = if has_body(callee) { true.into() } else { self.enclosing_path.clone() };
        // An `ensures` that calls its own program would bring itself in without end.
        if !self.open_ensures.contains(&id) {
            self.open_ensures.push(id);
            self.given(&Expr::all([requires.clone(), returns.into(), is_made]), |derivation| {
                derivation.assume_promises(&frame, &result[0]);
            });
            self.open_ensures.pop();
        }
        result
    }

    /// The result of the call that starts in `frame`: a function of the arguments, unless it may have several values.
    pub(super) fn result_of(&mut self, frame: &Frame) -> Symbolic {
        let callee = &self.unit[frame.program];
        let ty = callee.result_type();
        if callee.traits.is_multivalued {
            return self.unknown(&callee.name, ty, Occurrence::Free, callee.header);
        }
        let count = self.entries(ty.length().unwrap_or(1), callee.header) * width(sort_of(ty));
        let part = |at| {
            let aspect = if count == 1 { String::new() } else { format!("[{at}]") };
            self.applied(frame.program, &aspect, sort_of(ty), &frame.initial[..callee.arity])
        };
        exclusive((0..count).map(part).collect())
    }

    /// Whether one `ensures` of a callee may be assumed here.
    fn is_promised(&self, id: ProgramId, index: usize) -> bool {
        let is_proved = self.contracts.get(&id).is_some_and(|contract| contract.ensures[index]);
        let is_hypothesis =
            self.definedness.is_none() && self.hypotheses.get(&id).is_some_and(|ensures| ensures[index]);
        !has_body(&self.unit[id]) || is_proved || is_hypothesis
    }

    /// Assumes what is known of the call that has ended in `frame`. A limit program has given `limit`.
    fn assume_promises(&mut self, frame: &Frame, limit: &Expr) {
        let callee = &self.unit[frame.program];
        for (index, claim) in callee.ensures.iter().enumerate() {
            // A limit program's `ensures` speaks of its approximations. Only `realizes` speaks of the limit.
            let fact = match (callee.precision, named_limit(callee, claim)) {
                _ if !self.is_promised(frame.program, index) => continue,
                (None, _) => self.kept(&claim.formula, frame),
                (Some(_), Some(named)) => {
                    self.partial(|derivation| derivation.number(named, &mut frame.clone())).0.equals(limit)
                }
                (Some(_), None) => continue,
            };
            self.assume(&fact, None);
        }
    }
}

/// A `requires` that mentions `p` must hold at every precision.
fn for_all_precisions(callee: &Program, start: &Frame, requires: &Expr) -> Expr {
    let Some(precision) = callee.precision else { return requires.clone() };
    let bound = Expr::symbol("p", Sort::Int, Occurrence::Bound);
    Expr::forall(vec![bound.clone()], &requires.replaced(&mut [(start.initial[precision.0][0].clone(), bound)].into()))
}

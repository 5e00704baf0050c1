//! `extern` functions, predicates, functions, axioms and lemmas: the paper's ERC(F, G) and its theory.

use super::checker::{Checked, Checker, Setting, mistake};
use crate::ir::{
    Claim, ClaimKind, Formula, Nature, Origin, Primitive, Program, ProgramId, Sort, Term, Traits, Type, Value,
};
use crate::syntax::ast::{Declared, Expr, ExprKind, Name};
use crate::syntax::{Diagnostic, Span, ast};
use std::sync::Arc;

impl Checker<'_> {
    pub fn declaration(&mut self, written: &ast::Declaration, primitive: Option<&Primitive>) -> Checked<Program> {
        let mut is_sound = true;
        for (names, written_type) in &written.parameters {
            let ty = self.ty(written_type).and_then(|ty| match written.declared {
                Declared::Extern(..) if ty.sort() == Sort::K => mistake(
                    Diagnostic::new(written_type.span, "an `extern` cannot take a Kleenean").help("pass an integer"),
                ),
                _ => Ok(ty),
            });
            let ty = self.recover(ty);
            for name in names {
                let declared = self.declare(name, ty);
                is_sound &= self.recover(declared).is_some();
            }
        }
        if !is_sound {
            return Err(None);
        }
        let arity = self.variables.len();
        self.parameter_count = arity;
        let mut formula = |expr: &Expr| self.within(Setting::Contract, |checker| checker.formula(expr)).map(Arc::new);
        let (nature, ty, claims) = match &written.declared {
            Declared::Axiom(statement) => (Nature::Axiom(formula(statement)?), Type::K, &[][..]),
            Declared::Lemma(statement) => {
                let claim = Claim { kind: ClaimKind::Assert, formula: formula(statement)?, span: written.header };
                return Ok(Program {
                    nature: Nature::Lemma,
                    ensures: vec![claim],
                    ..self.abstract_program(written, arity, Type::K)
                });
            }
            Declared::Function(result, ..) => {
                let ty = self.ty(result)?;
                let program = self.abstract_program(written, arity, ty);
                return Ok(Program { nature: Nature::Extern(None), origin: Origin::Function, ..program });
            }
            Declared::Predicate(definition) => {
                (Nature::Predicate(definition.as_ref().map(formula).transpose()?), Type::K, &[][..])
            }
            Declared::Extern(result, claims) => {
                let ty = self.ty(result)?;
                if !matches!(ty, Type::R | Type::Z) {
                    return mistake(Diagnostic::new(
                        result.span,
                        "an `extern` gives R, one value, or Z, perhaps several",
                    ));
                }
                if primitive.is_some_and(|primitive| primitive.is_multivalued != (ty == Type::Z)) {
                    let help = "a single-valued primitive gives R, and a multi-valued one gives Z";
                    return mistake(
                        Diagnostic::new(result.span, "the primitive registered under this name has another type")
                            .help(help),
                    );
                }
                (Nature::Extern(primitive.cloned()), ty, &claims[..])
            }
        };
        let result = self.fresh(ty);
        let claims = claims.iter().map(|claim| self.scoped(|checker| checker.contract(claim, result, true, None)).0);
        let claims = claims.collect::<Checked<Vec<_>>>()?.concat();
        let (requires, ensures) = claims.into_iter().partition(|claim| claim.kind == ClaimKind::Requires);
        let name = written.name.as_ref().map_or("axiom", |name| &name.text).to_owned();
        Ok(Program {
            nature,
            variables: std::mem::take(&mut self.variables),
            arity,
            requires,
            ensures,
            returned: Term::Variable(result),
            result,
            traits: Traits { is_multivalued: ty == Type::Z, ..Traits::default() },
            ..Program::blank(name, written.header, Origin::Written, Vec::new(), ty)
        })
    }

    /// A declaration with the variables so far, and nothing else yet.
    fn abstract_program(&mut self, written: &ast::Declaration, arity: usize, ty: Type) -> Program {
        let result = self.fresh(ty);
        let name = written.name.as_ref().map_or("lemma", |name| &name.text).to_owned();
        let blank = Program::blank(name, written.header, Origin::Written, Vec::new(), ty);
        Program { variables: self.variables.clone(), arity, returned: Term::Variable(result), result, ..blank }
    }

    /// Gives the function `id`, which has just been declared here, its body. That sees the function itself.
    pub fn define_function(&mut self, id: ProgramId, variant: Option<&ast::Variant>, body: &Expr) -> Checked<()> {
        let variant = variant.map(|variant| self.measure(variant)).transpose()?;
        self.view = self.library.view();
        let ty = self.library[id].result_type();
        let returned = self.within(Setting::Contract, |checker| match ty {
            Type::K => checker.truth_value(body),
            _ => checker.check(body, ty),
        })?;
        let function = &mut self.library.programs[id.0];
        function.nature = Nature::Code;
        function.group = Some(function.header);
        function.variables = std::mem::take(&mut self.variables);
        function.variant = variant.map(|variant| [variant.value, variant.step]);
        function.returned = returned;
        function.return_span = body.span;
        Ok(())
    }

    /// A Kleenean term, or else the truth of a formula, or a choice between two such.
    fn truth_value(&mut self, body: &Expr) -> Checked<Term> {
        if let ExprKind::Conditional(parts) = &body.kind {
            let [condition, if_true, if_false] = &**parts;
            let condition = self.formula(condition)?;
            let branches = [self.truth_value(if_true)?, self.truth_value(if_false)?];
            return Ok(Term::Cases(condition.into(), branches.into()));
        }
        let known_errors = self.library.errors.len();
        if let Some(term) = self.check(body, Type::K).ok().filter(|_| self.library.errors.len() == known_errors) {
            return Ok(term);
        }
        self.library.errors.truncate(known_errors);
        let truths = [true, false].map(|truth| Term::Constant(Value::K(truth.into())));
        Ok(Term::Cases(self.formula(body)?.into(), truths.into()))
    }

    /// The application of a predicate, or `None` if `name` is not one.
    pub fn predicate(&mut self, name: &Name, arguments: &[Expr], span: Span) -> Option<Checked<Formula>> {
        let id = self.program_named(&name.text)?.0.filter(|_| !self.functions.contains_key(&name.text))?;
        matches!(self.library[id].nature, Nature::Predicate(_))
            .then(|| self.arguments(name, id, arguments, span).map(|(id, arguments)| Formula::Predicate(id, arguments)))
    }
}

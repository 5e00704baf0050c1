//! `extern` functions, predicates and axioms: the paper's ERC(F, G) and its theory.

use super::checker::{Checked, Checker, Setting, mistake};
use crate::ir::{ClaimKind, Formula, Nature, Primitive, Program, ProgramId, Term, Traits, Type};
use crate::syntax::ast::{Declared, Expr, Name};
use crate::syntax::{Diagnostic, Span, ast};
use std::sync::Arc;

impl Checker<'_> {
    pub fn declaration(&mut self, written: &ast::Declaration, primitive: Option<&Primitive>) -> Checked<Program> {
        let arity = self.parameters(&written.parameters).ok_or(None)?;
        self.parameter_count = arity;
        let mut formula = |expr: &Expr| self.within(Setting::Contract, |checker| checker.formula(expr)).map(Arc::new);
        let (nature, ty, claims) = match &written.declared {
            Declared::Axiom(statement) => (Nature::Axiom(formula(statement)?), Type::K, &[][..]),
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
        let (requires, ensures) =
            claims.collect::<Checked<Vec<_>>>()?.into_iter().partition(|claim| claim.kind == ClaimKind::Requires);
        Ok(Program {
            name: written.name.as_ref().map_or("axiom", |name| &name.text).to_owned(),
            header: written.header,
            nature,
            variables: std::mem::take(&mut self.variables),
            arity,
            precision: None,
            requires,
            ensures,
            realizes: None,
            body: Vec::new(),
            returned: Term::Variable(result),
            return_span: written.header,
            result,
            traits: Traits { is_multivalued: ty == Type::Z, ..Traits::default() },
        })
    }

    /// The application of a predicate, or `None` if `name` is not one.
    pub fn predicate(&mut self, name: &Name, arguments: &[Expr], span: Span) -> Option<Checked<Formula>> {
        let id = self
            .globals
            .callable
            .get(&name.text)?
            .0
            .filter(|id| matches!(self.programs[*id].nature, Nature::Predicate(_)))?;
        Some(self.arguments(name, id, arguments, span).map(|arguments| Formula::Predicate(ProgramId(id), arguments)))
    }
}

//! `extern` functions, predicates and axioms: the paper's ERC(F, G) and its theory.

use super::checker::{Checked, Checker, Setting, mistake};
use crate::ir::{ClaimKind, Formula, Nature, Origin, Primitive, Program, Sort, Term, Traits, Type};
use crate::syntax::ast::{Declared, Expr, Name};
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

    /// The application of a predicate, or `None` if `name` is not one.
    pub fn predicate(&mut self, name: &Name, arguments: &[Expr], span: Span) -> Option<Checked<Formula>> {
        let id = self.program_named(&name.text)?.0.filter(|_| !self.functions.contains_key(&name.text))?;
        matches!(self.library[id].nature, Nature::Predicate(_))
            .then(|| self.arguments(name, id, arguments, span).map(|(id, arguments)| Formula::Predicate(id, arguments)))
    }
}

//! Calls to programs and to built-in functions.

use super::checker::{Checked, Checker, Setting, Typed, mistake};
use super::operators::common_type;
use crate::ir::{Binary, Nature, ProgramId, Term, Type, Unary, Value};
use crate::number::Real;
use crate::syntax::ast::{Expr, Name};
use crate::syntax::{Diagnostic, Span};

const REAL_FUNCTIONS: [(&str, Unary); 6] = [
    ("sqrt", Unary::Sqrt),
    ("exp", Unary::Exp),
    ("log", Unary::Log),
    ("sin", Unary::Sin),
    ("cos", Unary::Cos),
    ("atan", Unary::Atan),
];

const OTHER_FUNCTIONS: [&str; 7] = ["abs", "min", "max", "real", "pi", "ilog2", "old"];

fn wrong_count(name: &Name, wanted: usize, given: usize, span: Span) -> Box<Diagnostic> {
    let plural = if wanted == 1 { "" } else { "s" };
    Diagnostic::new(span, format!("`{}` takes {wanted} argument{plural}, but is given {given}", name.text))
}

fn exactly<'e, const N: usize>(name: &Name, arguments: &'e [Expr], span: Span) -> Checked<&'e [Expr; N]> {
    arguments.try_into().map_err(|_| Some(wrong_count(name, N, arguments.len(), span)))
}

impl Checker<'_> {
    pub fn call(&mut self, name: &Name, arguments: &[Expr], span: Span) -> Checked<Typed> {
        let Some((id, _)) = self.globals.callable.get(&name.text) else { return self.built_in(name, arguments, span) };
        let id = id.ok_or(None)?;
        let callee = &self.programs[id];
        if matches!(callee.nature, Nature::Predicate(_)) {
            return mistake(
                Diagnostic::new(span, format!("`{}` is a predicate, not a term", name.text))
                    .help("it can stand only as a statement in a claim"),
            );
        }
        if self.setting != Setting::Code && callee.traits.is_multivalued {
            return mistake(
                Diagnostic::new(span, format!("a claim cannot call `{}`, which may have several values", name.text))
                    .related(callee.header, "defined here"),
            );
        }
        Ok(Typed::new(
            Term::Call(ProgramId(id), self.arguments(name, id, arguments, span)?, span),
            callee.result_type(),
            span,
        ))
    }

    pub fn arguments(&mut self, name: &Name, callee: usize, arguments: &[Expr], span: Span) -> Checked<Vec<Term>> {
        let callee = &self.programs[callee];
        self.note_use(name, self.globals.callable[&name.text].1, callee.result_type());
        if callee.arity != arguments.len() {
            return mistake(
                wrong_count(name, callee.arity, arguments.len(), span).related(callee.header, "defined here"),
            );
        }
        arguments.iter().zip(callee.inputs()).map(|(argument, input)| self.check(argument, input.ty)).collect()
    }

    fn built_in(&mut self, name: &Name, arguments: &[Expr], span: Span) -> Checked<Typed> {
        let (operation, operand) = match name.text.as_str() {
            "abs" => return self.signed(Unary::IntAbs, Unary::Abs, &exactly::<1>(name, arguments, span)?[0], span),
            "min" => return self.extreme(Binary::IntMin, Binary::Min, exactly(name, arguments, span)?, span),
            "max" => return self.extreme(Binary::IntMax, Binary::Max, exactly(name, arguments, span)?, span),
            "pi" => {
                exactly::<0>(name, arguments, span)?;
                self.extension(name.span, "`pi`");
                return Ok(Typed::new(Term::Constant(Value::R(Real::pi())), Type::R, span));
            }
            "old" | "ilog2" if self.setting == Setting::Code => {
                return mistake(Diagnostic::new(name.span, format!("`{}` exists only in claims", name.text)));
            }
            "old" => return self.old(&exactly::<1>(name, arguments, span)?[0], span),
            "ilog2" => (Unary::ILog2, Type::R),
            "real" => (Unary::ToReal, Type::Z),
            text => match REAL_FUNCTIONS.iter().find(|function| function.0 == text) {
                Some((_, operation)) => (*operation, Type::R),
                None => return mistake(self.unknown_function(name)),
            },
        };
        self.extension(name.span, &format!("`{}`", name.text));
        let operand = self.check(&exactly::<1>(name, arguments, span)?[0], operand)?;
        Ok(Typed::new(Term::Unary(operation, operand.into(), span), Type::Scalar(operation.result_sort()), span))
    }

    fn extreme(&mut self, on_integers: Binary, on_reals: Binary, [a, b]: &[Expr; 2], span: Span) -> Checked<Typed> {
        let (a, b) = (self.infer(a)?, self.infer(b)?);
        let ty = common_type([&a, &b]);
        Ok(Typed { span, ..self.binary(if ty == Type::R { on_reals } else { on_integers }, ty, a, b)? })
    }

    fn old(&mut self, input: &Expr, span: Span) -> Checked<Typed> {
        let typed = self.infer(input)?;
        if let Term::Variable(variable) | Term::Initial(variable) = typed.term
            && variable.0 < self.parameter_count
        {
            return Ok(Typed::new(Term::Initial(variable), typed.ty, span));
        }
        mistake(Diagnostic::new(input.span, "`old` takes the name of an input").help("for an entry, write `old(A)[i]`"))
    }

    fn unknown_function(&self, name: &Name) -> Box<Diagnostic> {
        if self.globals.all_names.contains(&name.text) {
            return Diagnostic::new(name.span, format!("`{}` cannot be called here", name.text))
                .help("a program calls only those defined above it, so there is no recursion; use a loop");
        }
        let error = Diagnostic::new(name.span, format!("cannot find a program or function `{}`", name.text));
        if self.scope.contains_key(&name.text) {
            return error
                .help(format!("`{0}` is a variable: write `{0}[i]` to index, or `{0} * (…)` to multiply", name.text));
        }
        let programs = self.globals.callable.keys().map(String::as_str);
        let built_in = REAL_FUNCTIONS.iter().map(|function| function.0).chain(OTHER_FUNCTIONS).chain(["choose"]);
        error.suggesting(&name.text, programs.chain(built_in))
    }
}

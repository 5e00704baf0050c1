//! Calls to programs and to built-in functions.

use super::checker::{Checked, Checker, Setting, mistake};
use super::elementary::{DERIVED_FUNCTIONS, derived};
use super::library::Parameter;
use super::typed::Typed;
use crate::ir::{Binary, Nature, Origin, Program, ProgramId, Term, Type, Unary, Value, Var};
use crate::number::Real;
use crate::syntax::ast::{Expr, Name};
use crate::syntax::{Diagnostic, Span, advice_on_function};

const REAL_FUNCTIONS: [(&str, Unary); 6] = [
    ("sqrt", Unary::Sqrt),
    ("exp", Unary::Exp),
    ("log", Unary::Log),
    ("sin", Unary::Sin),
    ("cos", Unary::Cos),
    ("atan", Unary::Atan),
];

const OTHER_FUNCTIONS: [&str; 8] = ["abs", "min", "max", "real", "root", "pi", "ilog2", "old"];

pub fn wrong_count(name: &Name, wanted: usize, given: usize, span: Span) -> Box<Diagnostic> {
    let plural = if wanted == 1 { "" } else { "s" };
    Diagnostic::new(span, format!("`{}` takes {wanted} argument{plural}, but is given {given}", name.text))
}

/// Refuses to run a `function`, whose body may do what no program can.
pub fn refuse_function(callee: &Program, name: &Name) -> Checked<()> {
    if callee.origin != Origin::Function {
        return Ok(());
    }
    let error = Diagnostic::new(name.span, format!("`{}` is a `function`, which only a claim can call", name.text));
    mistake(error.related(callee.header, "declared here").help("write a `program` for it, which may be `recursive`"))
}

fn exactly<'e, const N: usize>(name: &Name, arguments: &'e [Expr], span: Span) -> Checked<&'e [Expr; N]> {
    arguments.try_into().map_err(|_| Some(wrong_count(name, N, arguments.len(), span)))
}

impl Checker<'_> {
    pub fn call(&mut self, name: &Name, arguments: &[Expr], span: Span) -> Checked<Typed> {
        if let Some(function) = self.functions.get(&name.text).cloned() {
            return self.apply(&function, name, arguments, span);
        }
        let Some((id, _)) = self.program_named(&name.text) else { return self.built_in(name, arguments, span) };
        let id = id.ok_or(None)?;
        let callee = &self.library[id];
        if matches!(callee.nature, Nature::Predicate(_)) {
            return mistake(
                Diagnostic::new(span, format!("`{}` is a predicate, not a term", name.text))
                    .help("it can stand only as a statement in a claim"),
            );
        }
        if self.setting == Setting::Code {
            refuse_function(callee, name)?;
        }
        let (instance, arguments) = self.arguments(name, id, arguments, span)?;
        let callee = self.library[instance].entrywise.unwrap_or(instance);
        if self.setting != Setting::Code {
            self.library.claimed_calls.push((callee, span));
        }
        let term = self.descending(id, callee, arguments, span)?;
        Ok(Typed::new(term, self.library[callee].result_type(), span))
    }

    /// The instance of `callee` for the functions among `arguments`, and the terms for its inputs.
    pub fn arguments(
        &mut self,
        name: &Name,
        callee: ProgramId,
        arguments: &[Expr],
        span: Span,
    ) -> Checked<(ProgramId, Vec<Term>)> {
        let program = &self.library[callee];
        let header = program.header;
        let parameters = match self.library.templates.get(&callee) {
            Some(template) => template.parameters.clone(),
            None => program.inputs().iter().map(|input| Parameter::Value(input.ty)).collect(),
        };
        self.note_use(name, self.library.callable[&name.text].1, program.result_type());
        if parameters.len() != arguments.len() {
            return mistake(wrong_count(name, parameters.len(), arguments.len(), span).related(header, "defined here"));
        }
        let mut terms = Vec::new();
        let mut functions = Vec::new();
        let mut captured = Vec::new();
        for (argument, parameter) in arguments.iter().zip(&parameters) {
            match parameter {
                Parameter::Value(ty) => terms.push(self.check(argument, *ty)?),
                Parameter::Function(signature) => {
                    let function = self.function(argument, signature)?;
                    functions.push(function.program);
                    captured.extend(function.captured);
                }
            }
        }
        terms.extend(captured.into_iter().map(|variable| self.read(variable)));
        Ok((self.library.instance(callee, functions, span)?, terms))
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
            "entry" if self.entry_values.is_some() => {
                return self.on_entry(&exactly::<1>(name, arguments, span)?[0], span);
            }
            "root" => {
                let [radicand, degree] = exactly(name, arguments, span)?;
                self.extension(name.span, "`root`");
                let term =
                    Term::binary(Binary::Root, self.check(radicand, Type::R)?, self.check(degree, Type::Z)?, span);
                return Ok(Typed::new(term, Type::R, span));
            }
            text if DERIVED_FUNCTIONS.contains(&text) => {
                self.extension(name.span, &format!("`{text}`"));
                let operand = self.check(&exactly::<1>(name, arguments, span)?[0], Type::R)?;
                let argument = self.fresh(Type::R);
                return Ok(Typed::new(
                    Term::Let(vec![(argument, operand)], derived(text, argument, span).into()),
                    Type::R,
                    span,
                ));
            }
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
        Ok(Typed { span, ..self.shared([on_integers, on_reals], a, b)? })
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

    /// `entry(x)` in a hint: the value that `x` had when the loop began.
    fn on_entry(&mut self, variable: &Expr, span: Span) -> Checked<Typed> {
        let typed = self.infer(variable)?;
        let is_outside = |variable: &Var| self.entry_values.as_ref().is_some_and(|values| variable.0 < values.visible);
        let Some(original) =
            (if let Term::Variable(variable) = typed.term { Some(variable) } else { None }).filter(is_outside)
        else {
            let error = Diagnostic::new(variable.span, "`entry` takes the name of a variable");
            return mistake(error.help("for an entry of an array, write `entry(A)[i]`"));
        };
        let known = self.entry_values.as_ref().and_then(|values| values.copies.get(&original).copied());
        let copy = known.unwrap_or_else(|| self.fresh(typed.ty));
        self.variables[copy.0].name = Some(format!("entry({})", self.variables[original.0].place(None)));
        self.entry_values.iter_mut().for_each(|values| _ = values.copies.insert(original, copy));
        Ok(Typed::new(Term::Variable(copy), typed.ty, span))
    }

    fn unknown_function(&self, name: &Name) -> Box<Diagnostic> {
        if self.library.all_names.contains(&name.text) {
            return Diagnostic::new(name.span, format!("`{}` cannot be called here", name.text))
                .help("a program calls only those defined above it; for recursion, write `recursive program F input … returns Z`");
        }
        let error = Diagnostic::new(name.span, format!("cannot find a program or function `{}`", name.text));
        if self.scope.contains_key(&name.text) {
            return error
                .help(format!("`{0}` is a variable: write `{0}[i]` to index, or `{0} * (…)` to multiply", name.text));
        }
        if let Some(advice) = advice_on_function(&name.text) {
            return error.help(advice);
        }
        match name.text.as_str() {
            "sum" | "product" => return error.help(format!("it is written `{}(i in 1..n. t)`", name.text)),
            "entry" => {
                return error
                    .help("`entry(x)` is what `x` was when a loop began, and exists only in that loop's hints");
            }
            "lim" => return error.help("a limit is written `lim(p -> -inf. t)`, where `t` is within 2^p of it"),
            _ => {}
        }
        let programs =
            self.library.callable.keys().take(self.view.callable).chain(self.functions.keys()).map(String::as_str);
        let built_in = REAL_FUNCTIONS
            .iter()
            .map(|function| function.0)
            .chain(OTHER_FUNCTIONS)
            .chain(DERIVED_FUNCTIONS)
            .chain(["choose"]);
        error.suggesting(&name.text, programs.chain(built_in))
    }
}

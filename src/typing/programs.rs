//! The typing rules for programs.

use super::checker::{Binding, Checked, Checker, Setting, mistake};
use super::claims::realizes;
use super::entrywise::entry;
use super::library::{Library, Parameter, Signature, Template, View};
use super::typed::Typed;
use crate::ir::{Binary, Claim, ClaimKind, Nature, Origin, Part, Program, ProgramId, Sort, Term, Type, Var, Variable};
use crate::syntax::ast::Name;
use crate::syntax::{Diagnostic, Span, ast};
use std::sync::Arc;

/// The most scalars that the variables of one program may hold together.
const MAX_STATE_LENGTH: usize = 8 * super::MAX_ARRAY_LENGTH;

/// The most variables that one program may have, counting those that sugar introduces.
const MAX_VARIABLES: usize = 1 << 14;

/// Each entry of an array that is a limit becomes a program of its own.
const MOST_LIMIT_ENTRIES: usize = 1 << 10;

impl Template {
    pub fn inputs(&self) -> impl Iterator<Item = (&Name, &Parameter)> {
        self.written.parameters.iter().flat_map(|(names, _)| names).zip(&self.parameters)
    }
}

impl Library {
    /// Checks the header of a program, and gives it a place. `None` if the header is in error.
    pub fn declare(&mut self, written: &Arc<ast::Program>, view: View, group: Option<Span>) -> Option<ProgramId> {
        let mut checker = Checker::new(self, view);
        let mut parameters = Vec::new();
        for (names, ty) in &written.parameters {
            let parameter = checker.parameter(ty);
            parameters.extend(std::iter::repeat_n(checker.recover(parameter), names.len()));
        }
        let returns = written.recursion.as_ref().map(|recursion| checker.ty(&recursion.returns)).transpose();
        let returns = checker.recover(returns)?;
        let parameters = parameters.into_iter().collect::<Option<_>>()?;
        let template = Template { written: written.clone(), parameters, returns, view, group };
        let mut function_inputs = Vec::new();
        for (name, parameter) in template.inputs() {
            if let Parameter::Function(signature) = parameter {
                function_inputs.push(self.add(any_function(name, signature)));
            }
        }
        let name = written.name.as_ref().map_or("main", |name| &name.text).to_owned();
        let id = self.reserve(&template, name, Origin::Written, &function_inputs);
        self.instances.insert((id, function_inputs.clone()), id);
        self.programs[id.0].function_inputs = function_inputs;
        self.templates.insert(id, Arc::new(template));
        Some(id)
    }

    /// A place for `template` with these `functions`. It has the types that a recursive call needs.
    pub fn reserve(&mut self, template: &Template, name: String, origin: Origin, functions: &[ProgramId]) -> ProgramId {
        let mut checker = Checker::new(self, template.view);
        checker.inputs(template, functions);
        let inputs = checker.variables;
        let blank = Program::blank(name, template.written.header, origin, inputs, template.returns.unwrap_or(Type::Z));
        self.add(Program { group: template.group, ..blank })
    }

    /// Checks a declared program, with any functions for its function inputs. Tells whether it can be called.
    pub fn define_written(&mut self, id: ProgramId) -> bool {
        let functions = self[id].function_inputs.clone();
        self.define(id, id, &functions)
    }

    /// Checks the text of `written` with these `functions`, into the place `id`. Tells whether it can be called.
    pub fn define(&mut self, id: ProgramId, written: ProgramId, functions: &[ProgramId]) -> bool {
        let template = self.templates[&written].clone();
        let mut checker = Checker::new(self, template.view);
        let defined = checker.program(id, written, &template, functions).and_then(|program| {
            checker.library.programs[id.0] = program;
            checker.library.complete(id)
        });
        checker.recover(defined).is_some()
    }

    /// Works out what a program that has just been checked needs before it is called.
    pub fn complete(&mut self, id: ProgramId) -> Checked<()> {
        let program = &mut self.programs[id.0];
        refuse_excess(program)?;
        let Some(precision) = program.precision else { return Ok(()) };
        program.traits.reads_precision = program.terms().iter().any(|term| term.part().mentions(precision));
        let mentions_it =
            |claim: &&Claim| claim.realized().map_or(claim.formula.part(), Term::part).mentions(precision);
        program.traits.depends_on_precision =
            program.traits.reads_precision || program.claims().iter().any(mentions_it);
        if program.result_type().length().is_some() {
            self.programs[id.0].entrywise = Some(self.entrywise(id)?);
        }
        Ok(())
    }
}

/// The `extern` that stands for a function input. As with any `extern`, only a real result has one value.
fn any_function(name: &Name, signature: &Signature) -> Program {
    let inputs = signature.arguments.iter().map(|ty| Variable { name: None, ty: *ty }).collect();
    let mut program = Program::blank(name.text.clone(), name.span, Origin::FunctionInput, inputs, signature.result);
    program.nature = Nature::Extern(None);
    program.traits.is_multivalued = signature.result.sort() != Sort::R;
    program
}

fn refuse_excess(program: &Program) -> Checked<()> {
    let length = |variable: &Variable| variable.ty.length().unwrap_or(1);
    let message = if program.variables.len() > MAX_VARIABLES {
        format!("this program has more than {MAX_VARIABLES} variables")
    } else if program.variables.iter().map(length).sum::<usize>() > MAX_STATE_LENGTH {
        format!("this program's variables hold more than the limit of {MAX_STATE_LENGTH} numbers")
    } else {
        return Ok(());
    };
    mistake(Diagnostic::new(program.header, message))
}

impl Checker<'_> {
    fn parameter(&mut self, written: &ast::Type) -> Checked<Parameter> {
        let ty = self.data_type(written)?;
        if written.arguments.is_empty() {
            if ty == Type::K {
                self.extension(written.span, "a Kleenean input");
            }
            return Ok(Parameter::Value(ty));
        }
        self.extension(written.span, "a function as an input");
        let arguments = written.arguments.iter().map(|argument| self.ty(argument)).collect::<Checked<_>>()?;
        Ok(Parameter::Function(Signature { arguments, result: ty }))
    }

    /// Declares the inputs that are values, and after them what each of the `functions` captures.
    fn inputs(&mut self, template: &Template, functions: &[ProgramId]) {
        for (name, parameter) in template.inputs() {
            if let Parameter::Value(ty) = parameter {
                let is_new = self.refuse_shadowing(name);
                self.recover(is_new);
                _ = self.bind(name, Some(*ty));
            }
        }
        let signatures = template.inputs().filter_map(|(name, parameter)| match parameter {
            Parameter::Function(signature) => Some((name, signature)),
            Parameter::Value(_) => None,
        });
        for ((name, signature), program) in signatures.zip(functions) {
            let is_new = self.refuse_shadowing(name);
            self.recover(is_new);
            self.bind_function(&name.text, name.span, signature, *program);
        }
    }

    fn program(
        &mut self,
        id: ProgramId,
        written_id: ProgramId,
        template: &Template,
        functions: &[ProgramId],
    ) -> Checked<Program> {
        let written = &template.written;
        self.inputs(template, functions);
        let arity = self.variables.len();
        let precision = written.precision.as_ref().map(|name| self.declare(name, Some(Type::Z)));
        let precision = precision.and_then(|variable| self.recover(variable));
        self.parameter_count = self.variables.len();
        let start = self.begin_recursion(written_id, template);
        let mut body = self.recover(start).unwrap_or_default();
        let ((commands, returned), _) =
            self.scoped(|checker| (checker.commands(&written.body), checker.returned(template)));
        body.extend(commands);
        let returned = self.recover(returned);
        let result = self.fresh(returned.as_ref().map_or(Type::Z, |returned| returned.1));
        let mut claims = Vec::new();
        for claim in &written.claims {
            let checked = self.scoped(|checker| checker.contract(claim, result, returned.is_some(), precision)).0;
            claims.extend(self.recover(checked).into_iter().flatten());
        }
        let (requires, ensures): (Vec<_>, Vec<_>) =
            claims.into_iter().partition(|claim| claim.kind == ClaimKind::Requires);
        let (returned, ty) = returned.ok_or(None)?;
        let is_fixed =
            |target: &&Term| ty == Type::R && precision.is_some_and(|precision| !target.part().mentions(precision));
        let reserved = &self.library[id];
        let program = Program {
            function_inputs: reserved.function_inputs.clone(),
            group: template.group,
            variables: std::mem::take(&mut self.variables),
            arity,
            precision,
            realizes: ensures.iter().filter_map(Claim::realized).find(is_fixed).cloned(),
            requires,
            ensures,
            body,
            returned,
            return_span: written.return_span,
            result,
            ..Program::blank(reserved.name.clone(), written.header, reserved.origin, Vec::new(), ty)
        };
        if self.is_strict {
            program.terms().iter().for_each(|term| term.part().walk(&mut |part| self.refuse_integer_reading(part)));
        }
        Ok(program)
    }

    /// Whether `^` or `? :` is read in Z is known only once its context is.
    fn refuse_integer_reading(&mut self, part: Part) {
        match part {
            Part::Term(Term::Conditional(parts)) if parts.sort == Sort::Z => {
                self.extension(parts.span, "`? :` on integers")
            }
            Part::Term(Term::Fold(_, links)) => {
                for link in links.iter().filter(|link| link.operation == Binary::IntPow) {
                    self.extension(link.span, "a power in Z");
                }
            }
            Part::Term(_) | Part::Formula(_) => {}
        }
    }

    fn returned(&mut self, template: &Template) -> Checked<(Term, Type)> {
        let typed = self.infer(&template.written.result)?;
        if let Some(ty) = template.returns {
            return Ok((typed.at(ty)?, ty));
        }
        if template.written.precision.is_some() {
            return self.approximation(typed);
        }
        if typed.ty != Type::Z {
            self.extension(typed.span, &format!("returning {} from a program without `as p -> -inf`", typed.ty));
        }
        Ok((typed.term, typed.ty))
    }

    /// What a limit is taken of: a real, or an array of reals.
    pub fn approximation(&mut self, typed: Typed) -> Checked<(Term, Type)> {
        let ty = typed.ty.with_sort(Sort::R);
        if let Some(length) = ty.length() {
            self.extension(typed.span, "the limit of an array");
            if length > MOST_LIMIT_ENTRIES {
                return mistake(Diagnostic::new(
                    typed.span,
                    format!("a limit has at most {MOST_LIMIT_ENTRIES} entries"),
                ));
            }
        }
        Ok((typed.at(ty)?, ty))
    }

    /// The claims that one line of a contract stands for. An array `realizes` entry by entry.
    pub(super) fn contract(
        &mut self,
        claim: &ast::Claim,
        result: Var,
        is_typed: bool,
        precision: Option<Var>,
    ) -> Checked<Vec<Claim>> {
        match (claim.kind, precision) {
            (ast::ClaimKind::Requires, _) => {
                Ok(vec![self.claim(ClaimKind::Requires, Setting::Contract, &claim.body, claim.span)?])
            }
            (ast::ClaimKind::Ensures, _) => {
                // The returned value hides an input that happens to be called `result`.
                let binding = Binding { variable: is_typed.then_some(result), span: claim.span, counts_for: None };
                let hidden = self.scope.insert("result".to_owned(), binding);
                let checked = self.claim(ClaimKind::Ensures, Setting::Contract, &claim.body, claim.span);
                match hidden {
                    Some(input) => self.scope.insert("result".to_owned(), input),
                    None => self.scope.shift_remove("result"),
                };
                Ok(vec![checked?])
            }
            (ast::ClaimKind::Realizes, Some(precision)) => {
                let target = self.within(Setting::Contract, |checker| checker.infer(&claim.body))?;
                let ty = if is_typed { self.variables[result.0].ty } else { target.ty.with_sort(Sort::R) };
                let target = target.at(ty)?;
                let result = Term::Variable(result);
                let Some(length) = ty.length() else {
                    return Ok(vec![realizes(result, target, precision, claim.span)]);
                };
                let of_entry = |position| {
                    realizes(
                        entry(&result, position, claim.span),
                        entry(&target, position, claim.span),
                        precision,
                        claim.span,
                    )
                };
                Ok((0..length).map(of_entry).collect())
            }
            (ast::ClaimKind::Realizes, None) => mistake(
                Diagnostic::new(claim.span, "only a limit program can realize a real")
                    .help("end the program with `as p -> -inf`, or write `ensures result = …`"),
            ),
        }
    }
}

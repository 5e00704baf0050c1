//! The rules for `recursive` programs, and the claims that their `variant` stands for.

use super::checker::{Binding, Checked, Checker, Setting, mistake};
use super::claims::Measure;
use super::library::{Library, Parameter, Template};
use crate::ir::{Claim, ClaimKind, Command, ProgramId, Term, Var};
use crate::syntax::{Diagnostic, Span};
use std::collections::BTreeSet;
use std::sync::Arc;

/// The variant of the program that is being checked.
pub struct Descent {
    /// The program, as it was written.
    program: ProgramId,
    /// The variant at its initial inputs.
    at_start: Measure,
    span: Span,
}

impl Library {
    /// Whether the code of `from`, or of programs of its group that it calls, calls `to`.
    fn leads_to(&self, from: ProgramId, to: ProgramId) -> bool {
        let mut reached = BTreeSet::new();
        let mut pending = vec![from];
        while let Some(id) = pending.pop() {
            let named = self.templates[&id].written.called_names().filter_map(|name| self.callable.get(name)?.0);
            pending.extend(named.filter(|next| self[*next].group == self[to].group && reached.insert(*next)));
        }
        reached.contains(&to)
    }
}

impl Checker<'_> {
    /// The commands that keep the initial inputs of a program for its variant, if it has one.
    pub fn begin_recursion(&mut self, program: ProgramId, template: &Template) -> Checked<Vec<Command>> {
        let written = &template.written;
        if let Some(recursion) = &written.recursion {
            self.extension(recursion.keyword, "recursion");
            if let Some(precision) = &written.precision {
                let help = "give the recursive program `p` as an input, and call it in `lim(p -> -inf. …)`";
                return mistake(
                    Diagnostic::new(precision.span, "a recursive program cannot be a limit program").help(help),
                );
            }
        }
        let Some(variant) = &written.variant else { return Ok(Vec::new()) };
        if written.recursion.is_none() {
            let error = Diagnostic::new(variant.span, "only a recursive program has a `variant` among its claims");
            return mistake(error.help("that of a loop stands between its guard and `do`"));
        }
        let mut commands = Vec::new();
        let mut copies = Vec::new();
        for input in (0..self.parameter_count).map(Var) {
            let variable = self.fresh(self.variables[input.0].ty);
            commands.push(Command::Assign { variable, term: Term::Variable(input), span: variant.span });
            copies.push(variable);
        }
        let at_start = self.measure_at(template, &copies)?;
        self.descent = Some(Descent { program, at_start, span: variant.span });
        Ok(commands)
    }

    /// The variant of `template`, with the variables `inputs` for its inputs.
    fn measure_at(&mut self, template: &Template, inputs: &[Var]) -> Checked<Measure> {
        let variant = template.written.variant.as_ref().ok_or(None)?;
        let names = template.inputs().filter(|(_, parameter)| matches!(parameter, Parameter::Value(_)));
        let scope = names.zip(inputs).map(|((name, _), variable)| {
            (name.text.clone(), Binding { variable: Some(*variable), span: name.span, counts_for: None })
        });
        let own_scope = std::mem::replace(&mut self.scope, scope.collect());
        let own_view = std::mem::replace(&mut self.view, template.view);
        // No variable is an input here, so `old` is refused.
        let own_parameters = std::mem::take(&mut self.parameter_count);
        let measure = self.measure(variant);
        self.parameter_count = own_parameters;
        self.scope = own_scope;
        self.view = own_view;
        let measure = measure?;
        if let Some((_, span)) = [&measure.value, &measure.step].iter().flat_map(|term| term.part().calls()).next() {
            let error = Diagnostic::new(
                if span == Span::default() { variant.span } else { span },
                "this variant calls a program",
            );
            return mistake(
                error.help("the variant of a recursion is built from its inputs and the built-in functions"),
            );
        }
        Ok(measure)
    }

    /// The call of `callee`, an instance of `written`. If it may come back here and both have variants, it must descend.
    pub fn descending(
        &mut self,
        written: ProgramId,
        callee: ProgramId,
        arguments: Vec<Term>,
        span: Span,
    ) -> Checked<Term> {
        let is_descent = |template: &Arc<Template>| {
            let comes_back = |descent: &Descent| {
                template.group == self.library[descent.program].group && self.library.leads_to(written, descent.program)
            };
            self.setting == Setting::Code
                && template.written.variant.is_some()
                && self.descent.as_ref().is_some_and(comes_back)
        };
        let Some(template) = self.library.templates.get(&written).cloned().filter(is_descent) else {
            return Ok(Term::Call(callee, arguments, span));
        };
        let types: Vec<_> = self.library[callee].inputs().iter().map(|input| input.ty).collect();
        let inputs: Vec<_> = types.into_iter().map(|ty| self.fresh(ty)).collect();
        let at_call = self.measure_at(&template, &inputs)?;
        let Descent { at_start, span: place, .. } = self.descent.as_ref().ok_or(None)?;
        let rules = at_start.may_fall().into_iter().chain(at_call.has_fallen_from(at_start, *place));
        let claim =
            |(rule, formula)| Claim { kind: ClaimKind::Descent(rule), formula: Arc::new(formula), span: *place };
        let call = Term::Call(callee, inputs.iter().copied().map(Term::Variable).collect(), span);
        let descending = Term::Descending(rules.map(claim).collect(), call.into());
        Ok(Term::Let(inputs.into_iter().zip(arguments).collect(), descending.into()))
    }
}

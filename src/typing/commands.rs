//! The typing rules for commands, and the commands that `for` and `swap` abbreviate.

use super::checker::EntryValues;
use super::checker::{Checked, Checker, Setting, mistake};
use crate::ir::{Argument, Binary, Block, ClaimKind, Command, Loop, Relation, Sort, Term, Type, Var};
use crate::syntax::ast::{CommandKind, Expr, Hint, Name, Place};
use crate::syntax::{Diagnostic, Span, ast};
use std::collections::BTreeMap;

/// A variable or one of its entries.
struct Target {
    variable: Var,
    index: Option<Term>,
    ty: Type,
    span: Span,
}

impl Target {
    fn read(&self) -> Term {
        let variable = Term::Variable(self.variable);
        match &self.index {
            Some(index) => Term::Index(variable.into(), index.clone().into(), self.span),
            None => variable,
        }
    }

    fn write(self, term: Term, span: Span) -> Command {
        match self.index {
            Some(index) => Command::Store { array: self.variable, index, term, place: self.span, span },
            None => Command::Assign { variable: self.variable, term, span },
        }
    }
}

impl Checker<'_> {
    /// Γ ⊢ S ▷ Γ′, where the checker goes from Γ to Γ′.
    pub fn commands(&mut self, commands: &[ast::Command]) -> Vec<Command> {
        let mut checked = Vec::new();
        for command in commands {
            let result = self.command(command, &mut checked);
            self.recover(result);
        }
        checked
    }

    fn block(&mut self, commands: &[ast::Command]) -> Block {
        let (commands, locals) = self.scoped(|checker| checker.commands(commands));
        Block { commands, locals }
    }

    /// The block that a piece of sugar stands for.
    fn sugar(&mut self, expand: impl FnOnce(&mut Self) -> Checked<Vec<Command>>) -> Checked<Command> {
        let (commands, locals) = self.scoped(expand);
        Ok(Command::Block(Block { commands: commands?, locals }))
    }

    fn command(&mut self, command: &ast::Command, checked: &mut Vec<Command>) -> Checked<()> {
        let span = command.span;
        let command = match &command.kind {
            CommandKind::Skip => return Ok(()),
            CommandKind::Let(names, ty, value) => return self.let_command(names, ty.as_ref(), value, span, checked),
            CommandKind::Assign(place, value) => {
                let target = self.target(place)?;
                let term = self.check(value, target.ty);
                let term = term.map_err(|error| self.meant_to_be_real(place, &target, value).or(error))?;
                target.write(term, span)
            }
            CommandKind::If(arms, otherwise) => {
                let mut arm = |arm: &ast::Arm| {
                    let guard = self.argument(&arm.guard, arm.span);
                    self.recover(guard).zip(Some(self.block(&arm.body)))
                };
                let arms = arms.iter().filter_map(&mut arm).collect();
                Command::If(arms, self.block(otherwise))
            }
            CommandKind::While { guard, hints, body } => {
                let guard = self.argument(guard, span);
                let guard = self.recover(guard);
                self.repetition(guard, None, hints, body)?
            }
            CommandKind::For { counter, declares, from, to, hints, body } => {
                self.sugar(|checker| checker.counted(counter, *declares, [from, to], hints, body, span))?
            }
            CommandKind::Block(body) => Command::Block(self.block(body)),
            CommandKind::Swap(first, second) => self.sugar(|checker| checker.swap(first, second, span))?,
            CommandKind::Assert(formula) => {
                Command::Claim(self.claim(ClaimKind::Assert, Setting::Hint, formula, span)?)
            }
        };
        checked.push(command);
        Ok(())
    }

    /// The error for an assignment to an integer that would be right if that were declared as real.
    fn meant_to_be_real(&mut self, place: &Place, target: &Target, value: &Expr) -> Option<Box<Diagnostic>> {
        let declared = self.variables[target.variable.0].ty;
        if declared.sort() != Sort::Z {
            return None;
        }
        let (real, known_errors) = (declared.with_sort(Sort::R), self.library.errors.len());
        self.variables[target.variable.0].ty = real;
        let is_right =
            self.check(value, target.ty.with_sort(Sort::R)).is_ok() && self.library.errors.len() == known_errors;
        self.variables[target.variable.0].ty = declared;
        self.library.errors.truncate(known_errors);
        let name = &place.name.text;
        let divides = self.library.sources.full_excerpt(value.span).contains('/');
        let or_else = if divides { "; or, to keep it an integer, divide with `div`" } else { "" };
        let error =
            Diagnostic::new(value.span, format!("mismatched types: `{name}` is {declared}, but is given a real"))
                .related(self.scope[name].span, format!("this makes it {declared}"));
        is_right.then(|| error.help(format!("declare `{name} : {real}`{or_else}")))
    }

    fn let_command(
        &mut self,
        names: &[Name],
        ty: Option<&ast::Type>,
        value: &Expr,
        span: Span,
        checked: &mut Vec<Command>,
    ) -> Checked<()> {
        let declared = ty.map(|ty| self.ty(ty)).map(|ty| self.recover(ty));
        let value = self.infer(value);
        let value = self.recover(value);
        value.iter().filter(|_| declared.is_none()).for_each(|value| self.settle_array(value));
        let ty = declared.unwrap_or(value.as_ref().map(|value| value.ty));
        let term = value.zip(ty).and_then(|(value, ty)| self.recover(value.at(ty)));
        for name in names {
            let variable = self.declare(name, ty);
            let assignment = self.recover(variable).zip(term.clone());
            checked.extend(assignment.map(|(variable, term)| Command::Assign { variable, term, span }));
        }
        Ok(())
    }

    fn assignable(&mut self, name: &Name) -> Checked<Var> {
        let Some(binding) = self.scope.get(&name.text) else {
            if let Some((_, declared)) = self.constant_named(&name.text) {
                let error = Diagnostic::new(name.span, format!("cannot assign to the constant `{}`", name.text));
                return mistake(error.related(declared, "declared here"));
            }
            let error = self.unknown_name(&name.text, name.span);
            let is_slip = crate::syntax::closest(&name.text, self.scope.keys().map(String::as_str)).is_some();
            return mistake(if is_slip || self.functions.contains_key(&name.text) {
                error
            } else {
                error.help(format!("declare it with `let {} = …`", name.text))
            });
        };
        if let Some(head) = binding.counts_for {
            let error = Diagnostic::new(name.span, format!("cannot assign to `{}` inside its loop", name.text));
            return mistake(error.related(head, "it counts for this loop").help("use a `while` loop"));
        }
        let variable = binding.variable.ok_or(None)?;
        self.note_use(name, binding.span, self.variables[variable.0].ty);
        Ok(variable)
    }

    fn target(&mut self, place: &Place) -> Checked<Target> {
        let variable = self.assignable(&place.name)?;
        let ty = self.variables[variable.0].ty;
        if place.indices.is_empty() {
            return Ok(Target { variable, index: None, ty, span: place.span });
        }
        let index = self.flat_index(ty, place.name.span, &place.indices)?;
        Ok(Target { variable, index: Some(index), ty: Type::Scalar(ty.sort()), span: place.span })
    }

    /// Evaluates `term` now, into a variable of its own.
    fn once(&mut self, term: Term, ty: Type, span: Span, commands: &mut Vec<Command>) -> Var {
        let variable = self.fresh_local(ty);
        commands.push(Command::Assign { variable, term, span });
        variable
    }

    fn swap(&mut self, first: &Place, second: &Place, span: Span) -> Checked<Vec<Command>> {
        let mut a = self.target(first)?;
        let mut b = self.target(second)?;
        let mut commands = Vec::new();
        if !a.ty.is(b.ty) {
            let error = Diagnostic::new(second.span, format!("cannot swap {} with {}", a.ty, b.ty));
            return mistake(error.label(format!("this is {}", b.ty)).related(first.span, format!("this is {}", a.ty)));
        }
        // Swapping two entries changes no variable that is an index.
        let are_entries = a.index.is_some() && b.index.is_some();
        let is_settled =
            |index: &Option<Term>| are_entries && matches!(index, Some(Term::Variable(_) | Term::Constant(_)));
        for target in [&mut a, &mut b].into_iter().filter(|target| !is_settled(&target.index)) {
            target.index =
                target.index.take().map(|index| Term::Variable(self.once(index, Type::Z, span, &mut commands)));
        }
        let (old_a, old_b) = (Term::Variable(self.once(a.read(), a.ty, span, &mut commands)), b.read());
        commands.extend([a.write(old_b, span), b.write(old_a, span)]);
        Ok(commands)
    }

    /// The paper's `let i = a; let m = b; while i <= m do S; i := i + 1 end`.
    fn counted(
        &mut self,
        name: &Name,
        declares: bool,
        [from, to]: [&Expr; 2],
        hints: &[Hint],
        body: &[ast::Command],
        span: Span,
    ) -> Checked<Vec<Command>> {
        let from = self.check(from, Type::Z);
        let counter =
            if declares { self.declare(name, Some(Type::Z)) } else { self.assignable(name) }.map_err(|error| {
                let help = format!("a new counter is written `for {} : Z = …`", name.text);
                error.map(|error| if self.scope.contains_key(&name.text) { error } else { error.help(help) })
            })?;
        if self.variables[counter.0].ty != Type::Z {
            return mistake(Diagnostic::new(name.span, "the counter of a `for` must be an integer"));
        }
        let to = self.check(to, Type::Z);
        let [from, to] = [from, to].map(|bound| self.recover(bound).unwrap_or(Term::Constant(0.into())));
        let mut commands = vec![Command::Assign { variable: counter, term: from, span }];
        let bound = self.once(to, Type::Z, span, &mut commands);
        let term =
            Term::binary(Binary::IntCompare(Relation::AtMost), Term::Variable(counter), Term::Variable(bound), span);
        self.scope[&name.text].counts_for = Some(span);
        let repetition = self.repetition(Some(Argument { term, span }), Some((counter, bound)), hints, body);
        self.scope[&name.text].counts_for = None;
        commands.push(repetition?);
        Ok(commands)
    }

    fn repetition(
        &mut self,
        guard: Option<Argument>,
        counter: Option<(Var, Var)>,
        hints: &[Hint],
        body: &[ast::Command],
    ) -> Checked<Command> {
        let mut invariants = Vec::new();
        let mut copies = BTreeMap::new();
        let (commands, locals) = self.scoped(|checker| {
            let (mut commands, mut at_end) = (Vec::new(), Vec::new());
            checker.entry_values = Some(EntryValues { visible: checker.variables.len(), copies: BTreeMap::new() });
            for hint in hints {
                let checked = match hint {
                    Hint::Invariant(formula, span) => checker
                        .claim(ClaimKind::Invariant, Setting::Hint, formula, *span)
                        .map(|claim| invariants.push(claim)),
                    Hint::Variant(variant) => checker.variant(variant).map(|[start, end]| {
                        commands.extend(start);
                        at_end.extend(end);
                    }),
                };
                checker.recover(checked);
            }
            copies.extend(checker.entry_values.take().into_iter().flat_map(|values| values.copies));
            commands.extend(checker.commands(body));
            if let Some(((variable, _), Argument { span, .. })) = counter.zip(guard.as_ref()) {
                let term = Term::binary(Binary::IntAdd, Term::Variable(variable), Term::Constant(1.into()), *span);
                commands.push(Command::Assign { variable, term, span: *span });
            }
            commands.extend(at_end);
            commands
        });
        let body = Block { commands, locals };
        let guard = guard.ok_or(None)?;
        let span = guard.span;
        let repeat = Command::While(Box::new(Loop { guard, body, counter, invariants }));
        if copies.is_empty() {
            return Ok(repeat);
        }
        let keep =
            |(original, copy): (&Var, &Var)| Command::Assign { variable: *copy, term: Term::Variable(*original), span };
        Ok(Command::Block(Block {
            commands: copies.iter().map(keep).chain([repeat]).collect(),
            locals: copies.into_values().collect(),
        }))
    }
}

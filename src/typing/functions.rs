//! Functions as inputs, and `lim`. Both end here, as plain programs and calls.
//!
//! The body of `x -> t` or of `lim` is *lifted* to a program, with the variables that it captures as further inputs. A
//! program with function inputs is checked anew for each list of functions that it is given. That *instance* calls
//! them directly, and takes what they capture as further inputs of its own.

use super::calls::{refuse_function, wrong_count};
use super::checker::{Checked, Checker, Setting, mistake};
use super::library::{Library, Signature};
use super::typed::Typed;
use crate::ir::{Nature, Origin, Program, ProgramId, Term, Type, Var, Variable};
use crate::syntax::ast::{Expr, ExprKind, Name};
use crate::syntax::{Diagnostic, Span, Use};

/// Instances nest deeper than this only if a recursion makes new functions without end.
const MOST_OPEN_INSTANCES: usize = 64;
/// The text of a function or a limit is its name, up to this many characters.
const LONGEST_NAME: usize = 40;

/// A function: a program, and the variables whose values it takes after its arguments.
#[derive(Clone)]
pub struct Function {
    pub program: ProgramId,
    pub signature: Signature,
    pub captured: Vec<Var>,
    pub span: Span,
}

/// What the body of a function or a limit takes from around it.
struct Captures {
    variables: Vec<(Name, Var)>,
    functions: Vec<(String, Function)>,
}

impl Captures {
    /// In the order of the lifted program's inputs.
    fn all(&self) -> Vec<Var> {
        let of_functions = self.functions.iter().flat_map(|(_, function)| function.captured.iter().copied());
        self.variables.iter().map(|(_, variable)| *variable).chain(of_functions).collect()
    }
}

impl Library {
    /// The program that `written` is with these `functions`, for the call at `span`.
    pub fn instance(&mut self, written: ProgramId, functions: Vec<ProgramId>, span: Span) -> Checked<ProgramId> {
        if functions.is_empty() {
            return Ok(written);
        }
        if let Some(known) = self.instances.get(&(written, functions.clone())) {
            return Ok(*known);
        }
        if self.open_instances >= MOST_OPEN_INSTANCES {
            let error = Diagnostic::new(span, "this recursion makes a new function at each call");
            return mistake(error.help("pass the function input on as it is, and what changes as a value"));
        }
        self.make_room(1, span)?;
        let names: Vec<_> = functions.iter().map(|function| self[*function].name.as_str()).collect();
        let name = format!("{}[{}]", self[written].name, names.join(", "));
        let id = self.reserve(&self.templates[&written].clone(), name, Origin::Instance, &functions);
        self.instances.insert((written, functions.clone()), id);
        self.open_instances += 1;
        let is_defined = self.define(id, written, &functions);
        self.open_instances -= 1;
        if is_defined { Ok(id) } else { Err(None) }
    }

    fn name_of_text(&self, span: Span) -> String {
        let text = self.sources.excerpt(span);
        if text.chars().count() > LONGEST_NAME {
            text.chars().take(LONGEST_NAME).chain(['…']).collect()
        } else {
            text
        }
    }
}

impl Checker<'_> {
    /// Lets `name` call `program`, and declares an input for each value that it captures.
    pub fn bind_function(&mut self, name: &str, span: Span, signature: &Signature, program: ProgramId) {
        let mut captured = Vec::new();
        for input in &self.library[program].inputs()[signature.arguments.len()..] {
            captured.push(Var(self.variables.len()));
            self.variables.push(Variable { name: Some(format!("{name}.{}", input.place(None))), ty: input.ty });
        }
        self.functions.insert(name.to_owned(), Function { program, signature: signature.clone(), captured, span });
    }

    /// A call of the function input `name`.
    pub fn apply(&mut self, function: &Function, name: &Name, arguments: &[Expr], span: Span) -> Checked<Typed> {
        let Signature { arguments: types, result } = &function.signature;
        self.note_use(name, function.span, *result);
        if types.len() != arguments.len() {
            let declared = format!("this is {}", function.signature);
            return mistake(wrong_count(name, types.len(), arguments.len(), span).related(function.span, declared));
        }
        let terms = arguments.iter().zip(types).map(|(argument, ty)| self.check(argument, *ty));
        let mut terms = terms.collect::<Checked<Vec<_>>>()?;
        terms.extend(function.captured.iter().map(|variable| self.read(*variable)));
        if self.setting != Setting::Code && self.library[function.program].origin != Origin::FunctionInput {
            self.library.claimed_calls.push((function.program, span));
        }
        Ok(Typed::new(Term::Call(function.program, terms, span), *result, span))
    }

    /// The argument for an input of the type `wanted`.
    pub fn function(&mut self, expr: &Expr, wanted: &Signature) -> Checked<Function> {
        match &expr.kind {
            ExprKind::Function(names, body) => self.lifted_function(names, body, wanted, expr.span),
            ExprKind::Name(name)
                if !self.scope.contains_key(&name.text) || self.program_named(&name.text).is_some() =>
            {
                self.named_function(name, wanted)
            }
            _ => mistake(
                Diagnostic::new(expr.span, format!("mismatched types: expected a function {wanted}, found a value"))
                    .help("give the name of a program, or write a function such as `x -> x * x`"),
            ),
        }
    }

    fn named_function(&mut self, name: &Name, wanted: &Signature) -> Checked<Function> {
        let function = match (self.functions.get(&name.text), self.program_named(&name.text)) {
            (Some(function), _) => function.clone(),
            (None, Some((id, span))) => self.program_as_function(name, id.ok_or(None)?, span)?,
            (None, None) => return self.built_in_as_function(name, wanted),
        };
        self.note_use(name, function.span, function.signature.result);
        if !function.signature.is(wanted) {
            let message = format!("mismatched types: expected {wanted}, found {}", function.signature);
            return mistake(Diagnostic::new(name.span, message).related(function.span, "defined here"));
        }
        Ok(function)
    }

    fn program_as_function(&self, name: &Name, id: ProgramId, span: Span) -> Checked<Function> {
        let program = &self.library[id];
        if matches!(program.nature, Nature::Predicate(_)) {
            return mistake(Diagnostic::new(name.span, format!("`{}` is a predicate, not a function", name.text)));
        }
        refuse_function(program, name)?;
        if !program.function_inputs.is_empty() {
            let error =
                Diagnostic::new(name.span, format!("`{}` takes a function itself, so it cannot be passed", name.text));
            return mistake(error.help(format!("give it its functions here, as in `x -> {}(…, x)`", name.text)));
        }
        let arguments = program.inputs().iter().map(|input| input.ty).collect();
        let signature = Signature { arguments, result: program.result_type() };
        Ok(Function { program: program.entrywise.unwrap_or(id), signature, captured: Vec::new(), span })
    }

    /// `sin` is `x -> sin(x)`.
    fn built_in_as_function(&mut self, name: &Name, wanted: &Signature) -> Checked<Function> {
        let span = name.span;
        let names: Vec<_> =
            (1..=wanted.arguments.len()).map(|number| Name { text: format!("x{number}"), span }).collect();
        let arguments = names.iter().map(|name| Expr { kind: ExprKind::Name(name.clone()), span }).collect();
        let call = Expr { kind: ExprKind::Call(name.clone(), arguments), span };
        let uses = std::mem::take(&mut self.library.uses);
        let function = self.lifted_function(&names, &call, wanted, span);
        self.library.uses = uses;
        function.map_err(|error| error.map(|error| error.label(format!("expected a function {wanted}"))))
    }

    fn lifted_function(&mut self, names: &[Name], body: &Expr, wanted: &Signature, span: Span) -> Checked<Function> {
        if names.len() != wanted.arguments.len() {
            let error = Diagnostic::new(span, "this function has the wrong number of arguments");
            return mistake(error.label(format!("expected a function {wanted}")));
        }
        if let Some(at) = (1..names.len()).find(|at| names[..*at].iter().any(|earlier| earlier.text == names[*at].text))
        {
            return mistake(Diagnostic::new(names[at].span, format!("`{}` is already declared", names[at].text)));
        }
        let captures = self.captures(body, names)?;
        let key = (span, wanted.clone(), captures.functions.iter().map(|(_, function)| function.program).collect());
        let program = match self.library.functions.get(&key) {
            Some(known) => *known,
            None => {
                let arguments: Vec<_> = names.iter().zip(wanted.arguments.iter().copied()).collect();
                let returned = |inner: &mut Checker| Ok((inner.check(body, wanted.result)?, wanted.result));
                self.lift(&arguments, &captures, None, span, returned)?
            }
        };
        self.library.functions.insert(key, program);
        Ok(Function { program, signature: wanted.clone(), captured: captures.all(), span })
    }

    /// `lim(p -> -inf. t)`.
    pub fn limit(&mut self, precision: &Name, body: &Expr, span: Span) -> Checked<Typed> {
        if self.is_closed {
            return mistake(Diagnostic::new(span, "an input cannot be a limit").help("write the limit in a program"));
        }
        self.extension(span, "`lim`");
        let captures = self.captures(body, std::slice::from_ref(precision))?;
        let returned = |inner: &mut Checker| inner.infer(body).and_then(|typed| inner.approximation(typed));
        let id = self.lift(&[], &captures, Some(precision), span, returned)?;
        let program = &self.library[id];
        let arguments = captures.all().into_iter().map(|variable| self.read(variable)).collect();
        Ok(Typed::new(Term::Call(program.entrywise.unwrap_or(id), arguments, span), program.result_type(), span))
    }

    fn captures(&self, body: &Expr, bound: &[Name]) -> Checked<Captures> {
        let free = body.free_names(bound);
        let mut variables = Vec::new();
        for (name, binding) in self.scope.iter().filter(|(name, _)| free.contains(&Use::Read(name))) {
            variables.push((Name { text: name.clone(), span: binding.span }, binding.variable.ok_or(None)?));
        }
        let is_used = |name: &str| free.contains(&Use::Read(name)) || free.contains(&Use::Called(name));
        let functions = self.functions.iter().filter(|(name, _)| is_used(name));
        Ok(Captures {
            variables,
            functions: functions.map(|(name, function)| (name.clone(), function.clone())).collect(),
        })
    }

    /// The program with these `arguments` and `captures` as its inputs, which gives what `returned` makes of its text.
    fn lift(
        &mut self,
        arguments: &[(&Name, Type)],
        captures: &Captures,
        precision: Option<&Name>,
        span: Span,
        returned: impl FnOnce(&mut Checker) -> Checked<(Term, Type)>,
    ) -> Checked<ProgramId> {
        self.library.make_room(1, span)?;
        let mut inner = Checker::new(self.library, self.view);
        inner.is_strict = self.is_strict && self.setting == Setting::Code;
        let captured = captures.variables.iter().map(|(name, variable)| (name, self.variables[variable.0].ty));
        for (name, ty) in arguments.iter().copied().chain(captured) {
            inner.bind(name, Some(ty))?;
        }
        for (name, function) in &captures.functions {
            inner.bind_function(name, function.span, &function.signature, function.program);
        }
        let arity = inner.variables.len();
        let precision = precision.map(|name| inner.bind(name, Some(Type::Z))).transpose()?;
        let (returned, ty) = returned(&mut inner)?;
        let result = inner.fresh(ty);
        let variables = inner.variables;
        let blank = Program::blank(self.library.name_of_text(span), span, Origin::Lifted, Vec::new(), ty);
        let id = self.library.add(Program { variables, arity, precision, returned, result, ..blank });
        self.library.complete(id)?;
        Ok(id)
    }
}

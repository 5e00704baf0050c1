//! The typing context Γ, and what every rule shares.

use super::functions::Function;
use super::library::{Library, View};
use super::recursion::Descent;
use crate::ir::{Definition, ProgramId, Term, Type, Var, Variable};
use crate::number::Int;
use crate::syntax::ast::Name;
use crate::syntax::{Diagnostic, Span};
use indexmap::IndexMap;

/// The error, or `None` if it only follows from one that has been reported.
pub type Checked<T> = Result<T, Option<Box<Diagnostic>>>;

pub fn mistake<T>(diagnostic: Box<Diagnostic>) -> Checked<T> {
    Err(Some(diagnostic))
}

/// Where a term stands, which decides what its names mean.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Setting {
    Code,
    /// In `requires`, `ensures` or `realizes`, where inputs have their initial values.
    Contract,
    /// In a loop's hint or an `assert`.
    Hint,
}

pub struct Binding {
    /// `None` if the declaration was in error.
    pub variable: Option<Var>,
    pub span: Span,
    /// Set while it counts for a `for` loop.
    pub counts_for: Option<Span>,
}

/// The variables whose values on entry to a loop its hints speak of.
pub struct EntryValues {
    /// How many variables there were before the hints.
    pub visible: usize,
    /// The variable that keeps the value of each.
    pub copies: std::collections::BTreeMap<Var, Var>,
}

pub struct Checker<'a> {
    pub library: &'a mut Library,
    pub view: View,
    pub variables: Vec<Variable>,
    pub scope: IndexMap<String, Binding>,
    pub functions: IndexMap<String, Function>,
    /// The variables declared in the blocks that are open, outermost first.
    pub locals: Vec<Var>,
    /// Names whose blocks have ended, to explain a late use.
    pub ended: IndexMap<String, Span>,
    pub parameter_count: usize,
    pub setting: Setting,
    /// Whether `--strict` speaks of this code. It does not of the body of a function or a limit in a claim.
    pub is_strict: bool,
    /// Whether this is the value of an input, which can make no program.
    pub is_closed: bool,
    /// Set in a recursive program that has a `variant`.
    pub descent: Option<Descent>,
    /// Set in the hints of a loop.
    pub entry_values: Option<EntryValues>,
}

impl<'a> Checker<'a> {
    pub fn new(library: &'a mut Library, view: View) -> Checker<'a> {
        Checker {
            is_strict: library.strict,
            library,
            view,
            functions: IndexMap::new(),
            variables: Vec::new(),
            scope: IndexMap::new(),
            locals: Vec::new(),
            ended: IndexMap::new(),
            parameter_count: 0,
            setting: Setting::Code,
            is_closed: false,
            descent: None,
            entry_values: None,
        }
    }

    pub fn constant_named(&self, name: &str) -> Option<(Option<Int>, Span)> {
        let (position, _, constant) = self.library.constants.get_full(name)?;
        (position < self.view.constants).then(|| constant.clone())
    }

    pub fn program_named(&self, name: &str) -> Option<(Option<ProgramId>, Span)> {
        let (position, _, program) = self.library.callable.get_full(name)?;
        (position < self.view.callable).then_some(*program)
    }

    /// The term for a variable. In a program's own claims, an input has its initial value.
    pub fn read(&self, variable: Var) -> Term {
        let is_initial = self.setting == Setting::Contract && variable.0 < self.parameter_count;
        if is_initial { Term::Initial(variable) } else { Term::Variable(variable) }
    }

    /// Notes an error and goes on, so that one run shows them all.
    pub fn recover<T>(&mut self, checked: Checked<T>) -> Option<T> {
        checked.map_err(|error| self.library.errors.extend(error.map(|error| *error))).ok()
    }

    /// Notes that `name` refers to what is declared at `span`.
    pub fn note_use(&mut self, name: &Name, span: Span, ty: Type) {
        self.library.uses.insert(name.span, Definition { span, ty });
    }

    /// Refuses `what` under `--strict`. Claims are not part of the program, so they are free.
    pub fn extension(&mut self, span: Span, what: &str) {
        if self.is_strict && self.setting == Setting::Code {
            let error = Diagnostic::new(span, format!("{what} is outside the paper's ERC₀"));
            self.library.errors.push(*error.label("refused by --strict"));
        }
    }

    /// A variable that no name refers to.
    pub fn fresh(&mut self, ty: Type) -> Var {
        self.variables.push(Variable { name: None, ty });
        Var(self.variables.len() - 1)
    }

    /// A variable that no name refers to, and that ends with the current block.
    pub fn fresh_local(&mut self, ty: Type) -> Var {
        let variable = self.fresh(ty);
        self.locals.push(variable);
        variable
    }

    /// Adds `name` to the context. Without a type, its later uses raise no further errors.
    pub fn declare(&mut self, name: &Name, ty: Option<Type>) -> Checked<Var> {
        self.refuse_shadowing(name)?;
        self.bind(name, ty)
    }

    pub fn refuse_shadowing(&self, name: &Name) -> Checked<()> {
        let variable = self.scope.get(&name.text).map(|binding| binding.span);
        let function = self.functions.get(&name.text).map(|function| function.span);
        let Some(earlier) = variable.or(function).or_else(|| Some(self.constant_named(&name.text)?.1)) else {
            return Ok(());
        };
        let error = Diagnostic::new(name.span, format!("`{}` is already declared", name.text));
        let help = format!("names may not shadow: pick another, or assign with `{} := …`", name.text);
        mistake(error.related(earlier, "first declared here").help(help))
    }

    /// Adds `name` to the context, where it may hide a constant.
    pub fn bind(&mut self, name: &Name, ty: Option<Type>) -> Checked<Var> {
        let variable = ty.map(|ty| self.fresh_local(ty));
        if let Some(variable) = variable {
            self.variables[variable.0].name = Some(name.text.clone());
            self.note_use(name, name.span, self.variables[variable.0].ty);
        }
        self.scope.insert(name.text.clone(), Binding { variable, span: name.span, counts_for: None });
        variable.ok_or(None)
    }

    /// Runs `within` in a block of its own, and gives the variables that end with it.
    pub fn scoped<T>(&mut self, within: impl FnOnce(&mut Self) -> T) -> (T, Vec<Var>) {
        let (names, locals) = (self.scope.len(), self.locals.len());
        let result = crate::syntax::with_stack(|| within(self));
        self.ended.extend(self.scope.drain(names..).map(|(name, binding)| (name, binding.span)));
        (result, self.locals.split_off(locals))
    }

    pub fn within<T>(&mut self, setting: Setting, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.setting, setting);
        let result = check(self);
        self.setting = outer;
        result
    }

    pub fn unknown_name(&self, name: &str, span: Span) -> Box<Diagnostic> {
        if self.functions.contains_key(name) {
            return Diagnostic::new(span, format!("`{name}` is a function, not a value")).help(format!(
                "call it, as in `{name}(…)`, or pass it to a program; functions are not stored or returned"
            ));
        }
        let error = Diagnostic::new(span, format!("cannot find `{name}` in this scope")).label("not declared");
        if let Some(declared) = self.ended.get(name) {
            return match self.setting {
                Setting::Contract => error.help("a program's claims speak only of its inputs, `p` and `result`"),
                Setting::Code | Setting::Hint => error.related(*declared, "this declaration ended with its block"),
            };
        }
        match name {
            "result" => error.help("`result` is the returned value, and exists only in `ensures`"),
            "pi" | "π" => error.help("π is written `pi()`"),
            "inf" => error.help("a range is finite; an infinite series is a limit of sums, `lim(p -> -inf. sum(…))`"),
            "p" => {
                error.help("`p` is the precision of a limit program: add `as p -> -inf` after the term that it returns")
            }
            "e" => error.help("Euler's number is written `exp(1)`, and its powers `exp(x)`"),
            _ if self.program_named(name).is_some() => error.help(format!("call the program: `{name}(…)`")),
            _ => {
                let names = self
                    .scope
                    .keys()
                    .chain(self.library.constants.keys().take(self.view.constants))
                    .map(String::as_str);
                error.suggesting(name, names.chain(["true", "false", "unknown"]))
            }
        }
    }
}

//! The typing context Γ, and what every rule shares.

use crate::ir::{Definition, Program, Sort, Term, Type, Value, Var, Variable};
use crate::number::{Int, Rational};
use crate::syntax::ast::Name;
use crate::syntax::{Diagnostic, Span};
use indexmap::IndexMap;

/// The error, or `None` if it only follows from one that has been reported.
pub type Checked<T> = Result<T, Option<Box<Diagnostic>>>;

pub fn mistake<T>(diagnostic: Box<Diagnostic>) -> Checked<T> {
    Err(Some(diagnostic))
}

/// What has been defined above the program being checked. `None` marks a definition that was itself in error.
#[derive(Default)]
pub struct Globals {
    pub constants: IndexMap<String, (Option<Int>, Span)>,
    pub callable: IndexMap<String, (Option<usize>, Span)>,
    /// The names of all programs, to explain a call to one that is defined too late.
    pub all_names: Vec<String>,
    pub strict: bool,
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

pub struct Checker<'a> {
    pub globals: &'a Globals,
    pub programs: &'a [Program],
    pub variables: Vec<Variable>,
    pub scope: IndexMap<String, Binding>,
    /// The variables declared in the blocks that are open, outermost first.
    pub locals: Vec<Var>,
    /// Names whose blocks have ended, to explain a late use.
    pub ended: IndexMap<String, Span>,
    pub parameter_count: usize,
    pub setting: Setting,
    pub errors: Vec<Diagnostic>,
    /// The place of each name that has been resolved, and what it refers to.
    pub uses: Vec<(Span, Definition)>,
}

/// A term with its type.
#[derive(Clone)]
pub struct Typed {
    pub term: Term,
    pub ty: Type,
    pub span: Span,
    /// Whether it is built from integer literals and constants alone, and so is real where its context needs that.
    pub is_flexible: bool,
}

impl Typed {
    pub fn new(term: Term, ty: Type, span: Span) -> Typed {
        Typed { term, ty, span, is_flexible: false }
    }

    pub fn integer(value: Int, is_flexible: bool, span: Span) -> Typed {
        Typed { term: Term::Constant(Value::Z(value)), ty: Type::Z, span, is_flexible }
    }

    pub fn constant(&self) -> Option<&Int> {
        let Term::Constant(Value::Z(value)) = &self.term else { return None };
        Some(value)
    }

    /// The term, if it has or can take the type `wanted`.
    pub fn at(self, wanted: Type) -> Checked<Term> {
        if self.ty.is(wanted) {
            return Ok(self.term);
        }
        if self.is_flexible && wanted.sort() == Sort::R && self.ty.length() == wanted.length() {
            return Ok(as_real(self.term));
        }
        let error = Diagnostic::new(self.span, format!("mismatched types: expected {wanted}, found {}", self.ty))
            .label(format!("this is {}", self.ty));
        mistake(match (self.ty, wanted) {
            (Type::Z, Type::R) => error.help("an integer does not convert by itself: write `real(…)`"),
            (Type::R, Type::Z) => error.help(
                "`/`, `^`, `? :` and decimals give reals; integers divide with `div`, and a real has no exact rounding",
            ),
            (Type::Z | Type::R, Type::K) => error.help("a number is not a truth value: compare it, as in `0 < x`"),
            (Type::K, Type::Z) => error.help("`choose(not b, b)` is 0 for a false `b`, and 1 for a true one"),
            _ => error,
        })
    }
}

/// A flexible term, which is a constant or an array of constants, read as real.
fn as_real(term: Term) -> Term {
    match term {
        Term::Constant(Value::Z(value)) => Term::Constant(Value::R(Rational::from(&value).into())),
        Term::Array(entries) => Term::Array(entries.into_iter().map(as_real).collect()),
        Term::Repeat(entry, length) => Term::Repeat(as_real(*entry).into(), length),
        Term::Constant(_)
        | Term::Variable(_)
        | Term::Unary(..)
        | Term::Fold(..)
        | Term::Index(..)
        | Term::Choose(..)
        | Term::Conditional(_)
        | Term::Call(..)
        | Term::Let(..)
        | Term::Initial(_)
        | Term::Cases(..) => term,
    }
}

impl<'a> Checker<'a> {
    pub fn new(globals: &'a Globals, programs: &'a [Program]) -> Checker<'a> {
        Checker {
            globals,
            programs,
            variables: Vec::new(),
            scope: IndexMap::new(),
            locals: Vec::new(),
            ended: IndexMap::new(),
            parameter_count: 0,
            setting: Setting::Code,
            errors: Vec::new(),
            uses: Vec::new(),
        }
    }

    /// Notes an error and goes on, so that one run shows them all.
    pub fn recover<T>(&mut self, checked: Checked<T>) -> Option<T> {
        checked.map_err(|error| self.errors.extend(error.map(|error| *error))).ok()
    }

    /// Notes that `name` refers to what is declared at `span`.
    pub fn note_use(&mut self, name: &Name, span: Span, ty: Type) {
        self.uses.push((name.span, Definition { span, ty }));
    }

    /// Refuses `what` under `--strict`. Claims are not part of the program, so they are free.
    pub fn extension(&mut self, span: Span, what: &str) {
        if self.globals.strict && self.setting == Setting::Code {
            let error = Diagnostic::new(span, format!("{what} is outside the paper's ERC₀"));
            self.errors.push(*error.label("refused by --strict"));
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
        let earlier = self.scope.get(&name.text).map(|binding| binding.span);
        if let Some(earlier) = earlier.or_else(|| self.globals.constants.get(&name.text).map(|constant| constant.1)) {
            let error = Diagnostic::new(name.span, format!("`{}` is already declared", name.text));
            let help = format!("names may not shadow: pick another, or assign with `{} := …`", name.text);
            return mistake(error.related(earlier, "first declared here").help(help));
        }
        let variable = ty.map(|ty| self.fresh_local(ty));
        if let Some(variable) = variable {
            self.variables[variable.0].name = Some(name.text.clone());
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
            "p" => error.help("`p` exists in a limit program, one that ends `return … as p -> -inf`"),
            _ if self.globals.callable.contains_key(name) => error.help(format!("call the program: `{name}(…)`")),
            _ => {
                let names = self.scope.keys().chain(self.globals.constants.keys()).map(String::as_str);
                error.suggesting(name, names.chain(["true", "false", "unknown"]))
            }
        }
    }
}

//! The typing rules for programs, and the order of definitions in a file.

use super::checker::{Binding, Checked, Checker, Globals, Setting, mistake};
use super::claims::realizes;
use crate::ir::{Claim, ClaimKind, Command, Nature, Primitive, Program, Term, Traits, Type, Unit, Var, Variable};
use crate::number::Int;
use crate::syntax::ast::{Expr, Item, Name};
use crate::syntax::{Diagnostic, Error, Loaded, Span, ast, closest};
use std::collections::BTreeMap;

/// The most scalars that the variables of one program may hold together.
const MAX_STATE_LENGTH: usize = 8 * super::MAX_ARRAY_LENGTH;

/// The most variables that one program may have, counting those that sugar introduces.
const MAX_VARIABLES: usize = 1 << 14;

/// How a file is to be read.
#[derive(Clone, Debug, Default)]
pub struct Dialect {
    /// Refuse what lies outside the paper's ERC₀ and its abbreviations.
    pub strict: bool,
    /// Values that replace those of the file's constants.
    pub constants: Vec<(String, Int)>,
    pub ignores_unknown_constants: bool,
    /// Implementations for the file's `extern` functions.
    pub primitives: Vec<(String, Primitive)>,
}

impl Dialect {
    fn constant(&self, name: &Name) -> Option<Int> {
        self.constants.iter().rfind(|given| given.0 == name.text).map(|given| given.1.clone())
    }

    fn primitive(&self, name: &Name) -> Option<&Primitive> {
        self.primitives.iter().rfind(|given| given.0 == name.text).map(|given| &given.1)
    }
}

/// What an item adds to those above it. `None` marks one that is in error.
enum Defined<'a> {
    Constant(&'a Name, Option<Int>),
    Callable(Option<Box<Program>>),
}

/// Types all that it can of a file, and gives the mistakes in the rest.
///
/// If the file has any mistake, of syntax or of types, the unit is only good for looking up names, and must not be run.
pub fn check_partly(Loaded { sources, items }: Loaded, dialect: &Dialect) -> (Unit, Vec<Diagnostic>) {
    let all_names = items.iter().filter_map(name_of).map(|name| name.text.clone()).collect();
    let mut globals = Globals { all_names, strict: dialect.strict, ..Globals::default() };
    let mut programs = Vec::new();
    let mut errors = Vec::new();
    let mut uses = BTreeMap::new();
    for item in &items {
        let mut checker = Checker::new(&globals, &programs);
        let defined = match item {
            Item::Import(_) => continue,
            Item::Const(name, value) => {
                let value = checker.constant(value);
                Defined::Constant(name, dialect.constant(name).or(checker.recover(value)))
            }
            Item::Program(written) => {
                let program = checker.program(written);
                Defined::Callable(checker.recover(program).map(Box::new))
            }
            Item::Declaration(written) => {
                let primitive = written.name.as_ref().and_then(|name| dialect.primitive(name));
                let program = checker.declaration(written, primitive);
                Defined::Callable(checker.recover(program).map(Box::new))
            }
        };
        errors.extend(checker.errors);
        uses.extend(checker.uses);
        match defined {
            Defined::Constant(name, value) => {
                errors.extend(defined_twice(name, globals.constants.insert(name.text.clone(), (value, name.span))));
            }
            Defined::Callable(program) => {
                let id = program.is_some().then_some(programs.len());
                programs.extend(program.map(|program| *program));
                if let Some(name) = name_of(item) {
                    errors.extend(defined_twice(name, globals.callable.insert(name.text.clone(), (id, name.span))));
                }
            }
        }
    }
    let constants = globals.constants.into_iter().filter_map(|(name, (value, _))| Some((name, value?))).collect();
    (Unit { sources, constants, programs, uses }, errors)
}

/// Type-checks a file. Any mistake is an error.
pub fn check_items(loaded: Loaded, dialect: &Dialect) -> Result<Unit, Error> {
    let (mut unit, errors) = check_partly(loaded, dialect);
    if !errors.is_empty() {
        return Err(Error::at(&unit.sources, errors));
    }
    let constants = || unit.constants.iter().map(|(name, _)| name.as_str());
    if !dialect.ignores_unknown_constants
        && let Some((name, _)) = dialect.constants.iter().find(|given| !constants().any(|name| name == given.0))
    {
        let help = match closest(name, constants()) {
            Some(meant) => format!("did you mean `{meant}`?"),
            None => format!("`--const` overrides a line such as `const {name} = 3`"),
        };
        return Err(Error::with_help(format!("there is no constant `{name}` to set"), help));
    }
    for id in 0..unit.programs.len() {
        if let Nature::Predicate(definition) = &unit.programs[id].nature {
            unit.programs[id].traits.needs_proof = definition.as_ref().is_none_or(|formula| formula.needs_proof(&unit));
        }
    }
    let is_declared = |name: &String| {
        unit.programs.iter().any(|program| program.name == *name && matches!(program.nature, Nature::Extern(_)))
    };
    match dialect.primitives.iter().find(|primitive| !is_declared(&primitive.0)) {
        Some((name, _)) => Err(Error::with_help(
            format!("the primitive `{name}` is not declared"),
            format!("declare it, as in `extern {name}(x : R) : R`"),
        )),
        None => Ok(unit),
    }
}

fn name_of(item: &Item) -> Option<&Name> {
    match item {
        Item::Program(program) => program.name.as_ref(),
        Item::Declaration(declaration) => declaration.name.as_ref(),
        Item::Import(_) | Item::Const(..) => None,
    }
}

fn defined_twice<T>(name: &Name, earlier: Option<(T, Span)>) -> Option<Diagnostic> {
    let error = Diagnostic::new(name.span, format!("`{}` is defined twice", name.text));
    Some(*error.related(earlier?.1, "first defined here"))
}

/// Types the value of an input, which may use the built-in functions and the constants of `unit`.
///
/// It gives the term, its own type and the number of variables that it needs.
pub fn check_closed_term(unit: &Unit, expr: &Expr, wanted: Type) -> Result<(Term, Type, usize), Box<Diagnostic>> {
    let constants = unit.constants.iter().map(|(name, value)| (name.clone(), (Some(value.clone()), expr.span)));
    let globals = Globals { constants: constants.collect(), ..Globals::default() };
    let mut checker = Checker::new(&globals, &[]);
    let checked = checker.infer(expr).and_then(|typed| Ok((typed.ty, typed.at(wanted)?)));
    match checked {
        Ok((ty, term)) => Ok((term, ty, checker.variables.len())),
        Err(error) => Err(error.unwrap_or_else(|| Diagnostic::new(expr.span, "this is not a value"))),
    }
}

impl Checker<'_> {
    fn constant(&mut self, value: &Expr) -> Checked<Int> {
        let error = || {
            Diagnostic::new(value.span, "a constant must be an integer that is known before the program runs")
                .help("build it from integers and earlier constants with `+ - * div mod abs min max`")
        };
        self.infer(value)?.constant().cloned().ok_or_else(|| Some(error()))
    }

    fn program(&mut self, written: &ast::Program) -> Checked<Program> {
        let arity = self.parameters(&written.parameters);
        let precision = written.precision.as_ref().map(|name| self.declare(name, Some(Type::Z)));
        let precision = precision.and_then(|variable| self.recover(variable));
        self.parameter_count = self.variables.len();
        let ((body, returned), _) = self.scoped(|checker| (checker.commands(&written.body), checker.returned(written)));
        let returned = self.recover(returned);
        let result = self.fresh(returned.as_ref().map_or(Type::Z, |returned| returned.1));
        let mut claims = Vec::new();
        for claim in &written.claims {
            let claim = self.scoped(|checker| checker.contract(claim, result, returned.is_some(), precision)).0;
            claims.extend(self.recover(claim));
        }
        if self.variables.len() > MAX_VARIABLES {
            return mistake(Diagnostic::new(
                written.header,
                format!("this program has more than {MAX_VARIABLES} variables"),
            ));
        }
        let length = |variable: &Variable| variable.ty.length().unwrap_or(1);
        if self.variables.iter().map(length).sum::<usize>() > MAX_STATE_LENGTH {
            let message = format!("this program's variables hold more than the limit of {MAX_STATE_LENGTH} numbers");
            return mistake(Diagnostic::new(written.header, message));
        }
        let (requires, ensures): (Vec<_>, Vec<_>) =
            claims.into_iter().partition(|claim| claim.kind == ClaimKind::Requires);
        let is_fixed = |target: &&Term| precision.is_some_and(|precision| !target.part().mentions(precision));
        let mut program = Program {
            name: written.name.as_ref().map_or("main", |name| &name.text).to_owned(),
            header: written.header,
            nature: Nature::Code,
            variables: std::mem::take(&mut self.variables),
            arity: arity.ok_or(None)?,
            precision,
            realizes: ensures.iter().filter_map(Claim::realized).find(is_fixed).cloned(),
            requires,
            ensures,
            body,
            returned: returned.ok_or(None)?.0,
            return_span: written.return_span,
            result,
            traits: Traits::default(),
        };
        program.traits = self.traits(&program);
        Ok(program)
    }

    /// Declares the inputs, and counts them unless one is in error.
    pub(super) fn parameters(&mut self, parameters: &[(Vec<Name>, ast::Type)]) -> Option<usize> {
        let mut sound = true;
        for (names, written) in parameters {
            let ty = self.ty(written).and_then(|ty| match ty {
                Type::K => {
                    mistake(Diagnostic::new(written.span, "an input cannot be a Kleenean").help("pass an integer"))
                }
                ty => Ok(ty),
            });
            let ty = self.recover(ty);
            for name in names {
                let declared = self.declare(name, ty);
                sound &= self.recover(declared).is_some();
            }
        }
        sound.then_some(self.variables.len())
    }

    fn returned(&mut self, written: &ast::Program) -> Checked<(Term, Type)> {
        let typed = self.infer(&written.result)?;
        if written.precision.is_some() {
            return Ok((typed.at(Type::R)?, Type::R));
        }
        if typed.ty != Type::Z {
            self.extension(typed.span, &format!("returning {} from a program without `as p -> -inf`", typed.ty));
        }
        Ok((typed.term, typed.ty))
    }

    pub(super) fn contract(
        &mut self,
        claim: &ast::Claim,
        result: Var,
        is_typed: bool,
        precision: Option<Var>,
    ) -> Checked<Claim> {
        match (claim.kind, precision) {
            (ast::ClaimKind::Requires, _) => {
                self.claim(ClaimKind::Requires, Setting::Contract, &claim.body, claim.span)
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
                checked
            }
            (ast::ClaimKind::Realizes, Some(precision)) => {
                let target = self.within(Setting::Contract, |checker| checker.check(&claim.body, Type::R))?;
                Ok(realizes(result, target, precision, claim.span))
            }
            (ast::ClaimKind::Realizes, None) => mistake(
                Diagnostic::new(claim.span, "only a limit program can realize a real")
                    .help("end the program with `as p -> -inf`, or write `ensures result = …`"),
            ),
        }
    }

    fn traits(&self, program: &Program) -> Traits {
        let mut traits = Traits::default();
        for term in program.terms() {
            traits.reads_precision |= program.precision.is_some_and(|precision| term.part().mentions(precision));
            traits.is_multivalued |= program.precision.is_none() && term.is_multivalued(self.programs);
            traits.callees.extend(term.part().calls().into_iter().map(|(callee, _)| callee));
        }
        traits.has_loop = traits.callees.iter().any(|callee| self.programs[callee.0].traits.has_loop);
        Command::walk(&program.body, &mut |command| traits.has_loop |= matches!(command, Command::While(_)));
        traits
    }
}

//! The order of definitions in a file, and the values that a question gives to its inputs.

use super::checker::{Checked, Checker};
use super::library::{Library, Parameter};
use crate::ir::{GivenFunctions, Nature, Origin, Primitive, ProgramId, Term, Type, Unit};
use crate::number::Int;
use crate::syntax::ast::{Declared, Expr, Item, Name};
use crate::syntax::{Diagnostic, Error, Loaded, Span, closest, parse_function};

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

impl Library {
    fn of(loaded: &Loaded, dialect: &Dialect) -> Library {
        let all_names = loaded.items.iter().filter_map(name_of).map(|name| name.text.clone()).collect();
        let mut library =
            Library { sources: loaded.sources.clone(), strict: dialect.strict, all_names, ..Library::default() };
        let is_recursive = |item: &Item| matches!(item, Item::Program(program) if program.recursion.is_some());
        let file_of = |item: &Item| name_of(item).map(|name| loaded.sources.file(name.span).start);
        for items in loaded.items.chunk_by(|a, b| is_recursive(a) && is_recursive(b) && file_of(a) == file_of(b)) {
            let view = library.view();
            let mut checker = Checker::new(&mut library, view);
            match &items[0] {
                Item::Import(_) => {}
                Item::Const(name, value) => {
                    let value = checker.constant(value);
                    let value = dialect.constant(name).or(checker.recover(value));
                    let earlier = library.constants.insert(name.text.clone(), (value, name.span));
                    library.errors.extend(defined_twice(name, earlier));
                }
                Item::Declaration(written) => {
                    let primitive = written.name.as_ref().and_then(|name| dialect.primitive(name));
                    let program = checker.declaration(written, primitive);
                    let id = checker.recover(program).map(|program| checker.library.add(program));
                    checker.library.name(written.name.as_ref(), id);
                    if let (Some(id), Declared::Function(_, variant, Some(body))) = (id, &written.declared) {
                        let defined = checker.define_function(id, variant.as_ref(), body);
                        checker.recover(defined);
                    }
                }
                Item::Program(written) if written.recursion.is_none() => {
                    let id = library.declare(written, view, None).filter(|id| library.define_written(*id));
                    library.name(written.name.as_ref(), id);
                }
                Item::Program(first) => library.group(items, first.header),
            }
        }
        library
    }

    /// Defines `recursive` programs that stand next to each other. Each sees them all.
    fn group(&mut self, items: &[Item], group: Span) {
        let mut view = self.view();
        view.callable += items.len();
        let mut members = Vec::new();
        for item in items {
            let Item::Program(written) = item else { unreachable!("only programs are recursive") };
            let id = self.declare(written, view, Some(group));
            self.name(written.name.as_ref(), id);
            members.extend(id);
        }
        for id in members {
            self.define_written(id);
        }
    }

    fn name(&mut self, name: Option<&Name>, id: Option<ProgramId>) {
        if let Some(name) = name {
            let earlier = self.callable.insert(name.text.clone(), (id, name.span));
            self.errors.extend(defined_twice(name, earlier));
        }
    }

    fn into_unit(mut self) -> (Unit, Vec<Diagnostic>) {
        self.settle_traits();
        let Library { sources, constants, programs, uses, errors, .. } = self;
        let constants = constants.into_iter().filter_map(|(name, (value, _))| Some((name, value?))).collect();
        let mut unit = Unit { sources, constants, programs, uses, given: None };
        for id in 0..unit.programs.len() {
            let program = &unit.programs[id];
            unit.programs[id].traits.needs_proof = match &program.nature {
                Nature::Predicate(definition) => definition.as_ref().is_none_or(|formula| formula.needs_proof(&unit)),
                Nature::Code if program.origin == Origin::Function => program.returned.part().needs_proof(&unit),
                _ => false,
            };
        }
        (unit, errors)
    }

    /// The instance of `written` for the functions with these `texts`, one for each of its function inputs.
    fn instance_for(&mut self, written: ProgramId, texts: Vec<(String, String)>) -> Checked<GivenFunctions> {
        let template = self.templates[&written].clone();
        let signatures = template.parameters.iter().filter_map(|parameter| match parameter {
            Parameter::Function(signature) => Some(signature),
            Parameter::Value(_) => None,
        });
        let mut functions = Vec::new();
        for (signature, (name, text)) in signatures.zip(&texts) {
            let expr = parse_function(self.sources.add(format!("input {name}"), format!("{name}={text}")))?;
            let view = self.view();
            functions.push(Checker::new(self, view).function(&expr, signature)?.program);
        }
        let instance = self.instance(written, functions.clone(), template.written.header)?;
        for id in [instance].into_iter().chain(self[instance].entrywise) {
            self.programs[id.0].name = self[written].name.clone();
        }
        Ok(GivenFunctions { written, instance, texts, programs: functions })
    }
}

/// Types all that it can of a file, and gives the mistakes in the rest.
///
/// If the file has any mistake, of syntax or of types, the unit is only good for looking up names, and must not be run.
pub fn check_partly(loaded: &Loaded, dialect: &Dialect) -> (Unit, Vec<Diagnostic>) {
    Library::of(loaded, dialect).into_unit()
}

/// Type-checks a file. Any mistake is an error.
pub fn check_items(loaded: &Loaded, dialect: &Dialect) -> Result<Unit, Error> {
    let (unit, errors) = check_partly(loaded, dialect);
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
    let is_declared = |name: &String| {
        unit.programs.iter().any(|program| {
            program.name == *name && program.origin == Origin::Written && matches!(program.nature, Nature::Extern(_))
        })
    };
    match dialect.primitives.iter().find(|primitive| !is_declared(&primitive.0)) {
        Some((name, _)) => Err(Error::with_help(
            format!("the primitive `{name}` is not declared"),
            format!("declare it, as in `extern {name}(x : R) : R`"),
        )),
        None => Ok(unit),
    }
}

/// Type-checks a file that [`check_items`] has passed, with a function for each function input of `written`.
pub fn check_with_functions(
    loaded: &Loaded,
    dialect: &Dialect,
    written: ProgramId,
    texts: Vec<(String, String)>,
) -> Result<Unit, Error> {
    let mut library = Library::of(loaded, dialect);
    let given = library.instance_for(written, texts).map_err(|error| library.errors.extend(error.map(|error| *error)));
    let (unit, errors) = library.into_unit();
    match given {
        Ok(given) if errors.is_empty() => Ok(Unit { given: Some(given), ..unit }),
        _ => Err(Error::at(&unit.sources, errors)),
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

    let mut library = Library { constants: constants.collect(), ..Library::default() };
    let view = library.view();
    let mut checker = Checker::new(&mut library, view);
    checker.is_closed = true;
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
                .help("build it from integers and earlier constants with `+ - * div mod abs min max`, or with `^` up to 4,096 bits")
        };
        self.infer(value)?.preferring_integer().constant().cloned().ok_or_else(|| Some(error()))
    }
}

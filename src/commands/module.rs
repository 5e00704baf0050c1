//! A file that has been read and type-checked, and the questions that it answers.

use super::Options;
use super::functions::Typed;
use super::scale::ask_at_scale;
use super::session::Session;
use crate::inputs::Inputs;
use crate::ir::{Primitive, Unit};
use crate::report::Report;
use crate::semantics::Context;
use crate::syntax;
use crate::syntax::{Error, Loaded, normalised};
use crate::typing::Dialect;
use rug::{Integer, Rational};
use std::path::Path;
use std::sync::Arc;

/// Reads files in a way other than the default.
#[derive(Clone, Default)]
pub struct Loader {
    dialect: Dialect,
}

impl Loader {
    /// The default way.
    pub fn new() -> Loader {
        Loader::default()
    }

    /// Refuses what lies outside the paper's ERC₀ and its abbreviations.
    #[must_use]
    pub fn strict(mut self, strict: bool) -> Loader {
        self.dialect.strict = strict;
        self
    }

    /// Overrides the value of a `const`.
    #[must_use]
    pub fn constant(mut self, name: &str, value: impl Into<Integer>) -> Loader {
        self.dialect.constants.push((normalised(name), value.into().into()));
        self
    }

    /// Passes over a value for a constant that the file does not have, where that would be an error.
    #[must_use]
    pub fn ignore_unknown_constants(mut self) -> Loader {
        self.dialect.ignores_unknown_constants = true;
        self
    }

    /// Implements `extern NAME(…) : R`, a member of the paper's F. It gives `None` outside its domain, which is ⊥.
    ///
    /// It is given the scalars of its arguments, with an array's entries in their flat order. A call with a real that
    /// is not known to be a fraction makes the verdict `unknown`. Equal arguments must give equal results.
    #[must_use]
    pub fn function(
        self,
        name: &str,
        function: impl Fn(&[Rational]) -> Option<Rational> + Send + Sync + 'static,
    ) -> Loader {
        self.primitive(
            name,
            Primitive { is_multivalued: false, values: Arc::new(move |arguments| Vec::from_iter(function(arguments))) },
        )
    }

    /// Implements `extern NAME(…) : Z`, a member of the paper's G. It gives every value that a call may have, and none
    /// outside its domain. Its arguments are as for [`Loader::function`].
    #[must_use]
    pub fn multivalued(
        self,
        name: &str,
        function: impl Fn(&[Rational]) -> Vec<Integer> + Send + Sync + 'static,
    ) -> Loader {
        let values = move |arguments: &[Rational]| function(arguments).into_iter().map(Rational::from).collect();
        self.primitive(name, Primitive { is_multivalued: true, values: Arc::new(values) })
    }

    fn primitive(mut self, name: &str, primitive: Primitive) -> Loader {
        self.dialect.primitives.push((normalised(name), primitive));
        self
    }

    /// Reads and type-checks a file with its imports. `-` is standard input.
    pub fn load(&self, path: impl AsRef<Path>) -> Result<Module, Error> {
        self.read(path.as_ref(), None)
    }

    /// Type-checks a text. Its imports are relative to the working directory.
    pub fn parse(&self, text: &str) -> Result<Module, Error> {
        self.read(Path::new("<text>"), Some(text))
    }

    fn read(&self, path: &Path, text: Option<&str>) -> Result<Module, Error> {
        self.check(syntax::load(path, text)?)
    }

    pub(crate) fn check(&self, loaded: Loaded) -> Result<Module, Error> {
        Ok(Module { typed: Arc::new(Typed::new(loaded, &self.dialect)?) })
    }
}

/// A well-typed ERC file with its imports.
///
/// Each question gives an [`Error`] if the inputs or options are wrong, and otherwise a [`Report`] with the verdict.
#[derive(Clone)]
pub struct Module {
    typed: Arc<Typed>,
}

impl Module {
    /// Reads and type-checks a file. A [`Loader`] offers other ways to.
    pub fn load(path: impl AsRef<Path>) -> Result<Module, Error> {
        Loader::new().load(path)
    }

    /// Type-checks a text.
    pub fn parse(text: &str) -> Result<Module, Error> {
        Loader::new().parse(text)
    }

    /// What is the set of all outcomes, and is ⊥ in it?
    pub fn explore(&self, inputs: &Inputs, options: &Options) -> Result<Report, Error> {
        ask_at_scale(&self.typed, "explore", inputs, options, |session| {
            session.explore(inputs).map(|report| report.read_in(options.powerdomain))
        })
    }

    /// What are W⁽⁰⁾ ⊑ W⁽¹⁾ ⊑ …, and where does the chain become stationary?
    pub fn chain(&self, inputs: &Inputs, options: &Options) -> Result<Report, Error> {
        Session::ask(&self.unit_for(inputs, options)?, "chain", options, |session| session.chain(inputs))
    }

    /// Does the program terminate and keep its claims, on every path, for these inputs?
    pub fn check(&self, inputs: &Inputs, options: &Options) -> Result<Report, Error> {
        ask_at_scale(&self.typed, "check", inputs, options, |session| session.check(inputs))
    }

    /// What is one outcome, or the limit to [`Options::digits`] correct decimals?
    pub fn run(&self, inputs: &Inputs, options: &Options) -> Result<Report, Error> {
        Session::ask(&self.unit_for(inputs, options)?, "run", options, |session| session.run(inputs))
    }

    /// Does the program terminate and keep its claims, for all inputs that meet `requires`? It needs a solver.
    pub fn prove(&self, options: &Options) -> Result<Report, Error> {
        Session::ask(&self.typed.unit, "prove", options, |session| session.prove())
    }

    /// How does the denotation of this module's entry, A, relate to that of `other`'s, B?
    pub fn compare(&self, other: &Module, inputs: &Inputs, options: &Options) -> Result<Report, Error> {
        let other_options = Options { entry: options.other_entry.clone().or(options.entry.clone()), ..options.clone() };
        let unit = self.unit_for(inputs, options)?;
        let other_unit = other.typed.with_functions_of(other_options.entry.as_deref(), &unit)?;
        Session::ask(&unit, "compare", options, |session| {
            let Context { budget, settings, .. } = &*session.context;
            let other =
                Session::trying(&other_unit, "compare", &other_options, budget.clone(), settings.countable_choices)?;
            Session { side: Some("B"), ..other }.until_settled(&|other| session.compare(other, inputs))
        })
    }

    /// Is each counterexample of a saved report a real path of this module?
    ///
    /// The module should be loaded with the report's [constants](crate::Scope::constants).
    pub fn replay(&self, saved: &Report, options: &Options) -> Result<Report, Error> {
        let options = Options { precision: saved.scope.precision.unwrap_or(options.precision), ..options.clone() };
        Session::ask(&self.typed.with_saved_functions(options.entry.as_deref(), saved), "replay", &options, |session| {
            session.replay(saved)
        })
    }

    /// The names of its programs, in the order of their definitions.
    pub fn programs(&self) -> impl Iterator<Item = &str> {
        self.typed.unit.programs.iter().filter(|program| program.is_written_code()).map(|program| program.name.as_str())
    }

    /// The names of its constants.
    pub fn constants(&self) -> impl Iterator<Item = &str> {
        self.typed.unit.constants.iter().map(|(name, _)| name.as_str())
    }

    fn unit_for(&self, inputs: &Inputs, options: &Options) -> Result<Arc<Unit>, Error> {
        self.typed.with_functions(options.entry.as_deref(), inputs)
    }
}

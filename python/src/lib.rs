//! The native part of the Python package. It passes texts, which `ercheck/` turns into Python's values.

mod asking;
mod options;
mod primitives;

use asking::Askings;
use ercheck::{Inputs, Loader};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::path::PathBuf;
use std::sync::Arc;

pyo3::create_exception!(ercheck, Error, PyValueError, "A program, an input or an option is wrong.");

fn refused(error: ercheck::Error) -> PyErr {
    let message = error.to_string();
    Error::new_err(message.strip_prefix("error: ").unwrap_or(&message).to_owned())
}

/// A well-typed file.
#[pyclass(frozen)]
struct Module {
    module: ercheck::Module,
    askings: Arc<Askings>,
}

/// An answer, which can be drawn in several ways.
#[pyclass(frozen)]
struct Report(ercheck::Report);

#[pymethods]
impl Module {
    /// Reads `text`, or else the file at `path`. Each primitive has a name, whether it is multi-valued, and a function.
    #[new]
    fn new(
        path: PathBuf,
        text: Option<&str>,
        strict: bool,
        constants: Vec<(String, String)>,
        primitives: Vec<(String, bool, Py<PyAny>)>,
    ) -> PyResult<Module> {
        let askings = Arc::new(Askings::default());
        let mut loader = Loader::new().strict(strict);
        for (name, value) in constants {
            loader = loader.constant(&name, primitives::integer(&value)?);
        }
        for (name, is_multivalued, function) in primitives {
            loader = primitives::register(loader, &name, is_multivalued, function, askings.clone());
        }
        let module = text.map_or_else(|| loader.load(path), |text| loader.parse(text)).map_err(refused)?;
        Ok(Module { module, askings })
    }

    fn programs(&self) -> Vec<&str> {
        self.module.programs().collect()
    }

    /// Answers `command`. `compare` has an `other` module, and `replay` a `saved` report.
    fn ask(
        &self,
        command: &str,
        inputs: Vec<(String, String)>,
        options: &Bound<PyDict>,
        other: Option<&Module>,
        saved: Option<&Report>,
    ) -> PyResult<Report> {
        let inputs = inputs.iter().fold(Inputs::new(), |inputs, (name, value)| inputs.with(name, value));
        let (python, options) = (options.py(), options::read(options)?);
        let module = &self.module;
        let question = || match (command, other, saved) {
            ("explore", ..) => module.explore(&inputs, &options),
            ("chain", ..) => module.chain(&inputs, &options),
            ("check", ..) => module.check(&inputs, &options),
            ("run", ..) => module.run(&inputs, &options),
            ("prove", ..) => module.prove(&options),
            ("compare", Some(other), _) => module.compare(&other.module, &inputs, &options),
            ("replay", _, Some(saved)) => module.replay(&saved.0, &options),
            _ => Err(ercheck::Error::new(format!("there is no command `{command}`"))),
        };
        let modules: Vec<_> = [self].into_iter().chain(other).map(|module| &*module.askings).collect();
        asking::ask(python, &modules, &options.monitor, question)?.map(Report).map_err(refused)
    }
}

#[pymethods]
impl Report {
    #[new]
    fn new(json: &str) -> PyResult<Report> {
        ercheck::Report::from_json(json).map(Report).map_err(refused)
    }

    fn text(&self) -> String {
        self.0.to_string()
    }

    fn json(&self) -> String {
        self.0.to_json()
    }

    fn html(&self) -> String {
        self.0.to_html()
    }

    fn svg(&self) -> Option<String> {
        self.0.to_svg()
    }

    fn dot(&self) -> Option<String> {
        Some(self.0.graph.as_ref()?.to_dot())
    }
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("Error", module.py().get_type::<Error>())?;
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<Module>()?;
    module.add_class::<Report>()
}

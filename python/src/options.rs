//! Keyword arguments as options.

use crate::{Error, refused};
use ercheck::{Options, Secret, SolverKind};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use serde::de::DeserializeOwned;
use std::time::Duration;

/// A value by the name that it has in JSON.
fn named<T: DeserializeOwned>(value: &Bound<PyAny>) -> PyResult<T> {
    serde_json::from_value(value.extract::<String>()?.into()).map_err(|cause| Error::new_err(cause.to_string()))
}

fn seconds(value: &Bound<PyAny>) -> PyResult<Duration> {
    Duration::try_from_secs_f64(value.extract()?).map_err(|cause| Error::new_err(cause.to_string()))
}

fn solver(value: &Bound<PyAny>) -> PyResult<SolverKind> {
    match value.extract::<String>()?.as_str() {
        "z3" => Ok(SolverKind::Z3),
        "cvc5" => Ok(SolverKind::Cvc5),
        other => Err(Error::new_err(format!("`{other}` is not z3 or cvc5"))),
    }
}

fn set(options: &mut Options, name: &str, value: &Bound<PyAny>) -> PyResult<()> {
    match name {
        "entry" => options.entry = value.extract()?,
        "entry_b" => options.other_entry = value.extract()?,
        "precision" => options.precision = value.extract()?,
        "unroll" => options.unroll = value.extract()?,
        "threads" => options.threads = value.extract()?,
        "max_states" => options.max_states = value.extract()?,
        "max_memory" => options.max_memory = value.extract()?,
        "max_boxes" => options.max_boxes = value.extract()?,
        "max_bits" => options.max_bits = value.extract()?,
        "timeout" => options.timeout = Some(seconds(value)?),
        "digits" => options.digits = value.extract()?,
        "decimals" => options.decimals = value.extract()?,
        "seed" => options.seed = value.extract()?,
        "trace" => options.trace = value.extract()?,
        "all" => options.all = value.extract()?,
        "illustrate" => options.illustrate = value.extract()?,
        "powerdomain" => options.powerdomain = named(value)?,
        "order" => options.order = named(value)?,
        "reference" => options.reference = value.extract()?,
        "partial" => options.partial = value.extract()?,
        "fair" => options.fair = value.extract()?,
        "solver" => options.solver = solver(value)?,
        "workers" => options.workers = value.extract()?,
        "secret" => options.secret = Some(Secret::new(value.extract::<String>()?).map_err(refused)?),
        "spread_at" => options.spread_at = value.extract()?,
        "checkpoint" => options.checkpoint = value.extract()?,
        "checkpoint_every" => options.checkpoint_every = Some(seconds(value)?),
        "resume" => options.resume = value.extract()?,
        _ => {
            return Err(PyTypeError::new_err(
                "there is no such option; the inputs go in a dict, as in explore({'x': 1})",
            ));
        }
    }
    Ok(())
}

/// An option that is `None` keeps its default.
pub fn read(given: &Bound<PyDict>) -> PyResult<Options> {
    let python = given.py();
    let mut options = Options::default();
    options.argues_divergence = true;
    for (name, value) in given.iter().filter(|(_, value)| !value.is_none()) {
        let name: String = name.extract()?;
        let named =
            |error: PyErr| PyErr::from_type(error.get_type(python), format!("`{name}`: {}", error.value(python)));
        set(&mut options, &name, &value).map_err(named)?;
    }
    Ok(options)
}

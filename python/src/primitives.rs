//! Primitives that are written in Python. Numbers pass in hexadecimal, which Python converts at any length.

use crate::asking::Askings;
use ercheck::{Integer, Loader, Rational};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use std::sync::Arc;

pub fn integer(hexadecimal: &str) -> PyResult<Integer> {
    Integer::from_str_radix(hexadecimal, 16).map_err(|cause| PyValueError::new_err(cause.to_string()))
}

/// `function` takes a list of fractions and gives one, each as a numerator and a denominator.
fn call(python: Python, function: &Py<PyAny>, arguments: &[Rational]) -> PyResult<Vec<Rational>> {
    let arguments: Vec<_> =
        arguments.iter().map(|x| (x.numer().to_string_radix(16), x.denom().to_string_radix(16))).collect();
    let values: Vec<(String, String)> = function.call1(python, (arguments,))?.extract(python)?;
    let fraction = |(numerator, denominator): &(String, String)| match integer(denominator)? {
        denominator if denominator > 0 => Ok(Rational::from((integer(numerator)?, denominator))),
        _ => Err(PyValueError::new_err("a denominator must be positive")),
    };
    values.iter().map(fraction).collect()
}

pub fn register(
    loader: Loader,
    name: &str,
    is_multivalued: bool,
    function: Py<PyAny>,
    askings: Arc<Askings>,
) -> Loader {
    let values = move |arguments: &[Rational]| {
        Python::attach(|python| {
            call(python, &function, arguments).map_err(|error| askings.fail(python, &error)).unwrap_or_default()
        })
    };
    if is_multivalued {
        loader.multivalued(name, move |arguments| {
            values(arguments).into_iter().map(|value| value.into_numer_denom().0).collect()
        })
    } else {
        loader.function(name, move |arguments| values(arguments).pop())
    }
}

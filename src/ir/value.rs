//! ERC's data types and their elements.

use super::Sort;
use crate::number::{Int, Kleeneans, Real};
use serde::{Deserialize, Serialize};
use std::fmt;
use std::sync::Arc;

/// A data type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Scalar(Sort),
    /// `rows` is known for an array that was declared or written as a matrix. It only serves `A[i, j]`.
    Array {
        entry: Sort,
        length: usize,
        rows: Option<usize>,
    },
}

impl Type {
    pub const K: Type = Type::Scalar(Sort::K);
    pub const Z: Type = Type::Scalar(Sort::Z);
    pub const R: Type = Type::Scalar(Sort::R);

    /// The sort of a scalar, or of an array's entries.
    pub fn sort(self) -> Sort {
        let (Type::Scalar(sort) | Type::Array { entry: sort, .. }) = self;
        sort
    }

    /// The same shape with entries of another sort.
    pub fn with_sort(self, entry: Sort) -> Type {
        match self {
            Type::Scalar(_) => Type::Scalar(entry),
            Type::Array { length, rows, .. } => Type::Array { entry, length, rows },
        }
    }

    /// The number of entries of an array.
    pub fn length(self) -> Option<usize> {
        match self {
            Type::Scalar(_) => None,
            Type::Array { length, .. } => Some(length),
        }
    }

    pub fn rows(self) -> Option<usize> {
        match self {
            Type::Scalar(_) => None,
            Type::Array { rows, .. } => rows,
        }
    }

    /// Whether the two are one type. `R[m, n]` is `R[m * n]`.
    pub fn is(self, other: Type) -> bool {
        self.sort() == other.sort() && self.length() == other.length()
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Type::Scalar(sort) => write!(f, "{sort:?}"),
            Type::Array { entry, length, rows: None } => write!(f, "{entry:?}[{length}]"),
            Type::Array { entry, length, rows: Some(rows) } => write!(f, "{entry:?}[{rows}, {}]", length / rows),
        }
    }
}

/// An element of a data type.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Value {
    K(Kleeneans),
    Z(Int),
    R(Real),
    Array(Arc<Vec<Value>>),
}

/// The accessors rely on the type checker: a value of another type is a bug in ercheck.
impl Value {
    pub fn array(entries: Vec<Value>) -> Value {
        Value::Array(Arc::new(entries))
    }

    pub fn kleeneans(&self) -> Kleeneans {
        let Value::K(value) = self else { unreachable!("{self:?} was typed K") };
        *value
    }

    pub fn int(&self) -> &Int {
        let Value::Z(value) = self else { unreachable!("{self:?} was typed Z") };
        value
    }

    pub fn real(&self) -> &Real {
        let Value::R(value) = self else { unreachable!("{self:?} was typed R") };
        value
    }

    /// The length of a number that is written out, and 0 for any other value.
    pub fn bits(&self) -> u64 {
        match self {
            Value::Z(value) => value.bits(),
            Value::R(value) => value.as_rational().map_or(0, |exact| exact.bits()),
            Value::K(_) | Value::Array(_) => 0,
        }
    }

    /// The reals among its entries.
    pub fn reals(&self) -> impl Iterator<Item = &Real> {
        self.entries().iter().filter_map(|entry| if let Value::R(real) = entry { Some(real) } else { None })
    }

    /// The value with each real in it replaced.
    pub fn map_reals(&self, replacement: &dyn Fn(&Real) -> Real) -> Value {
        match self {
            Value::R(real) => Value::R(replacement(real)),
            Value::Array(entries) => Value::array(entries.iter().map(|entry| entry.map_reals(replacement)).collect()),
            Value::K(_) | Value::Z(_) => self.clone(),
        }
    }

    /// Whether it is or has a Kleenean that an undecided comparison has left open. It is then no one value.
    pub fn has_open_kleenean(&self) -> bool {
        self.entries().iter().any(|entry| matches!(entry, Value::K(cases) if !cases.is_decided()))
    }

    /// Whether it depends on an input that ranges over a box.
    pub fn varies(&self) -> bool {
        self.reals().any(Real::varies)
    }

    /// The entries of an array, or a scalar by itself.
    pub fn entries(&self) -> &[Value] {
        match self {
            Value::Array(entries) => entries,
            scalar => std::slice::from_ref(scalar),
        }
    }
}

impl From<i64> for Value {
    fn from(value: i64) -> Value {
        Value::Z(value.into())
    }
}

//! A term with its type, and the other types that its context may give it.

use super::checker::{Checked, mistake};
use crate::ir::{Sort, Term, Type, Value};
use crate::number::{Int, Rational};
use crate::syntax::{Diagnostic, Span};

#[derive(Clone)]
pub struct Typed {
    pub term: Term,
    pub ty: Type,
    pub span: Span,
    /// Whether it is built from integer literals and constants alone, and so is real where its context needs that.
    pub is_flexible: bool,
    /// What a real term such as `2^k` means where its context needs Z.
    pub as_integer: Option<Term>,
}

impl Typed {
    pub fn new(term: Term, ty: Type, span: Span) -> Typed {
        Typed { term, ty, span, is_flexible: false, as_integer: None }
    }

    pub fn integer(value: Int, is_flexible: bool, span: Span) -> Typed {
        Typed { is_flexible, ..Typed::new(Term::Constant(Value::Z(value)), Type::Z, span) }
    }

    pub fn constant(&self) -> Option<&Int> {
        let Term::Constant(Value::Z(value)) = &self.term else { return None };
        Some(value)
    }

    pub fn may_be_integer(&self) -> bool {
        self.ty.sort() == Sort::Z || self.as_integer.is_some()
    }

    /// Whether it is Z in every context.
    pub fn must_be_integer(&self) -> bool {
        self.ty.sort() == Sort::Z && !self.is_flexible
    }

    /// Takes out its reading in Z, if it has one. The term keeps its own type.
    pub fn integer_reading(&mut self) -> Option<Typed> {
        match self.as_integer.take() {
            Some(term) => Some(Typed::new(term, self.ty.with_sort(Sort::Z), self.span)),
            None => self.is_flexible.then(|| self.clone()),
        }
    }

    /// The term in Z, if it can be, and otherwise as it is.
    pub fn preferring_integer(mut self) -> Typed {
        self.integer_reading().unwrap_or(self)
    }

    /// The term, if it has or can take the type `wanted`.
    pub fn at(self, wanted: Type) -> Checked<Term> {
        if self.ty.is(wanted) {
            return Ok(self.term);
        }
        match (wanted.sort(), self.as_integer) {
            _ if self.ty.length() != wanted.length() => {}
            (Sort::R, _) if self.is_flexible => return Ok(as_real(self.term)),
            (Sort::Z, Some(term)) => return Ok(term),
            _ => {}
        }
        let error = Diagnostic::new(self.span, format!("mismatched types: expected {wanted}, found {}", self.ty))
            .label(format!("this is {}", self.ty));
        mistake(match (self.ty, wanted) {
            (Type::Z, Type::K) if matches!(self.term, Term::Choose(..) | Term::ChooseIn(_)) => {
                error.help("`choose` gives the index of a true argument, from 0: compare it, as in `choose(…) = 1`")
            }
            (Type::Z, Type::R) => error.help("an integer does not convert by itself: write `real(…)`"),
            (Type::R, Type::Z) => {
                error.help("`/` and decimals give reals; integers divide with `div`, and a real has no exact rounding")
            }
            (Type::Z | Type::R, Type::K) => error.help("a number is not a truth value: compare it, as in `0 < x`"),
            (Type::K, Type::Z) => error.help("`choose(not b, b)` is 0 for a false `b`, and 1 for a true one"),
            _ => error,
        })
    }
}

/// The type at which numbers meet: R if any of them is real, unless one must be Z and all can be.
pub fn common_type<'a>(operands: impl IntoIterator<Item = &'a Typed> + Clone) -> Type {
    let any = |is_so: fn(&Typed) -> bool| operands.clone().into_iter().any(is_so);
    let needs_integers = any(Typed::must_be_integer) && !any(|operand| !operand.may_be_integer());
    if any(|operand| operand.ty.sort() == Sort::R) && !needs_integers { Type::R } else { Type::Z }
}

/// A flexible term, which is a constant or an array of constants, read as real.
fn as_real(term: Term) -> Term {
    match term {
        Term::Constant(Value::Z(value)) => Term::Constant(Value::R(Rational::from(&value).into())),
        Term::Array(entries) => Term::Array(entries.into_iter().map(as_real).collect()),
        Term::Repeat(entry, length) => Term::Repeat(as_real(*entry).into(), length),
        _ => unreachable!("only constants are flexible"),
    }
}

//! The primitive operations. The reference semantics, the engine and the path walker all call these.

use super::{Cause, Certainty, Denotation, Fault, FaultKind};
use crate::budget::StopReason;
use crate::ir::{Binary, Nature, Program, Unary, Value};
use crate::number::{Effort, Int, Kleenean, Kleeneans, MAX_INTEGER_BITS, Rational, Real, Signs};
use crate::syntax::Span;

/// The result of a partial function.
pub enum Applied {
    Value(Value),
    Fails(FaultKind),
    /// It could not be decided whether it fails. If it does not, this is its value.
    Undecided(Value, FaultKind),
    /// The value exists, but is too large to compute.
    TooLarge,
}

impl Applied {
    /// The embedding ‡ of the result into the powerdomain.
    pub fn embedded(self, span: Span) -> Denotation {
        match self {
            Applied::Value(value) => Denotation::unit(value),
            Applied::Fails(kind) => Denotation::fault(kind, span),
            Applied::Undecided(value, kind) => {
                let mut either = Denotation::default();
                either.insert(value, Certainty::Possible);
                either.insert_bottom(Cause::Fault(Fault::new(kind, span)), Certainty::Possible);
                either
            }
            Applied::TooLarge => Denotation::bottom(Cause::Stopped(StopReason::NumberSize)),
        }
    }
}

fn real(value: Real) -> Applied {
    Applied::Value(Value::R(value))
}

fn truth(value: Kleeneans) -> Applied {
    Applied::Value(Value::K(value))
}

fn integer(value: Int) -> Applied {
    if value.bits() > MAX_INTEGER_BITS { Applied::TooLarge } else { Applied::Value(Value::Z(value)) }
}

/// A function that is defined where its argument has one of the signs of `domain`.
fn partial(x: &Real, domain: Signs, fault: FaultKind, effort: &Effort, f: impl FnOnce(&Real) -> Real) -> Applied {
    let signs = x.signs(effort);
    match signs.is(domain) {
        Some(true) => real(f(if signs == Signs::ZERO { &Real::ZERO } else { x })),
        Some(false) => Applied::Fails(fault),
        None => Applied::Undecided(Value::R(f(x)), fault),
    }
}

pub fn unary(operation: Unary, x: &Value, effort: &Effort) -> Applied {
    match operation {
        Unary::Not => truth(x.kleeneans().not()),
        Unary::IntNeg => integer(x.int().neg()),
        Unary::IntAbs => integer(x.int().abs()),
        Unary::ToReal => real(Rational::from(x.int()).into()),
        Unary::Neg => real(x.real().neg()),
        Unary::Abs => real(x.real().abs(effort)),
        Unary::Sqrt => partial(x.real(), Signs::NOT_NEGATIVE, FaultKind::Domain, effort, Real::sqrt),
        Unary::Log => partial(x.real(), Signs::POSITIVE, FaultKind::Domain, effort, |x| x.log(effort)),
        Unary::Exp => real(x.real().exp(effort)),
        Unary::Sin => real(x.real().sin(effort)),
        Unary::Cos => real(x.real().cos(effort)),
        Unary::Atan => real(x.real().atan(effort)),
        Unary::ILog2 if x.real().signs(effort) == Signs::ZERO => Applied::Fails(FaultKind::Domain),
        Unary::ILog2 => x.real().ilog2(effort).map_or(Applied::TooLarge, |log| integer(log.into())),
    }
}

pub fn binary(operation: Binary, a: &Value, b: &Value, effort: &Effort) -> Applied {
    let unless_zero = |x, f: &dyn Fn(&Real) -> Real| partial(x, Signs::NOT_ZERO, FaultKind::DivisionByZero, effort, f);
    match operation {
        Binary::And => truth(a.kleeneans().and(b.kleeneans())),
        Binary::Or => truth(a.kleeneans().or(b.kleeneans())),
        Binary::IntAdd => integer(a.int().add(b.int())),
        Binary::IntSub => integer(a.int().sub(b.int())),
        Binary::IntMul => integer(a.int().mul(b.int())),
        Binary::IntDiv => a.int().div(b.int()).map_or(Applied::Fails(FaultKind::DivisionByZero), integer),
        Binary::IntMod => a.int().rem(b.int()).map_or(Applied::Fails(FaultKind::DivisionByZero), integer),
        Binary::IntMin => integer(a.int().min(b.int()).clone()),
        Binary::IntMax => integer(a.int().max(b.int()).clone()),
        Binary::IntPow if b.int().sign().is_lt() => Applied::Fails(FaultKind::Domain),
        Binary::IntPow => a.int().pow(b.int(), MAX_INTEGER_BITS).map_or(Applied::TooLarge, integer),
        Binary::IntCompare(relation) => truth(relation.signs().meets(a.int().cmp(b.int()).into()).into()),
        Binary::Add => real(a.real().add(b.real())),
        Binary::Sub => real(a.real().sub(b.real())),
        Binary::Mul => real(a.real().mul(b.real())),
        Binary::Div => unless_zero(b.real(), &|divisor| a.real().mul(&divisor.inverse())),
        Binary::Min => real(a.real().min(b.real(), effort)),
        Binary::Max => real(a.real().max(b.real(), effort)),
        Binary::Pow if b.int().sign().is_lt() => unless_zero(a.real(), &|base| base.pow(b.int())),
        Binary::Pow => real(a.real().pow(b.int())),
        Binary::RealPow => real_power(a.real(), b.real(), effort),
        Binary::Root => root(a.real(), b.int(), effort),
        Binary::Given(domain) => partial(b.real(), domain, FaultKind::Domain, effort, |_| a.real().clone()),
        Binary::Less => truth(b.real().compare(a.real(), effort).is_positive()),
        Binary::Greater => truth(a.real().compare(b.real(), effort).is_positive()),
    }
}

fn root(x: &Real, degree: &Int, effort: &Effort) -> Applied {
    if degree.sign().is_le() {
        return Applied::Fails(FaultKind::Domain);
    }
    match degree.to_i64().and_then(|degree| u32::try_from(degree).ok()) {
        Some(degree) if degree.is_multiple_of(2) => {
            partial(x, Signs::NOT_NEGATIVE, FaultKind::Domain, effort, |x| x.root(degree))
        }
        Some(degree) => real(x.root(degree)),
        None => Applied::TooLarge,
    }
}

/// x^y, which is defined where x > 0, and where x = 0 < y.
fn real_power(x: &Real, y: &Real, effort: &Effort) -> Applied {
    let base = x.signs(effort);
    if base == Signs::POSITIVE {
        return real(x.real_power(y, false, effort));
    }
    let exponent = y.signs(effort);
    let may_be_zero = base.meets(Signs::ZERO) && exponent.meets(Signs::POSITIVE);
    let value = match base.meets(Signs::POSITIVE) {
        true => x.real_power(y, may_be_zero, effort),
        false if may_be_zero => Real::ZERO,
        false => return Applied::Fails(FaultKind::Domain),
    };
    let is_defined = !base.meets(Signs::NEGATIVE) && exponent == Signs::POSITIVE;
    if is_defined { real(value) } else { Applied::Undecided(Value::R(value), FaultKind::Domain) }
}

/// What an `extern` function denotes, or `None` for a program with a body. Several values come in ascending order.
pub fn external(program: &Program, arguments: &[Value], effort: &Effort) -> Option<Denotation> {
    let Nature::Extern(primitive) = &program.nature else { return None };
    let exact = |scalar: &Value| match scalar {
        Value::R(real) => Some(real.to_rational(effort)?.to_big().into_owned()),
        Value::K(_) => None,
        integer => Some(Rational::from(integer.int()).to_big().into_owned()),
    };
    let scalars: Option<Vec<_>> = arguments.iter().flat_map(Value::entries).map(exact).collect();
    let Some((primitive, scalars)) = primitive.as_ref().zip(scalars) else {
        return Some(Denotation::bottom(Cause::Stopped(StopReason::Extern)));
    };
    let mut values: Vec<_> = (primitive.values)(&scalars).into_iter().map(Rational::from).collect();
    values.sort();
    let mut set =
        if values.is_empty() { Denotation::fault(FaultKind::Domain, program.header) } else { Denotation::default() };
    for value in values {
        set.insert(
            if primitive.is_multivalued { Value::Z(value.floor()) } else { Value::R(value.into()) },
            Certainty::Certain,
        );
    }
    Some(set)
}

/// The position that `index` names in an array of `length` entries.
pub fn position(index: &Int, length: usize) -> Option<usize> {
    usize::try_from(index.to_i64()?).ok().filter(|position| *position < length)
}

/// The paper's `proj`.
pub fn project(array: &Value, index: &Int) -> Applied {
    let entries = array.entries();
    position(index, entries.len())
        .map_or(Applied::Fails(FaultKind::IndexOutOfRange), |at| Applied::Value(entries[at].clone()))
}

/// The paper's `update`, in place. It is undefined, and gives `None`, for an index out of range.
pub fn update(array: &mut Value, index: &Int, entry: Value) -> Option<usize> {
    let Value::Array(entries) = array else { unreachable!("{array:?} was typed as an array") };
    let at = position(index, entries.len())?;
    std::sync::Arc::make_mut(entries)[at] = entry;
    Some(at)
}

/// The paper's `choose`: the indices of the true arguments, or {⊥} if there is none.
pub fn choose(arguments: &[Kleeneans], span: Span) -> Denotation {
    let mut indices = Denotation::default();
    for (index, argument) in arguments.iter().enumerate().filter(|(_, argument)| argument.may_be(Kleenean::True)) {
        indices.insert((index as i64).into(), Certainty::of(argument.is_decided()));
    }
    if !arguments.contains(&Kleeneans::TRUE) {
        indices.insert_bottom(
            Cause::Fault(Fault::new(FaultKind::NoChoice, span)),
            Certainty::of(indices.values.is_empty()),
        );
    }
    indices
}

/// Whether two integers, or two reals, are equal, if that can be decided.
pub fn are_equal(a: &Value, b: &Value, effort: &Effort) -> Option<bool> {
    match (a, b) {
        (Value::R(a), Value::R(b)) => a.compare(b, effort).is(Signs::ZERO),
        _ => Some(a.int() == b.int()),
    }
}

/// The integer at this position of 0, 1, −1, 2, …: the order in which a countable choice tries them.
pub fn enumerated(position: u64) -> Int {
    let size = position.div_ceil(2).min(i64::MAX as u64) as i64;
    (if position.is_multiple_of(2) { -size } else { size }).into()
}

/// The position of an integer in that order, unless it is very far out.
pub fn position_of(integer: &Int) -> Option<u64> {
    let integer = integer.to_i64()?;
    Some(integer.unsigned_abs().checked_mul(2)? - u64::from(integer > 0))
}

/// Whether a set of numbers has just one member.
pub enum Unanimity<'a> {
    One(&'a Value),
    /// Two certain members that differ.
    Two(&'a Value, &'a Value),
    /// If there is just one, it is among these.
    Undecided(Vec<&'a Value>),
}

pub fn unanimity<'a>(set: &'a Denotation, effort: &Effort) -> Unanimity<'a> {
    let Some(first) = set.values_that_are(Certainty::Certain).next() else {
        let values: Vec<_> = set.values.keys().collect();
        return if values.len() == 1 { Unanimity::One(values[0]) } else { Unanimity::Undecided(values) };
    };
    let mut agree = true;
    for (other, certainty) in &set.values {
        match are_equal(first, other, effort) {
            Some(true) => {}
            Some(false) if certainty.is_certain() => return Unanimity::Two(first, other),
            _ => agree = false,
        }
    }
    if agree { Unanimity::One(first) } else { Unanimity::Undecided(vec![first]) }
}

/// The paper's `Kond` at `unknown`: {x} if both branches are {x}, and {⊥} otherwise.
pub fn join(branches: [&Denotation; 2], span: Span, effort: &Effort) -> Denotation {
    let mut both = branches[0].clone();
    both.include(branches[1], Certainty::Certain);
    let differ = Denotation::fault(FaultKind::BranchesDiffer, span);
    if both.certainly_fails() {
        return differ;
    }
    let candidates = match (unanimity(&both, effort), both.stopped()) {
        (Unanimity::Two(..), _) => return differ,
        // An approximant of a recursion may cut a branch, and the conditional is then cut too.
        _ if both.bottom.get(&Cause::Cut) == Some(&Certainty::Certain) => return Denotation::bottom(Cause::Cut),
        (_, Some(reason)) => return Denotation::bottom(Cause::Stopped(reason)),
        (Unanimity::One(value), _) if !both.has_bottom() => return Denotation::unit(value.clone()),
        (Unanimity::One(value), _) => vec![value],
        (Unanimity::Undecided(values), _) => values,
    };
    let mut either = Denotation::default();
    either.include(&differ, Certainty::Possible);
    either.bottom.extend(both.bottom.get_key_value(&Cause::Cut));
    candidates.into_iter().for_each(|value| either.insert(value.clone(), Certainty::Possible));
    either
}

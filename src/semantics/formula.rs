//! The meaning of claims: classical formulas, evaluated in one state.

use super::primitive::Applied;
use super::{Call, Semantics, primitive};
use crate::budget::StopReason;
use crate::ir::Series;
use crate::ir::{Claim, Formula, Nature, Origin, ProgramId, Quantifier, Term, Type, Value, Var};
use crate::number::{Int, Kleenean, Signs};
use crate::syntax::with_stack;
use std::collections::HashMap;

/// What a formula may come to. It has one member, unless something in it could not be decided.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Truths {
    holds: bool,
    fails: bool,
    undefined: bool,
}

impl Truths {
    pub const TRUE: Truths = Truths { holds: true, fails: false, undefined: false };
    pub const FALSE: Truths = Truths::TRUE.not();
    pub const UNDEFINED: Truths = Truths { holds: false, fails: false, undefined: true };
    const ANY: Truths = Truths { holds: true, fails: true, undefined: true };

    /// Whether the claim is kept, if that is known. One that is undefined is violated.
    pub fn is_kept(self) -> Option<bool> {
        if self == Truths::TRUE { Some(true) } else { (!self.holds).then_some(false) }
    }

    const fn not(self) -> Truths {
        Truths { holds: self.fails, fails: self.holds, undefined: self.undefined }
    }

    /// The conjunction, which looks at each operand only if it must.
    fn all(operands: impl Iterator<Item = Truths>) -> Truths {
        let mut all = Truths::TRUE;
        for next in operands {
            all = Truths {
                holds: next.holds,
                fails: all.fails || next.fails,
                undefined: all.undefined || next.undefined,
            };
            if !all.holds {
                break;
            }
        }
        all
    }

    /// Whether some operand holds, or just one if it `is_unique`. An undefined one counts only if none holds.
    fn unordered(operands: impl Iterator<Item = Truths>, is_unique: bool) -> Truths {
        let mut may_all_fail = true;
        // Whether none may hold, with some undefined.
        let mut undefined = false;
        let mut may_be_one = false;
        let mut may_be_two = false;
        for next in operands {
            let may_be_none = may_all_fail || undefined;
            let may_not_hold = next.fails || next.undefined;
            may_be_two |= may_be_one && next.holds;
            may_be_one = may_be_one && may_not_hold || may_be_none && next.holds;
            undefined = undefined && may_not_hold || may_all_fail && next.undefined;
            may_all_fail &= next.fails;
            if !(may_all_fail || undefined || is_unique && may_be_one) {
                break;
            }
        }
        match is_unique {
            true => Truths { holds: may_be_one, fails: may_all_fail || may_be_two, undefined },
            false => Truths { holds: may_be_one || may_be_two, fails: may_all_fail, undefined },
        }
    }

    /// Whether exactly one operand holds. A second that holds decides it, so none after that is looked at.
    fn exactly_one(operands: impl Iterator<Item = Truths>) -> Truths {
        // Which counts may have been reached with every operand so far defined.
        let mut may_be_none = true;
        let mut may_be_one = false;
        let mut may_be_two = false;
        let mut undefined = false;
        for next in operands {
            undefined |= next.undefined;
            may_be_two |= may_be_one && next.holds;
            may_be_one = may_be_one && next.fails || may_be_none && next.holds;
            may_be_none &= next.fails;
            if !may_be_none && !may_be_one {
                break;
            }
        }
        Truths { holds: may_be_one, fails: may_be_none || may_be_two, undefined }
    }
}

/// The values that a claim can see.
pub struct Scope<'a> {
    semantics: &'a dyn Semantics,
    initial: &'a [Value],
    current: &'a dyn Fn(Var) -> Value,
    bound: Vec<(Var, Value)>,
    /// Set when a term was given a value though it may have none.
    may_be_undefined: bool,
    /// How many more instances of quantifiers may be tried.
    instances: u64,
    /// Set when a quantifier had more instances than that.
    is_out_of_instances: bool,
    /// How many calls of functions are open, and the values of those that have ended.
    depth: u32,
    function_values: HashMap<Call, Value>,
}

/// Calls of functions nest at most so deep, since a definition may not end.
const DEEPEST_FUNCTION: u32 = 20_000;

/// A term's value, or else what that leaves of the comparison around it.
type Evaluated<T> = Result<T, Truths>;

impl<'a> Scope<'a> {
    pub fn new(semantics: &'a dyn Semantics, initial: &'a [Value], current: &'a dyn Fn(Var) -> Value) -> Scope<'a> {
        let instances = semantics.context().settings.max_states;
        Scope {
            semantics,
            initial,
            current,
            bound: Vec::new(),
            may_be_undefined: false,
            instances,
            is_out_of_instances: false,
            depth: 0,
            function_values: HashMap::new(),
        }
    }

    /// The scope of `requires`, which sees only initial values.
    pub fn at_start(semantics: &'a dyn Semantics, initial: &'a [Value]) -> Scope<'a> {
        Scope::new(semantics, initial, &|_| unreachable!("no variable has a value yet"))
    }

    pub fn all(&mut self, claims: &[Claim]) -> Truths {
        Truths::all(claims.iter().map(|claim| self.claim(claim)))
    }

    pub fn claim(&mut self, claim: &Claim) -> Truths {
        let truths = self.formula(&claim.formula);
        if std::mem::take(&mut self.is_out_of_instances) {
            self.semantics.context().ledger.write(|entries| _ = entries.too_many_instances.insert(claim.span));
        }
        truths
    }

    /// The value of a term, if it certainly has one.
    pub fn value(&mut self, term: &Term) -> Option<Value> {
        self.evaluate(term).ok()
    }

    /// The value of a term, or else [`Truths::UNDEFINED`] if it certainly has none.
    pub fn evaluate(&mut self, term: &Term) -> Evaluated<Value> {
        self.may_be_undefined = false;
        let value = self.term(term);
        if self.is_out_of_instances {
            self.note_cut_short();
        }
        value.and_then(|value| if self.may_be_undefined { Err(Truths::ANY) } else { Ok(value) })
    }

    fn note_cut_short(&self) {
        self.semantics.context().ledger.write(|entries| entries.has_cut_claim_short = true);
    }

    pub fn formula(&mut self, formula: &Formula) -> Truths {
        let outer = std::mem::replace(&mut self.may_be_undefined, false);
        let (Ok(truths) | Err(truths)) = with_stack(|| self.connective(formula));
        if self.is_out_of_instances {
            self.note_cut_short();
        }
        Truths { undefined: truths.undefined | std::mem::replace(&mut self.may_be_undefined, outer), ..truths }
    }

    fn connective(&mut self, formula: &Formula) -> Evaluated<Truths> {
        Ok(match formula {
            Formula::IsTrue(term) => {
                let value = self.term(term)?;
                self.relates(&value, Signs::ZERO, &Value::K(true.into()))
            }
            Formula::Compare(first, rest) => {
                let mut left = self.term(first)?;
                let mut all = Truths::TRUE;
                for (relation, term) in rest {
                    let right = self.term(term).map_err(|truths| Truths::all([all, truths].into_iter()))?;
                    all = Truths::all([all, self.relates(&left, relation.signs(), &right)].into_iter());
                    if !all.holds {
                        break;
                    }
                    left = right;
                }
                all
            }
            Formula::Predicate(id, arguments) => {
                match (self.terms(arguments)?, &self.semantics.context().unit[*id].nature) {
                    (arguments, Nature::Predicate(Some(definition))) => {
                        let mut inner = Scope::at_start(self.semantics, &arguments);
                        inner.instances = self.instances;
                        let truths = inner.formula(definition);
                        self.instances = inner.instances;
                        self.is_out_of_instances |= inner.is_out_of_instances;
                        truths
                    }
                    _ => Truths::ANY,
                }
            }
            Formula::Not(operand) => self.formula(operand).not(),
            Formula::And(operands) => Truths::all(operands.iter().map(|operand| self.formula(operand))),
            Formula::Or(operands) => Truths::all(operands.iter().map(|operand| self.formula(operand).not())).not(),
            Formula::Quantified { quantifier, variable, ty, range, body } => {
                let guarded = formula.guarded_range();
                let values = self.domain(*ty, range.as_ref().map(<[Term; 2]>::each_ref).or(guarded))?;
                let mut gave_up = false;
                let instances = values.map_while(|value| {
                    gave_up = self.instances == 0 || self.semantics.context().budget.aborted().is_some();
                    self.instances = self.instances.saturating_sub(1);
                    (!gave_up).then(|| self.with(vec![(*variable, value)], |scope| scope.formula(body)))
                });
                let truths = match quantifier {
                    Quantifier::Forall if guarded.is_some() => {
                        Truths::unordered(instances.map(Truths::not), false).not()
                    }
                    _ if guarded.is_some() => Truths::unordered(instances, *quantifier == Quantifier::ExistsUnique),
                    Quantifier::Forall => Truths::all(instances),
                    Quantifier::Exists => Truths::all(instances.map(Truths::not)).not(),
                    Quantifier::ExistsUnique => Truths::exactly_one(instances),
                };
                self.is_out_of_instances |= gave_up && self.instances == 0;
                if gave_up { Truths::ANY } else { truths }
            }
        })
    }

    fn domain(&mut self, ty: Type, range: Option<[&Term; 2]>) -> Evaluated<Box<dyn Iterator<Item = Value>>> {
        match range {
            Some([first, last]) => {
                let first = self.term(first)?.int().clone();
                let last = self.term(last)?.int().clone();
                let integers = std::iter::successors(Some(first), |integer| Some(integer.add(&Int::ONE)));
                Ok(Box::new(integers.take_while(move |integer| *integer <= last).map(Value::Z)))
            }
            None if ty == Type::K => Ok(Box::new(
                [Kleenean::False, Kleenean::Unknown, Kleenean::True].into_iter().map(|k| Value::K(k.into())),
            )),
            None => Err(Truths::ANY),
        }
    }

    fn with<T>(&mut self, bindings: Vec<(Var, Value)>, evaluate: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.bound.len();
        self.bound.extend(bindings);
        let result = evaluate(self);
        self.bound.truncate(outer);
        result
    }

    /// Whether `a - b` has one of the `wanted` signs. Kleeneans and arrays are only equal or unequal.
    fn relates(&self, a: &Value, wanted: Signs, b: &Value) -> Truths {
        let signs = match (a, b) {
            (Value::Z(a), Value::Z(b)) => a.cmp(b).into(),
            (Value::R(a), Value::R(b)) => a.compare(b, &self.semantics.context().effort),
            (Value::K(a), Value::K(b)) => Signs::new(false, a.bits() & b.bits() != 0, a != b || !a.is_decided()),
            _ => {
                let equal =
                    Truths::all(a.entries().iter().zip(b.entries()).map(|(a, b)| self.relates(a, Signs::ZERO, b)));
                Signs::new(false, equal.holds, equal.fails)
            }
        };
        Truths { holds: signs.meets(wanted), fails: signs.is(wanted) != Some(true), undefined: false }
    }

    fn applied(&mut self, applied: Applied) -> Evaluated<Value> {
        match applied {
            Applied::Value(value) => Ok(value),
            Applied::Undecided(value, _) => {
                self.may_be_undefined = true;
                Ok(value)
            }
            Applied::Fails(_) => Err(Truths::UNDEFINED),
            Applied::TooLarge => Err(Truths::ANY),
        }
    }

    fn terms<'t>(&mut self, terms: impl IntoIterator<Item = &'t Term>) -> Evaluated<Vec<Value>> {
        terms.into_iter().map(|term| self.term(term)).collect()
    }

    fn term(&mut self, term: &Term) -> Evaluated<Value> {
        let semantics = self.semantics;
        let effort = &semantics.context().effort;
        with_stack(|| match term {
            Term::Constant(value) => Ok(value.clone()),
            Term::Initial(input) => Ok(self.initial[input.0].clone()),
            Term::Variable(variable) => {
                let bound = self.bound.iter().rfind(|binding| binding.0 == *variable);
                Ok(bound.map_or_else(|| (self.current)(*variable), |binding| binding.1.clone()))
            }
            Term::Unary(operation, operand, _) => {
                let operand = self.term(operand)?;
                self.applied(primitive::unary(*operation, &operand, effort))
            }
            Term::Fold(first, links) => links.iter().try_fold(self.term(first)?, |left, link| {
                let right = self.term(&link.operand)?;
                self.applied(primitive::binary(link.operation, &left, &right, effort))
            }),
            Term::Array(entries) => self.terms(entries).map(Value::array),
            Term::Repeat(entry, length) => Ok(Value::array(vec![self.term(entry)?; *length])),
            Term::Index(array, index, _) => {
                let array = self.term(array)?;
                let index = self.term(index)?;
                self.applied(primitive::project(&array, index.int()))
            }
            Term::Call(callee, arguments, _) if semantics.context().unit[*callee].origin == Origin::Function => {
                let arguments = self.terms(arguments)?;
                self.function(*callee, arguments)
            }
            Term::Call(callee, arguments, _) => {
                let set = semantics.call(*callee, &self.terms(arguments)?);
                self.may_be_undefined |= set.has_bottom();
                if set.stopped().is_some_and(StopReason::ends_search) {
                    self.note_cut_short();
                }
                match set.values.first() {
                    _ if set.certainly_fails() => Err(Truths::UNDEFINED),
                    Some((value, _)) if set.values.len() == 1 && set.stopped().is_none() => Ok(value.clone()),
                    _ => Err(Truths::ANY),
                }
            }
            Term::Let(bindings, body) => {
                let values = self.terms(bindings.iter().map(|binding| &binding.1))?;
                self.with(bindings.iter().map(|binding| binding.0).zip(values).collect(), |scope| scope.term(body))
            }
            Term::Cases(condition, branches) => match self.formula(condition) {
                Truths::TRUE => self.term(&branches[0]),
                Truths::FALSE => self.term(&branches[1]),
                Truths::UNDEFINED => Err(Truths::UNDEFINED),
                _ => Err(Truths::ANY),
            },
            Term::Series(series) => self.series(series),
            Term::Choose(..) | Term::ChooseIn(_) | Term::Conditional(_) | Term::Descending(..) => {
                unreachable!("no claim holds such a term")
            }
        })
    }

    /// The value of a `function`. Each call counts as an instance.
    fn function(&mut self, id: ProgramId, arguments: Vec<Value>) -> Evaluated<Value> {
        let context = self.semantics.context();
        let function = &context.unit[id];
        let call = Call { program: id, arguments };
        if let Some(known) = self.function_values.get(&call) {
            return Ok(known.clone());
        }
        self.is_out_of_instances |= self.instances == 0 || self.depth >= DEEPEST_FUNCTION;
        let is_stopped = self.instances == 0 || self.depth >= DEEPEST_FUNCTION || context.budget.aborted().is_some();
        if is_stopped || !matches!(function.nature, Nature::Code) {
            return Err(Truths::ANY);
        }
        let mut inner = Scope::at_start(self.semantics, &call.arguments);
        inner.instances = self.instances - 1;
        inner.depth = self.depth + 1;
        inner.function_values = std::mem::take(&mut self.function_values);
        let value = inner.evaluate(&function.returned);
        self.function_values = inner.function_values;
        self.instances = inner.instances;
        self.is_out_of_instances |= inner.is_out_of_instances;
        value.inspect(|value| _ = self.function_values.insert(call, value.clone()))
    }

    /// Each term of a sum or a product counts as an instance.
    fn series(&mut self, series: &Series) -> Evaluated<Value> {
        let context = self.semantics.context();
        let mut total = series.neutral();
        for index in self.domain(Type::Z, Some(series.range.each_ref()))? {
            self.is_out_of_instances |= self.instances == 0;
            if self.instances == 0 || context.budget.aborted().is_some() {
                return Err(Truths::ANY);
            }
            self.instances -= 1;
            let next = self.with(vec![(series.variable, index)], |scope| scope.term(&series.body))?;
            total = self.applied(primitive::binary(series.operation, &total, &next, &context.effort))?;
        }
        Ok(total)
    }
}

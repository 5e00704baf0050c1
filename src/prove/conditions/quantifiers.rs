//! Quantifiers, with the meaning that `check` gives them.
//!
//! Over a range or over K, the instances are tried in order, and only until one decides. Over any other type there is
//! no order: an instance that is defined and decisive settles it, whatever the others are.

use super::derivation::{Derivation, Frame, MOST_ENTRIES, MOST_WRITTEN_OUT, Symbolic};
use crate::ir::{Formula, Origin, Quantifier, Type, Var};
use crate::prove::smt::{Expr, Kind, Occurrence};
use crate::semantics::FaultKind;
use crate::syntax::with_stack;

/// `false`, `unknown` and `true`, each as whether it is true and whether it is false.
const KLEENEANS: [[bool; 2]; 3] = [[false, true], [false, false], [true, false]];

/// A quantified formula whose range, if it has one, has been evaluated.
pub(super) struct Binder<'a> {
    pub quantifier: Quantifier,
    pub variable: Var,
    pub ty: Type,
    pub range: Option<[Expr; 2]>,
    pub body: &'a Formula,
}

/// Whether a formula is defined, and if so whether it holds.
struct Truth {
    holds: Expr,
    is_defined: Expr,
}

/// The body at a bound variable.
struct Instance {
    value: Symbolic,
    /// The symbols that `value` is made of.
    symbols: Vec<Expr>,
    is_in_range: Expr,
    is_defined: Expr,
    /// Whether it is in range and defined, and is true under `exists` or false under `forall`.
    is_witness: Expr,
}

impl Instance {
    fn for_some(&self, formula: &Expr) -> Expr {
        Expr::exists(self.symbols.clone(), formula)
    }

    fn for_all(&self, formula: &Expr) -> Expr {
        Expr::forall(self.symbols.clone(), &self.is_in_range.implies(formula))
    }

    fn is_witness_before(&self, later: &Instance) -> Expr {
        self.is_witness.and(&self.value[0].less(&later.value[0]))
    }
}

impl Derivation<'_> {
    /// The truth of a quantified formula, where it is defined.
    pub(super) fn quantified(&mut self, binder: &Binder, frame: &Frame) -> Expr {
        let truth = match self.values_to_write_out(binder) {
            Some(values) => self.listed(binder, values, frame),
            None => self.bound(binder, frame),
        };
        self.defined_if(truth.is_defined, FaultKind::Domain, self.unit[frame.program].header, frame);
        truth.holds
    }

    fn values_to_write_out(&mut self, binder: &Binder) -> Option<Vec<Symbolic>> {
        if binder.ty == Type::K {
            return Some(KLEENEANS.iter().map(|value| value.map(Expr::from).to_vec()).collect());
        }
        let [first, last] = binder.range.as_ref()?;
        let count = last.minus(first).as_number()?.to_int()?.to_i64()?.saturating_add(1).max(0);
        let in_all = count.saturating_pow(1 + ranges_nested_in(binder.body));
        if count > MOST_ENTRIES as i64 || in_all > MOST_WRITTEN_OUT as i64 || !self.may_write_out(count as usize) {
            return None;
        }
        Some((0..count).map(|offset| vec![first.plus(&offset.into())]).collect())
    }

    /// The body at `value`, which is evaluated only where `is_reached`.
    fn body_at(&mut self, binder: &Binder, value: Symbolic, is_reached: &Expr, frame: &Frame) -> Truth {
        if !self.may_go_on(self.unit[frame.program].header) {
            return Truth { holds: false.into(), is_defined: false.into() };
        }
        let mut frame = frame.clone();
        frame.state.insert(binder.variable, value);
        let (holds, is_defined) = self.given(is_reached, |derivation| {
            derivation.partial(|derivation| derivation.formula(binder.body, &mut frame))
        });
        Truth { holds, is_defined }
    }

    /// The quantifier over finitely many values, one after another.
    fn listed(&mut self, binder: &Binder, values: Vec<Symbolic>, frame: &Frame) -> Truth {
        let mut has_no_witness = Expr::from(true);
        let mut is_open = Expr::from(true);
        let mut defined = Vec::new();
        for value in values {
            let instance = self.body_at(binder, value, &is_open, frame);
            defined.push(is_open.implies(&instance.is_defined));
            let is_witness = is_witness(binder.quantifier, &instance.holds);
            let decides = match binder.quantifier {
                Quantifier::ExistsUnique => is_witness.and(&has_no_witness.not()),
                Quantifier::Forall | Quantifier::Exists => is_witness.clone(),
            };
            is_open = is_open.and(&decides.not());
            has_no_witness = has_no_witness.and(&is_witness.not());
        }
        let holds = match binder.quantifier {
            Quantifier::Forall => has_no_witness,
            Quantifier::Exists => has_no_witness.not(),
            Quantifier::ExistsUnique => has_no_witness.not().and(&is_open),
        };
        Truth { holds, is_defined: Expr::all(defined) }
    }

    fn any_instance(&mut self, binder: &Binder, frame: &Frame) -> Instance {
        let program = &self.unit[frame.program];
        let value = self.unknown(
            &program.variables[binder.variable.0].place(None),
            binder.ty,
            Occurrence::Bound,
            program.header,
        );
        let is_in_range = match &binder.range {
            Some(range) => value[0].is_within(range),
            None => true.into(),
        };
        let Truth { holds, is_defined } = self.body_at(binder, value.clone(), &is_in_range, frame);
        // In a range, an undefined instance either comes too late to matter or makes the whole undefined.
        let counts = if binder.range.is_some() { &is_in_range } else { &is_defined };
        let is_witness = counts.and(&is_witness(binder.quantifier, &holds));
        let symbols = Expr::below(&value).into_iter().filter(|node| matches!(node.kind, Kind::Symbol(..))).collect();
        Instance { value, symbols, is_in_range, is_defined, is_witness }
    }

    /// The quantifier as one of the solver's.
    fn bound(&mut self, binder: &Binder, frame: &Frame) -> Truth {
        let instance = self.any_instance(binder, frame);
        let has_witness = instance.for_some(&instance.is_witness);
        let holds = match binder.quantifier {
            Quantifier::Forall => has_witness.not(),
            Quantifier::Exists => has_witness.clone(),
            Quantifier::ExistsUnique => {
                let other = self.any_instance(binder, frame);
                let is_same = Expr::all(instance.value.iter().zip(&other.value).map(|(a, b)| a.equals(b)));
                instance.for_some(&instance.is_witness.and(&other.for_all(&other.is_witness.implies(&is_same))))
            }
        };
        let everywhere = instance.for_all(&instance.is_defined);
        // One witness does not settle whether it is the only one, so the other instances may not recurse unchecked.
        let needs_all = binder.quantifier == Quantifier::ExistsUnique
            && binder.range.is_none()
            && self.hypotheses.contains_key(&frame.program)
            && self.unit[frame.program].origin == Origin::Function;
        let is_defined = if needs_all || everywhere.as_truth() == Some(true) {
            everywhere
        } else if binder.range.is_none() {
            has_witness.or(&everywhere)
        } else {
            instance.for_all(&self.is_decided_before(binder, &instance, frame).or(&instance.is_defined))
        };
        Truth { holds, is_defined }
    }

    /// Whether the earlier instances of a range decide it: by one witness, or for `exists!` by two.
    fn is_decided_before(&mut self, binder: &Binder, instance: &Instance, frame: &Frame) -> Expr {
        let earlier = self.any_instance(binder, frame);
        let mut decides = earlier.is_witness_before(instance);
        if binder.quantifier == Quantifier::ExistsUnique {
            let earliest = self.any_instance(binder, frame);
            decides = decides.and(&earliest.for_some(&earliest.is_witness_before(&earlier)));
        }
        earlier.for_some(&decides)
    }
}

fn is_witness(quantifier: Quantifier, holds: &Expr) -> Expr {
    if quantifier == Quantifier::Forall { holds.not() } else { holds.clone() }
}

/// How deep quantifiers over ranges are nested. A nest that is written out only in part is harder than a whole one.
fn ranges_nested_in(formula: &Formula) -> u32 {
    with_stack(|| match formula {
        Formula::And(operands) | Formula::Or(operands) => operands.iter().map(ranges_nested_in).max().unwrap_or(0),
        Formula::Not(operand) => ranges_nested_in(operand),
        Formula::Quantified { range, body, .. } => u32::from(range.is_some()) + ranges_nested_in(body),
        Formula::IsTrue(_) | Formula::Compare(..) | Formula::Predicate(..) => 0,
    })
}

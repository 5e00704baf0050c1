//! Quick tests of claims: register code that can only conclude that a claim is kept.
//!
//! A test runs on inline words alone. It gives up if the claim is false, if a term is undefined, or if a number is too
//! large, and the evaluator of formulas then has the only say. Ghost terms are computed in the same way.
//!
//! The tests are added to finished code, after its last instruction and its last register. So they change no state.

use super::terms::operation_on;
use super::{Address, Closure, Code, Comparison, Instruction, Operation, Register, Slot};
use crate::ir::{Formula, Nature, Quantifier, Relation, Sort, Term, Type, Unit, Value, Var};
use crate::number::{Kleenean, Signs};
use crate::syntax::{Span, with_stack};
use std::collections::HashMap;

/// A longer test is not written. Predicates are written out, so a short claim may have a very long one.
const MOST_INSTRUCTIONS: usize = 1 << 12;

/// A place in a test, which may be jumped to before its address is known.
#[derive(Clone, Copy)]
struct Label(u32);

/// The label at which every test gives up.
const GIVE_UP: Label = Label(0);

/// Gives a quick test to each `Claim` and `Ghost` that can have one.
pub fn add_quick_tests(unit: &Unit, code: &mut Code) {
    let own_registers = code.registers;
    let mut constants = HashMap::new();
    for at in 0..code.instructions.len() {
        let Instruction { operation, d, a, .. } = code.instructions[at];
        let start = code.instructions.len() as Address;
        let resume = at as Address + 1;
        let test = if matches!(operation, Operation::Claim) {
            let Closure { body, variables } = &code.claims[a as usize];
            let (formula, variables) = (body.formula.clone(), variables.clone());
            let mut writer = Writer::new(unit, code, &mut constants, variables);
            writer.require(&formula, GIVE_UP).map(|()| writer.finish(resume))
        } else if matches!(operation, Operation::Ghost) {
            let Closure { body, variables } = &code.ghosts[a as usize];
            let (term, variables) = (body.clone(), variables.clone());
            let mut writer = Writer::new(unit, code, &mut constants, variables);
            writer.set(d, &term).map(|()| writer.finish(resume))
        } else {
            None
        };
        if let Some(test) = test {
            code.instructions[at].b = start;
            code.instructions.extend(test);
        }
    }
    code.spans.resize(code.instructions.len(), Span::default());
    code.site_at.resize(code.instructions.len(), 0);
    code.quick_tests.registers = code.registers - own_registers;
}

/// Writes one test. Its methods give `None` for what a test cannot do, such as a call.
struct Writer<'a> {
    unit: &'a Unit,
    code: &'a mut Code,
    constants: &'a mut HashMap<Value, Slot>,
    /// The variables in scope, innermost last.
    variables: Vec<(Var, Slot)>,
    /// The arguments of the predicate that is being written out. It reads them as initial values.
    arguments: Option<Vec<Slot>>,
    /// How many more instances of quantifiers may be tried, if the test has any.
    instances_left: Option<Slot>,
    /// Until [`Writer::finish`], the target of a jump is the number of a label.
    instructions: Vec<Instruction>,
    /// The position of each label among the instructions.
    labels: Vec<u32>,
}

impl<'a> Writer<'a> {
    fn new(
        unit: &'a Unit,
        code: &'a mut Code,
        constants: &'a mut HashMap<Value, Slot>,
        variables: Vec<(Var, Slot)>,
    ) -> Writer<'a> {
        Writer {
            unit,
            code,
            constants,
            variables,
            arguments: None,
            instances_left: None,
            instructions: Vec::new(),
            labels: vec![0],
        }
    }

    /// The instructions of the test, for the end of the code. If it passes, the path goes on at `resume`.
    fn finish(mut self, resume: Address) -> Vec<Instruction> {
        self.emit(Operation::Passed, [resume, 0, 0]);
        self.place(GIVE_UP);
        self.emit(Operation::GiveUp, [0; 3]);
        let mut test = Vec::new();
        if let Some((left, allowed)) = self.instances_left.zip(self.code.quick_tests.instances) {
            test.push(Instruction { operation: Operation::Copy, d: left.first, a: allowed, b: 0 });
        }
        let start = (self.code.instructions.len() + test.len()) as Address;
        for mut instruction in self.instructions {
            if matches!(instruction.operation, Operation::Jump | Operation::BranchUnless(_)) {
                instruction.d = start + self.labels[instruction.d as usize];
            }
            test.push(instruction);
        }
        test
    }

    fn emit(&mut self, operation: Operation, [d, a, b]: [u32; 3]) {
        self.instructions.push(Instruction { operation, d, a, b });
    }

    fn label(&mut self) -> Label {
        self.labels.push(0);
        Label(self.labels.len() as u32 - 1)
    }

    fn place(&mut self, label: Label) {
        self.labels[label.0 as usize] = self.instructions.len() as u32;
    }

    fn jump(&mut self, target: Label) {
        self.emit(Operation::Jump, [target.0, 0, 0]);
    }

    /// Compares two words as integers. That also tells whether two sets of Kleeneans are equal.
    fn jump_unless(&mut self, a: Slot, relation: Relation, b: Slot, target: Label) {
        self.emit(Operation::BranchUnless(Comparison::new(relation)), [target.0, a.first, b.first]);
    }

    fn slot(&mut self, ty: Type) -> Slot {
        let slot = Slot { first: self.code.registers, ty };
        self.code.registers += slot.length();
        slot
    }

    fn constant(&mut self, value: Value, sort: Sort) -> Slot {
        if let Some(slot) = self.constants.get(&value) {
            return *slot;
        }
        let slot = self.slot(Type::Scalar(sort));
        self.code.constants.push((slot.first, value.clone()));
        self.constants.insert(value, slot);
        slot
    }

    fn integer(&mut self, value: i64) -> Slot {
        self.constant(value.into(), Sort::Z)
    }

    fn operate(&mut self, operation: Operation, a: Slot, b: Slot, result: Sort) -> Slot {
        let d = self.slot(Type::Scalar(result));
        self.emit(operation, [d.first, a.first, b.first]);
        d
    }

    /// A new register that starts with the value of a scalar.
    fn copy_of(&mut self, scalar: Slot) -> Slot {
        self.operate(Operation::Copy, scalar, scalar, scalar.ty.sort())
    }

    fn add_to(&mut self, counter: Slot, step: i64) {
        let step = self.integer(step);
        self.emit(Operation::IntAdd, [counter.first, counter.first, step.first]);
    }

    /// Goes on if `formula` is true, and to `otherwise` if it is false. It evaluates just what the evaluator would.
    fn require(&mut self, formula: &Formula, otherwise: Label) -> Option<()> {
        if self.instructions.len() > MOST_INSTRUCTIONS {
            return None;
        }
        with_stack(|| self.connective(formula, otherwise))
    }

    fn connective(&mut self, formula: &Formula, otherwise: Label) -> Option<()> {
        match formula {
            Formula::IsTrue(term) => {
                let value = self.term(term)?;
                self.require_kleenean(value, |case| case == Kleenean::True, otherwise);
            }
            Formula::Compare(first, rest) => {
                let mut left = self.term(first)?;
                for (relation, term) in rest {
                    let right = self.term(term)?;
                    self.require_relation(left, *relation, right, otherwise)?;
                    left = right;
                }
            }
            Formula::Predicate(id, arguments) => {
                let Nature::Predicate(Some(definition)) = &self.unit[*id].nature else { return None };
                let arguments = arguments.iter().map(|argument| self.term(argument)).collect::<Option<_>>()?;
                let outer = self.arguments.replace(arguments);
                self.require(definition, otherwise)?;
                self.arguments = outer;
            }
            Formula::Not(operand) => {
                let is_false = self.label();
                self.require(operand, is_false)?;
                self.jump(otherwise);
                self.place(is_false);
            }
            Formula::And(operands) => operands.iter().try_for_each(|operand| self.require(operand, otherwise))?,
            Formula::Or(operands) => {
                let is_true = self.label();
                for operand in operands {
                    let next = self.label();
                    self.require(operand, next)?;
                    self.jump(is_true);
                    self.place(next);
                }
                self.jump(otherwise);
                self.place(is_true);
            }
            Formula::Quantified { quantifier, variable, range, body, .. } => {
                self.require_quantified(*quantifier, *variable, range.as_ref()?, body, otherwise)?;
            }
        }
        Some(())
    }

    /// Goes on if `value` is a Kleenean that is `accepted`. It gives up on one that is not decided.
    fn require_kleenean(&mut self, value: Slot, accepted: impl Fn(Kleenean) -> bool, otherwise: Label) {
        let is_accepted = self.label();
        for case in [Kleenean::True, Kleenean::False, Kleenean::Unknown] {
            let constant = self.constant(Value::K(case.into()), Sort::K);
            self.jump_unless(value, Relation::Unequal, constant, if accepted(case) { is_accepted } else { otherwise });
        }
        self.jump(GIVE_UP);
        self.place(is_accepted);
    }

    fn require_relation(&mut self, a: Slot, relation: Relation, b: Slot, otherwise: Label) -> Option<()> {
        match a.ty {
            Type::Scalar(Sort::Z) => self.jump_unless(a, relation, b, otherwise),
            Type::Scalar(Sort::R) => {
                let is_less = self.operate(Operation::Less, a, b, Sort::K);
                let sign = |is_less| match is_less {
                    Kleenean::True => Signs::NEGATIVE,
                    Kleenean::Unknown => Signs::ZERO,
                    Kleenean::False => Signs::POSITIVE,
                };
                self.require_kleenean(is_less, |case| relation.signs().meets(sign(case)), otherwise);
            }
            Type::Scalar(Sort::K) => {
                self.require_kleenean(a, |_| true, GIVE_UP);
                self.require_kleenean(b, |_| true, GIVE_UP);
                self.jump_unless(a, relation, b, otherwise);
            }
            Type::Array { .. } => return None,
        }
        Some(())
    }

    fn require_quantified(
        &mut self,
        quantifier: Quantifier,
        variable: Var,
        [first, last]: &[Term; 2],
        body: &Formula,
        otherwise: Label,
    ) -> Option<()> {
        let first = self.term(first)?;
        let last = self.term(last)?;
        let instance = self.copy_of(first);
        let zero = self.integer(0);
        let true_instances = self.copy_of(zero);
        let [round, next, exhausted, is_true] = [(); 4].map(|()| self.label());
        self.place(round);
        self.jump_unless(instance, Relation::AtMost, last, exhausted);
        self.count_instance();
        self.variables.push((variable, instance));
        match quantifier {
            Quantifier::Forall => self.require(body, otherwise)?,
            Quantifier::Exists => {
                self.require(body, next)?;
                self.jump(is_true);
            }
            Quantifier::ExistsUnique => {
                self.require(body, next)?;
                self.jump_unless(true_instances, Relation::Equal, zero, otherwise);
                self.add_to(true_instances, 1);
            }
        }
        self.variables.pop();
        self.place(next);
        self.add_to(instance, 1);
        self.jump(round);
        self.place(exhausted);
        match quantifier {
            Quantifier::Forall => {}
            Quantifier::Exists => self.jump(otherwise),
            Quantifier::ExistsUnique => self.jump_unless(true_instances, Relation::Unequal, zero, otherwise),
        }
        self.place(is_true);
        Some(())
    }

    /// Gives up if no instance is left, so that no claim is kept that the evaluator would leave open.
    fn count_instance(&mut self) {
        if self.code.quick_tests.instances.is_none() {
            self.code.quick_tests.instances = Some(self.slot(Type::Z).first);
        }
        let left = self.instances_left.unwrap_or_else(|| self.slot(Type::Z));
        self.instances_left = Some(left);
        let zero = self.integer(0);
        self.jump_unless(left, Relation::Greater, zero, GIVE_UP);
        self.add_to(left, -1);
    }

    /// Sets `register` to a scalar term.
    fn set(&mut self, register: Register, term: &Term) -> Option<()> {
        let value = self.term(term)?;
        self.emit(Operation::Copy, [register, value.first, 0]);
        Some(())
    }

    fn term(&mut self, term: &Term) -> Option<Slot> {
        if self.instructions.len() > MOST_INSTRUCTIONS {
            return None;
        }
        with_stack(|| self.value(term))
    }

    fn value(&mut self, term: &Term) -> Option<Slot> {
        Some(match term {
            Term::Constant(value @ Value::K(_)) => self.constant(value.clone(), Sort::K),
            Term::Constant(value @ Value::Z(_)) => self.constant(value.clone(), Sort::Z),
            Term::Constant(value @ Value::R(_)) => self.constant(value.clone(), Sort::R),
            Term::Variable(variable) => self.variables.iter().rfind(|binding| binding.0 == *variable)?.1,
            Term::Initial(input) => self.initial(*input),
            Term::Unary(operation, operand, _) => {
                let a = self.term(operand)?;
                self.operate(Operation::Unary(*operation, a.ty.sort()), a, a, operation.result_sort())
            }
            Term::Fold(first, links) => links.iter().try_fold(self.term(first)?, |a, link| {
                let b = self.term(&link.operand)?;
                let (operation, [left, right]) = operation_on(link.operation, a, b);
                Some(self.operate(operation, left, right, link.operation.result_sort()))
            })?,
            Term::Index(array, index, _) => {
                let array = self.term(array)?;
                let index = self.term(index)?;
                self.operate(Operation::Load(array.length()), array, index, array.ty.sort())
            }
            Term::Let(bindings, body) => {
                let slots = bindings.iter().map(|binding| self.term(&binding.1)).collect::<Option<Vec<_>>>()?;
                let outer = self.variables.len();
                self.variables.extend(bindings.iter().map(|binding| binding.0).zip(slots));
                let value = self.term(body)?;
                self.variables.truncate(outer);
                value
            }
            Term::Cases(condition, branches) => {
                let [is_false, end] = [(); 2].map(|()| self.label());
                self.require(condition, is_false)?;
                let if_true = self.term(&branches[0]).filter(|value| value.ty.length().is_none())?;
                let value = self.copy_of(if_true);
                self.jump(end);
                self.place(is_false);
                self.set(value.first, &branches[1])?;
                self.place(end);
                value
            }
            Term::Constant(Value::Array(_))
            | Term::Array(_)
            | Term::Repeat(..)
            | Term::Call(..)
            | Term::Choose(..)
            | Term::ChooseIn(_)
            | Term::Series(_)
            | Term::Descending(..)
            | Term::Conditional(_) => return None,
        })
    }

    fn initial(&mut self, input: Var) -> Slot {
        if let Some(arguments) = &self.arguments {
            return arguments[input.0];
        }
        if let Some((_, slot)) = self.code.quick_tests.initials.iter().find(|initial| initial.0 == input) {
            return *slot;
        }
        let slot = self.slot(self.code.parameters[input.0].ty);
        self.code.quick_tests.initials.push((input, slot));
        slot
    }
}

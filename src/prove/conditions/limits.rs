//! Limits that have no claims to go by, such as `lim(p -> -inf. t)`. Each is proved where it stands, from what is known
//! there.

use super::derivation::{Derivation, Frame};
use crate::ir::{Origin, Program};
use crate::prove::smt::{Expr, Kind, Sort};
use crate::semantics::FaultKind;
use indexmap::IndexSet;

/// Whether it is a limit that a call in code proves in its own context.
pub fn is_proved_in_place(program: &Program) -> bool {
    let is_unnamed = matches!(program.origin, Origin::Lifted | Origin::Entrywise);
    program.precision.is_some() && is_unnamed && program.ensures.is_empty()
}

/// Any outcome at any precision p.
struct Approximation {
    value: Expr,
    /// 2^p.
    radius: Expr,
}

impl Approximation {
    fn is_near(&self, point: &Expr) -> Expr {
        self.value.minus(point).abs().at_most(&self.radius)
    }

    /// What it may tend to: itself without its 2^p, or else what `facts` compare it with. Only expressions over symbols
    /// from before `first_node` qualify, since the others belong to this one outcome.
    fn likely_limits(&self, facts: &[Expr], first_node: usize) -> IndexSet<Expr> {
        let nodes = Expr::below(facts);
        let distances = nodes.iter().filter_map(|node| match &node.kind {
            Kind::Cases(_, x, _) if x.sort != Sort::Bool && *node == x.abs() => Some(x),
            _ => None,
        });
        let compared = nodes.iter().filter_map(|node| if let Kind::Test(_, x) = &node.kind { Some(x) } else { None });
        let others = distances.chain(compared).flat_map(|x| [self.value.minus(x), self.value.plus(x)]);
        let mut vanishing = [(self.radius.clone(), 0.into())].into();
        let is_fixed = |x: &Expr| x.open.is_empty() && Expr::free_symbols([x]).iter().all(|x| x.id < first_node);
        // A soft choice between two reals tends to one of their extremes.
        let extremes = match &self.value.kind {
            Kind::Cases(_, a, b) => vec![Expr::max(a, b), Expr::min(a, b)],
            _ => Vec::new(),
        };
        [self.value.clone()]
            .into_iter()
            .chain(extremes)
            .chain(others)
            .map(|x| x.replaced(&mut vanishing))
            .filter(is_fixed)
            .collect()
    }
}

impl Derivation<'_> {
    /// The limit of the call that starts in `start`. There is one if any two outcomes lie within 2^p + 2^q.
    pub(super) fn limit_in_place(&mut self, start: &Frame, caller: &Frame) -> Expr {
        let first_node = Expr::count();
        let first_fact = self.knowledge.facts.len();
        let one = self.any_approximation(start);
        let learnt: Vec<_> = self.knowledge.facts[first_fact..].iter().map(|fact| fact.formula.clone()).collect();
        let other = self.any_approximation(start);
        let are_close = one.value.minus(&other.value).abs().at_most(&one.radius.plus(&other.radius));
        self.defined_if(are_close, FaultKind::NoLimit, self.unit[start.program].return_span, caller);
        let limit = self.result_of(start).swap_remove(0);
        // If the limit is not `guess`, some outcome is not near `guess`. Each of the two now stands for such a one.
        for (outcome, guess) in [&one, &other].into_iter().zip(one.likely_limits(&learnt, first_node)) {
            self.assume(&outcome.is_near(&guess).implies(&limit.equals(&guess)), None);
        }
        self.assume(&one.is_near(&limit), None);
        limit
    }

    fn any_approximation(&mut self, start: &Frame) -> Approximation {
        let p = Expr::fresh("p", Sort::Int);
        let mut parameters = start.initial[..self.unit[start.program].arity].to_vec();
        parameters.push(vec![p.clone()]);
        // A limit takes all outcomes, so no path can steer the choices within it.
        let was_steerable = std::mem::replace(&mut self.is_steerable, false);
        let value = self.body(Frame::at_start(start.program, parameters)).swap_remove(0);
        self.is_steerable = was_steerable;
        Approximation { value, radius: Expr::from(2).power(&p) }
    }
}

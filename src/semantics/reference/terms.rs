//! ⟦t⟧: the denotations of terms (the paper's Section 4.1).

use super::Reference;
use crate::budget::StopReason;
use crate::ir::{Term, Value};
use crate::number::{Kleenean, Kleeneans};
use crate::semantics::primitive::Applied;
use crate::semantics::{Cause, Certainty, Denotation, Powerdomain, Semantics, State, primitive};
use crate::syntax::with_stack;

/// The values that a Kleenean may have. There are several only after an undecided comparison.
pub fn cases(value: Kleeneans) -> Powerdomain<Kleenean> {
    let mut cases = Powerdomain::default();
    value.members().for_each(|member| cases.insert(member, Certainty::of(value.is_decided())));
    cases
}

impl Reference<'_> {
    /// ⟦t⟧σ.
    pub fn term(&self, term: &Term, state: &State) -> Denotation {
        let effort = &self.context().effort;
        with_stack(|| match term {
            // ⟦k⟧σ = {k}, and likewise for true, false and unknown.
            Term::Constant(value) => Denotation::unit(value.clone()),
            // ⟦x⟧ = proj‡
            Term::Variable(variable) => Denotation::unit(state[variable.0].clone().expect("the variable is in scope")),
            // ⟦[t₁, …, tₙ]⟧ = id‡† ∘ ⟨⟦t₁⟧, …, ⟦tₙ⟧⟩
            Term::Array(entries) => self.tuple(entries, state).double_dagger(|entries| Value::array(entries.clone())),
            Term::Repeat(entry, length) => {
                self.term(entry, state).double_dagger(|entry| Value::array(vec![entry.clone(); *length]))
            }
            // ⟦t[m]⟧ = proj‡† ∘ ⟨⟦t⟧, ⟦m⟧⟩
            Term::Index(array, index, span) => self
                .tuple([&**array, index], state)
                .dagger(|pair| primitive::project(&pair[0], pair[1].int()).embedded(*span)),
            // ⟦⋆t⟧ = ⋆‡† ∘ ⟦t⟧
            Term::Unary(operation, operand, span) => {
                self.term(operand, state).dagger(|x| primitive::unary(*operation, x, effort).embedded(*span))
            }
            // ⟦t₁ ⊙ t₂⟧ = ⊙‡† ∘ ⟨⟦t₁⟧, ⟦t₂⟧⟩
            Term::Fold(first, links) => links.iter().fold(self.term(first, state), |left, link| {
                let apply = |a: &Value, b: &Value| -> Applied { primitive::binary(link.operation, a, b, effort) };
                let right = std::cell::LazyCell::new(|| self.term(&link.operand, state));
                left.dagger(|a| self.unless_stopped(|| right.dagger(|b| apply(a, b).embedded(link.span))))
            }),
            // ⟦choose(b₀, …)⟧ = choose† ∘ ⟨⟦b₀⟧, …⟩
            Term::Choose(arguments, span) => self
                .tuple(arguments.iter().map(|argument| &argument.term), state)
                .dagger(|values| primitive::choose(&values.iter().map(Value::kleeneans).collect::<Vec<_>>(), *span)),
            // ⟦b ? u : v⟧ = Kond†₁ ∘ ⟨⟦b⟧, ⟦u⟧, ⟦v⟧⟩
            Term::Conditional(parts) => {
                let [u, v] =
                    [0, 1].map(|branch| std::cell::LazyCell::new(move || self.term(&parts.branches[branch], state)));
                self.term(&parts.condition, state).dagger(|b| cases(b.kleeneans())).dagger(|b| match b {
                    Kleenean::True => Denotation::clone(&u),
                    Kleenean::False => Denotation::clone(&v),
                    Kleenean::Unknown => {
                        let u = self.whole().term(&parts.branches[0], state);
                        let is_stopped = u.stopped().is_some_and(StopReason::ends_search);
                        let v = if is_stopped { u.clone() } else { self.whole().term(&parts.branches[1], state) };
                        primitive::join([&u, &v], parts.span, effort)
                    }
                })
            }
            // ⟦f(t₁, …)⟧ = f‡† ∘ ⟨⟦t₁⟧, …⟩ for a limit program, and g† ∘ ⟨⟦t₁⟧, …⟩ for any other.
            Term::Call(callee, arguments, _) => self
                .tuple(arguments, state)
                .dagger(|arguments| Denotation::clone(&self.nested_call(*callee, arguments))),
            Term::Let(bindings, body) => {
                self.tuple(bindings.iter().map(|binding| &binding.1), state).dagger(|values| {
                    let mut state = state.clone();
                    bindings
                        .iter()
                        .zip(values)
                        .for_each(|((variable, _), value)| state[variable.0] = Some(value.clone()));
                    self.term(body, &state)
                })
            }
            Term::ChooseIn(selection) => self.selection(selection, state),
            Term::Series(series) => self.series(series, state),
            // Claims never change a denotation.
            Term::Descending(_, call) => self.term(call, state),
            Term::Initial(_) | Term::Cases(..) => unreachable!("only claims hold such terms"),
        })
    }

    /// ⟨⟦t₁⟧, …, ⟦tₙ⟧⟩σ as the set of all combinations, over which † ranges. Each term chooses on its own.
    pub(super) fn tuple<'t>(
        &self,
        terms: impl IntoIterator<Item = &'t Term>,
        state: &State,
    ) -> Powerdomain<Vec<Value>> {
        let mut combinations = vec![(Vec::new(), Certainty::Certain)];
        let mut product = Powerdomain::default();
        for term in terms {
            let Some(reached) = combinations.iter().map(|combination| combination.1).max() else { break };
            if let Some(reason) = self.stop(combinations.len()) {
                return Powerdomain::bottom(Cause::Stopped(reason));
            }
            let next = self.term(term, state);
            product.include_bottom(&next, reached);
            let extended = combinations.into_iter().flat_map(|(values, so_far)| {
                let copies = std::iter::repeat_n(values, next.values.len());
                copies.zip(&next.values).map(move |(mut values, (value, certainty))| {
                    values.push(value.clone());
                    (values, so_far.min(*certainty))
                })
            });
            combinations = extended.collect();
        }
        combinations.into_iter().for_each(|(values, certainty)| product.insert(values, certainty));
        product
    }
}

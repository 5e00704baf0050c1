//! The approximations of one call, each from one path.

use super::approximants::Approximants;
use super::evidence::Origin;
use super::growth::{Growth, QUICK_ROUNDS, quick_rounds};
use super::paths::{Ending, Refined};
use crate::ir::Value;
use crate::locks::locked;
use crate::number::{Limit, Real, content_hash};
use crate::semantics::{Approximation, Call, Context, Suspicion, Unanswered};
use std::collections::BTreeMap;
use std::sync::{Mutex, OnceLock, Weak};

/// What one path gave at one precision.
#[derive(Clone)]
pub(super) struct Term {
    pub value: Result<Real, Unanswered>,
    pub rounds: u64,
}

pub(super) struct Sequence {
    owner: Weak<Approximants>,
    pub call: Call,
    /// The term for each number of bits that was asked for.
    terms: Mutex<BTreeMap<u32, Term>>,
    /// How its work grows, as short paths tell and as long ones do.
    growth: OnceLock<Option<Growth>>,
    confirmed_growth: OnceLock<Option<Growth>>,
    /// The outcomes of exploring every path that bound the limit most tightly.
    pub explored: Mutex<Vec<Approximation>>,
    /// What the program claims to realize here, as the latest attempt has evaluated it.
    pub target: Mutex<Option<Real>>,
    pub suspicion: Mutex<Option<Suspicion>>,
    /// The calls, with their precisions, whose paths made this one.
    pub users: Mutex<Vec<(Call, i64)>>,
}

impl Sequence {
    pub fn new(owner: Weak<Approximants>, call: Call) -> Sequence {
        Sequence {
            owner,
            call,
            terms: Mutex::default(),
            growth: OnceLock::new(),
            confirmed_growth: OnceLock::new(),
            explored: Mutex::default(),
            target: Mutex::default(),
            suspicion: Mutex::default(),
            users: Mutex::default(),
        }
    }

    pub fn context(&self) -> Option<std::sync::Arc<Context>> {
        self.owner.upgrade()?.context.upgrade()
    }

    /// The outcomes of the paths so far, the coarsest first.
    pub fn refined(&self) -> Vec<Approximation> {
        let known = |(bits, term): (&u32, &Term)| {
            Some(Approximation { precision: -i64::from(*bits), value: term.value.clone().ok()? })
        };
        locked(&self.terms).iter().filter_map(known).collect()
    }

    /// The numbers of bits that a term was asked for.
    pub fn asked_bits(&self) -> Vec<u32> {
        locked(&self.terms).keys().copied().collect()
    }

    /// The term at p = -`bits`, unless its path is forecast to run into the bound on rounds.
    pub fn term(&self, bits: u32) -> Term {
        let Some(context) = self.context() else { return Term { value: Err(Unanswered::TooSlow), rounds: 0 } };
        self.term_within(&context, bits, context.settings.max_refining_rounds).unwrap_or_else(|| {
            context.ledger.write(|entries| _ = entries.too_slow.insert(self.call.program));
            self.keep(bits, Term { value: Err(Unanswered::TooSlow), rounds: 0 })
        })
    }

    /// The term at p = -`bits`, unless work that is exponential would make it a long one.
    pub fn quick_term(&self, bits: u32) -> Option<Term> {
        self.term_within(&*self.context()?, bits, 0)
    }

    fn term_within(&self, context: &Context, bits: u32, forecast_allowed: u64) -> Option<Term> {
        if let Some(known) = locked(&self.terms).get(&bits) {
            return Some(known.clone());
        }
        let bound = context.settings.max_refining_rounds;
        let quick = bound.min(quick_rounds(bits));
        let mut path = self.path(context, bits, quick);
        if path.rounds > quick {
            if self.is_forecast_to_exceed(context, bits, forecast_allowed) {
                return None;
            }
            path = self.path(context, bits, bound);
        }
        let value = self.judged(context, bits, path.ending);
        Some(self.keep(bits, Term { value, rounds: path.rounds }))
    }

    fn path(&self, context: &Context, bits: u32, max_rounds: u64) -> Refined {
        match self.owner.upgrade() {
            Some(owner) => owner.paths.refine(context, &self.call, -i64::from(bits), max_rounds),
            None => Refined { ending: Ending::Open(Unanswered::TooSlow), rounds: 0 },
        }
    }

    fn keep(&self, bits: u32, term: Term) -> Term {
        locked(&self.terms).entry(bits).or_insert(term).clone()
    }

    /// Writes down how a path has ended.
    fn judged(&self, context: &Context, bits: u32, ending: Ending) -> Result<Real, Unanswered> {
        let program = self.call.program;
        let precision = -i64::from(bits);
        tracing::debug!(program = context.unit[program].name, precision, "refined a limit");
        context.ledger.write(|entries| {
            let finest = entries.finest.entry(program).or_insert(0);
            *finest = precision.min(*finest);
        });
        match ending {
            Ending::Returns(value) => Ok(value),
            Ending::Fails(span) => {
                if let Some(owner) = self.owner.upgrade() {
                    owner.suspect(&self.call, Suspicion::Fails(precision));
                }
                Err(Unanswered::Undecided(span))
            }
            Ending::Open(why) => {
                context.ledger.write(|entries| match why {
                    Unanswered::Stopped(reason) => _ = entries.bounds.insert((program, reason)),
                    Unanswered::Undecided(span) => _ = entries.undecided.insert(span),
                    Unanswered::TooSlow => _ = entries.too_slow.insert(program),
                });
                Err(why)
            }
        }
    }

    /// Whether the rounds at coarse precisions grow exponentially, and so will exceed `allowed` at p = -`bits`.
    fn is_forecast_to_exceed(&self, context: &Context, bits: u32, allowed: u64) -> bool {
        let exceeds = |known: &OnceLock<Option<Growth>>, most: u64| {
            let rounds_at = |bits| {
                let path = self.path(context, bits, most);
                (matches!(path.ending, Ending::Returns(_)) || path.rounds > most).then_some(path.rounds)
            };
            known.get_or_init(|| Growth::measure(most, rounds_at)).is_some_and(|growth| growth.exceeds(bits, allowed))
        };
        let confirming = Growth::confirming_rounds(allowed);
        exceeds(&self.growth, QUICK_ROUNDS)
            && (confirming <= QUICK_ROUNDS || exceeds(&self.confirmed_growth, confirming))
    }
}

impl Limit for Sequence {
    fn approximate(&self, bits: u32) -> Option<Real> {
        self.term(bits).value.ok()
    }

    fn arguments(&self) -> Vec<Real> {
        self.call.arguments.iter().flat_map(Value::reals).cloned().collect()
    }

    fn content_hash(&self) -> u64 {
        content_hash(&self.call)
    }

    fn origin(&self) -> Option<Vec<u8>> {
        postcard::to_stdvec(&Origin::Limit(self.call.clone())).ok()
    }
}

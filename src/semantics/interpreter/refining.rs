//! The interpreter as the source of a limit's approximations.

use super::walker::{End, Guide, Walker};
use crate::budget::Until;
use crate::ir::{ClaimKind, Value};
use crate::number::Real;
use crate::semantics::formula::Scope;
use crate::semantics::limits::{Ending, Paths, Refined, rule};
use crate::semantics::reference::Reference;
use crate::semantics::{Approximation, Call, Context, Unanswered};
use crate::syntax::Span;

/// Follows paths on exact reals.
pub struct ExactPaths;

impl Paths for ExactPaths {
    fn refine(&self, context: &Context, call: &Call, precision: i64, max_rounds: u64) -> Refined {
        let mut walker = Walker::new(context, Guide::Random, 0);
        walker.refining = Some((call, precision));
        walker.max_rounds = max_rounds;
        let ending = match walker.at(call, precision, Span::default()) {
            Ok(value) => Ending::Returns(value.real().clone()),
            Err(End::Fault(fault)) => Ending::Fails(fault.span),
            Err(End::Stopped(reason)) => Ending::Open(Unanswered::Stopped(reason)),
            Err(End::Undecided(span) | End::Astray(span, _)) => Ending::Open(Unanswered::Undecided(span)),
            Err(End::Recurs(..)) => unreachable!("no loop was watched"),
        };
        Refined { ending, rounds: walker.path.rounds }
    }

    fn breaks_ensures(&self, context: &Context, call: &Call, outcome: &Approximation) -> bool {
        let program = &context.unit[call.program];
        let mut claims = program.ensures.iter().filter(|claim| claim.kind == ClaimKind::Ensures).peekable();
        let reference = Reference::new(context, Until::Aborted);
        let parameters = call.at(outcome.precision);
        let result = |_| Value::R(outcome.value.clone());
        claims.peek().is_some()
            && Scope::at_start(&reference, &parameters).all(&program.requires).is_kept() == Some(true)
            && claims.any(|claim| Scope::new(&reference, &parameters, &result).claim(claim).is_kept() == Some(false))
    }

    fn target(&self, context: &Context, call: &Call) -> Option<Real> {
        rule::target(&Reference::new(context, Until::Aborted), call)
    }
}

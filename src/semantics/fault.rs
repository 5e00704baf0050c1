//! The ways in which a path can go wrong.

use super::Certainty;
use crate::budget::StopReason;
use crate::ir::{Claim, ClaimKind};
use crate::syntax::Span;
use serde::{Deserialize, Serialize};
use std::fmt;

/// A kind of ⊥, or a kind of violated claim.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum FaultKind {
    /// A divisor is 0, or 0 is raised to a negative power.
    DivisionByZero,
    /// An array has no entry at an index.
    IndexOutOfRange,
    /// No argument of a `choose` is true.
    NoChoice,
    /// The guard of an `if` or a `while` is `unknown`.
    UnknownGuard,
    /// The condition of `b ? u : v` is `unknown`, and its branches are not one and the same value.
    BranchesDiffer,
    /// A function is applied outside its domain.
    Domain,
    /// A path runs for ever.
    Divergence,
    /// The approximations of a limit program share no point.
    NoLimit,
    /// A call breaks the callee's `requires`.
    Requires,
    /// A result breaks an `ensures`.
    Ensures,
    /// A result is further than 2^p from what the program `realizes`.
    Realizes,
    /// An `assert` fails.
    Assert,
    /// A loop's `invariant` fails.
    Invariant,
    /// A loop's `variant` breaks the paper's loop rule.
    Variant,
    /// Of two programs that are compared, one has an outcome that the other cannot match.
    Unmatched,
}

impl FaultKind {
    /// Whether this is a kind of ⊥, and not a violated claim.
    pub fn is_bottom(self) -> bool {
        self <= FaultKind::NoLimit
    }

    pub(crate) fn summary(self) -> &'static str {
        match self {
            FaultKind::DivisionByZero => "division by zero",
            FaultKind::IndexOutOfRange => "an index is out of range",
            FaultKind::NoChoice => "no argument of `choose` is true",
            FaultKind::UnknownGuard => "a guard is `unknown`",
            FaultKind::BranchesDiffer => "the condition is `unknown`, and the branches differ",
            FaultKind::Domain => "a function is applied outside its domain",
            FaultKind::Divergence => "a path runs for ever",
            FaultKind::NoLimit => "the approximations have no limit",
            FaultKind::Requires => "a call breaks the callee's `requires`",
            FaultKind::Ensures => "a result breaks `ensures`",
            FaultKind::Realizes => "a result is too far from what the program `realizes`",
            FaultKind::Assert => "an assertion fails",
            FaultKind::Invariant => "an invariant fails",
            FaultKind::Variant => "a variant breaks the loop rule",
            FaultKind::Unmatched => "the other program lacks this outcome",
        }
    }
}

/// The name that the kind has in JSON, such as `no-choice`.
impl fmt::Display for FaultKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// A place and a kind. There is one counterexample for each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Fault {
    pub span: Span,
    pub kind: FaultKind,
}

impl Fault {
    pub fn new(kind: FaultKind, span: Span) -> Fault {
        Fault { span, kind }
    }

    pub fn of_claim(claim: &Claim) -> Fault {
        let kind = match claim.kind {
            ClaimKind::Requires => FaultKind::Requires,
            ClaimKind::Ensures => FaultKind::Ensures,
            ClaimKind::Realizes => FaultKind::Realizes,
            ClaimKind::Assert => FaultKind::Assert,
            ClaimKind::Invariant => FaultKind::Invariant,
            ClaimKind::Variant(_) | ClaimKind::Descent(_) => FaultKind::Variant,
        };
        Fault { span: claim.span, kind }
    }
}

/// Why ⊥ is in a set. The paper has one ⊥; its causes tell a failing path from one that was only not followed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Cause {
    Fault(Fault),
    /// The path reached W⁽⁰⁾.
    Cut,
    /// A limit was reached, so the set is only a lower bound in the Egli–Milner order.
    Stopped(StopReason),
    /// A path runs for ever, and the question allows that.
    Endless,
    /// The path makes this call of a recursion that is being solved. No finished set has such a cause.
    Call(u32),
}

impl Cause {
    /// Whether a path ends here, or may. One that breaks a claim goes on, and so does one that runs for ever.
    /// Where even that is in doubt, an end is not ruled out.
    pub fn ends_path(self, certainty: Certainty) -> bool {
        match self {
            Cause::Fault(Fault { kind: FaultKind::Divergence, .. }) => !certainty.is_certain(),
            Cause::Fault(Fault { kind, .. }) => kind.is_bottom(),
            Cause::Cut | Cause::Stopped(_) => true,
            Cause::Endless | Cause::Call(_) => false,
        }
    }
}

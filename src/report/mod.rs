//! One result type for every command, and the ways to draw it.

mod counterexample;
mod graph;
mod html;
mod itf;
mod outcome;
mod page;
mod paint;
mod region;
mod saved;
mod sketch;
mod text;
mod text_trace;
mod wording;

pub use counterexample::{Counterexample, Location, Step, StepKind, TakenPath, Update};
pub use graph::{Approximations, Edge, Graph, Node, NodeKind};
pub use outcome::{Outcome, Powerdomain, Reading, Set};
pub use region::{Range, Region};
pub(crate) use sketch::{MOST_PARTS, Part, Sketch};
pub(crate) use wording::{counted, cut_short, grouped};

use crate::survey::Order;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use std::fmt;

/// The version of the JSON format.
pub const FORMAT: u32 = 1;

/// The answer to a command's question.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// Shown: ⊥ is out of reach and no claim fails, under the listed assumptions.
    Holds,
    /// A limit, a bound or an undecided comparison left it open.
    #[default]
    Unknown,
    /// Shown, with a counterexample.
    Violated,
}

/// Whether ⊥ is in a denotation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Bottom {
    /// A failing or endless path exists.
    Yes,
    /// No path fails, and every path ends.
    No,
    /// A path was cut, or depends on an undecided comparison.
    #[default]
    Unknown,
}

/// The result of a command. Its JSON is what `--json` prints, and it displays as the command line shows it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Report {
    /// The version of the JSON format.
    pub format: u32,
    /// The command that made it, such as `explore`.
    pub command: String,
    /// The name of the entry program.
    pub program: String,
    /// The answer.
    pub verdict: Verdict,
    /// The verdict in a sentence.
    pub conclusion: String,
    /// The outcomes, over all inputs.
    #[serde(flatten)]
    pub set: Set,
    /// One shortest path for each place and kind of fault.
    pub counterexamples: Vec<Counterexample>,
    /// The path that `run` has taken, if it was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub path: Option<TakenPath>,
    /// What the verdict takes for granted.
    pub assumptions: Vec<String>,
    /// What was left open, and what to do about it.
    pub reasons: Vec<String>,
    /// Anything else that the reader should know.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    /// What was asked.
    pub scope: Scope,
    /// A verdict for each claim.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub claims: Vec<ClaimVerdict>,
    /// The outcomes for each of the first inputs, if there are several.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub table: Vec<Row>,
    /// Ranges of real inputs, in parts that each have one answer.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub regions: Vec<Region>,
    /// The share of their volume on which nothing fails.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub proved_share: Option<f64>,
    /// W⁽⁰⁾, W⁽¹⁾, and so on.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub chain: Vec<Approximant>,
    /// The first `n` for which W⁽ⁿ⁾ is known to be the least fixed point.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stationary: Option<u64>,
    /// The outcomes in the Hoare or the Smyth powerdomain, if one was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reading: Option<Reading>,
    /// The second program of `compare`, and how the first stands to it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub comparison: Option<Comparison>,
    /// The graph of states, if it was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub graph: Option<Graph>,
    /// With the graph, a limit program's outcomes at each precision.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub approximations: Vec<Approximations>,
    /// How much work it took.
    pub stats: Stats,
    /// The conditions of a proof as SMT-LIB 2 scripts, each with a name that tells its place and kind.
    #[serde(skip)]
    pub scripts: Vec<(String, String)>,
    /// What only its figures show.
    #[serde(skip)]
    pub(crate) sketch: Sketch,
    /// Whether a countable choice had integers left that a longer search could try.
    #[serde(skip)]
    pub(crate) has_untried_integers: bool,
    /// Whether it displays in full, however long.
    #[serde(skip)]
    pub(crate) shows_all: bool,
    /// The name and text of each source file.
    #[serde(skip)]
    pub(crate) sources: Vec<(String, String)>,
}

/// The inputs and settings that a report speaks of.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Scope {
    /// The inputs as they were given. It is empty if a file gave several groups of them.
    pub inputs: IndexMap<String, String>,
    /// The values of the file's constants.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub constants: IndexMap<String, String>,
    /// The finest `p`, if a limit program is involved.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub precision: Option<i64>,
    /// The coarsest `p` at which the entry program was run, if it is a limit program.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub coarsest_precision: Option<i64>,
    /// The `n` of W⁽ⁿ⁾, if loops were cut.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unroll: Option<u64>,
    /// Whether paths were allowed to run for ever.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub partial: bool,
    /// Whether they were, as long as some path could still end.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub fair: bool,
    /// A hash of the source texts.
    pub fingerprint: String,
    /// What was covered, in a sentence.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub covered: String,
}

impl Scope {
    /// The inputs as `x = 1/2, n = 3`, unless there are none.
    pub(crate) fn given(&self) -> Option<String> {
        let given: Vec<_> = self.inputs.iter().map(|(name, value)| format!("{name} = {value}")).collect();
        (!given.is_empty()).then(|| given.join(", "))
    }

    /// What inputs with a range of reals cover, in words.
    pub(crate) fn every_real_input(&self) -> String {
        format!("every real input of {}", self.given().as_deref().unwrap_or("the ranges given"))
    }
}

/// How one program, A, stands to another, B.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Comparison {
    /// The name of B.
    pub program: String,
    /// The outcomes of B, over all inputs.
    #[serde(flatten)]
    pub set: Set,
    /// The relation that set the verdict.
    pub order: Order,
    /// Whether each relation holds at every input.
    pub relations: IndexMap<Order, Verdict>,
    /// For each that does not, an input at which it fails and why, in words.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub failures: IndexMap<Order, String>,
}

/// The verdict on one claim, or on one condition of a proof.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct ClaimVerdict {
    /// `termination`, `convergence`, or the keyword of the claim.
    pub kind: String,
    /// The program that it belongs to.
    pub program: String,
    /// Where it stands.
    #[serde(flatten)]
    pub location: Location,
    /// What it says.
    pub claim: String,
    /// The answer.
    pub verdict: Verdict,
    /// Why, if there is more to say.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub details: Vec<String>,
}

/// The outcomes for one combination of inputs.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Row {
    /// The value of each input.
    pub inputs: IndexMap<String, Outcome>,
    /// What the program denotes there.
    #[serde(flatten)]
    pub set: Set,
    /// The kinds of fault that are certain there.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub faults: Vec<crate::semantics::FaultKind>,
    /// Whether the inputs fail `requires`, so that nothing was run.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub skipped: bool,
    /// Whether it is known that nothing fails there.
    #[serde(skip)]
    pub(crate) is_proved: bool,
}

/// One element of the chain W⁽⁰⁾ ⊑ W⁽¹⁾ ⊑ ….
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Approximant {
    /// How often each loop may test its guard.
    pub n: u64,
    /// The values in W⁽ⁿ⁾.
    pub outcomes: Vec<Outcome>,
    /// Further values, reached only past an undecided comparison.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub possible: Vec<Outcome>,
    /// Whether ⊥ is in W⁽ⁿ⁾, or cannot be ruled out.
    pub bottom: bool,
    /// Whether it only cannot be ruled out, for an undecided comparison.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub bottom_in_doubt: bool,
    /// Whether some path is certainly cut, and this is not yet the least fixed point.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub cut: bool,
}

/// How much work a command took.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Stats {
    /// The stored states. For `run`, the rounds of loops and the calls.
    pub states: u64,
    /// The combinations of inputs that were looked at.
    pub inputs: u64,
    /// Those among them that fail `requires`.
    pub skipped: u64,
    /// The boxes into which ranges of reals were split.
    pub boxes: u64,
    /// The wall time.
    pub seconds: f64,
}

impl Verdict {
    /// The exit code of the command line: 0, 1, or 3 for `unknown`.
    pub fn exit_code(self) -> u8 {
        match self {
            Verdict::Holds => 0,
            Verdict::Violated => 1,
            Verdict::Unknown => 3,
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

impl Report {
    pub(crate) fn read_in(self, powerdomain: Powerdomain) -> Report {
        let reading =
            (powerdomain != Powerdomain::Plotkin).then(|| Reading { powerdomain, set: self.set.read_in(powerdomain) });
        Report { reading, ..self }
    }

    /// The set as it is shown. Over ranges, a cut that is certain in one region is certain for the whole.
    fn shown_set(&self) -> Set {
        let cut = self.set.cut || self.regions.iter().any(|region| region.row.set.cut);
        Set { cut, ..self.set.clone() }
    }

    /// The report as it displays, with ANSI colours.
    pub fn styled(&self) -> String {
        text::draw(self)
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        anstream::adapter::strip_str(&self.styled()).fmt(f)
    }
}

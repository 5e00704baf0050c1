//! The shared nodes of real expressions.
//!
//! Atoms are hash-consed: identical expressions are one node, so comparing or hashing them never walks the graph.

use super::height::Height;
use super::{Estimate, Real};
use crate::locks::locked;
use crate::number::enclosure::{Enclosed, Enclosure, Function, Sweep};
use crate::number::{Int, Interval, Signs, content_hash};
use hashbrown::HashTable;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;
use std::cell::RefCell;
use std::collections::HashSet;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, OnceLock, Weak};

/// An enclosure, after the number of bits that it was computed with.
type AtPrecision = (u32, Arc<Enclosed>);

/// A real number that is known through approximations.
pub trait Limit: Send + Sync {
    /// A real within 2^-`bits` of the limit, or `None` if none was found. Equal requests get equal answers.
    fn approximate(&self, bits: u32) -> Option<Real>;

    /// The reals that it is a function of.
    fn arguments(&self) -> Vec<Real>;

    /// A hash of what this is the limit of, the same in every run.
    fn content_hash(&self) -> u64;

    /// The bytes from which another process can make it again, if it can. Only an encoder asks.
    fn origin(&self) -> Option<Vec<u8>> {
        None
    }

    /// All that is known of it, if it cannot be refined.
    fn as_enclosure(&self) -> Option<&Enclosure> {
        None
    }

    /// Itself, if it is taken to be 0.
    fn as_deviation(&self) -> Option<&dyn Deviation> {
        None
    }
}

/// A limit that is taken to be 0.
pub trait Deviation {
    /// Refines it as far as is affordable. No precision is fine enough for a tie.
    fn test_at_tie(&self);

    /// Notes that a comparison depends on it more finely than it could be refined.
    fn falls_short(&self);
}

/// What is worked out once about an atom that has a deviation in it.
#[derive(Default)]
pub struct Tracking {
    /// The atom's value if each deviation is 0.
    pub trusted: OnceLock<Real>,
    pub was_tested_at_tie: AtomicBool,
}

/// An input that ranges over an interval, which is not a point.
#[derive(Clone, PartialEq, Hash, Serialize, Deserialize)]
pub struct Ranging {
    pub axis: usize,
    pub interval: Interval,
}

/// A limit, compared by identity.
#[derive(Clone)]
pub struct SharedLimit(pub Arc<dyn Limit>);

impl PartialEq for SharedLimit {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Hash for SharedLimit {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.content_hash());
    }
}

/// What an atom stands for.
#[derive(Clone, PartialEq, Hash)]
pub enum Shape {
    Pi,
    Apply(Function, Real),
    Product(Real, Real),
    /// The exponent is at least 2.
    Power(Real, Int),
    Limit(SharedLimit),
    Input(Box<Ranging>),
}

impl Shape {
    pub fn operands(&self) -> impl Iterator<Item = &Real> {
        let (first, second) = match self {
            Shape::Pi | Shape::Limit(_) | Shape::Input(_) => (None, None),
            Shape::Apply(_, x) | Shape::Power(x, _) => (Some(x), None),
            Shape::Product(x, y) => (Some(x), Some(y)),
        };
        first.into_iter().chain(second)
    }

    pub fn children(&self) -> impl Iterator<Item = &Atom> {
        self.operands().flat_map(Real::atoms)
    }

    /// Nothing is estimated of a limit or a box: asking about those is noted, and must not be skipped.
    fn estimate(&self) -> Estimate {
        match self {
            Shape::Pi => Estimate::PI,
            Shape::Apply(function, x) => x.estimate().apply(*function),
            Shape::Product(x, y) => x.estimate().times(y.estimate()),
            Shape::Power(x, exponent) => exponent.to_i64().map_or(Estimate::UNKNOWN, |n| x.estimate().pow(n)),
            Shape::Limit(_) | Shape::Input(_) => Estimate::UNKNOWN,
        }
    }

    /// What the form alone says of the sign. It still speaks where an enclosure underflows, as for exp(-10^30).
    fn evident_signs(&self) -> Signs {
        match self {
            Shape::Input(input) => input.interval.signs(),
            Shape::Pi | Shape::Apply(Function::Exp, _) => Signs::POSITIVE,
            Shape::Apply(Function::Sealed | Function::Atan, x) => x.evident_signs(),
            Shape::Apply(Function::Inverse, x) => Signs::NOT_ZERO.refined(x.evident_signs()),
            Shape::Apply(Function::Abs | Function::Sqrt, x) => x.evident_signs().abs(),
            Shape::Apply(Function::Root(degree), x) if degree.is_multiple_of(2) => x.evident_signs().abs(),
            Shape::Apply(Function::Root(_), x) => x.evident_signs(),
            Shape::Power(x, n) if n.is_even() => x.evident_signs().abs(),
            Shape::Power(x, _) => x.evident_signs(),
            Shape::Product(x, y) => x.evident_signs().mul(y.evident_signs()),
            Shape::Apply(Function::Log | Function::Sin | Function::Cos, _) | Shape::Limit(_) => Signs::ANY,
        }
    }
}

/// An atom's shape, with what is worked out once about it.
pub struct Node {
    pub shape: Shape,
    pub hash: u64,
    /// The length of the longest chain of atoms below this one.
    pub depth: u32,
    pub signs: Signs,
    pub estimate: Estimate,
    pub has_limit: bool,
    /// Whether it depends on an input that ranges over a box.
    pub varies: bool,
    pub sweep: OnceLock<Box<Sweep>>,
    /// Present if a deviation is among its operands, or theirs.
    pub tracking: Option<Box<Tracking>>,
    /// Present if the value is built by field operations, roots and cosines at rational multiples of π alone.
    pub height: Option<Height>,
    /// Enclosures by the precision asked for. Each depends on that precision alone, never on what was asked before,
    /// so that threads cannot change an answer.
    enclosures: Mutex<SmallVec<[AtPrecision; 1]>>,
}

/// A shared, indivisible summand of a real.
#[derive(Clone)]
pub struct Atom(Arc<Node>);

const TABLE_SHARDS: usize = 64;

type Table = HashTable<(u64, Weak<Node>)>;

static TABLES: [Mutex<Table>; TABLE_SHARDS] = [const { Mutex::new(HashTable::new()) }; TABLE_SHARDS];

impl Atom {
    pub fn new(shape: Shape) -> Atom {
        let hash = content_hash(&shape);
        let mut table = locked(&TABLES[(hash >> 32) as usize % TABLE_SHARDS]);
        let candidates = table.iter_hash(hash).filter(|entry| entry.0 == hash);
        if let Some(node) = candidates.filter_map(|entry| entry.1.upgrade()).find(|node| node.shape == shape) {
            return Atom(node);
        }
        let has_deviation = match &shape {
            Shape::Limit(limit) => limit.0.as_deviation().is_some(),
            _ => shape.children().any(|child| child.tracking.is_some()),
        };
        let node = Arc::new(Node {
            tracking: has_deviation.then(Box::default),
            hash,
            depth: shape.children().map(|child| child.depth.saturating_add(1)).max().unwrap_or(0),
            signs: shape.evident_signs(),
            estimate: shape.estimate(),
            has_limit: matches!(shape, Shape::Limit(_)) || shape.children().any(|child| child.has_limit),
            varies: match &shape {
                Shape::Input(_) => true,
                Shape::Limit(limit) => limit.0.arguments().iter().any(Real::varies),
                _ => shape.children().any(|child| child.varies),
            },
            sweep: OnceLock::new(),
            height: Height::of_shape(&shape),
            enclosures: Mutex::default(),
            shape,
        });
        if table.len() == table.capacity() {
            table.retain(|entry| entry.1.strong_count() > 0);
            let alive = table.len();
            table.reserve(alive + 64, |entry| entry.0);
        }
        table.insert_unique(hash, (hash, Arc::downgrade(&node)), |entry| entry.0);
        Atom(node)
    }

    pub fn address(&self) -> usize {
        Arc::as_ptr(&self.0) as usize
    }

    /// The order of the terms of a sum: by content, so the same in every run.
    pub fn rank(&self) -> (u64, usize) {
        (self.hash, self.address())
    }

    pub fn cached(&self, bits: u32) -> Option<Arc<Enclosed>> {
        let enclosures = locked(&self.enclosures);
        enclosures.iter().find(|entry| entry.0 == bits).map(|entry| entry.1.clone())
    }

    pub fn cache(&self, bits: u32, enclosed: &Arc<Enclosed>) {
        locked(&self.enclosures).push((bits, enclosed.clone()));
    }
}

/// The atoms under `root`, each once and after its children. An atom that is not `open` is listed without them.
pub fn bottom_up<'a>(root: &'a Real, mut open: impl FnMut(&'a Atom) -> bool) -> Vec<&'a Atom> {
    let mut seen = HashSet::with_hasher(foldhash::fast::FixedState::default());
    let mut pending: Vec<_> = root.atoms().map(|atom| (atom, false)).collect();
    let mut order = Vec::new();
    while let Some((atom, children_done)) = pending.pop() {
        if children_done {
            order.push(atom);
        } else if seen.insert(atom.address()) {
            pending.push((atom, true));
            if open(atom) {
                pending.extend(atom.shape.children().map(|child| (child, false)));
            }
        }
    }
    order
}

impl std::ops::Deref for Atom {
    type Target = Node;

    fn deref(&self) -> &Node {
        &self.0
    }
}

impl PartialEq for Atom {
    fn eq(&self, other: &Atom) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Atom {}

impl Hash for Atom {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.hash);
    }
}

impl fmt::Debug for Atom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "atom#{:x}", self.hash)
    }
}

thread_local! {
    /// The shapes that wait to be dropped; `Some` while this thread is dropping a node.
    static DROPPING: RefCell<Option<Vec<Shape>>> = const { RefCell::new(None) };
}

/// Frees a chain of any length in a loop, where the derived `Drop` would overflow the stack.
impl Drop for Node {
    fn drop(&mut self) {
        let shape = std::mem::replace(&mut self.shape, Shape::Pi);
        let _ = DROPPING.try_with(|queue| {
            if let Some(waiting) = queue.borrow_mut().as_mut() {
                return waiting.push(shape);
            }
            queue.replace(Some(Vec::new()));
            let mut next = Some(shape);
            while let Some(shape) = next {
                drop(shape);
                next = queue.borrow_mut().as_mut().and_then(Vec::pop);
            }
            queue.replace(None);
        });
    }
}

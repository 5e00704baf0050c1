//! The functions of one real that are enclosed.

use super::Enclosure;
use serde::{Deserialize, Serialize};

/// A function of one real that no sum can express.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Function {
    /// The identity. It hides a sum or a fraction that has grown too large to keep working on.
    Sealed,
    Inverse,
    Abs,
    Sqrt,
    /// The real root of a degree of at least 3.
    Root(u32),
    Exp,
    Log,
    Sin,
    Cos,
    Atan,
}

impl Function {
    /// The degree of a root, the square root included.
    pub fn root_degree(self) -> Option<u32> {
        match self {
            Function::Sqrt => Some(2),
            Function::Root(degree) => Some(degree),
            _ => None,
        }
    }

    pub fn enclose(self, x: Enclosure, bits: u32) -> Enclosure {
        match self {
            Function::Sealed => x,
            Function::Inverse => x.inverse(bits),
            Function::Abs => x.abs(),
            Function::Sqrt => x.sqrt(bits),
            Function::Root(degree) => x.root(degree, bits),
            Function::Exp => x.exp(bits),
            Function::Log => x.log(bits),
            Function::Sin => x.sin(bits),
            Function::Cos => x.cos(bits),
            Function::Atan => x.atan(bits),
        }
    }
}

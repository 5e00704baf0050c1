//! Values as bytes that mean the same in another process. Atoms are written by content, and each only once.
//!
//! An atom is serialised as its position in a table, which the [`Encoder`] and the [`Decoder`] build in step. `serde`
//! passes no context down, so the table is lent to the thread for as long as a value takes.

use super::{Atom, Ranging, Real, Shape};
use crate::number::Int;
use crate::number::enclosure::Function;
use serde::de::{DeserializeOwned, Error};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_bytes::{ByteBuf, Bytes};
use std::cell::RefCell;

type Positions = foldhash::HashMap<Atom, u32>;

thread_local! {
    static POSITIONS: RefCell<Positions> = RefCell::default();
    /// The atoms that were to be written, and have no position yet.
    static MISSING: RefCell<Vec<Atom>> = const { RefCell::new(Vec::new()) };
    static ATOMS: RefCell<Vec<Atom>> = const { RefCell::new(Vec::new()) };
}

/// A [`Shape`], with a limit replaced by its [origin](super::Limit::origin).
#[derive(Serialize, Deserialize)]
enum Definition {
    Pi,
    Apply(Function, Real),
    Product(Real, Real),
    Power(Real, Int),
    Limit(ByteBuf),
    Input(Box<Ranging>),
}

impl Serialize for Atom {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let position = POSITIONS.with_borrow(|positions| positions.get(self).copied());
        if position.is_none() {
            MISSING.with_borrow_mut(|missing| missing.push(self.clone()));
        }
        serializer.serialize_u32(position.unwrap_or_default())
    }
}

impl<'de> Deserialize<'de> for Atom {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Atom, D::Error> {
        let position = u32::deserialize(deserializer)? as usize;
        ATOMS.with_borrow(|atoms| atoms.get(position).cloned()).ok_or_else(|| D::Error::custom("an undefined atom"))
    }
}

/// Writes messages for one [`Decoder`], which must read them all in order.
#[derive(Default)]
pub struct Encoder(Positions);

impl Encoder {
    /// Gives `None` if `value` holds a limit that cannot be made again elsewhere. The encoder is then of no further use.
    pub fn encode(&mut self, value: &impl Serialize) -> Option<Vec<u8>> {
        POSITIONS.with_borrow_mut(|positions| std::mem::swap(positions, &mut self.0));
        let message = message(value);
        MISSING.take();
        POSITIONS.with_borrow_mut(|positions| std::mem::swap(positions, &mut self.0));
        message
    }
}

/// The definitions of the new atoms, operands first, and then the value.
fn message(value: &impl Serialize) -> Option<Vec<u8>> {
    let mut definitions = Vec::new();
    let mut bytes = postcard::to_stdvec(value).ok()?;
    let mut pending = MISSING.take();
    while let Some(atom) = pending.pop() {
        if POSITIONS.with_borrow(|positions| positions.contains_key(&atom)) {
            continue;
        }
        let definition = postcard::to_stdvec(&Definition::of(&atom.shape)?).ok()?;
        let operands = MISSING.take();
        if operands.is_empty() {
            definitions.push(ByteBuf::from(definition));
            POSITIONS.with_borrow_mut(|positions| positions.insert(atom, positions.len() as u32));
        } else {
            pending.push(atom);
            pending.extend(operands);
        }
    }
    if !definitions.is_empty() {
        bytes = postcard::to_stdvec(value).ok()?;
    }
    let mut message = postcard::to_stdvec(&definitions).ok()?;
    message.append(&mut bytes);
    Some(message)
}

/// Makes the limit that has an origin, as a real of just one atom.
pub type Origins<'a> = &'a dyn Fn(&[u8]) -> Option<Real>;

/// Reads the messages of one [`Encoder`].
#[derive(Default)]
pub struct Decoder(Vec<Atom>);

impl Decoder {
    /// Gives `None` if `message` is not that of a `T`.
    pub fn decode<T: DeserializeOwned>(&mut self, message: &[u8], origins: Origins) -> Option<T> {
        ATOMS.with_borrow_mut(|atoms| std::mem::swap(atoms, &mut self.0));
        let value = read(message, origins);
        ATOMS.with_borrow_mut(|atoms| std::mem::swap(atoms, &mut self.0));
        value
    }
}

fn read<T: DeserializeOwned>(message: &[u8], origins: Origins) -> Option<T> {
    let (definitions, rest) = postcard::take_from_bytes::<Vec<&Bytes>>(message).ok()?;
    for definition in definitions {
        let atom = postcard::from_bytes::<Definition>(definition).ok()?.atom(origins)?;
        ATOMS.with_borrow_mut(|atoms| atoms.push(atom));
    }
    postcard::from_bytes(rest).ok()
}

impl Definition {
    fn of(shape: &Shape) -> Option<Definition> {
        Some(match shape.clone() {
            Shape::Pi => Definition::Pi,
            Shape::Apply(function, x) => Definition::Apply(function, x),
            Shape::Product(x, y) => Definition::Product(x, y),
            Shape::Power(x, exponent) => Definition::Power(x, exponent),
            Shape::Limit(limit) => Definition::Limit(limit.0.origin()?.into()),
            Shape::Input(input) => Definition::Input(input),
        })
    }

    fn atom(self, origins: Origins) -> Option<Atom> {
        Some(Atom::new(match self {
            Definition::Pi => Shape::Pi,
            Definition::Apply(function, x) => Shape::Apply(function, x),
            Definition::Product(x, y) => Shape::Product(x, y),
            Definition::Power(x, exponent) => Shape::Power(x, exponent),
            Definition::Limit(origin) => return origins(&origin)?.atoms().next().cloned(),
            Definition::Input(input) => Shape::Input(input),
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_chain_is_written_once_and_comes_back_identical() {
        let next = |x: &Real| Real::apply(Function::Sin, &x.add(&Real::atom(Shape::Pi)).add(&Real::ONE));
        let deep = (0..100_000).fold(Real::ONE, |x, _| next(&x));
        let (mut encoder, mut decoder) = (Encoder::default(), Decoder::default());
        let messages = [&deep, &next(&deep)].map(|x| encoder.encode(x).unwrap());
        assert!(messages[1].len() < 100, "the second message has {} bytes", messages[1].len());
        assert_eq!(Decoder::default().decode::<Real>(&messages[1], &|_| None), None);
        assert_eq!(
            messages.map(|message| decoder.decode(&message, &|_| None)),
            [Some(deep.clone()), Some(next(&deep))]
        );
    }
}

//! Sending states to their owners.

use crate::cluster::{Mesh, Note};
use crate::engine::search::slices::{bytes_of, words_of};
use crate::engine::search::system::Portable;

/// A label has this many bits.
pub const LABEL_BITS: u32 = 56;

/// A state of so many words or more has its length in a word of its own.
const LONG: usize = (1 << (u64::BITS - LABEL_BITS)) - 1;

/// The process that holds the states with this fingerprint.
#[inline]
pub fn owner(fingerprint: u64, processes: usize) -> usize {
    ((u128::from(fingerprint) * processes as u128) >> u64::BITS) as usize
}

/// States, each after a word with its label and its length.
#[derive(Default)]
pub struct Parcel(Vec<u64>);

impl Parcel {
    /// The label of the state at `position`, unless that is the end.
    #[inline]
    pub fn label(&self, position: usize) -> Option<u64> {
        self.0.get(position).map(|word| word >> (u64::BITS - LABEL_BITS))
    }

    /// The words of the state at `position`. The next state stands where they end.
    #[inline]
    fn words(&self, position: usize) -> Option<std::ops::Range<usize>> {
        let (start, length) = match *self.0.get(position)? as usize & LONG {
            LONG => (position + 2, *self.0.get(position + 1)? as usize),
            length => (position + 1, length),
        };
        start.checked_add(length).filter(|end| (start + 1..=self.0.len()).contains(end)).map(|end| start..end)
    }

    /// The label and the words of the state at `position`, which it moves on.
    #[inline]
    pub fn next(&self, position: &mut usize) -> Option<(u64, &[u64])> {
        let (label, words) = (self.label(*position)?, self.words(*position)?);
        *position = words.end;
        Some((label, &self.0[words]))
    }
}

/// One process's parcels for each, and its ends of the tables that go with them.
pub struct Post<S: Portable> {
    index: usize,
    outgoing: Vec<Parcel>,
    packers: Vec<S::Packer>,
    unpackers: Vec<S::Unpacker>,
}

impl<S: Portable> Post<S> {
    pub fn new(mesh: &Mesh) -> Post<S> {
        fn for_each<T: Default>(mesh: &Mesh) -> Vec<T> {
            (0..mesh.size()).map(|_| T::default()).collect()
        }
        Post { index: mesh.index(), outgoing: for_each(mesh), packers: for_each(mesh), unpackers: for_each(mesh) }
    }

    #[inline]
    pub fn push(&mut self, system: &S, receiver: usize, label: u64, state: &[u64]) {
        let words = &mut self.outgoing[receiver].0;
        words.push(label << (u64::BITS - LABEL_BITS) | state.len().min(LONG) as u64);
        if state.len() >= LONG {
            words.push(state.len() as u64);
        }
        let start = words.len();
        words.extend(state.iter().copied());
        if receiver != self.index {
            system.pack(&mut self.packers[receiver], &mut words[start..]);
        }
    }

    /// One round. It gives the parcel from each process.
    pub fn deliver(&mut self, system: &S, mesh: &mut Mesh, note: Note) -> Option<(Vec<Parcel>, Note)> {
        let mut own = std::mem::take(&mut self.outgoing[self.index]);
        self.outgoing[self.index].0.reserve(own.0.len());
        let mut letters = Vec::new();
        for (parcel, packer) in self.outgoing.iter_mut().zip(&mut self.packers) {
            let table = mesh.sendable(system.seal(packer))?;
            let mut letter = bytes_of(&parcel.0);
            letter.extend(&table);
            letter.extend((table.len() as u64).to_le_bytes());
            letters.push(letter);
            parcel.0.clear();
        }
        let (letters, sum) = mesh.exchange(letters, note).ok()?;
        let open = |(sender, letter): (usize, &Vec<u8>)| match sender == self.index {
            true => Some(std::mem::take(&mut own)),
            false => open(system, &mut self.unpackers[sender], letter),
        };
        let parcels: Option<_> = letters.iter().enumerate().map(open).collect();
        Some((parcels.ok_or_else(|| mesh.misread()).ok()?, sum))
    }
}

fn open<S: Portable>(system: &S, unpacker: &mut S::Unpacker, letter: &[u8]) -> Option<Parcel> {
    let (rest, length) = letter.split_last_chunk()?;
    let (words, table) = rest.split_at(rest.len().checked_sub(u64::from_le_bytes(*length) as usize)?);
    system.open(unpacker, table)?;
    let mut parcel = Parcel(words_of(words));
    let mut position = 0;
    while position < parcel.0.len() {
        let words = parcel.words(position)?;
        position = words.end;
        system.unpack(unpacker, &mut parcel.0[words])?;
    }
    Some(parcel)
}

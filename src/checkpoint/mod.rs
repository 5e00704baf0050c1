//! The folder of a checkpoint, and its files. Nothing here knows what the saved bytes mean.
//!
//! A checkpoint is a store of finished work and of searches under way. Resuming asks the question again from the start,
//! and takes from the store whatever is there. So each file stands by itself, and is replaced all at once.

mod folder;
mod records;

pub use folder::{Folder, Identity};
pub use records::Reader;

/// A name for some bytes, which no others have.
pub type Digest = [u8; 32];

pub fn digest(parts: &[&[u8]]) -> Digest {
    use sha2::Digest;
    let mut hash = sha2::Sha256::new();
    for part in parts {
        hash.update((part.len() as u64).to_le_bytes());
        hash.update(part);
    }
    hash.finalize().into()
}

pub fn hexadecimal(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

//! Several processes that work in rounds: finding each other, proving a secret, and exchanging bytes.
//!
//! `timely` does the exchange and tells when a round is complete. The sockets are opened and watched here, so that it
//! never sees a stranger, an oversized message or a dead peer. Nothing here knows of programs.

mod dataflow;
mod handshake;
mod joining;
mod link;
mod mesh;

pub use handshake::Secret;
pub use joining::{Job, Listener, Refusal, lead};
pub use mesh::{Mesh, Note};

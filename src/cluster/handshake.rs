//! Opening a connection: both ends show their version, and prove the secret without sending it.

use crate::number::content_hash;
use crate::syntax::Error;
use hmac::{Hmac, KeyInit, Mac};
use serde::Serialize;
use serde::de::DeserializeOwned;
use sha2::Sha256;
use std::fmt;
use std::io::{self, ErrorKind, Read, Write};
use std::net::TcpStream;
use std::time::{Duration, Instant};

const MAGIC: &[u8; 8] = b"ercheck\n";

/// It changes with the messages, between releases too.
const PROTOCOL: u32 = 1;

const VERSION_BYTES: usize = 56;
const NONCE_BYTES: usize = 32;
const PROOF_BYTES: usize = 32;

/// The most bytes of a message before the work starts. The largest holds the sources and the inputs.
const LARGEST_MESSAGE: usize = 128 << 20;

/// How long a peer may stay silent before it counts as lost.
pub(super) const PATIENCE: Duration = Duration::from_secs(5);

/// What the processes of one run share, to tell each other from strangers.
#[derive(Clone)]
pub struct Secret(Vec<u8>);

impl Secret {
    /// Blanks and line ends around `text` do not count. It must have something else.
    pub fn new(text: impl AsRef<[u8]>) -> Result<Secret, Error> {
        let text = text.as_ref();
        match text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(text).trim_ascii() {
            [] => Err(Error::with_help("the secret is empty", "make one with `openssl rand -hex 32`")),
            bytes => Ok(Secret(bytes.to_vec())),
        }
    }

    /// What only a holder of the secret can compute, for one side of one connection.
    fn proof(&self, side: &str, hellos: [&Hello; 2]) -> Hmac<Sha256> {
        let mut proof = Hmac::new_from_slice(&self.0).expect("HMAC takes a key of any length");
        proof.update(side.as_bytes());
        hellos.iter().for_each(|hello| proof.update(&hello.nonce));
        proof
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Secret(..)")
    }
}

/// Why a connection was not opened.
pub(super) enum Failure {
    Network(io::Error),
    /// The other end is not what it must be. The text goes on from its name.
    Mismatch(String),
}

impl From<io::Error> for Failure {
    fn from(cause: io::Error) -> Failure {
        Failure::Network(cause)
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Failure::Network(cause) => f.write_str(&lost(cause)),
            Failure::Mismatch(text) => f.write_str(text),
        }
    }
}

/// What a peer has done, going by the error on its connection.
pub(super) fn lost(cause: &io::Error) -> String {
    match cause.kind() {
        ErrorKind::WouldBlock | ErrorKind::TimedOut => format!("has not answered for {} s", PATIENCE.as_secs()),
        ErrorKind::UnexpectedEof | ErrorKind::ConnectionReset | ErrorKind::BrokenPipe => "has gone away".to_owned(),
        ErrorKind::InvalidData => format!("has sent {cause}"),
        _ => format!("cannot be reached: {cause}"),
    }
}

struct Hello {
    version: String,
    nonce: [u8; NONCE_BYTES],
}

/// States are owned by their hashes and sent as machine words, so both must be the same at each end.
fn own_version() -> String {
    let platform = content_hash(&(0x0102_0304u32.to_ne_bytes(), usize::MAX, "ercheck")) as u32;
    format!("{} ({PROTOCOL}-{platform:08x})", env!("CARGO_PKG_VERSION"))
}

pub(super) fn random<const N: usize>() -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes).map_err(|cause| io::Error::other(cause.to_string()))?;
    Ok(bytes)
}

/// A connection on which each message must arrive within some time, however it trickles in.
pub(super) struct Connection(pub TcpStream);

impl Connection {
    pub fn new(socket: TcpStream) -> io::Result<Connection> {
        socket.set_nodelay(true)?;
        socket.set_write_timeout(Some(PATIENCE))?;
        Ok(Connection(socket))
    }

    fn fill(&mut self, mut rest: &mut [u8], patience: Duration) -> io::Result<()> {
        let deadline = Instant::now() + patience;
        while !rest.is_empty() {
            let left = deadline.checked_duration_since(Instant::now()).filter(|left| !left.is_zero());
            self.0.set_read_timeout(Some(left.ok_or(ErrorKind::TimedOut)?))?;
            match self.0.read(rest) {
                Ok(0) => return Err(ErrorKind::UnexpectedEof.into()),
                Ok(count) => rest = &mut rest[count..],
                Err(cause) if cause.kind() == ErrorKind::Interrupted => {}
                Err(cause) => return Err(cause),
            }
        }
        Ok(())
    }

    fn take<const N: usize>(&mut self) -> io::Result<[u8; N]> {
        let mut bytes = [0; N];
        self.fill(&mut bytes, PATIENCE).map(|()| bytes)
    }

    fn say_hello(&mut self) -> io::Result<Hello> {
        let hello = Hello { version: own_version(), nonce: random()? };
        let version = format!("{:VERSION_BYTES$.VERSION_BYTES$}", hello.version);
        self.0.write_all(&[MAGIC, version.as_bytes(), &hello.nonce].concat()).map(|()| hello)
    }

    fn hear_hello(&mut self) -> Result<Hello, Failure> {
        if self.take()? != *MAGIC {
            return Err(Failure::Mismatch("is not ercheck".to_owned()));
        }
        let version = self.take::<VERSION_BYTES>()?.trim_ascii().escape_ascii().to_string();
        Ok(Hello { version, nonce: self.take()? })
    }

    /// The caller's side. It sends nothing of its work before this has succeeded.
    pub fn call(&mut self, secret: &Secret) -> Result<(), Failure> {
        let own = self.say_hello()?;
        let other = self.hear_hello()?;
        same_versions(&own, &other)?;
        self.0.write_all(&secret.proof("caller", [&own, &other]).finalize().into_bytes())?;
        let proof = self.take::<PROOF_BYTES>()?;
        secret.proof("worker", [&own, &other]).verify_slice(&proof).map_err(|_| other_secret())
    }

    /// The worker's side. A stranger gets no proof from which to guess the secret.
    pub fn answer(&mut self, secret: &Secret) -> Result<(), Failure> {
        let other = self.hear_hello()?;
        let own = self.say_hello()?;
        same_versions(&own, &other)?;
        if secret.proof("caller", [&other, &own]).verify_slice(&self.take::<PROOF_BYTES>()?).is_err() {
            self.0.write_all(&[0; PROOF_BYTES])?;
            return Err(other_secret());
        }
        Ok(self.0.write_all(&secret.proof("worker", [&other, &own]).finalize().into_bytes())?)
    }

    pub fn send(&mut self, message: &impl Serialize) -> io::Result<()> {
        let bytes = postcard::to_stdvec(message).map_err(io::Error::other)?;
        self.0.write_all(&[&(bytes.len() as u64).to_le_bytes(), &bytes[..]].concat())
    }

    pub fn receive<T: DeserializeOwned>(&mut self, patience: Duration) -> io::Result<T> {
        let mut length = [0; 8];
        self.fill(&mut length, patience)?;
        let length = u64::from_le_bytes(length);
        if length > LARGEST_MESSAGE as u64 {
            return Err(io::Error::new(ErrorKind::InvalidData, "a message that is too large"));
        }
        let mut bytes = vec![0; length as usize];
        bytes.chunks_mut(1 << 20).try_for_each(|chunk| self.fill(chunk, PATIENCE))?;
        postcard::from_bytes(&bytes)
            .map_err(|_| io::Error::new(ErrorKind::InvalidData, "a message that cannot be read"))
    }
}

fn same_versions(own: &Hello, other: &Hello) -> Result<(), Failure> {
    match own.version == other.version {
        true => Ok(()),
        false => Err(Failure::Mismatch(format!("is ercheck {}, and this is {}", other.version, own.version))),
    }
}

fn other_secret() -> Failure {
    Failure::Mismatch("has another secret".to_owned())
}

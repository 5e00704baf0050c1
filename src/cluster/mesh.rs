//! The processes of one run, and the rounds in which each sends something to each.

use super::dataflow::{self, Letters};
use super::handshake::PATIENCE;
use super::link::{Health, Link, Wire};
use crate::budget::{Budget, StopReason};
use bytemuck::Pod;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::io;
use std::net::TcpStream;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

/// A process waits awake for this long, since a core that has gone idle is slow to wake on a virtual machine.
const AWAKE: Duration = Duration::from_millis(2);

/// The run has failed, and its budget tells why. No further round takes place.
#[derive(Debug)]
pub struct Broken;

/// What a process tells all others in a round, besides its letters. They learn the sums.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Note {
    pub counts: [u64; 2],
    pub gives_up: bool,
}

/// It ends each letter, and is followed by its length in one byte.
#[derive(Serialize, Deserialize)]
struct Envelope {
    note: Note,
    halted: Option<StopReason>,
    bytes_sent: u64,
}

/// One process's end of a run. All processes must go through the same rounds.
pub struct Mesh {
    health: Arc<Health>,
    names: Vec<String>,
    outgoing: Option<Sender<Letters>>,
    incoming: Receiver<Letters>,
    threads: Vec<JoinHandle<()>>,
    bytes_sent: u64,
}

impl Mesh {
    /// `sockets` has `None` at this process's own index.
    pub(super) fn new(sockets: Vec<Option<TcpStream>>, workers: &[String], budget: &Arc<Budget>) -> io::Result<Mesh> {
        let index = sockets.iter().position(Option::is_none).unwrap_or_default();
        let health = Arc::new(Health { budget: budget.clone(), index, is_closing: false.into(), bytes_sent: 0.into() });
        let workers = workers.iter().map(|address| format!("the worker at {address}"));
        let names: Vec<_> = ["the first process".to_owned()].into_iter().chain(workers).collect();
        let (outgoing, to_send) = mpsc::channel();
        let (received, incoming) = mpsc::channel();
        let mut mesh = Mesh {
            health: health.clone(),
            names,
            outgoing: Some(outgoing),
            incoming,
            threads: Vec::new(),
            bytes_sent: 0,
        };
        let mut wires = Vec::new();
        for (name, socket) in mesh.names.iter().zip(sockets) {
            let link = socket.map(|socket| Link::new(name.clone(), socket, health.clone())).transpose()?;
            wires.push(link.clone().map(Wire::new).transpose()?);
            mesh.threads
                .extend(link.map(|link| std::thread::Builder::new().spawn(move || link.keep_alive())).transpose()?);
        }
        let name = mesh.names[index].clone();
        mesh.threads.push(std::thread::Builder::new().spawn(move || {
            if let Err(cause) = dataflow::run(wires, &health, &to_send, &received) {
                health.budget.fail(format!("{name} cannot start its threads: {cause}"));
            }
        })?);
        Ok(mesh)
    }

    /// The first process has 0.
    pub fn index(&self) -> usize {
        self.health.index
    }

    pub fn size(&self) -> usize {
        self.names.len()
    }

    /// What all processes together had sent by the last round.
    pub fn bytes_sent(&self) -> u64 {
        self.bytes_sent
    }

    /// Ends the run, because this process has done `what`.
    pub fn fail(&self, what: &str) -> Broken {
        self.health.budget.fail(format!("{} {what}", self.names[self.index()]));
        Broken
    }

    /// Passes on what was `written` for a letter, or ends the run if that could not be done.
    pub fn sendable(&self, written: Option<Vec<u8>>) -> Option<Vec<u8>> {
        written.ok_or_else(|| self.fail("has a real that cannot be sent")).ok()
    }

    /// Ends the run, because a letter makes no sense.
    pub fn misread(&self) -> Broken {
        self.fail("does not understand the others; all must be the same build of ercheck")
    }

    /// One round: sends a letter to each process, and gives the letter from each. If one has halted, now all have.
    pub fn exchange(&mut self, mut letters: Letters, note: Note) -> Result<(Letters, Note), Broken> {
        let budget = &self.health.budget;
        if budget.failure().is_some() {
            return Err(Broken);
        }
        let envelope = Envelope { note, halted: budget.halted(), bytes_sent: self.health.bytes_sent.load(Relaxed) };
        let mut envelope = postcard::to_stdvec(&envelope).map_err(|_| self.misread())?;
        envelope.push(envelope.len() as u8);
        letters.iter_mut().for_each(|letter| letter.extend_from_slice(&envelope));
        let own = std::mem::take(&mut letters[self.index()]);
        self.outgoing.as_ref().and_then(|outgoing| outgoing.send(letters).ok()).ok_or_else(|| self.misread())?;
        let mut letters = self.wait()?;
        letters[self.index()] = own;
        let mut sum = Note::default();
        self.bytes_sent = 0;
        for letter in &mut letters {
            let Envelope { note, halted, bytes_sent } = open(letter).ok_or_else(|| self.misread())?;
            halted.inspect(|reason| self.health.budget.halt(*reason));
            sum.counts = [0, 1].map(|position| sum.counts[position] + note.counts[position]);
            sum.gives_up |= note.gives_up;
            self.bytes_sent += bytes_sent;
        }
        Ok((letters, sum))
    }

    fn wait(&self) -> Result<Letters, Broken> {
        let started = Instant::now();
        while started.elapsed() < AWAKE {
            if let Ok(letters) = self.incoming.try_recv() {
                return Ok(letters);
            }
            std::thread::yield_now();
        }
        let mut was_aborted = false;
        loop {
            match self.incoming.recv_timeout(PATIENCE) {
                Ok(letters) => return Ok(letters),
                // A worker may wait for as long as the first process takes to write its report.
                Err(RecvTimeoutError::Timeout) if !was_aborted || self.index() > 0 => {}
                Err(RecvTimeoutError::Timeout) => return Err(self.fail("has waited in vain for the workers to stop")),
                Err(RecvTimeoutError::Disconnected) => return Err(self.misread()),
            }
            was_aborted = self.health.budget.aborted().is_some();
        }
    }

    /// A round whose letters are lists of numbers.
    pub fn swap<T: Pod>(&mut self, lists: &[Vec<T>], note: Note) -> Result<(Vec<Vec<T>>, Note), Broken> {
        let letters = lists.iter().map(|list| bytemuck::cast_slice(list).to_vec()).collect();
        let (letters, sum) = self.exchange(letters, note)?;
        Ok((letters.iter().map(|letter| bytemuck::pod_collect_to_vec(letter)).collect(), sum))
    }

    /// A round in which each process sends `value` to all. It may hold no real.
    pub fn share<T: Serialize + DeserializeOwned>(&mut self, value: &T) -> Result<Vec<T>, Broken> {
        let letter = postcard::to_stdvec(value).map_err(|_| self.misread())?;
        let (letters, _) = self.exchange(vec![letter; self.size()], Note::default())?;
        letters.iter().map(|letter| postcard::from_bytes(letter).map_err(|_| self.misread())).collect()
    }

    /// A round in which the first process sends `letter` to all. The others pass an empty one.
    pub fn broadcast(&mut self, letter: Vec<u8>) -> Result<Vec<u8>, Broken> {
        Ok(self.exchange(vec![letter; self.size()], Note::default())?.0.swap_remove(0))
    }

    /// A round in which all send a letter to the first process. The others get empty ones.
    pub fn gather(&mut self, letter: Vec<u8>) -> Result<Letters, Broken> {
        let mut letters = vec![Vec::new(); self.size()];
        letters[0] = letter;
        Ok(self.exchange(letters, Note::default())?.0)
    }
}

/// Takes the envelope off a letter.
fn open(letter: &mut Vec<u8>) -> Option<Envelope> {
    let length = letter.pop()?;
    postcard::from_bytes(&letter.split_off(letter.len().checked_sub(length.into())?)).ok()
}

impl Drop for Mesh {
    fn drop(&mut self) {
        self.health.is_closing.store(true, Relaxed);
        self.outgoing = None;
        self.threads.iter().for_each(|thread| thread.thread().unpark());
        self.threads.drain(..).for_each(|thread| _ = thread.join());
    }
}

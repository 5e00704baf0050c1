//! The connection to one other process, as `timely` sees it: a stream that never fails.
//!
//! Its bytes travel in frames, between which go signs of life and the news of a halt. If anything is wrong, the run is
//! marked as failed and the stream ends as if the peer had finished.

use super::handshake::{PATIENCE, lost};
use crate::budget::{Budget, StopReason};
use crate::locks::locked;
use std::io::{self, BufReader, ErrorKind, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};
use timely::communication::allocator::zero_copy::stream::Stream;
use timely::communication::networking::MessageHeader;

const LARGEST_FRAME: usize = 1 << 20;

/// A message of `timely` holds a few hundred parcels at most.
const LARGEST_MESSAGE: usize = 64 << 20;

/// `timely` starts each message with six numbers. With a length of 0 they end the stream.
const HEADER_BYTES: usize = 48;

const PULSE_INTERVAL: Duration = Duration::from_millis(500);
const WATCH_INTERVAL: Duration = Duration::from_millis(20);

/// The kinds of frame. Each is followed by the length of its content, in four bytes.
const DATA: u8 = 0;
const PULSE: u8 = 1;
const HALT: u8 = 2;
const FAILURE: u8 = 3;

/// What all links of one process share.
pub(super) struct Health {
    pub budget: Arc<Budget>,
    pub index: usize,
    pub is_closing: AtomicBool,
    pub bytes_sent: AtomicU64,
}

impl Health {
    pub fn is_over(&self) -> bool {
        self.is_closing.load(Relaxed) || self.budget.failure().is_some()
    }
}

pub(super) struct Link {
    /// The peer, as a sentence about it starts.
    name: String,
    socket: TcpStream,
    /// Held while a frame is written. It keeps the frame's memory.
    frame: Mutex<Vec<u8>>,
    health: Arc<Health>,
}

impl Link {
    pub fn new(name: String, socket: TcpStream, health: Arc<Health>) -> io::Result<Arc<Link>> {
        socket.set_read_timeout(Some(PATIENCE))?;
        Ok(Arc::new(Link { name, socket, frame: Mutex::default(), health }))
    }

    fn fail(&self, cause: &io::Error) {
        if !self.health.is_closing.load(Relaxed) {
            self.health.budget.fail(format!("{} {}", self.name, lost(cause)));
        }
        let _ = self.socket.shutdown(Shutdown::Both);
    }

    fn send(&self, kind: u8, content: &[u8]) {
        let mut frame = locked(&self.frame);
        frame.clear();
        frame.push(kind);
        frame.extend((content.len() as u32).to_le_bytes());
        frame.extend(content);
        self.health.bytes_sent.fetch_add(frame.len() as u64, Relaxed);
        match (&self.socket).write_all(&frame) {
            // The reader finds that out too, but first reads why the peer has left.
            Err(cause) if matches!(cause.kind(), ErrorKind::BrokenPipe | ErrorKind::ConnectionReset) => {}
            Err(cause) => self.fail(&cause),
            Ok(()) => {}
        }
    }

    /// Tells the peer that this process lives, or has halted, until the run is over. Then it closes the connection.
    pub fn keep_alive(&self) {
        let mut last_pulse = Instant::now();
        let mut has_told_halt = false;
        while !self.health.is_over() {
            let halted = self.health.budget.halted().filter(|reason| *reason != StopReason::Worker && !has_told_halt);
            if let Some(reason) = halted {
                self.send(HALT, &postcard::to_stdvec(&reason).unwrap_or_default());
                has_told_halt = true;
            } else if last_pulse.elapsed() >= PULSE_INTERVAL {
                self.send(PULSE, &[]);
                last_pulse = Instant::now();
            }
            std::thread::park_timeout(WATCH_INTERVAL);
        }
        // Otherwise the peer would blame this process for leaving.
        if let Some(failure) = self.health.budget.failure() {
            self.send(FAILURE, failure.as_bytes());
        }
        let _ = self.socket.shutdown(Shutdown::Both);
    }
}

/// One handle on a link. Only one of them is read from.
pub(super) struct Wire {
    link: Arc<Link>,
    reader: BufReader<TcpStream>,
    received: Vec<u8>,
    /// The part of `received` that is whole messages, and has not been handed on.
    ready: std::ops::Range<usize>,
    has_ended: bool,
}

fn invalid(what: &str) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, what)
}

impl Wire {
    pub fn new(link: Arc<Link>) -> io::Result<Wire> {
        let reader = BufReader::with_capacity(1 << 14, link.socket.try_clone()?);
        Ok(Wire { link, reader, received: Vec::new(), ready: 0..0, has_ended: false })
    }

    fn read_frame(&mut self) -> io::Result<()> {
        let mut head = [0; 5];
        self.reader.read_exact(&mut head)?;
        let [kind, length @ ..] = head;
        let length = u32::from_le_bytes(length) as usize;
        let start = self.received.len();
        if length > LARGEST_FRAME || start + length > LARGEST_MESSAGE {
            return Err(invalid("a frame that is too large"));
        }
        self.received.resize(start + length, 0);
        self.reader.read_exact(&mut self.received[start..])?;
        if kind == DATA {
            return self.find_messages();
        }
        let content = self.received.split_off(start);
        let budget = &self.link.health.budget;
        match kind {
            PULSE => {}
            HALT => budget.halt(postcard::from_bytes(&content).map_err(|_| invalid("an unknown reason to halt"))?),
            FAILURE => budget.fail(String::from_utf8_lossy(&content).replace(char::is_control, " ")),
            _ => return Err(invalid("a frame of an unknown kind")),
        }
        Ok(())
    }

    fn find_messages(&mut self) -> io::Result<()> {
        let index = self.link.health.index;
        while let Some(header) = self.received[self.ready.end..].first_chunk::<HEADER_BYTES>() {
            let field = |position: usize| u64::from_be_bytes(header.as_chunks().0[position]);
            let (targets, length) = (field(2)..field(3), field(4));
            if targets != (index as u64..index as u64 + 1) || !(1..=LARGEST_MESSAGE as u64).contains(&length) {
                return Err(invalid("a message of a wrong size, or for another process"));
            } else if let Some(header) = MessageHeader::try_read(&self.received[self.ready.end..]) {
                self.ready.end += header.required_bytes();
            } else {
                break;
            }
        }
        Ok(())
    }
}

impl Read for Wire {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.ready.is_empty() && !self.has_ended {
            self.received.drain(..self.ready.end);
            self.ready = 0..0;
            if let Err(cause) = self.read_frame() {
                self.link.fail(&cause);
                self.received = vec![0; HEADER_BYTES];
                self.ready = 0..HEADER_BYTES;
                self.has_ended = true;
            }
        }
        let count = (&self.received[self.ready.clone()]).read(buffer)?;
        self.ready.start += count;
        Ok(count)
    }
}

impl Write for Wire {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let content = &bytes[..bytes.len().min(LARGEST_FRAME)];
        // What `timely` says as it shuts down is of no use to a peer.
        if !self.link.health.is_over() {
            self.link.send(DATA, content);
        }
        Ok(content.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Stream for Wire {
    fn try_clone(&self) -> io::Result<Wire> {
        Wire::new(self.link.clone())
    }

    fn set_nonblocking(&self, _: bool) -> io::Result<()> {
        Ok(())
    }

    fn shutdown(&self, _: Shutdown) -> io::Result<()> {
        Ok(())
    }
}

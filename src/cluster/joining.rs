//! Connecting each process of a run to each other one.
//!
//! The first process calls every worker and offers it the job. Once all have taken it, each worker calls those before it.

use super::handshake::{Connection, Failure, PATIENCE, Secret, random};
use super::mesh::Mesh;
use crate::budget::Budget;
use crate::locks::locked;
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;
use std::io::{self, ErrorKind};
use std::net::{SocketAddr, TcpListener, TcpStream, ToSocketAddrs};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

/// So many callers may be waiting to prove the secret. More are turned away.
const MOST_STRANGERS: usize = 256;

/// A worker waits this long for its last job to end before it says that it is busy.
const WAIT_FOR_LAST_JOB: Duration = Duration::from_secs(3);

/// It tells the connections of one run from those of another.
type RunId = [u8; 16];

/// The first message of a caller that has proved the secret.
#[derive(Serialize, Deserialize)]
enum Request {
    Join(Invitation),
    Connect { run: RunId, index: usize },
}

#[derive(Serialize, Deserialize)]
struct Invitation {
    run: RunId,
    index: usize,
    /// The addresses of the processes from 1 on.
    workers: Vec<String>,
    job: ByteBuf,
}

/// A worker's answer at each stage. The text goes on from its name.
type Reply = Result<(), String>;

/// Why a run has no workers. The text names the worker and the cause.
pub enum Refusal {
    Unavailable(String),
    /// It has another version or secret, so trying again will not help.
    Mismatch(String),
}

fn refusal(address: &str, failure: Failure) -> Refusal {
    let text = format!("the worker at {address} {failure}");
    if matches!(failure, Failure::Network(_)) { Refusal::Unavailable(text) } else { Refusal::Mismatch(text) }
}

fn call(address: &str, secret: &Secret, request: &Request) -> Result<Connection, Failure> {
    let mut socket = Err(ErrorKind::AddrNotAvailable.into());
    for resolved in address.to_socket_addrs()? {
        socket = socket.or_else(|_: io::Error| TcpStream::connect_timeout(&resolved, PATIENCE));
    }
    let mut connection = Connection::new(socket?)?;
    connection.call(secret)?;
    connection.send(request)?;
    Ok(connection)
}

fn hear(address: &str, connection: &mut Connection, patience: Duration) -> Result<(), Refusal> {
    let reply: Reply = connection.receive(patience).map_err(|cause| refusal(address, cause.into()))?;
    reply.map_err(|cause| Refusal::Unavailable(format!("the worker at {address} {cause}")))
}

/// Gives each of `workers` its job, as the first process of a run.
pub fn lead(workers: &[String], jobs: Vec<Vec<u8>>, secret: &Secret, budget: &Arc<Budget>) -> Result<Mesh, Refusal> {
    let locally = |cause: io::Error| Refusal::Unavailable(format!("the workers cannot be called: {cause}"));
    let run = random().map_err(locally)?;
    let invite = |index: usize, job: Vec<u8>| {
        let address = &workers[index - 1];
        let request = Request::Join(Invitation { run, index, workers: workers.to_vec(), job: job.into() });
        let mut connection = call(address, secret, &request).map_err(|failure| refusal(address, failure))?;
        hear(address, &mut connection, PATIENCE).map(|()| connection)
    };
    // All are called at once, so that several that hang take no longer than one.
    let invited: Vec<_> = std::thread::scope(|scope| {
        let start = |(index, job)| std::thread::Builder::new().spawn_scoped(scope, move || invite(index, job));
        let threads: Vec<_> = (1..).zip(jobs).map(start).collect();
        threads.into_iter().map(|thread| thread.map_err(locally)?.join().expect("a call does not panic")).collect()
    });
    let mut connections = invited.into_iter().collect::<Result<Vec<_>, _>>()?;
    for (address, connection) in workers.iter().zip(&mut connections) {
        connection.send(&()).map_err(|cause| refusal(address, cause.into()))?;
    }
    // The last worker waits for no other, so its reply is the first to tell what is wrong.
    for (address, connection) in workers.iter().zip(&mut connections).rev() {
        hear(address, connection, 2 * PATIENCE)?;
    }
    for (address, connection) in workers.iter().zip(&mut connections) {
        connection.send(&()).map_err(|cause| refusal(address, cause.into()))?;
    }
    let sockets = [None].into_iter().chain(connections.into_iter().map(|connection| Some(connection.0)));
    Mesh::new(sockets.collect(), workers, budget).map_err(locally)
}

/// A worker's port.
pub struct Listener {
    socket: TcpListener,
    secret: Secret,
}

/// A later worker of the same run, by its index.
type Caller = (usize, Connection);

/// What the threads that answer callers share.
struct Desk {
    secret: Secret,
    strangers: AtomicUsize,
    /// The run that is being served, and where its further connections go.
    run: Mutex<Option<(RunId, Sender<Caller>)>>,
}

/// A job that a worker has taken. The worker is busy until this is dropped.
pub struct Job {
    invitation: Invitation,
    first: Connection,
    callers: Receiver<Caller>,
    desk: Arc<Desk>,
}

impl Listener {
    pub fn bind(address: &str, secret: Secret) -> io::Result<Listener> {
        Ok(Listener { socket: TcpListener::bind(address)?, secret })
    }

    pub fn address(&self) -> io::Result<SocketAddr> {
        self.socket.local_addr()
    }

    /// Answers callers for ever, and has `work` do one job at a time.
    pub fn serve(self, work: impl Fn(&mut Job) + Send + Sync + 'static) -> ! {
        let desk = Arc::new(Desk { secret: self.secret, strangers: AtomicUsize::new(0), run: Mutex::default() });
        let work = Arc::new(work);
        loop {
            let Ok((socket, caller)) = self.socket.accept() else {
                // It may be out of descriptors for a while.
                std::thread::sleep(Duration::from_millis(50));
                continue;
            };
            if desk.strangers.load(Relaxed) >= MOST_STRANGERS {
                continue;
            }
            let (own_desk, work) = (desk.clone(), work.clone());
            let answer = move || match own_desk.answer(socket) {
                Ok(Some(mut job)) => work(&mut job),
                Ok(None) => {}
                Err(failure) => tracing::warn!("the caller at {caller} {failure}"),
            };
            desk.strangers.fetch_add(1, Relaxed);
            if std::thread::Builder::new().stack_size(8 << 20).spawn(answer).is_err() {
                desk.strangers.fetch_sub(1, Relaxed);
            }
        }
    }
}

impl Desk {
    fn answer(self: Arc<Self>, socket: TcpStream) -> Result<Option<Job>, Failure> {
        let proved = Connection::new(socket)
            .map_err(Failure::from)
            .and_then(|mut connection| connection.answer(&self.secret).map(|()| connection));
        self.strangers.fetch_sub(1, Relaxed);
        let mut connection = proved?;
        match connection.receive(PATIENCE)? {
            Request::Connect { run, index } => {
                if let Some((_, callers)) = locked(&self.run).as_ref().filter(|served| served.0 == run) {
                    let _ = callers.send((index, connection));
                }
                Ok(None)
            }
            Request::Join(invitation) => match self.reserve(invitation.run) {
                Ok(callers) => Ok(Some(Job { invitation, first: connection, callers, desk: self })),
                Err(cause) => Ok(connection.send(&Reply::Err(cause.to_owned())).map(|()| None)?),
            },
        }
    }

    fn reserve(&self, run: RunId) -> Result<Receiver<Caller>, &'static str> {
        let deadline = Instant::now() + WAIT_FOR_LAST_JOB;
        loop {
            match &mut *locked(&self.run) {
                Some((served, _)) if *served == run => return Err("is listed twice"),
                Some(_) if Instant::now() > deadline => return Err("is busy with another run"),
                Some(_) => {}
                free => {
                    let (sender, callers) = mpsc::channel();
                    *free = Some((run, sender));
                    return Ok(callers);
                }
            }
            std::thread::sleep(Duration::from_millis(5));
        }
    }
}

impl Job {
    /// What the first process wants done.
    pub fn description(&self) -> &[u8] {
        &self.invitation.job
    }

    /// Connects to all other processes of the run.
    pub fn join(&mut self, budget: &Arc<Budget>) -> io::Result<Mesh> {
        self.first.send(&Reply::Ok(()))?;
        self.first.receive::<()>(3 * PATIENCE)?;
        let sockets = self.connect();
        self.first.send(&sockets.as_ref().map(drop))?;
        let mut sockets = sockets.map_err(io::Error::other)?;
        self.first.receive::<()>(3 * PATIENCE)?;
        sockets[0] = Some(self.first.0.try_clone()?);
        Mesh::new(sockets, &self.invitation.workers, budget)
    }

    /// The socket to each other worker, by its index.
    fn connect(&self) -> Result<Vec<Option<TcpStream>>, String> {
        let Invitation { run, index, ref workers, .. } = self.invitation;
        if !(1..=workers.len()).contains(&index) {
            return Err("was given no place in the run".to_owned());
        }
        let mut sockets: Vec<_> = (0..=workers.len()).map(|_| None).collect();
        for (earlier, address) in (1..index).zip(workers) {
            let connection = call(address, &self.desk.secret, &Request::Connect { run, index });
            sockets[earlier] = Some(connection.map_err(|failure| format!("says that {address} {failure}"))?.0);
        }
        while let Some(missing) = (index + 1..sockets.len()).find(|later| sockets[*later].is_none()) {
            let (later, connection) = self
                .callers
                .recv_timeout(PATIENCE)
                .map_err(|_| format!("was not called by {}", workers[missing - 1]))?;
            if let Some(socket) = sockets.get_mut(later).filter(|_| later > index) {
                *socket = Some(connection.0);
            }
        }
        Ok(sockets)
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        *locked(&self.desk.run) = None;
    }
}

//! The one dataflow: an exchange of parcels, with a timestamp for each round.

use super::link::{Health, Wire};
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;
use std::cell::{Cell, RefCell};
use std::io;
use std::rc::Rc;
use std::sync::mpsc::{Receiver, Sender};
use std::time::{Duration, Instant};
use timely::communication::allocator::ProcessBuilder;
use timely::communication::allocator::zero_copy::initialize::initialize_networking_from_sockets;
use timely::communication::{Allocator, Hooks};
use timely::dataflow::channels::pact::Exchange;
use timely::dataflow::operators::Operator;
use timely::dataflow::operators::vec::input::Handle;
use timely::worker::{Config, ProgressMode, Worker};

const PARCEL_BYTES: usize = 1 << 16;

/// How often a waiting round looks whether the run has failed.
const WATCH_INTERVAL: Duration = Duration::from_millis(20);

/// For each process, the bytes to it or from it.
pub type Letters = Vec<Vec<u8>>;

/// A piece of a letter. Those between two processes arrive in order.
#[derive(Clone, Serialize, Deserialize)]
struct Parcel {
    round: u64,
    source: usize,
    target: usize,
    bytes: ByteBuf,
}

/// Sends each list of `outgoing` as one round, and hands on what that round has brought, until the run is over.
pub(super) fn run(
    wires: Vec<Option<Wire>>,
    health: &Health,
    outgoing: &Receiver<Letters>,
    incoming: &Sender<Letters>,
) -> io::Result<()> {
    let (index, size) = (health.index, wires.len());
    let hooks = Hooks::default();
    let threads = ProcessBuilder::new_typed_vector(1, hooks.refill.clone(), None);
    let (mut builders, network) = initialize_networking_from_sockets(threads, wires, index, 1, hooks)?;
    let allocator = Allocator::Tcp(builders.remove(0).build());
    // Without a clock it never parks.
    let mut worker = Worker::new(Config::default().progress_mode(ProgressMode::Eager), allocator, Some(Instant::now()));
    let mut input = Handle::<u64, Parcel>::new();
    let arrived = Rc::new(RefCell::new(Vec::<Parcel>::new()));
    let open_round = Rc::new(Cell::new(0));
    worker.dataflow(|scope| {
        let (arrived, open_round) = (arrived.clone(), open_round.clone());
        let by_target = Exchange::new(|parcel: &Parcel| parcel.target as u64);
        input.to_stream(scope).sink(by_target, "letters", move |(parcels, frontier)| {
            parcels.for_each(|_, parcels| arrived.borrow_mut().append(parcels));
            frontier.frontier().first().inspect(|round| open_round.set(**round));
        });
    });
    for (round, letters) in (0..).zip(outgoing) {
        for (target, letter) in letters.into_iter().enumerate() {
            for bytes in letter.chunks(PARCEL_BYTES) {
                input.send(Parcel { round, source: index, target, bytes: ByteBuf::from(bytes) });
            }
        }
        input.advance_to(round + 1);
        while open_round.get() <= round && !health.is_over() {
            worker.step_or_park(Some(WATCH_INTERVAL));
        }
        let mut letters = vec![Vec::new(); size];
        for parcel in arrived.borrow_mut().extract_if(.., |parcel| parcel.round == round) {
            letters[parcel.source].extend_from_slice(&parcel.bytes);
        }
        if health.is_over() || incoming.send(letters).is_err() {
            break;
        }
    }
    drop(input);
    worker.installed_dataflows().into_iter().for_each(|dataflow| worker.drop_dataflow(dataflow));
    // The threads of the network end only once the worker has let go of their queues.
    drop(worker);
    drop(network);
    Ok(())
}

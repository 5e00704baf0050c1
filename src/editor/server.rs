//! The loop that answers an editor.

use super::analysis::Analysis;
use super::documents::Documents;
use super::positions::Position;
use super::proving::{Finding, Proof};
use crate::budget::Monitor;
use crate::syntax::Error;
use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde::Deserialize;
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::io;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::Duration;

/// How long the proof of one program may take, unless the editor says otherwise.
const PROOF_TIME: Duration = Duration::from_secs(20);

/// The protocol's number for sending the whole text at each change.
const WHOLE_TEXT: u8 = 1;

enum Event {
    Message(Message),
    /// All that the proof with this number has found in a document so far.
    Found(String, u64, Vec<Finding>),
    /// The editor has gone, or has sent what is not a message.
    Closed(Option<io::Error>),
}

/// The last proof of a document's present text.
struct Verdicts {
    number: u64,
    monitor: Monitor,
    findings: Vec<Finding>,
}

impl Drop for Verdicts {
    fn drop(&mut self) {
        self.monitor.interrupt();
    }
}

#[derive(Default)]
struct Server {
    documents: Documents,
    analyses: BTreeMap<String, Analysis>,
    verdicts: BTreeMap<String, Verdicts>,
    /// How many proofs and requests it has begun.
    count: u64,
    /// With none, nothing is proved.
    proof_time: Option<Duration>,
    refreshes_hints: bool,
    can_watch: bool,
    is_initialised: bool,
    is_shut_down: bool,
}

/// Serves an editor by the Language Server Protocol, on standard input and output, until it leaves.
///
/// It tells whether the editor asked it to shut down before that.
pub fn serve_editor() -> Result<bool, Error> {
    let failed = |cause: io::Error| Error::new(format!("cannot talk to the editor: {cause}"));
    let (events, inbox) = mpsc::channel();
    let (jobs, waiting) = mpsc::channel();
    let from_editor = events.clone();
    std::thread::Builder::new().spawn(move || listen(&from_editor)).map_err(failed)?;
    let prover =
        std::thread::Builder::new().stack_size(8 << 20).spawn(move || prove(&waiting, &events)).map_err(failed)?;
    let served = Server::default().serve(&inbox, &jobs);
    // No solver is left behind.
    drop(jobs);
    let _ = prover.join();
    served.map_err(failed)
}

fn listen(events: &Sender<Event>) {
    let mut input = io::stdin().lock();
    let ending = loop {
        match Message::read(&mut input) {
            Ok(Some(message)) => _ = events.send(Event::Message(message)),
            other => break other.err(),
        }
    };
    let _ = events.send(Event::Closed(ending));
}

fn prove(jobs: &Receiver<Proof>, events: &Sender<Event>) {
    for proof in jobs.iter().filter(|proof| !proof.monitor.is_interrupted()) {
        proof.run(|findings| {
            !proof.monitor.is_interrupted()
                && events.send(Event::Found(proof.uri.clone(), proof.number, findings.to_vec())).is_ok()
        });
    }
}

fn send(message: impl Into<Message>) -> io::Result<()> {
    message.into().write(&mut io::stdout().lock())
}

/// Asks the editor to tell of changes on disk, since an import need not be open.
fn watch_request() -> Request {
    let options = json!({ "watchers": [{ "globPattern": "**/*.erc" }] });
    let registration =
        json!({ "id": "imports", "method": "workspace/didChangeWatchedFiles", "registerOptions": options });
    Request::new(
        "watch".to_owned().into(),
        "client/registerCapability".to_owned(),
        json!({ "registrations": [registration] }),
    )
}

impl Server {
    fn serve(mut self, inbox: &Receiver<Event>, jobs: &Sender<Proof>) -> io::Result<bool> {
        for event in inbox {
            match event {
                Event::Message(Message::Request(request)) => {
                    // Not every editor watches the disk.
                    if request.method == "textDocument/inlayHint" && !self.verdicts.is_empty() {
                        self.analyse("")?;
                    }
                    send(self.answer(request))?;
                }
                Event::Message(Message::Notification(note)) if note.method == "exit" => break,
                Event::Message(Message::Notification(note)) if self.is_initialised => self.heed(&note, jobs)?,
                Event::Message(_) => {}
                Event::Found(uri, number, findings) => {
                    if let Some(verdicts) = self.verdicts.get_mut(&uri).filter(|verdicts| verdicts.number == number) {
                        verdicts.findings = findings;
                        self.publish(&uri)?;
                        self.refresh_hints()?;
                    }
                }
                Event::Closed(cause) => return cause.map_or(Ok(self.is_shut_down), Err),
            }
        }
        Ok(self.is_shut_down)
    }

    fn initialise(&mut self, parameters: &Value) -> Value {
        let seconds = parameters["initializationOptions"]["proveSeconds"].as_f64();
        let proof_time = seconds.map_or(Some(PROOF_TIME), |seconds| Duration::try_from_secs_f64(seconds).ok());
        self.proof_time = proof_time.filter(|time| !time.is_zero());
        self.refreshes_hints = parameters["capabilities"]["workspace"]["inlayHint"]["refreshSupport"] == true;
        self.can_watch =
            parameters["capabilities"]["workspace"]["didChangeWatchedFiles"]["dynamicRegistration"] == true;
        self.is_initialised = true;
        json!({
            "capabilities": {
                "textDocumentSync": { "openClose": true, "change": WHOLE_TEXT, "save": true },
                "hoverProvider": true,
                "definitionProvider": true,
                "completionProvider": {},
                "inlayHintProvider": true,
            },
            "serverInfo": { "name": "ercheck", "version": env!("CARGO_PKG_VERSION") },
        })
    }

    fn answer(&mut self, Request { id, method, params }: Request) -> Response {
        let refusal =
            |code: ErrorCode, why: &str| Response::new_err(id.clone(), code as i32, format!("{method}: {why}"));
        let uri = params["textDocument"]["uri"].as_str().unwrap_or_default();
        let place = self.analyses.get(uri).zip(Position::deserialize(&params["position"]).ok());
        let result = match method.as_str() {
            "initialize" => Some(self.initialise(&params)),
            _ if !self.is_initialised => return refusal(ErrorCode::ServerNotInitialized, "`initialize` comes first"),
            _ if self.is_shut_down => return refusal(ErrorCode::InvalidRequest, "the server has shut down"),
            "shutdown" => {
                self.is_shut_down = true;
                self.verdicts.clear();
                None
            }
            "textDocument/hover" => place.and_then(|(analysis, position)| analysis.hover(position)),
            "textDocument/definition" => {
                place.and_then(|(analysis, position)| analysis.definition(&self.documents, position))
            }
            "textDocument/completion" => place.map(|(analysis, position)| analysis.completions(position).into()),
            "textDocument/inlayHint" => self.analyses.get(uri).map(|analysis| {
                let lines = ["start", "end"].map(|end| params["range"][end]["line"].as_u64());
                let is_asked = |hint: &Value| (lines[0]..=lines[1]).contains(&hint["position"]["line"].as_u64());
                analysis.hints(self.findings(uri)).into_iter().filter(is_asked).collect()
            }),
            _ => return refusal(ErrorCode::MethodNotFound, "ercheck does not offer it"),
        };
        Response::new_ok(id, result)
    }

    fn heed(&mut self, Notification { method, params }: &Notification, jobs: &Sender<Proof>) -> io::Result<()> {
        match method.as_str() {
            "initialized" if self.can_watch => return send(watch_request()),
            "workspace/didChangeWatchedFiles" => return self.analyse(""),
            _ => {}
        }
        let document = &params["textDocument"];
        let Some(uri) = document["uri"].as_str() else { return Ok(()) };
        let last_change = params["contentChanges"].as_array().and_then(|changes| changes.last()?["text"].as_str());
        match (method.as_str(), document["text"].as_str().or(last_change)) {
            ("textDocument/didOpen" | "textDocument/didChange", Some(text)) => {
                self.documents.set(uri, text, document["version"].as_i64().unwrap_or_default());
                self.analyse(uri)
            }
            ("textDocument/didClose", _) => {
                self.documents.0.remove(uri);
                self.analyses.remove(uri);
                self.verdicts.remove(uri);
                self.publish(uri)?;
                self.analyse(uri)
            }
            ("textDocument/didSave", _) => {
                self.analyse(uri)?;
                self.begin_proof(uri, jobs);
                Ok(())
            }
            _ => Ok(()),
        }
    }

    /// Looks again at a document that has `changed`, and at those with imports. Verdicts on other texts are dropped.
    fn analyse(&mut self, changed: &str) -> io::Result<()> {
        let had_verdicts = self.verdicts.len();
        for (uri, document) in &self.documents.0 {
            let before = self.analyses.get(uri);
            if uri != changed
                && before.is_some_and(|before| before.loaded.sources.files().len() == 1 && before.errors.is_empty())
            {
                continue;
            }
            let analysis = Analysis::new(&self.documents, document);
            if !before.is_some_and(|before| before.texts().eq(analysis.texts())) {
                self.verdicts.remove(uri);
            }
            self.analyses.insert(uri.clone(), analysis);
            self.publish(uri)?;
        }
        if self.verdicts.len() < had_verdicts { self.refresh_hints() } else { Ok(()) }
    }

    fn begin_proof(&mut self, uri: &str, jobs: &Sender<Proof>) {
        let is_whole = self.analyses.get(uri).is_some_and(|analysis| analysis.errors.is_empty());
        let Some(timeout) = self.proof_time.filter(|_| is_whole && !self.verdicts.contains_key(uri)) else { return };
        self.count += 1;
        let verdicts = Verdicts { number: self.count, monitor: Monitor::default(), findings: Vec::new() };
        let (documents, monitor) = (self.documents.clone(), verdicts.monitor.clone());
        let _ = jobs.send(Proof { uri: uri.to_owned(), documents, number: self.count, monitor, timeout });
        self.verdicts.insert(uri.to_owned(), verdicts);
    }

    fn findings(&self, uri: &str) -> &[Finding] {
        self.verdicts.get(uri).map_or(&[], |verdicts| &verdicts.findings)
    }

    fn publish(&self, uri: &str) -> io::Result<()> {
        let mut parameters = json!({ "uri": uri, "diagnostics": [] });
        if let Some(analysis) = self.analyses.get(uri) {
            parameters["diagnostics"] = analysis.diagnostics(&self.documents, self.findings(uri)).into();
            parameters["version"] = analysis.document.version.into();
        }
        send(Notification::new("textDocument/publishDiagnostics".to_owned(), parameters))
    }

    fn refresh_hints(&mut self) -> io::Result<()> {
        if !self.refreshes_hints {
            return Ok(());
        }
        self.count += 1;
        send(Request::new(self.count.to_string().into(), "workspace/inlayHint/refresh".to_owned(), ()))
    }
}

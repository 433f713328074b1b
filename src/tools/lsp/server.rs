//! The server's state, and what each message does to it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::mpsc::Sender;
use std::time::{Duration, Instant};

use ls_types::notification::{self as notice, Notification as _};
use ls_types::request::{self, Request as _};
use ls_types::{PublishDiagnosticsParams, Uri};
use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use serde_json::{Value, json};

use super::Event;
use super::background::{Background, Product, Task, survive};
use super::diagnostics::{Depth, FAULT, Findings};
use super::documents::{Document, Documents, path_of};
use super::hover::{Card, Subject};
use super::project::Project;
use super::transport::Outgoing;
use crate::analysis::cache::Allowance;
use crate::base::{Diagnostic, Stop};

/// Reads a message's parameters as the type that is wanted, or refuses the message.
macro_rules! read {
    ($params:expr) => {
        serde_json::from_value($params)
            .map_err(|cause| (ErrorCode::InvalidParams, format!("wrong parameters: {cause}")))?
    };
}

#[derive(PartialEq)]
enum Phase {
    Starting,
    Running,
    ShutDown,
}

/// A hover that waits for its verdict.
struct Waiting {
    id: RequestId,
    card: Card,
    job: Stop,
    since: Instant,
}

type Refusal = (ErrorCode, String);

pub(super) struct Server {
    pub(super) outbox: Vec<Outgoing>,
    phase: Phase,
    allowance: Allowance,
    background: Background,
    roots: Vec<PathBuf>,
    documents: Documents,
    /// For each open file, the latest findings and the job that is to replace them.
    examined: BTreeMap<PathBuf, (Findings, Stop)>,
    /// Those found since the last edit.
    verdicts: BTreeMap<Subject, String>,
    hovers: Vec<Waiting>,
}

impl Server {
    pub(super) fn new(allowance: Allowance, events: Sender<Event>) -> Result<Self, Diagnostic> {
        let (phase, background) = (Phase::Starting, Background::new(&allowance, &events)?);
        let (outbox, roots, documents, examined, verdicts, hovers) = Default::default();
        Ok(Self {
            outbox,
            phase,
            allowance,
            background,
            roots,
            documents,
            examined,
            verdicts,
            hovers,
        })
    }

    pub(super) fn is_shut_down(&self) -> bool {
        self.phase == Phase::ShutDown
    }

    /// How long the oldest hover may still wait.
    pub(super) fn patience(&self) -> Option<Duration> {
        Some(self.allowance.time?.saturating_sub(self.hovers.first()?.since.elapsed()))
    }

    /// Returns whether to go on.
    pub(super) fn handle(&mut self, event: Event) -> bool {
        match event {
            Event::Closed => return false,
            Event::Received(Message::Notification(it)) if it.method == notice::Exit::METHOD => {
                return false;
            }
            Event::Received(Message::Notification(it)) if self.phase == Phase::Running => {
                if let Some(Err((_, message))) = survive(|| self.take_notice(it)) {
                    let typ = ls_types::MessageType::WARNING;
                    self.notify::<notice::LogMessage>(ls_types::LogMessageParams { typ, message });
                }
            }
            Event::Received(Message::Request(request)) => {
                let id = request.id.clone();
                let answer = survive(|| self.answer(request));
                let answer =
                    answer.unwrap_or_else(|| Err((ErrorCode::InternalError, FAULT.to_owned())));
                answer.transpose().into_iter().for_each(|answer| self.respond(id.clone(), answer));
            }
            Event::Malformed(code, cause) => self.outbox.push(Outgoing::Complaint(code, cause)),
            Event::Finished(product, job) if !job.is_raised() => self.receive(product),
            Event::Received(_) | Event::Finished(..) | Event::OutOfPatience => {}
        }
        if let Some(time) = self.allowance.time {
            let verdict = format!("no verdict within {time:?}; `untwistc check` takes longer");
            self.release(|hover| hover.since.elapsed() >= time, Some(&verdict));
        }
        true
    }

    /// `None` if the answer comes later.
    fn answer(
        &mut self,
        Request { id, method, params }: Request,
    ) -> Result<Option<Value>, Refusal> {
        let mut project = Project::new(&self.documents, &self.allowance.limits);
        let failed = |cause| (ErrorCode::RequestFailed, cause);
        Ok(Some(match (&self.phase, method.as_str()) {
            (Phase::Starting, request::Initialize::METHOD) => self.initialize(&params),
            (Phase::Starting, _) => {
                let cause = "send `initialize` first".to_owned();
                return Err((ErrorCode::ServerNotInitialized, cause));
            }
            (Phase::ShutDown, _) | (_, request::Initialize::METHOD) => {
                return Err((ErrorCode::InvalidRequest, format!("it is too late for `{method}`")));
            }
            (_, request::Shutdown::METHOD) => {
                self.release(|_| true, None);
                self.examined.values().for_each(|examined| examined.1.raise());
                self.phase = Phase::ShutDown;
                Value::Null
            }
            (_, request::GotoDefinition::METHOD) => json!(project.go_to_definition(&read!(params))),
            (_, request::Completion::METHOD) => json!(project.completions(&read!(params))),
            (_, request::References::METHOD) => {
                let ls_types::ReferenceParams { text_document_position: at, context, .. } =
                    read!(params);
                json!(project.references(&at, &self.roots, context.include_declaration))
            }
            (_, request::DocumentSymbolRequest::METHOD) => {
                let ls_types::DocumentSymbolParams { text_document, .. } = read!(params);
                json!(project.outline(&path_of(&text_document.uri)))
            }
            (_, request::PrepareRenameRequest::METHOD) => {
                json!(project.prepare_rename(&read!(params)).map_err(failed)?)
            }
            (_, request::Rename::METHOD) => {
                let ls_types::RenameParams { text_document_position: at, new_name, .. } =
                    read!(params);
                json!(project.rename(&at, &new_name, &self.roots).map_err(failed)?)
            }
            (_, request::HoverRequest::METHOD) => match project.card(&read!(params)) {
                Some(card) => return Ok(self.hover(id, card)),
                None => Value::Null,
            },
            _ => return Err((ErrorCode::MethodNotFound, format!("there is no method `{method}`"))),
        }))
    }

    /// Reads only what it needs, so that no capability of a newer editor can fail it.
    fn initialize(&mut self, params: &Value) -> Value {
        let folders = params["workspaceFolders"].as_array().into_iter().flatten();
        let uris = folders.map(|folder| &folder["uri"]).chain([&params["rootUri"]]);
        let roots = uris.filter_map(|uri| uri.as_str()?.parse::<Uri>().ok()).map(|it| path_of(&it));
        (self.roots, self.phase) =
            (BTreeSet::from_iter(roots).into_iter().collect(), Phase::Running);
        json!({
            "serverInfo": { "name": "untwistc", "version": env!("CARGO_PKG_VERSION") },
            "capabilities": {
                "positionEncoding": "utf-16",
                "textDocumentSync": { "openClose": true, "change": 2, "save": true },
                "hoverProvider": true,
                "definitionProvider": true,
                "referencesProvider": true,
                "documentSymbolProvider": true,
                "renameProvider": { "prepareProvider": true },
                "completionProvider": { "triggerCharacters": [":", "@"] },
            },
        })
    }

    fn take_notice(
        &mut self,
        Notification { method, params }: Notification,
    ) -> Result<(), Refusal> {
        match method.as_str() {
            notice::DidOpenTextDocument::METHOD => {
                let ls_types::DidOpenTextDocumentParams { text_document: it } = read!(params);
                let path = path_of(&it.uri);
                let document = Document { uri: it.uri, version: it.version, text: it.text.into() };
                self.documents.0.insert(path.clone(), document);
                self.examined.entry(path.clone()).or_default();
                self.examine_again(Some(&path));
            }
            notice::DidChangeTextDocument::METHOD => {
                let ls_types::DidChangeTextDocumentParams { text_document: it, content_changes } =
                    read!(params);
                let path = path_of(&it.uri);
                let Some(document) = self.documents.0.get_mut(&path) else { return Ok(()) };
                document.version = it.version;
                content_changes.into_iter().for_each(|change| document.change(change));
                self.examine_again(Some(&path));
            }
            notice::DidCloseTextDocument::METHOD => {
                let ls_types::DidCloseTextDocumentParams { text_document } = read!(params);
                let path = path_of(&text_document.uri);
                if let Some((findings, job)) = self.examined.remove(&path) {
                    job.raise();
                    self.publish(findings.by_file.into_keys().collect());
                }
                self.documents.0.remove(&path);
                self.examine_again(Some(&path));
            }
            notice::DidSaveTextDocument::METHOD | notice::DidChangeWatchedFiles::METHOD => {
                self.examine_again(None);
            }
            notice::Cancel::METHOD => {
                let id: RequestId = read!(params["id"].clone());
                if let Some(index) = self.hovers.iter().position(|hover| hover.id == id) {
                    self.hovers.remove(index).job.raise();
                    self.respond(id, Err((ErrorCode::RequestCanceled, "cancelled".to_owned())));
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// Stops and restarts the work on what may read the changed file, or with `None` any file on disk.
    fn examine_again(&mut self, changed: Option<&Path>) {
        self.verdicts.clear();
        self.release(|_| true, None);
        let mut stale = Vec::from_iter(self.examined.iter_mut().filter(|(path, (findings, _))| {
            let reads = |file: &Path| findings.read.iter().any(|read| read == file);
            // A file that it failed to read is not listed, and one that it has begun to import not yet.
            let is_unsure = findings.read.is_empty() || findings.has_errors();
            match changed {
                Some(file) => *path == file || reads(file) || is_unsure,
                None => {
                    findings.read.iter().any(|it| !self.documents.0.contains_key(it)) || is_unsure
                }
            }
        }));
        stale.sort_by_key(|(path, _)| Some(path.as_path()) != changed);
        for (path, (findings, job)) in stale {
            job.raise();
            findings.read.clear();
            *job =
                self.background.start(Task::Examine(path.clone(), Depth::Names), &self.documents);
        }
    }

    fn receive(&mut self, product: Product) {
        match product {
            Product::Verdict(subject, verdict) => {
                self.release(|hover| hover.card.subject.as_ref() == Some(&subject), Some(&verdict));
                self.verdicts.insert(subject, verdict);
            }
            Product::Findings(path, new) => {
                let Some((findings, job)) = self.examined.get_mut(&path) else { return };
                if new.is_partial {
                    *job =
                        self.background.start(Task::Examine(path, Depth::Tests), &self.documents);
                }
                let old = std::mem::replace(findings, new).by_file.into_keys();
                let files = old.chain(findings.by_file.keys().cloned()).collect();
                self.publish(files);
            }
        }
    }

    /// A file gets what its own examination found, and that of each file that imports it.
    fn publish(&mut self, files: BTreeSet<PathBuf>) {
        for path in files {
            let Some(uri) = self.documents.uri(&path) else { continue };
            let mut diagnostics = Vec::new();
            for found in self.examined.values().filter_map(|it| it.0.by_file.get(&path)).flatten() {
                if !diagnostics.contains(found) {
                    diagnostics.push(found.clone());
                }
            }
            let version = self.documents.0.get(&path).map(|document| document.version);
            let params = PublishDiagnosticsParams { uri, diagnostics, version };
            self.notify::<notice::PublishDiagnostics>(params);
        }
    }

    fn hover(&mut self, id: RequestId, card: Card) -> Option<Value> {
        let verdict = card.subject.as_ref().and_then(|subject| self.verdicts.get(subject));
        let (Some(subject), None) = (&card.subject, verdict) else {
            return Some(json!(card.with_verdict(verdict.map(String::as_str))));
        };
        let job = self.background.start(Task::Judge(subject.clone()), &self.documents);
        self.hovers.push(Waiting { id, card, job, since: Instant::now() });
        None
    }

    /// Answers some of the waiting hovers now.
    fn release(&mut self, is_due: impl Fn(&Waiting) -> bool, verdict: Option<&str>) {
        let due = Vec::from_iter(self.hovers.extract_if(.., |it| is_due(it)));
        for Waiting { id, card, job, .. } in due {
            job.raise();
            self.respond(id, Ok(json!(card.with_verdict(verdict))));
        }
    }

    fn respond(&mut self, id: RequestId, answer: Result<Value, Refusal>) {
        let response = match answer {
            Ok(value) => Response::new_ok(id, value),
            Err((code, cause)) => Response::new_err(id, code as i32, cause),
        };
        self.outbox.push(Outgoing::Message(response.into()));
    }

    fn notify<N: notice::Notification>(&mut self, params: N::Params) {
        self.outbox.push(Outgoing::Message(Notification::new(N::METHOD.to_owned(), params).into()));
    }
}

//! Runs the compiler off the server's thread. Each kind of job has a thread, so that a syntax error
//! never waits for a proof, nor a hover for the tests.

use std::panic::{self, AssertUnwindSafe};
use std::path::PathBuf;
use std::sync::mpsc::{self, Sender};

use lsp_server::{ErrorCode, Message};

use super::diagnostics::{self, Depth, FAULT, Findings};
use super::documents::Documents;
use super::hover::{self, Subject};
use crate::analysis::cache::Allowance;
use crate::base::{Diagnostic, Stop};
use crate::tools::driver::{self, Session};

/// What the server's thread waits for.
pub(super) enum Event {
    Received(Message),
    Malformed(ErrorCode, String),
    /// What a job made, which is worthless if it has been stopped.
    Finished(Product, Stop),
    OutOfPatience,
    Closed,
}

pub(super) enum Task {
    Examine(PathBuf, Depth),
    Judge(Subject),
}

pub(super) enum Product {
    Findings(PathBuf, Findings),
    Verdict(Subject, String),
}

type Job = (Task, Documents, Stop);

pub(super) struct Background([Sender<Job>; 3]);

impl Background {
    pub(super) fn new(allowance: &Allowance, events: &Sender<Event>) -> Result<Self, Diagnostic> {
        let start = || {
            let (sender, jobs) = mpsc::channel::<Job>();
            let (allowance, events) = (allowance.clone(), events.clone());
            let thread = driver::deep_thread(&allowance.limits).spawn(move || {
                for (task, documents, stop) in jobs.into_iter().filter(|job| !job.2.is_raised()) {
                    let Allowance { limits, time, .. } = allowance.clone();
                    let (limits, sources) = (limits.until(&stop), documents.sources());
                    let session = Session { limits, time, sources, ..Session::default() };
                    _ = events.send(Event::Finished(task.run(session, &documents), stop));
                }
            });
            thread.map(|_| sender).map_err(driver::no_stack)
        };
        Ok(Self([start()?, start()?, start()?]))
    }

    pub(super) fn start(&self, task: Task, documents: &Documents) -> Stop {
        let thread = match task {
            Task::Examine(_, Depth::Names) => &self.0[0],
            Task::Examine(_, Depth::Tests) => &self.0[1],
            Task::Judge(_) => &self.0[2],
        };
        let stop = Stop::default();
        _ = thread.send((task, documents.clone(), stop.clone()));
        stop
    }
}

impl Task {
    fn run(self, mut session: Session, documents: &Documents) -> Product {
        match self {
            Self::Examine(path, depth) => {
                let findings = survive(|| diagnostics::examine(session, documents, &path, depth));
                let findings = findings.unwrap_or_else(|| Findings::of_a_fault(&path));
                Product::Findings(path, findings)
            }
            Self::Judge(subject) => {
                let verdict = survive(|| hover::verdict(&mut session, &subject));
                Product::Verdict(subject, verdict.unwrap_or_else(|| FAULT.to_owned()))
            }
        }
    }
}

/// A bug in the compiler costs the user one answer, and not the server.
pub(super) fn survive<T>(work: impl FnOnce() -> T) -> Option<T> {
    panic::catch_unwind(AssertUnwindSafe(work)).ok()
}

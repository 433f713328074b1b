//! The language server.
//!
//! One thread reads messages, and another answers them from syntax trees alone ([`project`],
//! [`symbols`]), which also works on a file that is half typed. Whatever needs the compiler is a
//! job in the [`background`], which the next edit stops.

mod background;
mod completion;
mod diagnostics;
mod documents;
mod hover;
mod library;
mod navigation;
mod project;
mod rename;
mod server;
mod symbols;
#[cfg(test)]
mod tests;
mod transport;

use std::io::{self, BufReader};
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use crate::analysis::cache::Allowance;
use crate::base::Diagnostic;
use background::Event;
use server::Server;

/// Serves an editor on standard input and output. Returns whether it asked to shut down before the end.
pub(crate) fn serve(allowance: Allowance) -> Result<bool, Diagnostic> {
    let (sender, events) = mpsc::channel();
    let mut server = Server::new(allowance, sender.clone())?;
    thread::spawn(move || {
        let mut input = BufReader::new(io::stdin());
        while let Some(event) = transport::receive(&mut input) {
            _ = sender.send(event);
        }
        _ = sender.send(Event::Closed);
    });
    let mut output = io::stdout().lock();
    loop {
        let event = events.recv_timeout(server.patience().unwrap_or(Duration::MAX));
        let goes_on = server.handle(event.unwrap_or(Event::OutOfPatience));
        let sent = server.outbox.drain(..).try_for_each(|it| transport::send(&mut output, &it));
        if !goes_on || sent.is_err() {
            return Ok(server.is_shut_down());
        }
    }
}

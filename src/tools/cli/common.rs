//! The options and answers that several commands have.

use std::time::Duration;

use clap::Args;

use crate::backend::engine::Engine;
use crate::base::Diagnostic;
use crate::tools::driver::{Failed, Session};

/// What a command found, when nothing went wrong.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Answer {
    Yes,
    No,
    /// The exit status of a command that has printed its own messages.
    Status(u8),
}

/// The time budget of the commands that only analyse.
#[derive(Args)]
pub(super) struct TimeLimit {
    /// Give up on an analysis, with "unknown", after this long; 0 never gives up
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds, display_order = 99)]
    time_limit: Duration,
}

impl TimeLimit {
    pub(super) fn apply(&self, session: &mut Session) {
        session.time = Some(self.time_limit).filter(|time| !time.is_zero());
    }
}

/// The choice of engine, for the commands that compile.
#[derive(Args)]
pub(super) struct EngineChoice {
    /// Use this engine, or say why it cannot run the program; by default the compiler chooses
    #[arg(long, display_order = 98)]
    pub(super) engine: Option<Engine>,
}

/// A whole number, perhaps times a power of 1024: `4096`, `64K`, `2MiB`, `1G`.
pub(super) fn amount(text: &str) -> Result<u64, String> {
    let (digits, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let shift = match unit.to_ascii_lowercase().as_str() {
        "" | "b" => Some(0),
        "k" | "kb" | "kib" => Some(10),
        "m" | "mb" | "mib" => Some(20),
        "g" | "gb" | "gib" => Some(30),
        _ => None,
    };
    let number = digits.replace('_', "").parse::<u64>().ok();
    let amount = number.zip(shift).and_then(|(number, shift)| number.checked_mul(1 << shift));
    amount.ok_or_else(|| "write a whole number, perhaps with K, M or G".to_owned())
}

pub(super) fn seconds(text: &str) -> Result<Duration, String> {
    let time = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.ok_or_else(|| "write a number of seconds".to_owned())
}

pub(super) fn usage_error(session: &mut Session, cause: &str, repair: &str) -> Failed {
    session.fail(Diagnostic::error(cause).note(repair))
}

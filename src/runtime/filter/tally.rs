//! What `--bad-lines` tells the user.

use super::{count_newlines, say};

/// What becomes of a line that the program rejects.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum BadLines {
    Skip,
    Keep,
}

/// The lines so far.
#[derive(Clone, Default)]
pub(crate) struct Tally {
    lines: u64,
    bad: u64,
    /// Whether the program has accepted a line that is not blank.
    has_good: bool,
    /// For the first few bad ones: how many lines come before, and the rest of the warning.
    first: Vec<(u64, String)>,
}

impl Tally {
    const MOST_SHOWN: u64 = 5;

    pub(super) fn add_good(&mut self, lines: &[u8]) {
        self.lines += count_newlines(lines) + u64::from(!matches!(lines, [] | [.., b'\n']));
        self.has_good = self.has_good || !lines.trim_ascii_start().is_empty();
    }

    pub(super) fn add_bad(&mut self, warning: impl FnOnce() -> String) {
        if self.bad < Self::MOST_SHOWN {
            self.first.push((self.lines, warning()));
        }
        self.lines += 1;
        self.bad += 1;
    }

    /// Takes in the lines of the next block, and shows its bad ones while they are few.
    pub(super) fn add(&mut self, later: Self, name: &str) {
        let shown = Self::MOST_SHOWN.saturating_sub(self.bad) as usize;
        for (before, warning) in later.first.into_iter().take(shown) {
            say("warning", &format!("{name}, line {}{warning}", self.lines + before + 1));
        }
        self.lines += later.lines;
        self.bad += later.bad;
        self.has_good |= later.has_good;
    }

    pub(super) fn is_all_bad(&self) -> bool {
        self.bad > 0 && !self.has_good
    }

    pub(super) fn sum_up(&self, name: &str, bad_lines: Option<BadLines>) {
        let (Self { lines, bad, .. }, plural) = (self, if self.bad == 1 { "" } else { "s" });
        let deed = if bad_lines == Some(BadLines::Keep) { "copied" } else { "skipped" };
        if *bad > 0 {
            say("warning", &format!("{name}: {deed} {bad} bad line{plural}, of {lines} in all"));
        }
    }
}

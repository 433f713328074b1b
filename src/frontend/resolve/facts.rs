//! What can be told about an expression from its operands, kept as the program grows.

use std::rc::Rc;

use regex_syntax::hir::{Hir, HirKind};

use crate::base::Order;
use crate::frontend::hir::CaptureId;

#[derive(Clone, Debug, Default)]
pub(super) struct Facts {
    /// Whether it has a way to match that consumes nothing, if its assertions hold.
    pub(super) nullable: bool,
    /// The most bytes it can match, saturating.
    pub(super) longest: usize,
    /// Whether it looks at input outside its match.
    pub(super) looks_around: bool,
    /// Whether it has a `commit`, outside the functions that it calls.
    pub(super) commits: bool,
    pub(super) emits_events: bool,
    /// Whether it has a pipe, a call or a machine, outside its lookarounds.
    pub(super) has_functions: bool,
    /// The captures in it whose `=>` is further out, each with whether it may hold events.
    pub(super) open_captures: Vec<(CaptureId, bool)>,
    /// Those of its regexes, outside any `=>`.
    pub(super) groups: Groups,
    pub(super) height: usize,
    /// How many expressions it has once rules and repeats are written out, saturating.
    pub(super) unrolled: usize,
    /// The same, but for the repeats that the lazy engine counts.
    pub(super) size: usize,
    /// The greatest product of the counts that are inside one another, less one and saturating.
    pub(super) tally: u64,
}

impl Facts {
    pub(super) fn leaf(length: usize) -> Self {
        Self { nullable: length == 0, longest: length, ..Self::default() }
    }

    /// Takes in what passes from any operand to the expression around it.
    pub(super) fn include(&mut self, operand: &Self) {
        self.looks_around |= operand.looks_around;
        self.commits |= operand.commits;
        self.emits_events |= operand.emits_events;
        self.has_functions |= operand.has_functions;
        self.groups.include(&operand.groups);
        self.open_captures.extend(&operand.open_captures);
        self.include_cost(operand);
    }

    pub(super) fn include_cost(&mut self, operand: &Self) {
        self.height = self.height.max(operand.height + 1);
        self.size = self.size.saturating_add(operand.size);
        self.unrolled = self.unrolled.saturating_add(operand.unrolled);
        self.tally = self.tally.max(operand.tally);
    }
}

/// The groups of some regexes.
#[derive(Clone, Debug, Default)]
pub(super) struct Groups {
    /// None if there is no regex.
    pub(super) count: Option<usize>,
    pub(super) names: Vec<Rc<str>>,
}

impl Groups {
    pub(super) fn of(regex: &Hir) -> Self {
        let (mut names, mut pending) = (Vec::new(), vec![regex]);
        while let Some(hir) = pending.pop() {
            if let HirKind::Capture(group) = hir.kind() {
                names.extend(group.name.as_deref().map(Rc::from));
            }
            pending.extend(hir.kind().subs());
        }
        Self { count: Some(regex.properties().explicit_captures_len()), names }
    }

    fn include(&mut self, other: &Self) {
        let Some(more) = other.count else { return };
        self.count = Some(self.count.unwrap_or(0).saturating_add(more));
        if !other.names.is_empty() {
            self.names.extend(other.names.iter().cloned());
            self.names.order_by(Ord::cmp);
            self.names.dedup();
        }
    }

    /// Every regex has the group 0. But where it has no other, `\0` is more likely an escape.
    pub(super) fn has(&self, written: &str, group: &str) -> bool {
        match group.parse::<usize>() {
            Ok(number) => self.count >= Some(number.max(usize::from(written == "\\0"))),
            Err(_) => self.names.iter().any(|name| **name == *group),
        }
    }
}

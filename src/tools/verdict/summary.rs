//! The verdict in one line, for the documentation of generated code.

use super::{Inquiry, Memory, Sequential, gave_up};
use crate::analysis::cache::Effort;
use crate::analysis::passes::Need;
use crate::base::{Diagnostic, Severity};
use crate::frontend::hir::{Named, Requirement};

impl Inquiry<'_> {
    /// What a quick analysis proves in one line, what the engine holds in a phrase, and any warning
    /// that it holds more than it has to. `None` if there is no engine.
    pub(crate) fn conclude(&mut self) -> Option<(String, String, Option<Diagnostic>)> {
        let design = self.design.as_ref().ok()?;
        let holding = Memory::new(self.analyses.program, design).phrase;
        let total = if design.traits.accepts_all() { ", and accepts every input" } else { "" };
        let class = self.class(Effort::Quick).map(|class| format!("The function {class}. "));
        let verdict = format!("{}The code {holding}{total}.", class.unwrap_or_default());
        let required = self.item.requirements.iter().any(|it| it.0 == Requirement::Sequential);
        let warning = self.needless_holding(if required { Effort::Full } else { Effort::Quick });
        Some((verdict, holding, warning))
    }

    /// A warning if a limit has left a sequential function with an unbounded plan.
    pub(super) fn needless_holding(&mut self, effort: Effort) -> Option<Diagnostic> {
        let obstacle = self.design.as_ref().ok()?.obstacle.filter(|_| !self.is_bounded())?;
        self.sequential(effort).ok().filter(|answer| *answer == Sequential::Yes)?;
        let Named { name, span, .. } = &self.item.named;
        let message =
            format!("`{name}` is sequential, but its code with bounded memory was not found");
        Some(gave_up(Severity::Warning, &message, obstacle.into()).label(*span, ""))
    }

    /// The best that is known of the function's class, as the rest of a sentence.
    pub(super) fn class(&mut self, effort: Effort) -> Option<String> {
        match self.sequential(effort) {
            Ok(Sequential::Yes) => return Some("is sequential".to_owned()),
            Ok(Sequential::Undecided(_)) => {
                return Some("is one-way, but not sequential".to_owned());
            }
            Ok(Sequential::Twisted) | Err(_) => {}
        }
        let sweeping = self.passes(effort).sweeping;
        Some(match (sweeping.at_least, sweeping.at_most) {
            (_, Need::ONE) => "is one-way".to_owned(),
            (Need::Unbounded, _) => "is beyond any fixed number of sweeps".to_owned(),
            (Need::ONE, Need::Unbounded) => return None,
            (Need::Passes(least), Need::Unbounded) => format!("needs at least {least} sweeps"),
            (Need::Passes(least), Need::Passes(most)) if least < most => {
                format!("needs {least} to {most} sweeps")
            }
            (Need::Passes(passes), _) => format!("needs {passes} sweeps"),
        })
    }
}

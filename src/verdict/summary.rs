//! The verdict in one line, for the documentation of generated code.

use super::{Effort, Inquiry, Memory, Sequential};
use crate::analysis::passes::Need;
use crate::base::LimitReached;
use crate::plan::Plan;

impl Inquiry<'_> {
    /// The plan, what a quick analysis proves in one line, and what the plan holds in a phrase.
    pub(crate) fn conclude(mut self) -> Result<(Plan, String, String), LimitReached> {
        let holding =
            Memory::new(&self.subject, self.plan.as_ref().map_err(|&limit| limit)?).phrase;
        let class = self.class(Effort::Quick).map(|class| format!("The function {class}. "));
        let total = if self.plan_is_total() { ", and accepts every input" } else { "" };
        let verdict = format!("{}The code {holding}{total}.", class.unwrap_or_default());
        Ok((self.plan?, verdict, holding))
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
        let sweeping = &self.passes(effort).sweeping;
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

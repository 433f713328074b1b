//! `#[require(...)]`: what is not proved is an error.

use super::{Answer, Inquiry, Sequential, gave_up, quote};
use crate::analysis::cache::Effort;
use crate::analysis::passes::Need;
use crate::backend::engine;
use crate::backend::plan::Late;
use crate::base::{Diagnostic, Severity};
use crate::frontend::hir::{Program, Requirement};

impl Inquiry<'_> {
    /// An error for each requirement of the item that is false, or could not be proved.
    pub(crate) fn unmet_requirements(&mut self) -> Vec<Diagnostic> {
        let item = self.item;
        let unmet = item.requirements.iter().filter_map(|&(requirement, span)| {
            let error = match self.refutation(requirement) {
                Ok(refutation) => Diagnostic { severity: Severity::Error, ..refutation? },
                Err(exhausted) => {
                    let (name, claim) = (&item.named.name, claim(requirement));
                    gave_up(
                        Severity::Limit,
                        &format!("cannot prove that `{name}` {claim}"),
                        exhausted,
                    )
                }
            };
            let labels = [vec![(span, "required here".to_owned())], error.labels].concat();
            Some(Diagnostic { labels, ..error })
        });
        unmet.collect()
    }

    fn refutation(&mut self, requirement: Requirement) -> Answer<Option<Diagnostic>> {
        let name = &self.item.named.name;
        Ok(match requirement {
            Requirement::Total => self.rejected_input()?.map(|input| {
                Diagnostic::error(format!("`{name}` is not total"))
                    .note(format!("it rejects {}", quote(&input)))
            }),
            Requirement::Sequential => match self.sequential(Effort::Full)? {
                Sequential::Yes => None,
                Sequential::Undecided(choice) => {
                    Some(self.subject_of_choice(Effort::Full)?.explain_choice(&choice))
                }
                Sequential::Twisted => {
                    let message = format!("`{name}` is not sequential, nor even one-way");
                    self.too_few_passes(1)?.map(|error| Diagnostic { message, ..error })
                }
            },
            Requirement::Prompt if self.analyses.program.events_of(self.item.body).is_empty() => None,
            Requirement::Prompt => engine::late_event(&mut self.analyses, Effort::Full)?.map(|late| {
                let event = &self.analyses.program.events[late.event.index()].named;
                Diagnostic::error(format!("`{name}` is not prompt"))
                    .label(event.span, "this event is settled only after its span")
                    .note(lateness(self.analyses.program, &late))
                    .note("put what ends the event on the left side of its `=>`, as in `n:digits \"\\n\" => …`")
            }),
            Requirement::OneWay => self.too_few_passes(1)?,
            Requirement::Passes(passes) => self.too_few_passes(passes)?,
        })
    }

    fn too_few_passes(&mut self, passes: u32) -> Answer<Option<Diagnostic>> {
        let sweeping = self.passes(Effort::Full).sweeping;
        if sweeping.is_at_most(passes)? {
            return Ok(None);
        }
        // A stretch that repeats refutes a large number more briefly than a long series does.
        let repeats = sweeping.at_least == Need::Unbounded && passes > 1;
        let need = if repeats { Need::Unbounded } else { Need::Passes(passes + 1) };
        let subject = self.subject(Effort::Full)?;
        let witness = sweeping.witness(subject.automaton, need).expect("the need is proved");
        Ok(Some(subject.explain_series(&witness, sweeping.head)))
    }
}

pub(crate) fn lateness(program: &Program, Late { event, input, settled_by }: &Late) -> String {
    let awaited = match settled_by {
        Some(byte) => format!("the next byte, such as {}", quote(&[*byte])),
        None => "the end of the input".to_owned(),
    };
    format!("after {}, `{}` still waits for {awaited}", quote(input), program.event_name(*event))
}

fn claim(requirement: Requirement) -> String {
    match requirement {
        Requirement::Total => "is total".to_owned(),
        Requirement::Prompt => "is prompt".to_owned(),
        Requirement::Sequential => "is sequential".to_owned(),
        Requirement::OneWay | Requirement::Passes(1) => "is one-way".to_owned(),
        Requirement::Passes(passes) => format!("needs at most {passes} sweeps"),
    }
}

//! Every answer about one item, with its evidence.

use super::{Answer, Effort, Inquiry, Memory, Sequential};
use crate::analysis::passes::{Head, Need, Witness};
use crate::base::Diagnostic;

pub(crate) struct Report {
    pub(crate) name: String,
    /// Such as "needs 3 sweeps"; `None` if nothing is known.
    pub(crate) class: Option<String>,
    /// `None` for a total function.
    pub(crate) rejected_input: Answer<Option<Vec<u8>>>,
    pub(crate) sequential: Answer<Sequential>,
    pub(crate) one_way: Answer<bool>,
    pub(crate) sweeping: PassCount,
    pub(crate) rotating: PassCount,
    pub(crate) memory: Answer<Memory>,
    /// The witnesses in words.
    pub(crate) evidence: Vec<Diagnostic>,
}

pub(crate) struct PassCount {
    pub(crate) exact: Answer<Need>,
    pub(crate) at_least: Need,
    pub(crate) at_most: Need,
    /// Proves `at_least`, where that is more than one.
    pub(crate) witness: Option<Witness>,
}

impl Inquiry<'_> {
    /// Also warns if it turns out only now that the plan holds more than it has to.
    pub(crate) fn report(&mut self) -> (Report, Option<Diagnostic>) {
        let subject = self.subject;
        let [sweeping, rotating] = [Head::Sweeping, Head::Rotating].map(|head| {
            let count = self.passes(Effort::Full).of(head);
            let witness = count.witness(subject.automaton, count.at_least);
            let (at_least, at_most) = (count.at_least, count.at_most);
            PassCount { exact: count.exact(), at_least, at_most, witness }
        });
        let sequential = self.sequential(Effort::Full);

        let mut evidence = Vec::new();
        if let Ok(Sequential::Undecided(choice)) = &sequential {
            evidence.push(subject.explain_choice(choice));
        }
        evidence
            .extend(sweeping.witness.iter().map(|it| subject.explain_chain(it, Head::Sweeping)));
        // Every other pair of a sweeping chain is an inversion, which rotating passes pay for too.
        let shown = match sweeping.at_least {
            Need::Passes(passes) => Need::Passes(passes / 2 + 1),
            Need::Unbounded => Need::Unbounded,
        };
        let news = rotating.witness.iter().filter(|_| rotating.at_least > shown);
        evidence.extend(news.map(|it| subject.explain_chain(it, Head::Rotating)));

        let plan = self.plan.as_ref().map_err(|&reached| reached.into());
        let memory = plan.map(|plan| Memory::new(&subject, plan));
        let report = Report {
            name: subject.item.named.name.clone(),
            class: self.class(Effort::Full),
            rejected_input: self.rejected_input(),
            one_way: self.one_way(Effort::Full),
            sequential,
            sweeping,
            rotating,
            memory,
            evidence,
        };
        (report, self.needless_holding(Effort::Full))
    }
}

//! How the stages of a design are put together. The printer and the interpreter both follow this.
//!
//! For `decoded<a |> b>`, where `b` may reject:
//!
//! ```text
//! Located(Chain(Decoded(Stage(0)), Stage(1)))
//! ```

use std::ops::Range;

use super::{Design, Stage};

/// Each is the runtime's engine of that name.
pub(crate) enum Assembly {
    /// The plan or the lazy engine of a stage, and whether that stamps the spans of its events.
    Stage(usize, bool),
    /// With the stage that has the `#[reject]`, and its number there.
    Refusing(Box<Self>, usize, usize),
    Decoded(Box<Self>),
    /// With whether the first accepts every input.
    Chain(Box<[Self; 2]>, bool),
    Located(Box<Self>),
    Skimming(Box<Self>),
    Pushing(Box<PullerAssembly>),
}

pub(crate) enum PullerAssembly {
    /// The plan of a stage.
    Plan(usize),
    /// The same, and the calls that it leaves.
    Calling(usize),
    /// An engine behind a queue, and whether that gets one byte at a time.
    Queued(Assembly, bool),
    Decoded(Box<Self>),
    Piped {
        front: Assembly,
        parser: Box<Self>,
        goes_singly: bool,
        /// If the front is given whole blocks, the most output that one byte adds there.
        growth_ahead: Option<usize>,
        /// Whether the front may come to where it only copies.
        may_be_bypassed: bool,
    },
}

impl Assembly {
    /// A balanced tree, so that a long pipe is not a deep type. If the stages are `pulled`, decoding
    /// is left to the caller.
    pub(super) fn in_a_row(
        stages: &[Stage],
        Range { start, end }: Range<usize>,
        pulled: bool,
    ) -> Self {
        if end - start > 1 {
            let middle = start + (end - start) / 2;
            let halves = [start..middle, middle..end].map(|it| Self::in_a_row(stages, it, pulled));
            return Self::Chain(
                Box::new(halves),
                stages[start..middle].iter().all(Stage::accepts_all),
            );
        }
        let refusing = |inner, index| Self::Refusing(Box::new(inner), start, index);
        let engine = (0..stages[start].refusals.len()).fold(Self::Stage(start, pulled), refusing);
        if stages[start].decodes && !pulled { Self::Decoded(Box::new(engine)) } else { engine }
    }
}

impl Design {
    pub(crate) fn assembly(&self) -> Assembly {
        let row = || Assembly::in_a_row(&self.stages, 0..self.stages.len(), false);
        let whole = match self.pulling {
            Some(_) => Assembly::Pushing(Box::new(self.puller_assembly())),
            None if self.traits.rejects_elsewhere => Assembly::Located(Box::new(row())),
            None => row(),
        };
        if self.stages[0].skimmer.is_some() { Assembly::Skimming(Box::new(whole)) } else { whole }
    }

    /// For the design of a parser.
    pub(crate) fn puller_assembly(&self) -> PullerAssembly {
        let (stages, count, goes_singly) =
            (&self.stages, self.front(), self.traits.rejects_elsewhere);
        let mut puller = match self.ends_lazily() {
            true => PullerAssembly::Queued(
                Assembly::in_a_row(stages, count..stages.len(), true),
                goes_singly,
            ),
            false if stages[count].calls.is_empty() => PullerAssembly::Plan(count),
            false => PullerAssembly::Calling(count),
        };
        if stages[count].decodes {
            puller = PullerAssembly::Decoded(Box::new(puller));
        }
        if count == 0 {
            return puller;
        }
        let growth = self.pulling.and_then(|it| it.growth_ahead).filter(|_| !goes_singly);
        let may_copy = |stage: &Stage| {
            stage.plan().is_some_and(|it| it.states.iter().any(|it| it.layout.can_be_bypassed))
        };
        PullerAssembly::Piped {
            front: Assembly::in_a_row(stages, 0..count, false),
            parser: Box::new(puller),
            goes_singly,
            growth_ahead: growth.map(|it| usize::try_from(it).unwrap_or(usize::MAX)),
            may_be_bypassed: stages[..count].iter().all(may_copy),
        }
    }
}

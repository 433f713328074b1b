//! A design as engines of the runtime. Generated code has a type for each; here they share one.

use super::pulling::Pulling;
use super::shelf::Shelf;
use crate::backend::engine::Design;
use crate::runtime::{
    Chain, Decoded, Engine, Halt, InputFile, Lazy, Level, Located, Planned, Prefiltered, Pushed,
    Pushing, Refusing, Skimming, Stream, Tables, Target,
};

#[derive(Clone)]
pub(crate) enum Running<'a> {
    Plan(Box<Planned<'a, Tables<'a>>>),
    Prefiltered(Box<Prefiltered<'a, Tables<'a>>>),
    Lazy(Box<Lazy<'a>>),
    Chain(Box<Chain<Self, Self>>),
    Located(Box<Located<Self>>),
    Skimming(Box<Skimming<'a, Self>>),
    Decoded(Box<Decoded<Self>>),
    Refusing(Box<Refusing<'a, Self>>),
    Pushing(Box<Pushing<'a, Pulling<'a>>>),
}

macro_rules! whichever {
    ($running:expr, $engine:ident => $result:expr) => {
        match $running {
            Running::Plan($engine) => $result,
            Running::Prefiltered($engine) => $result,
            Running::Lazy($engine) => $result,
            Running::Chain($engine) => $result,
            Running::Located($engine) => $result,
            Running::Skimming($engine) => $result,
            Running::Decoded($engine) => $result,
            Running::Refusing($engine) => $result,
            Running::Pushing($engine) => $result,
        }
    };
}

impl<'a> Engine<'a> for Running<'a> {
    fn push(&mut self, part: Option<&[u8]>, level: Level, target: Target<'_>) -> Pushed<'a> {
        whichever!(self, engine => engine.push(part, level, target))
    }

    fn held(&self) -> usize {
        whichever!(self, engine => engine.held())
    }

    fn can_be_bypassed(&self) -> bool {
        whichever!(self, engine => engine.can_be_bypassed())
    }

    fn ignores_the_rest(&self) -> bool {
        whichever!(self, engine => engine.ignores_the_rest())
    }

    fn bookkeeping(&self) -> usize {
        whichever!(self, engine => engine.bookkeeping())
    }

    fn is_past_the_start(&self) -> bool {
        whichever!(self, engine => engine.is_past_the_start())
    }

    fn hold_at_most(&mut self, bytes: usize) {
        whichever!(self, engine => engine.hold_at_most(bytes));
    }

    fn halt(&self) -> Option<Halt<'a>> {
        whichever!(self, engine => engine.halt())
    }

    fn quiet(&mut self, input: &[u8]) -> usize {
        whichever!(self, engine => engine.quiet(input))
    }

    fn pass_over(&mut self, bytes: u64) {
        whichever!(self, engine => engine.pass_over(bytes));
    }

    fn push_from(
        &mut self,
        file: &mut InputFile<'_>,
        part: Option<&[u8]>,
        level: Level,
        target: Target<'_>,
    ) -> Pushed<'a> {
        whichever!(self, engine => engine.push_from(file, part, level, target))
    }

    fn skip(&mut self, bytes: usize) {
        whichever!(self, engine => engine.skip(bytes));
    }

    fn shed(&mut self, max_held: usize) {
        whichever!(self, engine => engine.shed(max_held));
    }
}

impl Running<'_> {
    /// If it holds nothing, adds words that are the same only in the same state. A parser has none.
    pub(super) fn describe_state(&self, words: &mut Vec<u64>) -> bool {
        match self {
            Self::Plan(plan) => words.extend(plan.state()),
            Self::Prefiltered(prefiltered) => words.extend(prefiltered.planned.state()),
            Self::Lazy(lazy) => return lazy.describe_state(words),
            Self::Chain(chain) => {
                return chain.0.describe_state(words) && chain.1.describe_state(words);
            }
            Self::Located(located) => return located.engine.describe_state(words),
            Self::Skimming(skimming) => return skimming.inner.describe_state(words),
            Self::Decoded(decoded) => {
                words.push(decoded.decoder.state());
                return decoded.inner.describe_state(words);
            }
            Self::Refusing(refusing) => {
                words.push(refusing.state.into());
                return refusing.inner.describe_state(words);
            }
            Self::Pushing(_) => return false,
        }
        true
    }
}

/// Lends `run` a stream at the start of its input. `holding` says what it may hold without bound.
pub(crate) fn with_stream<T>(
    design: &Design,
    holding: &str,
    run: impl for<'a> FnOnce(Stream<'a, Running<'a>>) -> T,
) -> T {
    let shelf = Shelf::default();
    let engine = shelf.stages(design).engine(&design.assembly());
    run(Stream::new(engine, holding, design.traits.most_held.is_some()))
}

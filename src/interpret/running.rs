//! A design as engines of the runtime. Generated code has a type for each; here they share one.

use super::tables::Owned;
use crate::engine::{self, Design, Runner};
use crate::runtime::{
    Chain, Decoded, Engine, Function, InputFile, Lazy, Level, Located, Planned, Pool, Pushed, Rule,
    Sifted, Sifter, Stream, Tables, Target,
};

#[derive(Clone)]
pub(crate) enum Running<'a> {
    Plan(Planned<'a, Tables<'a>>),
    Sifted(Sifted<'a, Tables<'a>>),
    Lazy(Box<Lazy<'a>>),
    Chain(Box<Chain<Self, Self>>),
    Located(Box<Located<Self>>),
    Decoded(Box<Decoded<Self>>),
}

/// What a stage runs from.
enum Data<'a> {
    Plan(Tables<'a>, Option<Sifter<'a>>),
    Lazy(Rule<'a>),
}

macro_rules! whichever {
    ($running:expr, $engine:ident => $result:expr) => {
        match $running {
            Running::Plan($engine) => $result,
            Running::Sifted($engine) => $result,
            Running::Lazy($engine) => $result,
            Running::Chain($engine) => $result,
            Running::Located($engine) => $result,
            Running::Decoded($engine) => $result,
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

    fn bookkeeping(&self) -> usize {
        whichever!(self, engine => engine.bookkeeping())
    }

    fn reads_bytes(&self) -> bool {
        whichever!(self, engine => engine.reads_bytes())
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

    fn shed(&mut self, max_held: usize) {
        whichever!(self, engine => engine.shed(max_held));
    }
}

/// Lends `run` a stream at the start of its input. `holding` says what it may hold without bound.
pub(crate) fn with_stream<T>(
    design: &Design,
    holding: &str,
    run: impl for<'a> FnOnce(Stream<'a, Running<'a>>) -> T,
) -> T {
    let owned: Vec<_> = design.plans().map(Owned::new).collect();
    let lists: Vec<_> = owned.iter().map(Owned::lists).collect();
    let phrases = design.rules().map(|it| it.expected.iter().map(String::as_str).collect());
    let phrases: Vec<Vec<&str>> = phrases.collect();
    let idle = design.stages.iter().filter_map(|stage| match &stage.runner {
        Runner::Plan(_, sifter) => Some(sifter.iter().flat_map(|sifter| &sifter.idle)),
        Runner::Lazy(_) => None,
    });
    let idle = idle
        .zip(&owned)
        .map(|(states, it)| states.map(|state| state * it.encoded.stride).collect());
    let idle: Vec<Vec<usize>> = idle.collect();

    // These are in the order of the stages, and then of the functions.
    let (mut lists, mut phrases, mut idle) = (lists.iter(), phrases.iter(), idle.iter());
    let mut tables = || lists.next().expect("each plan has its tables").tables();
    let mut next_phrases = || phrases.next().expect("each rule has its phrases");
    let stages = design.stages.iter().map(|stage| match &stage.runner {
        Runner::Plan(_, sifter) => {
            let sifter = sifter.as_ref().zip(idle.next()).map(|(it, idle)| Sifter {
                needles: &it.needles,
                copies: it.copies,
                idle,
                reach: it.reach,
                pool: Pool::new(),
            });
            Data::Plan(tables(), sifter)
        }
        Runner::Lazy(owned) => Data::Lazy(rule(owned, next_phrases())),
    });
    let stages: Vec<_> = stages.zip(design.stages.iter().map(|stage| stage.decodes)).collect();
    let functions = design.functions.iter().map(|function| match function {
        engine::Function::Plan(_) => Function::Plan(tables()),
        engine::Function::Lazy(owned) => Function::Lazy(rule(owned, next_phrases())),
        &engine::Function::Chain(first, second) => Function::Chain(first, second),
        &engine::Function::Decoded(inner) => Function::Decoded(inner),
    });
    let functions: Vec<_> = functions.collect();
    let running = in_a_row(&stages, &functions);
    let engine = match design.traits.rejects_elsewhere {
        true => Running::Located(Box::new(Located::new(running))),
        false => running,
    };
    run(Stream::new(engine, holding, design.traits.most_held.is_some()))
}

fn rule<'a>(owned: &'a engine::Rule, expected: &'a [&'a str]) -> Rule<'a> {
    let engine::Rule { net, needles, text, cache_size, .. } = owned;
    Rule { net, needles, text, expected, cache_size: *cache_size, pool: Pool::new() }
}

/// Each stage comes with whether it decodes UTF-16.
fn in_a_row<'a>(stages: &'a [(Data<'a>, bool)], functions: &'a [Function<'a>]) -> Running<'a> {
    let [(data, decodes)] = stages else {
        let (first, second) = stages.split_at(stages.len() / 2);
        return Running::Chain(Box::new(Chain(
            in_a_row(first, functions),
            in_a_row(second, functions),
        )));
    };
    let running = match data {
        Data::Plan(tables, None) => Running::Plan(Planned::new(tables)),
        Data::Plan(tables, Some(sifter)) => Running::Sifted(Sifted::new(tables, sifter)),
        Data::Lazy(rule) => Running::Lazy(Box::new(Lazy::new(rule, functions))),
    };
    if *decodes { Running::Decoded(Box::new(Decoded::new(running))) } else { running }
}

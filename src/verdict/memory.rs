//! What the generated code holds back between calls, in the program's own terms.

use super::blame::{Blame, Use};
use super::marked::quote;
use crate::base::ByteSet;
use crate::engine::{Design, Engine, Runner, Stage};
use crate::hir::Program;
use crate::plan::{Holding, Plan};

/// How often the growing part is repeated to see where in the source it ends up.
const TURNS: usize = 5;
const NAMES_TOLD: usize = 4;

#[derive(Clone, Debug)]
pub(crate) struct Memory {
    pub(crate) bound: Bound,
    /// Such as "holds `key` until the next newline".
    pub(crate) phrase: String,
    /// The most that the caches of the lazy engine take besides.
    pub(crate) cache_size: u64,
    /// A byte after which the input can be cut, and the parts transformed apart.
    pub(crate) split_delimiter: Option<u8>,
    /// Whether that is so only for input that no stage decodes as UTF-16.
    pub(crate) decodes: bool,
    /// Whether only the end of the input lets go of what is held.
    lasts: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Bound {
    Bytes(u64),
    /// There is none. For a plan, these inputs show it.
    Unbounded(Option<Holding>),
    /// None was found, and there is no proof that there is none.
    Unknown,
}

impl Memory {
    pub(crate) fn new(program: &Program, design: &Design) -> Self {
        let split_delimiter = design.split_delimiter();
        let stages = design.stages.iter().filter(|stage| stage.expr.is_some()).zip(1..);
        let open = stages.filter(|(stage, _)| stage.most_held().is_none());
        let holding = Stage::holding;
        let lasts = |stage: &Stage| {
            stage.plan().and_then(Plan::holding).is_some_and(|it| it.released_by.is_empty())
        };
        let worst = open.min_by_key(|(stage, _)| !lasts(stage));
        let (bound, phrase) = match (design.traits.most_held, worst) {
            (Some(0), _) => (Bound::Bytes(0), "holds nothing back".to_owned()),
            (Some(1), _) => (Bound::Bytes(1), "holds at most 1 byte".to_owned()),
            (Some(bytes), _) => (Bound::Bytes(bytes), format!("holds at most {bytes} bytes")),
            (None, None) => (Bound::Unknown, "holds more than can be counted".to_owned()),
            (None, Some((stage, number))) => {
                let mut phrase = match &stage.runner {
                    _ if design.pulling.is_none()
                        || !design.stages.last().is_some_and(|it| std::ptr::eq(it, stage)) =>
                    {
                        open_ended(program, stage, split_delimiter)
                    }
                    Runner::Scan(_) => {
                        "holds the text of an event until that is settled".to_owned()
                    }
                    _ => "holds events and their text until they are settled".to_owned(),
                };
                if design.engine == Engine::Chain {
                    phrase += &format!(", in stage {number}");
                }
                // No input need make an earlier stage write what a later one would hold.
                let shown = holding(stage).filter(|_| std::ptr::eq(stage, &design.stages[0]));
                let is_proof = design.engine == Engine::Plan || design.traits.is_total;
                let is_marked =
                    |it: &Holding| it.prefix.iter().chain(&it.pumped).next() >= Some(&0xFE);
                let shown = shown.filter(|it| is_proof && !(stage.decodes && is_marked(it)));
                (shown.map_or(Bound::Unknown, |it| Bound::Unbounded(Some(it))), phrase)
            }
        };
        let lasts = worst.is_some_and(|(stage, _)| lasts(stage));
        let decodes = design.stages.iter().any(|stage| stage.decodes);
        Self { bound, phrase, cache_size: design.cache_size(), split_delimiter, decodes, lasts }
    }

    /// What having no bound means in practice.
    pub(crate) fn advice(&self) -> Option<String> {
        Some(match self.split_delimiter {
            _ if matches!(self.bound, Bound::Bytes(_)) => return None,
            Some(b'\n') => "at most one line: unbounded in theory, and fine in practice".into(),
            Some(delimiter) => format!(
                "at most one record that ends in {}: fine while records are short",
                quote(&[delimiter])
            ),
            None if self.lasts => "this can be the whole input; `--max-held` sets a limit".into(),
            None => "fine while the wait is short, as for a line; `--max-held` sets a limit".into(),
        })
    }
}

/// What a stage without a bound holds, and until when.
fn open_ended(program: &Program, stage: &Stage, split_delimiter: Option<u8>) -> String {
    match stage.plan().and_then(|plan| plan.holding()).zip(stage.expr) {
        Some((holding, expr)) => {
            let held = Blame { program, expr }.held(&holding);
            format!("holds {held} until {}", release(&holding, split_delimiter))
        }
        None => format!("holds an unfinished match until {}", at_the_latest(split_delimiter)),
    }
}

impl Blame<'_> {
    /// Names the text that grows, by what moves it into the output.
    fn held(&self, holding: &Holding) -> String {
        let Holding { prefix, pumped, suffix, .. } = holding;
        let traced = self.trace(&[prefix, &pumped.repeat(TURNS)[..], suffix].concat());
        let inside = prefix.len() + pumped.len()..prefix.len() + (TURNS - 1) * pumped.len();
        let grown = traced.iter().filter(|letter| inside.contains(&letter.position));
        let mut movers: Vec<_> = grown.flat_map(|letter| letter.route[1..].iter().rev()).collect();
        movers.dedup();
        let displaced = movers.iter().find_map(|&&span| {
            let uses = self.uses_beside(span)?;
            let late = self.written_late(&uses);
            late.iter().any(|it| it.span == span).then(|| self.list(&late))
        });
        let reversed = movers.iter().any(|&&span| self.is_reversal(span));
        let reversed = reversed.then(|| "what `rev` reverses".to_owned());
        displaced.or(reversed).unwrap_or_else(|| {
            let sample: Vec<u8> =
                pumped.iter().copied().cycle().take(pumped.len().clamp(4, 12)).collect();
            match sample.is_ascii() {
                true => format!("a stretch like `{}…`", sample.escape_ascii()),
                false => "a stretch of input".to_owned(),
            }
        })
    }

    /// The uses that follow a use of the same capture, or of one that is read later.
    fn written_late(&self, uses: &[Use]) -> Vec<Use> {
        let place = |it: &Use| self.program.captures[it.capture.index()].span;
        let mut furthest = None;
        let mut late: Vec<Use> = uses.to_vec();
        late.retain(|it| {
            let is_late = furthest >= Some(place(it));
            furthest = furthest.max(Some(place(it)));
            is_late
        });
        late.sort_by_key(place);
        late
    }

    fn list(&self, uses: &[Use]) -> String {
        let name = |it: &Use| format!("`{}`", self.program.captures[it.capture.index()].name);
        let mut names: Vec<String> = uses.iter().map(name).collect();
        names.dedup();
        if names.len() > NAMES_TOLD {
            let others = names.split_off(NAMES_TOLD - 1).len();
            names.push(format!("{others} more captures"));
        }
        let last = names.pop().unwrap_or_default();
        if names.is_empty() { last } else { format!("{} and {last}", names.join(", ")) }
    }
}

/// When what is held goes. Only a delimiter that splits the function is sure to be the next one.
fn release(holding: &Holding, split_delimiter: Option<u8>) -> String {
    let bytes = holding.released_by;
    let only = if bytes == ByteSet::from_iter(*b"\r\n") { Some(b'\n') } else { bytes.only() };
    let telling = !holding.pumped.iter().all(|&byte| bytes.contains(byte));
    match (only, split_delimiter) {
        _ if bytes.is_empty() => "the end of the input".to_owned(),
        (Some(byte), _) if only == split_delimiter => format!("the next {}", name(byte)),
        (Some(byte), _) => format!("a later {}", name(byte)),
        (None, _) if telling => format!("a later byte in `{bytes}`"),
        (None, _) => at_the_latest(split_delimiter),
    }
}

fn at_the_latest(split_delimiter: Option<u8>) -> String {
    match split_delimiter {
        Some(delimiter) => format!("the next {} at the latest", name(delimiter)),
        None => "later input settles it".to_owned(),
    }
}

fn name(byte: u8) -> String {
    match byte {
        b'\n' => "newline".to_owned(),
        _ => format!("`{}`", [byte].escape_ascii()),
    }
}

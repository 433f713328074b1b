//! What the generated code holds back between calls, in the program's own terms.

use super::blame::Blame;
use super::held::byte_name;
use super::marked::quote;
use crate::backend::engine::{Design, Engine, Stage};
use crate::backend::plan::Holding;
use crate::base::Delimiters;
use crate::frontend::hir::Program;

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
    /// Whether it is so only for parts that no `#[reject]` refuses.
    pub(crate) refuses: bool,
    /// A byte that is proved to let go of all that has no bound.
    record_end: Option<u8>,
    /// Whether something is held that only the end of the input lets go of.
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
        let (split_delimiter, first) = (design.split_delimiter(), &design.stages[0]);
        let stages = design.stages.iter().filter(|stage| stage.expr.is_some()).zip(1..);
        let open = Vec::from_iter(stages.filter(|(stage, _)| stage.most_held().is_none()));
        // No input need make an earlier stage write what a later one would hold.
        let own = first.unbounded();
        let (bound, phrase) = match design.traits.most_held {
            Some(0) => (Bound::Bytes(0), "holds nothing back".to_owned()),
            Some(1) => (Bound::Bytes(1), "holds at most 1 byte".to_owned()),
            Some(bytes) => (Bound::Bytes(bytes), format!("holds at most {bytes} bytes")),
            None if open.is_empty() => {
                (Bound::Unknown, "holds more than can be counted".to_owned())
            }
            None => {
                let clauses = open.iter().map(|&(stage, number)| match design.engine {
                    Engine::Chain => {
                        format!("{}, in stage {number}", held_by(stage, design, program))
                    }
                    _ => held_by(stage, design, program),
                });
                let is_proof = design.engine == Engine::Plan || design.traits.is_total;
                let is_proof = is_proof && !design.traits.refuses;
                let is_marked =
                    |it: &Holding| it.prefix.iter().chain(&it.pumped).next() >= Some(&0xFE);
                let shown = own.map(|it| it.worst().clone());
                let shown = shown.filter(|it| is_proof && !(first.decodes && is_marked(it)));
                let phrase = format!("holds {}", Vec::from_iter(clauses).join("; "));
                (shown.map_or(Bound::Unknown, |it| Bound::Unbounded(Some(it))), phrase)
            }
        };
        let ends_all = |&byte: &u8| {
            open.len() == 1
                && own.is_some_and(|it| it.releases().all(|it| it.sure().contains(byte)))
        };
        Self {
            bound,
            phrase,
            cache_size: design.cache_size(),
            split_delimiter,
            decodes: design.stages.iter().any(|stage| stage.decodes),
            refuses: design.stages.iter().any(|stage| !stage.refusals.is_empty()),
            record_end: split_delimiter
                .into_iter()
                .chain(Delimiters::USUAL.into_iter().filter(ends_all))
                .min_by_key(|&byte| byte != b'\n'),
            lasts: own.is_some_and(|it| it.worst().release.lasts()),
        }
    }

    /// What having no bound means in practice.
    pub(crate) fn advice(&self) -> Option<String> {
        Some(match self.record_end {
            _ if matches!(self.bound, Bound::Bytes(_)) => return None,
            Some(b'\n') => "at most one line: unbounded in theory, and fine in practice".into(),
            Some(delimiter) => format!(
                "at most one record that ends in {}: fine while records are short",
                quote(&[delimiter])
            ),
            None if self.lasts => "this can be the whole input; `--max-held` sets a limit".into(),
            None => "the input decides how much that is; `--max-held` sets a limit".into(),
        })
    }
}

/// What a stage without a bound holds, and until when. The bytes that it names are the stage's own
/// input.
fn held_by(stage: &Stage, design: &Design, program: &Program) -> String {
    let is_parser =
        design.pulling.is_some() && design.stages.last().is_some_and(|it| std::ptr::eq(it, stage));
    match (stage.yields(), stage.unbounded().zip(stage.expr), design.split_delimiter()) {
        (true, ..) => "the text of an event until that is settled".to_owned(),
        _ if is_parser => "events and their text until they are settled".to_owned(),
        (_, Some((unbounded, expr)), _) => Blame { program, expr }.held(unbounded),
        (_, None, Some(byte)) if std::ptr::eq(stage, &design.stages[0]) => {
            format!("an unfinished match until the next {} at the latest", byte_name(byte))
        }
        _ => "an unfinished match until later input settles it".to_owned(),
    }
}

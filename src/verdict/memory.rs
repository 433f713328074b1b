//! What the generated code holds back between calls, in the program's own terms.

use super::Subject;
use super::blame::Use;
use super::marked::quote;
use crate::base::ByteSet;
use crate::plan::{Holding, Plan};

/// How often the growing part is repeated to see where in the source it ends up.
const TURNS: usize = 5;
const NAMES_TOLD: usize = 4;

#[derive(Clone, Debug)]
pub(crate) struct Memory {
    /// The most bytes held, or inputs on which there is no bound.
    pub(crate) bound: Result<u64, Holding>,
    /// Such as "holds `key` until the next newline".
    pub(crate) phrase: String,
    /// A byte after which the input can be cut, and the parts transformed apart.
    pub(crate) split_delimiter: Option<u8>,
}

impl Memory {
    pub(super) fn new(subject: &Subject, plan: &Plan) -> Self {
        let bound = plan.holding().map_or(Ok(plan.held_bytes().unwrap_or_default()), Err);
        let phrase = match &bound {
            Ok(0) => "holds nothing back".to_owned(),
            Ok(1) => "holds at most 1 byte".to_owned(),
            Ok(bytes) => format!("holds at most {bytes} bytes"),
            Err(holding) => {
                format!("holds {} until {}", subject.held(holding), release(holding.released_by))
            }
        };
        Self { bound, phrase, split_delimiter: plan.split_delimiter() }
    }

    /// What having no bound means in practice.
    pub(crate) fn advice(&self) -> Option<String> {
        let holding = self.bound.as_ref().err()?;
        Some(match self.split_delimiter {
            Some(b'\n') => {
                "that is at most one line, so it is practical on any file of lines".into()
            }
            Some(delimiter) => format!(
                "that is at most one record up to a {}, so it is practical while records are short",
                quote(&[delimiter])
            ),
            None if holding.released_by.is_empty() => {
                "that can be the whole input; `--max-held` sets a limit".into()
            }
            None => {
                "that is practical as long as the wait is short; `--max-held` sets a limit".into()
            }
        })
    }
}

impl Subject<'_> {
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
            format!("a stretch like `{}…`", sample.escape_ascii())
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

fn release(bytes: ByteSet) -> String {
    if bytes.is_empty() {
        "the end of the input".to_owned()
    } else if bytes.contains(b'\n') && bytes.is_subset(ByteSet::from_iter(*b"\r\n")) {
        "the next newline".to_owned()
    } else if let Some(byte) = bytes.only() {
        format!("the next `{}`", quote(&[byte]))
    } else {
        format!("the next byte in `{bytes}`")
    }
}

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
        let split_delimiter = plan.split_delimiter();
        let phrase = match &bound {
            Ok(0) => "holds nothing back".to_owned(),
            Ok(1) => "holds at most 1 byte".to_owned(),
            Ok(bytes) => format!("holds at most {bytes} bytes"),
            Err(holding) => {
                format!(
                    "holds {} until {}",
                    subject.held(holding),
                    release(holding, split_delimiter)
                )
            }
        };
        Self { bound, phrase, split_delimiter }
    }

    /// What having no bound means in practice.
    pub(crate) fn advice(&self) -> Option<String> {
        let holding = self.bound.as_ref().err()?;
        Some(match self.split_delimiter {
            Some(b'\n') => "at most one line: unbounded in theory, and fine in practice".into(),
            Some(delimiter) => format!(
                "at most one record that ends in {}: fine while records are short",
                quote(&[delimiter])
            ),
            None if holding.released_by.is_empty() => {
                "this can be the whole input; `--max-held` sets a limit".into()
            }
            None => "fine while the wait is short, as for a line; `--max-held` sets a limit".into(),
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
    let name = |byte: u8| match byte {
        b'\n' => "newline".to_owned(),
        _ => format!("`{}`", [byte].escape_ascii()),
    };
    let only = if bytes == ByteSet::from_iter(*b"\r\n") { Some(b'\n') } else { bytes.only() };
    let telling = !holding.pumped.iter().all(|&byte| bytes.contains(byte));
    match (only, split_delimiter) {
        _ if bytes.is_empty() => "the end of the input".to_owned(),
        (Some(byte), _) if only == split_delimiter => format!("the next {}", name(byte)),
        (Some(byte), _) => format!("a later {}", name(byte)),
        (None, _) if telling => format!("a later byte in `{bytes}`"),
        (None, Some(delimiter)) => format!("the next {} at the latest", name(delimiter)),
        (None, None) => "later input settles it".to_owned(),
    }
}

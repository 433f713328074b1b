//! Names what a plan holds, each part with what lets go of it.

use indexmap::IndexMap;

use super::blame::{Blame, Use};
use crate::backend::plan::{Holding, Release, Unbounded};
use crate::base::Delimiters;
use crate::frontend::eval::Traced;

/// How often the growing part is repeated to see where in the source it ends up.
const TURNS: usize = 5;
const NAMES_TOLD: usize = 4;
const RELEASES_TOLD: usize = 4;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Name {
    Capture(String),
    Reversed,
    /// Text that waits on a choice. Each release has its own.
    Stretch(String),
}

/// Names that share a release.
#[derive(Default)]
struct Group {
    names: Vec<String>,
    has_stretch: bool,
}

impl Blame<'_> {
    /// Such as "`a` until the next newline, and `c` until the next `!`".
    pub(super) fn held(&self, unbounded: &Unbounded) -> String {
        // A name stands for all its text, so it gets a release that holds of every part that has
        // some.
        let mut named = IndexMap::<Name, (Release, &Holding)>::new();
        for part in &unbounded.parts {
            for name in self.names(part) {
                let known = named.entry(name).or_insert((part.release, part));
                known.0 = known.0.or(part.release);
            }
        }
        let mut groups = IndexMap::<String, Group>::new();
        let mut rest = unbounded.rest;
        for (name, (release, part)) in named {
            let words = until(release);
            if groups.len() == RELEASES_TOLD && !groups.contains_key(&words) {
                rest = Some(rest.map_or(release, |rest| rest.or(release)));
                continue;
            }
            let group = groups.entry(words).or_default();
            group.names.push(match name {
                Name::Capture(name) => format!("`{name}`"),
                Name::Reversed => "what `rev` reverses".to_owned(),
                Name::Stretch(_) if std::mem::replace(&mut group.has_stretch, true) => continue,
                Name::Stretch(_) => stretch(&part.pumped),
            });
        }
        // Text that is not named needs no mention if it goes with some that is.
        let rest = rest.filter(|&rest| !groups.contains_key(&until(rest)));
        let other = rest.map(|release| format!("other text until {}", until(release)));
        let clauses =
            groups.into_iter().map(|(words, it)| format!("{} until {words}", list(it.names)));
        joined(clauses.chain(other).collect(), ", and ")
    }

    /// Names the text that grows by what moves it into the output, on each way to go on.
    fn names(&self, Holding { prefix, pumped, suffixes, release }: &Holding) -> Vec<Name> {
        let inside = prefix.len() + pumped.len()..prefix.len() + (TURNS - 1) * pumped.len();
        let mut names = Vec::new();
        for suffix in suffixes {
            let traced = self.trace(&[prefix, &pumped.repeat(TURNS)[..], suffix].concat());
            let mut grown =
                Vec::from_iter(traced.iter().filter(|it| inside.contains(&it.position)));
            let is_own = |it: &&Traced| (it.position - prefix.len()).is_multiple_of(pumped.len());
            if grown.iter().any(is_own) {
                grown.retain(is_own);
            }
            names.extend(grown.into_iter().filter_map(|letter| self.mover(letter)));
        }
        if names.is_empty() { vec![Name::Stretch(until(*release))] } else { names }
    }

    /// The outermost capture that is written late and has the letter, or else a reversal.
    fn mover(&self, letter: &Traced) -> Option<Name> {
        let mut movers = letter.route[1..].iter().rev();
        let displaced = movers.clone().find_map(|&span| {
            let late = self.written_late(&self.uses_beside(span)?);
            let capture = late.iter().find(|it| it.span == span)?.capture;
            Some(Name::Capture(self.program.captures[capture.index()].name.clone()))
        });
        displaced.or_else(|| movers.any(|&span| self.is_reversal(span)).then_some(Name::Reversed))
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
        late
    }
}

fn stretch(pumped: &[u8]) -> String {
    let sample: Vec<u8> = pumped.iter().copied().cycle().take(pumped.len().clamp(4, 12)).collect();
    match sample.is_ascii() {
        true => format!("a stretch like `{}…`", sample.escape_ascii()),
        false => "a stretch of input".to_owned(),
    }
}

fn list(mut names: Vec<String>) -> String {
    if names.len() > NAMES_TOLD {
        names.truncate(NAMES_TOLD - 1);
        names.push("more".to_owned());
    }
    joined(names, " and ")
}

fn joined(mut parts: Vec<String>, before_last: &str) -> String {
    let last = parts.pop().unwrap_or_default();
    if parts.is_empty() { last } else { parts.join(", ") + before_last + &last }
}

/// "The next" is said only of bytes that always let go, and "a later" only of the bytes that ever
/// do.
fn until(release: Release) -> String {
    let (possible, sure) = (release.possible, release.sure());
    let usual = Delimiters::USUAL.into_iter().find(|&byte| sure.contains(byte));
    match (possible.only(), sure.only().or(usual)) {
        _ if release.lasts() => "the end of the input".to_owned(),
        (Some(byte), _) if sure == possible => format!("the next {}", byte_name(byte)),
        (None, _) if sure == possible => format!("the next byte in `{sure}`"),
        (_, Some(byte)) => format!("the next {} at the latest", byte_name(byte)),
        (Some(byte), None) => format!("a later {}", byte_name(byte)),
        (None, None) if possible.len() < 128 => format!("a later byte in `{possible}`"),
        (None, None) => "later input settles it".to_owned(),
    }
}

pub(super) fn byte_name(byte: u8) -> String {
    match byte {
        b'\n' => "newline".to_owned(),
        _ => format!("`{}`", [byte].escape_ascii()),
    }
}

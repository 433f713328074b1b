//! Which of the source's rules a place in the input belongs to, for comments in generated code.
//!
//! ```text
//! rule method = r"[A-Z]+";   rule line = method " " r"[^\n]*\n";   pub rule main = line*;
//!
//! after "GE"      line > method
//! after "GET "    line
//! ```
//!
//! The expression is run on all its parses at once, the preferred one first. Assertions are taken to
//! hold, so an answer is a hint for a reader, and nothing may depend on it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{ExprId, ExprKind, Program};
use crate::base::{ByteSet, Numbered};

/// For all prefixes together. That is enough for thousands of states of a parser.
const STEPS: usize = 300_000;

impl Program {
    /// The rule, machine or constant whose body this is. Of several, the one that the others call.
    pub(crate) fn rule_name(&self, expr: ExprId) -> Option<&str> {
        self.rules.get(&expr).map(|rule| rule.name.as_str())
    }

    /// For each prefix, the two innermost rules inside `expr` that are being matched after it: the
    /// user's if there are any, and else the library's. It is empty if there is none, or no telling.
    pub(crate) fn rules_after(&self, expr: ExprId, prefixes: &[impl AsRef<[u8]>]) -> Vec<String> {
        let mut walk = Walk { program: self, frames: Numbered::default(), steps: STEPS };
        let start = walk.frame(expr, 0, None);
        let mut known = FxHashMap::from_iter([(&[][..], walk.close(vec![(start, 1)]))]);
        let labels = prefixes.iter().map(AsRef::as_ref).map(|prefix| {
            let done = (0..=prefix.len()).rfind(|&end| known.contains_key(&prefix[..end]))?;
            for at in done..prefix.len() {
                let threads = walk.read(known[&prefix[..at]].as_ref()?, prefix[at]);
                known.insert(&prefix[..=at], threads);
            }
            walk.label(known[prefix].as_ref()?)
        });
        labels.map(Option::unwrap_or_default).collect()
    }
}

/// An expression, how far it has got (a part, a round, a byte or a node), and the frame around it.
type Frame = (ExprId, usize, Option<usize>);

/// A parse that waits for one of `bytes`.
struct Thread {
    bytes: ByteSet,
    frame: usize,
    /// How many of its innermost frames have read nothing yet.
    fresh: usize,
}

struct Walk<'a> {
    program: &'a Program,
    frames: Numbered<Frame>,
    steps: usize,
}

impl Walk<'_> {
    fn frame(&mut self, expr: ExprId, progress: usize, outer: Option<usize>) -> usize {
        self.frames.insert_full((expr, progress, outer)).0
    }

    fn read(&mut self, threads: &[Thread], byte: u8) -> Option<Vec<Thread>> {
        self.steps = self.steps.checked_sub(threads.len() / 8)?;
        let moved = threads.iter().rev().filter(|it| it.bytes.contains(byte)).map(|thread| {
            let (expr, progress, outer) = self.frames[thread.frame];
            let is_machine = matches!(self.program[expr].kind, ExprKind::Machine(_));
            (self.frame(expr, progress + usize::from(!is_machine), outer), 0)
        });
        let moved = moved.collect();
        self.close(moved)
    }

    /// Goes on from these frames, the last one first, until each waits for a byte.
    fn close(&mut self, mut pending: Vec<(usize, usize)>) -> Option<Vec<Thread>> {
        let (mut threads, mut seen) = (Vec::new(), FxHashSet::default());
        while let Some((frame, fresh)) = pending.pop() {
            if !seen.insert(frame) {
                continue;
            }
            let (expr, progress, outer) = self.frames[frame];
            let (bytes, ways) = ways_on(&self.program[expr].kind, progress);
            self.steps = self.steps.checked_sub(1 + ways.len())?;
            threads.extend(bytes.map(|bytes| Thread { bytes, frame, fresh }));
            for way in ways.into_iter().rev() {
                pending.extend(match way {
                    Some((inner, progress)) => {
                        let around = self.frame(expr, progress, outer);
                        Some((self.frame(inner, 0, Some(around)), fresh + 1))
                    }
                    None => outer.map(|outer| (outer, fresh.saturating_sub(1))),
                });
            }
        }
        Some(threads)
    }

    /// The expressions that a thread is in, from the outside.
    fn path(&self, thread: &Thread) -> Vec<ExprId> {
        let frames = std::iter::successors(Some(thread.frame), |&frame| self.frames[frame].2);
        Vec::from_iter(frames.map(|frame| self.frames[frame].0)).into_iter().rev().collect()
    }

    /// What the preferred parse has begun to match, and what every parse is about to.
    fn label(&mut self, threads: &[Thread]) -> Option<String> {
        let path = self.path(threads.first()?);
        self.steps = self.steps.checked_sub(threads.len())?;
        let shared = |it| path.iter().zip(self.path(it)).take_while(|(a, b)| *a == b).count();
        let depth = threads.iter().map(shared).min()?.max(path.len() - threads[0].fresh);
        // A rule for one byte, such as `digit`, says too little.
        let is_long = |expr: &&ExprId| !matches!(self.program[**expr].kind, ExprKind::Class(_));
        let rules =
            path[1..depth].iter().filter(is_long).filter_map(|it| self.program.rules.get(it));
        let has_own = rules.clone().any(|rule| !rule.is_library);
        let names = Vec::from_iter(rules.filter(|it| it.is_library != has_own).map(|it| &*it.name));
        Some(names[names.len().saturating_sub(2)..].join(" > "))
    }
}

/// The bytes that an expression may read next, and its other ways on in order of preference: into
/// an operand, with its own progress after that, or out.
fn ways_on(kind: &ExprKind, progress: usize) -> (Option<ByteSet>, Vec<Option<(ExprId, usize)>>) {
    const DONE: usize = usize::MAX;
    let ways = match kind {
        _ if progress == DONE || kind.is_assertion() => vec![None],
        ExprKind::Literal(bytes) if progress < bytes.len() => {
            return (Some(ByteSet::single(bytes[progress])), Vec::new());
        }
        &ExprKind::Class(bytes) if progress == 0 => return (Some(bytes), Vec::new()),
        ExprKind::Literal(_) | ExprKind::Class(_) => vec![None],
        ExprKind::Machine(_) => return (Some(ByteSet::ALL), vec![None]),
        ExprKind::Sequence(parts) => vec![parts.get(progress).map(|&part| (part, progress + 1))],
        &ExprKind::Reverse(body) => vec![Some((body, 0)), None],
        ExprKind::Graph(nodes) => {
            nodes[progress].iter().map(|it| Some((it.body, it.target.unwrap_or(DONE)))).collect()
        }
        &ExprKind::Repeat { body, min, max, greedy } => {
            let again = Some((body, (progress + 1).min(max.unwrap_or(min) as usize)));
            match greedy {
                _ if progress < min as usize => vec![again],
                _ if max == Some(progress as u64) => vec![None],
                true => vec![again, None],
                false => vec![None, again],
            }
        }
        _ => kind.operands().into_iter().map(|operand| Some((operand, DONE))).collect(),
    };
    (None, ways)
}

#[test]
fn a_prefix_has_the_names_of_the_rules_that_it_ends_in() {
    let program = crate::frontend::resolve::testing::program(
        r#"rule letter = r"[A-Z]";
        rule method = letter+;
        rule target = "/" std::hex::decode;
        rule line = method " " target "\n";
        rule header = r"[a-z]{1,3}:" "\n";
        pub rule main = line (header | "\n")*;
        pub rule huge = r"(?:a{0,900}){0,900}" header;"#,
    );
    let [main, huge] = ["main", "huge"].map(|name| program.item(name).unwrap().body);
    let (prefixes, labels): (Vec<_>, Vec<_>) = Vec::into_iter(vec![
        ("", "line > method"),
        ("GE", "line > method"),
        ("GET /4", "line > target"),
        ("GET /\n", ""),
        ("GET /\nabc", "header"),
        ("GET /\nabcd", ""),
    ])
    .unzip();
    assert_eq!(program.rules_after(main, &prefixes), labels);
    assert_eq!(program.rules_after(huge, &["b".to_owned(), "a".repeat(99) + "b"]), ["header", ""]);
    assert_eq!(
        [main, ExprId::new(0)].map(|it| program.rule_name(it)),
        [Some("main"), Some("letter")]
    );
}

#[test]
fn the_librarys_rules_are_named_where_the_user_has_none() {
    let program =
        crate::frontend::resolve::testing::program("pub rule main = std::http::requests;");
    let labels = program.rules_after(program.items[0].body, &["GET /a", "GET / HTTP/1.1\r\nAb: c"]);
    assert_eq!(labels, ["request > request_line", "headers > header"]);
}

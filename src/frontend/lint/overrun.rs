//! Warns of a lazy repeat that can run past its delimiter.
//!
//! `("/*" any*? "*/" | "x")*` accepts `/*a*/ junk /*b*/`: when no round takes the junk, the repeat
//! goes on to the next `*/`. That cannot happen in `replace`, where whatever follows is sure to
//! succeed. In `longest` it always does.
//!
//! A regex such as `.*? (\d+)` is often meant to go on. So inside a regex, only a delimiter that ends
//! a round of a loop is warned of.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::{ByteSet, Diagnostic, Span};
use crate::frontend::hir::{ExprId, ExprKind, Program};

/// What follows an expression.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Sequel {
    /// Whether it accepts the end of the input, and whether no failure comes back from it.
    may_end: bool,
    is_sure: bool,
    ends_a_round: bool,
    is_measured: bool,
}

const END: Sequel =
    Sequel { may_end: true, is_sure: false, ends_a_round: false, is_measured: false };

/// Whether an expression matches nothing, and the bytes that it matches alone, wherever it stands.
type Shortest = (bool, ByteSet);

struct Overruns<'a> {
    program: &'a Program,
    shortest: FxHashMap<ExprId, Shortest>,
    pending: Vec<(ExprId, Sequel)>,
    warnings: Vec<Diagnostic>,
}

pub(super) fn warnings(program: &Program, is_own: &dyn Fn(Span) -> bool) -> Vec<Diagnostic> {
    let is_lazy =
        |kind: &ExprKind| matches!(kind, ExprKind::Repeat { max: None, greedy: false, .. });
    if !program.exprs.iter().any(|expr| is_lazy(&expr.kind) && is_own(expr.span)) {
        return Vec::new();
    }
    let items = program.items.iter().filter(|item| item.public);
    let pending = items.map(|item| (item.body, END)).collect();
    let (mut overruns, mut seen) = (
        Overruns { program, shortest: FxHashMap::default(), pending, warnings: Vec::new() },
        FxHashSet::default(),
    );
    while let Some((expr, sequel)) = overruns.pending.pop() {
        if seen.insert((expr, sequel)) {
            overruns.visit(expr, sequel);
        }
    }
    overruns.warnings.retain(|warning| is_own(warning.labels[0].0));
    overruns.warnings
}

impl Overruns<'_> {
    fn visit(&mut self, expr: ExprId, sequel: Sequel) {
        let kind = &self.program[expr].kind;
        self.pending.extend(kind.functions().into_iter().map(|it| (it, END)));
        let inner = match kind {
            ExprKind::Sequence(parts) => {
                let mut sequels = vec![sequel];
                parts
                    .iter()
                    .rev()
                    .for_each(|&it| sequels.push(self.before(it, sequels[sequels.len() - 1])));
                sequels.reverse();
                self.pending.extend(parts.iter().copied().zip(sequels[1..].iter().copied()));
                for (pair, &sequel) in parts.windows(2).zip(sequels.iter().skip(2)) {
                    self.check(pair[0], pair[1], sequel);
                }
                return;
            }
            ExprKind::Repeat { max: None | Some(2..), .. } | ExprKind::Reverse(_) => {
                let is_sure = sequel.is_sure || self.before(expr, sequel).is_sure;
                Sequel { is_sure, ends_a_round: true, ..sequel }
            }
            ExprKind::Longest { .. } => Sequel { is_measured: true, ..sequel },
            ExprKind::Graph(_) => return,
            _ if kind.is_assertion() => return,
            _ => sequel,
        };
        self.pending.extend(kind.operands().into_iter().map(|it| (it, inner)));
    }

    /// What follows the place before an expression.
    fn before(&mut self, expr: ExprId, sequel: Sequel) -> Sequel {
        let is_nullable = self.shortest(expr).0;
        let takes_all = match self.program[self.program.unwrapped(expr)].kind {
            ExprKind::Repeat { body, max: None, .. } | ExprKind::Reverse(body) => {
                sequel.may_end && self.shortest(body).1 == ByteSet::ALL
            }
            ExprKind::Commit => true,
            _ => false,
        };
        Sequel {
            may_end: is_nullable && sequel.may_end,
            is_sure: is_nullable && (sequel.is_sure || takes_all),
            ends_a_round: false,
            ..sequel
        }
    }

    fn shortest(&mut self, expr: ExprId) -> Shortest {
        if let Some(&known) = self.shortest.get(&expr) {
            return known;
        }
        let kind = &self.program[expr].kind;
        let parts = Vec::from_iter(kind.operands().into_iter().map(|it| self.shortest(it)));
        let joined = |one: Shortest, other: Shortest| {
            let beside = |it: Shortest, rest: Shortest| if rest.0 { it.1 } else { ByteSet::EMPTY };
            (one.0 && other.0, beside(one, other) | beside(other, one))
        };
        let shortest = match *kind {
            ExprKind::Literal(ref bytes) => {
                (bytes.is_empty(), bytes.iter().copied().filter(|_| bytes.len() == 1).collect())
            }
            ExprKind::Class(bytes) => (false, bytes),
            ExprKind::Choice(_) => (parts.iter().any(|it| it.0), parts.iter().map(|it| it.1).sum()),
            ExprKind::Repeat { min: 0, .. } | ExprKind::Reverse(_) => (true, parts[0].1),
            ExprKind::Commit => (true, ByteSet::EMPTY),
            ExprKind::Repeat { min: 2.., .. } | ExprKind::Graph(_) => (false, ByteSet::EMPTY),
            _ if kind.is_assertion() => (false, ByteSet::EMPTY),
            _ => parts.into_iter().fold((true, ByteSet::EMPTY), joined),
        };
        *self.shortest.entry(expr).or_insert(shortest)
    }

    fn check(&mut self, repeat: ExprId, delimiter: ExprId, sequel: Sequel) {
        let program = self.program;
        let (repeat, outer) =
            (&program[program.unwrapped(repeat)], &program[program.unwrapped(delimiter)]);
        let ExprKind::Repeat { body, max: None, greedy: false, .. } = repeat.kind else { return };
        let delimiter = match outer.kind {
            ExprKind::Lookahead { body, negated: false } => &program[body],
            _ => outer,
        };
        let ExprKind::Literal(text) = &delimiter.kind else { return };
        let (bytes, is_regex) = (self.shortest(body).1, repeat.span == program[body].span);
        let runs_past = !text.is_empty() && text.iter().all(|&byte| bytes.contains(byte));
        let is_meant = is_regex && !sequel.ends_a_round;
        if runs_past && (sequel.is_measured || !sequel.is_sure && !is_meant) {
            let text = format!("\"{}\"", text.escape_ascii().to_string().replace("\\'", "'"));
            let when = match sequel.is_measured {
                true => "inside `longest`, this goes on to the last one",
                false => "if what follows fails, this goes on to a later one",
            };
            let warning =
                Diagnostic::warning(format!("this lazy repeat can run past the first {text}"));
            let repair =
                format!("to stop at the first, write `until<{text}>` in place of the repeat");
            self.warnings.push(warning.label(repeat.span, when).note(repair));
        }
    }
}

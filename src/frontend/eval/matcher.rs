//! Finds the parse that a backtracking matcher finds first.
//!
//! A thread is a position and an agenda: the list of what remains to be matched. No loop can go
//! round without consuming a byte, so a thread that turns up a second time has already failed.
//! Remembering such threads makes the search polynomial, and explicit stacks keep it shallow.

use std::ops::{Range, RangeInclusive};

use regex_syntax::hir::Look;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Fuel;
use crate::base::Numbered;
use crate::base::index_type;
use crate::frontend::hir::{ExprId, ExprKind, Program};

/// One step of a parse. `Enter` and `Leave` bracket the expressions that do more than copy.
#[derive(Clone, Debug)]
pub(super) enum Step {
    Copy(ExprId, Range<usize>),
    Enter(usize),
    /// The end of one round of a `rev`.
    Round,
    Leave(ExprId, usize),
}

pub(super) fn parse(
    program: &Program,
    expr: ExprId,
    input: &[u8],
    fuel: &Fuel,
) -> Option<Vec<Step>> {
    let mut known = Lookarounds::default();
    let mut backtracker = Backtracker::new(program, input, fuel, &mut known);
    backtracker.offer(&[Task::Match(expr)], None, 0);
    while backtracker.next_end()? < input.len() {}
    Some(backtracker.steps)
}

/// The answers that have been worked out.
#[derive(Default)]
struct Lookarounds {
    /// Whether a match starts at a position.
    starts: FxHashMap<(ExprId, usize), bool>,
    /// Where the longest match from a position ends.
    furthest: FxHashMap<(ExprId, usize), Option<usize>>,
    /// All the positions at which a match ends.
    ends: FxHashMap<ExprId, FxHashSet<usize>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Task {
    Match(ExprId),
    /// Go on inside an expression: at this part, alternative or node, or after this many rounds.
    Resume(ExprId, usize),
    EndRound,
    /// Go on only at this position.
    Arrive(usize),
    Leave(ExprId),
}

index_type!(
    /// A list of tasks. Equal lists have the same id.
    AgendaId
);
type Agenda = Option<AgendaId>;

struct Thread {
    agenda: Agenda,
    position: usize,
    /// How many steps of the parse lead up to this thread.
    steps: usize,
}

struct Backtracker<'a> {
    program: &'a Program,
    input: &'a [u8],
    fuel: &'a Fuel,
    known: &'a mut Lookarounds,
    agendas: Numbered<(Task, Agenda)>,
    /// The threads still to try, the preferred one last.
    threads: Vec<Thread>,
    tried: FxHashSet<(AgendaId, usize)>,
    steps: Vec<Step>,
}

impl<'a> Backtracker<'a> {
    fn new(
        program: &'a Program,
        input: &'a [u8],
        fuel: &'a Fuel,
        known: &'a mut Lookarounds,
    ) -> Self {
        let (agendas, threads, tried, steps) = Default::default();
        Self { program, input, fuel, known, agendas, threads, tried, steps }
    }

    /// Goes on until a thread has nothing left to match, and returns its position.
    fn next_end(&mut self) -> Option<usize> {
        while let Some(Thread { agenda, position, steps }) = self.threads.pop() {
            self.fuel.burn(1)?;
            self.steps.truncate(steps);
            let Some(agenda) = agenda else { return Some(position) };
            let (task, rest) = self.agendas[agenda.index()];
            match task {
                Task::Match(expr) => self.begin(expr, rest, position),
                Task::Resume(expr, progress) => {
                    if self.tried.insert((agenda, position)) {
                        self.resume(expr, progress, rest, position);
                    }
                }
                Task::EndRound => self.record(Step::Round, &[], rest, position),
                Task::Arrive(end) if end == position => self.offer(&[], rest, position),
                Task::Arrive(_) => {}
                Task::Leave(expr) => self.record(Step::Leave(expr, position), &[], rest, position),
            }
        }
        None
    }

    /// Adds a thread that does `tasks` and then `rest`. It is preferred to those added before it.
    fn offer(&mut self, tasks: &[Task], rest: Agenda, position: usize) {
        let agenda = tasks.iter().rfold(rest, |rest, &task| {
            Some(AgendaId::new(self.agendas.insert_full((task, rest)).0))
        });
        self.threads.push(Thread { agenda, position, steps: self.steps.len() });
    }

    fn record(&mut self, step: Step, tasks: &[Task], rest: Agenda, position: usize) {
        self.steps.push(step);
        self.offer(tasks, rest, position);
    }

    fn begin(&mut self, expr: ExprId, rest: Agenda, position: usize) {
        let ahead = &self.input[position..];
        let length = match &self.program[expr].kind {
            ExprKind::Literal(bytes) => ahead.starts_with(bytes).then_some(bytes.len()),
            ExprKind::Class(set) => ahead.first().filter(|&&byte| set.contains(byte)).map(|_| 1),
            ExprKind::Look(look) => holds(*look, self.input, position).then_some(0),
            ExprKind::Commit => {
                self.threads.clear();
                Some(0)
            }
            ExprKind::Lookahead { body, negated } => {
                (self.matches_at(*body, position) != *negated).then_some(0)
            }
            ExprKind::Lookbehind { body, negated } => {
                (self.ends_at(*body, position) != *negated).then_some(0)
            }
            ExprKind::Sequence(_)
            | ExprKind::Choice(_)
            | ExprKind::Repeat { .. }
            | ExprKind::Graph(_) => {
                return self.offer(&[Task::Resume(expr, 0)], rest, position);
            }
            ExprKind::Longest { body, .. } => {
                let Some(end) = self.furthest_end(*body, position) else { return };
                return self.offer(&[Task::Match(*body), Task::Arrive(end)], rest, position);
            }
            ExprKind::Reverse(_) | ExprKind::Machine(_) => {
                let tasks = [Task::Resume(expr, 0), Task::Leave(expr)];
                return self.record(Step::Enter(position), &tasks, rest, position);
            }
            ExprKind::Capture { body, .. }
            | ExprKind::Drop(body)
            | ExprKind::Rewrite { body, .. }
            | ExprKind::Pipe { source: body, .. } => {
                let tasks = [Task::Match(*body), Task::Leave(expr)];
                return self.record(Step::Enter(position), &tasks, rest, position);
            }
        };
        if let Some(length) = length {
            let end = position + length;
            self.record(Step::Copy(expr, position..end), &[], rest, end);
        }
    }

    fn resume(&mut self, expr: ExprId, progress: usize, rest: Agenda, position: usize) {
        let next = Task::Resume(expr, progress + 1);
        match &self.program[expr].kind {
            ExprKind::Sequence(parts) => match parts.get(progress) {
                Some(&part) => self.offer(&[Task::Match(part), next], rest, position),
                None => self.offer(&[], rest, position),
            },
            ExprKind::Choice(alternatives) => {
                if let Some(&alternative) = alternatives.get(progress) {
                    self.offer(&[next], rest, position);
                    self.offer(&[Task::Match(alternative)], rest, position);
                }
            }
            &ExprKind::Repeat { body, min, max, greedy } => {
                let may_stop = progress >= min as usize;
                // Past the minimum of an unlimited repeat, the count no longer matters.
                let next =
                    if may_stop && max.is_none() { Task::Resume(expr, progress) } else { next };
                if may_stop && greedy {
                    self.offer(&[], rest, position);
                }
                if max.is_none_or(|max| progress < max as usize) {
                    self.offer(&[Task::Match(body), next], rest, position);
                }
                if may_stop && !greedy {
                    self.offer(&[], rest, position);
                }
            }
            ExprKind::Graph(nodes) => {
                for edge in nodes[progress].iter().rev() {
                    let body = Task::Match(edge.body);
                    match edge.target {
                        Some(node) => self.offer(&[body, Task::Resume(expr, node)], rest, position),
                        None => self.offer(&[body], rest, position),
                    }
                }
            }
            ExprKind::Reverse(body) => {
                self.offer(&[], rest, position);
                let round = [Task::Match(*body), Task::EndRound, Task::Resume(expr, 0)];
                self.offer(&round, rest, position);
            }
            ExprKind::Machine(_) => {
                self.offer(&[], rest, position);
                if position < self.input.len() {
                    let copy = Step::Copy(expr, position..position + 1);
                    self.record(copy, &[Task::Resume(expr, 0)], rest, position + 1);
                }
            }
            _ => unreachable!("only expressions that loop or branch are resumed"),
        }
    }

    /// Where the matches of `expr` from any of these positions end.
    fn ends(&mut self, expr: ExprId, starts: RangeInclusive<usize>) -> impl Iterator<Item = usize> {
        let mut backtracker = Backtracker::new(self.program, self.input, self.fuel, self.known);
        starts.for_each(|start| backtracker.offer(&[Task::Match(expr)], None, start));
        std::iter::from_fn(move || backtracker.next_end())
    }

    fn matches_at(&mut self, expr: ExprId, position: usize) -> bool {
        if let Some(&known) = self.known.starts.get(&(expr, position)) {
            return known;
        }
        let found = self.ends(expr, position..=position).next().is_some();
        *self.known.starts.entry((expr, position)).or_insert(found)
    }

    fn furthest_end(&mut self, expr: ExprId, position: usize) -> Option<usize> {
        if let Some(&known) = self.known.furthest.get(&(expr, position)) {
            return known;
        }
        let end = self.ends(expr, position..=position).max();
        *self.known.furthest.entry((expr, position)).or_insert(end)
    }

    fn ends_at(&mut self, expr: ExprId, position: usize) -> bool {
        if !self.known.ends.contains_key(&expr) {
            let ends = self.ends(expr, 0..=self.input.len()).collect();
            self.known.ends.insert(expr, ends);
        }
        self.known.ends[&expr].contains(&position)
    }
}

fn holds(look: Look, input: &[u8], position: usize) -> bool {
    let (before, after) = (input[..position].last().copied(), input.get(position).copied());
    let in_word = |byte: Option<u8>| byte.is_some_and(regex_syntax::is_word_byte);
    let inside_crlf = (before, after) == (Some(b'\r'), Some(b'\n'));
    match look {
        Look::Start => before.is_none(),
        Look::End => after.is_none(),
        Look::StartLF => matches!(before, None | Some(b'\n')),
        Look::EndLF => matches!(after, None | Some(b'\n')),
        Look::StartCRLF => matches!(before, None | Some(b'\r' | b'\n')) && !inside_crlf,
        Look::EndCRLF => matches!(after, None | Some(b'\r' | b'\n')) && !inside_crlf,
        Look::WordAscii => in_word(before) != in_word(after),
        Look::WordAsciiNegate => in_word(before) == in_word(after),
        Look::WordStartAscii => !in_word(before) && in_word(after),
        Look::WordEndAscii => in_word(before) && !in_word(after),
        Look::WordStartHalfAscii => !in_word(before),
        Look::WordEndHalfAscii => !in_word(after),
        _ => unreachable!("resolution writes Unicode word boundaries out"),
    }
}

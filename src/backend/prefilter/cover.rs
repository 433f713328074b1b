//! Finds the cheapest *cover* of a pattern: a set of needles of which every match has one.
//!
//! A pattern is read as a row of *atoms*. A needle may start at any of them, and the atoms before
//! are its lead. `\d+ms` is the row `\d \d* m s`, and also `\d* \d m s`. Among its covers are:
//!
//! ```text
//! lead   needle   cost
//! none   \d       5.4      stops at every digit
//! \d+    ms       0.044
//! \d*    \dms     0.009    chosen
//! ```
//!
//! The cost is how often the needle occurs times the work for one hit, plus a little for each
//! needle. All that is kept of a lead is its *extent*: here digits, from none to any number.
//!
//! Whatever a thread has looked at before the end of its needle is in the lead or the needle, so a
//! gate is never closed on a thread that would still be alive at the end of a chunk.

use rustc_hash::FxHashMap;

use super::layout::cost_of_alarms;
use super::words::{self, Word};
use crate::backend::rarity::{is_numeric, rate, share};
use crate::base::{ByteSet, sorted_set};
use crate::frontend::hir::{Expr, ExprId, ExprKind, Program};

/// Needles are looked for in this many atoms from the start of a pattern.
const MOST_ATOMS: usize = 200;
/// What one more needle adds to the search.
/// Measured: a quarter gains 57% on `log::redact_ipv6`, and loses 13% on `log::redact_secrets`.
const NEEDLE_COST: f64 = 0.004;
/// Below this cost, no needle is sought in a lookahead. That tends to have many, which spoil a filter.
const GOOD_ENOUGH: f64 = 0.5;
/// For one step of the search for a streak, which passes its length or half a block.
const STREAK_COST: f64 = 4.0;
/// A shorter streak is searched for as a word.
const SHORTEST_STREAK: usize = 7;
/// A streak is made of at most so many parts of a pattern.
const LONGEST_ROW: usize = 16;
/// So few optional copies are written out, which lets a needle go on past them.
/// Measured: with 1, `log::redact_ipv6` loses 56%.
const SHORT_COUNT: u64 = 3;
/// A lead that can be longer is taken to have no bound.
const LONGEST_LEAD: usize = 1 << 20;

/// The bytes and the lengths that some stretch of a match can have.
#[derive(Clone, Copy, Debug)]
pub(super) struct Extent {
    pub(super) bytes: ByteSet,
    pub(super) least: usize,
    pub(super) most: Option<usize>,
}

#[derive(Clone)]
pub(super) struct Cover {
    pub(super) words: Vec<Word>,
    /// In place of words: so many bytes of one class in a row.
    pub(super) streak: Option<(ByteSet, u32)>,
    pub(super) lead: Extent,
    pub(super) cost: f64,
    pub(super) is_literal: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Atom {
    Class(ByteSet),
    Expr(ExprId),
    Repeat(ExprId, u64, Option<u64>),
    /// Ends a row before its pattern does.
    Unseen,
}

/// Where the copies that a repeated group must have are written out. As `(\w+\.)* \w+\.`, the group
/// in `(\w+\.)+\w\w` shows the needle `\.\w\w`.
#[derive(Clone, Copy, PartialEq)]
enum Copies {
    First,
    LastOfGroups,
    /// As `\d{0,2} \d{8}`, the digits in `\d{8,10}:` are in one needle with the colon.
    Last,
    /// As `First`, but the row goes on inside the first lookahead that has to match, and ends there.
    Ahead,
}

pub(super) struct Covers<'a> {
    program: &'a Program,
    /// If not, only the place of a needle is wanted, and every lead is left empty.
    pub(super) has_leads: bool,
    /// For each expression, whether it has a `commit`.
    committing: Vec<bool>,
    covers: FxHashMap<ExprId, Option<Cover>>,
    extents: FxHashMap<ExprId, Extent>,
    starts: FxHashMap<ExprId, Vec<Word>>,
    reaches: FxHashMap<(ExprId, bool), Option<usize>>,
}

impl Extent {
    pub(super) const EMPTY: Self = Self { bytes: ByteSet::EMPTY, least: 0, most: Some(0) };
    const ANY: Self = Self { bytes: ByteSet::ALL, least: 0, most: None };

    fn new(bytes: ByteSet, least: usize, most: Option<usize>) -> Self {
        Self { bytes, least: least.min(LONGEST_LEAD), most: most.filter(|&it| it <= LONGEST_LEAD) }
    }

    pub(super) fn or(self, other: Self) -> Self {
        let most = self.most.zip(other.most).map(|(one, other)| one.max(other));
        Self::new(self.bytes | other.bytes, self.least.min(other.least), most)
    }

    fn then(self, other: Self) -> Self {
        let most = self.most.zip(other.most).map(|(one, other)| one + other);
        Self::new(self.bytes | other.bytes, self.least + other.least, most)
    }

    fn repeated(self, min: u64, max: Option<u64>) -> Self {
        let times =
            |length: usize, count: u64| length.saturating_mul(count.min(u32::MAX.into()) as usize);
        Self::new(
            self.bytes,
            times(self.least, min),
            self.most.zip(max).map(|it| times(it.0, it.1)),
        )
    }

    /// In nanoseconds: to stop, to go back over this as a lead, and to run the engine from there.
    pub(super) fn cost_of_a_hit(&self) -> f64 {
        // The usual length of a lead. One that can have any byte goes back as far as it may.
        let usual = (self.least as f64).max(1.0 / (1.0 - share(self.bytes).min(0.9)));
        let usual = if self.bytes == ByteSet::ALL { 1e9 } else { usual };
        45.0 + 3.0 * self.most.map_or(usual, |most| usual.min(most as f64))
    }
}

impl Cover {
    fn new(words: Vec<Word>, lead: Extent) -> Self {
        let hit = lead.cost_of_a_hit();
        let each = |Word { classes, .. }: &Word| rate(classes) * hit + cost_of_alarms(classes);
        let cost = words.iter().map(|word| each(word) + NEEDLE_COST).sum();
        Self { words, streak: None, lead, cost, is_literal: false }
    }

    /// What covers are compared by. Most text has few numbers, but a log may have any form of them in
    /// each line.
    fn risk(&self) -> f64 {
        let is_a_number = |word: &Word| word.classes.iter().all(|&it| is_numeric(it));
        if self.streak.is_none() && self.words.iter().all(is_a_number) {
            8.0 * self.cost
        } else {
            self.cost
        }
    }

    fn of_a_streak(Extent { bytes, least, .. }: Extent, lead: Extent) -> Self {
        let (length, share) = (least as u32, share(bytes));
        // A class tends to go on once it has begun.
        let rate = share.powf(f64::from(length) * 0.9) * (1.0 - share).max(0.1);
        let cost = STREAK_COST / f64::from(length.clamp(32, 200)) + rate * lead.cost_of_a_hit();
        Self { streak: Some((bytes, length)), cost, ..Self::new(Vec::new(), lead) }
    }
}

impl<'a> Covers<'a> {
    pub(super) fn new(program: &'a Program) -> Self {
        let (covers, extents, starts, reaches) = Default::default();
        let mut committing = vec![false; program.exprs.len()];
        let first = program.exprs.iter().position(|it| matches!(it.kind, ExprKind::Commit));
        for (index, Expr { kind, .. }) in
            program.exprs.iter().enumerate().skip(first.unwrap_or(usize::MAX))
        {
            let has_one = kind.operands().iter().any(|it| committing[it.index()]);
            committing[index] = has_one || matches!(kind, ExprKind::Commit);
        }
        Self { program, has_leads: true, committing, covers, extents, starts, reaches }
    }

    pub(super) fn of(&mut self, pattern: ExprId) -> Option<Cover> {
        if let ExprKind::Literal(bytes) = &self.program[pattern].kind {
            let word = Word::new(bytes.iter().copied().map(ByteSet::single), false);
            let cover = Cover { is_literal: true, ..Cover::new(vec![word], Extent::EMPTY) };
            return Some(cover).filter(|_| !bytes.is_empty());
        }
        if let Some(known) = self.covers.get(&pattern) {
            return known.clone();
        }
        let ways = [Copies::First, Copies::LastOfGroups, Copies::Last];
        let mut rows = Vec::from(ways.map(|copies| self.atoms(pattern, copies)));
        rows.dedup();
        let mut cover = rows.iter().fold(None, |best, atoms| self.cheapest(atoms, best));
        if cover.as_ref().is_none_or(|it| it.risk() > GOOD_ENOUGH) {
            let ahead = self.atoms(pattern, Copies::Ahead);
            cover = if ahead == rows[0] { cover } else { self.cheapest(&ahead, cover) };
        }
        self.covers.entry(pattern).or_insert(cover).clone()
    }

    /// The same, or else a streak if that costs less. Any parts in a row are a streak of the bytes
    /// that they have: `\d+\.\d+\.\d+\.\d+` has at least 7 digits and dots.
    pub(super) fn of_or_streak(&mut self, pattern: ExprId) -> Option<Cover> {
        let (mut best, mut extents, mut parts) = (self.of(pattern), Vec::new(), vec![pattern]);
        if best.as_ref().is_some_and(|it| it.risk() < STREAK_COST / 200.0) {
            return best;
        }
        while let Some(part) = parts.pop().filter(|_| extents.len() < MOST_ATOMS) {
            let part = self.program.unwrapped(part);
            match &self.program[part].kind {
                ExprKind::Sequence(inner) => parts.extend(inner.iter().rev()),
                _ if self.committing[part.index()] => break,
                _ => extents.push(self.extent(part)),
            }
        }
        let mut lead = Extent::EMPTY;
        for (index, &first) in extents.iter().enumerate() {
            let mut row = Extent::EMPTY;
            for &extent in extents[index..].iter().take(LONGEST_ROW) {
                row = row.then(extent);
                if row.least >= SHORTEST_STREAK {
                    let streak = Cover::of_a_streak(row, lead);
                    best = best.filter(|it| it.risk() <= streak.cost).or(Some(streak));
                }
            }
            lead = lead.then(first);
        }
        best
    }

    fn cheapest(&mut self, atoms: &[Atom], mut best: Option<Cover>) -> Option<Cover> {
        // No needle costs less than `NEEDLE_COST`, and a later one has to gain half of that.
        let is_unbeatable =
            |best: &Option<Cover>| best.as_ref().is_some_and(|it| it.risk() <= 1.5 * NEEDLE_COST);
        if is_unbeatable(&best) {
            return best;
        }
        let starts: Vec<_> = atoms.iter().map(|&atom| self.atom_starts(atom)).collect();
        let mut lead = Extent::EMPTY;
        for (index, &atom) in atoms.iter().enumerate() {
            if is_unbeatable(&best) {
                break;
            }
            let (mut words, mut candidates) = (vec![Word::EMPTY], Vec::new());
            for next in &starts[index..] {
                words = words::joined(&words, next);
                candidates.push(Cover::new(words.clone(), lead));
                if !words.iter().any(|word| word.is_whole) {
                    break;
                }
            }
            candidates.extend(self.one_for_each_alternative(atom, lead));
            candidates.retain(|it| it.words.iter().all(|word| !word.classes.is_empty()));
            // Of needles that are about as rare, the earliest has the least to go back over.
            if let Some(cover) = candidates.into_iter().min_by(|a, b| a.risk().total_cmp(&b.risk()))
                && best.as_ref().is_none_or(|best| cover.risk() < best.risk() - NEEDLE_COST / 2.0)
            {
                best = Some(cover);
            }
            if self.has_leads {
                lead = lead.then(self.atom_extent(atom));
            }
        }
        best
    }

    fn one_for_each_alternative(&mut self, atom: Atom, lead: Extent) -> Option<Cover> {
        let Atom::Expr(expr) = atom else { return None };
        let ExprKind::Choice(choices) = &self.program[expr].kind else { return None };
        let covers: Vec<_> =
            choices.iter().map(|&choice| self.of(choice)).collect::<Option<_>>()?;
        let inner = covers.iter().map(|cover| cover.lead).reduce(Extent::or)?;
        let words = sorted_set(covers.into_iter().flat_map(|cover| cover.words));
        // Many needles are hashed, which costs the same for any number.
        let discount = words.len().saturating_sub(64) as f64 * NEEDLE_COST;
        let cover = Cover::new(words, lead.then(inner));
        Some(Cover { cost: cover.cost - discount, ..cover })
    }

    fn atoms(&self, expr: ExprId, copies: Copies) -> Vec<Atom> {
        let mut atoms = Vec::new();
        self.flatten(expr, copies, &mut atoms);
        // A match that fails after a `commit` rejects the input, so it must not be missed either.
        let commits = |atom: &Atom| match *atom {
            Atom::Expr(expr) | Atom::Repeat(expr, ..) => self.committing[expr.index()],
            Atom::Class(_) | Atom::Unseen => false,
        };
        if let Some(index) = atoms.iter().position(commits) {
            atoms.truncate(index + 1);
            atoms.push(Atom::Unseen);
        }
        let ahead = |atom: &Atom| match *atom {
            Atom::Expr(expr) => match self.program[expr].kind {
                ExprKind::Lookahead { body, negated: false } => Some(body),
                _ => None,
            },
            _ => None,
        };
        let found = atoms.iter().enumerate().find_map(|(index, atom)| Some((index, ahead(atom)?)));
        if let Some((index, body)) = found.filter(|_| copies == Copies::Ahead) {
            atoms.truncate(index);
            self.flatten(body, Copies::First, &mut atoms);
        }
        atoms
    }

    /// Adds the atoms of `expr` while there is room. The rest of a pattern goes unseen.
    fn flatten(&self, expr: ExprId, copies: Copies, atoms: &mut Vec<Atom>) {
        let (expr, room) = (self.program.unwrapped(expr), MOST_ATOMS.saturating_sub(atoms.len()));
        match &self.program[expr].kind {
            _ if room == 0 => {}
            ExprKind::Literal(bytes) => {
                atoms.extend(
                    bytes.iter().take(room).map(|&byte| Atom::Class(ByteSet::single(byte))),
                );
            }
            &ExprKind::Class(bytes) => atoms.push(Atom::Class(bytes)),
            ExprKind::Look(_) | ExprKind::Lookbehind { .. } => {}
            ExprKind::Sequence(parts) => {
                parts.iter().for_each(|&part| self.flatten(part, copies, atoms))
            }
            &ExprKind::Repeat { body, min, max, .. } => {
                let count = min.min(words::LONGEST as u64);
                let is_group = !matches!(self.program[body].kind, ExprKind::Class(_));
                let are_last = copies == Copies::Last || is_group && copies == Copies::LastOfGroups;
                let before = if are_last { 0 } else { count };
                (0..before).for_each(|_| self.flatten(body, copies, atoms));
                if max != Some(count) && atoms.len() < MOST_ATOMS {
                    atoms.push(Atom::Repeat(body, min - count, max.map(|max| max - count)));
                }
                (before..count).for_each(|_| self.flatten(body, copies, atoms));
            }
            _ => atoms.push(Atom::Expr(expr)),
        }
    }

    fn atom_starts(&mut self, atom: Atom) -> Vec<Word> {
        match atom {
            Atom::Class(bytes) => vec![Word::new([bytes], true)],
            Atom::Unseen => vec![Word::UNKNOWN],
            Atom::Repeat(body, min, max) => {
                let once = self.starts(body);
                let some = match max {
                    Some(max) if max <= SHORT_COUNT && min == 0 && once.len() == 1 => {
                        let more = |words: &Vec<Word>| Some(words::joined(words, &once));
                        let counts = std::iter::successors(Some(once.clone()), more);
                        counts.take(max as usize).flatten().collect()
                    }
                    Some(1) => once,
                    _ => words::cut_short(&once),
                };
                words::either(some.into_iter().chain((min == 0).then_some(Word::EMPTY)).collect())
            }
            Atom::Expr(expr) => match &self.program[expr].kind {
                ExprKind::Choice(choices) => {
                    words::either(choices.iter().flat_map(|&choice| self.starts(choice)).collect())
                }
                &ExprKind::Longest { body, .. } => words::cut_short(&self.starts(body)),
                _ => vec![Word::UNKNOWN],
            },
        }
    }

    /// The ways in which a match of `expr` can start.
    pub(super) fn starts(&mut self, expr: ExprId) -> Vec<Word> {
        if let Some(known) = self.starts.get(&expr) {
            return known.clone();
        }
        let (atoms, mut words) = (self.atoms(expr, Copies::First), vec![Word::EMPTY]);
        for &atom in &atoms {
            if words.iter().any(|word| word.is_whole) {
                words = words::joined(&words, &self.atom_starts(atom));
            }
        }
        if atoms.len() >= MOST_ATOMS {
            words = words::cut_short(&words);
        }
        self.starts.entry(expr).or_insert(words).clone()
    }

    /// How many bytes back the lookbehinds in `expr` can see. A lookahead inside one counts as
    /// having no bound, since what it waits for does not depend on the gates.
    pub(super) fn reach(&mut self, expr: ExprId, is_behind: bool) -> Option<usize> {
        if matches!(self.program[expr].kind, ExprKind::Literal(_) | ExprKind::Class(_)) {
            return Some(0);
        } else if let Some(&known) = self.reaches.get(&(expr, is_behind)) {
            return known;
        }
        let reach = match &self.program[expr].kind {
            ExprKind::Lookahead { .. } | ExprKind::Longest { .. } if is_behind => None,
            &ExprKind::Lookbehind { body, .. } => {
                self.extent(body).most.zip(self.reach(body, true)).map(|(own, inner)| own + inner)
            }
            other => {
                let mut operands = other.operands().into_iter();
                operands.try_fold(0, |most, it| Some(self.reach(it, is_behind)?.max(most)))
            }
        };
        *self.reaches.entry((expr, is_behind)).or_insert(reach)
    }

    fn atom_extent(&mut self, atom: Atom) -> Extent {
        match atom {
            Atom::Class(bytes) => Extent::new(bytes, 1, Some(1)),
            Atom::Unseen => Extent::ANY,
            Atom::Expr(expr) => self.extent(expr),
            Atom::Repeat(body, min, max) => self.extent(body).repeated(min, max),
        }
    }

    fn extent(&mut self, expr: ExprId) -> Extent {
        if let Some(&known) = self.extents.get(&expr) {
            return known;
        }
        let kind = &self.program[expr].kind;
        let operands: Vec<_> = kind.operands().into_iter().map(|it| self.extent(it)).collect();
        let any = operands.iter().copied().reduce(Extent::or).unwrap_or(Extent::EMPTY);
        let extent = match kind {
            ExprKind::Literal(bytes) => {
                Extent::new(bytes.iter().copied().collect(), bytes.len(), Some(bytes.len()))
            }
            &ExprKind::Class(bytes) => Extent::new(bytes, 1, Some(1)),
            ExprKind::Sequence(_) => operands.into_iter().fold(Extent::EMPTY, Extent::then),
            &ExprKind::Repeat { min, max, .. } => any.repeated(min, max),
            ExprKind::Graph(_) | ExprKind::Reverse(_) => any.repeated(0, None),
            ExprKind::Lookahead { .. } => Extent { least: 0, ..any },
            ExprKind::Lookbehind { .. } => Extent::EMPTY,
            ExprKind::Machine(_) => Extent::ANY,
            _ => any,
        };
        *self.extents.entry(expr).or_insert(extent)
    }
}

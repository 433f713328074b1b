//! The automaton that replaces marked stretches by their results.
//!
//! It reads the output of another automaton, and its states are called *modes*. Let `<` and `>` be
//! the markers and `;` the separator. For a pipe into `("b" => "c")+ "a"*`, it runs that function's
//! automaton. For `{ (a & 1) + b }`, it keeps the residual:
//!
//! ```text
//! reads  writes  mode                  reads  writes  mode
//! <              the function's q0     <              (a & 1) + b
//! b      c       the function's q1     1 ;            1 + b
//! a      a       the function's q2     0 ;    1       the value is written
//! >              outside               >              outside
//! ```
//!
//! Outside, it copies what it reads, and so the stretches of later levels too. It is built as it is
//! needed, since a byte expression has a mode for each residual, and most never arise.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{ModeId, Reads, Step};
use crate::base::{ByteMap, ByteSet, Letter, Numbered, OrderedMap, Span};
use crate::frontend::hir::{ByteExpr, CaptureId, ExprId};
use crate::ir::lower::markers::{Callee, Fault, Marker, Markers, Site};
use crate::ir::lower::residual;
use crate::ir::lower::work::{Limited, Work};
use crate::ir::{Automaton, Item, Start, StateId, Word};

#[derive(Clone, PartialEq, Eq, Hash)]
enum Mode {
    Outside,
    Function(ExprId, StateId),
    Arithmetic(Sum),
    /// Writes nothing until the stretch closes.
    Skipping,
}

/// A byte expression that is reading its operands.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Sum {
    span: Span,
    /// `None` once the value is written.
    residual: Option<ByteExpr>,
    /// The operand being read, and those after it.
    operands: Vec<CaptureId>,
    has_byte: bool,
}

pub(in crate::ir::lower) struct Reader<'a> {
    level: usize,
    markers: &'a mut Markers,
    functions: &'a FxHashMap<ExprId, Automaton>,
    work: &'a Work<'a>,
    modes: Numbered<Mode>,
    steps: FxHashMap<(ModeId, Item, ByteSet), Rc<[Step]>>,
}

impl<'a> Reader<'a> {
    pub(in crate::ir::lower) fn new(
        level: usize,
        markers: &'a mut Markers,
        functions: &'a FxHashMap<ExprId, Automaton>,
        work: &'a Work<'a>,
    ) -> Self {
        let modes = Numbered::from_iter([Mode::Outside]);
        Self { level, markers, functions, work, modes, steps: FxHashMap::default() }
    }
}

impl Reads for Reader<'_> {
    fn holes(&self, mode: ModeId) -> usize {
        match &self.modes[mode.index()] {
            Mode::Function(function, state) => self.functions[function][*state].holes + 1,
            _ => 1,
        }
    }

    fn steps(&mut self, mode: ModeId, item: &Item, bytes: ByteSet) -> Limited<Rc<[Step]>> {
        let bytes = if matches!(item, Item::Mapped(_)) { bytes } else { ByteSet::ALL };
        let key = (mode, item.clone(), bytes);
        if let Some(known) = self.steps.get(&key) {
            return Ok(known.clone());
        }
        let marker = self.markers.get(item).cloned();
        let steps = match (self.modes[mode.index()].clone(), marker) {
            (Mode::Outside, Some(Marker::Open(site))) if site.level == self.level => {
                self.open(site)
            }
            (Mode::Outside, _) => vec![self.writing(bytes, [item.clone()], Mode::Outside)],
            (Mode::Function(function, state), Some(Marker::Close)) => self.end(function, state),
            (Mode::Function(function, state), _) => self.feed(function, state, item, bytes),
            (_, Some(Marker::Close)) => vec![self.writing(bytes, [], Mode::Outside)],
            (Mode::Skipping, _) => vec![self.writing(bytes, [], Mode::Skipping)],
            (Mode::Arithmetic(sum), Some(Marker::Separator)) if sum.has_byte => {
                let next = Sum { operands: sum.operands[1..].to_vec(), has_byte: false, ..sum };
                vec![self.writing(bytes, [], Mode::Arithmetic(next))]
            }
            (Mode::Arithmetic(sum), None) if !sum.has_byte && !matches!(item, Item::Event(_)) => {
                self.work
                    .spend(2 * bytes.len() * sum.residual.as_ref().map_or(0, residual::size))?;
                self.take_operand(&sum, item, bytes)
            }
            (Mode::Arithmetic(sum), _) => {
                vec![self.fault(bytes, sum.span, Fault::NotOneByte(sum.operands[0]))]
            }
        };
        let size = |step: &Step| 24 + step.fills.iter().map(|fill| 2 * fill.len()).sum::<usize>();
        self.work.spend(steps.iter().map(size).sum())?;
        Ok(self.steps.entry(key).or_insert(steps.into()).clone())
    }
}

impl Reader<'_> {
    fn open(&mut self, Site { callee, span, .. }: Site) -> Vec<Step> {
        match callee {
            Callee::Function(function) => {
                let starts = self.functions[&function].starts.iter();
                let enter = |Start { target, word }: &Start| {
                    self.writing(ByteSet::ALL, word.clone(), Mode::Function(function, *target))
                };
                starts.map(enter).collect()
            }
            Callee::Arithmetic(expr, operands) if expr.captures().is_empty() => {
                let done = Sum { span, residual: None, operands, has_byte: false };
                vec![match expr.evaluate(&|_| 0) {
                    Ok(byte) => {
                        self.writing(ByteSet::ALL, [Item::Byte(byte)], Mode::Arithmetic(done))
                    }
                    Err(fault) => self.fault(ByteSet::ALL, span, Fault::Value(fault)),
                }]
            }
            Callee::Arithmetic(expr, operands) => {
                let sum = Sum { span, residual: Some(expr), operands, has_byte: false };
                vec![self.writing(ByteSet::ALL, [], Mode::Arithmetic(sum))]
            }
            Callee::Discard => vec![self.writing(ByteSet::ALL, [], Mode::Skipping)],
        }
    }

    fn end(&self, function: ExprId, state: StateId) -> Vec<Step> {
        let leave = |ending: &Vec<Word>| {
            let fills = ending.iter().cloned().chain([vec![Item::Hole]]).collect();
            Step { bytes: ByteSet::ALL, target: ModeId::OUTSIDE, fills }
        };
        self.functions[&function][state].endings.iter().map(leave).collect()
    }

    fn feed(&mut self, function: ExprId, state: StateId, fed: &Item, bytes: ByteSet) -> Vec<Step> {
        let mut steps = Vec::new();
        for transition in &self.functions[&function][state].transitions {
            let bytes = match fed {
                Item::Byte(byte) if transition.bytes.contains(*byte) => bytes,
                Item::Mapped(table) => bytes & table.preimage(transition.bytes),
                _ => ByteSet::EMPTY,
            };
            if bytes.is_empty() {
                continue;
            }
            let through = |item: &Item| match item {
                Item::Mapped(second) => fed.through(second),
                _ => item.clone(),
            };
            let fills = transition.fills.iter().map(|fill| fill.iter().map(through).collect());
            let target = self.mode(Mode::Function(function, transition.target));
            steps.push(Step { bytes, target, fills: fills.chain([vec![Item::Hole]]).collect() });
        }
        steps
    }

    /// Writes the value as soon as the operand that settles it is read.
    fn take_operand(&mut self, sum: &Sum, fed: &Item, bytes: ByteSet) -> Vec<Step> {
        let after = |residual| Mode::Arithmetic(Sum { residual, has_byte: true, ..sum.clone() });
        let Some(expr) = &sum.residual else { return vec![self.writing(bytes, [], after(None))] };
        let (operand, captures) = (sum.operands[0], expr.captures());
        let value = |byte| fed.letter(byte).and_then(Letter::byte).expect("an operand is a byte");
        if !captures.contains(&operand) {
            return vec![self.writing(bytes, [], after(Some(expr.clone())))];
        }
        let mut results = [0; 256];
        let mut outcomes = OrderedMap::<Outcome, ByteSet>::default();
        for byte in bytes.iter() {
            let rest =
                (captures.len() > 1).then(|| residual::substitute(expr, operand, value(byte)));
            let outcome = match rest {
                Some(rest) if !rest.captures().is_empty() => Outcome::Residual(rest),
                _ => match rest.as_ref().unwrap_or(expr).evaluate(&|_| value(byte)) {
                    Ok(result) => {
                        results[usize::from(byte)] = result;
                        Outcome::Value
                    }
                    Err(fault) => Outcome::Fault(Fault::Value(fault)),
                },
            };
            outcomes.entry(outcome).or_default().insert(byte);
        }
        let written = match fed {
            Item::Mapped(_) => Item::Mapped(ByteMap::new(|byte| results[usize::from(byte)])),
            _ => Item::Byte(results[0]),
        };
        let step = |(outcome, bytes)| match outcome {
            Outcome::Residual(rest) => self.writing(bytes, [], after(Some(rest))),
            Outcome::Value => self.writing(bytes, [written.clone()], after(None)),
            Outcome::Fault(fault) => self.fault(bytes, sum.span, fault),
        };
        outcomes.into_iter().map(step).collect()
    }

    fn fault(&mut self, bytes: ByteSet, span: Span, fault: Fault) -> Step {
        let marker = self.markers.item(Marker::Fault(span, fault));
        self.writing(bytes, [marker], Mode::Skipping)
    }

    /// A step from a mode with one hole.
    fn writing(
        &mut self,
        bytes: ByteSet,
        word: impl IntoIterator<Item = Item>,
        target: Mode,
    ) -> Step {
        let fills = vec![word.into_iter().chain([Item::Hole]).collect()];
        Step { bytes, target: self.mode(target), fills }
    }

    fn mode(&mut self, mode: Mode) -> ModeId {
        ModeId::new(self.modes.insert_full(mode).0)
    }
}

/// What becomes of a byte expression on one value of an operand.
#[derive(PartialEq, Eq, Hash)]
enum Outcome {
    Residual(ByteExpr),
    Value,
    Fault(Fault),
}

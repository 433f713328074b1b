//! Works out the output of a chosen parse.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::matcher::{self, Step};
use super::{Fuel, machine};
use crate::base::{Letter, Span};
use crate::frontend::hir::{CaptureId, ExprId, ExprKind, Part, PartKind, Program};

/// One letter of an output, and where it came from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Traced {
    pub(crate) letter: Letter,
    /// The offset of the byte that was copied or under a machine's head; for what a template
    /// writes itself, the offset at which the left side of its `=>` ended.
    pub(crate) position: usize,
    /// For an event, its span: what the left side of its `=>` matched. If a function or machine
    /// writes it, that is what the function is given, unless the function is the whole rule or the
    /// last stage of it.
    pub(crate) matched: Range<usize>,
    /// What wrote the letter, then each use of a capture and each `rev` that moved it.
    pub(crate) route: Vec<Span>,
}

type Text = Vec<Traced>;
type Captures = FxHashMap<CaptureId, Text>;

#[derive(Clone, Copy)]
pub(super) struct Evaluator<'a> {
    pub(super) program: &'a Program,
    /// Whether to fill in routes.
    pub(super) tracing: bool,
    pub(super) fuel: &'a Fuel,
}

/// The output so far of an expression that has been entered and not yet left.
#[derive(Default)]
struct Frame {
    start: usize,
    text: Text,
    /// For `rev`, the finished rounds.
    rounds: Vec<Text>,
}

impl Evaluator<'_> {
    pub(super) fn apply(self, whole: ExprId, input: &[u8]) -> Option<Text> {
        let (mut frame, mut outer, mut captures) =
            (Frame::default(), Vec::new(), Captures::default());
        for step in matcher::parse(self.program, whole, input, self.fuel)? {
            match step {
                Step::Copy(expr, range) => {
                    let span = self.program[expr].span;
                    frame
                        .text
                        .extend(range.map(|at| self.write(Letter::Byte(input[at]), at, span)));
                }
                Step::Enter(start) => {
                    outer.push(std::mem::replace(&mut frame, Frame { start, ..Frame::default() }))
                }
                Step::Round => frame.rounds.push(std::mem::take(&mut frame.text)),
                Step::Leave(expr, end) => {
                    let matched = frame.start..end;
                    let mut text = self.leave(expr, frame, &mut captures, end)?;
                    let kind = &self.program[expr].kind;
                    if expr != whole && matches!(kind, ExprKind::Pipe { .. } | ExprKind::Machine(_))
                    {
                        text.iter_mut().for_each(|letter| letter.matched = matched.clone());
                    }
                    self.fuel.burn(text.len())?;
                    frame = outer.pop().expect("what is left was entered");
                    frame.text.extend(text);
                }
            }
        }
        Some(frame.text)
    }

    /// The output of `expr`, given that of its body, whose match ended at `end`.
    fn leave(self, expr: ExprId, body: Frame, captures: &mut Captures, end: usize) -> Option<Text> {
        match &self.program[expr].kind {
            ExprKind::Drop(_) => Some(Text::new()),
            ExprKind::Capture { capture, .. } => {
                captures.entry(*capture).or_default().extend(body.text.iter().cloned());
                Some(body.text)
            }
            ExprKind::Reverse(_) => {
                let letters = body.rounds.into_iter().rev().flatten();
                Some(letters.map(|letter| self.moved(letter, self.program[expr].span)).collect())
            }
            ExprKind::Rewrite { captures: owned, template, .. } => {
                let owned = owned.iter().filter_map(|capture| captures.remove_entry(capture));
                self.fill(template, &owned.collect(), body.start..end)
            }
            ExprKind::Pipe { function, .. } => {
                feed(&body.text, end, |input| self.apply(*function, input))
            }
            ExprKind::Machine(machine) => feed(&body.text, end, |input| {
                let run = machine::run(machine, input, self.fuel).filter(|it| it.is_accepted)?;
                let traced = run.steps.iter().flat_map(|step| {
                    let at = step.cell.saturating_sub(1);
                    let arm = step.arm.map_or(machine.named.span, |arm| arm.span);
                    step.output.iter().map(move |&letter| Traced {
                        matched: at..step.cell.min(input.len()),
                        ..self.write(letter, at, arm)
                    })
                });
                Some(traced.collect())
            }),
            _ => unreachable!("expressions that only copy are not bracketed"),
        }
    }

    pub(super) fn fill(
        self,
        template: &[Part],
        captures: &Captures,
        matched: Range<usize>,
    ) -> Option<Text> {
        let end = matched.end;
        let captured = |capture: &CaptureId| captures.get(capture).map_or(&[][..], Vec::as_slice);
        let mut text = Text::new();
        for &Part { ref kind, span } in template {
            let (before, write) = (text.len(), |letter| self.write(letter, end, span));
            match kind {
                PartKind::Literal(bytes) => {
                    text.extend(bytes.iter().map(|&it| write(Letter::Byte(it))))
                }
                PartKind::Event(event) => text.push(write(Letter::Event(*event))),
                PartKind::Capture(capture) => {
                    text.extend(captured(capture).iter().map(|it| self.moved(it.clone(), span)));
                }
                PartKind::Call { function, argument } => {
                    let argument = self.fill(argument, captures, matched.clone())?;
                    text.extend(feed(&argument, end, |input| self.apply(*function, input))?);
                }
                PartKind::Byte(expr) => {
                    let operands: Vec<_> = expr.captures().iter().map(captured).collect();
                    let is_one_byte =
                        |text: &&[Traced]| matches!(text, [only] if only.letter.byte().is_some());
                    if !operands.iter().all(is_one_byte) {
                        return None;
                    }
                    let byte = expr.evaluate(&|capture| byte(&captured(&capture)[0])).ok()?;
                    let position = operands.iter().map(|text| text[0].position).max();
                    text.push(self.write(Letter::Byte(byte), position.unwrap_or(end), span));
                }
            }
            if !matches!(kind, PartKind::Capture(_)) {
                text[before..].iter_mut().for_each(|letter| letter.matched = matched.clone());
            }
            self.fuel.burn(text.len() - before)?;
        }
        Some(text)
    }

    fn write(self, letter: Letter, position: usize, span: Span) -> Traced {
        self.moved(
            Traced { letter, position, matched: position..position, route: Vec::new() },
            span,
        )
    }

    fn moved(self, mut letter: Traced, span: Span) -> Traced {
        if self.tracing {
            letter.route.push(span);
        }
        letter
    }
}

/// Gives `text` to a function as its whole input, and traces the result back through `text`.
fn feed(text: &[Traced], end: usize, function: impl Fn(&[u8]) -> Option<Text>) -> Option<Text> {
    let mut result = function(&text.iter().map(byte).collect::<Vec<_>>())?;
    for letter in &mut result {
        let source = text.get(letter.position);
        letter.position = source.map_or(end, |source| source.position);
        // The source's writer gives way to the function's; what moved the source still counts.
        if let Some([_, movers @ ..]) = source.map(|source| source.route.as_slice()) {
            letter.route.splice(1..1, movers.iter().copied());
        }
    }
    Some(result)
}

fn byte(traced: &Traced) -> u8 {
    traced.letter.byte().expect("resolution refuses events that are fed to a function")
}

//! Writes a template out as text, markers, and a hole for each use of a capture.
//!
//! ```text
//! x "," x      _ "," _
//! g(f(x))      Open(g) Open(f) _ Close Close
//! { a + b }    Open(a + b) _ Separator _ Separator Close
//! ```
//!
//! The call of `f` has level 1 and that of `g` level 2, so `f` is applied first. If the left side
//! of the `=>` feeds functions too, its *height*, the depth of their nesting, is added to both.

use super::nfa::{Piece, Sink};
use crate::base::{Order, Span};
use crate::frontend::hir::{ByteExpr, CaptureId, ExprKind, Part, PartKind, Program};
use crate::ir::Item;
use crate::ir::lower::markers::{Callee, Marker, Markers, Site};
use crate::ir::lower::residual;

/// For each expression, how deeply the functions that it feeds are nested.
pub(in crate::ir::lower) fn heights(program: &Program) -> Vec<usize> {
    let mut heights: Vec<usize> = Vec::with_capacity(program.exprs.len());
    for expr in &program.exprs {
        heights.push(match &expr.kind {
            ExprKind::Rewrite { body, template, .. } => heights[body.index()] + depth(template),
            ExprKind::Pipe { source, .. } => heights[source.index()] + 1,
            ExprKind::Machine(_) => 1,
            kind if kind.is_assertion() => 0,
            kind => kind.operands().iter().map(|it| heights[it.index()]).max().unwrap_or(0),
        });
    }
    heights
}

/// How deeply calls and byte expressions are nested in a template.
pub(super) fn depth(template: &[Part]) -> usize {
    let of_part = |part: &Part| match &part.kind {
        PartKind::Call { argument, .. } => depth(argument) + 1,
        PartKind::Byte(_) => 1,
        _ => 0,
    };
    template.iter().map(of_part).max().unwrap_or(0)
}

/// Writes out one copy of a template after another.
pub(super) struct Writer<'a> {
    pub(super) markers: &'a mut Markers,
    /// The height of the left side.
    pub(super) height: usize,
    /// The captures of the `=>`, in source order.
    pub(super) captures: &'a [CaptureId],
    /// The name of the first new hole; the others follow it.
    pub(super) first_sink: usize,
    /// The capture that fills each new hole.
    pub(super) uses: Vec<CaptureId>,
}

impl Writer<'_> {
    pub(super) fn write(&mut self, template: &[Part], word: &mut Vec<Piece>) {
        for part in template {
            match &part.kind {
                PartKind::Literal(bytes) => {
                    word.extend(bytes.iter().map(|&byte| Piece::Text(Item::Byte(byte))));
                }
                PartKind::Event(event) => word.push(Piece::Text(Item::Event(*event))),
                PartKind::Capture(capture) => word.push(self.hole(*capture)),
                PartKind::Call { function, argument } => {
                    word.push(self.open(Callee::Function(*function), depth(argument), part.span));
                    self.write(argument, word);
                    word.push(self.marker(Marker::Close));
                }
                PartKind::Byte(expr) => self.write_arithmetic(expr, part.span, word),
            }
        }
    }

    /// Operands go in source order, which is usually input order, so that nothing is guessed.
    fn write_arithmetic(&mut self, expr: &ByteExpr, span: Span, word: &mut Vec<Piece>) {
        let mut operands = expr.captures();
        operands.order_by_key(|operand| self.captures.iter().position(|owned| owned == operand));
        let callee = Callee::Arithmetic(residual::simplify(expr.clone()), operands.clone());
        word.push(self.open(callee, 0, span));
        for operand in operands {
            word.extend([self.hole(operand), self.marker(Marker::Separator)]);
        }
        word.push(self.marker(Marker::Close));
    }

    fn hole(&mut self, capture: CaptureId) -> Piece {
        self.uses.push(capture);
        Piece::Hole(Sink::new(self.first_sink + self.uses.len() - 1))
    }

    fn open(&mut self, callee: Callee, depth: usize, span: Span) -> Piece {
        self.marker(Marker::Open(Site { callee, level: self.height + depth + 1, span }))
    }

    fn marker(&mut self, marker: Marker) -> Piece {
        Piece::Text(self.markers.item(marker))
    }
}

//! Events, and the letters that stand for them in an output.
//!
//! Every analysis sees an event with fields as a row of letters, with the event's own letter last:
//! `@Pair("a", "12")` is `OPEN a BETWEEN 1 2 Pair`.

use std::fmt;

use super::machine::Piece;
use super::{Expr, ExprId, ExprKind, Named, PartKind, Program};
use crate::base::{EventId, Letter, Order};

#[derive(Clone, Debug)]
pub(crate) struct Event {
    pub(crate) named: Named,
    pub(crate) fields: Vec<Field>,
    /// Whether the main file declares it, and is not a module of the library.
    pub(crate) is_own: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Field {
    pub(crate) named: Named,
    pub(crate) kind: FieldType,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct FieldType {
    pub(crate) scalar: Scalar,
    /// Whether an empty text is `None`.
    pub(crate) is_optional: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Scalar {
    Bytes,
    Str,
    Integer { bits: u32, is_signed: bool, radix: u32 },
    Float,
}

/// A part of an output, as its user sees it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Written {
    Text(Vec<u8>),
    Event(EventId, Vec<Vec<u8>>),
}

impl Event {
    /// Two programs mean the same event by the same signature, such as `Pair(key: str)`.
    pub(crate) fn signature(&self) -> String {
        let fields = self.fields.iter().map(|it| format!("{}: {}", it.named.name, it.kind));
        match fields.reduce(|earlier, field| earlier + ", " + &field) {
            Some(fields) => format!("{}({fields})", self.named.name),
            None => self.named.name.clone(),
        }
    }
}

impl Scalar {
    pub(crate) fn named(name: &str, is_hex: bool) -> Option<Self> {
        let radix = if is_hex { 16 } else { 10 };
        match (name, name.split_at_checked(1)?) {
            (_, (sign @ ("u" | "i"), bits @ ("8" | "16" | "32" | "64"))) => {
                Some(Self::Integer { bits: bits.parse().ok()?, is_signed: sign == "i", radix })
            }
            _ if is_hex => None,
            ("bytes", _) => Some(Self::Bytes),
            ("str", _) => Some(Self::Str),
            ("f64", _) => Some(Self::Float),
            _ => None,
        }
    }

    /// Whether its value in Rust is a reference.
    pub(crate) fn borrows(self) -> bool {
        matches!(self, Self::Bytes | Self::Str)
    }

    /// The least and the greatest value of an integer.
    pub(crate) fn range(self) -> Option<(i128, i128)> {
        let Self::Integer { bits, is_signed, .. } = self else { return None };
        let count = 1 << (bits - u32::from(is_signed));
        Some((if is_signed { -count } else { 0 }, count - 1))
    }

    /// As it follows "must be" in a message.
    pub(crate) fn in_words(self) -> &'static str {
        match self {
            Self::Bytes => "bytes",
            Self::Str => "UTF-8",
            Self::Integer { is_signed: false, radix: 10, .. } => "decimal digits",
            Self::Integer { is_signed: false, .. } => "hexadecimal digits",
            Self::Integer { radix: 10, .. } => "decimal digits, perhaps after a sign",
            Self::Integer { .. } => "hexadecimal digits, perhaps after a sign",
            Self::Float => "a decimal number",
        }
    }
}

impl fmt::Display for Scalar {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Bytes => formatter.write_str("bytes"),
            Self::Str => formatter.write_str("str"),
            Self::Float => formatter.write_str("f64"),
            Self::Integer { bits, is_signed, radix } => {
                let (hex, sign) =
                    (if radix == 16 { "hex " } else { "" }, if is_signed { 'i' } else { 'u' });
                write!(formatter, "{hex}{sign}{bits}")
            }
        }
    }
}

impl fmt::Display for FieldType {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.is_optional {
            true => write!(formatter, "Option<{}>", self.scalar),
            false => self.scalar.fmt(formatter),
        }
    }
}

impl Written {
    /// The parts of a whole output.
    pub(crate) fn read(output: &[Letter]) -> Vec<Self> {
        let (mut parts, mut fields) = (Vec::new(), Vec::<Vec<u8>>::new());
        for &letter in output {
            match (letter, fields.last_mut(), parts.last_mut()) {
                (Letter::Event(EventId::OPEN | EventId::BETWEEN), ..) => fields.push(Vec::new()),
                (Letter::Event(event), ..) => {
                    parts.push(Self::Event(event, std::mem::take(&mut fields)))
                }
                (Letter::Byte(byte), Some(text), _)
                | (Letter::Byte(byte), _, Some(Self::Text(text))) => {
                    text.push(byte);
                }
                (Letter::Byte(byte), ..) => parts.push(Self::Text(vec![byte])),
            }
        }
        parts
    }
}

impl Program {
    /// What a letter is called after its `@`.
    pub(crate) fn event_name(&self, event: EventId) -> &str {
        match event {
            EventId::OPEN => "(",
            EventId::BETWEEN => ",",
            _ => &self.events[event.index()].named.name,
        }
    }

    /// An output as a template, such as `"a,b" @Row @Count("2")`.
    pub(crate) fn show(&self, output: &[Written]) -> String {
        let quoted = |text: &Vec<u8>| format!("\"{}\"", text.escape_ascii());
        let parts = output.iter().map(|part| match part {
            Written::Text(text) => quoted(text),
            Written::Event(event, fields) if fields.is_empty() => {
                format!("@{}", self.event_name(*event))
            }
            Written::Event(event, fields) => {
                let fields = Vec::from_iter(fields.iter().map(quoted));
                format!("@{}({})", self.event_name(*event), fields.join(", "))
            }
        });
        parts.reduce(|left, right| left + " " + &right).unwrap_or_else(|| quoted(&Vec::new()))
    }

    /// The events that an expression may write, in order of their ids.
    pub(crate) fn events_of(&self, expr: ExprId) -> Vec<EventId> {
        let (mut pending, mut events) = (vec![expr], Vec::new());
        let mut seen = vec![false; expr.index() + 1];
        while let Some(expr) = pending.pop() {
            let kind = &self[expr].kind;
            if !kind.is_assertion() && !std::mem::replace(&mut seen[expr.index()], true) {
                pending.extend(kind.operands().into_iter().chain(kind.functions()));
                events.extend(kind.own_events());
            }
        }
        events.order_by(Ord::cmp);
        events.dedup();
        events
    }

    /// Whether an expression may write text that is in no field.
    pub(crate) fn writes_text(&self, expr: ExprId) -> bool {
        let (mut writes, mut captured) = (Vec::new(), vec![false; self.captures.len()]);
        for Expr { kind, .. } in &self.exprs[..=expr.index()] {
            let own = |it: &ExprId| writes[it.index()];
            writes.push(match kind {
                ExprKind::Literal(bytes) => !bytes.is_empty(),
                ExprKind::Class(_) => true,
                ExprKind::Drop(_) | ExprKind::Lookahead { .. } | ExprKind::Lookbehind { .. } => {
                    false
                }
                ExprKind::Capture { capture, body } => {
                    captured[capture.index()] |= own(body);
                    own(body)
                }
                ExprKind::Pipe { function, .. } => own(function),
                ExprKind::Rewrite { template, .. } => {
                    has_text(template.iter().map(|part| match &part.kind {
                        PartKind::Event(event) => Err(*event),
                        PartKind::Literal(bytes) => Ok(!bytes.is_empty()),
                        PartKind::Capture(capture) => Ok(captured[capture.index()]),
                        PartKind::Call { function, .. } => Ok(own(function)),
                        PartKind::Byte(_) => Ok(true),
                    }))
                }
                ExprKind::Machine(machine) => {
                    let mut arms = machine.states.iter().flat_map(|state| &state.arms);
                    arms.any(|arm| {
                        has_text(arm.output.iter().map(|piece| match piece {
                            Piece::Letter(Letter::Event(event)) => Err(*event),
                            _ => Ok(true),
                        }))
                    })
                }
                _ => kind.operands().iter().any(own),
            });
        }
        writes[expr.index()]
    }

    /// Whether an expression may write an event that has fields.
    pub(crate) fn writes_fields(&self, expr: ExprId) -> bool {
        self.events_of(expr).iter().any(|event| !self.events[event.index()].fields.is_empty())
    }
}

/// Whether any of these parts writes text outside a field. `Err` is an event, or a mark of one.
fn has_text(mut parts: impl Iterator<Item = Result<bool, EventId>>) -> bool {
    let mut is_in_a_field = false;
    parts.any(|part| {
        is_in_a_field = part.err().map_or(is_in_a_field, EventId::is_mark);
        part == Ok(true) && !is_in_a_field
    })
}

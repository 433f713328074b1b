//! Events, and the letters that stand for them in an output.
//!
//! Every analysis sees an event with fields as a row of letters, with the event's own letter last:
//! `@Pair("a", "12")` is `OPEN a BETWEEN 1 2 Pair`.

use std::fmt;

use super::Named;
use crate::base::{EventId, Letter};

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
    /// Whether it has a field that not every text fits.
    #[cfg(feature = "cli")]
    pub(crate) fn needs_a_proof(&self) -> bool {
        self.fields.iter().any(|field| field.kind.scalar != Scalar::Bytes)
    }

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

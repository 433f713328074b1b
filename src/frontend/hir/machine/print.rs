//! Machines as .tdx source.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::sync::Arc;

use indexmap::IndexSet;

use super::{Arm, Condition, Guard, Machine, MachineState, Move, Piece, READ};
use crate::base::{ByteSet, Letter};
use crate::frontend::hir::{ByteExpr, CaptureId, Program};

/// Keeps track of the events and tables that the printed arms need.
pub(crate) struct Printer<'a> {
    machine: &'a Machine,
    program: &'a Program,
    events: BTreeSet<&'a str>,
    tables: IndexSet<Arc<[u8]>>,
}

/// The three parts of `guard => template, right next(arguments);`.
pub(crate) struct ArmText {
    /// With its guesses and conditions.
    pub(crate) guard: String,
    pub(crate) template: String,
    /// Empty, or with their parentheses.
    pub(crate) arguments: String,
}

impl<'a> Printer<'a> {
    pub(crate) fn new(machine: &'a Machine, program: &'a Program) -> Self {
        Self { machine, program, events: BTreeSet::new(), tables: IndexSet::new() }
    }

    /// A whole file with one public machine that has no calls. A remark goes before the state with
    /// its number.
    pub(crate) fn file(mut self, remarks: &[(usize, String)]) -> String {
        let (machine, mut body) = (self.machine, String::new());
        for (number, state) in machine.states.iter().enumerate() {
            for (_, remark) in remarks.iter().filter(|remark| remark.0 == number) {
                _ = writeln!(body, "    // {remark}");
            }
            _ = writeln!(body, "    {} {{", state.heading());
            for arm in &state.arms {
                let ArmText { guard, template, arguments } = self.arm(state, arm);
                let comma = if template.is_empty() { "" } else { ", " };
                let next = arm.action.destination().map(|(next, _)| &machine.states[next].name);
                let next = next.map_or(String::new(), |name| format!(" {name}{arguments}"));
                let word = arm.action.word();
                _ = writeln!(body, "        {guard} => {template}{comma}{word}{next};");
            }
            body.push_str("    }\n");
        }
        let mut text = String::new();
        for name in &self.events {
            _ = writeln!(text, "event {name};");
        }
        for (index, table) in self.tables.iter().enumerate() {
            _ = writeln!(text, "const {} = {};", self.table_name(index), literal(table));
        }
        if !text.is_empty() {
            text.push('\n');
        }
        for line in machine.named.docs.lines() {
            _ = writeln!(text, "{}", format!("/// {line}").trim_end());
        }
        text + &format!("pub machine {} {{\n{body}}}\n", machine.named.name)
    }

    pub(crate) fn arm(&mut self, state: &MachineState, arm: &Arm) -> ArmText {
        let read = arm.read.as_deref();
        let others = state.parameters.iter().chain(arm.guesses.iter().map(|guess| &guess.0));
        let names =
            Vec::from_iter([read.unwrap_or("c")].into_iter().chain(others.map(String::as_str)));
        let arguments = Vec::from_iter(arm.arguments.iter().map(|it| self.expr(it, &names, 0)));
        ArmText {
            guard: self.guard(state, arm, &names),
            template: self.template(&arm.output, &names),
            arguments: in_parentheses(&arguments),
        }
    }

    fn guard(&mut self, state: &MachineState, arm: &Arm, names: &[&str]) -> String {
        let parameter = |Condition { sides, is_equal }: &Condition| {
            let other = sides[1].as_capture().filter(|it| *it != READ)?;
            let is_plain = *is_equal && sides[0].as_capture() == Some(READ) && !arm.is_fallback;
            (is_plain
                && arm.guard == Guard::Bytes(ByteSet::ALL)
                && other.index() <= state.parameters.len())
            .then_some(other)
        };
        let as_guard = arm.conditions.iter().position(|it| parameter(it).is_some());
        let conditions = arm.conditions.iter().enumerate().filter(|it| Some(it.0) != as_guard);
        let conditions: Vec<&Condition> = conditions.map(|it| it.1).collect();
        let written = arm.output.iter().flat_map(|piece| match piece {
            Piece::Letter(_) => Vec::new(),
            Piece::Byte(expr) => expr.captures(),
            Piece::Words(variable, _) => vec![*variable],
        });
        let tested = conditions.iter().flat_map(|it| it.variables());
        let mut used =
            written.chain(tested).chain(arm.arguments.iter().flat_map(ByteExpr::captures));
        let mut text =
            if used.any(|it| it == READ) { format!("{}:", names[0]) } else { String::new() };
        text += &match (arm.guard, as_guard.and_then(|index| parameter(&arm.conditions[index]))) {
            (_, Some(parameter)) => names[parameter.index()].to_owned(),
            _ if arm.is_fallback => "_".to_owned(),
            (Guard::Begin, _) => "begin".to_owned(),
            (Guard::End, _) => "end".to_owned(),
            (Guard::Bytes(bytes), _) => pattern(bytes),
        };
        for (index, (name, class)) in arm.guesses.iter().enumerate() {
            let keyword = if index == 0 { ", guess" } else { "" };
            _ = write!(text, "{keyword} {name}:{}", pattern(*class));
        }
        for Condition { sides, is_equal } in conditions {
            let [left, right] = sides.each_ref().map(|side| self.expr(side, names, 0));
            _ = write!(text, ", {left} {} {right}", if *is_equal { "==" } else { "!=" });
        }
        text
    }

    fn template(&mut self, output: &[Piece], names: &[&str]) -> String {
        let byte = |piece: &Piece| match piece {
            Piece::Letter(Letter::Byte(byte)) => Some(*byte),
            _ => None,
        };
        let runs = output.chunk_by(|left, right| byte(left).and(byte(right)).is_some());
        let parts = runs.map(|run| match &run[0] {
            Piece::Letter(Letter::Byte(_)) => literal(&Vec::from_iter(run.iter().filter_map(byte))),
            Piece::Letter(Letter::Event(event)) => {
                let name = self.program.event_name(*event);
                self.events.insert(name);
                format!("@{name}")
            }
            Piece::Byte(ByteExpr::Capture(variable)) => names[variable.index()].to_owned(),
            Piece::Byte(expr) => format!("{{ {} }}", self.expr(expr, names, 0)),
            Piece::Words(variable, _) => format!("…({})", names[variable.index()]),
        });
        parts.collect::<Vec<String>>().join(" ")
    }

    /// At a `depth` of 0, a number is a byte by itself, and reads better as text.
    fn expr(&mut self, expr: &ByteExpr, names: &[&str], depth: usize) -> String {
        match expr {
            ByteExpr::Integer(value) => match u8::try_from(*value) {
                Ok(byte) if depth == 0 && byte.is_ascii_graphic() => literal(&[byte]),
                _ => value.to_string(),
            },
            ByteExpr::Capture(CaptureId(variable)) => names[*variable as usize].to_owned(),
            ByteExpr::Index { table, index } => {
                let number = self.tables.insert_full(table.clone()).0;
                format!("{}[{}]", self.table_name(number), self.expr(index, names, 1))
            }
            ByteExpr::Binary { operator, left, right } => {
                let [left, right] = [left, right].map(|side| self.expr(side, names, 2));
                let text = format!("{left} {} {right}", operator.mark());
                if depth > 1 { format!("({text})") } else { text }
            }
        }
    }

    fn table_name(&self, index: usize) -> String {
        let mut name = format!("TABLE{index}");
        let events = self.program.events.iter().map(|event| &event.named);
        while events.clone().chain([&self.machine.named]).any(|other| other.name == name) {
            name.push('_');
        }
        name
    }
}

impl MachineState {
    /// Its name, and any parameters.
    pub(crate) fn heading(&self) -> String {
        format!("{}{}", self.name, in_parentheses(&self.parameters))
    }
}

impl Move {
    pub(crate) fn word(self) -> &'static str {
        match self {
            Self::Left(_) => "left",
            Self::Right(_) => "right",
            Self::Stay(_) => "stay",
            Self::Accept => "accept",
        }
    }
}

/// Nothing at all for an empty list.
pub(crate) fn in_parentheses(list: &[String]) -> String {
    if list.is_empty() { String::new() } else { format!("({})", list.join(", ")) }
}

/// Bytes as a literal of the language.
pub(crate) fn literal(bytes: &[u8]) -> String {
    let prefix = if bytes.is_ascii() { "" } else { "b" };
    format!("{prefix}\"{}\"", bytes.iter().copied().map(escape).collect::<String>())
}

/// A byte as it stands between double quotes.
pub(crate) fn escape(byte: u8) -> String {
    if byte == b'\'' { "'".to_owned() } else { byte.escape_ascii().to_string() }
}

fn pattern(bytes: ByteSet) -> String {
    match bytes.only() {
        Some(byte) => literal(&[byte]),
        None if bytes == ByteSet::ALL => "any".to_owned(),
        None => format!("r\"{}\"", bytes.to_string().replace('"', r"\x22")),
    }
}

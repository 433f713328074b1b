//! Prints a sweeping or rotating machine as .tdx source.

use std::collections::BTreeSet;
use std::fmt::Write;

use super::sweeper::Sweeper;
use super::tidy::letters;
use crate::analysis::passes::Head;
use crate::base::{ByteMap, ByteSet, Letter};
use crate::hir::Named;
use crate::hir::event::Event;
use crate::ir::{Automaton, Item, Start, StateId};

impl Sweeper {
    /// A whole source file with one public machine, named and documented as `item`.
    pub(crate) fn to_tdx(&self, item: &Named, events: &[Event]) -> String {
        let mut printer = Printer {
            sweeper: self,
            name: &item.name,
            events,
            used_events: BTreeSet::new(),
            tables: Vec::new(),
            body: String::new(),
        };
        printer.machine();

        let mut text = String::new();
        for name in &printer.used_events {
            _ = writeln!(text, "event {name};");
        }
        for (index, table) in printer.tables.iter().enumerate() {
            _ = writeln!(text, "const {} = {};", printer.table_name(index), literal(table));
        }
        if !text.is_empty() {
            text.push('\n');
        }
        for line in item.docs.lines() {
            _ = writeln!(text, "{}", format!("/// {line}").trim_end());
        }
        _ = writeln!(text, "pub machine {} {{\n{}}}", item.name, printer.body);
        text
    }
}

struct Printer<'a> {
    sweeper: &'a Sweeper,
    name: &'a str,
    events: &'a [Event],
    used_events: BTreeSet<&'a str>,
    tables: Vec<Vec<u8>>,
    body: String,
}

impl Printer<'_> {
    fn machine(&mut self) {
        let passes = &self.sweeper.passes;
        if !self.enters_directly() {
            let starts = &passes[0].starts;
            let arms =
                ["_", "end"].into_iter().flat_map(|guard| starts.iter().map(move |s| (guard, s)));
            let arms =
                arms.map(|(guard, start)| self.enter(guard, &[], "stay", 0, start)).collect();
            self.state("start", arms);
        }
        for (pass, automaton) in passes.iter().enumerate() {
            if passes.len() > 1 {
                let way = if self.is_backward(pass) { "right to left" } else { "left to right" };
                _ = writeln!(self.body, "    // Pass {}, {way}.", pass + 1);
            }
            automaton.state_ids().for_each(|state| self.pass_state(pass, automaton, state));
            self.between_passes(pass);
        }
    }

    /// Whether the first state of the first pass can be the machine's first state.
    fn enters_directly(&self) -> bool {
        matches!(&self.sweeper.passes[0].starts[..], [start] if letters(&start.word).is_empty())
    }

    fn is_backward(&self, pass: usize) -> bool {
        self.sweeper.head == Head::Sweeping && pass % 2 == 1
    }

    /// The move of a pass, and the marker at which it ends.
    fn heading(&self, pass: usize) -> (&'static str, &'static str) {
        if self.is_backward(pass) { ("left", "begin") } else { ("right", "end") }
    }

    fn state_name(&self, pass: usize, state: StateId) -> String {
        match self.sweeper.passes.len() {
            1 => format!("s{}", state.index()),
            _ => format!("pass{}_{}", pass + 1, state.index()),
        }
    }

    fn pass_state(&mut self, pass: usize, automaton: &Automaton, state: StateId) {
        let (step, marker) = self.heading(pass);
        let mut arms = Vec::new();
        for transition in &automaton[state].transitions {
            let word = letters(&transition.fills.concat());
            let action = format!("{step} {}", self.state_name(pass, transition.target));
            let reads = word.iter().any(|item| item.only_letter(transition.bytes).is_none());
            let guard = format!("{}{}", if reads { "c:" } else { "" }, pattern(transition.bytes));
            arms.push(self.arm(&guard, &word, transition.bytes, &action));
        }
        let next = self.sweeper.passes.get(pass + 1);
        for ending in &automaton[state].endings {
            let word = letters(&ending.concat());
            let action = match (next, self.sweeper.head) {
                (Some(next), Head::Sweeping) => {
                    let turn = self.heading(pass + 1).0;
                    arms.extend(
                        next.starts.iter().map(|s| self.enter(marker, &word, turn, pass + 1, s)),
                    );
                    continue;
                }
                (Some(_), Head::Rotating) => format!("left rewind{}", pass + 1),
                (None, _) if self.is_backward(pass) => "right finish".to_owned(),
                (None, _) => "accept".to_owned(),
            };
            arms.push(self.arm(marker, &word, ByteSet::ALL, &action));
        }
        self.state(&self.state_name(pass, state), arms);
    }

    /// The silent walk that follows a pass, if it has one.
    fn between_passes(&mut self, pass: usize) {
        match (self.sweeper.passes.get(pass + 1), self.sweeper.head) {
            (Some(next), Head::Rotating) => {
                let name = format!("rewind{}", pass + 1);
                let mut arms = vec![format!("any => left {name};")];
                arms.extend(
                    next.starts.iter().map(|s| self.enter("begin", &[], "right", pass + 1, s)),
                );
                self.state(&name, arms);
            }
            (None, _) if self.is_backward(pass) => {
                self.state("finish", vec!["any => right finish;".into(), "end => accept;".into()]);
            }
            _ => {}
        }
    }

    /// An arm that writes `word` and then takes one of a pass's starts.
    fn enter(
        &mut self,
        guard: &str,
        word: &[Item],
        step: &str,
        pass: usize,
        start: &Start,
    ) -> String {
        let action = format!("{step} {}", self.state_name(pass, start.target));
        self.arm(guard, &[word, &letters(&start.word)].concat(), ByteSet::ALL, &action)
    }

    fn arm(&mut self, guard: &str, word: &[Item], bytes: ByteSet, action: &str) -> String {
        match self.template(word, bytes).as_str() {
            "" => format!("{guard} => {action};"),
            template => format!("{guard} => {template}, {action};"),
        }
    }

    fn state(&mut self, name: &str, arms: Vec<String>) {
        _ = writeln!(self.body, "    {name} {{");
        arms.iter().for_each(|arm| _ = writeln!(self.body, "        {arm}"));
        self.body.push_str("    }\n");
    }

    fn template(&mut self, word: &[Item], bytes: ByteSet) -> String {
        let settle = |item: &Item| item.only_letter(bytes).map_or_else(|| item.clone(), Item::from);
        let word: Vec<Item> = word.iter().map(settle).collect();
        let byte = |item: &Item| match item.letter(0) {
            Some(Letter::Byte(byte)) if matches!(item, Item::Byte(_)) => Some(byte),
            _ => None,
        };
        let runs = word.chunk_by(|left, right| byte(left).and(byte(right)).is_some());
        let parts = runs.map(|run| match &run[0] {
            Item::Event(event) => {
                let name = &self.events[event.index()].named.name;
                self.used_events.insert(name);
                format!("@{name}")
            }
            Item::Mapped(table) => self.byte_expression(table, bytes),
            _ => literal(&run.iter().filter_map(byte).collect::<Vec<u8>>()),
        });
        parts.collect::<Vec<String>>().join(" ")
    }

    fn byte_expression(&mut self, table: &ByteMap, bytes: ByteSet) -> String {
        let shifts: BTreeSet<i16> =
            bytes.iter().map(|byte| i16::from(table.apply(byte)) - i16::from(byte)).collect();
        match Vec::from_iter(shifts)[..] {
            [0] => "c".to_owned(),
            [shift] => format!("{{ c {} {} }}", if shift < 0 { '-' } else { '+' }, shift.abs()),
            _ => {
                let ranges = bytes.ranges();
                let (first, last) = (*ranges[0].start(), *ranges[ranges.len() - 1].end());
                let images: Vec<u8> = (first..=last).map(|byte| table.apply(byte)).collect();
                let index = self.tables.iter().position(|known| *known == images);
                let index = index.unwrap_or_else(|| {
                    self.tables.push(images);
                    self.tables.len() - 1
                });
                let offset = if first == 0 { String::new() } else { format!(" - {first}") };
                format!("{{ {}[c{offset}] }}", self.table_name(index))
            }
        }
    }

    fn table_name(&self, index: usize) -> String {
        let mut name = format!("TABLE{index}");
        while name == self.name || self.events.iter().any(|event| event.named.name == name) {
            name.push('_');
        }
        name
    }
}

fn literal(bytes: &[u8]) -> String {
    let escaped = bytes.iter().map(|&byte| match byte {
        b'\'' => "'".to_owned(),
        _ => byte.escape_ascii().to_string(),
    });
    format!("{}\"{}\"", if bytes.is_ascii() { "" } else { "b" }, escaped.collect::<String>())
}

fn pattern(bytes: ByteSet) -> String {
    match bytes.only() {
        Some(byte) => literal(&[byte]),
        None if bytes == ByteSet::ALL => "any".to_owned(),
        None => format!("r\"{}\"", bytes.to_string().replace('"', r"\x22")),
    }
}

//! The states and labelled edges of a machine or an automaton, and their form in Graphviz's DOT.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::shortened;
use crate::base::{ByteSet, EventId};
use crate::frontend::hir::Program;
use crate::frontend::hir::machine::{ArmText, Machine, MachineState, Printer};
use crate::ir::{Automaton, Word, count_holes, show_fills};

/// Node 0 is where runs come from, and node `i + 1` is state `i`.
pub(crate) struct Graph {
    pub(super) name: String,
    pub(super) nodes: Vec<Node>,
    /// The lines of the label of each edge.
    pub(super) edges: IndexMap<(usize, usize), Vec<String>, FxBuildHasher>,
}

#[derive(Default)]
pub(super) struct Node {
    /// Its name, and what is written if the input ends there.
    pub(super) lines: Vec<String>,
    pub(super) accepting: bool,
}

impl Graph {
    pub(crate) fn of_machine(name: &str, machine: &Machine, program: &Program) -> Self {
        let mut graph = Self::new(name, machine.states.iter().map(MachineState::heading));
        let mut printer = Printer::new(machine, program);
        graph.edges.insert((0, 1), Vec::new());
        for (number, state) in machine.states.iter().enumerate() {
            for arm in &state.arms {
                let ArmText { guard, template, arguments } = printer.arm(state, arm);
                let output = (!template.is_empty()).then_some(template);
                let Some((next, _)) = arm.action.destination() else {
                    graph.end(number, guard, output);
                    continue;
                };
                let (label, arguments) = (label(guard, output), shortened(arguments));
                let line = format!("{label}, {}{arguments}", arm.action.word());
                graph.edge(number, next).push(line);
            }
        }
        graph
    }

    pub(crate) fn of_automaton(name: &str, automaton: &Automaton, program: &Program) -> Self {
        let mut graph = Self::new(name, automaton.state_ids().map(|state| state.to_string()));
        for start in &automaton.starts {
            let line = written(std::slice::from_ref(&start.word), program).map(shortened);
            graph.edges.entry((0, start.target.index() + 1)).or_default().extend(line);
        }
        for (source, step) in automaton.transitions() {
            let line = label(class(step.bytes), written(&step.fills, program));
            graph.edge(source.index(), step.target.index()).push(line);
        }
        for (index, state) in automaton.states.iter().enumerate() {
            for ending in &state.endings {
                graph.end(index, "end".to_owned(), written(ending, program));
            }
        }
        graph
    }

    fn new(name: &str, states: impl Iterator<Item = String>) -> Self {
        let states = states.map(|name| Node { lines: vec![shortened(name)], accepting: false });
        let nodes = std::iter::once(Node::default()).chain(states).collect();
        Self { name: name.to_owned(), nodes, edges: IndexMap::default() }
    }

    /// The label of the edge between two states.
    fn edge(&mut self, source: usize, target: usize) -> &mut Vec<String> {
        self.edges.entry((source + 1, target + 1)).or_default()
    }

    fn end(&mut self, state: usize, guard: String, output: Option<String>) {
        let node = &mut self.nodes[state + 1];
        node.accepting = true;
        node.lines.extend((guard != "end" || output.is_some()).then(|| label(guard, output)));
    }

    pub(crate) fn dot(&self) -> String {
        let mut text = format!("digraph {} {{\n", quoted(std::slice::from_ref(&self.name)));
        text += "    rankdir=LR;\n    node [shape=box, style=rounded, fontname=monospace];\n";
        text += "    edge [fontname=monospace];\n    0 [shape=point, style=filled];\n";
        for (index, node) in self.nodes.iter().enumerate().skip(1) {
            let border = if node.accepting { ", peripheries=2" } else { "" };
            text += &format!("    {index} [label={}{border}];\n", quoted(&node.lines));
        }
        for ((source, target), lines) in &self.edges {
            text += &format!("    {source} -> {target} [label={}];\n", quoted(lines));
        }
        text + "}\n"
    }
}

fn class(bytes: ByteSet) -> String {
    match bytes.only() {
        Some(byte) => format!("\"{}\"", byte.escape_ascii()),
        None if bytes == ByteSet::ALL => "any".to_owned(),
        None => bytes.to_string(),
    }
}

/// What fills the holes, unless that is nothing. A lone last hole goes without saying.
fn written(fills: &[Word], program: &Program) -> Option<String> {
    let name = |event: EventId| program.event_name(event).to_owned();
    let shown = show_fills(fills, &name);
    match fills {
        [word] if word.is_empty() || shown == "_" => None,
        [word] if count_holes(word) == 1 => {
            Some(shown.strip_suffix(" _").unwrap_or(&shown).to_owned())
        }
        _ => fills.iter().any(|word| !word.is_empty()).then_some(shown),
    }
}

fn label(guard: String, output: Option<String>) -> String {
    let output = output.map(|output| format!(" => {}", shortened(output)));
    shortened(guard) + &output.unwrap_or_default()
}

/// Lines as one DOT string. Graphviz expands entities in labels, as well as backslashes.
fn quoted(lines: &[String]) -> String {
    let escape =
        |line: &String| line.replace('\\', r"\\").replace('"', "\\\"").replace('&', "&amp;");
    format!("\"{}\"", lines.iter().map(escape).collect::<Vec<_>>().join(r"\n"))
}

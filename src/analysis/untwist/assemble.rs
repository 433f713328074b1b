//! Joins the passes into one machine, with the turns and silent walks between them.

use super::pass::{self, Joint, Pass};
use crate::analysis::passes::Head;
use crate::base::ByteSet;
use crate::frontend::hir::machine::{Arm, Guard, Machine, MachineState, Move, Printer};
use crate::frontend::hir::{Named, Program};

/// A machine, and a remark for the first state of each pass.
pub(crate) struct Assembled {
    pub(crate) machine: Machine,
    remarks: Vec<(usize, String)>,
}

impl Assembled {
    pub(super) fn new(passes: &[Pass], head: Head, named: &Named) -> Self {
        let mut assembler = Assembler { head, named, passes, firsts: Vec::new() };
        let mut states = Vec::from_iter(assembler.needs_a_start().then(MachineState::default));
        let mut count = states.len();
        for (index, pass) in passes.iter().enumerate() {
            assembler.firsts.push(count);
            count += pass.states.len() + usize::from(assembler.has_a_walk(index));
        }
        if let Some(start) = states.first_mut() {
            let guards = [Guard::Bytes(ByteSet::ALL), Guard::End].into_iter();
            let arms = guards.flat_map(|guard| assembler.entries(guard, Move::Stay(0), None, 0));
            (start.name, start.arms) = ("start".to_owned(), arms.collect());
        }
        let mut remarks = Vec::new();
        for index in 0..passes.len() {
            let way = if assembler.is_backward(index) { "right to left" } else { "left to right" };
            remarks.extend(
                (passes.len() > 1).then(|| (states.len(), format!("Pass {}, {way}.", index + 1))),
            );
            states.extend(assembler.states(index));
        }
        Self { machine: Machine { named: named.clone(), states }, remarks }
    }

    /// A whole source file.
    pub(crate) fn to_tdx(&self, program: &Program) -> String {
        Printer::new(&self.machine, program).file(&self.remarks)
    }
}

struct Assembler<'a> {
    head: Head,
    named: &'a Named,
    passes: &'a [Pass],
    /// The number of each pass's first state.
    firsts: Vec<usize>,
}

impl Assembler<'_> {
    /// Whether the first state of the first pass cannot be the machine's first state.
    fn needs_a_start(&self) -> bool {
        !matches!(&self.passes[0].starts[..], [it] if it.word.is_empty() && it.arguments.is_empty())
    }

    fn is_backward(&self, pass: usize) -> bool {
        self.head == Head::Sweeping && pass % 2 == 1
    }

    /// Whether a silent walk follows the pass: back to the start, or on to the end to accept.
    fn has_a_walk(&self, pass: usize) -> bool {
        if pass + 1 < self.passes.len() {
            self.head == Head::Rotating
        } else {
            self.is_backward(pass)
        }
    }

    /// The move of a pass, and the marker at which it ends.
    fn heading(&self, pass: usize) -> (Move, Guard) {
        if self.is_backward(pass) {
            (Move::Left(0), Guard::Begin)
        } else {
            (Move::Right(0), Guard::End)
        }
    }

    fn arm(&self, guard: Guard, action: Move) -> Arm {
        Arm::new(guard, action, self.named.span)
    }

    /// The arms that take a start of `pass`, perhaps after an ending of the pass before.
    fn entries(
        &self,
        guard: Guard,
        step: Move,
        ending: Option<(&Joint, &pass::Arm)>,
        pass: usize,
    ) -> Vec<Arm> {
        let nowhere = Joint::default();
        let enter = |start: &pass::Arm| {
            let mut arm =
                self.arm(guard, step.towards(self.firsts[pass] + start.target.unwrap_or(0)));
            let joint = ending.map_or(&nowhere, |it| it.0);
            ending.iter().map(|it| it.1).chain([start]).for_each(|own| joint.add(own, &mut arm));
            arm
        };
        self.passes[pass].starts.iter().map(enter).collect()
    }

    fn states(&self, pass: usize) -> Vec<MachineState> {
        let (walk, is_last) =
            (self.firsts[pass] + self.passes[pass].states.len(), pass + 1 == self.passes.len());
        let (step, marker) = self.heading(pass);
        let state = |(index, (state, joint)): (usize, (&pass::State, Joint))| {
            let mut arms = Vec::new();
            for own in &state.arms {
                let mut arm = match (own.target, self.has_a_walk(pass), is_last) {
                    (Some(next), ..) => {
                        self.arm(Guard::Bytes(own.bytes), step.towards(self.firsts[pass] + next))
                    }
                    (None, true, true) => self.arm(marker, Move::Right(walk)),
                    (None, true, false) => self.arm(marker, Move::Left(walk)),
                    (None, false, true) => self.arm(marker, Move::Accept),
                    (None, false, false) => {
                        let turn = self.heading(pass + 1).0;
                        arms.extend(self.entries(marker, turn, Some((&joint, own)), pass + 1));
                        continue;
                    }
                };
                joint.add(own, &mut arm);
                arms.push(arm);
            }
            let name = match self.passes.len() {
                1 => format!("s{index}"),
                _ => format!("pass{}_{index}", pass + 1),
            };
            MachineState { name, parameters: joint.parameters(), arms }
        };
        let mut states: Vec<_> = self.passes[pass].joints().enumerate().map(state).collect();
        if self.has_a_walk(pass) {
            let (name, step, onward) = if is_last {
                ("finish".to_owned(), Move::Right(walk), vec![self.arm(Guard::End, Move::Accept)])
            } else {
                let onward = self.entries(Guard::Begin, Move::Right(0), None, pass + 1);
                (format!("rewind{}", pass + 1), Move::Left(walk), onward)
            };
            let arms = [vec![self.arm(Guard::Bytes(ByteSet::ALL), step)], onward].concat();
            states.push(MachineState { name, parameters: Vec::new(), arms });
        }
        states
    }
}

//! Turns a one-way transducer round, so that it reads what it wrote and writes what it read.
//!
//! An arm becomes a *path* of arms, one for each letter of its word. Each *link* of the path
//! knows the *candidates*: the bytes that the arm may have read, given the letters so far. Undoing
//! `c:any => { HEX[c >> 4] } { HEX[c & 15] }` on `4a` goes like this:
//!
//! ```text
//! link   reads   candidates left   writes
//! 0      4       0x40 to 0x4F      nothing
//! 1      a       0x4A              J
//! ```
//!
//! So there is an arm for each first digit, and after each an arm that looks `c` up by the second.
//! What was remembered is now guessed, and what was guessed is now remembered.

use indexmap::IndexMap;

use super::assemble::Assembled;
use super::net::Net;
use super::pass::{self, Check, Guesses, Pass, Remembering, Term, Variable, table_expr};
use super::straighten;
use crate::analysis::passes::Head;
use crate::base::{Answer, Budget, ByteMap, ByteSet, Digraph, Letter, Limit, Limits, Order};
use crate::frontend::hir::machine::{
    Arm, Condition, Guard, Machine, MachineState, Move, Piece, READ,
};
use crate::frontend::hir::{ByteExpr, CaptureId, Named};
use crate::ir::{Automaton, count_letters, tables};

/// The machine's first states: the one before the starts, and the one after the endings.
const START: usize = 0;
const DONE: usize = 1;
const OWN_STATES: usize = 2;
/// Where the search for a deterministic inverse gives up.
/// Measured: a quarter is enough to undo base64, hex and HTML escapes.
const MOST_DETERMINISTIC_ARMS: usize = 40_000;

/// Two inputs with the same output, where one byte or one loop of the automaton shows that.
pub(crate) fn plain_collision(automaton: &Automaton) -> Option<[Vec<u8>; 2]> {
    let shortest = automaton.shortest();
    let merging = automaton.transitions().find_map(|(source, step)| {
        let mut seen = IndexMap::new();
        let mut bytes = Vec::from_iter(step.bytes.iter());
        bytes.order_by_key(|byte| !byte.is_ascii_graphic());
        let pair = bytes.into_iter().find_map(|byte| {
            let written = Vec::from_iter(tables(&step.fills).map(|it| it.apply(byte)));
            Some([seen.insert(written, byte)?, byte])
        })?;
        Some(pair.map(|byte| shortest.input_through(source, byte, step.target)))
    });
    merging.or_else(|| {
        let silent =
            Vec::from_iter(automaton.transitions().filter(|it| count_letters(&it.1.fills) == 0));
        let edges = silent.iter().map(|(source, step)| (source.index(), step.target.index()));
        let graph = Digraph::new(automaton.states.len(), edges);
        let parts = graph.components();
        let &(source, step) =
            silent.iter().find(|it| parts[it.0.index()] == parts[it.1.target.index()])?;
        let back =
            graph.route(step.target.index(), source.index()).into_iter().map(|it| silent[it].1);
        let turn =
            Vec::from_iter([step].into_iter().chain(back).filter_map(|it| it.bytes.sample()));
        let input = |turns| {
            [shortest.input_to(source), turn.repeat(turns), shortest.input_from(source)].concat()
        };
        // The first turns may still move holes.
        let mut pairs = (0..=automaton[source].holes).map(|turns| [input(turns), input(turns + 1)]);
        pairs.find(|[one, other]| automaton.run(one) == automaton.run(other))
    })
}

/// A machine that gives, for an output of the automaton, each input that has it. The function has
/// to be one-way, write no events, and have no [`plain_collision`].
pub(crate) fn inverse(automaton: &Automaton, named: Named, budget: &mut Budget) -> Answer<Machine> {
    let net = Net::new(automaton);
    let pass = Pass::in_order(&straighten(&net, budget)?.unwrap_or(net), Guesses::Exact, budget)?;
    let mut inverter = Inverter { machine: Machine { named, states: Vec::new() } };
    for parameters in
        [0; OWN_STATES].into_iter().chain(pass.states.iter().map(pass::State::parameters))
    {
        inverter.new_state(parameters);
    }
    let accept = inverter.arm(Guard::End, Move::Accept);
    inverter.machine.states[DONE].arms.push(accept);
    for (source, arm) in pass.arms() {
        let parameters = source.map_or(0, |source| pass.states[source].parameters());
        let live = Vec::from_iter((0..parameters).map(Variable::Parameter));
        let uses = |terms: &mut dyn Iterator<Item = &Term>| terms.filter(|it| varies(it)).count();
        // A byte that is stored or checked can stay symbolic only if nothing else depends on it.
        let arms = match uses(&mut arm.terms()) {
            all @ 2.. if uses(&mut arm.word.iter()) < all => {
                arm.bytes.iter().map(|it| arm.on(it)).collect()
            }
            _ => vec![arm.clone()],
        };
        for arm in arms {
            let link = Link {
                arm: &arm,
                is_written: false,
                position: 0,
                candidates: arm.bytes,
                live: live.clone(),
            };
            inverter.add_path(source.map_or(START, |source| source + OWN_STATES), link, budget)?;
        }
    }
    Ok(inverter.machine)
}

/// The function as a deterministic machine, if that is small. Turned round, a transducer that keeps
/// bits in its states guesses them, and code that follows all the guesses is slow.
pub(crate) fn without_guesses(
    automaton: &Automaton,
    named: &Named,
    limits: &Limits,
) -> Option<Machine> {
    // Guesses about what is only copied cost nothing.
    automaton.transitions().find(|(_, step)| !tables(&step.fills).all(ByteMap::is_identity))?;
    let pass =
        Pass::deterministic(automaton, Remembering::Copies, MOST_DETERMINISTIC_ARMS, limits)?;
    Some(Assembled::new(&[pass], Head::Sweeping, named).machine)
}

fn varies(term: &Term) -> bool {
    term.variable() == Some(Variable::Read)
}

struct Inverter {
    machine: Machine,
}

/// A place in the path of an arm.
struct Link<'a> {
    arm: &'a pass::Arm,
    /// Whether the byte that the arm reads has been written.
    is_written: bool,
    /// In the arm's word.
    position: usize,
    /// The bytes that fit the word so far.
    candidates: ByteSet,
    /// The arm's variables that are the parameters here.
    live: Vec<Variable>,
}

impl Inverter {
    fn new_state(&mut self, parameters: usize) -> usize {
        let name = format!("s{}", self.machine.states.len());
        let parameters = (1..=parameters).map(|number| format!("p{number}")).collect();
        self.machine.states.push(MachineState { name, parameters, arms: Vec::new() });
        self.machine.states.len() - 1
    }

    fn arm(&self, guard: Guard, action: Move) -> Arm {
        Arm::new(guard, action, self.machine.named.span)
    }

    fn add_path(&mut self, state: usize, link: Link, budget: &mut Budget) -> Answer<()> {
        let mut pending = vec![(state, link)];
        while let Some((state, link)) = pending.pop() {
            budget.limits.check(Limit::UntwistStates, self.machine.states.len())?;
            let Some(term) = link.arm.word.get(link.position) else {
                for guard in [Guard::Bytes(ByteSet::ALL), Guard::End] {
                    let arm = link.finish(self.arm(guard, Move::Stay(0)));
                    self.machine.states[state].arms.push(arm);
                }
                continue;
            };
            let rest = &link.arm.word[link.position + 1..];
            for (class, candidates) in link.readings(term, rest) {
                budget.spend(16 + link.live.len() + rest.len() / 8)?;
                let mut arm = self.arm(Guard::Bytes(class), Move::Right(0));
                let mut next = Link {
                    position: link.position + 1,
                    candidates,
                    live: link.live.clone(),
                    ..link
                };
                match term {
                    Term::Byte(Variable::Read, table) if !rest.iter().any(varies) => {
                        arm.output.push(undone(table, candidates, READ));
                        next.is_written = true;
                    }
                    Term::Byte(variable @ Variable::Parameter(_), _) => {
                        let sides = [READ, link.number(*variable)].map(ByteExpr::Capture);
                        arm.conditions.push(Condition { sides, is_equal: true });
                    }
                    _ => {}
                }
                if rest.is_empty() {
                    self.machine.states[state].arms.push(next.finish(arm));
                    continue;
                }
                next.live.retain(|&variable| Some(variable) != term.variable());
                next.live.extend(term.variable().filter(|it| matches!(it, Variable::Guess(_))));
                arm.arguments =
                    next.live.iter().map(|&it| ByteExpr::Capture(link.number(it))).collect();
                let target = self.new_state(next.live.len());
                self.machine.states[state].arms.push(Arm { action: Move::Right(target), ..arm });
                pending.push((target, next));
            }
        }
        Ok(())
    }
}

impl Link<'_> {
    /// A guess that is not live yet is the byte under the head.
    fn number(&self, variable: Variable) -> CaptureId {
        self.live.iter().position(|&it| it == variable).map_or(READ, |it| CaptureId::new(it + 1))
    }

    /// The classes in which a letter is read, each with the candidates that it leaves.
    fn readings(&self, term: &Term, rest: &[Term]) -> Vec<(ByteSet, ByteSet)> {
        let class = match term {
            Term::Letter(Letter::Byte(byte)) => ByteSet::single(*byte),
            Term::Letter(Letter::Event(_)) => unreachable!("a function with events has no inverse"),
            Term::Byte(Variable::Parameter(_), _) => ByteSet::ALL,
            Term::Byte(Variable::Guess(index), _) => self.arm.guesses[*index],
            Term::Byte(Variable::Read, table) if rest.iter().any(varies) => {
                let letters = table.image(self.candidates).iter().map(ByteSet::single);
                return letters.map(|it| (it, self.candidates & table.preimage(it))).collect();
            }
            Term::Byte(Variable::Read, table) => table.image(self.candidates),
        };
        vec![(class, self.candidates)]
    }

    /// Makes `arm` the last of the path: it writes the byte if nothing else has, and enters the
    /// target.
    fn finish(&self, mut arm: Arm) -> Arm {
        let mut byte = self.candidates.first().map(|byte| Piece::Letter(Letter::Byte(byte)));
        for Check { parameter, term, .. } in &self.arm.checks {
            let number = self.number(Variable::Parameter(*parameter));
            match term {
                Term::Byte(_, table) => byte = Some(undone(table, self.candidates, number)),
                Term::Letter(_) => {
                    let value = self.arm.values(term, &[]).first().unwrap_or(0);
                    let sides = [ByteExpr::Capture(number), ByteExpr::Integer(value.into())];
                    arm.conditions.push(Condition { sides, is_equal: true });
                }
            }
        }
        for term in &self.arm.arguments {
            let mut number = CaptureId::new(1 + self.live.len() + arm.guesses.len());
            match term {
                Term::Byte(variable, _) if !varies(term) => number = self.number(*variable),
                _ => arm.guesses.push((format!("g{}", number.0), self.arm.values(term, &[]))),
            }
            if let Term::Byte(Variable::Read, table) = term {
                byte = Some(undone(table, self.candidates, number));
            }
            arm.arguments.push(ByteExpr::Capture(number));
        }
        arm.output.extend(byte.filter(|_| !self.is_written));
        Arm {
            action: arm.action.towards(self.arm.target.map_or(DONE, |it| it + OWN_STATES)),
            ..arm
        }
    }
}

/// The one of the `candidates` that `table` takes to the variable's value.
fn undone(table: &ByteMap, candidates: ByteSet, variable: CaptureId) -> Piece {
    let mut sources = [0; 256];
    candidates.iter().for_each(|byte| sources[usize::from(table.apply(byte))] = byte);
    let back = ByteMap::new(|byte| sources[usize::from(byte)]);
    Piece::Byte(table_expr(&back, table.image(candidates), variable))
}

//! What the targets in `fuzz/` call. Each panics if it finds a fault.

use std::iter::repeat;

use crate::backend::emit;
use crate::backend::engine::Engine;
use crate::backend::interpret;
use crate::base::{Limit, Limits};
use crate::frontend::eval::Metered;
use crate::frontend::hir::{Item, Program};
use crate::frontend::resolve::Root;
use crate::ir::Automaton;
use crate::ir::lower;
use crate::tools::driver::{self, Session};

/// Small enough for many runs a second. With no imports, a program cannot make us open a file.
const LIMITS: [(Limit, u64); 11] = [
    (Limit::Nesting, 24),
    (Limit::Imports, 0),
    (Limit::Repeat, 40),
    (Limit::Expansion, 5_000),
    (Limit::IrStates, 300),
    (Limit::IrSteps, 100_000),
    (Limit::AnalysisSteps, 20_000),
    (Limit::AnalysisSize, 5_000),
    (Limit::UntwistStates, 300),
    (Limit::PlanStates, 500),
    (Limit::PlanSteps, 100_000),
];
const EVALUATION_STEPS: usize = 200_000;
/// The longer walk is long enough for the vector loops.
const WALKS: [usize; 3] = [2, 9, 150];

/// Any text gives a program or an error, and every message can be printed.
pub fn front_end(source: &[u8]) {
    with_program(source, |_, _| {});
}

/// `data` is a source, a NUL and an input. The automaton and each engine must agree with the evaluator.
pub fn pipeline(data: &[u8]) {
    let mut parts = data.splitn(2, |&byte| byte == 0);
    let (source, input) = (parts.next().unwrap_or_default(), parts.next().unwrap_or(data));
    with_program(source, |session, program| {
        if let Some(item) = program.item("main").or(program.items.last()) {
            compare_stages(session, program, item, input);
        }
    });
}

fn with_program(source: &[u8], inspect: impl FnOnce(&mut Session, &Program)) {
    let mut limits = Limits::default();
    LIMITS.into_iter().for_each(|(limit, value)| limits.set(limit, value));
    let mut session = Session { limits, ..Session::default() };
    match session.load(Root::Inline { name: "-e", text: &String::from_utf8_lossy(source) }) {
        Ok(program) => inspect(&mut session, &program),
        Err(_) => assert!(!session.diagnostics.is_empty(), "a failure with no message"),
    }
    for diagnostic in &session.diagnostics {
        assert!(!driver::render(&session.sources, diagnostic).is_empty());
    }
}

fn compare_stages(session: &mut Session, program: &Program, item: &Item, input: &[u8]) {
    let automaton = lower::automaton(program, item.body, &session.limits).ok();
    let walks = WALKS.into_iter().filter_map(|steps| walk(automaton.as_ref()?, input, steps));
    let trials = walks.chain([input.to_vec()]).filter_map(|input| {
        let evaluator = Metered::new(program, EVALUATION_STEPS);
        let wanted = evaluator.run(item.body, &input);
        (evaluator.steps_left() > 0).then_some((input, wanted))
    });
    let trials: Vec<_> = trials.collect();
    for (automaton, (input, wanted)) in automaton.iter().flat_map(|it| repeat(it).zip(&trials)) {
        assert_eq!(automaton.run(input), *wanted, "the automaton, on \"{}\"", input.escape_ascii());
    }
    let seed = input.iter().map(|&byte| usize::from(byte)).sum::<usize>();
    session.limits.set(Limit::CacheSize, [0, 2_000, 1 << 20][seed % 3]);
    session.limits.set(Limit::QuickSteps, [0, 100_000, 100_000][seed / 3 % 3]);
    for engine in [None, Some(Engine::Lazy), Some(Engine::Chain)] {
        session.engine = engine;
        let Ok(compiled) = session.compile(program, &[item]) else { continue };
        let design = &compiled[0].design;
        for (input, wanted) in &trials {
            let (whole, shown) = (interpret::transform(design, input), input.escape_ascii());
            assert_eq!(whole.as_ref().ok(), wanted.as_ref(), "{:?}, on \"{shown}\"", design.engine);
            let (output, outcome) =
                interpret::output_until_stopped(design, input.chunks(1 + seed % 23));
            assert_eq!(
                outcome.map(|()| output),
                whole,
                "{:?} in chunks, on \"{shown}\"",
                design.engine
            );
        }
        // Writing Rust parses it too. That is slow, so only some runs do it.
        if input.len() % 64 == 1 {
            emit::file(&[compiled[0].module(program)], &emit::Options::default());
        }
    }
}

/// An accepted input, steered by `choices`. The fuzzer's own bytes are mostly rejected at once.
fn walk(automaton: &Automaton, choices: &[u8], steps: usize) -> Option<Vec<u8>> {
    let mut choices = choices.iter().cycle().map(|&choice| usize::from(choice));
    let mut pick = |count: usize| choices.next()?.checked_rem(count);
    let mut state = automaton.starts[pick(automaton.starts.len())?].target;
    let mut input = Vec::new();
    for _ in 0..steps {
        let transitions = &automaton[state].transitions;
        let Some(index) = pick(transitions.len()) else { break };
        let bytes = transitions[index].bytes;
        input.extend(bytes.iter().nth(pick(bytes.len())?));
        state = transitions[index].target;
    }
    input.extend(automaton.shortest().input_from(state));
    Some(input)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Sample, cases};

    #[test]
    fn the_targets_pass_known_programs() {
        for case in cases().iter().step_by(10) {
            front_end(&case.source.as_bytes()[1..]);
            pipeline(format!("{}\0a", case.source).as_bytes());
        }
    }

    #[test]
    fn a_walk_is_accepted() {
        let sample = Sample::of(r#"(r"[a-z]+" "=" r"[0-9]{2}" ";")+"#);
        let input = walk(&sample.automaton, b"steer", 50).unwrap();
        assert!(input.len() >= 50 && sample.expected(&input).is_some());
    }
}

//! Parsers on every engine against the evaluator, under every chunking.

use fastrand::Rng;

use super::pulling::Pulling;
use super::shelf::Shelf;
use crate::backend::engine::{Design, Engine, Wishes, field_checks};
use crate::backend::plan::Arm;
use crate::backend::tdfa;
use crate::base::{Digraph, EventId, Letter, Limit, Limits};
use crate::frontend::hir::ExprKind;
use crate::frontend::hir::event::Written;
use crate::runtime::tables::FieldCheck;
use crate::runtime::{ErrorKind, Found, Halt, Parsing, Puller, mark};
use crate::testing::{Parsed, Sample, limits_with};

/// The events, and why and where they stop early.
type Outcome = (Vec<Parsed>, Option<(ErrorKind, u64)>);

struct Trial<'t, 'a> {
    sample: &'t Sample,
    design: &'t Design,
    parsing: Parsing<'a, Pulling<'a>>,
    events: Vec<Parsed>,
    /// The offset after each event.
    read: Vec<u64>,
}

impl<'a> Trial<'_, 'a> {
    /// Returns whether there was an event.
    fn record(
        &mut self,
        found: Option<Found>,
        input: &[u8],
        is_whole: bool,
    ) -> Result<bool, Halt<'a>> {
        let Some(found) = found else { return self.parsing.failure(false).map_or(Ok(false), Err) };
        let event = &self.sample.program.events[found.event as usize];
        let fields = self.parsing.typed(found, |puller| {
            let checks = field_checks(event).into_iter().zip(&event.fields).enumerate();
            let fields = checks.map(|(index, ((form, is_optional, _), field))| {
                let text = match is_whole && field.kind.scalar.borrows() {
                    true => puller.part(input, found.event, index),
                    false => puller.field(input, found.event, index),
                };
                FieldCheck(form, is_optional, "").value_of(text).map(|_| text.to_vec())
            });
            fields.collect()
        })?;
        self.events.push((EventId(found.event), fields, found.span()));
        self.read.push(self.parsing.offset);
        Ok(true)
    }

    /// Each chunk comes after some bytes that are taken past the machine.
    fn pull(&mut self, chunks: &[(usize, &[u8])]) -> Result<(), Halt<'a>> {
        for &(taken, mut rest) in chunks {
            self.parsing.take_past(&mut &[0; 8][..], taken as u64);
            loop {
                let mut feed = self.parsing.feed_of(rest);
                let pulled = self.parsing.next_in(&mut feed, &mut |_| {});
                rest = &rest[feed.at..];
                if !self.record(pulled, feed.input, false)? {
                    break;
                }
            }
            assert!(rest.is_empty());
            let most = self.design.traits.most_held;
            assert!(most.is_none_or(|most| self.parsing.held_now() as u64 <= most));
        }
        while let pulled = self.parsing.next_last(self.parsing.feed_of(&[]), &mut |_| {})
            && self.record(pulled, &[], false)?
        {}
        Ok(())
    }

    fn pull_whole(&mut self, input: &[u8]) -> Result<(), Halt<'a>> {
        let (mut at, has_parts) =
            (0, tdfa::fields_are_parts(&self.sample.program, self.sample.main));
        while let pulled = self.parsing.next_of_whole(input, &mut at)
            && self.record(pulled, input, has_parts)?
        {}
        Ok(())
    }

    fn outcome(&mut self, run: impl FnOnce(&mut Self) -> Result<(), Halt<'a>>) -> Outcome {
        self.read.clear();
        let halt = run(self).err().map(|halt| (halt.kind, halt.offset));
        (std::mem::take(&mut self.events), halt)
    }
}

fn cut<'i>(rng: &mut Rng, mut input: &'i [u8], longest: usize) -> Vec<(usize, &'i [u8])> {
    let mut chunks = vec![(0, &input[..0])];
    while !input.is_empty() {
        chunks.push((0, input.split_off(..rng.usize(1..=longest.min(input.len()))).unwrap()));
    }
    chunks
}

fn check(sample: &Sample, design: &Design, plain: &Design, rng: &mut Rng, input: &[u8]) {
    let context =
        format!("{}\non \"{}\" by {:?}", sample.source, input.escape_ascii(), design.engine);
    let shelf = Shelf::default();
    let data = shelf.stages(design);
    let start = || {
        let parsing = Parsing::new(data.puller(&design.puller_assembly()), "");
        Trial { sample, design, parsing, events: Vec::new(), read: Vec::new() }
    };
    let mut first = start();
    let outcome = first.outcome(|it| it.pull(&[(0, input)]));
    let is_machine = matches!(sample.program[sample.main].kind, ExprKind::Machine(_));
    match sample.parsed(input) {
        Some(_) if is_machine && design.ends_lazily() => {
            assert!(outcome.1.is_none(), "{context}")
        }
        Some((events, bad)) => {
            assert_eq!(outcome, (events, bad.map(|at| (ErrorKind::BadField, at))), "{context}")
        }
        None if outcome.1.is_some_and(|halt| halt.0 == ErrorKind::BadField) => {}
        None => {
            let offset = super::transform(plain, input).unwrap_err().offset;
            let (kind, found) = outcome.1.expect(&context);
            assert_eq!(kind, ErrorKind::Rejected, "{context}");
            let is_exact = design.traits.rejects_in_time && input.first() < Some(&0xFE);
            assert!(found == offset || !is_exact, "{found}, not {offset}: {context}");
        }
    }
    if let ([stage], false) = (&design.stages[..], design.decodes())
        && let Some(yielding) = stage.plan().and_then(|it| it.facts.yielding.as_ref())
    {
        let ends = Vec::from_iter(outcome.0.iter().map(|event| event.2.end));
        assert!(yielding.late.is_some() || ends == first.read, "not prompt: {context}");
    }
    assert_eq!(start().outcome(|it| it.pull_whole(input)), outcome, "whole: {context}");

    let (limit, mut limited) = (rng.usize(..12), None);
    for longest in [1, 3, 40] {
        let chunks = cut(rng, input, longest);
        assert_eq!(start().outcome(|it| it.pull(&chunks)), outcome, "{chunks:?}: {context}");
        let mut trial = start();
        trial.parsing.limit_to(limit);
        let got = trial.outcome(|it| it.pull(&chunks));
        let first = limited.get_or_insert_with(|| got.clone());
        assert_eq!(&got, first, "at most {limit}, {chunks:?}: {context}");
    }

    // After a restart, and with bytes taken between chunks, only the offsets differ.
    let (origin, mut chunks) = (first.parsing.offset, cut(rng, input, 4));
    let has_gaps = design.front() == 0 && !design.decodes();
    chunks.iter_mut().filter(|_| has_gaps).for_each(|chunk| chunk.0 = rng.usize(..3));
    let moved = |offset: u64, is_start: bool| {
        let places = chunks.iter().scan(0, |at, chunk| {
            Some((std::mem::replace(at, *at + chunk.1.len() as u64), chunk.0))
        });
        let gaps = places.filter(|&(at, _)| at < offset + u64::from(is_start));
        origin + offset + gaps.map(|gap| gap.1 as u64).sum::<u64>()
    };
    first.parsing.restart_as(data.puller(&design.puller_assembly()));
    let (events, halt) = first.outcome(|it| it.pull(&chunks));
    let expected = outcome.0.iter().map(|(event, fields, span)| {
        let end = moved(span.end, false);
        (*event, fields.clone(), moved(span.start, true).min(end)..end)
    });
    assert_eq!(events, Vec::from_iter(expected), "again, {chunks:?}: {context}");
    assert_eq!(halt.map(|it| it.0), outcome.1.map(|it| it.0), "again, {chunks:?}: {context}");
}

/// A sink gets the same events, with the other text between them.
fn check_pushed(sample: &Sample, design: &Design, rng: &mut Rng, input: &[u8]) {
    let push = |chunks: Vec<(usize, &[u8])>| {
        super::output_until_stopped(design, chunks.into_iter().map(|it| it.1))
    };
    let (output, outcome) = push(vec![(0, input)]);
    let context =
        format!("{}\non \"{}\" by {:?}", sample.source, input.escape_ascii(), design.engine);
    assert_eq!(push(cut(rng, input, 3)), (output.clone(), outcome.clone()), "{context}");
    match sample.parsed(input).map(|(_, bad)| bad) {
        Some(None) => assert_eq!(
            Written::read(&output),
            Written::read(&sample.expected(input).unwrap()),
            "{context}"
        ),
        Some(bad) if design.ends_lazily() && design.engine != Engine::Lazy => {
            assert!(bad.is_some() && outcome.is_err())
        }
        Some(bad) => assert_eq!(outcome.err().map(|it| it.offset), bad, "{context}"),
        None => assert!(outcome.is_err(), "{context}"),
    }
}

/// Returns whether it has a plan.
fn check_all(sample: &Sample, rng: &mut Rng, (inputs, length): (usize, usize)) -> bool {
    let Ok(plain) = tdfa::build(&sample.automaton, &Limits::default()).map(Design::of_plan) else {
        return false;
    };
    let mut is_planned = false;
    for engine in [None, Some(Engine::Lazy)] {
        let limits = limits_with(&[
            (Limit::PlanStates, 3_000),
            (Limit::CacheSize, [0, 1 << 20][rng.usize(..2)]),
        ]);
        let wishes = Wishes { engine, ..Wishes::default() };
        let (Ok(pushed), Ok(pulled)) =
            (sample.design(wishes, limits.clone()), sample.parser(wishes, limits))
        else {
            assert!(engine.is_some(), "{}", sample.source);
            continue;
        };
        is_planned |= !pulled.ends_lazily();
        for round in 0..inputs {
            let input =
                if round % 16 == 15 { sample.long_input(rng) } else { sample.input(rng, length) };
            check(sample, &pulled, &plain, rng, &input);
            check_pushed(sample, &pushed, rng, &input);
        }
    }
    is_planned
}

#[test]
fn random_parsers_agree_with_the_evaluator() {
    let rng = &mut Rng::with_seed(31);
    let count = 600;
    let planned =
        (0..count).filter(|_| check_all(&Sample::random_parser(rng), rng, (10, 10))).count();
    assert!(planned > count * 3 / 4, "{planned}");
}

#[test]
fn parsers_of_usual_shapes_agree_with_the_evaluator() {
    let rng = &mut Rng::with_seed(32);
    let planned = Sample::shaped_parsers().into_iter().map(|it| check_all(&it, rng, (150, 60)));
    let lazy = planned.enumerate().filter(|it| !it.1).map(|it| it.0);
    // Their events pile up, or their fields grow at the front.
    assert_eq!(Vec::from_iter(lazy), [9, 10, 11]);
}

#[test]
fn a_parser_goes_back_where_events_would_pile_up_and_reads_stand_ins_for_large_classes() {
    let facts = Sample::shaped_parsers().into_iter().skip(21).take(6).map(|sample| {
        let design = sample.parser(Wishes::default(), Limits::default()).unwrap();
        let yielding = design.stages[0].plan().unwrap().facts.yielding.clone().unwrap();
        (yielding.goes_back, !yielding.stand_ins.is_empty())
    });
    let (back, wide) = ((true, false), (false, true));
    assert_eq!(Vec::from_iter(facts), [back, back, back, wide, wide, (true, true)]);
}

#[test]
fn a_large_function_in_a_field_is_called_from_the_plan() {
    let (rng, limits) = (&mut Rng::with_seed(34), Sample::limits_for_calls);
    let random = Vec::from_iter((0..400).map(|_| Sample::random_parser(rng)));
    let mut calling = 0;
    for (index, sample) in Sample::calling_parsers().into_iter().chain(random).enumerate() {
        let pulled = sample.parser(Wishes::default(), limits()).unwrap();
        if pulled.stages.iter().all(|stage| stage.calls.is_empty()) {
            assert!(index >= 3, "{}", sample.source);
            continue;
        }
        calling += 1;
        let pushed = sample.design(Wishes::default(), limits()).unwrap();
        let plain = Design::of_plan(tdfa::build(&sample.automaton, &Limits::default()).unwrap());
        for _ in 0..60 {
            let input = sample.input(rng, 30);
            check(&sample, &pulled, &plain, rng, &input);
            check_pushed(&sample, &pushed, rng, &input);
        }
    }
    assert!(calling > 5, "{calling}");
}

#[test]
fn each_character_has_the_stand_ins_of_its_kind() {
    let sample = Sample::unlowered(
        r#"event Kind(digit: u8);
        pub rule main = (r"(?u)\p{Lu}" => @Kind("1") | r"(?u)\p{L}" => @Kind("2") | char => @Kind("0"))*;"#,
    );
    let design = sample.design(Wishes::default(), Limits::default()).unwrap();
    assert!(design.stages[0].plan().unwrap().state_count() < 100);
    let text = String::from_iter('\0'..=char::MAX);
    let (output, outcome) = super::output_until_stopped(&design, text.as_bytes().chunks(1_001));
    let kinds =
        output.into_iter().filter_map(|it| if let Letter::Byte(it) = it { Some(it) } else { None });
    let mut expected = vec![b'0'; text.len()];
    for (class, digit) in [(r"\p{L}", b'2'), (r"\p{Lu}", b'1')] {
        regex::Regex::new(class)
            .unwrap()
            .find_iter(&text)
            .for_each(|it| expected[it.start()] = digit);
    }
    assert!(outcome.is_ok() && kinds.eq(text.char_indices().map(|it| expected[it.0])));
}

/// Each quote would be read to the end again, if the plan forgot that no closing one comes.
#[test]
fn going_back_reads_each_byte_a_bounded_number_of_times() {
    let sample =
        Sample::parser_of(r#"longest<t:r"<[^>]*>|\([^)]*\)" => @Text(t) | any => @Mark>*"#);
    let design = sample.parser(Wishes::default(), Limits::default()).unwrap();
    let states = &design.stages[0].plan().unwrap().states;
    let goes_back = |arm: &Arm| arm.event().is_some_and(|it| it.id == EventId::AGAIN);
    let edges =
        || states.iter().enumerate().flat_map(|(id, it)| it.all_arms().map(move |arm| (id, arm)));
    let components = Digraph::new(states.len(), edges().map(|it| (it.0, it.1.target))).components();
    let ways_back = Vec::from_iter(edges().filter(|it| goes_back(it.1)));
    assert!(ways_back.len() >= 4);
    assert!(ways_back.iter().all(|(id, arm)| components[*id] != components[arm.target]));
    let (output, outcome) = super::output_until_stopped(&design, b"<(".repeat(200_000).chunks(999));
    assert_eq!((outcome, output.len()), (Ok(()), 400_000));
}

#[test]
fn a_capture_with_several_rounds_is_no_part_of_the_input() {
    let sample = Sample::parser_of(r#"replace<all:rev<"c" one:r"[ab]"> => @Text(one)>"#);
    assert!(!tdfa::fields_are_parts(&sample.program, sample.main));
    check_all(&sample, &mut Rng::with_seed(35), (60, 12));
}

#[test]
fn a_span_may_end_at_a_blank_inside_a_trimmed_field() {
    let sample = Sample::parser_of(
        r#"(r"[a-z ]*[a-z]" => @Mark) ~r" +[a-z]*!" | (v:r"[a-z ]*?" r" *;" => @Text(v))"#,
    );
    let design = sample.parser(Wishes::default(), Limits::default()).unwrap();
    let plain = Design::of_plan(tdfa::build(&sample.automaton, &Limits::default()).unwrap());
    check(&sample, &design, &plain, &mut Rng::with_seed(33), b"one two three four!");
}

#[test]
fn the_compiler_and_the_runtime_have_the_same_marks() {
    let marks = [EventId::OPEN, EventId::BETWEEN, EventId::START, EventId::END, EventId::AGAIN];
    assert_eq!(
        marks.map(|it| it.0),
        [mark::OPEN, mark::BETWEEN, mark::START, mark::END, mark::AGAIN]
    );
}

//! Witnesses as messages for a programmer who has not read the paper.

use indexmap::IndexMap;

use super::Subject;
use super::blame::Blame;
use super::marked::{mark_of, quote, rows};
use crate::analysis::passes::{Head, Kind, Witness};
use crate::analysis::sequential::UndecidedChoice;
use crate::base::{Diagnostic, Letter, Severity, Span};

/// Only the first pairs of a long series are put into words and labels.
const PAIRS_TOLD: usize = 4;
/// How often the repeated part of an undecided choice is shown.
const TURNS: usize = 3;

impl Subject<'_> {
    fn blame(&self) -> Blame<'_> {
        Blame { program: self.program, expr: self.item.body }
    }

    /// Why the passes that the witness rules out are too few.
    pub(crate) fn explain_series(&self, witness: &Witness, head: Head) -> Diagnostic {
        let (name, pairs) = (&self.item.named.name, witness.pairs.len());
        let passes = match head {
            Head::Sweeping => "sweeps",
            Head::Rotating => "rotating passes",
        };
        let message = match witness.repeatable {
            Some(_) => format!("no fixed number of {passes} is enough for `{name}`"),
            None if pairs == 1 => format!("`{name}` is not one-way"),
            None => format!("`{name}` needs at least {} {passes}", pairs + 1),
        };
        let mark = |part: Option<usize>| part.map_or(' ', mark_of);
        let input = witness.input.iter().enumerate().map(|(at, &byte)| {
            (Letter::Byte(byte), mark(witness.loops.iter().position(|part| part.contains(&at))))
        });
        let output = witness.output.iter().zip(&witness.writers);
        let output = output.map(|(&letter, &writer)| (letter, mark(writer)));
        let note = Diagnostic::new(Severity::Note, message)
            .note(rows(self.program, "input", input))
            .note(rows(self.program, "output", output))
            .note("each marked part can repeat any number of times, and its output grows with it")
            .note(tell_order(witness, head));
        let repetition = witness.repeatable.clone().map(|stretch| {
            let stretch = quote(&witness.input[stretch]);
            format!("{stretch} can repeat as a whole, and each round needs {passes} of its own")
        });
        let labels = self.series_labels(witness);
        repetition.into_iter().fold(Diagnostic { labels, ..note }, Diagnostic::note)
    }

    fn series_labels(&self, witness: &Witness) -> Vec<(Span, String)> {
        let traced = self.blame().trace(&witness.input);
        let mut written: IndexMap<Span, Vec<(usize, usize)>> = IndexMap::new();
        for pair in witness.pairs.iter().take(PAIRS_TOLD) {
            let [Some(first), Some(second)] = pair.each_ref().map(|it| traced.get(it.sample))
            else {
                break;
            };
            for (span, anchor) in self.blame().orderers([first, second]).into_iter().zip(pair) {
                written.entry(span).or_default().push((anchor.offset, anchor.of_loop));
            }
        }
        let label = |(span, mut anchors): (Span, Vec<(usize, usize)>)| {
            anchors.dedup();
            let parts: Vec<String> = anchors.iter().map(|it| mark_of(it.1).to_string()).collect();
            (span, format!("writes part {}", parts.join(", then ")))
        };
        written.into_iter().map(label).collect()
    }

    /// Why a one-way function is not sequential.
    pub(super) fn explain_choice(&self, choice: &UndecidedChoice) -> Diagnostic {
        let message = format!("`{}` is one-way, but not sequential", self.item.named.name);
        let mut note = Diagnostic::new(Severity::Note, message);
        let repeated = choice.prefix.len()..choice.prefix.len() + TURNS * choice.pumped.len();
        let mark = |at: usize| if repeated.contains(&at) { '^' } else { ' ' };
        let inputs = [0, 1].map(|continuation| choice.input(TURNS, continuation));
        for input in &inputs {
            let run = self.automaton.find_run(input).expect("both continuations are accepted");
            let origins = run.output_with_origins().into_iter();
            let output = origins.map(|(letter, cell)| (letter, mark(cell.wrapping_sub(1))));
            let input = input.iter().enumerate().map(|(at, &byte)| (Letter::Byte(byte), mark(at)));
            let texts = [rows(self.program, "input", input), rows(self.program, "output", output)];
            note = note.note(texts.join("\n"));
        }
        let sequels = choice.continuations.each_ref().map(|rest| match rest.is_empty() {
            true => "the end of the input".to_owned(),
            false => quote(rest),
        });
        let traced = inputs.map(|input| self.blame().trace(&input));
        let alike = traced[0].iter().zip(&traced[1]).take_while(|it| it.0.letter == it.1.letter);
        let parting = alike.count();
        let writers = traced.map(|output| output.get(parting)?.route.last().copied());
        note.labels = match writers {
            [Some(first), Some(second)] if first == second => {
                vec![(first, "what this writes depends on input that can be far ahead".to_owned())]
            }
            _ => {
                let label = |side: usize| {
                    Some((writers[side]?, format!("written if {} follows", sequels[side])))
                };
                (0..2).filter_map(label).collect()
            }
        };
        let [first, second] = sequels;
        note.note(format!(
            "the marked {} can repeat any number of times, and its output has to wait until it\n\
             is known whether {first} or {second} follows",
            quote(&choice.pumped)
        ))
    }
}

/// The series in words.
fn tell_order(witness: &Witness, head: Head) -> String {
    let told = witness.pairs.iter().take(PAIRS_TOLD).enumerate().map(|(index, pair)| {
        let [first, second] = pair.each_ref().map(|anchor| mark_of(anchor.of_loop));
        match head.kind_of_pair(index) {
            Kind::Inversion => format!("back from {first} to {second}"),
            Kind::CoInversion => format!("forward from {first} to {second}"),
        }
    });
    let mut order = told.collect::<Vec<_>>().join(", then ");
    if witness.pairs.len() > PAIRS_TOLD {
        order += &format!(", and so on, {} times in all", witness.pairs.len());
    }
    let cost = match head {
        _ if witness.pairs.len() == 1 && witness.repeatable.is_none() => {
            "so a single pass has to hold one of them, however long it is"
        }
        Head::Sweeping => "and after the first sweep, which goes forward, each turn takes another",
        Head::Rotating => "and each step back takes another pass",
    };
    format!("the output goes {order},\n{cost}")
}

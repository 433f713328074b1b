//! The proof that each field's text is of its type, and the search for a number out of range.

use std::cell::OnceCell;

use indexmap::IndexMap;

use super::blame::Blame;
use super::marked::quote;
use super::{Answer, Inquiry};
use crate::analysis::cache::{Analyses, Effort};
use crate::analysis::fields::{self, Demand};
use crate::backend::engine::field_checks;
use crate::base::{Diagnostic, EventId, Exhausted, Letter};
use crate::frontend::hir::Program;
use crate::frontend::hir::event::{FieldType, Scalar, Written};
use crate::ir::lower;
use crate::runtime::tables::{FieldCheck, Value};

/// A place among the fields and a type, with the events that have it there.
type Watched = ((u16, FieldType), Vec<EventId>);

impl Inquiry<'_> {
    fn watched(&self) -> Vec<Watched> {
        let (program, mut watched) = (self.analyses.program, IndexMap::<_, Vec<_>>::new());
        for event in program.events_of(self.analyses.expr) {
            for (index, field) in (0..).zip(&program.events[event.index()].fields) {
                watched.entry((index, field.kind)).or_default().push(event);
            }
        }
        watched.into_iter().filter(|((_, kind), _)| kind.scalar != Scalar::Bytes).collect()
    }

    /// What is decoded is a part of all that the rule inside may be given, and that is far smaller.
    fn misfit(
        &mut self,
        watched: &[Watched],
        demand: Demand,
    ) -> Answer<Option<(Vec<u8>, Watched)>> {
        let (program, allowance, automaton) =
            (self.analyses.program, self.analyses.allowance, OnceCell::new());
        // The twin's fields have the same forms, but its inputs would mean nothing to a user.
        if let Some((twin, expr)) =
            program.twin_of(self.analyses.expr).filter(|_| !watched.is_empty())
            && let Ok(automaton) = lower::automaton(&twin.program, expr, &allowance.limits)
            && allowance.spend(Effort::Full, |budget| {
                watched.iter().all(|((index, kind), events)| {
                    fields::misfit(&automaton, (events, *index, *kind), demand, budget) == Ok(None)
                })
            })
        {
            return Ok(None);
        }
        let mut inside = program
            .inside_decoded(self.analyses.expr)
            .map(|it| Analyses::new(program, it, allowance, &automaton));
        let automaton = match &mut inside {
            _ if watched.is_empty() => return Ok(None),
            Some(analyses) => analyses.lower(Effort::Full).map_or(analyses.automaton(), |it| it)?,
            None => self.subject(Effort::Full)?.automaton,
        };
        let mut outcome = Ok(None);
        allowance.spend(Effort::Full, |budget| {
            for entry @ ((index, kind), events) in watched {
                match fields::misfit(automaton, (events, *index, *kind), demand, budget) {
                    Ok(None) => {}
                    Ok(Some(input)) => return Ok(Some((input, entry.clone()))),
                    Err(exhausted) => outcome = Err(exhausted),
                }
            }
            outcome
        })
    }

    /// Whether it is proved that every field has the form of its type. If not, that is checked at
    /// run time. An `Err` shows an input on which one has not.
    pub(crate) fn prove_fields(&mut self) -> Result<bool, Diagnostic> {
        let (input, ((index, kind), events)) = match self.misfit(&self.watched(), Demand::Form) {
            Ok(Some(found)) => found,
            other => return Ok(other.is_ok()),
        };
        let (program, index) = (self.analyses.program, usize::from(index));
        let traced = Blame { program, expr: self.item.body }.trace(&input);
        let places = traced
            .iter()
            .filter(|it| matches!(it.letter, Letter::Event(event) if !event.is_mark()));
        let letters: Vec<Letter> = traced.iter().map(|it| it.letter).collect();
        let written = Written::read(&letters).into_iter().filter_map(|it| match it {
            Written::Event(event, fields) => Some((event, fields)),
            Written::Text(_) => None,
        });
        let culprit = written.zip(places).find(|((event, fields), _)| {
            events.contains(event) && !fields::has_form(&fields[index], kind)
        });
        let event = &program.events[culprit.as_ref().map_or(events[0], |it| it.0.0).index()];
        let (name, field) = (&event.named.name, &event.fields[index].named);
        let error =
            Diagnostic::error(format!("`{}` of `{name}` is not always `{kind}`", field.name));
        let example = format!("on the input {}", quote(&input));
        let text = culprit.as_ref().map(|((_, fields), place)| (&fields[index], place.route[0]));
        let error = match text {
            Some((text, span)) => error.label(span, format!("{example}, it is {}", quote(text))),
            None => error.note(example),
        };
        let is_empty = text.is_some_and(|(text, _)| text.is_empty());
        let repair = match kind.scalar {
            Scalar::Str => {
                "match whole characters, with `char` or `(?u)`, or declare the field as `bytes`"
                    .to_owned()
            }
            scalar if is_empty => format!("declare it as `Option<{scalar}>` if it may be empty"),
            scalar => format!("its text must be {}", scalar.in_words()),
        };
        Err(error.label(field.span, "declared here").note(repair))
    }

    /// An input that is accepted but for a number that is out of range.
    pub(super) fn number_out_of_range(&mut self) -> Answer<Option<Vec<u8>>> {
        let (floats, integers): (Vec<_>, Vec<_>) = (self.watched().into_iter())
            .filter(|((_, kind), _)| kind.scalar != Scalar::Str)
            .partition(|((_, kind), _)| kind.scalar == Scalar::Float);
        if let Some((input, _)) = self.misfit(&integers, Demand::Range)? {
            return Ok(Some(input));
        }
        match self.misfit(&floats, Demand::Range)? {
            None => Ok(None),
            Some(_) => Err(Exhausted::Beyond(
                "a long number may be too large for `f64`",
                "allow at most 40 digits before its point, and 2 in its exponent",
            )),
        }
    }
}

/// Whether two outputs, each of its own program, look the same to their users: the numbers in fields
/// may be spelled differently. `None` is a rejection, and so is a field that is not of its type.
pub(crate) fn look_the_same(outputs: [(&Program, Option<&[Written]>); 2]) -> bool {
    let [left, right] = outputs.map(|(program, output)| {
        let parts = output?.iter().map(|part| match part {
            Written::Text(text) => Some((String::new(), vec![Value::Text(text)])),
            Written::Event(event, fields) => {
                let event = &program.events[event.index()];
                let values = field_checks(event).into_iter().zip(fields);
                let values = values.map(|((form, is_optional, _), text)| {
                    FieldCheck(form, is_optional, "").value_of(text).ok()
                });
                Some((event.signature(), values.collect::<Option<_>>()?))
            }
        });
        parts.collect::<Option<Vec<_>>>()
    });
    left == right
}

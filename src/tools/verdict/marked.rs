//! Texts with the parts that can repeat marked under them.

use crate::base::{EventId, Letter};
use crate::frontend::hir::Program;
use crate::frontend::hir::machine::escape;
pub(crate) use crate::frontend::hir::machine::literal as quote;

/// The columns of text in a row.
const WIDTH: usize = 72;
/// A longer run of letters with one mark is shown by its ends.
const LONGEST_RUN: usize = 80;
const RUN_END: usize = 24;

/// The mark of the part with this index. Marks come round again after 61 parts.
pub(super) fn mark_of(part: usize) -> char {
    let marks = ('1'..='9').chain('A'..='Z').chain('a'..='z');
    marks.cycle().nth(part).unwrap_or_default()
}

/// Each letter as text. An event with two fields reads `<@Pair(>a<,>b<)>`.
fn shown(program: &Program, letters: Vec<(Letter, char)>) -> Vec<(String, char)> {
    let (mut cells, mut opening) = (Vec::<(String, char)>::new(), None);
    for (letter, mark) in letters {
        let text = match letter {
            Letter::Byte(byte) => escape(byte),
            Letter::Event(EventId::OPEN) => {
                opening = Some(cells.len());
                "<(>".to_owned()
            }
            Letter::Event(EventId::BETWEEN) => "<,>".to_owned(),
            Letter::Event(event) => match opening.take() {
                Some(index) => {
                    cells[index].0 = format!("<@{}(>", program.event_name(event));
                    "<)>".to_owned()
                }
                None => format!("<@{}>", program.event_name(event)),
            },
        };
        cells.push((text, mark));
    }
    cells
}

/// A quoted text after a title, with a mark or a space for each letter.
pub(super) fn rows(
    program: &Program,
    title: &str,
    letters: impl IntoIterator<Item = (Letter, char)>,
) -> String {
    let letters = shown(program, letters.into_iter().collect());
    let mut cells = vec![("\"".to_owned(), ' ')];
    for run in letters.chunk_by(|left, right| left.1 == right.1) {
        if run.len() > LONGEST_RUN {
            cells.extend(run[..RUN_END].iter().cloned());
            cells.push((format!("<{} more>", run.len() - 2 * RUN_END), run[0].1));
            cells.extend(run[run.len() - RUN_END..].iter().cloned());
        } else {
            cells.extend(run.iter().cloned());
        }
    }
    cells.push(("\"".to_owned(), ' '));

    let mut lines = Vec::new();
    let (mut text, mut marks) = (format!("{title:<8}"), " ".repeat(8));
    let indent = marks.clone();
    for (index, (cell, mark)) in cells.iter().enumerate() {
        text.push_str(cell);
        marks.extend(cell.chars().map(|_| mark));
        if index + 1 == cells.len() || marks.len() >= indent.len() + WIDTH {
            lines.push(std::mem::replace(&mut text, indent.clone()));
            let marks = std::mem::replace(&mut marks, indent.clone());
            lines.extend(Some(marks.trim_end().to_owned()).filter(|marks| !marks.is_empty()));
        }
    }
    lines.join("\n")
}

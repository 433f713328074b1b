//! What a picture of a run points out: a witness's loops and pairs, diagonals and blocks, or a
//! rejection.

use std::ops::Range;

use super::factors::Factor;
use super::svg::{Colour, INK};
use super::walk::Walk;
use super::{glyph, shortened};
use crate::analysis::passes::{Anchor, Head, Kind, Witness};
use crate::analysis::untwist::Block;
use crate::frontend::hir::Program;

pub(super) const RED: Colour = "#cf222e";
const BLUE: Colour = "#0b5cad";
const PURPLE: Colour = "#8250df";
const RED_TINT: Colour = "#fde2e1";
const BLUE_TINT: Colour = "#dbe8fc";
/// The tints of the loops, in turn.
const TINTS: [Colour; 4] = ["#ffe9b8", "#d3f0dc", BLUE_TINT, "#f3dff5"];

/// What is known of a run.
#[derive(Clone, Copy)]
pub(crate) enum Evidence<'a> {
    Nothing,
    Series(&'a Witness, Head),
    /// The function is one-way, and the run has these blocks.
    Blocks(&'a [Block]),
}

#[derive(Default)]
pub(super) struct Shading {
    pub(super) bands: Vec<Band>,
    /// Visits whose arrows have a colour. The first that has a visit counts.
    pub(super) strokes: Vec<(Range<usize>, Colour)>,
    /// For each letter of the output.
    pub(super) tints: Vec<Option<Colour>>,
    pub(super) badges: Vec<Badge>,
    pub(super) captions: Vec<(Colour, String)>,
}

/// A tint behind some cells, with a name below.
pub(super) struct Band {
    pub(super) cells: Range<usize>,
    pub(super) tint: Colour,
    pub(super) name: String,
}

/// A number that stands at a visit, and at a letter of the output.
pub(super) struct Badge {
    pub(super) number: usize,
    pub(super) colour: Colour,
    pub(super) visit: usize,
    pub(super) letter: usize,
}

impl Walk<'_> {
    pub(super) fn shading(&self, evidence: Evidence, program: &Program) -> Shading {
        match evidence {
            _ if !self.is_accepted => self.rejection(),
            Evidence::Nothing => Shading::default(),
            Evidence::Series(witness, head) => self.series(witness, head),
            Evidence::Blocks(blocks) => self.decomposition(blocks, program),
        }
    }

    fn rejection(&self) -> Shading {
        let cell = self.cell();
        let place = match cell {
            0 => "on `begin`".to_owned(),
            _ if cell > self.input.len() => "at the end of the input".to_owned(),
            _ => format!("at offset {}", cell - 1),
        };
        Shading {
            bands: vec![Band { cells: cell..cell + 1, tint: RED_TINT, name: "stops".to_owned() }],
            captions: vec![(RED, format!("The input is rejected. The run stops {place}."))],
            ..Shading::default()
        }
    }

    fn decomposition(&self, blocks: &[Block], program: &Program) -> Shading {
        let mut shading =
            Shading { tints: vec![Some(BLUE_TINT); self.output().count()], ..Shading::default() };
        for Factor { bytes, block } in self.factors(blocks) {
            let (cells, mut tint, mut name) =
                (bytes.start + 1..bytes.end + 1, BLUE_TINT, "diagonal".to_owned());
            if let Some(block) = block {
                let period = block.period.iter().map(|&letter| glyph(letter, program)).collect();
                (tint, name) = (RED_TINT, format!("block, period {}", shortened(period)));
                shading.tints[block.letters].fill(Some(tint));
                shading.strokes.push((block.visits, RED));
            }
            shading.bands.push(Band { cells, tint, name });
        }
        let captions = [
            (BLUE_TINT, BLUE, "In a diagonal, only a bounded amount is written out of order."),
            (RED_TINT, RED, "A block's output is periodic, so one pass can write it as it reads."),
        ];
        let shown =
            captions.into_iter().filter(|it| shading.bands.iter().any(|band| band.tint == it.0));
        shading.captions = shown.map(|(_, colour, text)| (colour, text.to_owned())).collect();
        shading
    }

    fn series(&self, witness: &Witness, head: Head) -> Shading {
        let writers: Vec<usize> = self.output().map(|(_, visit)| visit).collect();
        // A machine may write a letter a little away from where its automaton does.
        let visit = |anchor: &Anchor| {
            let (bytes, writer) = (&witness.loops[anchor.of_loop], writers[anchor.sample]);
            let inside = |&visit: &usize| bytes.contains(&self.visits[visit].cell.wrapping_sub(1));
            let visits = (0..self.visits.len()).filter(inside);
            visits.min_by_key(|visit| visit.abs_diff(writer)).unwrap_or(writer)
        };
        let band = |(index, bytes): (usize, &Range<usize>)| Band {
            cells: bytes.start + 1..bytes.end + 1,
            tint: tint(index),
            name: loop_name(index),
        };
        let mut shading = Shading {
            bands: witness.loops.iter().enumerate().map(band).collect(),
            tints: witness.writers.iter().map(|writer| writer.map(tint)).collect(),
            captions: vec![(INK, "Each loop can repeat any number of times.".to_owned())],
            ..Shading::default()
        };
        for (index, anchors) in witness.pairs.iter().enumerate() {
            let (colour, kind, joint, order) = match head.kind_of_pair(index) {
                Kind::Inversion => (RED, "Inversion", "but", "after"),
                Kind::CoInversion => (PURPLE, "Co-inversion", "and", "before"),
            };
            // The two ends of a pair are numbered in output order.
            let (visits, number) = (anchors.each_ref().map(visit), 2 * index + 1);
            shading.strokes.push((visits[0]..visits[1] + 1, colour));
            shading.badges.extend([0, 1].map(|end| Badge {
                number: number + end,
                colour,
                visit: visits[end],
                letter: anchors[end].sample,
            }));
            let [first, second] = anchors.each_ref().map(|anchor| loop_name(anchor.of_loop));
            let written = format!("{number} is written before {}", number + 1);
            let read = format!("loop {first} comes {order} loop {second}");
            shading.captions.push((colour, format!("{kind}: {written}, {joint} {read}.")));
        }
        shading.captions.extend(witness.repeatable.as_ref().map(|Range { start, end }| {
            let stretch = format!("The input from {start} to {end}");
            (INK, format!("{stretch} can repeat too, with all these pairs each time."))
        }));
        shading
    }
}

fn tint(of_loop: usize) -> Colour {
    TINTS[of_loop % TINTS.len()]
}

/// `A`, `B` and so on, and after `Z`, `A2`.
fn loop_name(index: usize) -> String {
    let letter = char::from(b'A' + (index % 26) as u8);
    if index < 26 { letter.to_string() } else { format!("{letter}{}", index / 26 + 1) }
}

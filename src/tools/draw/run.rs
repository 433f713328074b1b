//! A run as the paper draws it: the input goes across, and the run folds upward over it.
//!
//! A *location* is a crossing of the border between two cells, and stands one level above the last
//! crossing of that border. Border `i` is on the left of cell `i`. A visit to a cell is an arrow
//! between two locations, which passes through the cell or turns in it, with what it writes.

use super::shading::{Badge, Evidence, RED, Shading};
use super::svg::{
    self, Canvas, Colour, FAINT, INK, LINE_HEIGHT, MARGIN, PANEL, PAPER, Path, Point,
};
use super::walk::Walk;
use super::{glyph, shortened};
use crate::base::Letter;
use crate::frontend::hir::Program;

/// Room for the names of the rows.
const GUTTER: i32 = MARGIN + 64;
const LEVEL_HEIGHT: i32 = 46;
const BOX_HEIGHT: i32 = 28;
const TURN_WIDTH: i32 = 26;
const SLOPE_WIDTH: i32 = 24;
/// The straight end of an arrow.
const TIP: i32 = 8;
const BADGE_RADIUS: i32 = 9;

const WRITTEN: Colour = "#0b5cad";

#[derive(Clone, Copy)]
struct Location {
    border: usize,
    level: i32,
}

/// The widths of a cell's parts: for what stands at the levels of its left border, for changes of
/// level, and for turns at its right border.
#[derive(Clone, Copy, Default)]
struct Column {
    left: i32,
    slope: i32,
    right: i32,
}

struct Picture<'a> {
    walk: &'a Walk<'a>,
    program: &'a Program,
    shading: &'a Shading,
    canvas: Canvas,
    /// The location before each visit, and one after the last.
    locations: Vec<Location>,
    /// What each visit writes.
    labels: Vec<String>,
    columns: Vec<Column>,
    /// The position of each border, and half the width of the states on it.
    borders: Vec<(i32, i32)>,
    /// The position of level 0.
    ground: i32,
}

impl Walk<'_> {
    pub(crate) fn svg(&self, name: &str, program: &Program, evidence: Evidence) -> String {
        let shading = &self.shading(evidence, program);
        let mut picture = Picture::new(self, program, shading);
        let input = picture.ground + 44;
        picture.draw_input(input);
        picture.draw_run();
        let output = input + BOX_HEIGHT + if shading.bands.is_empty() { 16 } else { 40 };
        picture.draw_output(output);
        picture
            .draw_captions(output + BOX_HEIGHT + if shading.badges.is_empty() { 28 } else { 48 });
        picture.canvas.finish(&format!("A run of {name}"))
    }
}

impl<'a> Picture<'a> {
    fn new(walk: &'a Walk, program: &'a Program, shading: &'a Shading) -> Self {
        let spell =
            |output: &[Letter]| output.iter().map(|&letter| glyph(letter, program)).collect();
        let labels = walk.visits.iter().map(|visit| shortened(spell(&visit.output))).collect();
        let locations = locations(walk);
        let top = locations.iter().map(|location| location.level).max().unwrap_or(0);
        let ground = MARGIN + 26 + top * LEVEL_HEIGHT;
        let (canvas, columns, borders) = Default::default();
        let mut picture =
            Self { walk, program, shading, canvas, locations, labels, columns, borders, ground };
        picture.measure();
        picture
    }

    fn measure(&mut self) {
        let cells = self.walk.input.len() + 2;
        self.columns = vec![Column::default(); cells];
        self.borders = vec![(0, 3); cells + 1];
        for (index, visit) in self.walk.visits.iter().enumerate() {
            let (from, to) = (self.locations[index], self.locations[index + 1]);
            let (column, label) = (&mut self.columns[visit.cell], svg::width(&self.labels[index]));
            if from.border != to.border {
                column.left = column.left.max(label + 16).max(4 * BADGE_RADIUS + 2);
                if from.level != to.level {
                    column.slope = SLOPE_WIDTH;
                    column.right = column.right.max(TIP);
                }
            } else {
                let side =
                    if from.border == visit.cell { &mut column.left } else { &mut column.right };
                *side = (*side).max(TURN_WIDTH + label + 8);
            }
            let half = &mut self.borders[from.border].1;
            *half = (*half).max(half_width(visit.state.as_deref()));
        }
        let mut x = GUTTER;
        for cell in 0..cells {
            let (column, states) =
                (self.columns[cell], self.borders[cell].1 + self.borders[cell + 1].1);
            let needed = states + column.left + column.slope + column.right;
            let band = self.shading.bands.iter().find(|band| band.cells.contains(&cell));
            let named = band.map_or(0, |it| (svg::width(&it.name) + 16) / it.cells.len() as i32);
            let spare = ((svg::width(&self.cell_text(cell)) + 16).max(named) - needed).max(0);
            self.columns[cell].left += spare;
            self.borders[cell].0 = x;
            x += needed + spare;
        }
        self.borders[cells].0 = x;
    }

    fn cell_text(&self, cell: usize) -> String {
        match cell.checked_sub(1).map(|index| self.walk.input.get(index)) {
            None => "begin".to_owned(),
            Some(Some(&byte)) => glyph(Letter::Byte(byte), self.program),
            Some(None) => "end".to_owned(),
        }
    }

    fn draw_input(&mut self, top: i32) {
        let bottom = top + BOX_HEIGHT;
        for band in &self.shading.bands {
            let [left, right] = [band.cells.start, band.cells.end].map(|cell| self.borders[cell].0);
            self.canvas.rectangle([(left, MARGIN), (right, bottom + 24)], 0, [band.tint, PAPER]);
            self.canvas.centred((left.midpoint(right), bottom + 12), INK, &band.name);
        }
        self.canvas.text((MARGIN, top.midpoint(bottom)), FAINT, "input");
        for cell in 0..self.columns.len() {
            let (left, right) = (self.borders[cell].0, self.borders[cell + 1].0);
            let is_byte = (1..=self.walk.input.len()).contains(&cell);
            let (fill, ink) = if is_byte { ("none", INK) } else { (PANEL, FAINT) };
            self.canvas.rectangle([(left, top), (right, bottom)], 0, [fill, FAINT]);
            let text = self.cell_text(cell);
            self.canvas.centred((left.midpoint(right), top.midpoint(bottom)), ink, &text);
            if cell > 0 {
                self.canvas.centred((left, top - 11), FAINT, &(cell - 1).to_string());
            }
        }
    }

    fn draw_run(&mut self) {
        self.canvas.text((MARGIN, self.ground), FAINT, "run");
        // A rejected run does not leave its last cell.
        let whole = self.walk.visits.len() - usize::from(!self.walk.is_accepted);
        let mut middles = Vec::new();
        for index in 0..whole {
            let stroke = self.shading.strokes.iter().find(|stroke| stroke.0.contains(&index));
            middles.push(self.draw_visit(index, stroke.map_or(INK, |stroke| stroke.1)));
        }
        if !self.walk.is_accepted {
            self.draw_stop(whole);
        }
        for index in 0..=whole {
            let (x, y) = self.point(index);
            let Some(state) = self.state(index) else {
                self.canvas.dot((x, y), 3, INK);
                continue;
            };
            let half = half_width(Some(state));
            self.canvas.rectangle([(x - half, y - 11), (x + half, y + 11)], 11, [PANEL, INK]);
            self.canvas.centred((x, y), INK, &shortened(state.to_owned()));
        }
        self.draw_badges(|badge| {
            (middles[badge.visit].0, middles[badge.visit].1 + BADGE_RADIUS + 4)
        });
    }

    fn draw_stop(&mut self, index: usize) {
        let (cell, (x, y)) = (self.walk.visits[index].cell, self.point(index));
        let (side, far) =
            if self.locations[index].border == cell { (1, cell + 1) } else { (-1, cell) };
        let from = x + side * half_width(self.state(index));
        let centre = self.borders[far].0 - side * (self.borders[far].1 + BADGE_RADIUS + 3);
        self.canvas.arrow(Path::new((from, y)).line((centre - side * BADGE_RADIUS, y)), RED);
        self.canvas.dot((centre, y), BADGE_RADIUS, RED);
        self.canvas.centred((centre, y), PAPER, "×");
        self.draw_label(index, (from.midpoint(centre), y - 18));
    }

    fn draw_label(&mut self, visit: usize, place: Point) {
        if !self.labels[visit].is_empty() {
            self.canvas.centred(place, WRITTEN, &self.labels[visit]);
        }
    }

    fn state(&self, location: usize) -> Option<&'a str> {
        self.walk.visits.get(location)?.state.as_deref()
    }

    fn point(&self, location: usize) -> Point {
        let Location { border, level } = self.locations[location];
        (self.borders[border].0, self.ground - level * LEVEL_HEIGHT)
    }

    /// Draws a visit's arrow, and gives a point on it by its label.
    fn draw_visit(&mut self, index: usize, colour: Colour) -> Point {
        let cell = self.walk.visits[index].cell;
        let (column, (border, half)) = (self.columns[cell], self.borders[cell]);
        let inward = |location: usize| if self.locations[location].border == cell { 1 } else { -1 };
        let [from, to] = [index, index + 1].map(|location| {
            let (x, y) = self.point(location);
            (x + inward(location) * half_width(self.state(location)), y)
        });
        let (side, width) = (inward(index), svg::width(&self.labels[index]));
        if side == inward(index + 1) {
            let (x, half) = self.borders[self.locations[index].border];
            let [near, far] = [TIP, TURN_WIDTH].map(|reach| x + side * (half + reach));
            let out = Path::new(from).line((near, from.1));
            self.canvas.arrow(out.curve((far, from.1), (far, to.1), (near, to.1)).line(to), colour);
            self.draw_label(index, (far + side * width / 2, from.1.midpoint(to.1)));
            return (near, from.1);
        }
        let mut bend = [0, column.slope].map(|slope| border + half + column.left + slope);
        bend.rotate_left(usize::from(side < 0));
        let (mut path, between) = (Path::new(from), bend[0].midpoint(bend[1]));
        if from.1 != to.1 {
            path = path.line((bend[0], from.1));
            path = path.curve((between, from.1), (between, to.1), (bend[1], to.1));
        }
        self.canvas.arrow(path.line(to), colour);
        let room = column.left + if column.slope == 0 { column.right } else { 0 };
        let (x, y) = (border + half + room / 2, if side > 0 { from.1 } else { to.1 });
        self.draw_label(index, (x, y - 12));
        (x, y)
    }

    fn draw_output(&mut self, top: i32) {
        let (middle, bottom) = (top + BOX_HEIGHT / 2, top + BOX_HEIGHT);
        self.canvas.text((MARGIN, middle), FAINT, "output");
        let (mut left, mut centres) = (GUTTER, Vec::new());
        for (index, (letter, _)) in self.walk.output().enumerate() {
            let text = glyph(letter, self.program);
            let right = left + svg::width(&text) + 20;
            let fill = self.shading.tints.get(index).copied().flatten().unwrap_or("none");
            self.canvas.rectangle([(left, top), (right, bottom)], 0, [fill, FAINT]);
            centres.push(left.midpoint(right));
            self.canvas.centred((centres[index], middle), WRITTEN, &text);
            left = right;
        }
        self.draw_badges(|badge| (centres[badge.letter], bottom + BADGE_RADIUS + 4));
    }

    /// Badges at one place stand side by side.
    fn draw_badges(&mut self, place: impl Fn(&Badge) -> Point) {
        for together in self.shading.badges.chunk_by(|one, other| place(one) == place(other)) {
            for (index, badge) in (0..).zip(together) {
                let (x, y) = place(badge);
                let centre = (x + (2 * index + 1 - together.len() as i32) * BADGE_RADIUS, y);
                self.canvas.dot(centre, BADGE_RADIUS, badge.colour);
                self.canvas.centred((centre.0, y + 1), PAPER, &badge.number.to_string());
            }
        }
    }

    fn draw_captions(&mut self, top: i32) {
        for (index, (colour, line)) in (0..).zip(&self.shading.captions) {
            self.canvas.text((GUTTER, top + index * LINE_HEIGHT), colour, line);
        }
    }
}

fn locations(walk: &Walk) -> Vec<Location> {
    let mut crossings = vec![0; walk.input.len() + 3];
    let cells = || walk.visits.iter().map(|visit| visit.cell);
    let borders =
        cells().zip(std::iter::once(0).chain(cells())).map(|(cell, before)| cell.max(before));
    let cross = |border: usize| {
        crossings[border] += 1;
        Location { border, level: crossings[border] - 1 }
    };
    let mut locations: Vec<Location> = borders.map(cross).collect();
    // The last visit passes through its cell, above all that has crossed the far border.
    if let (Some(&last), Some(cell)) = (locations.last(), cells().next_back()) {
        let border = if last.border == cell { cell + 1 } else { cell };
        locations.push(Location { border, level: last.level.max(crossings[border]) });
    }
    locations
}

fn half_width(state: Option<&str>) -> i32 {
    state.map_or(3, |name| svg::width(&shortened(name.to_owned())) / 2 + 8)
}

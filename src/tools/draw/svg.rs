//! The few shapes that the pictures need. All text goes through [`escape`].

pub(super) type Point = (i32, i32);
pub(super) type Colour = &'static str;

pub(super) const INK: Colour = "#1f2933";
pub(super) const FAINT: Colour = "#7b8794";
pub(super) const PAPER: Colour = "#ffffff";
pub(super) const PANEL: Colour = "#f0f3f6";
pub(super) const MARGIN: i32 = 20;
pub(super) const LINE_HEIGHT: i32 = 18;

/// The font is monospaced, so the width of text is known without measuring it.
pub(super) fn width(text: &str) -> i32 {
    8 * text.chars().count() as i32
}

#[derive(Default)]
pub(super) struct Canvas {
    body: String,
    /// The far corner of all that is drawn.
    extent: Point,
}

/// A line whose straight and curved parts all start and end along an axis.
pub(super) struct Path {
    data: String,
    end: Point,
    heading: Point,
    extent: Point,
}

impl Path {
    pub(super) fn new(start: Point) -> Self {
        let data = format!("M{} {}", start.0, start.1);
        Self { data, end: start, heading: (1, 0), extent: start }
    }

    pub(super) fn line(self, end: Point) -> Self {
        let start = self.end;
        self.extend(format!("L{} {}", end.0, end.1), start, end)
    }

    pub(super) fn curve(self, (x1, y1): Point, (x2, y2): Point, (x, y): Point) -> Self {
        self.extend(format!("C{x1} {y1} {x2} {y2} {x} {y}"), (x2, y2), (x, y))
    }

    fn extend(mut self, part: String, from: Point, end: Point) -> Self {
        self.data += &part;
        if from != end {
            self.heading = ((end.0 - from.0).signum(), (end.1 - from.1).signum());
        }
        Self { end, extent: farther(self.extent, end), ..self }
    }
}

impl Canvas {
    /// Text that starts at this point, which is level with its middle.
    pub(super) fn text(&mut self, (x, y): Point, colour: Colour, text: &str) {
        let (baseline, shown) = (y + 4, escape(text));
        let element = format!(r#"<text x="{x}" y="{baseline}" fill="{colour}">{shown}</text>"#);
        self.add(element, (x + width(text), y + LINE_HEIGHT / 2));
    }

    pub(super) fn centred(&mut self, (x, y): Point, colour: Colour, text: &str) {
        self.text((x - width(text) / 2, y), colour, text);
    }

    /// A rectangle between two corners, with a fill and a border.
    pub(super) fn rectangle(&mut self, corners: [Point; 2], radius: i32, colours: [Colour; 2]) {
        let ([(x, y), far], [fill, stroke]) = (corners, colours);
        let place = format!(r#"x="{x}" y="{y}" width="{}" height="{}""#, far.0 - x, far.1 - y);
        let element = format!(r#"<rect {place} rx="{radius}" fill="{fill}" stroke="{stroke}"/>"#);
        self.add(element, far);
    }

    pub(super) fn dot(&mut self, (x, y): Point, radius: i32, fill: Colour) {
        let element = format!(r#"<circle cx="{x}" cy="{y}" r="{radius}" fill="{fill}"/>"#);
        self.add(element, (x + radius, y + radius));
    }

    pub(super) fn arrow(&mut self, path: Path, colour: Colour) {
        let Path { data, end: (x, y), heading: (dx, dy), extent } = path;
        let line =
            format!(r#"<path d="{data}" fill="none" stroke="{colour}" stroke-width="1.4"/>"#);
        self.add(line, extent);
        let barb = |side: i32| format!("L{} {}", x - 7 * dx + side * dy, y - 7 * dy + side * dx);
        let barbs = barb(3) + &barb(-3);
        let head = format!(r#"<path d="M{x} {y}{barbs}Z" fill="{colour}" stroke="{colour}"/>"#);
        self.add(head, extent);
    }

    pub(super) fn finish(self, title: &str) -> String {
        let (width, height) = (self.extent.0 + MARGIN, self.extent.1 + MARGIN);
        let size = format!(r#"width="{width}" height="{height}""#);
        let font =
            r#"font-family="'DejaVu Sans Mono', Menlo, Consolas, monospace" font-size="13.3""#;
        let (title, body) = (escape(title), self.body);
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="0 0 {width} {height}" {font} xml:space="preserve">
<title>{title}</title>
<rect {size} fill="{PAPER}"/>
{body}</svg>
"#
        )
    }

    fn add(&mut self, element: String, corner: Point) {
        self.body.extend([&element, "\n"]);
        self.extent = farther(self.extent, corner);
    }
}

fn farther(one: Point, other: Point) -> Point {
    (one.0.max(other.0), one.1.max(other.1))
}

/// Text as the content of an element. XML has no way to write most control characters.
fn escape(text: &str) -> String {
    let escaped = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    escaped.replace(char::is_control, "\u{FFFD}")
}

//! Random programs that use every construct of the language.

use fastrand::Rng;

use super::{pick, random_machine};

const ITEMS: &str = "event Mark;\nconst T = \"ab#c\";\nrule list<item, sep> = item (sep item)*;\n";

/// The source of a program that defines `main`. Nearly all are valid.
pub(crate) fn random_rules(rng: &mut Rng) -> String {
    random_main(Generator::new(rng, false))
}

/// The same, where templates have events with fields.
pub(super) fn random_parser(rng: &mut Rng) -> String {
    random_main(Generator::new(rng, true))
}

fn random_main(mut generator: Generator) -> String {
    let depth = generator.rng.u32(2..=4);
    let main = generator.whole(depth, true);
    format!("{}pub rule main = {main};\n", generator.items)
}

/// The same, where `main` is a pipe of several stages.
pub(super) fn random_pipe(rng: &mut Rng) -> String {
    let mut generator = Generator::new(rng, false);
    let count = generator.rng.usize(2..=5);
    let stages = (1..=count).map(|stage| {
        generator.function(Place { depth: 1, events: stage == count, captures: false })
    });
    let main = stages.collect::<Vec<_>>().join(" |> ");
    format!("{}pub rule main = {main};\n", generator.items)
}

struct Generator<'a> {
    rng: &'a mut Rng,
    items: String,
    names: usize,
    has_fields: bool,
    /// Whether a `commit` may stand here. It is in one program of five.
    commits: bool,
}

/// What is allowed where an expression stands.
#[derive(Clone, Copy)]
struct Place {
    depth: u32,
    events: bool,
    /// Whether there is a `=>` for captures to belong to.
    captures: bool,
}

/// An expression's text, the names that it captures, and whether it can match nothing.
#[derive(Default)]
struct Expr {
    text: String,
    captures: Vec<String>,
    nullable: bool,
}

impl Expr {
    fn wrap(self, before: &str, after: &str) -> Self {
        Self { text: format!("({before}{}{after})", self.text), ..self }
    }

    fn join(self, between: &str, other: Self, nullable: bool) -> Self {
        let text = format!("({}{between}{})", self.text, other.text);
        Self { text, captures: [self.captures, other.captures].concat(), nullable }
    }
}

impl<'r> Generator<'r> {
    fn new(rng: &'r mut Rng, has_fields: bool) -> Self {
        let items = format!("{ITEMS}{}", if has_fields { super::parsers::EVENTS } else { "" });
        Self { commits: rng.u8(..5) == 0, rng, items, names: 0, has_fields }
    }

    fn name(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    /// An expression for a whole input; most accept many.
    fn whole(&mut self, depth: u32, events: bool) -> String {
        let place = Place { depth, events, captures: false };
        match self.rng.u8(..8) {
            0 => format!("replace<{}>", self.solid(place).text),
            1 => format!("replace<{}>", self.uncommitted(|this| this.expr(place)).text),
            2 => format!("extract<{}>", self.uncommitted(|this| this.expr(place)).text),
            3 => format!("{}*", self.solid(place).text),
            4 => self.rewrite(place).text,
            5 => format!("({} any*)", self.expr(place).text),
            _ => self.expr(place).text,
        }
    }

    fn uncommitted(&mut self, make: impl FnOnce(&mut Self) -> Expr) -> Expr {
        let commits = std::mem::take(&mut self.commits);
        let expr = make(self);
        self.commits = commits;
        expr
    }

    /// An expression that cannot match nothing.
    fn solid(&mut self, place: Place) -> Expr {
        let expr = self.expr(place);
        if !expr.nullable {
            return expr;
        }
        let byte = Expr { text: self.one_byte().to_owned(), ..Expr::default() };
        if self.rng.bool() { expr.join(" ", byte, false) } else { byte.join(" ", expr, false) }
    }

    fn one_byte(&mut self) -> &'static str {
        pick(self.rng, &["\"a\"", "\"b\"", "\"#\"", "r\"[ab]\"", "r\"[^#]\"", "r\"[b-d]\"", "any"])
    }

    fn expr(&mut self, place: Place) -> Expr {
        let Some(depth) = place.depth.checked_sub(1) else { return self.leaf() };
        let place = Place { depth, ..place };
        match self.rng.u8(..27) {
            0 => self.leaf(),
            1..=4 => {
                let (left, right) = (self.operand(place), self.operand(place));
                let nullable = left.nullable && right.nullable;
                left.join(
                    if self.commits && self.rng.bool() { " commit " } else { " " },
                    right,
                    nullable,
                )
            }
            5..=7 => self.choice(place),
            8..=11 => self.repeat(place),
            12..=15 => self.rewrite(place),
            16 => self.operand(place).wrap("~", ""),
            17 | 24 => {
                let signs =
                    [("&", ""), ("!", ""), ("after<", ">"), ("!after<", ">"), ("until<", ">")];
                let (before, after) = pick(self.rng, &signs);
                let body = self.uncommitted(|this| this.expr(Place { captures: false, ..place }));
                Expr { nullable: true, ..body.wrap(before, after) }
            }
            18 => Expr { nullable: true, ..self.solid(place).wrap("rev<", ">") },
            19 | 20 => {
                let function = self.function(place);
                self.operand(Place { events: false, ..place }).wrap("", &format!(" |> {function}"))
            }
            21 => self.solid(place).wrap("list<", ", \"#\">"),
            25 | 26 => self.uncommitted(|this| this.choice(place)).wrap("longest<", ">"),
            _ => self.arithmetic(),
        }
    }

    fn choice(&mut self, place: Place) -> Expr {
        let (left, right) = (self.operand(place), self.operand(place));
        let nullable = left.nullable || right.nullable;
        left.join(" | ", right, nullable)
    }

    fn operand(&mut self, place: Place) -> Expr {
        match place.captures && self.rng.bool() {
            true => self.capture(place),
            false => self.expr(place),
        }
    }

    /// Now and then a name is used twice.
    fn capture(&mut self, place: Place) -> Expr {
        let mut expr = self.expr(Place { events: false, ..place });
        let shared = self.rng.u8(..4) == 0 && !expr.captures.iter().any(|name| name == "x");
        let name = if shared { "x".to_owned() } else { self.name("x") };
        expr.captures.push(name.clone());
        expr.wrap(&format!("{name}:"), "")
    }

    fn leaf(&mut self) -> Expr {
        if self.commits && self.rng.u8(..6) == 0 {
            return Expr { text: "commit".to_owned(), captures: Vec::new(), nullable: true };
        }
        let solid =
            [r#""ab""#, r#""aab""#, r#"r"a+""#, r#"r"a|ab""#, r#"r"\w+?""#, r#"b"\n""#, "char"];
        let stars =
            [r#""a"*"#, r#""ab"*"#, r#"r"[ab]*""#, r#"r"[^#]*""#, r#"r"(a*?b?)*""#, r#""""#];
        let looks = [
            "begin",
            "end",
            r#"r"\b""#,
            r#"r"\B""#,
            r#"r"(?m)^""#,
            r#"r"(?m)$""#,
            r#"r"(?mR)^|(?mR)$""#,
            r#"after<"a">"#,
            r##"!after<r"#[ab]*">"##,
        ];
        let (text, nullable) = match self.rng.u8(..16) {
            0..=7 => (self.one_byte(), false),
            8..=10 => (pick(self.rng, &solid), false),
            11..=14 => (pick(self.rng, &stars), true),
            _ => (pick(self.rng, &looks), true),
        };
        Expr { text: format!("({text})"), captures: Vec::new(), nullable }
    }

    fn repeat(&mut self, place: Place) -> Expr {
        let count = pick(
            self.rng,
            &["*", "*", "*?", "+", "+?", "{2,}", "?", "??", "{2}", "{1,2}", "{0,2}?"],
        );
        let unlimited = count.starts_with(['*', '+']) || count == "{2,}";
        let body = if unlimited { self.solid(place) } else { self.operand(place) };
        let nullable = body.nullable || count.starts_with(['*', '?']) || count.starts_with("{0");
        Expr { nullable, ..body.wrap("", count) }
    }

    fn rewrite(&mut self, place: Place) -> Expr {
        let inside = Place { captures: true, depth: place.depth.min(2), ..place };
        let mut body = self.operand(inside);
        if self.rng.bool() {
            let second = self.capture(Place { depth: inside.depth.min(1), ..inside });
            let nullable = body.nullable && second.nullable;
            body = body.join(" ", second, nullable);
        }
        let captures = std::mem::take(&mut body.captures);
        let template = self.template(&captures, place);
        body.wrap("", &format!(" => {template}"))
    }

    fn template(&mut self, captures: &[String], place: Place) -> String {
        let part = |_| match self.rng.u8(..12) {
            0 if place.events => "@Mark".to_owned(),
            2..=7 if place.events && self.has_fields => self.event(captures, place),
            1 if place.depth > 0 => {
                let place = Place { depth: place.depth - 1, events: false, ..place };
                format!("{}({})", self.function(place), self.template(captures, place))
            }
            4.. if !captures.is_empty() => captures[self.rng.usize(..captures.len())].clone(),
            _ => pick(self.rng, &["\"a\"", "\"b\"", "\"ab\"", "\"#\"", "\"\"", "T"]).to_owned(),
        };
        (0..2 + captures.len().min(1)).map(part).collect::<Vec<_>>().join(" ")
    }

    fn event(&mut self, captures: &[String], place: Place) -> String {
        let mut argument = || match self.rng.choice(captures).filter(|_| self.rng.u8(..4) > 0) {
            Some(capture) => capture.clone(),
            None => self.template(captures, Place { events: false, ..place }),
        };
        let (first, second) = (argument(), argument());
        match self.rng.u8(..8) {
            0 => format!("@Number(digits({first}))"),
            1..=3 => format!("@Pair({first}, {second})"),
            _ => format!("@Text({first})"),
        }
    }

    fn arithmetic(&mut self) -> Expr {
        let (first, second) = (self.one_byte(), self.one_byte());
        let template = pick(
            self.rng,
            &[
                "{ p ^ 3 } q",
                "{ T[q & 3] } { T[p % 4] }",
                "{ T[(p & 1) << 1 | q & 1] }",
                "q { b'a' + (q & 1 ^ p & 1) } p",
            ],
        );
        Expr { text: format!("(p:{first} q:{second} => {template})"), ..Expr::default() }
    }

    /// The name of a new rule or machine.
    fn function(&mut self, place: Place) -> String {
        let name = self.name("f");
        let body = match self.rng.u8(..10) {
            0 => {
                self.items += &random_machine(self.rng, &name);
                return name;
            }
            1 => "rev<any>".to_owned(),
            2 => "u:any* => u u".to_owned(),
            3 => "replace<\"a\" => \"b\" | \"bb\" => \"a\">".to_owned(),
            _ => self.whole(place.depth.min(1), place.events),
        };
        self.items += &format!("rule {name} = {body};\n");
        name
    }
}

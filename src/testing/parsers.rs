//! Programs whose events have fields, and what the evaluator says that their parsers give.

use std::ops::Range;

use fastrand::Rng;

use super::rules::random_parser;
use super::{Sample, limits_with};
use crate::base::{EventId, Letter, Limit, Limits};
use crate::frontend::eval;
use crate::frontend::hir::event::Written;

/// What every such program starts with. Only `Number` can be out of range.
pub(super) const EVENTS: &str = r#"event Text(text: bytes);
event Pair(left: bytes, right: Option<bytes>);
event Word(text: str);
event Number(value: Option<u8>);
rule digits = ("a" => "1" | "b" => "26" | any => "0")*;
"#;
const NUMBER: EventId = EventId(4);

/// Each reaches a part of a plan or its code that random programs seldom do.
const SHAPED: [&str; 27] = [
    r#"(k:r"[a-z-]+" ":" r" *" v:r"[^\r\n]*?" r"[ \t]*" "\r\n" => @Pair(k, v))* ~"\r\n""#,
    r#"longest<"if" => @Mark | "iffy" => @Mark @Mark | t:r"[a-z_][a-z0-9_]*" => @Word(t)
        | n:r"[0-9]+" => @Number(n) | t:r"[0-9]+\.[0-9]+|\.\.\.|[.<]|<<=" => @Text(t) | ~r"\s+">*"#,
    r#"(t:(~"'" (r"[^']" | ~"'" "'")* ~"'" | r"([^',][^,]*)?") "," => @Text(t))*"#,
    r#"(a:r"[a-z]{1,40}" " " b:r"[0-9a-f]{0,9}" r"x{7}" r"[A-Z]{8,20}" ";" => @Pair(b, a))*"#,
    r#"(~"'" t:(!r"['\\]" char | "\\n" => "\n" | ~"\\" r"['\\]")* "'" => @Word(t))*"#,
    r#"replace<"<" t:r"[a-z]+" ">" => "[" @Word(t) t "]">"#,
    r#"(t:(c:r"[a-z]" => { c - 32 } | r"[A-Z]")+ "\n" => @Word(t) @Text(t "!" t))*"#,
    r#"decoded<(t:r"[^\n]*" "\n" => @Text(t))*>"#,
    r#"replace<"\r\n" => "\n"> |> (t:r"[^\n#]*" "\n" => @Text(t))*"#,
    r#"((r"[a-z,]*" |> (t:r"[a-z]+" => @Word(t) | ~",")*) ("\n" => @Mark))*"#,
    r#"(x:(t:r"[a-z]" => @Word(t))* "!" => @Mark x)*"#,
    r#"(t:rev<r"[a-z]"> ";" => @Word(t))*"#,
    r#"("GET /" t:r"[!-~]*" " HTTP/1." n:r"[01]" "\r\n" => @Word(t) @Number(n))*"#,
    r#"(t:r"[!#-'*+.0-9A-Z^-z|~-]+" r"[^!#-'*+.0-9A-Z^-z|~-]" => @Word(t))*"#,
    r#"("" => @Mark) (n:r"[0-9]*" "," => @Number(n))* (t:any* => @Text(t))"#,
    r#"(a:r"a*" b:r"b*" c:r"c*" ("," => "") => @Pair(c b, a) @Pair(a, c))*"#,
    r#"(k:r"[a-z]*" "=" v:r"[a-z#]*" "\n" => v "," k ",")* |> (t:r"[a-z]*" "," => @Text(t))*"#,
    r#"(h:r"[a-z]*" "\n" => "<" h h ",") any* |> (t:r"[a-z<]*" "," => @Text(t))*"#,
    r#"~r"[ab]{2}" any* |> decoded<(t:r"[a-z]+" => @Text(t) | n:r"[0-9]+" "," => @Number(n))*>"#,
    r#"(t:(r"[^%;]" | "%" h:r"[0-9]" l:r"[0-9]" => { (h & 15) << 4 | l & 15 })* ";" => @Text(t))*"#,
    r#"(r"[^<!]" | "<" t:r"[^>]{0,150}" ">" => @Text(t) | ("!" => @Mark) r"[^\n]*\n")*"#,
    // These go back, the first from inside a comment that it has found on going back.
    r#"longest<t:r"'[^'\n]*'" => @Text(t) | ~("<" until<">>"> ">>") | t:r"[a-z]+" => @Word(t) | any => @Mark>*"#,
    r#"(t:r"\([^)]*\)" => @Text(t) | t:r"[a(]" => @Word(t) "." | "b" | ")")*"#,
    r#"(k:r"[a-z]" => @Word(k))* "!" | (t:r"[a-z]*" ";" => @Text(t))"#,
    // These read stand-ins.
    r#"longest<"λ" => @Mark @Mark | t:r"(?u)\p{Greek}[\p{Greek}\p{Nd}]*" => @Word(t) | any => @Mark>*"#,
    r#"(t:r"(?u)\p{Nd}+" => @Word(t) | r"(?u)[\p{Greek} ]" | t:r"(?u)'[^']*'" => @Pair(t, t))*"#,
    r#"longest<t:r"(?u)'[\p{Nd}a]*'" => @Word(t) | t:r"(?u)\p{Nd}" => @Text(t) | any => @Mark>*"#,
];

/// An event, the text of its fields, and its span.
pub(crate) type Parsed = (EventId, Vec<Vec<u8>>, Range<u64>);

impl Sample {
    /// A program that is valid and small, and may write an event with fields.
    pub(crate) fn random_parser(rng: &mut Rng) -> Self {
        let mut samples = std::iter::repeat_with(|| Self::first_useful(|| random_parser(rng)));
        samples.find(|it| it.program.writes_fields(it.main)).expect("there is no end to them")
    }

    pub(crate) fn shaped_parsers() -> Vec<Self> {
        let machine = r#"pub machine main {
            forth { begin => @Mark, right forth; c:"a" => @Text(c c), right forth; "b" => "b", left back; end => @Mark, accept; }
            back { any => right over; begin => right over; }
            over { any => @Number("7"), right forth; }
        }"#;
        let machine = Self::new(&format!("event Mark;\n{EVENTS}{machine}"));
        SHAPED.into_iter().map(Self::parser_of).chain([machine]).collect()
    }

    /// Under [`Self::limits_for_calls`], their plans leave the functions in their fields to be called.
    pub(crate) fn calling_parsers() -> [Self; 3] {
        [
            r#"("<" t:r"[^>]*" ">" => @Text(t) | t:r"[^<]+" => @Text(digits(t)))*"#,
            r#"(k:r"[a-c]*" "=" v:r"[a-c]*" "\n" => k @Pair(v, digits(digits(k) "a" v)) @Number(digits(v)) @Mark)*"#,
            r#"longest<t:r"'[^']*'" => @Pair(digits(t), digits(digits(t))) | t:r"[ab]+" => @Word(t) | any => @Mark>*"#,
        ]
        .map(Self::parser_of)
    }

    pub(crate) fn limits_for_calls() -> Limits {
        limits_with(&[(Limit::QuickSteps, 1)])
    }

    pub(crate) fn parser_of(rule: &str) -> Self {
        Self::new(&format!("event Mark;\n{EVENTS}pub rule main = {rule};"))
    }

    /// The events of an accepted input, up to a number that is out of range, and where that starts.
    pub(crate) fn parsed(&self, input: &[u8]) -> Option<(Vec<Parsed>, Option<u64>)> {
        let traced = eval::trace(&self.program, self.main, input)?;
        let spans = traced
            .iter()
            .filter(|it| matches!(it.letter, Letter::Event(event) if !event.is_mark()));
        let mut spans = spans.map(|it| it.matched.start as u64..it.matched.end as u64);
        let mut events = Vec::new();
        for written in Written::read(&Vec::from_iter(traced.iter().map(|it| it.letter))) {
            let Written::Event(event, fields) = written else { continue };
            let span = spans.next().expect("each event has a letter");
            let is_too_large = |text: &[u8]| {
                !text.is_empty() && String::from_utf8_lossy(text).parse::<u8>().is_err()
            };
            if event == NUMBER && is_too_large(&fields[0]) {
                return Some((events, Some(span.start)));
            }
            events.push((event, fields, span));
        }
        Some((events, None))
    }
}

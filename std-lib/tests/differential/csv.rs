//! `csv`.

use std::convert::Infallible;
use std::mem::take;
use std::sync::LazyLock;

use fastrand::Rng;
use regex::bytes::Regex;

use crate::generated::csv::records::{Event, Sink};
use crate::harness::{
    BOM, EVERY_ENGINE, WITHOUT_A_PLAN, compare, compare_on, damage, decoded, file_contents,
    perhaps_utf16, pick, regex, words,
};

type Row = Vec<Vec<u8>>;

#[derive(Debug, Default, PartialEq)]
struct Table {
    rows: Vec<Row>,
    row: Row,
    field: Vec<u8>,
}

impl Sink for Table {
    type Error = Infallible;

    fn bytes(&mut self, bytes: &[u8]) -> Result<(), Infallible> {
        self.field.extend(bytes);
        Ok(())
    }

    fn event(&mut self, event: Event) -> Result<(), Infallible> {
        match event {
            Event::Field => self.row.push(take(&mut self.field)),
            Event::Row => self.rows.push(take(&mut self.row)),
            Event::Cell { text } => self.row.push(text.into()),
        }
        Ok(())
    }
}

fn table(rng: &mut Rng, separator: &str) -> String {
    let mut text = String::new();
    for _ in 0..rng.usize(..10) {
        text += &match rng.u8(..4) {
            0 => String::new(),
            1 => format!("\"{}\"", words(rng, &["ab", ",", ";", "\"\"", "\n", "\r\n", "é", "\\"])),
            _ => words(rng, &["12", "word ", "5\"", "\t", "😀", "\\", "\x01"]),
        };
        text += pick(rng, &[separator, separator, separator, "\n", "\r\n", "\r", "\n\n"]);
    }
    text
}

fn saved(rng: &mut Rng) -> Vec<u8> {
    let text = pick(rng, &["", "", "\u{FEFF}"]).to_owned() + &table(rng, ",");
    let bytes = perhaps_utf16(rng, text);
    damage(rng, bytes)
}

const SEPARATORS: [u8; 4] = *b",;\t|";

/// The crate's reading. It guesses at an open quote and at text after a closing one, which the
/// library rejects.
fn read_with(separator: u8, text: &[u8]) -> Option<Vec<Row>> {
    static WELL_QUOTED: LazyLock<[Regex; 4]> = LazyLock::new(|| {
        SEPARATORS.map(char::from).map(|it| {
            let field = format!(r#"("([^"]|"")*"|[^"{it}\r\n][^{it}\r\n]*)?"#);
            regex(&format!(r"^{field}([{it}\r\n]{field})*$"))
        })
    });
    WELL_QUOTED[SEPARATORS.iter().position(|&it| it == separator)?].is_match(text).then(|| {
        let mut builder = csv::ReaderBuilder::new();
        // The crate would drop a second byte-order mark.
        let text = [BOM, text].concat();
        let reader =
            builder.has_headers(false).flexible(true).delimiter(separator).from_reader(&text[..]);
        reader.into_byte_records().map(|row| row.unwrap().iter().map(Vec::from).collect()).collect()
    })
}

fn read(input: &[u8]) -> Option<Vec<Row>> {
    read_with(b',', file_contents(&decoded(input))?)
}

/// A table whose first line shows its separator, and has others in ways that must not mislead.
fn in_any_dialect(rng: &mut Rng) -> Vec<u8> {
    let separator = char::from(pick(rng, &SEPARATORS)).to_string();
    let first = match rng.u8(..4) {
        0 => format!("sep={separator}"),
        1 if separator != "," => ["id", "3,50", "Lee, Ann"][..rng.usize(2..4)].join(&separator),
        _ => ["id", "\"a;b;c,d,e|f|g\th\"", "x"][..rng.usize(2..4)].join(&separator),
    };
    let rest = table(rng, &separator);
    let rest = String::from_utf8_lossy(&damage(rng, rest)).into_owned();
    let text =
        [pick(rng, &["", "\u{FEFF}", "\n"]), &first, pick(rng, &["\n", "\r\n"]), &rest].concat();
    perhaps_utf16(rng, text)
}

fn read_any_dialect(input: &[u8]) -> Option<Vec<Row>> {
    let text = decoded(input);
    match file_contents(&text)?.trim_ascii_start() {
        [b's', b'e', b'p', b'=', separator, rest @ ..] => read_with(*separator, rest),
        text => read_with(text[2], text),
    }
}

fn jsonl(rows: Vec<Row>) -> Option<Vec<u8>> {
    let line = |row: Row| {
        let fields: Result<Vec<_>, _> = row.into_iter().map(String::from_utf8).collect();
        Some(serde_json::to_string(&fields.ok()?).unwrap() + "\n")
    };
    rows.into_iter().map(line).collect::<Option<String>>().map(Vec::from)
}

fn tsv(rows: Vec<Row>) -> Vec<u8> {
    let escape = |field: &Vec<u8>| -> Vec<u8> {
        let letter = |&byte: &u8| match byte {
            b'\t' | b'\r' | b'\n' | b'\\' => byte.escape_ascii().collect(),
            _ => vec![byte],
        };
        field.iter().flat_map(letter).collect()
    };
    let line = |row: Row| [row.iter().map(escape).collect::<Row>().join(&b'\t'), b"\n".into()];
    rows.into_iter().flat_map(line).flatten().collect()
}

#[test]
fn records_are_those_of_the_csv_crate() {
    compare(item!(csv::records, Table), saved, |input| {
        Some(Table { rows: read(input)?, ..Table::default() })
    });
}

#[test]
fn fields_are_those_of_the_csv_crate() {
    use crate::generated::csv::fields;
    let pulled = |chunks: &[&[u8]]| {
        let mut table = Table::default();
        pull!(fields, chunks, |event| table.event(event).unwrap()).map(|()| table.rows)
    };
    compare(pulled, saved, read);
    compare(|chunks| Some(item!(csv::fields, Table)(chunks)?.rows), saved, read);
}

#[test]
fn to_jsonl_agrees_with_csv_and_serde_json() {
    compare_on(("csv::to_jsonl", EVERY_ENGINE), item!(csv::to_jsonl), saved, |it| jsonl(read(it)?));
}

#[test]
fn to_tsv_escapes_the_fields_of_the_csv_crate() {
    compare(item!(csv::to_tsv), saved, |input| read(input).map(tsv));
}

#[test]
fn the_auto_items_read_what_the_crate_does_when_it_is_told_the_separator() {
    compare(item!(csv::records_auto, Table), in_any_dialect, |input| {
        Some(Table { rows: read_any_dialect(input)?, ..Table::default() })
    });
    let (ours, theirs) = (item!(csv::to_jsonl_auto), |it: &[u8]| jsonl(read_any_dialect(it)?));
    compare_on(("csv::to_jsonl_auto", WITHOUT_A_PLAN), ours, in_any_dialect, theirs);
    let (ours, theirs) = (item!(csv::to_tsv_auto), |it: &[u8]| read_any_dialect(it).map(tsv));
    compare_on(("csv::to_tsv_auto", WITHOUT_A_PLAN), ours, in_any_dialect, theirs);
}

//! `csv`.

use std::convert::Infallible;
use std::mem::take;
use std::sync::LazyLock;

use fastrand::Rng;
use regex::bytes::Regex;

use crate::generated::csv::records::{Event, Sink};
use crate::harness::{compare, damage, file_contents, pick, regex, words};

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
        }
        Ok(())
    }
}

fn saved(rng: &mut Rng) -> Vec<u8> {
    let mut text = pick(rng, &["", "", "\u{FEFF}"]).to_owned();
    for _ in 0..rng.usize(..10) {
        text += &match rng.u8(..4) {
            0 => String::new(),
            1 => format!("\"{}\"", words(rng, &["ab", ",", "\"\"", "\n", "\r\n", "é", "\\"])),
            _ => words(rng, &["12", "word ", "5\"", "\t", "😀", "\\", "\x01"]),
        };
        text += pick(rng, &[",", ",", ",", "\n", "\r\n", "\r", "\n\n"]);
    }
    damage(rng, text)
}

/// The crate's reading. It guesses at an open quote and at text after a closing one, which the
/// library rejects.
fn read(input: &[u8]) -> Option<Vec<Row>> {
    static WELL_QUOTED: LazyLock<Regex> = LazyLock::new(|| {
        let field = r#"("([^"]|"")*"|[^",\r\n][^,\r\n]*)?"#;
        regex(&format!(r"^{field}([,\r\n]{field})*$"))
    });
    WELL_QUOTED.is_match(file_contents(input)?).then(|| {
        let reader = csv::ReaderBuilder::new().has_headers(false).flexible(true).from_reader(input);
        reader.into_byte_records().map(|row| row.unwrap().iter().map(Vec::from).collect()).collect()
    })
}

#[test]
fn records_are_those_of_the_csv_crate() {
    compare(item!(csv::records, Table), saved, |input| {
        Some(Table { rows: read(input)?, ..Table::default() })
    });
}

#[test]
fn to_jsonl_agrees_with_csv_and_serde_json() {
    compare(item!(csv::to_jsonl), saved, |input| {
        let line = |row: Row| {
            let fields: Result<Vec<_>, _> = row.into_iter().map(String::from_utf8).collect();
            Some(serde_json::to_string(&fields.ok()?).unwrap() + "\n")
        };
        read(input)?.into_iter().map(line).collect::<Option<String>>().map(Vec::from)
    });
}

#[test]
fn to_tsv_escapes_the_fields_of_the_csv_crate() {
    let escape = |field: &Vec<u8>| -> Vec<u8> {
        let letter = |&byte: &u8| match byte {
            b'\t' | b'\r' | b'\n' | b'\\' => byte.escape_ascii().collect(),
            _ => vec![byte],
        };
        field.iter().flat_map(letter).collect()
    };
    let line = |row: Row| [row.iter().map(escape).collect::<Row>().join(&b'\t'), b"\n".into()];
    compare(item!(csv::to_tsv), saved, |input| {
        Some(read(input)?.into_iter().flat_map(line).flatten().collect())
    });
}

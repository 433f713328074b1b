//! `csv`.

use std::convert::Infallible;
use std::mem::take;
use std::sync::LazyLock;

use csv::QuoteStyle;
use fastrand::Rng;
use regex::bytes::Regex;

use crate::generated::csv::records::{Event, Sink};
use crate::harness::{
    BOM, WITHOUT_A_PLAN, compare, compare_on, cut, damage, decoded, file_contents, perhaps_utf16,
    pick, regex, words,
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

/// Any rows at all, under a start that settles the separator.
fn saved(rng: &mut Rng) -> Vec<u8> {
    let separator = char::from(pick(rng, &SEPARATORS)).to_string();
    let first = match rng.u8(..3) {
        0 => format!("sep={separator}"),
        1 => vec![["id", "3,50", "Lee, Ann"].join(&separator); 3].join("\n"),
        _ => ["id", "\"a;b;c,d,e|f|g\th\"", "x"][..rng.usize(2..4)].join(&separator),
    };
    let rest = table(rng, &separator);
    let rest = String::from_utf8_lossy(&damage(rng, rest)).into_owned();
    let text =
        [pick(rng, &["", "\u{FEFF}", "\n"]), &first, pick(rng, &["\n", "\r\n"]), &rest].concat();
    perhaps_utf16(rng, text)
}

fn read(input: &[u8]) -> Option<Vec<Row>> {
    let text = decoded(input);
    match file_contents(&text)?.trim_ascii_start() {
        [b's', b'e', b'p', b'=', separator, rest @ ..] => read_with(*separator, rest),
        text => read_with(text[2], text),
    }
}

/// A table as the crate writes it, with a header, perhaps under titles, and the rows that it has.
fn report(rng: &mut Rng) -> (Vec<u8>, Vec<Row>) {
    const TITLES: [&str; 5] = ["Prices", "Prices, 2024", "# Source: us", "1,200 items", "\"Q1\""];
    const COLUMNS: [&[&str]; 6] = [
        &["tea", "Köln", ""],
        &["7", "1200", "0.5"],
        &["3,50", "-0,25"],
        &["Lee, Ann", "Kim"],
        &["a;b;c", "a;b", "a|b|c", "a,b"],
        &["one two", "one\ttwo", "one; two", "one\ntwo", "5\" nail"],
    ];
    let (separator, width) = (pick(rng, &SEPARATORS), pick(rng, &[2, 2, 3, 8]));
    let padding = pick(rng, &[0, width - 1]);
    let title = |rng: &mut Rng| [vec![pick(rng, &TITLES)], vec![""; padding]].concat();
    let mut rows: Vec<_> = (0..pick(rng, &[0, 0, 1, 2, 4])).map(|_| title(rng)).collect();
    rows.push((0..width).map(|_| pick(rng, &["id", "unit price", "name"])).collect());
    let columns: Vec<_> = (0..width).map(|_| pick(rng, &COLUMNS)).collect();
    for _ in 0..pick(rng, &[1, 2, 3, 20]) {
        rows.push(columns.iter().map(|column| pick(rng, column)).collect());
    }
    let mut builder = csv::WriterBuilder::new();
    let quotes = if rng.u8(..5) == 0 { QuoteStyle::Always } else { QuoteStyle::Necessary };
    builder.delimiter(separator).flexible(true).quote_style(quotes);
    let mut writer = builder.from_writer(Vec::new());
    rows.iter().for_each(|row| writer.write_record(row).unwrap());
    let rows = rows.into_iter().map(|row| row.into_iter().map(Vec::from).collect());
    (writer.into_inner().unwrap(), rows.collect())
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
    compare_on(("csv::to_jsonl", WITHOUT_A_PLAN), item!(csv::to_jsonl), saved, |it| {
        jsonl(read(it)?)
    });
}

#[test]
fn to_tsv_escapes_the_fields_of_the_csv_crate() {
    compare(item!(csv::to_tsv), saved, |input| read(input).map(tsv));
}

#[test]
fn a_table_with_a_header_is_read_as_it_was_written() {
    let rng = &mut Rng::with_seed(1);
    for _ in 0..5_000 {
        let (file, rows) = report(rng);
        let table = item!(csv::records, Table)(&cut(rng, &file));
        assert_eq!(table.map(|it| it.rows), Some(rows), "on \"{}\"", file.escape_ascii());
    }
}

#[test]
fn only_the_first_rows_are_held() {
    use crate::generated::csv::to_tsv::Transducer;
    let cases = [("a,b\n", 2), ("1,2\n", 2), ("a;3,5\n", 3), ("a, b\n", 11), ("a;b\nc\n", 4)];
    for (row, most) in cases.into_iter().chain([("a\n", 11), ("\"a\";b\n", 1)]) {
        let (mut transducer, mut output) = (Transducer::new(), Vec::new());
        transducer.feed(row.repeat(most).as_bytes(), &mut output).unwrap();
        assert!(!output.is_empty(), "{most} times {row:?} are held");
    }
}

#[test]
fn the_auto_names_are_the_same_items() {
    compare(item!(csv::records_auto, Table), saved, |it| item!(csv::records, Table)(&[it]));
    compare(item!(csv::to_jsonl_auto), saved, |it| jsonl(read(it)?));
    compare(item!(csv::to_tsv_auto), saved, |it| read(it).map(tsv));
}

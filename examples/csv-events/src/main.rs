//! Sums one column of the CSV on standard input, and holds no more than its first rows.
//!
//! `cargo run -p csv-events -- amount < examples/orders.csv`

use std::io::{self, BufRead};
use std::process::ExitCode;

untwistc_macros::transducer! {
    use std::csv;

    pub rule table = csv::records;
}

use table::{Event, Sink};

#[derive(Default)]
struct Total<'a> {
    heading: &'a str,
    /// The column under `heading`, once the first row has shown it.
    wanted: Option<usize>,
    row: usize,
    column: usize,
    /// A field may come in several pieces.
    field: Vec<u8>,
    sum: f64,
}

impl Total<'_> {
    fn end_field(&mut self) -> Result<(), String> {
        let field = String::from_utf8_lossy(&self.field);
        if self.row == 0 && field == self.heading {
            self.wanted = Some(self.column);
        } else if self.wanted == Some(self.column) {
            let fault = |_| format!("{field:?} in row {} is not a number", self.row + 1);
            self.sum += field.trim().parse::<f64>().map_err(fault)?;
        }
        self.field.clear();
        self.column += 1;
        Ok(())
    }

    fn end_row(&mut self) -> Result<(), String> {
        if self.wanted.is_none_or(|wanted| wanted >= self.column) {
            return Err(format!("row {} has no column {:?}", self.row + 1, self.heading));
        }
        (self.row, self.column) = (self.row + 1, 0);
        Ok(())
    }
}

impl Sink for Total<'_> {
    type Error = String;

    fn bytes(&mut self, bytes: &[u8]) -> Result<(), String> {
        self.field.extend_from_slice(bytes);
        Ok(())
    }

    fn event(&mut self, event: Event) -> Result<(), String> {
        match event {
            Event::Field => self.end_field(),
            Event::Row => self.end_row(),
        }
    }
}

fn sum(heading: &str, mut input: impl BufRead) -> Result<f64, Box<dyn std::error::Error>> {
    let (mut parser, mut total) = (table::Transducer::new(), Total { heading, ..Total::default() });
    while let chunk @ [_, ..] = input.fill_buf()? {
        parser.feed(chunk, &mut total)?;
        let length = chunk.len();
        input.consume(length);
    }
    parser.finish(&mut total)?;
    Ok(total.sum)
}

fn main() -> ExitCode {
    let heading = std::env::args().nth(1).ok_or("name the column to sum".into());
    match heading.and_then(|heading| sum(&heading, io::stdin().lock())) {
        Ok(sum) => println!("{sum}"),
        Err(error) => {
            eprintln!("error: {error}");
            return ExitCode::FAILURE;
        }
    }
    ExitCode::SUCCESS
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fields_may_be_quoted_and_cut_anywhere() {
        let input = io::BufReader::with_capacity(3, &include_bytes!("../../orders.csv")[..]);
        assert_eq!(sum("amount", input).unwrap(), 1262.75);
    }

    #[test]
    fn the_separator_is_found() {
        assert_eq!(sum("n", &b"item;n\ntea;1\nmilk;2\n"[..]).unwrap(), 3.0);
    }

    #[test]
    fn the_sink_stops_the_parser_with_its_own_error() {
        let error = |input: &str| sum("n", input.as_bytes()).unwrap_err().to_string();
        assert!(error("n\n1\nten\n").ends_with("\"ten\" in row 3 is not a number"));
        assert!(error("a,b\n").ends_with("row 1 has no column \"n\""));
    }

    #[test]
    fn malformed_input_is_rejected_at_its_offset() {
        let error = sum("n", &b"n\n\"1\"2\n"[..]).unwrap_err();
        assert_eq!(error.downcast_ref::<table::Error<String>>().unwrap().offset(), 5);
    }
}

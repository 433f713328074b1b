//! Turns lines of text into an HTML list, with code that `build.rs` generates.
//!
//! `cargo run -p build-script < examples/invoices.txt`

use std::io;

include!(concat!(env!("OUT_DIR"), "/report.rs"));

fn main() -> io::Result<()> {
    to_html::copy(io::stdin().lock(), io::stdout().lock())?;
    Ok(())
}

#[test]
fn lines_become_list_items() -> io::Result<()> {
    let mut html = Vec::new();
    to_html::copy(&b"Q&A on 1/5/2026\r\n\r\nlunch"[..], &mut html)?;
    assert_eq!(html, b"<ul>\n<li>Q&amp;A on 2026-01-05</li>\n<li>lunch</li>\n</ul>\n");
    Ok(())
}

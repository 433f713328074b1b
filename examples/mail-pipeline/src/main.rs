//! Converts a mail body, which is Windows-1252 text in base64, to UTF-16. The three stages stream
//! as one transducer, and an error has its offset in the first one's input.
//!
//! `echo Y2Fm6Q== | cargo run -p mail-pipeline | od -c`

use std::io;

untwistc_macros::transducer! {
    use std::base64;
    use std::utf8;

    #[require(sequential)]
    pub rule widen = base64::decode |> utf8::from_cp1252 |> utf8::to_utf16le;
}

fn main() -> io::Result<()> {
    widen::copy(io::stdin().lock(), io::stdout().lock())?;
    Ok(())
}

#[test]
fn each_character_comes_out_as_soon_as_its_bits_are_in() {
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    let (mut pipeline, mut output) = (widen::Transducer::new(), Vec::new());

    pipeline.feed(b"Y2Fm6S", &mut output).unwrap();
    assert_eq!(output, utf16("café"));
    assert_eq!(pipeline.held_bytes(), 0);

    pipeline.feed(b"\r\nAzgA==", &mut output).unwrap();
    pipeline.finish(&mut output).unwrap();
    assert_eq!(output, utf16("café 3€"));
}

#[test]
fn an_error_has_its_offset_in_the_base64() {
    assert_eq!(widen::transform(b"Y2Fm*").unwrap_err().offset(), 4);
}

//! What the generated API does when a sink panics, or a call comes at the wrong time.

use std::io::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};

use untwistc_macros::transducer;

transducer! {
    event Length(value: u8);

    pub rule doubled = (x:any => x x)*;
    pub rule gap = replace<r"a.{0,40}z" => "X">;

    #[reject(b"\x1F\x8B", "this is compressed")]
    pub rule text = replace<"a" => "b">;

    pub rule late = ((n:r"[0-9]" => @Length(n)) ~"hi" | ~"2ho" | "#" n:r"[0-9]" => @Length(n))*;
    pub rule peeking = ((n:r"[0-9]+" => @Length(n)) | ~" ")*;
    pub rule piped = replace<"ab" => "1"> |> (n:r"[0-9]" => @Length(n) | ~"a")*;
}

struct Panicking;

impl doubled::Sink for Panicking {
    type Error = io::Error;

    fn bytes(&mut self, _: &[u8]) -> io::Result<()> {
        panic!("on purpose");
    }
}

fn panics<T>(call: impl FnOnce() -> T) -> bool {
    catch_unwind(AssertUnwindSafe(call)).is_err()
}

#[test]
fn a_transducer_fails_for_good_once_its_sink_has_panicked() {
    macro_rules! check {
        ($item:ident, $prepare:expr) => {
            let (mut transducer, mut output) = ($item::Transducer::new(), Vec::new());
            $prepare(&mut transducer);
            assert!(panics(|| transducer.feed(b"one two", &mut Panicking)));
            let outcomes = [
                transducer.clone().finish(&mut output),
                transducer.feed(b"three", &mut output),
                transducer.finish(&mut output),
            ];
            let kinds = outcomes.map(|outcome| outcome.map_err(|error| error.kind()));
            assert_eq!((kinds, output), ([Err($item::ErrorKind::Sink); 3], Vec::new()));
        };
    }
    check!(doubled, |_| ());
    check!(gap, |_| ());
    // Here it panics on output that an earlier call had no room for.
    check!(doubled, |it: &mut doubled::Transducer| it.feed_into(b"abc", &mut [0]).unwrap());
}

#[test]
fn so_does_a_writer() {
    struct Once(bool);

    impl Write for Once {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            assert!(std::mem::replace(&mut self.0, true), "on purpose");
            Ok(bytes.len())
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    let mut writer = doubled::Writer::new(Once(false));
    assert!(panics(|| writer.write_all(b"a")));
    assert!(writer.write_all(b"b").is_err() && writer.finish().is_err());
}

#[test]
fn a_refusal_is_an_error_with_its_cause() {
    assert_eq!(text::transform(b"\x1Fa").unwrap(), b"\x1Fb");
    let error = text::transform(b"\x1F\x8Ba").unwrap_err();
    assert_eq!((error.kind(), error.offset()), (text::ErrorKind::Rejected, 0));
    assert_eq!(error.to_string(), "at offset 0: this is compressed");
}

#[test]
fn to_take_bytes_after_an_event_that_was_late_is_an_error() {
    macro_rules! after_taking {
        ($item:ident, $input:literal) => {{
            let (mut parser, mut input) = ($item::Parser::new(), &$input[..]);
            assert!(parser.next(&mut input).unwrap().is_some());
            let taken = parser.take(&mut input, 2);
            let _ = parser.next(&mut input);
            parser.finish().map(|_| taken).map_err(|error| error.kind())
        }};
    }
    assert_eq!(after_taking!(late, b"#2hi"), Ok(&b"hi"[..]));
    assert_eq!(after_taking!(late, b"2hi"), Err(late::ErrorKind::NotPrompt));
    // A byte that was only looked at is still in the input.
    assert_eq!(after_taking!(peeking, b"2 i "), Ok(&b" i"[..]));
    assert_eq!(after_taking!(piped, b"abhi"), Ok(&b"hi"[..]));
    assert_eq!(after_taking!(piped, b"a2hi"), Ok(&b"hi"[..]));
}

//! Parsers as their users see them: what they borrow, where they stop, and that they do not allocate.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use untwistc_macros::transducer;

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct Counting;

// Safety: the system's allocator does all the work.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn allocations(work: impl FnOnce()) -> usize {
    let before = ALLOCATIONS.get();
    work();
    ALLOCATIONS.get() - before
}

macro_rules! on_an_engine {
    ($module:ident, $($option:tt)*) => {
        mod $module {
            use super::*;

            transducer! {
                $($option)*
                event Header(
                    /// In any case.
                    name: str,
                    value: bytes,
                );
                event Bulk(length: u32);
                event Size(value: hex u8, scale: Option<f64>, change: i8);
                event Quoted(text: str);
                event End;

                rule header = name:r"[A-Za-z-]+" ":" r" *" value:r"[^\r\n]*" "\r\n" => @Header(name, value);
                rule bulk = ("$" n:r"[0-9]+" "\r\n" => @Bulk(n)) ("\r\n" => @End);
                rule size = "#" v:r"[0-9a-f]+" ("*" s:r"[0-9]\.[0-9]")? " " c:r"[+-]?[0-9]+" "\n" => @Size(v, s, c);

                pub rule frames = (header | bulk | size)*;
                pub rule strings = ("'" t:(r"[a-z]" | ~"\\" "'")* "'" => @Quoted(t))*;
            }
            use frames::{ErrorKind, Event, Parser};

            #[test]
            fn fields_are_typed_and_borrowed_and_the_rest_is_left() {
                let whole = b"Host: a\r\n$3\r\n\0\r\n\r\n#ff*0.5 -128\n#0 +1\n";
                let (mut parser, mut input) = (Parser::new(), &whole[..]);
                let Ok(Some((Event::Header { name, value }, span))) = parser.next(&mut input) else { panic!() };
                assert!(std::ptr::eq(name.as_bytes(), &whole[..4]) && std::ptr::eq(value, &whole[6..7]));
                assert_eq!((span, input), (0..9, &whole[9..]));
                assert_eq!(parser.next(&mut input), Ok(Some((Event::Bulk { length: 3 }, 9..13))));
                assert_eq!(parser.take(&mut input, 3), b"\0\r\n");
                assert_eq!(parser.next(&mut input), Ok(Some((Event::End, 16..18))));
                let rest = Vec::from_iter(frames::parse(input).map(|item| item.unwrap().0));
                let sizes = [(255, Some(0.5), -128), (0, None, 1)];
                assert_eq!(rest, sizes.map(|(value, scale, change)| Event::Size { value, scale, change }));

                let mut strings = strings::parse(br"'ab''c\'d'");
                assert_eq!(strings.next(), Some(Ok((Event::Quoted { text: "ab" }, 0..4))));
                assert_eq!(strings.next(), Some(Ok((Event::Quoted { text: "c'd" }, 4..10))));
                assert_eq!(strings.next(), None);
            }

            #[test]
            fn an_error_lasts_until_a_restart() {
                let (mut parser, mut input) = (Parser::new(), &b"a b\n#100 0\na:\r\n"[..]);
                let error = parser.next(&mut input).unwrap_err();
                assert_eq!((error.kind(), error.offset(), input[0]), (ErrorKind::Rejected, 1, b' '));
                assert_eq!((parser.next(&mut input).map(drop), parser.clone().finish().map(drop)), (Err(error.clone()), Err(error)));
                parser.take(&mut input, 3);
                parser.restart();
                let error = parser.next(&mut input).unwrap_err();
                assert_eq!(error.kind(), ErrorKind::BadField);
                assert_eq!(error.to_string(), "at offset 4: `value` of `Size` is not a number from 0 to 255");
                parser.restart();
                assert_eq!(parser.next(&mut input), Ok(Some((Event::Header { name: "a", value: b"" }, 11..15))));
                assert_eq!((parser.finish().map(drop), parser.next(&mut input).map(drop)), (Ok(()), Ok(())));
                assert_eq!(parser.next(&mut &b"a"[..]).unwrap_err().kind(), ErrorKind::Finished);
            }

            #[test]
            fn a_borrowed_field_counts_as_held() {
                let line = format!("a:{}\r\n", "b".repeat(200));
                let error = Parser::new().with_max_held(100).next(&mut line.as_bytes()).unwrap_err();
                assert_eq!((error.kind(), error.offset()), (ErrorKind::TooMuchHeld, 102));
            }

            #[test]
            fn nothing_is_allocated_once_the_buffers_are_warm() {
                fn is_plain<T: Default + Clone + std::fmt::Debug + Send + 'static>() -> T {
                    T::default()
                }
                let (mut frames, mut strings) = (None, None);
                assert_eq!(allocations(|| (frames, strings) = (Some(is_plain::<Parser>()), Some(strings::Parser::new()))), 0);
                let (mut frames, mut strings, mut count) = (frames.unwrap(), strings.unwrap(), 0);
                let mut round = || {
                    for step in 1..40 {
                        for mut input in b"Content-Type: text/plain\r\n$0\r\n\r\n#1*2.5 3\n".chunks(step) {
                            while frames.next(&mut input).unwrap().is_some() { count += 1 }
                        }
                        for mut input in br"'plain''with\'quotes\''".chunks(step) {
                            while strings.next(&mut input).unwrap().is_some() { count += 1 }
                        }
                    }
                };
                // The two halves of the lazy engine take turns, and each has states to make.
                (0..99).for_each(|_| round());
                assert_eq!((allocations(round), count), (0, 100 * 39 * 6));
            }
        }
    };
}

on_an_engine!(planned,);
on_an_engine!(safe, #![safe]);
on_an_engine!(lazy, #![no_std] #![engine = lazy]);

#[test]
fn a_whole_input_needs_no_buffer() {
    transducer! {
        pub rule requests = std::http::requests;
    }
    let head = b"GET / HTTP/1.1\r\nHost: a b \r\nContent-Length: 0\r\n\r\n";
    assert_eq!(allocations(|| assert_eq!(requests::parse(head).flatten().count(), 5)), 0);
}

#[test]
fn events_without_fields_keep_their_type_and_gain_a_parser() {
    transducer! {
        pub rule records = std::csv::records_with<",">;
    }
    struct Kept(Vec<records::Event>);
    let kept = Kept(records::parse(b"a,b\n").map(|item| item.unwrap().0).collect());
    let letters = kept.0.iter().map(|event| match event {
        records::Event::Field => 'f',
        records::Event::Row => 'r',
    });
    assert_eq!(String::from_iter(letters), "ffr");
}

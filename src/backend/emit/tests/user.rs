//! Compiled by the tests beside generated modules, as a user's own tests would be.

use std::io::{self, Write};

include!("generated.rs");

/// Fails once it has taken more than it has room for.
struct Small(usize);

impl digits::Sink for Small {
    type Error = &'static str;

    fn bytes(&mut self, bytes: &[u8]) -> Result<(), Self::Error> {
        self.0 = self.0.checked_sub(bytes.len()).ok_or("no room")?;
        Ok(())
    }
}

/// Would block on every other call.
struct Busy(Vec<u8>, bool);

impl Write for Busy {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.1 = !self.1;
        if self.1 { Err(io::ErrorKind::WouldBlock.into()) } else { self.0.write(&bytes[..1]) }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn a_transducer_has_the_promised_traits() {
    fn describe<T: Default + Clone + std::fmt::Debug + Send + Sync + 'static>() -> String {
        format!("{:?}", T::default())
    }
    assert_eq!(describe::<swap::Transducer>(), "Transducer { offset: 0, held_bytes: 0 }");
}

#[test]
fn a_rejection_is_returned_again_and_earlier_output_stays() {
    let (mut transducer, mut output) = (digits::Transducer::new(), Vec::new());
    let error = transducer.feed(b"12;x", &mut output).unwrap_err();
    assert_eq!(error.to_string(), "at offset 3: expected [0-9] or the end of the input, found 'x'");
    assert_eq!(transducer.feed(b"1;", &mut output), Err(error.clone()));
    assert_eq!(transducer.finish(&mut output), Err(error));
    assert_eq!(output, b"12;");
}

#[test]
fn a_sink_stops_the_transducer_with_its_own_error() {
    let (mut transducer, mut sink) = (digits::Transducer::new(), Small(4));
    transducer.feed(b"12;", &mut sink).unwrap();
    assert_eq!(transducer.feed(b"34;", &mut sink).unwrap_err().into_sink_error(), Some("no room"));
    assert_eq!(transducer.finish(&mut sink).unwrap_err().kind(), digits::ErrorKind::Sink);
}

#[test]
fn input_after_the_end_is_an_error() {
    let (mut transducer, mut output) = (digits::Transducer::new(), Vec::new());
    transducer.finish(&mut output).unwrap();
    assert_eq!(transducer.feed(b"1", &mut output).unwrap_err().kind(), digits::ErrorKind::Finished);
}

#[test]
fn the_limit_on_held_data_says_what_was_held() {
    let mut transducer = swap::Transducer::new().with_max_held(100);
    transducer.feed(&b"a,b\n".repeat(1_000), &mut Vec::new()).unwrap();
    let error = transducer.feed(&[b'a'; 1_000], &mut Vec::new()).unwrap_err();
    assert_eq!(error.kind(), swap::ErrorKind::TooMuchHeld);
    assert!(error.to_string().ends_with("holds a line"), "{error}");
}

#[test]
fn a_long_line_is_held_across_many_chunks() {
    let key = vec![b'k'; 10_000_000];
    let mut output = Vec::new();
    swap::copy(&[&key[..], b",v\n"].concat()[..], &mut output).unwrap();
    assert!(output == [b"v,", &key[..], b"\n"].concat());
}

#[test]
fn offsets_are_right_past_four_gibibytes() {
    let (mut transducer, block) = (blank::Transducer::new(), vec![0; 1 << 16]);
    (0..1 << 16).for_each(|_| transducer.feed(&block, &mut Vec::new()).unwrap());
    assert_eq!(transducer.feed(b"  x", &mut Vec::new()).unwrap_err().offset(), (1 << 32) + 2);
}

#[test]
fn a_writer_can_be_tried_again() {
    let mut writer = swap::Writer::new(Busy(Vec::new(), false));
    for line in [b"a,b\n", b"c,d\n"] {
        while writer.write(line).is_err() {}
    }
    while writer.try_finish().is_err() {}
    assert_eq!(writer.finish().unwrap().0, b"b,a\nd,c\n");
}

#[test]
fn a_writer_passes_on_the_other_writers_error() {
    let error = swap::copy(&b"a,b\n"[..], &mut [0_u8; 2][..]).unwrap_err();
    assert_eq!(error.kind(), io::ErrorKind::WriteZero);
}

#[test]
#[ignore = "it needs a limit on the address space"]
fn running_out_of_memory_is_an_error() {
    let (block, mut output) = (vec![b'1'; 1 << 20], Vec::new());
    let mut holding = swap::Transducer::new();
    let error = (0..1_000).find_map(|_| holding.feed(&block, &mut output).err()).unwrap();
    assert_eq!((error.kind(), output.len()), (swap::ErrorKind::OutOfMemory, 0));
    assert_eq!(holding.finish(&mut output), Err(error));
    drop(holding);

    let error = swap::copy(io::repeat(b'a'), io::sink()).unwrap_err();
    assert_eq!(error.kind(), io::ErrorKind::OutOfMemory);

    let mut copying = digits::Transducer::new();
    let error = (0..1_000).find_map(|_| copying.feed(&block, &mut output).err()).unwrap();
    assert_eq!(error.kind(), swap::ErrorKind::OutOfMemory);
}

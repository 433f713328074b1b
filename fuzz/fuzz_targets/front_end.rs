#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| untwistc::fuzzing::front_end(data));

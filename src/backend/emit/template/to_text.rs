//! The public items of a module whose output is proved to be UTF-8 for every input.

/// As [`transform`], with text as the result.
#[inline]
pub fn transform_to_string(input: &[u8]) -> Result<String, Error> {
    transform(input).map(proved_text)
}

/// As [`append`], with text as the result.
#[inline]
pub fn append_to_string(input: &[u8], output: &mut String) -> Result<(), Error> {
    append_proved_text(output, |bytes| append(input, bytes))
}

//! The public items of a module whose output is proved to be UTF-8 if its input is.

/// As [`transform_cow`], for text.
#[inline]
pub fn transform_str(input: &str) -> Result<Borrowing<'_, str>, Error> {
    Ok(match transform_cow(input.as_bytes())? {
        Borrowing::Borrowed(_) => input.into(),
        Borrowing::Owned(output) => proved_text(output).into(),
    })
}

/// As [`append`], for text.
#[inline]
pub fn append_str(input: &str, output: &mut String) -> Result<(), Error> {
    append_proved_text(output, |bytes| append(input.as_bytes(), bytes))
}

//! The public items for an input that is all in memory. The emitter adds `at_once`.

/// Transforms a whole input at once. Events are left out.
#[inline]
pub fn transform(input: &[u8]) -> Result<Vec<u8>, Error> {
    let mut room = [0; SHORT_ROOM];
    if let Some(length) = at_once(input, Room::Stack(&mut room)) {
        return Ok(room[..length].to_vec());
    }
    let mut output = Vec::new();
    // The output may be shorter, so it is no error yet if there is no room for this much.
    _ = output.try_reserve_exact(input.len());
    stream_whole(input, &mut output).map(|()| output)
}

/// As [`transform`], but it borrows the input if that is also the output.
#[inline]
pub fn transform_cow(input: &[u8]) -> Result<Borrowing<'_, [u8]>, Error> {
    let mut room = [0; SHORT_ROOM];
    if let Some(length) = at_once(input, Room::Stack(&mut room)) {
        let output = &room[..length];
        return Ok(if output == input { input.into() } else { output.to_vec().into() });
    }
    stream_compared(input)
}

/// Transforms a whole input, and adds the result to `output`. After an error, `output` has what it
/// had before. Events are left out.
#[inline]
pub fn append(input: &[u8], output: &mut Vec<u8>) -> Result<(), Error> {
    let start = output.len();
    match at_once(input, Room::After(output)) {
        Some(_) => Ok(()),
        None => stream_whole(input, output).inspect_err(|_| output.truncate(start)),
    }
}

#[inline(never)]
fn stream_whole(input: &[u8], output: &mut Vec<u8>) -> Result<(), Error> {
    let mut transducer = Transducer::new();
    [Some(input), None]
        .into_iter()
        .try_for_each(|part| transducer.push(part, |token| deliver(output, token)))
}

#[inline(never)]
fn stream_compared(input: &[u8]) -> Result<Borrowing<'_, [u8]>, Error> {
    let (mut transducer, mut output) = (Transducer::new(), Compared::new(input));
    for part in [Some(input), None] {
        transducer.push(part, |token| output.take(token))?;
    }
    Ok(output.into_bytes())
}

//! The values of fields. If the text is `PROVED` to have the right form, that is not checked again.

/// What the text of a field has to be.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Form {
    Any,
    Utf8,
    /// The radix, and the least and the greatest value.
    Integer(u32, i128, i128),
    Float,
}

/// The form of a field, whether it may be empty in any case, and what to say if it is not so.
#[derive(Clone, Copy)]
pub(crate) struct FieldCheck<'a>(pub(crate) Form, pub(crate) bool, pub(crate) &'a str);

/// A function whose result is a field. The plan yields its argument, in an event of its own.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FieldCall {
    pub(crate) yielded: u32,
    pub(crate) event: u32,
    pub(crate) field: usize,
    pub(crate) function: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Value<'t> {
    Absent,
    Text(&'t [u8]),
    Integer(i128),
    Float(f64),
}

impl<'a> FieldCheck<'a> {
    pub(crate) fn value_of<'t>(self, text: &'t [u8]) -> Result<Value<'t>, &'a str> {
        let value = match self {
            Self(_, true, _) if text.is_empty() => Some(Value::Absent),
            Self(Form::Any, ..) => Some(Value::Text(text)),
            Self(Form::Utf8, ..) => as_text::<false>(text).map(|_| Value::Text(text)),
            Self(Form::Float, ..) => as_float::<false>(text).map(Value::Float),
            Self(Form::Integer(radix, least, most), ..) => {
                let value = match least {
                    0 => as_unsigned::<false, i128>(text, radix),
                    _ => as_signed::<false, i128>(text, radix),
                };
                value.filter(|value| (least..=most).contains(value)).map(Value::Integer)
            }
        };
        value.ok_or(self.2)
    }
}

#[inline(always)]
pub(crate) fn as_text<const PROVED: bool>(text: &[u8]) -> Option<&str> {
    #[cfg(not(untwist_safe))]
    #[allow(unsafe_code)]
    if PROVED {
        debug_assert!(core::str::from_utf8(text).is_ok());
        // Safety: the compiler has proved that the machine writes only UTF-8 into this field.
        return Some(unsafe { core::str::from_utf8_unchecked(text) });
    }
    core::str::from_utf8(text).ok()
}

#[inline(always)]
pub(crate) fn as_unsigned<const PROVED: bool, T: TryFrom<u64>>(
    text: &[u8],
    radix: u32,
) -> Option<T> {
    // This many digits cannot overflow.
    let (first, rest) = text.split_at(text.len().min(if radix == 10 { 19 } else { 16 }));
    let digit = |byte: u8| match PROVED && radix == 10 {
        true => Some(u64::from(byte & 15)),
        false => char::from(byte).to_digit(radix).map(u64::from),
    };
    let mut value = (!text.is_empty()).then_some(0_u64)?;
    for &byte in first {
        value = value * u64::from(radix) + digit(byte)?;
    }
    for &byte in rest {
        value = value.checked_mul(radix.into())?.checked_add(digit(byte)?)?;
    }
    value.try_into().ok()
}

#[inline(always)]
pub(crate) fn as_signed<const PROVED: bool, T: TryFrom<i128>>(
    text: &[u8],
    radix: u32,
) -> Option<T> {
    let value = match text {
        [b'-', digits @ ..] => -as_unsigned::<PROVED, i128>(digits, radix)?,
        [b'+', digits @ ..] | digits => as_unsigned::<PROVED, i128>(digits, radix)?,
    };
    value.try_into().ok()
}

/// Rust also reads `inf` and `NaN`, and gives infinity for what is too large.
#[inline]
pub(crate) fn as_float<const PROVED: bool>(text: &[u8]) -> Option<f64> {
    as_text::<PROVED>(text)?.parse().ok().filter(|value: &f64| value.is_finite())
}

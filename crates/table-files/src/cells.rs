//! What a cell's text means.

pub(crate) fn is_missing(cell: &[u8]) -> bool {
    matches!(cell, b"" | b"NA" | b"NaN" | b"nan" | b"#N/A" | b".")
}

/// The number that the whole cell spells, NaN if it is missing, `None` if it is other text.
pub(crate) fn number(cell: &[u8]) -> Option<f64> {
    if is_missing(cell) {
        return Some(f64::NAN);
    }
    leading_number(cell).filter(|&(_, length)| length == cell.len()).map(|(value, _)| value)
}

/// The number at the start of `bytes`, and its length.
#[inline(always)]
pub(crate) fn leading_number(bytes: &[u8]) -> Option<(f64, usize)> {
    const EXACT_INTEGERS: f64 = (1_u64 << 53) as f64;
    let (value, length) = fast_float2::parse_partial::<f64, _>(bytes).ok()?;
    // Long identifiers stay text, since as numbers two of them could become one.
    let is_identifier = || bytes[..length].iter().all(u8::is_ascii_digit);
    (value < EXACT_INTEGERS || !(value.is_nan() || is_identifier())).then_some((value, length))
}

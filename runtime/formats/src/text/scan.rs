//! Byte-level scanning that the formats share.

/// Whether a byte ends a line. CRLF is read as a line end followed by an empty line.
#[inline]
pub(crate) fn is_break(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

/// The integer whose digits start at `at`, and where they end, if there are 1 to 16 and no needless zero leads.
///
/// This is the fast path for ids. `None` decides nothing: it is also the answer near the end of `bytes`.
#[inline(always)]
pub(crate) fn plain_integer(bytes: &[u8], at: usize) -> Option<(i64, usize)> {
    let ([first, second], _) = bytes.get(at..at + 16)?.as_chunks::<8>() else { return None };
    let first = u64::from_le_bytes(*first);
    let (mut value, mut digits) = leading_digits(first);
    if digits == 8 {
        let (rest, more) = leading_digits(u64::from_le_bytes(*second));
        (value, digits) = (value * 10_u64.pow(more as u32) + rest, 8 + more);
    }
    (digits == 1 || digits > 1 && first as u8 != b'0').then_some((value as i64, at + digits))
}

/// The value and number of the digits that `bytes`, lowest first, start with. It works on all eight at once, because a loop would
/// mispredict its exit whenever ids differ in length.
#[inline(always)]
fn leading_digits(bytes: u64) -> (u64, usize) {
    const EACH: u64 = u64::from_le_bytes([1; 8]);
    let values = bytes ^ (EACH * u64::from(b'0'));
    let above_nine = (values.wrapping_add(EACH * (0x80 - 10)) | values) & (EACH * 0x80);
    let digits = above_nine.trailing_zeros() / 8;
    // The shift drops what follows the digits and pads them with leading zeros. Neighbours then merge pairwise.
    let ones = values.unbounded_shl(64 - 8 * digits);
    let hundreds = (ones * 10 + (ones >> 8)) & 0x00ff_00ff_00ff_00ff;
    let myriads = (hundreds * 100 + (hundreds >> 16)) & 0x0000_ffff_0000_ffff;
    ((myriads & 0xffff_ffff) * 10_000 + (myriads >> 32), digits as usize)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_of_every_length_stop_at_every_other_byte() {
        for digits in ["9999999999999999", "1020304050607080"] {
            for length in 1..=digits.len() {
                for stop in (0..=u8::MAX).filter(|byte| !byte.is_ascii_digit()) {
                    let bytes = [b"x", &digits.as_bytes()[..length], &[stop], &[b'7'; 16]].concat();
                    assert_eq!(plain_integer(&bytes, 1), Some((digits[..length].parse().unwrap(), 1 + length)));
                }
            }
        }
    }

    #[test]
    fn other_spellings_are_left_to_the_slow_path() {
        let read = |text: &str| plain_integer(format!("{text:20}").as_bytes(), 0);
        assert_eq!(read("0"), Some((0, 1)));
        assert_eq!([read("007"), read("-1"), read("+1"), read("")], [None; 4]);
    }
}

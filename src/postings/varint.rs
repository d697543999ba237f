//! LEB128: seven bits a byte, lowest first, with the top bit set on all bytes but the last.

pub(crate) fn write(mut value: u64, out: &mut Vec<u8>) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

/// Reads one at `at` and moves past it, unless it is cut short or does not fit a `T`.
#[inline]
pub(crate) fn read<T: TryFrom<u64>>(bytes: &[u8], at: &mut usize) -> Option<T> {
    let mut value = 0;
    for shift in (0..63).step_by(7) {
        let byte = *bytes.get(*at)?;
        *at += 1;
        value |= u64::from(byte & 0x7F) << shift;
        if byte < 0x80 {
            return T::try_from(value).ok();
        }
    }
    None
}

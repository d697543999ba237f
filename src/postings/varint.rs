//! LEB128: seven bits a byte, lowest first, with the top bit set on all bytes but the last.

pub(crate) fn write(value: u64, out: &mut Vec<u8>) {
    bytes(value).for_each(|byte| out.push(byte));
}

#[inline(always)]
pub(super) fn bytes(value: u64) -> impl Iterator<Item = u8> {
    std::iter::successors(Some(value), |&rest| (rest >= 0x80).then_some(rest >> 7))
        .map(|rest| rest as u8 | u8::from(rest >= 0x80) << 7)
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

//! The sizes of the lists written so far, which become the offset table.

/// About a byte for each list, since most terms are rare and their lists short.
#[derive(Default)]
pub(super) struct ListSizes {
    /// Each list's size, or `u8::MAX` if that is the next one in `large`.
    small: Vec<u8>,
    large: Vec<u64>,
}

impl ListSizes {
    pub fn push(&mut self, size: usize) {
        let small = u8::try_from(size).unwrap_or(u8::MAX);
        self.small.push(small);
        if small == u8::MAX {
            self.large.push(size as u64);
        }
    }

    pub fn len(&self) -> usize {
        self.small.len()
    }

    /// Where each list starts, and where the last ends, if the first starts at `first`.
    pub fn into_offsets(self, first: u64) -> impl Iterator<Item = u64> {
        let mut large = self.large.into_iter();
        let ends = self.small.into_iter().scan(first, move |end, small| {
            *end += if small == u8::MAX { large.next()? } else { small.into() };
            Some(*end)
        });
        [first].into_iter().chain(ends)
    }
}

//! Counting a phrase's occurrences in one doc, from its terms' positions.

/// The limit on the table of positions. A word with a higher position is matched by merging instead.
const MAX_MARKS: usize = 1 << 16;

/// The positions of a phrase's rarest word at which the phrase may still occur.
#[derive(Clone, Default)]
pub(super) struct Starts {
    starts: Vec<u32>,
    /// Whether a start is repeated, as with stacked tokens. Each copy then needs its own occurrence.
    has_repeats: bool,
    /// The rising positions of the word under test.
    pub word: Vec<u32>,
    /// A flag for each position. All are clear between calls.
    marks: Vec<bool>,
}

impl Starts {
    pub(super) fn len(&self) -> usize {
        self.starts.len()
    }

    /// Starts afresh, with the positions of `word`.
    pub(super) fn begin(&mut self) {
        self.starts.clone_from(&self.word);
        let pairs = self.word.iter().zip(self.word.get(1..).unwrap_or_default());
        self.has_repeats = pairs.fold(false, |found, (a, b)| found | (a == b));
    }

    /// Keeps the starts that have `word` at each of these distances after them, and counts them.
    pub(super) fn keep_followed(&mut self, distances: &[i64]) -> usize {
        let last = self.word.last().map_or(0, |&last| last as usize);
        if self.has_repeats || last >= MAX_MARKS || distances.is_empty() {
            distances.iter().for_each(|&distance| merge(&mut self.starts, &self.word, distance));
            return self.len();
        }
        // Unlike the steps of a merge, look-ups in a table do not wait for each other.
        if self.marks.len() < last + 2 {
            self.marks.resize((last + 2).next_power_of_two(), false);
        }
        let marks = &mut self.marks[..last + 2];
        self.word.iter().for_each(|&position| marks[position as usize] = true);
        for &distance in distances {
            let (starts, mut kept) = (&mut self.starts[..], 0);
            for index in 0..starts.len() {
                let wanted = (i64::from(starts[index]) + distance) as u64;
                starts[kept] = starts[index];
                kept += usize::from(marks[wanted.min(last as u64 + 1) as usize]);
            }
            self.starts.truncate(kept);
        }
        marks.fill(false);
        self.len()
    }
}

/// Keeps the `matches` that have one of `positions` exactly `distance` after them.
fn merge(matches: &mut Vec<u32>, positions: &[u32], distance: i64) {
    let (mut next_match, mut next_position, mut kept) = (0, 0, 0);
    while let (Some(&at), Some(&position)) = (matches.get(next_match), positions.get(next_position))
    {
        let (wanted, position) = (i64::from(at) + distance, i64::from(position));
        matches[kept] = at;
        kept += usize::from(wanted == position);
        next_match += usize::from(wanted <= position);
        next_position += usize::from(wanted >= position);
    }
    matches.truncate(kept);
}

/// One place in a phrase with slop, and where its term occurs in the doc.
#[derive(Clone, Default)]
pub(super) struct Place {
    pub offset: u32,
    /// Whether the place before it has the same word. The two may not use one occurrence.
    pub is_repeat: bool,
    pub positions: Vec<u32>,
    /// The index in `positions` of the occurrence under test.
    pub next: usize,
}

/// Counts matches from left to right, each with later occurrences than the one before it.
///
/// An occurrence implies a *start* for the phrase: its position less its place's offset. One
/// occurrence for each place is a match if their starts are at most `slop` apart.
///
/// Invariant: no further match uses an occurrence before any place's `next`. If the starts under test
/// are too far apart, the lowest can be dropped, because the highest will never come down.
pub(super) fn count_with_slop(places: &mut [Place], slop: u32) -> u32 {
    places.iter_mut().for_each(|place| place.next = 0);
    let mut count = 0;
    loop {
        let (mut lowest, mut highest) = ((i64::MAX, 0), i64::MIN);
        for index in 0..places.len() {
            if places[index].is_repeat {
                places[index].next = places[index].next.max(places[index - 1].next + 1);
            }
            let Place { offset, positions, next, .. } = &places[index];
            let Some(&position) = positions.get(*next) else { return count };
            let start = i64::from(position) - i64::from(*offset);
            (lowest, highest) = (lowest.min((start, index)), highest.max(start));
        }
        if highest - lowest.0 <= i64::from(slop) {
            count += 1;
            places.iter_mut().for_each(|place| place.next += 1);
        } else {
            places[lowest.1].next += 1;
        }
    }
}

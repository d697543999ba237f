//! Counting a phrase's occurrences in one doc, from its terms' positions.

/// Keeps the `matches` that have one of `positions` exactly `distance` after them.
pub(super) fn keep_followed(matches: &mut Vec<u32>, positions: &[u32], distance: i64) {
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
    /// The nearest earlier place that has the same word. The two may not use one occurrence.
    pub twin: Option<usize>,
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
            if let Some(twin) = places[index].twin {
                places[index].next = places[index].next.max(places[twin].next + 1);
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

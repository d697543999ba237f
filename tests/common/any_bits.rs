//! What a bit vector's answers must satisfy, whatever its bytes.

use postpack::RankSelect;

/// Asks every kind of query, and looks at up to `max_ones` of the ones.
pub fn assert_answers_in_range(bits: &impl RankSelect, queries: &[usize], max_ones: usize) {
    let (mut ranks, mut places) = (Vec::new(), Vec::new());
    bits.rank1_many(queries, &mut ranks);
    bits.rank0_many(queries, &mut ranks);
    assert!(ranks.iter().zip(queries.iter().cycle()).all(|(rank, index)| rank <= index));
    bits.select1_many(queries, &mut places);
    bits.select0_many(queries, &mut places);
    for &query in queries {
        assert_eq!(bits.get(query).is_some(), query < bits.len());
        assert!(bits.rank1(query) <= query && bits.rank0(query) <= query);
        places.extend([bits.select1(query), bits.select0(query)]);
    }
    let mut ones = places.into_iter().flatten().chain(bits.iter_ones().take(max_ones));
    assert!(ones.all(|index| index < bits.len()));
}

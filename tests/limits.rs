//! Each limit can be reached, and what is past it is refused by name.

use postpack::{
    DocCursor, Error, FixedVec, MAX_POSITIONS_PER_DOC, PostingList, PostingWriter, Record,
    TERMINATED,
};

#[track_caller]
fn assert_refused<T>(result: postpack::Result<T>, message: &str) {
    let error = result.err().expect("the call should fail");
    assert!(matches!(error, Error::LimitExceeded { .. }), "{error:?}");
    assert_eq!(error.to_string(), message);
}

#[test]
fn ids_end_just_below_terminated() {
    let mut writer = PostingWriter::new();
    writer.extend_from_slice(&[0, TERMINATED - 1]).unwrap();
    assert!(matches!(writer.push(TERMINATED), Err(Error::ReservedDoc { .. })));
    assert!(PostingList::open(writer.finish()).unwrap().iter().eq([0, TERMINATED - 1]));
}

#[test]
fn frequencies_lengths_and_positions_take_all_32_bits() {
    let mut writer = PostingWriter::recording(Record::Freqs);
    (0..200).try_for_each(|doc| writer.push_with_freq(doc, u32::MAX, u32::MAX)).unwrap();
    let list = PostingList::open(writer.finish()).unwrap();
    let mut cursor = list.term_cursor().unwrap();
    assert_eq!((cursor.seek(150), cursor.freq()), (150, u32::MAX));
    assert_eq!(list.block_max(150).unwrap().min_doc_len(), u32::MAX);

    let (mut writer, mut positions) = (PostingWriter::recording(Record::Positions), Vec::new());
    writer.push_with_positions(0, &[0, u32::MAX], 2).unwrap();
    PostingList::open(writer.finish()).unwrap().term_cursor().unwrap().positions(&mut positions);
    assert_eq!(positions, [0, u32::MAX]);
}

#[test]
fn positions_in_one_doc() {
    let mut positions = vec![0; MAX_POSITIONS_PER_DOC + 1];
    let mut writer = PostingWriter::recording(Record::Positions);
    assert_refused(
        writer.push_with_positions(0, &positions, 1),
        "the number of positions in one doc is 16777217, above the limit of 16777216",
    );
    writer.push_with_positions(0, &positions[1..], 1).unwrap();
    PostingList::open(writer.finish()).unwrap().term_cursor().unwrap().positions(&mut positions);
    assert_eq!(positions.len(), MAX_POSITIONS_PER_DOC);
}

#[test]
fn a_vector_larger_than_the_address_space() {
    let mut values = FixedVec::<u64>::with_width(64).unwrap();
    assert!(matches!(values.resize(usize::MAX / 8, 0), Err(Error::LimitExceeded { .. })));
    // The size in bits wraps to 0 in a `usize`.
    let wrapping = FixedVec::<u64, _>::from_parts([0; 64], 64, 1 << (usize::BITS - 6));
    assert!(matches!(wrapping, Err(Error::TooShort { .. })));
}

/// On a 32-bit target, the size that is stated here would wrap to the true one.
#[test]
fn a_list_that_claims_four_gibibytes_more() {
    let mut writer = PostingWriter::new();
    (0..129).try_for_each(|doc| writer.push(doc * 20)).unwrap();
    let bytes = writer.finish();
    // The header's last field is the size of the blocks, as a varint.
    let (header, rest) = bytes.split_at(PostingList::open(&bytes).unwrap().stream_sizes().header);
    let (size, start) = header.split_last().unwrap();
    assert!(start[start.len() - 1] < 0x80, "the size should take one byte");
    let forged = [start, &[size | 0x80, 0x80, 0x80, 0x80, 0x10], rest, &[0; 100]].concat();
    let error = PostingList::open(forged).unwrap_err();
    assert!(matches!(error, Error::TooShort { needed, .. } if needed > 1 << 32), "{error}");
}

#[test]
fn saved_lengths_past_32_bits_open_only_where_they_fit() {
    use postpack::{RankSelect, SparseBitVector};

    const LEN: u64 = (1 << 32) + 5;
    // The footer starts with the length; its eleventh byte is a parity.
    let mut zeros = FixedVec::<u8>::from_slice(&[0; 5]).to_bytes();
    zeros[4] ^= 1;
    zeros[10] ^= 1;
    let mut bits = SparseBitVector::from_positions(5, []).unwrap().into_inner();
    let footer = bits.len() - 24;
    bits[footer + 4] = 1;

    let (zeros, bits) = (FixedVec::<u8, _>::open(zeros), SparseBitVector::open(bits));
    if let Ok(len) = usize::try_from(LEN) {
        assert_eq!((zeros.unwrap().len(), bits.unwrap().len()), (len, len));
    } else {
        let excess = "is 4294967301, above the limit of 4294967295";
        assert_refused(zeros, &format!("a saved vector's length {excess}"));
        assert_refused(bits, &format!("the length of the bit vector {excess}"));
    }
}

#[cfg(feature = "store")]
mod store {
    use postpack::{MAX_TERM_LEN, Merger, OwnedBytes, Store, StoreOptions, StoreWriter};

    use super::*;

    fn store_with(fill: impl FnOnce(&mut StoreWriter<&mut Vec<u8>>)) -> Vec<u8> {
        let mut bytes = Vec::new();
        let mut writer = StoreWriter::new(&mut bytes);
        fill(&mut writer);
        writer.finish().unwrap();
        bytes
    }

    #[test]
    fn terms_and_names() {
        let (term, list) = (vec![b'x'; MAX_TERM_LEN + 1], PostingWriter::new().finish());
        let name = "n".repeat(256);
        let bytes = store_with(|writer| {
            let message = "the length of a term is 65536, above the limit of 65535";
            assert_refused(writer.add(&term, &list), message);
            writer.add(&term[1..], &list).unwrap();
            let message = "the length of a section's name is 256, above the limit of 255";
            assert_refused(writer.add_section(&name, b""), message);
            writer.add_section(&name[1..], b"").unwrap();
        });
        let store = Store::from_bytes(bytes).unwrap();
        store.verify().unwrap();
        assert!(store.contains(&term[1..]).unwrap() && !store.contains(&term).unwrap());
        assert!(store.section_names().eq([&name[1..]]));
    }

    #[test]
    fn docs_in_a_merge() {
        let half = Store::from_bytes(store_with(|writer| writer.set_doc_count(1 << 31).unwrap()));
        let (half, mut merger) = (half.unwrap(), Merger::new());
        merger.add(&half).unwrap();
        let message = "the number of docs is 4294967296, above the limit of 4294967295";
        assert_refused(merger.add(&half), message);
    }

    /// On a 32-bit target, each of these fields would wrap to its true value.
    #[test]
    fn a_footer_that_claims_four_gibibytes_more() {
        let bytes = store_with(|writer| writer.add_section("name", b"bytes").unwrap());
        let parts = Store::from_bytes(bytes.clone()).unwrap().parts();
        let footer = bytes.len() - parts[parts.len() - 1].bytes as usize;
        let part_lengths = (0..5).map(|part| footer + 37 + part * 12);
        for field in [footer - 8, footer, footer + 8, footer + 16].into_iter().chain(part_lengths) {
            let mut forged = bytes.clone();
            forged[field + 4] = 1;
            let opened = StoreOptions::new().checksums(false).open_bytes(OwnedBytes::new(forged));
            assert!(matches!(opened, Err(Error::Damaged { .. })), "byte {field}");
        }
    }

    #[test]
    #[cfg(all(unix, target_pointer_width = "32"))]
    fn a_file_larger_than_the_address_space() {
        let mut file = tempfile::NamedTempFile::new().unwrap();
        let bytes = store_with(|_| ());
        std::io::Write::write_all(&mut file, &bytes).unwrap();
        file.as_file().set_len((1 << 32) + bytes.len() as u64).unwrap();
        for in_memory in [false, true] {
            let opened = StoreOptions::new().read_into_memory(in_memory).open(&file);
            assert!(matches!(opened, Err(Error::Unreadable { .. })), "{opened:?}");
        }
    }
}

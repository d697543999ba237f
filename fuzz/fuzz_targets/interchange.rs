//! Any bytes as a CIFF file or a PISA collection. What reads must come back from both writers.
#![no_main]

use postpack::interchange::Input;
use postpack_fuzz::foreign::{CIFF, Collection, Open, SEPARATOR};

const WITH_LENGTH: Open = |file| Input::from_bytes(file);
const STREAMED: Open = |file| Input::stream(file);

libfuzzer_sys::fuzz_target!(|input: &[u8]| postpack_fuzz::run(input, |bytes, _| {
    let Some((&format, bytes)) = bytes.split_first() else { return };
    let read = |open| match format % 2 {
        CIFF => Collection::from_ciff(bytes, open),
        _ => {
            let files: Vec<_> = bytes.splitn(5, |byte| SEPARATOR.contains(byte)).collect();
            Collection::from_pisa(&files, open)
        }
    };
    let collection = read(WITH_LENGTH).ok();
    assert_eq!(collection, read(STREAMED).ok());
    let Some(mut collection) = collection else { return };

    for list in &mut collection.lists {
        assert!(list.docs.is_sorted_by(|a, b| a < b));
        assert!(list.iter().all(|(doc, freq)| doc < collection.doc_count && freq > 0));
        list.freqs.resize(list.docs.len(), 1);
    }
    // Each format has terms and numbers that it refuses to write.
    if let Ok(file) = collection.to_ciff() {
        assert_eq!(Collection::from_ciff(&file, WITH_LENGTH).unwrap(), collection);
    }
    if let Ok(files) = collection.to_pisa() {
        let files = files.each_ref().map(Vec::as_slice);
        assert_eq!(Collection::from_pisa(&files, WITH_LENGTH).unwrap(), collection);
    }
}));

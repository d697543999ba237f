//! What an imported file says that a store has no place for, kept in sections for the way back.

use std::io::Write;

use anyhow::Result;
use postpack::interchange::{CiffHeader, CiffReader, CiffWriter, Input};
use postpack::{Store, StoreWriter};

/// A CIFF file of no lists and no documents, whose header is otherwise the imported one.
const CIFF_HEADER: &str = "postpack.ciff-header";
/// For each term in sorted order, its place in the imported file, as a little-endian `u32`.
const TERM_ORDER: &str = "postpack.term-order";

pub fn keep_ciff_header(header: &CiffHeader, out: &mut StoreWriter<impl Write>) -> Result<()> {
    let mut header = header.clone();
    (header.list_count, header.doc_count) = (0, 0);
    Ok(out.add_section(CIFF_HEADER, &CiffWriter::new(Vec::new(), &header)?.finish()?)?)
}

pub fn ciff_header(store: &Store) -> Result<Option<CiffHeader>> {
    let Some(bytes) = store.section(CIFF_HEADER)?.filter(|bytes| !bytes.is_empty()) else {
        return Ok(None);
    };
    Ok(Some(CiffReader::new(Input::from_bytes(&bytes))?.header().clone()))
}

pub fn keep_term_order(places: &[u32], out: &mut StoreWriter<impl Write>) -> Result<()> {
    if !places.is_sorted() {
        let bytes: Vec<u8> = places.iter().flat_map(|place| place.to_le_bytes()).collect();
        out.add_section(TERM_ORDER, &bytes)?;
    }
    Ok(())
}

/// The terms' sorted ranks in their imported order, unless that was sorted too.
pub fn term_order(store: &Store) -> Result<Option<Vec<usize>>> {
    let Some(bytes) = store.section(TERM_ORDER)? else { return Ok(None) };
    let places = bytes.as_chunks().0;
    let mut ranks: Vec<usize> = (0..places.len()).collect();
    ranks.sort_by_key(|&rank| u32::from_le_bytes(places[rank]));
    Ok((ranks.len() == store.len()).then_some(ranks))
}

/// Blanks these sections in a merge of `stores`, which they would not describe.
pub fn forget(stores: &[Store], out: &mut StoreWriter<impl Write>) -> Result<()> {
    for name in [CIFF_HEADER, TERM_ORDER] {
        if stores.iter().flat_map(Store::section_names).any(|found| found == name) {
            out.add_section(name, &[])?;
        }
    }
    Ok(())
}

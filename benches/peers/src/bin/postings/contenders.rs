//! One corpus in each codec.

use std::collections::HashMap;

use anyhow::Result;
use postpack::{Favor, PostingWriter, Store, StoreWriter};
use postpack_peers::corpus::Corpus;
use postpack_peers::tantivy_index::TantivyIndex;
use roaring::RoaringBitmap;
use tantivy::schema::IndexRecordOption;

pub struct Contenders<'a> {
    pub corpus: &'a Corpus,
    pub favors: [Favor; 2],
    /// Mapped files with checksums on, one for each favor.
    pub stores: [Store; 2],
    pub tantivy: TantivyIndex,
    pub roaring: HashMap<&'a str, RoaringBitmap>,
}

impl<'a> Contenders<'a> {
    pub fn new(corpus: &'a Corpus, favors: [Favor; 2]) -> Result<Self> {
        let mut roaring = HashMap::new();
        for (term, docs) in corpus.terms.iter().zip(&corpus.lists) {
            let mut bitmap = RoaringBitmap::from_sorted_iter(docs.iter().copied())?;
            bitmap.optimize();
            roaring.insert(term.as_str(), bitmap);
        }
        let stores = [store(corpus, favors[0])?, store(corpus, favors[1])?];
        Ok(Self {
            corpus,
            favors,
            stores,
            tantivy: TantivyIndex::of(corpus, IndexRecordOption::Basic)?,
            roaring,
        })
    }

    pub fn words(&self, terms: &[usize]) -> Vec<&'a str> {
        terms.iter().map(|&term| self.corpus.terms[term].as_str()).collect()
    }
}

fn store(corpus: &Corpus, favor: Favor) -> Result<Store> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("store");
    let (mut out, mut writer) = (StoreWriter::create(&path)?, PostingWriter::new().favoring(favor));
    for (term, docs) in corpus.terms.iter().zip(&corpus.lists) {
        writer.extend_from_slice(docs)?;
        out.add(term, &writer.finish())?;
    }
    out.finish()?;
    Ok(Store::open(&path)?)
}

//! A corpus as one tantivy segment.

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use anyhow::{Result, ensure};
use tantivy::indexer::NoMergePolicy;
use tantivy::postings::TermInfo;
use tantivy::query::{BooleanQuery, Occur, Query, TermQuery};
use tantivy::schema::{Field, IndexRecordOption, Schema, TextFieldIndexing, TextOptions};
use tantivy::{Index, IndexWriter, InvertedIndexReader, Searcher, SegmentReader, Term, doc};

use crate::corpus::Corpus;

/// An index of one field, whose doc ids are those of the corpus.
pub struct TantivyIndex {
    pub searcher: Searcher,
    pub inverted: Arc<InvertedIndexReader>,
    pub field: Field,
}

impl TantivyIndex {
    /// Builds the index, or finds it in the temporary folder under the hash of the corpus.
    pub fn of(corpus: &Corpus, record: IndexRecordOption) -> Result<Self> {
        Self::of_docs(corpus, &corpus.docs, record)
    }

    /// The index of some of a corpus's docs, numbered from 0.
    pub fn of_docs(corpus: &Corpus, docs: &[Vec<u32>], record: IndexRecordOption) -> Result<Self> {
        let mut hasher = DefaultHasher::new();
        (&corpus.terms, docs, record, tantivy::version_string()).hash(&mut hasher);
        let folder = std::env::temp_dir().join(format!("postpack-peers-{:x}", hasher.finish()));
        if !folder.exists() {
            let partial = tempfile::tempdir()?;
            build(corpus, docs, record, partial.path())?;
            fs::rename(partial.keep(), &folder)?;
        }
        let searcher = Index::open_in_dir(&folder)?.reader()?.searcher();
        ensure!(searcher.segment_readers().len() == 1, "the corpus does not fit in one segment");
        let field = searcher.schema().get_field("text")?;
        Ok(Self { inverted: searcher.segment_reader(0).inverted_index(field)?, searcher, field })
    }

    pub fn segment(&self) -> &SegmentReader {
        self.searcher.segment_reader(0)
    }

    pub fn term(&self, word: &str) -> Term {
        Term::from_field_text(self.field, word)
    }

    /// Where a word's postings lie.
    pub fn info(&self, word: &str) -> TermInfo {
        self.inverted.get_term_info(&self.term(word)).unwrap().expect("every term is indexed")
    }

    /// The AND or the OR of some words.
    pub fn boolean(&self, occur: Occur, words: &[&str], record: IndexRecordOption) -> BooleanQuery {
        let clause = |word: &&str| -> (Occur, Box<dyn Query>) {
            (occur, Box::new(TermQuery::new(self.term(word), record)))
        };
        BooleanQuery::new(words.iter().map(clause).collect())
    }
}

fn build(
    corpus: &Corpus,
    docs: &[Vec<u32>],
    record: IndexRecordOption,
    folder: &std::path::Path,
) -> Result<()> {
    let indexing =
        TextFieldIndexing::default().set_tokenizer("whitespace").set_index_option(record);
    let mut schema = Schema::builder();
    let field =
        schema.add_text_field("text", TextOptions::default().set_indexing_options(indexing));
    let index = Index::create_in_dir(folder, schema.build())?;
    let mut writer: IndexWriter = index.writer_with_num_threads(1, 4_000_000_000)?;
    writer.set_merge_policy(Box::new(NoMergePolicy));
    for terms in docs {
        let words: Vec<&str> = terms.iter().map(|&term| &*corpus.terms[term as usize]).collect();
        writer.add_document(doc!(field => words.join(" ")))?;
    }
    writer.commit()?;
    Ok(writer.wait_merging_threads()?)
}

//! A tantivy index whose `body` postpack indexes, beside a `title` that tantivy does.
//!
//! ```text
//! cargo run --example tantivy --features tantivy
//! ```

use postpack::tantivy::{Clause, SegmentStores};
use tantivy::collector::{Count, TopDocs};
use tantivy::schema::{IndexRecordOption, STORED, Schema, TEXT, TextFieldIndexing};
use tantivy::{Index, TantivyDocument, doc};

const DOCS: [(&str, &str); 5] = [
    ("Lists", "A posting list is a sorted list of doc ids"),
    ("Skipping", "A skip list jumps over blocks"),
    ("Drafts", "An obsolete list"),
    ("Packing", "Blocks of 128 ids are packed"),
    ("Terms", "Each term has a posting list"),
];

fn main() -> tantivy::Result<()> {
    let mut schema = Schema::builder();
    let title = schema.add_text_field("title", TEXT | STORED);
    // The schema only stores the body. How to index it goes to postpack.
    let body = schema.add_text_field("body", STORED);
    let indexing = TextFieldIndexing::default()
        .set_tokenizer("default")
        .set_index_option(IndexRecordOption::WithFreqsAndPositions);
    let stores = SegmentStores::indexing([(body, indexing)]);
    let builder = Index::builder().schema(schema.build()).register_plugin(stores.plugin());
    let index = builder.create_from_tempdir()?;

    let mut writer = index.writer(50_000_000)?;
    for (name, text) in DOCS {
        writer.add_document(doc!(title => name, body => text))?;
    }
    writer.delete_query(Box::new(stores.query(Clause::word(body, "obsolete"))))?;
    writer.commit()?;

    let searcher = index.reader()?.searcher();
    let parser = stores.query_parser(&index, vec![title, body]);
    for text in ["list", "\"posting list\" -title:terms", "ids AND blocks", "skipping OR packed^2"]
    {
        let query = parser.parse_query(text)?;
        let collectors = (Count, TopDocs::with_limit(3).order_by_score());
        let (count, best) = searcher.search(&query, &collectors)?;
        println!("{text}: {count} found");
        let snippets = stores.snippet_generator(&searcher, &query, body)?;
        for (score, address) in best {
            let doc: TantivyDocument = searcher.doc(address)?;
            println!("  {score:.3}  {}", snippets.snippet_from_doc(&doc).to_html());
        }
    }
    Ok(())
}

//! postpack inside tantivy: a store for each segment, searched by tantivy's own `Searcher`.
//!
//! ```text
//! cargo run --example tantivy --features tantivy
//! ```

use postpack::tantivy::{Clause, SegmentStores};
use tantivy::collector::{Count, TopDocs};
use tantivy::schema::{STORED, Schema, TEXT, Value};
use tantivy::{Index, TantivyDocument, Term, doc};

const COMMITS: [[&str; 3]; 2] = [
    [
        "A posting list is a sorted list of doc ids",
        "A skip list jumps over blocks",
        "Obsolete list",
    ],
    [
        "Blocks of 128 ids are packed",
        "Rank and select find a block",
        "Each term has a posting list",
    ],
];

fn main() -> tantivy::Result<()> {
    let mut schema = Schema::builder();
    let body = schema.add_text_field("body", TEXT | STORED);

    // With the plugin, each segment gets a store of the field when it is committed or merged.
    let stores = SegmentStores::new([body]);
    let builder = Index::builder().schema(schema.build()).register_plugin(stores.plugin());
    let index = builder.create_from_tempdir()?;

    let mut writer = index.writer_with_num_threads(1, 15_000_000)?;
    for texts in COMMITS {
        for text in texts {
            writer.add_document(doc!(body => text))?;
        }
        writer.commit()?;
    }
    writer.delete_term(Term::from_field_text(body, "obsolete"));
    writer.commit()?;
    writer.merge(&index.searchable_segment_ids()?).wait()?;

    let searcher = index.reader()?.searcher();
    let word = |word| Clause::word(body, word);
    for (title, clause) in [
        ("list", word("list")),
        ("\"posting list\"", Clause::words(body, ["posting", "list"])),
        ("ids AND blocks", Clause::all([word("ids"), word("blocks")])),
        (
            "(rank OR ids) NOT packed",
            Clause::any([word("rank"), word("ids")]).without(word("packed")),
        ),
    ] {
        let collectors = (Count, TopDocs::with_limit(3).order_by_score());
        let (count, best) = searcher.search(&stores.query(clause), &collectors)?;
        println!("{title}: {count} found");
        for (score, address) in best {
            let doc: TantivyDocument = searcher.doc(address)?;
            let text = doc.get_first(body).and_then(|value| value.as_str()).unwrap_or_default();
            println!("  {score:.3}  {text}");
        }
    }
    Ok(())
}

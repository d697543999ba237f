//! A field of a tantivy index.

use tantivy::schema::{STORED, STRING, Schema, TEXT};
use tantivy::{Index, Term, doc};

use super::*;

#[test]
fn a_field_is_copied_without_its_deleted_docs() -> tantivy::Result<()> {
    let folder = Folder::new();
    let mut schema = Schema::builder();
    let (key, body) =
        (schema.add_text_field("key", STRING | STORED), schema.add_text_field("body", TEXT));
    fs::create_dir(folder.path("index"))?;
    let index = Index::create_in_dir(folder.path("index"), schema.build())?;
    let mut writer = index.writer_with_num_threads(1, 15_000_000)?;
    for segment in [[("a", "red fox"), ("b", "The red fox")], [("c", "fox, red"), ("d", "red hen")]]
    {
        for (name, text) in segment {
            writer.add_document(doc!(key => name, body => text))?;
        }
        writer.commit()?;
    }
    writer.delete_term(Term::from_field_text(key, "a"));
    writer.commit()?;
    writer.wait_merging_threads()?;

    assert_contains(&folder.ok("index index --field body --name-field key -o s").err, "3 docs");
    folder.ok("verify s");
    assert_eq!(folder.hits("s", "\"red fox\""), ["b"]);
    assert_eq!(folder.hits("s", "fox"), ["c", "b"]);

    folder.ok("index index --field body --name-field key --favor speed --format-1 -o fast");
    assert_eq!(
        folder.json("search fast '\"red fox\" hen'"),
        folder.json("search s '\"red fox\" hen'")
    );

    folder.fails("index index -o t", "--field: \"key\", \"body\"");
    folder.fails("index index --field body --name-field body -o t", "no stored field \"body\"");
    folder.fails("index index --field body --record docs -o t", "--record cannot lower it");
    folder.fails("index index --field body -o index/meta.json", "would destroy the input");
    Ok(())
}

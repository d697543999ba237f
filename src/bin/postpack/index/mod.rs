//! `postpack index`.

mod collection;
mod detect;
mod documents;
mod gitignore;
mod ids;
mod json;
mod table;
#[cfg(feature = "tantivy")]
mod tantivy;
mod text;
mod walk;

use std::io::Write;

use anyhow::{Result, bail, ensure};
use postpack::text::Analyzer;
use postpack::{Store, StoreWriter};

use self::walk::Item;
use crate::args::IndexArgs;
use crate::args::InputFormat::{self, *};
use crate::output::Guard;
use crate::stores::{self, Contents};
use crate::terminal;

pub fn run(args: &IndexArgs) -> Result<()> {
    let guard = Guard::new(&args.output);
    let items = walk::list_items(args, &guard)?;
    let has = |formats: &[InputFormat]| items.iter().find(|item| formats.contains(&item.format));
    ensure!(
        !args.names_fields() || has(&[Jsonl, Tsv, Tantivy]).is_some(),
        "--field and --name-field are for JSON Lines, tables and tantivy indexes"
    );
    if let Some(whole) = has(&[Ciff, Pisa, Tantivy]).filter(|_| items.len() > 1) {
        let name = whole.name();
        bail!(
            "{name} is a whole index, so it must be the only input; `postpack merge` joins stores"
        );
    }
    let format = items[0].format;
    let store = stores::write(&args.output, &args.packing, Index { items, args, guard })?;
    if store.is_empty() {
        terminal::warn(format_args!("the store has no terms: {}", why_no_terms(&store, format)));
    }
    Ok(())
}

fn why_no_terms(store: &Store, format: InputFormat) -> &'static str {
    match format {
        Ids | Ciff | Pisa | Tantivy => "the input has no lists",
        _ if store.doc_count() == 0 => "the input is empty, blank or not text",
        _ if store.holds_impacts() => "every vector is empty, or has only weights of 0",
        Jsonl | Tsv => "the fields that were read hold no words; --field chooses others",
        Text | Files => "its documents hold no words, which need a letter or a digit",
    }
}

struct Index<'a> {
    /// At least one.
    items: Vec<Item>,
    args: &'a IndexArgs,
    guard: Guard<'a>,
}

impl Contents for Index<'_> {
    fn write_to<W: Write>(self, mut out: StoreWriter<W>) -> Result<()> {
        let Self { mut items, args, guard } = self;
        terminal::start_stage("reading", items.iter().map(|item| item.size).sum());
        let format = items[0].format;
        if let Text | Files | Jsonl | Tsv = format {
            return text::index(items, args, out);
        }
        // The other formats bring terms of their own, so a stemmer is only for their queries.
        args.analyzer(Analyzer::basic())?.record_in(&mut out)?;
        let may_be_impacts = matches!(format, Ciff | Pisa);
        ensure!(args.scale.is_none() && (may_be_impacts || !args.impacts), text::ONLY_IMPACTS);
        if args.impacts {
            args.require_freqs()?;
            out.set_holds_impacts();
        }
        match format {
            Ciff => collection::index_ciff(items.remove(0), args, &mut out)?,
            Pisa => collection::index_pisa(items.remove(0), args, &guard, &mut out)?,
            #[cfg(feature = "tantivy")]
            Tantivy => return tantivy::index(&items[0].path, args, out),
            #[cfg(not(feature = "tantivy"))]
            Tantivy => bail!(
                "{}: reading a tantivy index needs a build with `--features cli,tantivy`",
                items[0].name()
            ),
            _ => ids::index(items, args, &mut out)?,
        }
        Ok(out.finish()?)
    }
}

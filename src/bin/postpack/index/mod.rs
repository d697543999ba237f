//! `postpack index`.

mod collection;
mod detect;
mod ids;
mod json;
#[cfg(feature = "tantivy")]
mod tantivy;
mod text;
mod walk;

use anyhow::{Result, bail, ensure};
use postpack::StoreWriter;

use self::walk::Item;
use crate::args::{IndexArgs, InputFormat};
use crate::output::{self, Guard};
use crate::terminal;

pub fn run(args: &IndexArgs) -> Result<()> {
    let guard = Guard::new(&args.output);
    let items = walk::list_items(args, &guard)?;
    let mut out = output::create_store(&args.output)?;
    terminal::start_stage("reading", items.iter().map(|item| item.size).sum());
    read(items, args, &guard, &mut out)?;
    out.finish()?;
    crate::announce_store(&args.output)
}

fn read(
    mut items: Vec<Item>,
    args: &IndexArgs,
    guard: &Guard,
    out: &mut StoreWriter,
) -> Result<()> {
    use InputFormat::*;
    let has = |formats: &[InputFormat]| items.iter().find(|item| formats.contains(&item.format));
    ensure!(
        !args.names_fields() || has(&[Jsonl, Tantivy]).is_some(),
        "--field and --name-field are for JSON Lines and tantivy indexes"
    );
    if let Some(whole) = has(&[Ciff, Pisa, Tantivy]).filter(|_| items.len() > 1) {
        let name = whole.name();
        bail!(
            "{name} is a whole index, so it must be the only input; `postpack merge` joins stores"
        );
    }
    match items[0].format {
        Text | Files | Jsonl => text::index(items, args, out),
        Ids => ids::index(items, args, out),
        Ciff => collection::index_ciff(items.remove(0), args, out),
        Pisa => collection::index_pisa(items.remove(0), args, guard, out),
        #[cfg(feature = "tantivy")]
        Tantivy => tantivy::index(&items[0].path, args, out),
        #[cfg(not(feature = "tantivy"))]
        Tantivy => bail!(
            "{}: reading a tantivy index needs a build with `--features cli,tantivy`",
            items[0].name()
        ),
    }
}

//! `postpack merge`.

use anyhow::{Context, Result};
use postpack::{Merger, Store};

use crate::args::MergeArgs;
use crate::labels::LabelsBuilder;
use crate::output::{self, Guard};
use crate::{provenance, terminal};

pub fn run(args: &MergeArgs) -> Result<()> {
    let guard = Guard::new(&args.output);
    args.stores.iter().try_for_each(|path| guard.check(path))?;
    let stores = args.stores.iter().map(|path| crate::open_store(path));
    let stores = stores.collect::<Result<Vec<_>>>()?;
    let mut out = output::create_store(&args.output)?;

    terminal::start_stage("merging", None);
    terminal::progress().enable_steady_tick(std::time::Duration::from_millis(100));
    // A merge carries names by itself when every store has them.
    let named = stores.iter().filter(|store| store.has_doc_names()).count();
    let with_names = 0 < named && named < stores.len();
    let (mut merger, mut labels) =
        (Merger::new(), LabelsBuilder::new(output::folder_of(&args.output)));
    for (store, path) in stores.iter().zip(&args.stores) {
        let name = || path.display().to_string();
        merger.add(store).with_context(name)?;
        labels.push_store(store, with_names).with_context(name)?;
    }
    labels.write_to(&mut out)?;
    provenance::forget(&stores, &mut out)?;
    merger.write_to(out).map_err(|error| blame(error, &stores, args))?;
    crate::announce_store(&args.output)
}

/// Finds which store is damaged, if that is what went wrong.
fn blame(error: postpack::Error, stores: &[Store], args: &MergeArgs) -> anyhow::Error {
    let is_damage = matches!(error, postpack::Error::Damaged { .. });
    match stores.iter().position(|store| is_damage && store.verify().is_err()) {
        Some(index) => anyhow::Error::new(error).context(args.stores[index].display().to_string()),
        None => error.into(),
    }
}

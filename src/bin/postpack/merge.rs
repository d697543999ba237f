//! `postpack merge`.

use std::io::Write;

use anyhow::{Context, Result};
use postpack::StoreWriter;
use postpack::text::{Label, Labels, LineTable};

use crate::args::MergeArgs;
use crate::checksums::Checksums;
use crate::names::Names;
use crate::output::Guard;
use crate::stores::{self, Collection, Contents};
use crate::{provenance, terminal};

pub fn run(args: &MergeArgs) -> Result<()> {
    let guard = Guard::new(&args.output);
    args.stores.iter().try_for_each(|path| guard.check(path))?;
    let inputs = Collection::open(&args.stores)?;
    // A folder's URL may turn out to stand for the output too.
    inputs.names.iter().try_for_each(|name| guard.check(name.as_ref()))?;
    stores::write(&args.output, &args.packing, Merge { inputs, args }).map(drop)
}

struct Merge<'a> {
    inputs: Collection,
    args: &'a MergeArgs,
}

impl Contents for Merge<'_> {
    fn write_to<W: Write>(self, mut out: StoreWriter<W>) -> Result<()> {
        let Self { inputs, args } = &self;
        inputs.analyzer()?.record_in(&mut out)?;
        terminal::start_spinner("merging");
        let mut merger = args.packing.merger();
        let (mut lines, mut checksums) = (LineTable::default(), Checksums::default());
        for (store, name) in inputs.stores.iter().zip(&inputs.names) {
            let first_doc = merger.doc_count();
            merger.add(store).with_context(|| name.clone())?;
            checksums.append(first_doc, &Checksums::of(store).with_context(|| name.clone())?);
        }
        let labels = Labels::of(&inputs.stores).map_err(|error| inputs.blame(error))?;
        lines.push_stores(&labels);
        lines.record_in(&mut out)?;
        checksums.write_to(merger.doc_count(), &mut out)?;
        self.fill_in_names(&labels, &mut out)?;
        provenance::forget(&inputs.stores, &mut out)?;
        merger.write_to(out).map_err(|error| inputs.blame(error))
    }
}

impl Merge<'_> {
    /// A merge carries names by itself when every store has them. Otherwise, docs that are not lines
    /// are named by their new ids.
    fn fill_in_names<W: Write>(&self, labels: &Labels, out: &mut StoreWriter<W>) -> Result<()> {
        let stores = &self.inputs.stores;
        let named = stores.iter().filter(|store| store.has_doc_names()).count();
        if named == 0 || named == stores.len() {
            return Ok(());
        }
        let mut names = Names::new(&stores::scratch_folder(&self.args.output));
        let docs = stores.iter().enumerate();
        let docs = docs.flat_map(|(at, store)| (0..store.doc_count()).map(move |doc| (at, doc)));
        for (new_doc, (store, doc)) in docs.enumerate() {
            match labels.get(store, doc).map_err(|error| self.inputs.blame(error))? {
                Label::Name(name) => names.push(&name)?,
                Label::Line { .. } => names.push(b"")?,
                Label::None => names.push(new_doc.to_string().as_bytes())?,
            }
        }
        names.write_to(out)
    }
}

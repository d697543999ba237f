//! A field of a tantivy index.

use std::io::{BufWriter, Write};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use postpack::{Favor, Record, Store, StoreWriter};
use tantivy::schema::{Field, IndexRecordOption, Schema, Type, Value};
use tantivy::{DocAddress, Index, ReloadPolicy, Searcher, TantivyDocument};

use crate::args::IndexArgs;
use crate::names::Names;
use crate::output::temporary_names;
use crate::stores::scratch_folder;
use crate::terminal::{self, excerpt};

pub fn index(folder: &Path, args: &IndexArgs, mut out: StoreWriter<impl Write>) -> Result<()> {
    ensure!(args.field.len() <= 1, "a store takes only one --field of a tantivy index");
    terminal::start_spinner("copying");
    let name = || folder.display().to_string();
    if args.packing.favor() == Favor::default() && !args.packing.format_1 {
        copy(folder, args, &mut out).with_context(name)?;
        return Ok(out.finish()?);
    }
    // A copy has the default packing, so it is packed again as a merge of one store.
    let file = temporary_names().tempfile_in(scratch_folder(&args.output))?;
    let mut first_pass = StoreWriter::new(BufWriter::new(file.as_file()));
    copy(folder, args, &mut first_pass).with_context(name)?;
    first_pass.finish()?;
    let (store, mut merger) = (Store::open(file.path())?, args.packing.merger());
    merger.add(&store)?;
    Ok(merger.write_to(out)?)
}

fn copy(folder: &Path, args: &IndexArgs, out: &mut StoreWriter<impl Write>) -> Result<()> {
    let index = Index::open_in_dir(folder)?;
    let schema = index.schema();
    let field = choose_field(&schema, args.field.first().map(String::as_str))?;
    let recorded = match schema.get_field_entry(field).field_type().get_index_record_option() {
        Some(IndexRecordOption::WithFreqsAndPositions) => Record::Positions,
        Some(IndexRecordOption::WithFreqs) => Record::Freqs,
        _ => Record::Docs,
    };
    ensure!(recorded <= args.record.into(), "a field is copied whole, so --record cannot lower it");

    let searcher =
        index.reader_builder().reload_policy(ReloadPolicy::Manual).try_into()?.searcher();
    if let Some(name) = &args.name_field {
        let stored = schema.get_field(name).ok().filter(|&f| schema.get_field_entry(f).is_stored());
        let stored = stored.with_context(|| format!("it has no stored field {}", excerpt(name)))?;
        read_names(&searcher, stored, &scratch_folder(&args.output))?.write_to(out)?;
    }
    Ok(postpack::tantivy::write_index(&searcher, field, out)?)
}

fn choose_field(schema: &Schema, name: Option<&str>) -> Result<Field> {
    let indexed = || schema.fields().filter(|(_, entry)| entry.is_indexed());
    let mut candidates = indexed().filter(|(_, entry)| match name {
        Some(name) => entry.name() == name,
        None => entry.field_type().value_type() == Type::Str,
    });
    if let (Some((field, _)), None) = (candidates.next(), candidates.next()) {
        return Ok(field);
    }
    let names: Vec<_> = indexed().map(|(_, entry)| excerpt(entry.name())).collect();
    bail!("choose one of its indexed fields with --field: {}", names.join(", "))
}

/// Each live doc's first value of `field`, if that is text or a whole number.
fn read_names(searcher: &Searcher, field: Field, folder: &Path) -> Result<Names> {
    let mut names = Names::new(folder);
    for (reader, segment) in searcher.segment_readers().iter().zip(0..) {
        for doc in reader.doc_ids_alive() {
            let document: TantivyDocument = searcher.doc(DocAddress::new(segment, doc))?;
            let name = document.get_first(field).and_then(|value| {
                let number = value.as_u64().map(i128::from).or(value.as_i64().map(i128::from));
                value.as_str().map(String::from).or(number.map(|number| number.to_string()))
            });
            names.push(name.unwrap_or_default().as_bytes())?;
        }
    }
    Ok(names)
}

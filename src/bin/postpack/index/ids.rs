//! Lists of ids, a file for each term.

use std::io::Write;

use anyhow::{Context, Result, bail};
use postpack::{Record, StoreWriter};

use super::text::{open_lines, report_binary_files};
use super::walk::Item;
use crate::args::IndexArgs;
use crate::id_list;
use crate::input::is_standard_stream;
use crate::terminal::excerpt;

pub fn index(items: Vec<Item>, args: &IndexArgs, out: &mut StoreWriter<impl Write>) -> Result<()> {
    let term_of = |item: &Item| match is_standard_stream(&item.path) {
        true => b"stdin".into(),
        false => id_list::term_of(&item.path),
    };
    let mut items: Vec<_> = items.into_iter().map(|item| (term_of(&item), item)).collect();
    items.sort_by(|a, b| a.0.cmp(&b.0));

    let (mut writer, mut binary_files) = (args.packing.writer(Record::Docs), 0);
    let mut previous: Option<(Vec<u8>, String)> = None;
    for (term, mut item) in items {
        let Some(lines) = open_lines(&mut item, args)? else {
            binary_files += 1;
            continue;
        };
        if let Some((_, other)) = previous.filter(|(last, _)| *last == term) {
            let term = excerpt(&String::from_utf8_lossy(&term));
            bail!("{other} and {} would both be the term {term}; rename one", item.name());
        }
        writer.extend_from_slice(&id_list::read(lines)?)?;
        out.add(&term, &writer.finish()).with_context(|| item.name())?;
        previous = Some((term, item.name()));
    }
    report_binary_files(binary_files);
    Ok(())
}

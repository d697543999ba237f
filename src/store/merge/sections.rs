//! Carries what stores keep beside their lists through a merge, without holding it in memory.

use std::collections::{BTreeMap, BTreeSet};

use super::input::Input;
use crate::error::{Error, Result};
use crate::store::lazy_section::{LazySection, Sink};
use crate::store::sections::SectionKey;
use crate::store::side_data::NameScan;
use crate::store::sparse_index;

pub(super) struct Plan<'a> {
    pub sections: BTreeMap<SectionKey, LazySection<'a>>,
    pub total_doc_len: u64,
}

/// Checks that the stores agree on each section that is not `settled`, and says how to write it.
pub(super) fn plan<'a>(
    inputs: &'a [Input<'a>],
    settled: &dyn Fn(&SectionKey) -> bool,
) -> Result<Plan<'a>> {
    let keys: BTreeSet<_> =
        inputs.iter().flat_map(|input| input.store.index.sections.keys()).collect();
    let mut plan = Plan { sections: BTreeMap::new(), total_doc_len: 0 };
    for key in keys.into_iter().filter(|key| !settled(key) && !sparse_index::keys().contains(key)) {
        let section = match key {
            _ if *key == SectionKey::impacts() && !is_kept_for_all_docs(inputs, key)? => continue,
            SectionKey::Opaque(_) => shared_bytes(inputs, key)?,
            _ if !is_kept_for_all_docs(inputs, key)? => continue,
            SectionKey::DocNames => {
                LazySection { width: 0, write: Box::new(|sink| write_names(inputs, sink)) }
            }
            _ => {
                let (mut max, mut sum) = (0, 0u64);
                for_each_number(inputs, key, &mut |number| {
                    (max, sum) = (max.max(number), sum.wrapping_add(number));
                    Ok(())
                })?;
                if *key == SectionKey::DocLengths {
                    plan.total_doc_len = sum;
                }
                LazySection::of_numbers(max, move |visit| for_each_number(inputs, key, visit))
            }
        };
        plan.sections.insert(key.clone(), section);
    }
    Ok(plan)
}

/// False if only stores that add no docs have the section, and an error if only some others do.
fn is_kept_for_all_docs(inputs: &[Input<'_>], key: &SectionKey) -> Result<bool> {
    let first_where = |present| {
        let has = |input: &Input<'_>| input.store.index.sections.contains_key(key);
        inputs.iter().position(|input| input.live_count > 0 && has(input) == present)
    };
    match (first_where(true), first_where(false)) {
        (Some(with), Some(without)) => {
            let what =
                if *key == SectionKey::impacts() { "impacts".into() } else { format!("a {key}") };
            let reason =
                format!("store {} has {what}, and store {} has none", with + 1, without + 1);
            Err(Error::CannotMerge { reason })
        }
        (_, without) => Ok(without.is_none()),
    }
}

fn shared_bytes(inputs: &[Input<'_>], key: &SectionKey) -> Result<LazySection<'static>> {
    let mut first = None;
    for (number, input) in (1..).zip(inputs) {
        let Some((bytes, _)) = input.store.read_section(key)? else { continue };
        let (first_number, first_bytes) = first.get_or_insert_with(|| (number, bytes.clone()));
        if *first_bytes != bytes {
            let reason = format!("stores {first_number} and {number} differ in the {key}");
            return Err(Error::CannotMerge { reason });
        }
    }
    let write = move |sink: Sink<'_>| first.map_or(Ok(()), |(_, bytes)| sink(&bytes));
    Ok(LazySection { width: 0, write: Box::new(write) })
}

/// Visits the numbers of the merged section.
fn for_each_number(
    inputs: &[Input<'_>],
    key: &SectionKey,
    visit: &mut dyn FnMut(u64) -> Result<()>,
) -> Result<()> {
    if *key == SectionKey::NameOffsets {
        let mut offset = 0;
        for input in inputs {
            let mut names = NameScan::new(input.store);
            for doc in input.live_docs() {
                visit(offset)?;
                offset += names.range(doc)?.len() as u64;
            }
        }
        return visit(offset);
    }
    for input in inputs {
        let Some(numbers) = input.store.read_table::<u64>(key)? else { continue };
        input.live_docs().filter_map(|doc| numbers.get(doc as usize)).try_for_each(&mut *visit)?;
    }
    Ok(())
}

fn write_names(inputs: &[Input<'_>], sink: Sink<'_>) -> Result<()> {
    for input in inputs {
        let mut names = NameScan::new(input.store);
        input.live_docs().try_for_each(|doc| sink(&names.name(doc)?))?;
    }
    Ok(())
}

//! Holds a sparse index against the dictionary.

use super::read::SparseIndex;
use super::{blame_blocks, keys, ranges};
use crate::error::{Error, Result};
use crate::store::Store;
use crate::store::pages::Scan;

impl Store {
    /// Checks that the sparse index, if there is one in force, has exactly the dictionary's terms.
    pub(in crate::store) fn verify_sparse_index(&self) -> Result<()> {
        let Some([index, blocks]) = ranges(&self.index.sections) else { return Ok(()) };
        let bytes = self.pages.read(index).map_err(|error| keys()[0].blame(error))?;
        let mut scan = Scan::new(&self.pages, blocks.end);
        let Some(index) = SparseIndex::parse(&bytes, &self.index.footer, blocks)? else {
            return Ok(());
        };
        // The groups fill the lists, so if each of their terms is right, none is missing.
        let table = self.list_table()?;
        let mut walk = table.walk(&[]);
        for group in &index.groups {
            let block = scan.read(group.block.clone()).map_err(blame_blocks)?;
            group.for_each_term(&block, |term, list| match walk.step()? {
                Some(ordinal) if walk.term() == term && table.list_range(ordinal)? == list => {
                    Ok(())
                }
                _ => Err(Error::damaged("the sparse index", "it contradicts the dictionary")),
            })?;
        }
        Ok(())
    }
}

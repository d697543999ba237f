//! A segment's `.postpack` file: a store for each field, in tantivy's composite layout.
//!
//! The layout's table of fields has no checksum, and tantivy's own reader trusts it. So it is
//! parsed here with checks, and each store has a label, under its checksums, that names its field.

use std::io::ErrorKind;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;

use tantivy::directory::error::OpenReadError;
use tantivy::directory::{CompositeWrite, FileSlice, WritePtr};
use tantivy::index::{SegmentComponent, SegmentId};
use tantivy::schema::{Field, Schema};
use tantivy::{Directory, HasLen, Segment, SegmentReader};
use tantivy_common::CountingWriter;

use super::fields::{COPIED, Fields, field_error};
use crate::error::Error;
use crate::store::{Store, StoreOptions, StoreWriter};

pub(super) const EXTENSION: &str = "postpack";
/// Holds the field's id as 4 bytes, and then its recipe.
const LABEL: &str = "postpack.tantivy";

pub(super) fn path(segment: SegmentId, extension: &str) -> PathBuf {
    format!("{}.{extension}", segment.uuid_string()).into()
}

pub(super) type FieldWriter<'a> = StoreWriter<&'a mut CountingWriter<WritePtr>>;

/// Writes a segment's file. `write` gets each field in ascending order, and finishes its store.
pub(super) fn write(
    segment: &Segment,
    fields: &Fields,
    mut write: impl FnMut(Field, FieldWriter<'_>) -> tantivy::Result<()>,
) -> tantivy::Result<()> {
    let component = SegmentComponent::Custom(EXTENSION.into());
    let mut file = CompositeWrite::wrap(segment.open_write(component)?);
    for &field in fields.copied.iter().chain(fields.own.keys()) {
        let mut out = StoreWriter::new(file.for_field(field));
        let label = [&field.field_id().to_le_bytes(), fields.recipe(field).as_bytes()].concat();
        out.add_section(LABEL, &label)?;
        write(field, out)?;
    }
    Ok(file.close()?)
}

#[derive(Clone)]
pub(super) struct SegmentFile {
    /// In ascending order of field.
    stores: Vec<(Field, FileSlice)>,
}

impl SegmentFile {
    /// `None` if there is no such file.
    pub fn open(directory: &dyn Directory, segment: SegmentId) -> tantivy::Result<Option<Self>> {
        // tantivy panics on a file that is cut to between 4 and 7 bytes.
        let opened =
            catch_unwind(AssertUnwindSafe(|| directory.open_read(&path(segment, EXTENSION))));
        let file = match opened.map_err(|_| damaged("it is too short"))? {
            Ok(file) => file,
            Err(OpenReadError::FileDoesNotExist(_)) => return Ok(None),
            // The segment's other files have the same footer, and they have opened.
            Err(OpenReadError::IncompatibleIndex(_)) => {
                return Err(damaged("its footer has another version than its segment"));
            }
            Err(OpenReadError::IoError { io_error, .. })
                if matches!(io_error.kind(), ErrorKind::InvalidData | ErrorKind::UnexpectedEof) =>
            {
                return Err(damaged(format!("its footer cannot be read: {io_error}")));
            }
            Err(error) => return Err(error.into()),
        };
        let malformed = || damaged("its table of fields is malformed");
        let table_end = file.len().checked_sub(4).ok_or_else(malformed)?;
        let table_len = file.read_bytes_slice(table_end..file.len())?.read_u32();
        let table_start = table_end.checked_sub(table_len as usize).ok_or_else(malformed)?;
        let table = file.read_bytes_slice(table_start..table_end)?;
        let starts = parse_table(&table, table_start).ok_or_else(malformed)?;
        let ends = starts.iter().skip(1).map(|&(_, start)| start).chain([table_start]);
        let slice = |(&(field, start), end)| (field, file.slice(start..end));
        Ok(Some(Self { stores: starts.iter().zip(ends).map(slice).collect() }))
    }

    /// A field's store and its recipe, which is `None` in a file from before there were labels.
    fn labelled(&self, field: Field) -> tantivy::Result<Option<(Store, Option<String>)>> {
        let Some((_, file)) = self.stores.iter().find(|entry| entry.0 == field) else {
            return Ok(None);
        };
        let store = StoreOptions::new().open_bytes(file.read_bytes()?)?;
        let Some(label) = store.section(LABEL)? else { return Ok(Some((store, None))) };
        let recipe = label.strip_prefix(&field.field_id().to_le_bytes());
        let recipe = recipe.ok_or_else(|| damaged("a store is listed under the wrong field"))?;
        Ok(Some((store, Some(String::from_utf8_lossy(recipe).into()))))
    }

    /// The copy of a field that tantivy indexes, if there is one.
    pub fn copy(&self, reader: &SegmentReader, field: Field) -> tantivy::Result<Option<Store>> {
        let Some((store, recipe)) = self.labelled(field)? else { return Ok(None) };
        if recipe.is_none() && !is_copy_of(&store, reader, field)? {
            return Err(damaged("a store is not that of the field it is listed under"));
        }
        Ok(Some(store))
    }

    /// The store of one of `fields.own`.
    pub fn own(&self, fields: &Fields, schema: &Schema, field: Field) -> tantivy::Result<Store> {
        let expected = fields.recipe(field);
        let reason = match self.labelled(field)? {
            Some((store, Some(recipe))) if recipe == expected => return Ok(store),
            Some((_, recipe)) => {
                let recipe = recipe.as_deref().unwrap_or(COPIED);
                format!("was indexed with {recipe:?}, and is now given {expected:?}")
            }
            None => {
                // Damage to the table can hide a field too, and then some store shows it.
                self.stores.iter().try_for_each(|&(other, _)| self.labelled(other).map(drop))?;
                "is not one that postpack indexed when this index was written".into()
            }
        };
        Err(field_error(schema, field, &reason))
    }

    /// Checks that the fields that postpack alone indexed are those of `fields`, indexed alike.
    pub fn check(&self, fields: &Fields, schema: &Schema) -> tantivy::Result<()> {
        fields.own.keys().try_for_each(|&field| self.own(fields, schema, field).map(drop))?;
        for &(field, _) in &self.stores {
            let is_copy = fields.records(schema, field).is_ok();
            if !is_copy && let Some((_, Some(recipe))) = self.labelled(field)? {
                let reason =
                    format!("was indexed by postpack with {recipe:?}, and is now left out");
                return Err(field_error(schema, field, &reason));
            }
        }
        Ok(())
    }
}

/// Each field and where its store starts. The table is a count, and then for each field the
/// distance from the start before, its id and a 0.
fn parse_table(mut table: &[u8], stores_len: usize) -> Option<Vec<(Field, usize)>> {
    let (mut starts, mut start) = (Vec::<(Field, usize)>::new(), 0usize);
    for _ in 0..read_vint(&mut table)? {
        start = start.checked_add(read_vint(&mut table)?).filter(|&start| start <= stores_len)?;
        let id = u32::from_le_bytes(*table.split_off(..4)?.first_chunk()?);
        let follows = starts.last().map_or(start == 0, |(last, _)| last.field_id() < id);
        if read_vint(&mut table)? != 0 || !follows {
            return None;
        }
        starts.push((Field::from_field_id(id), start));
    }
    table.is_empty().then_some(starts)
}

/// tantivy's varint, whose last byte is the one with its high bit set.
fn read_vint(bytes: &mut &[u8]) -> Option<usize> {
    let len = bytes.iter().position(|&byte| byte >= 0x80)? + 1;
    let mut digits = bytes.split_off(..len)?.iter().rev();
    digits.try_fold(0usize, |value, byte| Some(value.checked_mul(128)? | usize::from(byte & 0x7f)))
}

/// Whether a store without a label is this field's. Its number of terms nearly always tells; if
/// another field has as many, tantivy's checksum of the whole file does.
fn is_copy_of(store: &Store, reader: &SegmentReader, field: Field) -> tantivy::Result<bool> {
    let mut alike = Vec::new();
    for (other, _) in reader.schema().fields().filter(|(_, entry)| entry.is_indexed()) {
        if reader.inverted_index(other)?.terms().num_terms() == store.len() {
            alike.push(other);
        }
    }
    if alike.len() == 1 || !alike.contains(&field) {
        return Ok(alike == [field]);
    }
    Ok(reader.index().directory().validate_checksum(&path(reader.segment_id(), EXTENSION))?)
}

pub(super) fn damaged(reason: impl Into<String>) -> tantivy::TantivyError {
    Error::damaged("a segment's .postpack file", reason).into()
}

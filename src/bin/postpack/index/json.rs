//! JSON documents: which fields are their text, their name and their impacts.

use std::borrow::Cow;

use anyhow::{Context, Result, bail, ensure};
use postpack::IndexBuilder;

use super::documents::{Documents, Origin, Sources, add_impacts};
use crate::args::IndexArgs;
use crate::json::{Json, Object, Objects, Place};
use crate::terminal::{self, counted, excerpt};
use crate::tsv::{NAME_FIELDS, TEXT_FIELDS};

const TITLE_FIELD: &str = "title";
const VECTOR_FIELD: &str = "vector";

/// The field of impacts, if this first object is to be indexed by them.
pub fn vector_field<'a>(first: &Object, args: &'a IndexArgs) -> Option<&'a str> {
    match &args.field[..] {
        [] if args.impacts || has_vector(first) => Some(VECTOR_FIELD),
        [field] if args.impacts || (field == VECTOR_FIELD && has_vector(first)) => Some(field),
        _ => None,
    }
}

fn has_vector(object: &Object) -> bool {
    object.get(VECTOR_FIELD).is_some_and(Json::is_object)
}

pub fn read_texts(mut objects: Objects, args: &IndexArgs, documents: &mut Documents) -> Result<()> {
    let mut reader = TextReader {
        fields: args.field.iter().map(|path| Field::new(path)).collect(),
        adds_title: args.field.is_empty(),
        names: Names::new(args),
    };
    while let Some((object, place)) = objects.next()? {
        let mut read = || match keyed_documents(&object, args) {
            Some(keyed) => keyed.iter().try_for_each(|(key, document)| {
                let document = document.to_object().context("this is not an object")??;
                reader.read(&document, place, Origin::Name(key), documents)
            }),
            None => {
                ensure!(
                    vector_field(&object, args).is_none(),
                    "this has a vector, and the first document has none; \
                     choose with --impacts or --field"
                );
                let line = Origin::Line { file: place.file, line: place.line };
                reader.read(&object, place, line, documents)
            }
        };
        read().with_context(|| place.to_string())?;
    }
    reader.fields.into_iter().chain(reader.names.field).try_for_each(Field::report_absences)
}

/// The entries of a corpus as BEIR holds it in Python: `{"d1": {"text": ..}, "d2": ..}`.
fn keyed_documents<'o, 'a>(
    object: &'o Object<'a>,
    args: &IndexArgs,
) -> Option<&'o [(Cow<'a, str>, Json<'a>)]> {
    if !args.field.is_empty() || !object.0.iter().all(|(_, value)| value.is_object()) {
        return None;
    }
    let first = object.0.first()?.1.to_object()?.ok()?;
    usual_text_field(&first).ok().map(|_| &object.0[..])
}

struct TextReader<'a> {
    /// Empty until the first document shows which is the text, unless the user has said.
    fields: Vec<Field<'a>>,
    adds_title: bool,
    names: Names<'a>,
}

impl TextReader<'_> {
    fn read(
        &mut self,
        object: &Object,
        place: Place,
        unnamed: Origin,
        documents: &mut Documents,
    ) -> Result<()> {
        if self.fields.is_empty() {
            self.fields.push(Field::new(usual_text_field(object)?));
        }
        let mut values = Vec::new();
        // Nobody asked for the title, so one that is not text is no error.
        if let Some(title) = object.get(TITLE_FIELD).filter(|_| self.adds_title) {
            title.add_texts_to(&mut values, TITLE_FIELD).ok();
        }
        for field in &mut self.fields {
            if let Some(value) = field.find(object, place) {
                value.add_texts_to(&mut values, field.path)?;
            }
        }
        let name = self.names.find(object, place);
        documents.add_values(name.as_deref().map_or(unnamed, Origin::Name), values)
    }
}

fn usual_text_field(object: &Object) -> Result<&'static str> {
    let mut present = TEXT_FIELDS.into_iter().filter(|key| object.entry(key).is_some());
    match (present.next(), present.next()) {
        (Some(path), None) => Ok(path),
        _ => bail!("choose the field to index with --field; {}", object.describe_keys()),
    }
}

pub fn read_impacts(
    mut objects: Objects,
    path: &str,
    args: &IndexArgs,
    builder: &mut IndexBuilder,
    sources: &mut Sources,
) -> Result<()> {
    let (mut field, mut names) = (Field::new(path), Names::new(args));
    while let Some((object, place)) = objects.next()? {
        let mut read = || {
            let vector = field.find(&object, place);
            let impacts = vector.map_or(Ok(Vec::new()), |vector| impacts_of(vector, path, args))?;
            let name = names.find(&object, place);
            let line = Origin::Line { file: place.file, line: place.line };
            add_impacts(builder, sources, name.as_deref().map_or(line, Origin::Name), &impacts)
        };
        read().with_context(|| place.to_string())?;
    }
    [field].into_iter().chain(names.field).try_for_each(Field::report_absences)
}

/// Leaves out the terms whose impact is 0.
fn impacts_of<'a>(
    vector: Json<'a>,
    path: &str,
    args: &IndexArgs,
) -> Result<Vec<(Cow<'a, str>, u32)>> {
    let mut impacts = Vec::new();
    for (term, weight) in vector.to_weights(path)? {
        let impact = args.scale.map_or(weight, |scale| (weight * scale).round());
        let term_has = || format!("the term {} has the weight {weight}", excerpt(&term));
        ensure!(impact <= u32::MAX.into(), "{}, above the limit of {}", term_has(), u32::MAX);
        ensure!(
            impact.fract() == 0.0,
            "{}, and impacts are whole numbers; --scale 100 multiplies and rounds them",
            term_has()
        );
        if impact > 0.0 {
            impacts.push((term, impact as u32));
        }
    }
    Ok(impacts)
}

/// Finds documents' names, in the field that the user gave or else in a usual one.
struct Names<'a> {
    field: Option<Field<'a>>,
}

impl<'a> Names<'a> {
    fn new(args: &'a IndexArgs) -> Self {
        Self { field: args.name_field.as_deref().map(Field::new) }
    }

    fn find<'v>(&mut self, object: &Object<'v>, place: Place) -> Option<Cow<'v, str>> {
        let name = match &mut self.field {
            Some(field) => field.find(object, place),
            None => NAME_FIELDS.iter().find_map(|path| object.get(path)),
        };
        name.map(Json::to_text)
    }
}

/// A field that the user expects, and where it was missing.
struct Field<'a> {
    path: &'a str,
    was_found: bool,
    absences: u64,
    /// The first object without it, and the fields there.
    first_absence: Option<(String, String)>,
}

impl<'a> Field<'a> {
    fn new(path: &'a str) -> Self {
        Self { path, was_found: false, absences: 0, first_absence: None }
    }

    fn find<'v>(&mut self, object: &Object<'v>, place: Place) -> Option<Json<'v>> {
        let value = object.get(self.path);
        self.was_found |= value.is_some();
        if value.is_none() {
            self.absences += 1;
            self.first_absence.get_or_insert_with(|| (place.to_string(), object.describe_keys()));
        }
        value
    }

    fn report_absences(self) -> Result<()> {
        let Some((place, fields)) = self.first_absence else { return Ok(()) };
        let (path, lines) = (excerpt(self.path), counted(self.absences, "line"));
        ensure!(self.was_found, "{place}: no line has a value for the field {path}; {fields}");
        terminal::warn(format_args!(
            "{place}: the field {path} is missing or null ({lines} in all)"
        ));
        Ok(())
    }
}

//! JSON Lines: an object a line, of which one field is the text.

use anyhow::{Context, Result, anyhow, bail, ensure};
use serde_json::{Map, Value};

use crate::args::IndexArgs;
use crate::input::{Line, Lines};
use crate::invert::Documents;
use crate::terminal::{self, counted, excerpt};

type Object = Map<String, Value>;

const USUAL_TEXT_FIELDS: [&str; 4] = ["text", "contents", "content", "body"];
const USUAL_NAME_FIELDS: [&str; 2] = ["id", "_id"];

pub fn read(mut lines: Lines, args: &IndexArgs, documents: &mut Documents) -> Result<()> {
    let mut text_field = args.field.as_deref().map(Field::new);
    let mut name_field = args.name_field.as_deref().map(Field::new);
    let mut text = String::new();
    while let Some(line) = lines.next()? {
        let object = parse(&line).with_context(|| line.place())?;
        let field = match &mut text_field {
            Some(field) => field,
            None => text_field.insert(usual_text_field(&object).with_context(|| line.place())?),
        };
        text.clear();
        if let Some(value) = field.find(&object, &line) {
            append_text(value, field.path, &mut text).with_context(|| line.place())?;
        }
        let name = match &mut name_field {
            Some(field) => field.find(&object, &line),
            None => USUAL_NAME_FIELDS.iter().find_map(|&path| look_up(&object, path)),
        };
        match name {
            Some(Value::String(name)) => documents.add_named(name.as_bytes(), &text)?,
            Some(other) => documents.add_named(other.to_string().as_bytes(), &text)?,
            None => documents.add_line(line.file, line.number, &text)?,
        }
    }
    text_field.into_iter().chain(name_field).try_for_each(Field::report_absences)
}

fn parse(line: &Line) -> Result<Object> {
    const EXPECTED: &str = "JSON Lines has one whole object on each line";
    match serde_json::from_str(line.text) {
        Ok(Value::Object(object)) => Ok(object),
        Ok(_) => bail!("this is not an object; {EXPECTED}"),
        Err(error) if error.is_eof() => bail!("the JSON is unfinished; {EXPECTED}"),
        // serde_json was given only this line, so its own line number is always 1.
        Err(error) => bail!("invalid JSON: {}", error.to_string().replace(" line 1 ", " ")),
    }
}

fn usual_text_field(object: &Object) -> Result<Field<'static>> {
    let mut present = USUAL_TEXT_FIELDS.into_iter().filter(|&key| object.contains_key(key));
    match (present.next(), present.next()) {
        (Some(path), None) => Ok(Field::new(path)),
        _ => Err(anyhow!("choose the field to index with --field; {}", describe_fields(object))),
    }
}

fn describe_fields(object: &Object) -> String {
    let keys: Vec<_> = object.keys().take(20).map(|key| excerpt(key)).collect();
    format!("this line has {}", if keys.is_empty() { "none".into() } else { keys.join(", ") })
}

/// A key that holds dots is tried as it is before it is taken as a path. `null` counts as absent.
fn look_up<'a>(object: &'a Object, path: &str) -> Option<&'a Value> {
    let nested = || {
        let (first, rest) = path.split_once('.')?;
        look_up(object.get(first)?.as_object()?, rest)
    };
    object.get(path).or_else(nested).filter(|value| !value.is_null())
}

fn append_text(value: &Value, path: &str, text: &mut String) -> Result<()> {
    match value {
        Value::Null => {}
        Value::String(string) => text.extend([string, "\n"]),
        Value::Number(_) | Value::Bool(_) => text.extend([&*value.to_string(), "\n"]),
        Value::Array(items) => items.iter().try_for_each(|item| append_text(item, path, text))?,
        Value::Object(_) => bail!("field {} holds an object, not text", excerpt(path)),
    }
    Ok(())
}

/// A field that the user expects, and where it was missing.
struct Field<'a> {
    path: &'a str,
    was_found: bool,
    absences: u64,
    /// The first line without it, and the fields there.
    first_absence: Option<(String, String)>,
}

impl<'a> Field<'a> {
    fn new(path: &'a str) -> Self {
        Self { path, was_found: false, absences: 0, first_absence: None }
    }

    fn find<'v>(&mut self, object: &'v Object, line: &Line) -> Option<&'v Value> {
        let value = look_up(object, self.path);
        self.was_found |= value.is_some();
        if value.is_none() {
            self.absences += 1;
            self.first_absence.get_or_insert_with(|| (line.place(), describe_fields(object)));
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

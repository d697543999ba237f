//! Where documents go as they are read: into the index builder, with their labels.

use std::borrow::Cow;

use anyhow::Result;
use postpack::IndexBuilder;
use postpack::invert::Texts;
use postpack::text::LineTable;

use crate::checksums::Checksums;

/// The unused positions between two values of a document, so that no phrase spans them.
const VALUE_GAP: u32 = 100;

/// What a hit is shown as.
#[derive(Clone, Copy)]
pub enum Origin<'a> {
    Name(&'a str),
    Line { file: &'a str, line: u64 },
}

/// What the command keeps about documents, beside what the builder does.
#[derive(Default)]
pub struct Sources {
    pub lines: LineTable,
    pub checksums: Checksums,
}

impl Sources {
    /// Notes a doc's line, or gives its name for the builder to keep.
    fn label<'a>(&mut self, origin: Origin<'a>) -> Option<&'a str> {
        match origin {
            Origin::Line { file, line } => self.lines.push_line(file, line),
            Origin::Name(name) => {
                self.lines.push_other();
                return Some(name);
            }
        }
        None
    }
}

/// Takes documents of text, in order.
pub struct Documents<'a, 'b> {
    texts: &'a mut Texts<'b>,
    pub sources: &'a mut Sources,
    count: u32,
}

impl<'a, 'b> Documents<'a, 'b> {
    pub fn new(texts: &'a mut Texts<'b>, sources: &'a mut Sources) -> Self {
        Self { texts, sources, count: 0 }
    }

    pub fn count(&self) -> u32 {
        self.count
    }

    pub fn add(&mut self, origin: Origin, text: &str) -> Result<()> {
        let doc = self.texts.add(text)?;
        self.count = doc + 1;
        let name = self.sources.label(origin);
        Ok(name.map_or(Ok(()), |name| self.texts.set_name(doc, name))?)
    }

    /// Adds a document of several values, such as a title and a text.
    pub fn add_values(
        &mut self,
        origin: Origin,
        values: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<()> {
        let mut last = None;
        for value in values.into_iter().filter(|value| !value.as_ref().is_empty()) {
            if let Some(earlier) = last.replace(value) {
                self.texts.add_part(earlier.as_ref(), VALUE_GAP)?;
            }
        }
        self.add(origin, last.as_ref().map_or("", AsRef::as_ref))
    }

    /// Adds text, ending between words, that the next call carries on in the same document.
    pub fn add_piece(&mut self, text: &str) -> Result<()> {
        Ok(self.texts.add_part(text, 0)?)
    }
}

/// Adds a document of terms with impacts.
pub fn add_impacts(
    builder: &mut IndexBuilder,
    sources: &mut Sources,
    origin: Origin,
    impacts: &[(Cow<str>, u32)],
) -> Result<()> {
    let doc =
        builder.add_impacts(impacts.iter().map(|(term, impact)| (term.as_bytes(), *impact)))?;
    Ok(sources.label(origin).map_or(Ok(()), |name| builder.set_name(doc, name))?)
}

//! JSON values that are parsed only as far as they are used.
//!
//! Numbers keep their digits, and a field that nobody asks for is never decoded.

use std::borrow::Cow;
use std::fmt;

use anyhow::{Context, Result, bail, ensure};
use serde::de::{Deserializer, Error as _, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use crate::terminal::excerpt;

/// The most keys in an object, or items in an array. Each costs many times its bytes in memory.
const MAX_ITEMS: usize = 4_000_000;
/// The most arrays inside one another in a field's text. Each is parsed again for its items.
const MAX_NESTING: usize = 16;

/// The text of one valid value.
#[derive(Clone, Copy)]
pub struct Json<'a>(&'a str);

pub struct Object<'a>(pub Vec<(Cow<'a, str>, Json<'a>)>);

impl<'a> Object<'a> {
    pub fn parse(text: &'a str) -> serde_json::Result<Self> {
        serde_json::Deserializer::from_str(text).deserialize_map(Entries).map(Self)
    }

    /// A key that holds dots is tried as it is before it is taken as a path. `null` counts as absent.
    pub fn get(&self, path: &str) -> Option<Json<'a>> {
        let nested = || {
            let (first, rest) = path.split_once('.')?;
            self.entry(first)?.to_object()?.ok()?.get(rest)
        };
        self.entry(path).or_else(nested).filter(|value| value.0 != "null")
    }

    /// The last value of a key, as Python and JavaScript take it.
    pub fn entry(&self, key: &str) -> Option<Json<'a>> {
        self.0.iter().rev().find(|(found, _)| found == key).map(|&(_, value)| value)
    }

    /// The first keys, for a message.
    pub fn describe_keys(&self) -> String {
        let keys: Vec<_> = self.0.iter().take(20).map(|(key, _)| excerpt(key)).collect();
        format!("this line has {}", if keys.is_empty() { "none".into() } else { keys.join(", ") })
    }
}

impl<'a> Json<'a> {
    pub fn is_object(self) -> bool {
        self.0.starts_with('{')
    }

    pub fn to_object(self) -> Option<serde_json::Result<Object<'a>>> {
        self.is_object().then(|| Object::parse(self.0))
    }

    /// The terms and weights in this value of `field`, as in `{"cat": 20, "dog": 1.5}`.
    pub fn to_weights(self, field: &str) -> Result<Vec<(Cow<'a, str>, f64)>> {
        let no_object =
            || format!("field {} is not an object of terms and weights", excerpt(field));
        let weigh = |(term, value): (Cow<'a, str>, Json)| match value.0.parse() {
            Ok(weight) if weight >= 0.0 => Ok((term, weight)),
            _ => bail!(
                "the weight of {} is {}, not a number from 0",
                excerpt(&term),
                excerpt(&value.to_text())
            ),
        };
        self.to_object().with_context(no_object)??.0.into_iter().map(weigh).collect()
    }

    /// A string's contents, a number's digits, or anything else as compact JSON.
    pub fn to_text(self) -> Cow<'a, str> {
        match self.0.as_bytes() {
            [b'"', inner @ .., b'"'] if !inner.contains(&b'\\') => self.0[1..=inner.len()].into(),
            [b'"', ..] => {
                let text = serde_json::Deserializer::from_str(self.0).deserialize_bytes(Unescaped);
                text.map_or(self.0.into(), Cow::Owned)
            }
            // A tree takes far more memory than its text, so a large one stays as it was written.
            [b'{' | b'[', ..] if self.0.len() < 1 << 16 => {
                let tree = serde_json::from_str::<serde_json::Value>(self.0);
                tree.map_or(self.0.into(), |tree| tree.to_string().into())
            }
            _ => self.0.into(),
        }
    }

    /// Adds the strings, numbers and booleans in this value of `field`, through any arrays.
    pub fn add_texts_to(self, texts: &mut Vec<Cow<'a, str>>, field: &str) -> Result<()> {
        let mut pending = vec![(self, 0)];
        while let Some((value, depth)) = pending.pop() {
            match value.0.as_bytes() {
                b"null" => {}
                [b'{', ..] => bail!("field {} holds an object, not text", excerpt(field)),
                [b'[', ..] => {
                    ensure!(
                        depth < MAX_NESTING,
                        "arrays nest deeper than the limit of {MAX_NESTING}"
                    );
                    let items =
                        serde_json::Deserializer::from_str(value.0).deserialize_seq(Items)?;
                    pending.extend(items.into_iter().rev().map(|item| (item, depth + 1)));
                }
                _ => texts.push(value.to_text()),
            }
            ensure!(texts.len() + pending.len() <= MAX_ITEMS, too_many_items());
        }
        Ok(())
    }
}

fn too_many_items() -> String {
    format!("more keys or items than the limit of {MAX_ITEMS}")
}

struct Entries;

impl<'a> Visitor<'a> for Entries {
    type Value = Vec<(Cow<'a, str>, Json<'a>)>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        let mut entries = Vec::new();
        while let Some((key, value)) = map.next_entry::<&RawValue, &RawValue>()? {
            if entries.len() == MAX_ITEMS {
                return Err(A::Error::custom(too_many_items()));
            }
            entries.push((Json(key.get()).to_text(), Json(value.get())));
        }
        Ok(entries)
    }
}

struct Items;

impl<'a> Visitor<'a> for Items {
    type Value = Vec<Json<'a>>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an array")
    }

    fn visit_seq<A: SeqAccess<'a>>(self, mut array: A) -> Result<Self::Value, A::Error> {
        let mut items = Vec::new();
        while let Some(item) = array.next_element::<&RawValue>()? {
            if items.len() == MAX_ITEMS {
                return Err(A::Error::custom(too_many_items()));
            }
            items.push(Json(item.get()));
        }
        Ok(items)
    }
}

/// Reads a string as bytes, for which the parser accepts half of a surrogate pair. Python writes
/// one when text is cut inside an emoji.
struct Unescaped;

impl Visitor<'_> for Unescaped {
    type Value = String;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a string")
    }

    fn visit_bytes<E>(self, bytes: &[u8]) -> Result<String, E> {
        let mut text = String::with_capacity(bytes.len());
        for chunk in bytes.utf8_chunks() {
            text.push_str(chunk.valid());
            // A surrogate comes as three invalid bytes, of which this is the first.
            if chunk.invalid() == [0xed] {
                text.push(char::REPLACEMENT_CHARACTER);
            }
        }
        Ok(text)
    }
}

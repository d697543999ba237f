//! Reading a file of topics: `id<tab>text` lines, or JSON objects as BEIR and Pyserini have them.

use std::collections::HashMap;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use crate::input::{Decoding, Lines, Source};
use crate::json::{self, Json, Object, Objects};
use crate::terminal::{self, excerpt};
use crate::tsv::{find_column, unquote};

const ID_FIELDS: [&str; 7] = ["_id", "id", "qid", "query_id", "query-id", "topic_id", "topic"];
const TEXT_FIELDS: [&str; 5] = ["text", "query", "question", "contents", "title"];

pub struct Topic {
    pub id: String,
    pub need: Need,
    /// Its file and line.
    pub place: String,
}

pub enum Need {
    Text(String),
    /// The terms and weights of a learned-sparse query.
    Vector(Vec<(String, f32)>),
}

/// A topic's vector is taken before its text if `prefers_vectors`.
pub fn read(path: &Path, decoding: Decoding, prefers_vectors: bool) -> Result<Vec<Topic>> {
    let source = Source::open(path)?;
    let (name, is_json) = (source.name().to_owned(), json::starts_like_json(&source.head_text()));
    let lines = Lines::new(source, decoding)?;
    let topics =
        if is_json { read_json(Objects::new(lines), prefers_vectors) } else { read_rows(lines) }?;
    ensure!(!topics.is_empty(), "{name} holds no topics");
    let mut places = HashMap::new();
    for Topic { id, place, .. } in &topics {
        ensure!(!id.is_empty(), "{place}: this topic's id is empty");
        if let Some(earlier) = places.insert(id, place) {
            bail!("{place}: the topic {} is also at {earlier}", excerpt(id));
        }
    }
    Ok(topics)
}

fn read_rows(mut lines: Lines) -> Result<Vec<Topic>> {
    let (mut topics, mut header) = (Vec::new(), None);
    while let Some(line) = lines.next()? {
        if topics.is_empty() && header.is_none() {
            header = find_column(line.text, &ID_FIELDS).zip(find_column(line.text, &TEXT_FIELDS));
            if header.is_some() {
                terminal::note(format_args!(
                    "{}: took {} as a header",
                    line.place(),
                    excerpt(line.text)
                ));
                continue;
            }
        }
        let cell = |column| line.text.split('\t').nth(column);
        let row = header.map_or(line.text.split_once('\t'), |(id, text)| cell(id).zip(cell(text)));
        let Some((id, text)) = row else {
            bail!("{}: this line has too few tabs; a topic is id<tab>text, or JSON", line.place());
        };
        let need = Need::Text(text.into());
        topics.push(Topic { id: unquote(id).into(), need, place: line.place() });
    }
    Ok(topics)
}

fn read_json(mut objects: Objects, prefers_vectors: bool) -> Result<Vec<Topic>> {
    let mut topics = Vec::new();
    while let Some((object, place)) = objects.next()? {
        let (id, need) = parse(&object, prefers_vectors).with_context(|| place.to_string())?;
        topics.push(Topic { id, need, place: place.to_string() });
    }
    Ok(topics)
}

fn parse(object: &Object, prefers_vectors: bool) -> Result<(String, Need)> {
    let find = |names: &[&'static str]| {
        let found = names.iter().find_map(|&name| Some((name, object.get(name)?)));
        found.with_context(|| {
            format!(
                "a topic needs a value for one of {}; {}",
                names.join(", "),
                object.describe_keys()
            )
        })
    };
    let need =
        match object.get("vector").filter(|&vector| prefers_vectors && Json::is_object(vector)) {
            Some(vector) => {
                let weights =
                    vector.to_weights("vector")?.into_iter().filter(|&(_, weight)| weight > 0.0);
                Need::Vector(weights.map(|(term, weight)| (term.into(), weight as f32)).collect())
            }
            None => {
                let (mut texts, (field, value)) = (Vec::new(), find(&TEXT_FIELDS)?);
                value.add_texts_to(&mut texts, field)?;
                Need::Text(texts.join(" "))
            }
        };
    Ok((find(&ID_FIELDS)?.1.to_text().into(), need))
}

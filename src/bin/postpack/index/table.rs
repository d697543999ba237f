//! Documents as rows of tab-separated cells: `id<tab>text`, or columns that a header names.

use anyhow::{Context, Result, bail, ensure};

use super::documents::{Documents, Origin};
use crate::args::IndexArgs;
use crate::input::{Line, Lines};
use crate::terminal::{self, counted, excerpt};
use crate::tsv::{NAME_FIELDS, TEXT_FIELDS, find_column, unquote};

/// What MS MARCO calls a passage's id. JSON does not share it, since in a log it is a process's id.
const PASSAGE_ID: &str = "pid";

pub fn read(mut lines: Lines, args: &IndexArgs, documents: &mut Documents) -> Result<()> {
    let (mut columns, mut is_first) = (Columns { name: Some(0), texts: None, least: 2 }, true);
    let mut oddities = Oddities::default();
    while let Some(line) = lines.next()? {
        if std::mem::take(&mut is_first)
            && let Some(named) =
                Columns::of_header(line.text, args).with_context(|| line.place())?
        {
            terminal::note(format_args!(
                "{}: took {} as a header",
                line.place(),
                excerpt(line.text)
            ));
            columns = named;
            continue;
        }
        let cells = line.text.split('\t');
        ensure!(
            cells.clone().nth(columns.least - 1).is_some(),
            "{}: this line has too few tabs; each must be a whole row, such as id<tab>text \
             (--format text reads plain lines)",
            line.place()
        );
        let name = columns.name.and_then(|column| cells.clone().nth(column)).map(unquote);
        oddities.check(&line, name.as_deref());
        let origin = match name.as_deref() {
            None | Some("") => Origin::Line { file: line.file, line: line.number },
            Some(name) => Origin::Name(name),
        };
        match &columns.texts {
            Some(texts) => documents
                .add_values(origin, texts.iter().filter_map(|&at| cells.clone().nth(at)))?,
            None => {
                let others = cells.enumerate().filter(|&(at, _)| Some(at) != columns.name);
                documents.add_values(origin, others.map(|(_, cell)| cell))?
            }
        }
    }
    oddities.report();
    Ok(())
}

/// Rows that may be a title, or a header below one, and are documents all the same.
#[derive(Default)]
struct Oddities {
    /// The first one's place, and what is odd about it.
    first: Option<(String, &'static str)>,
    count: u64,
}

impl Oddities {
    fn check(&mut self, row: &Line, name: Option<&str>) {
        let is_label = |name: &str| NAME_FIELDS.iter().any(|id| id.eq_ignore_ascii_case(name));
        let oddity = if name.is_some_and(is_label) {
            "looks like a header, which only the first row can be"
        } else if name.is_some() && !row.text.trim().contains('\t') {
            "has only one cell filled"
        } else {
            return;
        };
        self.first.get_or_insert_with(|| (row.place(), oddity));
        self.count += 1;
    }

    fn report(self) {
        if let Some((place, oddity)) = self.first {
            let rows = counted(self.count, "odd row");
            terminal::warn(format_args!("{place}: this row {oddity} ({rows} indexed in all)"));
        }
    }
}

struct Columns {
    name: Option<usize>,
    /// `None` for all but the name.
    texts: Option<Vec<usize>>,
    /// The fewest cells that a row may have.
    least: usize,
}

impl Columns {
    /// A first row is a header if the user names columns, or if it has a usual name for one.
    fn of_header(row: &str, args: &IndexArgs) -> Result<Option<Self>> {
        let chosen = |name: &String| match find_column(row, &[name]) {
            Some(column) => Ok(column),
            None => bail!("the header has no column {}; it is {}", excerpt(name), excerpt(row)),
        };
        let name = args.name_field.as_ref().map(chosen).transpose()?;
        let usual_name = find_column(row, &NAME_FIELDS).or(find_column(row, &[PASSAGE_ID]));
        let usual_text = find_column(row, &TEXT_FIELDS);
        // In `7<tab>id` and `7<tab>text`, the second cell is more likely a very short document.
        let is_usual = usual_name == Some(0) || (usual_name.is_some() && usual_text.is_some());
        if !is_usual && !args.names_fields() {
            return Ok(None);
        }
        let texts = match &args.field[..] {
            [] => usual_text
                .map(|text| find_column(row, &["title"]).into_iter().chain([text]).collect()),
            fields => Some(fields.iter().map(chosen).collect::<Result<Vec<_>>>()?),
        };
        let name = name.or(usual_name);
        let last = texts.iter().flatten().chain(&name).max();
        Ok(Some(Self { name, least: last.map_or(1, |last| last + 1), texts }))
    }
}

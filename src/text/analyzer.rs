//! The rules that turn text into terms, and how a store records them.

use std::io::Write;
use std::ops::Range;

use frostem::Algorithm;

use super::stems::Stems;
use super::words::{Splitter, Version};
use crate::error::{Error, Result, quoted};
use crate::store::{Store, StoreWriter};

/// Holds `words V` and, if stemmed, `stem LANGUAGE`, each on a line. `V` is `1`, `2` or `1 2`.
const SECTION: &str = "postpack.analyzer";

/// The rules that turn text into terms. A store records them, so that its queries can follow them.
///
/// Words are those of Unicode's UAX #29, split further at `.` and `:` between letters. They are
/// case-folded and put in normalisation form KC, and lose invisible characters. Accents stay.
///
/// ```
/// use postpack::text::Analyzer;
///
/// assert_eq!(Analyzer::new().terms("ERROR:timeout 3.14"), ["error", "timeout", "3.14"]);
/// assert_eq!(Analyzer::new().stemming("english")?.terms("Running foxes"), ["run", "fox"]);
/// # Ok::<(), postpack::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Analyzer {
    /// Each version that made some of the terms, the oldest first.
    versions: &'static [Version],
    stemmer: Option<Algorithm>,
}

const VERSION_NAMES: [(&[Version], &str); 3] =
    [(&[Version::One], "1"), (&[Version::Two], "2"), (&[Version::One, Version::Two], "1 2")];

impl Analyzer {
    /// The current rules, without stemming.
    pub fn new() -> Self {
        Self { versions: &[Version::Two], stemmer: None }
    }

    /// The rules of a store that records none: an imported index, or one from postpack 0.1.
    ///
    /// Words are those of UAX #29 in lower case, much as Lucene's standard analyzer makes them. In a
    /// query, text that is exactly one of the store's terms stands for that term, unless it is stemmed.
    pub fn basic() -> Self {
        Self { versions: &[Version::One], stemmer: None }
    }

    /// Adds a Snowball stemmer, by its name, such as `english` or `porter`, or by a code such as `de`.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`], with the names that there are, if this is not one.
    pub fn stemming(self, language: &str) -> Result<Self> {
        let stemmer = Algorithm::from_name(language).map_err(|_| {
            let names: Vec<_> = Algorithm::all().iter().map(|stemmer| stemmer.name()).collect();
            let reason =
                format!("{} is not one of {}", quoted(language.as_bytes()), names.join(", "));
            Error::InvalidArgument { what: "language", reason }
        })?;
        Ok(Self { stemmer: Some(stemmer), ..self })
    }

    /// The rules that made the terms of all these stores, for searching or merging them.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] if the stores are not stemmed alike, or one has rules that came
    /// after this release. Otherwise, whatever reading them gives.
    pub fn of<'a>(stores: impl IntoIterator<Item = &'a Store>) -> Result<Self> {
        let mut shared = None;
        for (number, store) in (1..).zip(stores) {
            let own = store.section(SECTION)?.map_or(Ok(Self::basic()), |bytes| parse(&bytes))?;
            let shared = shared.get_or_insert(own);
            if own.stemmer != shared.stemmer {
                let [first, other] = [*shared, own].map(|rules| match rules.language() {
                    Some(language) => format!("stemmed as {language}"),
                    None => "not stemmed".into(),
                });
                let reason = format!("store 1 is {first}, and store {number} is {other}");
                return Err(Error::InvalidArgument { what: "mix of stores", reason });
            }
            if own.versions != shared.versions {
                shared.versions = &[Version::One, Version::Two];
            }
        }
        Ok(shared.unwrap_or_default())
    }

    /// Records these rules in a store that is being written or merged.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] if it has some already.
    pub fn record_in<W: Write>(&self, out: &mut StoreWriter<W>) -> Result<()> {
        // The basic rules are what no record means.
        if *self == Self::basic() {
            return Ok(());
        }
        out.add_section(SECTION, self.to_section().as_bytes())
    }

    /// The name of the stemmer, if there is one.
    pub fn language(&self) -> Option<&'static str> {
        self.stemmer.map(Algorithm::name)
    }

    /// Whether some terms come from the [basic](Self::basic) rules and some from the current ones.
    /// Queries are then read by both, and a word that the two spell differently counts as two terms.
    pub fn is_mixed(&self) -> bool {
        self.versions.len() > 1
    }

    /// The terms of some text, in order. For many texts, keep a [`tokenizer`](Self::tokenizer).
    pub fn terms(&self, text: &str) -> Vec<String> {
        let mut terms = Vec::new();
        self.tokenizer().split(text, |term| terms.push(term.to_owned()));
        terms
    }

    /// A tokenizer that follows these rules, or the newer ones if they are mixed.
    pub fn tokenizer(&self) -> Tokenizer {
        self.tokenizer_for(self.versions[self.versions.len() - 1])
    }

    /// A tokenizer for each version that made some of the terms.
    pub(super) fn tokenizers(&self) -> Vec<Tokenizer> {
        self.versions.iter().map(|&version| self.tokenizer_for(version)).collect()
    }

    /// Whether the terms may be any bytes, such as `C++`, which no tokenizer of ours would make.
    pub(super) fn has_foreign_terms(&self) -> bool {
        self.versions[0] == Version::One && self.stemmer.is_none()
    }

    fn tokenizer_for(&self, version: Version) -> Tokenizer {
        let splitter = Splitter::new(version, self.stemmer == Some(Algorithm::Turkish));
        Tokenizer { splitter, stems: self.stemmer.map(Stems::new) }
    }

    fn to_section(self) -> String {
        let name = VERSION_NAMES.iter().find(|(versions, _)| *versions == self.versions);
        let stem = self.language().map(|language| format!("stem {language}\n"));
        format!("words {}\n{}", name.map_or("", |(_, name)| name), stem.unwrap_or_default())
    }
}

impl Default for Analyzer {
    fn default() -> Self {
        Self::new()
    }
}

fn parse(section: &[u8]) -> Result<Analyzer> {
    let parse = || {
        let (name, rest) =
            str::from_utf8(section).ok()?.strip_prefix("words ")?.split_once('\n')?;
        let &(versions, _) = VERSION_NAMES.iter().find(|(_, known)| *known == name)?;
        let stemmer = match rest {
            "" => None,
            _ => Some(Algorithm::from_name(rest.strip_prefix("stem ")?).ok()?),
        };
        Some(Analyzer { versions, stemmer })
    };
    parse().ok_or_else(|| {
        let rules = quoted(&section[..section.len().min(80)]);
        let reason = format!("its rules for words, {rules}, are unknown to this release");
        Error::InvalidArgument { what: "store", reason }
    })
}

/// Splits text into terms by an [`Analyzer`]'s rules. It keeps buffers, so have one for each thread.
#[derive(Clone, Debug)]
pub struct Tokenizer {
    splitter: Splitter,
    stems: Option<Stems>,
}

impl Tokenizer {
    /// Gives each term of `text`, in order.
    #[inline]
    pub fn split(&mut self, text: &str, mut emit: impl FnMut(&str)) {
        self.split_with_offsets(text, |term, _| emit(term));
    }

    /// Gives each term with the bytes of `text` that it came from, as highlighting needs. The terms of
    /// one character, such as `1` and `2` of `½`, share their bytes.
    #[inline]
    pub fn split_with_offsets(&mut self, text: &str, mut emit: impl FnMut(&str, Range<usize>)) {
        match &mut self.stems {
            None => self.splitter.split(text, emit),
            Some(stems) => {
                self.splitter.split(text, |word, at| stems.with_stem(word, |stem| emit(stem, at)));
            }
        }
    }

    /// As [`split`](Self::split), but the last word is unfinished, and so is not stemmed.
    pub(super) fn split_prefix(&mut self, text: &str, emit: &mut dyn FnMut(&str)) {
        let mut last = None;
        self.splitter.split(text, |word, _| {
            match (last.replace(word.to_owned()), &mut self.stems) {
                (None, _) => {}
                (Some(whole), None) => emit(&whole),
                (Some(whole), Some(stems)) => stems.with_stem(&whole, &mut *emit),
            }
        });
        if let Some(prefix) = last {
            emit(&prefix);
        }
    }
}

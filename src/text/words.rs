//! Splitting text into words, and folding the spellings of a word into one.
//!
//! Stores record which [`Version`] made their terms, so what a version does must never change.

use std::ops::Range;

use caseless::Caseless;
use unicode_normalization::UnicodeNormalization;
use unicode_segmentation::UnicodeSegmentation;

use crate::store::MAX_TERM_LEN;

/// Folding makes a word up to eleven times as long, so one that could never be a term is spared it.
const MAX_FOLDED_LEN: usize = 4 * MAX_TERM_LEN;

/// A set of rules for words. Both start from Unicode's words (UAX #29).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Version {
    /// Lower case, in normalisation form KC.
    One,
    /// Case-folded in form KC, without invisible characters, and split at `.` or `:` between letters.
    Two,
}

#[derive(Clone, Debug)]
pub(super) struct Splitter {
    version: Version,
    /// Whether `I` folds to `ı` and stays apart from `i`, as the Turkish stemmer needs.
    is_turkish: bool,
    folded: String,
}

impl Splitter {
    pub fn new(version: Version, is_turkish: bool) -> Self {
        Self { version, is_turkish, folded: String::new() }
    }

    /// Gives each word, and the bytes of `text` that it came from.
    #[inline]
    pub fn split(&mut self, text: &str, mut emit: impl FnMut(&str, Range<usize>)) {
        let bytes = text.as_bytes();
        let mut start = 0;
        while start < bytes.len() {
            // Most words are already as we want them, and stand between spaces.
            let plain_end = end_of_run(bytes, start, |byte| IS_PLAIN[usize::from(byte)]);
            let end = end_of_run(bytes, plain_end, |byte| byte > b' ');
            if end > plain_end {
                self.split_between_spaces(&text[start..end], &mut |word, at| {
                    emit(word, start + at.start..start + at.end)
                });
            } else if end > start {
                emit(&text[start..end], start..end);
            }
            start = end + 1;
            if bytes.get(end) == Some(&0x1b) {
                start += colour_code_len(&bytes[start..]);
            }
        }
    }

    #[inline(never)]
    fn split_between_spaces(&mut self, text: &str, emit: &mut dyn FnMut(&str, Range<usize>)) {
        let Self { version, is_turkish, ref mut folded } = *self;
        if text.is_ascii() && !is_turkish {
            folded.clear();
            folded.push_str(text);
            folded.make_ascii_lowercase();
            for (start, word) in folded.unicode_word_indices() {
                split_at_stops(version, word, start, &mut *emit);
            }
            return;
        }
        // Splitting before folding keeps a sign such as ㎏ from joining a word as letters.
        // Splitting after it catches the spaces and stops that folding makes.
        for (start, segment) in text.split_word_bound_indices() {
            if version == Version::One && segment.unicode_words().next().is_none() {
                continue;
            }
            split_at_stops(version, segment, start, |part, source| {
                if part.len() > MAX_FOLDED_LEN {
                    return part.unicode_words().for_each(|word| emit(word, source.clone()));
                }
                folded.clear();
                match version {
                    Version::One => fold_to_lower_case(part, folded),
                    Version::Two => fold_case(part, is_turkish, folded),
                }
                for word in folded.split(' ').flat_map(str::unicode_words) {
                    split_at_stops(version, word, 0, |word, _| emit(word, source.clone()));
                }
            });
        }
    }
}

/// Splits a Unicode word, found at `offset`, at the punctuation that UAX #29 allows between letters.
/// Apostrophes stay, and so do the point in `3.14` and the Catalan `l·l`.
fn split_at_stops(
    version: Version,
    word: &str,
    offset: usize,
    mut emit: impl FnMut(&str, Range<usize>),
) {
    let mut start = 0;
    if version == Version::Two {
        for (at, stop) in word.match_indices(['.', ':', '·', '\u{2027}']) {
            let (before, after) = (&word[start..at], &word[at + stop.len()..]);
            let is_catalan =
                stop == "·" && before.ends_with(['l', 'L']) && after.starts_with(['l', 'L']);
            if !is_catalan && !after.starts_with(char::is_numeric) {
                emit(before, offset + start..offset + at);
                start = at + stop.len();
            }
        }
    }
    emit(&word[start..], offset + start..offset + word.len());
}

fn fold_to_lower_case(word: &str, out: &mut String) {
    let unify = |c| match c {
        '‘' | '’' => Some('\''),
        'ς' => Some('σ'),
        // Soft hyphens, word joiners and marks of direction.
        '\u{ad}' | '\u{2060}' | '\u{feff}' | '\u{200e}' | '\u{200f}' => None,
        '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => None,
        _ => Some(c),
    };
    out.extend(word.nfkd().flat_map(char::to_lowercase).filter_map(unify).nfc());
}

/// Unicode's `NFKC_Casefold`, which also makes one letter of `I`, `İ`, `ı` and `i`.
fn fold_case(word: &str, is_turkish: bool, out: &mut String) {
    const DOT_ABOVE: char = '\u{307}';

    // A trademark sign is not a word, though it decomposes into letters.
    let visible = word.chars().filter(|&c| !is_default_ignorable(c) && !matches!(c, '™' | '℠'));
    let decomposed = visible.nfkd().map(|c| if is_turkish && c == 'I' { 'ı' } else { c });
    let mut folded = decomposed.default_case_fold().nfkd().peekable();
    let unified = std::iter::from_fn(|| {
        Some(match folded.next()? {
            'i' | 'ı' if folded.next_if_eq(&DOT_ABOVE).is_some() => 'i',
            'ı' if !is_turkish => 'i',
            '‘' | '’' | 'ʼ' => '\'',
            c => c,
        })
    });
    out.extend(unified.nfc());
}

/// Unicode's `Default_Ignorable_Code_Point`: joiners, marks of direction and the like.
fn is_default_ignorable(c: char) -> bool {
    matches!(
        u32::from(c),
        0xad | 0x34f | 0x61c | 0x115f..=0x1160 | 0x17b4..=0x17b5 | 0x180b..=0x180f
            | 0x200b..=0x200f | 0x202a..=0x202e | 0x2060..=0x206f | 0x3164 | 0xfe00..=0xfe0f
            | 0xfeff | 0xffa0 | 0xfff0..=0xfff8 | 0x1bca0..=0x1bca3 | 0x1d173..=0x1d17a
            | 0xe0000..=0xe0fff
    )
}

const IS_PLAIN: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0u8;
    while byte < 128 {
        table[byte as usize] = byte.is_ascii_lowercase() || byte.is_ascii_digit();
        byte += 1;
    }
    table
};

#[inline]
fn end_of_run(bytes: &[u8], start: usize, belongs: impl Fn(u8) -> bool) -> usize {
    bytes[start..].iter().position(|&byte| !belongs(byte)).map_or(bytes.len(), |len| start + len)
}

/// The length of the `[1;32m` or `[K` that follows an escape in a coloured log, or 0.
fn colour_code_len(bytes: &[u8]) -> usize {
    let [b'[', rest @ ..] = bytes else { return 0 };
    let len = end_of_run(rest, 0, |byte| byte.is_ascii_digit() || byte == b';');
    if matches!(rest.get(len), Some(b'm' | b'K')) { len + 2 } else { 0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(version: Version, text: &str) -> String {
        let mut words = Vec::new();
        Splitter::new(version, false).split(text, |word, _| words.push(word.to_owned()));
        words.join(" ")
    }

    #[test]
    fn both_versions_split_and_fold() {
        for (text, expected) in [
            ("The quick,  brown\tFOX.", "the quick brown fox"),
            ("can't can’t 3.14 snake_case well-known", "can't can't 3.14 snake_case well known"),
            ("1,000 10.0.0.1 ３．１４ COL·LECCIÓ", "1,000 10.0.0.1 3.14 col·lecció"),
            ("CAFÉ cafe\u{301} Ｃａｆé", "café café café"),
            ("ΟΔΟΣ οδος", "οδοσ οδοσ"),
            ("ﬁne co\u{ad}op Acme™ oui\u{202f}! a\u{a0}b c\u{200b}d", "fine coop acme oui a b c d"),
            ("東京 \u{1112}\u{1161}\u{11ab}", "東 京 한"),
            ("-- \u{1b} … é. :é", "é é"),
            ("\x1b[1;31m\x1b[KError\x1b[0m \x1b[9é \x1b[", "error 9é"),
        ] {
            assert_eq!(words(Version::One, text), expected);
            assert_eq!(words(Version::Two, text), expected);
        }
    }

    #[test]
    fn the_second_version_splits_and_folds_more() {
        for (text, first, second) in [
            ("ERROR:timeout db.connect", "error:timeout db.connect", "error timeout db connect"),
            ("café.Menu ａ：ｂ a·b ㏂", "café.menu a:b a·b", "café menu a b a b a m"),
            ("İzmir İZMİR", "i\u{307}zmir i\u{307}zmi\u{307}r", "izmir izmir"),
            ("KIRMIZI kırmızı", "kirmizi kırmızı", "kirmizi kirmizi"),
            ("Straße STRAẞE", "straße straße", "strasse strasse"),
            ("foo\u{61c} b\u{200d}ar\u{fe0f}", "foo\u{61c} b\u{200d}ar\u{fe0f}", "foo bar"),
            ("5㎏ № ⼭", "5", "5 kg no 山"),
        ] {
            assert_eq!(words(Version::One, text), first);
            assert_eq!(words(Version::Two, text), second);
        }
    }

    #[test]
    fn the_shortcuts_for_ascii_agree_with_the_general_path() {
        for c in (0..128).map(char::from) {
            let text = format!("a{c}b 1{c}2 {c}x y{c} {c} a{c}1 A{c}{c}b");
            let standard: Vec<_> = text.unicode_words().map(str::to_lowercase).collect();
            assert_eq!(words(Version::One, &text), standard.join(" "), "{c:?}");
            let general = text.replace(' ', "\u{a0}");
            assert_eq!(words(Version::Two, &text), words(Version::Two, &general), "{c:?}");
        }
    }

    #[test]
    fn a_word_knows_where_it_came_from() {
        let (text, mut sources) = ("a DB.connect (Straße:É) ㎏", Vec::new());
        Splitter::new(Version::Two, false).split(text, |_, at| sources.push(&text[at]));
        assert_eq!(sources, ["a", "DB", "connect", "Straße", "É", "㎏"]);
    }
}

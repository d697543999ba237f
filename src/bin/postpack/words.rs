//! Splitting text into words, alike for documents and queries.

use unicode_normalization::UnicodeNormalization;
use unicode_segmentation::UnicodeSegmentation;

/// Finds Unicode words (UAX #29), in lower case and normalisation form KC.
#[derive(Default)]
pub struct Splitter {
    folded: String,
}

impl Splitter {
    #[inline]
    pub fn split(&mut self, text: &str, mut emit: impl FnMut(&str)) {
        let bytes = text.as_bytes();
        let mut start = 0;
        while start < bytes.len() {
            // Most words are already as we want them, and stand between spaces.
            let plain_end = end_of_run(bytes, start, |byte| IS_PLAIN[usize::from(byte)]);
            let end = end_of_run(bytes, plain_end, |byte| byte > b' ');
            if end > plain_end {
                self.split_between_spaces(&text[start..end], &mut emit);
            } else if end > start {
                emit(&text[start..end]);
            }
            start = end + 1;
            if bytes.get(end) == Some(&0x1b) {
                start += colour_code_len(&bytes[start..]);
            }
        }
    }

    #[inline(never)]
    fn split_between_spaces(&mut self, text: &str, emit: &mut dyn FnMut(&str)) {
        if text.is_ascii() {
            self.folded.clear();
            self.folded.push_str(text);
            self.folded.make_ascii_lowercase();
            return self.folded.unicode_words().for_each(emit);
        }
        // Splitting first keeps a sign such as ™ from joining a word as letters. Splitting again
        // catches the spaces that folding makes.
        for word in text.unicode_words() {
            self.folded.clear();
            self.folded.extend(word.nfkd().flat_map(char::to_lowercase).filter_map(unify).nfc());
            self.folded.split(' ').flat_map(str::unicode_words).for_each(&mut *emit);
        }
    }
}

pub fn words_of(text: &str) -> Vec<String> {
    let mut words = Vec::new();
    Splitter::default().split(text, |word| words.push(word.to_owned()));
    words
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

/// Removes differences that a reader does not see, and that normalisation leaves.
fn unify(c: char) -> Option<char> {
    match c {
        '‘' | '’' => Some('\''),
        'ς' => Some('σ'),
        // Soft hyphens, word joiners and marks of direction.
        '\u{ad}' | '\u{2060}' | '\u{feff}' | '\u{200e}' | '\u{200f}' => None,
        '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => None,
        _ => Some(c),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_are_split_and_folded() {
        for (text, expected) in [
            ("The quick,  brown\tFOX.", "the quick brown fox"),
            ("can't can’t 3.14 snake_case well-known", "can't can't 3.14 snake_case well known"),
            ("CAFÉ cafe\u{301} Ｃａｆé", "café café café"),
            ("ΟΔΟΣ οδος", "οδοσ οδοσ"),
            ("ﬁne co\u{ad}op Acme™ oui\u{202f}! a\u{a0}b", "fine coop acme oui a b"),
            ("東京 \u{1112}\u{1161}\u{11ab}", "東 京 한"),
            ("-- \u{1b} …", ""),
            ("\x1b[1;31m\x1b[KError\x1b[0m \x1b[9é \x1b[", "error 9é"),
        ] {
            assert_eq!(words_of(text).join(" "), expected);
        }
    }

    #[test]
    fn the_shortcut_agrees_with_the_standard_on_ascii() {
        for c in (0..128).map(char::from) {
            let text = format!("a{c}b 1{c}2 {c}x y{c} {c}");
            let lower = text.to_lowercase();
            assert_eq!(words_of(&text), lower.unicode_words().collect::<Vec<_>>(), "{c:?}");
        }
    }
}

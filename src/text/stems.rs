//! Snowball stemming, with a cache.

use std::fmt;

use frostem::{Algorithm, Stemmer};

/// Longer words are not stemmed: they belong to no language, and can take quadratic time.
const MAX_STEMMED_LEN: usize = 255;
const CACHE_BITS: u32 = 13;

/// A word of under 16 bytes, padded with zeros, with its length in the last byte.
type Short = [u8; 16];

/// Stems words. Text repeats its words, so a small direct-mapped cache answers for most.
#[derive(Clone)]
pub(super) struct Stems {
    stemmer: Stemmer,
    /// Words and their stems. Empty until enough words have come to pay for it.
    cache: Vec<(Short, Short)>,
    uncached_words: u32,
}

impl Stems {
    pub fn new(algorithm: Algorithm) -> Self {
        Self { stemmer: Stemmer::new(algorithm), cache: Vec::new(), uncached_words: 0 }
    }

    pub fn with_stem(&mut self, word: &str, emit: impl FnOnce(&str)) {
        let entry = shorten(word).and_then(|key| Some((key, self.slot_of(key)?)));
        if let Some((key, slot)) = entry
            && let (cached, stem) = &self.cache[slot]
            && *cached == key
            && let Ok(stem) = str::from_utf8(&stem[..usize::from(stem[15])])
        {
            return emit(stem);
        }
        let stem = (word.len() <= MAX_STEMMED_LEN).then(|| self.stemmer.stem(word));
        // Porter's stemmer leaves nothing of the word "s".
        let stem = stem.as_deref().filter(|stem| !stem.is_empty()).unwrap_or(word);
        if let Some(((key, slot), stem)) = entry.zip(shorten(stem)) {
            self.cache[slot] = (key, stem);
        }
        emit(stem);
    }

    fn slot_of(&mut self, key: Short) -> Option<usize> {
        if self.cache.is_empty() {
            self.uncached_words += 1;
            if self.uncached_words < 256 {
                return None;
            }
            self.cache = vec![Default::default(); 1 << CACHE_BITS];
        }
        let key = u128::from_le_bytes(key);
        let mixed = key as u64 ^ ((key >> 64) as u64).rotate_right(29);
        Some((mixed.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (u64::BITS - CACHE_BITS)) as usize)
    }
}

fn shorten(word: &str) -> Option<Short> {
    let mut short = [0; 16];
    short[..15].get_mut(..word.len())?.copy_from_slice(word.as_bytes());
    short[15] = word.len() as u8;
    Some(short)
}

impl fmt::Debug for Stems {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.stemmer.algorithm().fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cache_gives_what_the_stemmer_does() {
        let (mut stems, stemmer) =
            (Stems::new(Algorithm::English), Stemmer::new(Algorithm::English));
        for n in (0..20_000).chain(0..20_000) {
            let word = format!("{}é{n}a{}", "o".repeat(n % 7), ["tions", "ing", "s"][n % 3]);
            let mut found = String::new();
            stems.with_stem(&word, |stem| found.push_str(stem));
            assert_eq!(found, stemmer.stem(&word));
        }
    }
}

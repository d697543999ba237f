//! Finding where each object of a file ends, by its brackets and quotes.
//!
//! Checking the object is left to the parser.

use anyhow::{Result, bail};

const EXPECTED: &str = "the file must hold objects, or an array of objects";

#[derive(Default)]
pub struct Scanner {
    /// The object so far, with its line ends.
    pub object: String,
    pub first_line: u64,
    pub last_line: u64,
    /// The brackets that are open, from the object's own inwards.
    pub depth: usize,
    pub is_in_array: bool,
    pub is_in_string: bool,
    is_after_backslash: bool,
    /// Whether the value being read may be `NaN` or `Infinity`.
    has_capital: bool,
}

impl Scanner {
    /// Gives `text` from the next object on, or nothing.
    pub fn skip_to_object<'a>(&mut self, text: &'a str, line: u64) -> Result<&'a str> {
        for (at, c) in text.char_indices() {
            match c {
                '{' => {
                    self.object.clear();
                    (self.first_line, self.last_line) = (line, line);
                    return Ok(&text[at..]);
                }
                '[' if !self.is_in_array => self.is_in_array = true,
                ']' if self.is_in_array => self.is_in_array = false,
                _ if c == ',' || c.is_whitespace() => {}
                _ => bail!("this is not an object; {EXPECTED}"),
            }
        }
        Ok("")
    }

    /// Adds `text` to the object up to its end, and gives the rest.
    pub fn take_object<'a>(&mut self, text: &'a str, line: u64) -> &'a str {
        // Line ends are kept so that a fault can be placed. The cap bounds their memory.
        let line_ends = (line - self.last_line).min(1 << 10);
        self.object.extend((0..line_ends).map(|_| '\n'));
        self.last_line = line;

        let (bytes, mut copied, mut at) = (text.as_bytes(), 0, 0);
        while at < bytes.len() {
            if self.is_in_string {
                at += self.skip_in_string(&bytes[at..]);
                continue;
            }
            let byte = bytes[at];
            if matches!(byte, b',' | b'}' | b']') && std::mem::take(&mut self.has_capital) {
                self.object.push_str(&text[std::mem::replace(&mut copied, at)..at]);
                self.replace_non_finite_number();
            }
            at += 1;
            match byte {
                b'"' => self.is_in_string = true,
                b'N' | b'I' => self.has_capital = true,
                b'{' | b'[' => self.depth += 1,
                b'}' | b']' => self.depth -= 1,
                _ => {}
            }
            if self.depth == 0 {
                break;
            }
        }
        self.object.push_str(&text[copied..at]);
        &text[at..]
    }

    /// How many bytes to pass over, which is at least one.
    fn skip_in_string(&mut self, bytes: &[u8]) -> usize {
        if std::mem::take(&mut self.is_after_backslash) {
            return 1;
        }
        let Some(at) = memchr::memchr2(b'"', b'\\', bytes) else { return bytes.len() };
        self.is_after_backslash = bytes[at] == b'\\';
        self.is_in_string = self.is_after_backslash;
        at + 1
    }

    /// Python writes numbers that JSON lacks, and pandas uses `NaN` for a missing value.
    fn replace_non_finite_number(&mut self) {
        let end = self.object.trim_end().len();
        let names = ["NaN", "-Infinity", "Infinity"];
        if let Some(name) = names.into_iter().find(|name| self.object[..end].ends_with(name)) {
            self.object.replace_range(end - name.len()..end, "null");
        }
    }
}

//! The one place where bytes become lines of text.

use std::fmt;
use std::io::{self, BufRead, BufReader, Read};

use anyhow::{Context, Result, anyhow, bail};
use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};

use super::Source;
use super::encoding::{self, Decoding, Transcoder};
use crate::terminal;

/// The error for a file that is binary.
#[derive(Debug)]
pub struct NotText;

impl fmt::Display for NotText {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("this is binary data, not text (--lossy reads it anyway)")
    }
}

impl std::error::Error for NotText {}

/// The error for a line or an object that is longer than `--max-line`.
pub fn too_long(what: &str, limit: usize) -> anyhow::Error {
    anyhow!("this {what} is longer than the limit of {limit} bytes; --max-line raises it")
}

/// What is known of a file's encoding so far.
#[derive(Clone, Copy)]
enum Evidence {
    /// A mark or the user named it, and it reaches us as UTF-8.
    Declared(&'static Encoding),
    OnlyAscii,
    Utf8 {
        line: u64,
    },
    Windows1252 {
        line: u64,
    },
}

/// The lines of a text file that are not blank. A line ends at LF, CRLF or CR.
pub struct Lines {
    name: String,
    reader: BufReader<Box<dyn Read>>,
    evidence: Evidence,
    lossy: bool,
    max_len: usize,
    warns: bool,
    number: u64,
    /// Whether the last read stopped before its line's end.
    is_within_line: bool,
    after_cr: bool,
    text: String,
    first_lossy_line: Option<u64>,
}

pub struct Line<'a> {
    pub file: &'a str,
    /// From 1, and counting blank lines.
    pub number: u64,
    pub text: &'a str,
}

impl Line<'_> {
    pub fn place(&self) -> String {
        format!("{}:{}", self.file, self.number)
    }
}

impl Lines {
    pub fn new(source: Source, decoding: Decoding) -> Result<Self> {
        let (name, head) = (source.name().to_owned(), source.head());
        if encoding::is_utf32(head) {
            bail!("{name}: UTF-32 is not supported; save it as UTF-8");
        }
        let declared = source.declared_encoding(decoding);
        if declared.is_none() && !decoding.lossy && head.contains(&0) {
            let line = 1 + head.iter().take_while(|&&b| b != 0).filter(|&&b| b == b'\n').count();
            return Err(anyhow!(NotText).context(format!("{name}:{line}")));
        }
        let reader: Box<dyn Read> = match declared {
            Some(encoding) if encoding != UTF_8 => Box::new(Transcoder::new(source, encoding)),
            _ => Box::new(source),
        };
        Ok(Self {
            name,
            reader: BufReader::with_capacity(64 << 10, reader),
            evidence: declared.map_or(Evidence::OnlyAscii, Evidence::Declared),
            lossy: decoding.lossy,
            max_len: decoding.max_line,
            warns: true,
            number: 0,
            is_within_line: false,
            after_cr: false,
            text: String::new(),
            first_lossy_line: None,
        })
    }

    /// Keeps from warning of guesses, for a file that is being read again.
    pub fn quiet(self) -> Self {
        Self { warns: false, ..self }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn max_len(&self) -> usize {
        self.max_len
    }

    pub fn next(&mut self) -> Result<Option<Line<'_>>> {
        self.next_part(false)
    }

    /// As [`next`](Self::next), but a long line comes in pieces that share its number, and has no limit.
    pub fn next_piece(&mut self) -> Result<Option<Line<'_>>> {
        self.next_part(true)
    }

    fn next_part(&mut self, may_cut: bool) -> Result<Option<Line<'_>>> {
        const PIECE_LEN: usize = 256 << 10;

        loop {
            let mut bytes = std::mem::take(&mut self.text).into_bytes();
            let is_start = !self.is_within_line;
            let enough = if may_cut { PIECE_LEN } else { self.max_len.saturating_add(1) };
            if !self.read_line(&mut bytes, enough).with_context(|| self.name.clone())? {
                if std::mem::take(&mut self.warns) {
                    self.warn_of_guesses();
                }
                return Ok(None);
            }
            self.number += u64::from(is_start);
            let decoded = match !may_cut && bytes.len() > self.max_len {
                true => Err(too_long("line", self.max_len)),
                false => self.decode(bytes),
            };
            self.text = decoded.with_context(|| format!("{}:{}", self.name, self.number))?;
            // Files that were joined have a byte-order mark at each joint.
            let is_blank = |c: char| c.is_whitespace() || c.is_control() || c == '\u{feff}';
            if !is_start || self.is_within_line || !self.text.chars().all(is_blank) {
                let text =
                    if is_start { self.text.trim_start_matches('\u{feff}') } else { &self.text };
                // DOS tools end a file with Ctrl-Z.
                let text = text.trim_end_matches('\x1a');
                return Ok(Some(Line { file: &self.name, number: self.number, text }));
            }
        }
    }

    /// Reads to the end, only to find any fault.
    pub fn check(mut self) -> Result<()> {
        while self.next()?.is_some() {}
        Ok(())
    }

    /// Reads to the line's end, or to the end of a character soon after `enough` bytes.
    ///
    /// Never reads past the line's end, since a person may be waiting for an answer to it.
    fn read_line(&mut self, line: &mut Vec<u8>, enough: usize) -> io::Result<bool> {
        line.clear();
        self.is_within_line = false;
        loop {
            let buffer = self.reader.fill_buf()?;
            if buffer.is_empty() {
                return Ok(!line.is_empty());
            }
            if std::mem::take(&mut self.after_cr) && buffer[0] == b'\n' {
                self.reader.consume(1);
                continue;
            }
            // A character of UTF-8 has at most three bytes after its first.
            let is_past_enough = line.len() >= enough;
            if is_past_enough && (buffer[0] & 0xc0 != 0x80 || line.len() - enough >= 3) {
                self.is_within_line = true;
                return Ok(true);
            }
            let buffer = &buffer[..buffer.len().min(enough.saturating_sub(line.len()).max(1))];
            let end = memchr::memchr3(b'\n', b'\r', 0, buffer);
            let len = end.map_or(buffer.len(), |end| end + 1);
            line.extend_from_slice(&buffer[..len]);
            self.reader.consume(len);
            match line.last() {
                // A binary file may have no line end for gigabytes.
                Some(0) if !self.lossy => return Ok(true),
                Some(b'\n' | b'\r') => {
                    self.after_cr = line.pop() == Some(b'\r');
                    return Ok(true);
                }
                _ => {}
            }
        }
    }

    fn decode(&mut self, bytes: Vec<u8>) -> Result<String> {
        if bytes.last() == Some(&0) && !self.lossy {
            bail!(NotText);
        }
        let error = match String::from_utf8(bytes) {
            Ok(text) => return self.accept_utf8(text),
            Err(error) => error,
        };
        match self.decode_other(error.as_bytes(), error.utf8_error().valid_up_to()) {
            Err(_) if self.lossy => {
                self.first_lossy_line.get_or_insert(self.number);
                Ok(String::from_utf8_lossy(error.as_bytes()).into_owned())
            }
            outcome => outcome,
        }
    }

    fn accept_utf8(&mut self, text: String) -> Result<String> {
        match self.evidence {
            Evidence::OnlyAscii if !text.is_ascii() => {
                self.evidence = Evidence::Utf8 { line: self.number };
            }
            Evidence::Windows1252 { line } if !text.is_ascii() && !self.lossy => {
                bail!("this line is UTF-8, but line {line} is not; {ADVICE}");
            }
            _ => {}
        }
        Ok(text)
    }

    fn decode_other(&mut self, bytes: &[u8], fault: usize) -> Result<String> {
        if bytes.iter().any(|&byte| encoding::is_binary(byte.into())) {
            bail!(NotText);
        }
        let byte = bytes[fault];
        match self.evidence {
            Evidence::Declared(encoding) => {
                bail!("this is not valid {} (--lossy passes over bad bytes)", encoding.name())
            }
            Evidence::Utf8 { line } => {
                bail!("byte {byte:#04x} is not UTF-8, though line {line} is; {ADVICE}")
            }
            Evidence::OnlyAscii | Evidence::Windows1252 { .. } => {}
        }
        // Two characters of valid UTF-8 are no accident.
        let valid = bytes.utf8_chunks().flat_map(|chunk| chunk.valid().chars());
        if valid.filter(|c| !c.is_ascii()).count() >= 2 {
            bail!("byte {byte:#04x} is not UTF-8, though other parts of the line are; {ADVICE}");
        }
        let text = WINDOWS_1252.decode_without_bom_handling(bytes).0;
        if text.contains(|c| ('\u{80}'..'\u{a0}').contains(&c)) {
            bail!("this is neither UTF-8 nor Windows-1252; {ADVICE}");
        }
        if let Evidence::OnlyAscii = self.evidence {
            self.evidence = Evidence::Windows1252 { line: self.number };
        }
        Ok(text.into_owned())
    }

    fn warn_of_guesses(&self) {
        let name = &self.name;
        if let Evidence::Windows1252 { line } = self.evidence {
            terminal::warn(format_args!(
                "{name}:{line}: not UTF-8, so read as Windows-1252; --encoding names another"
            ));
        }
        if let Some(line) = self.first_lossy_line {
            terminal::warn(format_args!("{name}:{line}: passed over bytes that are not text"));
        }
    }
}

const ADVICE: &str = "name the encoding with --encoding, or pass over bad bytes with --lossy";

#[cfg(test)]
mod tests {
    use super::*;

    fn read(bytes: &[u8]) -> Result<Vec<(u64, String)>> {
        let mut lines = Lines::new(Source::from_bytes(bytes), Decoding::default())?;
        let mut all = Vec::new();
        while let Some(line) = lines.next()? {
            all.push((line.number, line.text.to_owned()));
        }
        Ok(all)
    }

    #[test]
    fn line_ends_and_characters_may_straddle_any_buffer() {
        // Eleven bytes in UTF-8, so every alignment with a power of two comes up.
        let text = "é😀x\r\n\r\n".repeat(70_000);
        let expected: Vec<_> = (0..70_000).map(|n| (2 * n + 1, "é😀x".to_owned())).collect();
        let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        assert!(read(text.as_bytes()).unwrap() == expected);
        assert!(read(&utf16).unwrap() == expected);
    }

    #[test]
    fn doubtful_bytes_are_refused_with_their_line() {
        for (bytes, expected) in [
            (&b"caf\xc3\xa9\n\ncaf\xe9"[..], "test:3: byte 0xe9 is not UTF-8, though line 1 is"),
            (b"caf\xe9\ncaf\xc3\xa9", "test:2: this line is UTF-8, but line 1 is not"),
            (b"\xc3\xa9t\xc3\xa9 \xe9", "test:1: byte 0xe9 is not UTF-8, though other parts"),
            (b"a\n\x81\x40", "test:2: this is neither UTF-8 nor Windows-1252"),
            (b"\xff\xfea\0\n\0\0\xd8b\0", "test:2: this is not valid UTF-16LE"),
            (b"\xff\xfea\0b", "test:1: this is not valid UTF-16LE"),
            (b"\xff\xfe\0\0a\0\0\0", "test: UTF-32"),
            (b"text\nmore\0", "test:2: this is binary"),
            (b"\x01\0\x02\0\x03\0\x04\0", "test:1: this is binary"),
            (b"\x89\x02\x03", "test:1: this is binary"),
        ] {
            let message = format!("{:#}", read(bytes).unwrap_err());
            assert!(message.starts_with(expected), "{message}");
        }
    }
}

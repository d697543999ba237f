//! Telling a file's encoding from its first bytes, and converting it to UTF-8.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_16BE, UTF_16LE};

/// What the user said about how to read text.
#[derive(Clone, Copy)]
pub struct Decoding {
    /// The encoding of files that have no byte-order mark.
    pub encoding: Option<&'static Encoding>,
    /// Whether bytes that are not text are passed over, rather than refused.
    pub lossy: bool,
    /// The most bytes in a line or a JSON object, each of which is held whole.
    pub max_line: usize,
}

impl Default for Decoding {
    fn default() -> Self {
        Self { encoding: None, lossy: false, max_line: 256 << 20 }
    }
}

pub fn parse_encoding(label: &str) -> Result<&'static Encoding, String> {
    let find = |label: &str| Encoding::for_label_no_replacement(label.as_bytes());
    find(label).or_else(|| find(&label.replace('-', ""))).ok_or_else(|| {
        "unknown encoding; some known ones are utf-8, utf-16le, windows-1251 and shift_jis".into()
    })
}

/// The encoding that a byte-order mark declares, or UTF-16 where the zero bytes give it away.
pub fn announced(head: &[u8]) -> Option<&'static Encoding> {
    if let Some((encoding, _)) = Encoding::for_bom(head) {
        return Some(encoding);
    }
    if !head.contains(&0) {
        return None;
    }
    let pairs = head.as_chunks::<2>().0;
    let zeros = |side: usize| pairs.iter().filter(|pair| pair[side] == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    let encoding = if odd > even { UTF_16LE } else { UTF_16BE };
    // In any script with spaces, one unit in ten or more is ASCII.
    let is_lopsided = even.max(odd) >= (4 * even.min(odd)).max(pairs.len() / 10).max(2);
    let text = encoding.decode_without_bom_handling(pairs.as_flattened()).0;
    // The head may end inside a character.
    let is_text = !text.chars().rev().skip(1).any(|c| c == '\u{fffd}' || is_binary(c));
    (is_lopsided && is_text).then_some(encoding)
}

pub fn is_utf32(head: &[u8]) -> bool {
    head.starts_with(b"\xff\xfe\0\0") || head.starts_with(b"\0\0\xfe\xff")
}

/// Whether this is a control character that text files have no use for.
pub fn is_binary(c: char) -> bool {
    matches!(c, '\0'..='\x06' | '\x0e'..='\x19' | '\x1c'..='\x1f')
}

/// Reads another encoding as UTF-8.
///
/// What is malformed becomes a byte that UTF-8 forbids, so that it is reported with its line.
pub struct Transcoder<R> {
    reader: BufReader<R>,
    decoder: Option<Decoder>,
    decoded: Cursor<Vec<u8>>,
}

impl<R: Read> Transcoder<R> {
    const CHUNK_LEN: usize = 32 << 10;

    pub fn new(reader: R, encoding: &'static Encoding) -> Self {
        let decoder = Some(encoding.new_decoder_with_bom_removal());
        Self { reader: BufReader::new(reader), decoder, decoded: Cursor::default() }
    }
}

impl<R: Read> Read for Transcoder<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while let Some(decoder) = &mut self.decoder
            && self.decoded.fill_buf()?.is_empty()
        {
            let raw = self.reader.fill_buf()?;
            let is_last = raw.is_empty();
            let mut chunk = vec![0; Self::CHUNK_LEN];
            let (result, read, written) =
                decoder.decode_to_utf8_without_replacement(raw, &mut chunk, is_last);
            self.reader.consume(read);
            chunk.truncate(written);
            match result {
                DecoderResult::Malformed(..) => chunk.push(0xff),
                DecoderResult::InputEmpty if is_last => self.decoder = None,
                _ => {}
            }
            self.decoded = Cursor::new(chunk);
        }
        self.decoded.read(out)
    }
}

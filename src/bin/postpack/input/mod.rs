//! Opening what the user gives us: files or standard input, compressed or not, in any encoding.

mod compression;
mod encoding;
mod lines;

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use anyhow::{Context, Result};
use encoding_rs::Encoding;

use compression::Compression;
pub use compression::EXTENSIONS as COMPRESSED_EXTENSIONS;
pub use encoding::{Decoding, parse_encoding};
pub use lines::{Line, Lines, NotText, too_long};

use crate::{remote, terminal};

/// How much of an input is looked at to tell what it is.
const HEAD_LEN: u64 = 8 << 10;

/// An open input, decompressed, whose first bytes can be looked at.
pub struct Source {
    name: String,
    head: Cursor<Vec<u8>>,
    rest: Box<dyn Read>,
    size: Option<u64>,
}

impl Source {
    /// Opens a file, a URL, or standard input for `-`. Reading it moves the progress bar.
    pub fn open(path: &Path) -> Result<Self> {
        let name = name_of(path);
        let (reader, size) = open_raw(path)?;
        let open = || {
            let source = Self::new(&name, terminal::progress().wrap_read(reader), size)?;
            match Compression::of(source.head()) {
                Some(compression) => Self::new(&name, compression.decompress(source), None),
                None => Ok(source),
            }
        };
        open().with_context(|| name.clone())
    }

    /// Standard input, without waiting for more than whoever types there has sent.
    pub fn interactive() -> Result<Self> {
        let mut head = vec![0; HEAD_LEN as usize];
        let len = io::stdin().read(&mut head).context("standard input")?;
        head.truncate(len);
        let rest: Box<dyn Read> =
            if len == 0 { Box::new(io::empty()) } else { Box::new(io::stdin()) };
        Ok(Self { name: name_of(Path::new("-")), head: Cursor::new(head), rest, size: None })
    }

    fn new(name: &str, mut reader: impl Read + 'static, size: Option<u64>) -> io::Result<Self> {
        let mut head = Vec::with_capacity(HEAD_LEN as usize);
        let len = reader.by_ref().take(HEAD_LEN).read_to_end(&mut head)?;
        // A terminal would wait for a second end of file.
        let rest: Box<dyn Read> =
            if len < HEAD_LEN as usize { Box::new(io::empty()) } else { Box::new(reader) };
        Ok(Self { name: name.into(), head: Cursor::new(head), rest, size })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn head(&self) -> &[u8] {
        self.head.get_ref()
    }

    /// The head as text, as well as it can be told.
    pub fn head_text(&self) -> String {
        let encoding = encoding::announced(self.head()).unwrap_or(encoding_rs::UTF_8);
        encoding.decode(self.head()).0.into_owned()
    }

    /// Whether the head shows that this is not text.
    pub fn is_binary(&self) -> bool {
        let head = self.head();
        let has_controls = || head.iter().any(|&byte| encoding::is_binary(byte.into()));
        let is_malformed = || str::from_utf8(head).is_err_and(|error| error.error_len().is_some());
        match encoding::announced(head) {
            Some(_) => !encoding::is_utf32(head) && self.head_text().contains('\0'),
            // A PDF file may be all ASCII for pages.
            None => {
                head.contains(&0) || head.starts_with(b"%PDF-") || has_controls() && is_malformed()
            }
        }
    }

    /// The size, unless the input is a stream or compressed.
    pub fn size(&self) -> Option<u64> {
        self.size
    }

    /// The encoding that a byte-order mark, else the user, else the zero bytes of UTF-16 name.
    fn declared_encoding(&self, decoding: Decoding) -> Option<&'static Encoding> {
        let marked = Encoding::for_bom(self.head()).map(|(encoding, _)| encoding);
        marked.or(decoding.encoding).or_else(|| encoding::announced(self.head()))
    }

    /// Turns a declared encoding into UTF-8, and leaves any other bytes as they are.
    pub fn transcoded(self, decoding: Decoding) -> Result<Self> {
        match self.declared_encoding(decoding) {
            Some(encoding) if encoding != encoding_rs::UTF_8 => {
                let name = self.name.clone();
                Self::new(&name, encoding::Transcoder::new(self, encoding), None).context(name)
            }
            _ => Ok(self),
        }
    }

    #[cfg(test)]
    pub fn from_bytes(bytes: &[u8]) -> Self {
        Self::new("test", Cursor::new(bytes.to_vec()), None).unwrap()
    }
}

impl Read for Source {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        match self.head.read(out)? {
            0 => self.rest.read(out),
            len => Ok(len),
        }
    }
}

/// An input's bytes as they are stored, and their number if it is known.
fn open_raw(path: &Path) -> Result<(Box<dyn Read>, Option<u64>)> {
    if is_standard_stream(path) {
        return Ok((Box::new(io::stdin()), None));
    }
    #[cfg(feature = "s3")]
    if let Some(url) = remote::url_of(path) {
        let download = remote::S3.download(url)?;
        let size = download.size_in_bytes();
        return Ok((Box::new(download), Some(size)));
    }
    remote::ensure_local(path)?;
    let file = File::open(path).with_context(|| name_of(path))?;
    let metadata = file.metadata().with_context(|| name_of(path))?;
    Ok((Box::new(file), metadata.is_file().then_some(metadata.len())))
}

pub fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// What messages and hits call an input.
pub fn name_of(path: &Path) -> String {
    if is_standard_stream(path) { "<stdin>".into() } else { path.display().to_string() }
}

pub fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

/// The file's name, less any `.gz` or `.zst`.
pub fn uncompressed_name(path: &Path) -> &Path {
    let is_compressed = COMPRESSED_EXTENSIONS.iter().any(|kind| has_extension(path, kind));
    let name = if is_compressed { path.file_stem() } else { path.file_name() };
    Path::new(name.unwrap_or_default())
}

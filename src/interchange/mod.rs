//! Readers and writers for CIFF and PISA, the formats in which search engines trade indexes.
//!
//! Both hold [`TermPostings`] and [`Document`]s. The readers take any [`Read`](std::io::Read),
//! through an [`Input`], and keep one list in memory at a time.
//!
//! ```
//! use postpack::interchange::{CiffHeader, CiffReader, CiffWriter, Document, Input, TermPostings};
//!
//! let list = TermPostings::new("fox", vec![1], vec![2]);
//! let mut writer = CiffWriter::new(Vec::new(), &CiffHeader::new(1, 2, 7))?;
//! writer.write_list(&list)?;
//! writer.write_document(&Document::new("first", 3))?;
//! writer.write_document(&Document::new("second", 4))?;
//! let file = writer.finish()?;
//!
//! let mut reader = CiffReader::new(Input::from_bytes(&file))?;
//! assert_eq!(reader.read_list()?, Some(list));
//! assert_eq!(reader.read_list()?, None);
//! assert_eq!(reader.read_document()?, Some(Document::new("first", 3)));
//! # Ok::<(), postpack::Error>(())
//! ```

mod ciff;
mod input;
mod model;
mod pisa;

pub use ciff::{CiffHeader, CiffReader, CiffWriter};
pub use input::Input;
pub use model::{Document, TermPostings};
pub use pisa::{PisaFiles, PisaReader, PisaWriter};

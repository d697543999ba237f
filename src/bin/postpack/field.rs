//! Bytes after their length, as the scratch files hold them.

use std::io::{self, Read, Write};

/// `field` must be shorter than 4 GiB.
pub fn write(out: &mut impl Write, field: &[u8]) -> io::Result<()> {
    out.write_all(&(field.len() as u32).to_le_bytes())?;
    out.write_all(field)
}

pub fn read(reader: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut len = [0; 4];
    reader.read_exact(&mut len)?;
    let mut field = vec![0; u32::from_le_bytes(len) as usize];
    reader.read_exact(&mut field)?;
    Ok(field)
}

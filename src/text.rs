//! The one place where a user's file becomes text, however their editor saved it.

use std::fmt::Display;
use std::io::Read;
use std::path::Path;

use crate::error::{Error, IoContext, Result};
use crate::limits::INPUT_BYTES;

/// Reads a file of at most [`INPUT_BYTES`]. A missing file is `None`.
pub fn read_bytes(path: &Path) -> Result<Option<Vec<u8>>> {
    use std::io::ErrorKind::{NotADirectory, NotFound};
    let size = match std::fs::metadata(path) {
        Ok(metadata) if metadata.is_file() => metadata.len(),
        Ok(_) => return Err(Error::input("this is not a regular file").at(path.display(), None)),
        Err(cause) if matches!(cause.kind(), NotFound | NotADirectory) => return Ok(None),
        Err(cause) => return Err(Error::io("read", path, &cause)),
    };
    check_size(size, path.display())?;
    let mut bytes = Vec::new();
    let file = std::fs::File::open(path).cannot("read", path)?;
    file.take(INPUT_BYTES).read_to_end(&mut bytes).cannot("read", path)?;
    Ok(Some(bytes))
}

pub fn check_size(bytes: u64, file: impl Display) -> Result<()> {
    if bytes <= INPUT_BYTES {
        return Ok(());
    }
    Err(Error::input(format!("the file is larger than the limit of {} MiB", INPUT_BYTES >> 20))
        .at(file, None)
        .hint("split it, or check that this is the file you meant"))
}

/// Reads a file that is never written back: decoded, with `\n` line ends.
pub fn read_text(path: &Path) -> Result<Option<String>> {
    read_bytes(path)?.map(|bytes| decode(&bytes, path.display())).transpose()
}

/// Decodes `bytes`, with `\n` line ends. `file` names them in errors.
pub fn decode(bytes: &[u8], file: impl Display) -> Result<String> {
    let (text, _, malformed) = encoding_rs::UTF_8.decode(bytes);
    if malformed {
        return Err(Error::input("this is not UTF-8 text").at(file, None).hint("save it as UTF-8"));
    }
    Ok(text.replace("\r\n", "\n"))
}

/// The line, counted from 1, that holds the byte at `offset`.
pub fn line_of(text: &str, offset: usize) -> usize {
    text.bytes().take(offset).filter(|byte| *byte == b'\n').count() + 1
}

//! The one place where a user's file becomes text, however their editor saved it.

use std::fmt::Display;
use std::io::Read;
use std::ops::Range;
use std::path::Path;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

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
    Document::decode(bytes, file).map(|document| document.text)
}

/// Replaces a range of a [`Document`]'s text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Splice {
    pub range: Range<usize>,
    pub text: String,
}

impl Splice {
    pub fn replace(range: Range<usize>, text: impl Into<String>) -> Self {
        Self { range, text: text.into() }
    }

    pub fn insert(offset: usize, text: impl Into<String>) -> Self {
        Self::replace(offset..offset, text)
    }
}

/// A file's text that remembers how it was saved, so that an edit changes nothing else.
#[derive(Clone, Debug)]
pub struct Document {
    text: String,
    /// The text with its own line ends, where they are not all `\n`.
    as_saved: Option<String>,
    encoding: &'static Encoding,
    byte_order_mark: Vec<u8>,
}

impl Document {
    pub fn decode(bytes: &[u8], file: impl Display) -> Result<Self> {
        check_size(bytes.len() as u64, &file)?;
        let refuse =
            |cause: String, line| Error::input(cause).at(&file, line).hint("save it as UTF-8 text");
        if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
            return Err(refuse("this is UTF-32 text, which is not supported".into(), None));
        }
        let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess(bytes), 0));
        if ![UTF_8, UTF_16LE, UTF_16BE, WINDOWS_1252].contains(&encoding) {
            let cause =
                format!("this is not UTF-8; it may be in the code page {}", encoding.name());
            return Err(refuse(cause, None));
        }
        let (saved, malformed) = encoding.decode_without_bom_handling(&bytes[mark..]);
        if let Some(offset) = saved.find('\0') {
            let cause = "this is not text: it holds a zero byte".into();
            return Err(refuse(cause, Some(line_of(&saved, offset))));
        }
        if malformed {
            let line = saved.find(char::REPLACEMENT_CHARACTER).map(|at| line_of(&saved, at));
            return Err(refuse(format!("some bytes here are not {}", encoding.name()), line));
        }
        let (text, as_saved) = if saved.contains('\r') {
            (saved.replace("\r\n", "\n").replace('\r', "\n"), Some(saved.into_owned()))
        } else {
            (saved.into_owned(), None)
        };
        Ok(Self { text, as_saved, encoding, byte_order_mark: bytes[..mark].to_vec() })
    }

    /// With `\n` line ends and no byte-order mark.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Whether the file's encoding has every character of `text`.
    pub fn can_hold(&self, text: &str) -> bool {
        self.encoding != WINDOWS_1252 || !WINDOWS_1252.encode(text).2
    }

    /// The file's bytes with `splices` applied, of which one that overlaps an earlier is ignored.
    /// New text gets the file's line ends, and a character that the encoding lacks becomes a
    /// reference such as `&#10003;`, which Markdown understands.
    pub fn edited(&self, mut splices: Vec<Splice>) -> Vec<u8> {
        let saved = self.as_saved.as_deref().unwrap_or(&self.text);
        let line_end = match saved.find(['\r', '\n']).map(|at| &saved.as_bytes()[at..]) {
            Some([b'\r', b'\n', ..]) => "\r\n",
            Some([b'\r', ..]) => "\r",
            _ => "\n",
        };
        splices.sort_by_key(|splice| (splice.range.start, splice.range.end));
        let (mut edited, mut rest, mut passed) = (String::new(), saved, 0);
        for Splice { range, text } in splices {
            if range.start < passed {
                continue;
            }
            edited += take(&mut rest, range.start - passed);
            take(&mut rest, range.len());
            edited += &text.replace("\r\n", "\n").replace('\n', line_end);
            passed = range.end;
        }
        edited += rest;

        let mut bytes = self.byte_order_mark.clone();
        if self.encoding == UTF_16LE {
            bytes.extend(edited.encode_utf16().flat_map(u16::to_le_bytes));
        } else if self.encoding == UTF_16BE {
            bytes.extend(edited.encode_utf16().flat_map(u16::to_be_bytes));
        } else {
            bytes.extend_from_slice(&self.encoding.encode(&edited).0);
        }
        bytes
    }
}

/// Splits off what would be `length` bytes if each `\r\n` were one.
fn take<'a>(saved: &mut &'a str, length: usize) -> &'a str {
    let bytes = saved.as_bytes();
    let mut end = 0;
    for _ in 0..length {
        end += if bytes.get(end) == Some(&b'\r') && bytes.get(end + 1) == Some(&b'\n') {
            2
        } else {
            1
        };
    }
    let (taken, rest) = saved.split_at(saved.floor_char_boundary(end));
    *saved = rest;
    taken
}

/// The encoding of text that has no byte-order mark.
fn guess(bytes: &[u8]) -> &'static Encoding {
    const SAMPLE: usize = 64 * 1024;
    /// With fewer accented letters than this, telling code pages apart is a matter of luck.
    const TELLING_LETTERS: usize = 8;
    /// Western text hardly ever has this many bytes in a row that are not ASCII.
    const FOREIGN_WORD: usize = 5;

    // In any script, UTF-16 has zero bytes in its spaces, digits and line ends, all on one side.
    let zeros = |side| bytes.iter().take(SAMPLE).skip(side).step_by(2).filter(|b| **b == 0).count();
    let (even, odd) = if bytes.contains(&0) { (zeros(0), zeros(1)) } else { (0, 0) };
    if even.max(odd) > 4 * even.min(odd) && even.max(odd) * 40 >= bytes.len().min(SAMPLE) {
        return if odd > even { UTF_16LE } else { UTF_16BE };
    }
    let Err(invalid) = std::str::from_utf8(bytes) else { return UTF_8 };
    let (mut sound, mut broken) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        sound += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        broken += usize::from(!chunk.invalid().is_empty());
    }
    if sound >= broken || even + odd > 0 {
        return UTF_8;
    }
    let start = invalid.valid_up_to().saturating_sub(64);
    let sample = &bytes[start..bytes.len().min(start + SAMPLE)];
    let letters = sample.iter().filter(|byte| **byte >= 0xC0).count();
    let has_foreign_word = sample.split(u8::is_ascii).any(|run| run.len() >= FOREIGN_WORD);
    if letters < TELLING_LETTERS && !has_foreign_word {
        return WINDOWS_1252;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(sample, false);
    detector.guess(None, Utf8Detection::Deny)
}

/// The line, counted from 1, that holds the byte at `offset`.
pub fn line_of(text: &str, offset: usize) -> usize {
    text.bytes().take(offset).filter(|byte| *byte == b'\n').count() + 1
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "título: “café”\nstatus: review\nend\n";

    /// Each way of saving `text`.
    fn saved(text: &str) -> Vec<Vec<u8>> {
        let mut files = Vec::new();
        for text in ["\n", "\r\n", "\r"].map(|end| text.replace('\n', end)) {
            files.push(WINDOWS_1252.encode(&text).0.into_owned());
            for text in [format!("\u{feff}{text}"), text] {
                files.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
                files.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
                files.push(text.into_bytes());
            }
        }
        files
    }

    #[test]
    fn every_way_of_saving_reads_alike_and_survives_an_edit() {
        let at = TEXT.find("review").unwrap();
        let expected = saved(&TEXT.replace("review", "done\nby: é"));
        for (bytes, expected) in saved(TEXT).iter().zip(expected) {
            let document = Document::decode(bytes, "f").unwrap();
            assert_eq!(document.text(), TEXT);
            assert_eq!(document.edited(vec![Splice::replace(at..at + 6, "done\nby: é")]), expected);
        }
    }

    #[test]
    fn mixed_line_ends_stay_mixed() {
        let document = Document::decode(b"a\r\nb\nc\rd\r\n", "f").unwrap();
        assert_eq!(document.edited(vec![Splice::replace(6..7, "X")]), b"a\r\nb\nc\rX\r\n");
    }

    #[test]
    fn what_cannot_be_read_safely_is_refused_with_the_cause() {
        let russian = encoding_rs::WINDOWS_1251.encode("Управление контентом для лендинга").0;
        let damaged = ["é é\n".as_bytes(), b"\xE9\n"].concat();
        for (bytes, cause) in [
            (&russian[..], "f: this is not UTF-8; it may be in the code page windows-1251"),
            (&damaged, "f:2: some bytes here are not UTF-8"),
            (b"PK\x03\x04\0\0\0\0", "f:1: this is not text: it holds a zero byte"),
            (b"\xFF\xFE\0\0a\0\0\0", "f: this is UTF-32 text, which is not supported"),
        ] {
            assert_eq!(decode(bytes, "f").unwrap_err().to_string(), cause);
        }
    }
}

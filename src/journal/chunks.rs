//! How a record is cut into sled's values.
//!
//! One damaged byte can keep sled from opening a log at all. So each value says what it is part of,
//! and can be found in the data file without sled.

use std::collections::HashMap;

/// A page holds about sixteen values and moves to a side file at 128 KB.
pub const CHUNK_BYTES: usize = 4000;
/// Never part of UTF-8.
const MARK: [u8; 2] = [0xFF, 0xFE];
/// The mark, a CRC-32 of all that follows it, the key, and the length with [`IS_LAST`].
const HEAD_BYTES: usize = 20;
const IS_LAST: u16 = 1 << 15;

pub type Key = [u8; 12];

pub fn key(seq: u64, chunk: u32) -> Key {
    let mut key = Key::default();
    key[..8].copy_from_slice(&seq.to_be_bytes());
    key[8..].copy_from_slice(&chunk.to_be_bytes());
    key
}

/// The keys and values of one record.
pub fn cut(seq: u64, record: &[u8]) -> impl Iterator<Item = (Key, Vec<u8>)> {
    let count = record.len().div_ceil(CHUNK_BYTES);
    record.chunks(CHUNK_BYTES).enumerate().map(move |(index, content)| {
        let key = key(seq, index as u32);
        let length = content.len() as u16 | if index + 1 == count { IS_LAST } else { 0 };
        let mut value = [&MARK[..], &[0; 4], &key, &length.to_be_bytes(), content].concat();
        let checksum = crc32fast::hash(&value[6..]);
        value[2..6].copy_from_slice(&checksum.to_be_bytes());
        (key, value)
    })
}

pub fn content(value: &[u8]) -> &[u8] {
    value.get(HEAD_BYTES..).unwrap_or_default()
}

/// The records in a data file, up to the first of which it has no sound copy.
pub fn salvage(file: &[u8]) -> Vec<Vec<u8>> {
    let mut chunks = HashMap::new();
    for (at, _) in file.iter().enumerate().filter(|(_, byte)| **byte == MARK[0]) {
        if let Some((key, chunk)) = chunk_at(&file[at..]) {
            // Two versions are left if a crash tore a commit, and nothing tells which one counted.
            let known = chunks.entry(key).or_insert(Some(chunk));
            known.take_if(|known| *known != chunk);
        }
    }
    let record = |seq| {
        let mut record = Vec::new();
        for index in 0.. {
            let (content, is_last) = (*chunks.get(&key(seq, index))?)?;
            record.extend_from_slice(content);
            if is_last {
                break;
            }
        }
        Some(record)
    };
    (1..).map_while(record).collect()
}

fn chunk_at(bytes: &[u8]) -> Option<(Key, (&[u8], bool))> {
    let (checksum, checked) = bytes.strip_prefix(&MARK)?.split_first_chunk()?;
    let (key, rest): (&Key, _) = checked.split_first_chunk()?;
    let (length, rest) = rest.split_first_chunk()?;
    let length = u16::from_be_bytes(*length);
    let content = rest.get(..usize::from(length & !IS_LAST))?;
    let checked = &checked[..checked.len() - rest.len() + content.len()];
    (crc32fast::hash(checked).to_be_bytes() == *checksum)
        .then_some((*key, (content, length & IS_LAST != 0)))
}

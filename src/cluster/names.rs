//! Names that NATS accepts, made from any text. Two texts never give the same name.

use std::fmt::{self, Write};

use sha2::{Digest, Sha256};

use crate::text::hex;

const LONGEST_TOKEN: usize = 200;
/// A stream's name is a folder's name on the server, and has three parts.
const LONGEST_NAME_PART: usize = 64;
const HASH_BYTES: usize = 16;

/// Letters, digits and `-` stay, and any other byte becomes `_` and two hexadecimal digits.
fn token(text: &str, longest: usize) -> String {
    let mut token = String::new();
    for byte in text.bytes() {
        if byte.is_ascii_alphanumeric() || byte == b'-' {
            token.push(byte.into());
        } else {
            let _ = write!(token, "_{byte:02x}");
        }
    }
    if token.is_empty() {
        return "_z".to_owned();
    }
    if token.len() > longest {
        let kept = token[..longest - 2 * HASH_BYTES - 2].trim_end_matches('_');
        return format!("{kept}_h{}", hex(&Sha256::digest(text)[..HASH_BYTES]));
    }
    token
}

/// `None` for a text that was too long to be kept whole.
fn text_of(token: &str) -> Option<String> {
    if token == "_z" {
        return Some(String::new());
    }
    let mut pieces = token.split('_');
    let mut bytes = pieces.next()?.as_bytes().to_vec();
    for piece in pieces {
        let (code, rest) = piece.split_at_checked(2)?;
        bytes.push(u8::from_str_radix(code, 16).ok()?);
        bytes.extend(rest.as_bytes());
    }
    String::from_utf8(bytes).ok()
}

/// For a stream, a bucket or a consumer.
pub(super) fn name(parts: &[&str]) -> String {
    parts.iter().map(|part| token(part, LONGEST_NAME_PART)).collect::<Vec<_>>().join("__")
}

/// A subject, or a key in a bucket. It never holds a wildcard.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Key(pub(super) String);

impl Key {
    pub fn new(first: impl fmt::Display) -> Self {
        Self(token(&first.to_string(), LONGEST_TOKEN))
    }

    pub fn child(&self, part: impl fmt::Display) -> Self {
        Self(format!("{self}.{}", Self::new(part)))
    }

    /// The filter for all keys that start with this one.
    pub fn descendants(&self) -> String {
        format!("{self}.>")
    }

    /// The text that the part at `place` was made from, counted from 0.
    pub fn part(&self, place: usize) -> Option<String> {
        text_of(self.0.split('.').nth(place)?)
    }

    pub fn last_part(&self) -> Option<String> {
        text_of(self.0.rsplit('.').next()?)
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn any_text_gives_one_plain_token_of_its_own() {
        let short = ["", "z", "_z", "a.b", "a_2eb", "*", ">", "a b\r\nPUB x", "$SYS", "é", "1-2-a"];
        let long = ["é".repeat(300), "é".repeat(301), "a".repeat(9000)];
        let mut seen = HashSet::new();
        for text in short.into_iter().chain(long.iter().map(String::as_str)) {
            let key = Key::new(text);
            assert!(
                key.0.bytes().all(|b| b.is_ascii_alphanumeric() || b"_-".contains(&b)),
                "{key}"
            );
            assert!((1..=LONGEST_TOKEN).contains(&key.0.len()), "{key}");
            assert_eq!(key.last_part().as_deref(), short.contains(&text).then_some(text));
            assert!(seen.insert(key));
        }
        // Clusters hold runs under these.
        assert_eq!(name(&["gangline", "my shop", "logs"]), "gangline__my_20shop__logs");
        assert_eq!(Key::new("branch").child("fix/a").as_str(), "branch.fix_2fa");
        assert_ne!(name(&["a__b", "c"]), name(&["a", "b__c"]));
        assert!(name(&[&long[0], &long[1], &long[2]]).len() < 250);
    }
}

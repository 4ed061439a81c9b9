//! A gate's name, however it is spelled: `TG-1.2`, `tg_1_2` and `TG 01.02` are one, and `TG-1.20`
//! is another.

use std::fmt;
use std::ops::Range;

use serde::{Deserialize, Serialize};

/// As `TG-1.2`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct GateName(String);

impl GateName {
    /// Every name in `text`, with its place.
    pub fn mentions(text: &str) -> Vec<(Range<usize>, Self)> {
        let lower = text.to_ascii_lowercase();
        let mention = |(start, _): (usize, &str)| {
            let rest = &lower[start + "tg".len()..];
            let rest = rest.strip_prefix(['-', '_', ' ', '\u{a0}', '‑', '‐', '–']).unwrap_or(rest);
            let (name, after) = Self::numbered(rest)?;
            let starts_word = !lower[..start].ends_with(|c: char| c.is_ascii_alphanumeric());
            starts_word.then_some((start..lower.len() - after.len(), name))
        };
        lower.match_indices("tg").filter_map(mention).collect()
    }

    pub fn first_in(text: &str) -> Option<Self> {
        Self::mentions(text).into_iter().next().map(|(_, name)| name)
    }

    /// What a person typed, who may have left out the `TG`.
    pub fn typed(word: &str) -> Option<Self> {
        Self::first_in(word).or_else(|| Some(Self::numbered(word.trim())?.0))
    }

    /// The gate whose number `text` starts with, and the rest.
    pub(super) fn numbered(text: &str) -> Option<(Self, &str)> {
        let (first, mut rest) = digits(text)?;
        let mut parts = vec![first];
        while let Some((part, after)) = rest.strip_prefix('.').and_then(digits) {
            parts.push(part);
            rest = after;
        }
        // In `TG-1-2025-10-10` a date follows, and after `TG-1.2` anything may.
        let dashed = rest.strip_prefix(['-', '_']).and_then(digits);
        if let Some((part, after)) = dashed.filter(|(part, _)| parts.len() == 1 && part.len() < 3) {
            parts.push(part);
            rest = after;
        }
        let letters = rest.bytes().take_while(u8::is_ascii_alphanumeric).count();
        let (suffix, rest) = rest.split_at(letters);
        let name = format!("TG-{}{}", parts.join("."), suffix.to_ascii_lowercase());
        (letters <= 1).then_some((Self(name), rest))
    }

    /// The gates between this and `end`, if the two differ only in their last number.
    pub(super) fn until(&self, end: &Self) -> Vec<Self> {
        const LONGEST_RANGE: usize = 100;
        let between = || {
            let (stem, from) = self.0.rsplit_once(['.', '-'])?;
            let (stem, from) = (&self.0[..=stem.len()], from.parse::<u32>().ok()?);
            let numbers = from..end.0.strip_prefix(stem)?.parse().ok()?;
            Some(
                numbers.skip(1).take(LONGEST_RANGE).map(|it| Self(format!("{stem}{it}"))).collect(),
            )
        };
        between().unwrap_or_default()
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn number(&self) -> &str {
        self.0.trim_start_matches("TG-")
    }
}

/// A number without its leading zeros, and what follows it.
fn digits(text: &str) -> Option<(&str, &str)> {
    let (number, rest) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
    let zeros = number.bytes().take_while(|digit| *digit == b'0').count();
    Some((&number[zeros.min(number.len().checked_sub(1)?)..], rest))
}

impl fmt::Display for GateName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

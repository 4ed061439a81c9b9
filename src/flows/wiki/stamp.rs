//! What a source's copy holds.

use crate::error::Result;
use crate::formats::front_matter;
use crate::journal::digest;
use crate::paths::RelPath;
use crate::text::{self, Document};

const SOURCE_KEY: &str = "bmad_source";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Markdown,
    Yaml,
}

impl Format {
    pub fn of(file: &RelPath) -> Option<Self> {
        match file.name().rsplit_once('.')?.1.to_ascii_lowercase().as_str() {
            "md" | "markdown" => Some(Self::Markdown),
            "yaml" | "yml" => Some(Self::Yaml),
            _ => None,
        }
    }
}

/// Markdown becomes plain UTF-8, since few wikis find front matter after a byte-order mark.
pub fn copy_of(file: &RelPath, source: Vec<u8>, commit: &str) -> Result<Vec<u8>> {
    if Format::of(file) != Some(Format::Markdown) {
        return Ok(source);
    }
    let mut text = text::decode(&source, file)?;
    let front = front_matter::split(&text).filter(|front| front.has_keys());
    // BMAD's specs have a `type` of their own.
    if let Some(front) = front
        && let Some(own) = front.entry("type")
        && let Some(value) = text[own.clone()].split_once(':').map(|(_, value)| value)
        && value.trim() != "bmad"
    {
        let mut key = "bmad_type".to_owned();
        while front.entry(&key).is_some() {
            key.insert_str(0, "bmad_");
        }
        text.replace_range(own, &format!("{key}:{value}"));
    }
    let document = Document::decode(text.as_bytes(), file)?;
    Ok(document.edited(front_matter::setting(&text, &[("type", "bmad"), (SOURCE_KEY, commit)])))
}

/// A copy's text without its commit, and whatever git or an editor did to its line ends.
pub fn substance(file: &RelPath, copy: &[u8]) -> Option<String> {
    let mut text = text::decode(copy, file).ok()?;
    if let Some(commit) = front_matter::split(&text).and_then(|front| front.entry(SOURCE_KEY)) {
        text.replace_range(commit, "");
    }
    Some(text)
}

pub fn fingerprint(file: &RelPath, copy: &[u8]) -> String {
    substance(file, copy).map_or_else(|| digest(copy), digest)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_source_s_own_type_gets_a_key_that_is_free() {
        let source = "---\ntype: feature\nbmad_type: spec\n---\n";
        let copy = copy_of(&RelPath::new("a.md").unwrap(), source.into(), "abc").unwrap();
        assert_eq!(
            String::from_utf8(copy).unwrap(),
            "---\nbmad_bmad_type: feature\nbmad_type: spec\ntype: bmad\nbmad_source: abc\n---\n"
        );
    }
}

//! The places in a template's text that are to be filled: `{{name}}` and `{One|Another}`.

use std::ops::Range;
use std::sync::LazyLock;

use regex::Regex;
use serde::Deserialize;

#[derive(Clone, Debug, Deserialize)]
pub struct Filling {
    pub name: String,
    pub value: String,
}

pub struct Blank<'a> {
    pub name: &'a str,
    span: Range<usize>,
}

impl Blank<'_> {
    /// Such as `story_number`, which is counted and not written.
    pub fn is_number(&self) -> bool {
        matches!(self.name.rsplit('_').next(), Some("number" | "num"))
    }

    pub fn is_choice(&self) -> bool {
        self.name.contains('|')
    }
}

pub fn blanks(text: &str) -> impl Iterator<Item = Blank<'_>> {
    static BLANK: LazyLock<Option<Regex>> =
        LazyLock::new(|| Regex::new(r"\{\{\w+\}\}|\{[^{}|\n]+\|[^{}\n]+\}").ok());
    let found = BLANK.iter().flat_map(move |blank| blank.find_iter(text));
    found.map(|found| Blank { name: found.as_str().trim_matches(['{', '}']), span: found.range() })
}

/// A blank for which there is no value stays. Values are not searched for blanks.
pub fn filled(text: &str, mut value: impl FnMut(&Blank) -> Option<String>) -> String {
    let (mut done, mut passed) = (String::new(), 0);
    for blank in blanks(text) {
        if let Some(value) = value(&blank) {
            done += &text[passed..blank.span.start];
            done += &value;
            passed = blank.span.end;
        }
    }
    done + &text[passed..]
}

//! The paths of endpoints, in the notation of any framework.

use std::collections::HashMap;

use super::words::{is_in, key};
use crate::formats::names::is_number;

const METHODS: &str = "GET POST PUT PATCH DELETE HEAD OPTIONS";
/// Stands for any parameter.
pub const ANY: &str = "*";

/// The HTTP method that a word names, in any case. It is empty for one that takes them all.
pub fn method(word: &str) -> Option<&'static str> {
    let named = METHODS.split(' ').find(|method| method.eq_ignore_ascii_case(word));
    named.or_else(|| is_in("all All ALL any Any", word).then_some(""))
}

pub fn joined(prefix: &str, path: &str) -> String {
    let parts = [prefix, path].map(|part| part.trim_matches('/'));
    format!("/{}", parts.join("/").trim_matches('/'))
}

/// What two spellings of a path have in common: no parameter names, and no `/api/v1`.
pub fn segments(path: &str) -> Vec<String> {
    let (mut plain, mut depth) = (String::new(), 0_usize);
    for letter in path.chars() {
        match letter {
            '(' | '{' | '<' | '[' => depth += 1,
            ')' | '}' | '>' | ']' if depth > 0 => {
                depth -= 1;
                plain.extend((depth == 0).then_some('*'));
            }
            '?' | '#' if depth == 0 => break,
            _ => plain.extend((depth == 0).then_some(letter)),
        }
    }
    let segment = |written: &str| match written.starts_with([':', '*', '$']) || is_number(written) {
        true => ANY.to_owned(),
        false => key(written),
    };
    let mut segments: Vec<_> = plain.split('/').map(segment).filter(|it| !it.is_empty()).collect();
    let is_mount = |it: &String| it == "api" || it.strip_prefix('v').is_some_and(is_number);
    segments.drain(..segments.iter().take(3).rposition(is_mount).map_or(0, |at| at + 1));
    segments
}

/// The prefixes that a file gives its routers.
#[derive(Default)]
pub struct Prefixes<'a> {
    by_router: HashMap<&'a str, String>,
    /// Each holds up to a token, and includes those around it.
    nested: Vec<(usize, String)>,
}

impl<'a> Prefixes<'a> {
    /// A chain of routers cannot make every path longer than the one before without end.
    const LONGEST: usize = 200;

    pub fn name(&mut self, router: &'a str, prefix: String) {
        if prefix.len() <= Self::LONGEST {
            self.by_router.insert(router, prefix);
        }
    }

    pub fn nest(&mut self, until: usize, prefix: String) {
        if prefix.len() <= Self::LONGEST {
            self.nested.push((until, prefix));
        }
    }

    /// The whole path of one that is given to `router` at this token.
    pub fn path(&mut self, at: usize, router: &str, path: &str) -> String {
        while self.nested.pop_if(|(until, _)| *until < at).is_some() {}
        let around = self.nested.last().map(|(_, prefix)| prefix);
        joined(around.or(self.by_router.get(router)).map_or("", String::as_str), path)
    }
}

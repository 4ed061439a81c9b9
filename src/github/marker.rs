//! How what was posted to GitHub is found again.

use std::fmt;

/// An HTML comment, which GitHub keeps and does not show.
pub struct Marker(String);

impl Marker {
    /// `name` is the caller's own, or an id or a hash.
    pub fn new(name: impl fmt::Display) -> Self {
        Self(format!("<!-- gangline:{name} -->"))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// At the start, no unclosed code block in `text` can make it show.
    pub(super) fn before(&self, text: &str) -> String {
        format!("{}\n{text}", self.0)
    }

    pub fn is_in(&self, body: &Option<String>) -> bool {
        body.as_ref().is_some_and(|body| body.lines().any(|line| line.trim_end() == self.0))
    }
}

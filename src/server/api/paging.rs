//! Long lists, a page at a time.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Default, Deserialize)]
pub struct PageQuery {
    /// Counted from 1. One past the end gives the last.
    pub page: Option<usize>,
}

#[derive(Clone, Copy, Serialize)]
pub struct Page {
    pub number: usize,
    pub last: usize,
    /// Entries on all pages together.
    pub total: usize,
}

impl PageQuery {
    pub fn cut<T>(self, all: &[T], size: usize) -> (&[T], Page) {
        let last = all.len().div_ceil(size).max(1);
        let number = self.page.unwrap_or(1).clamp(1, last);
        let shown = all.chunks(size).nth(number - 1).unwrap_or_default();
        (shown, Page { number, last, total: all.len() })
    }
}

//! Keeps the start and the end of output that may be of any length.

use std::collections::VecDeque;

use tokio::io::{AsyncRead, AsyncReadExt};

use crate::journal::Secrets;

/// Kept beyond the limit until secrets are masked, so that no cut falls inside one.
const MARGIN_BYTES: usize = 1024;

pub struct Capture {
    limit: usize,
    head: Vec<u8>,
    tail: VecDeque<u8>,
    dropped: usize,
}

impl Capture {
    pub fn new(limit: usize) -> Self {
        Self { limit, head: Vec::new(), tail: VecDeque::new(), dropped: 0 }
    }

    pub fn push(&mut self, bytes: &[u8]) {
        let half = self.limit / 2 + MARGIN_BYTES;
        let (head, tail) = bytes.split_at(bytes.len().min(half - self.head.len()));
        self.head.extend(head);
        self.tail.extend(tail);
        let excess = self.tail.len().saturating_sub(half);
        self.tail.drain(..excess);
        self.dropped += excess;
    }

    pub async fn read_all(&mut self, mut pipe: impl AsyncRead + Unpin) {
        let mut buffer = vec![0; 16 * 1024];
        while let Ok(read @ 1..) = pipe.read(&mut buffer).await {
            self.push(&buffer[..read]);
        }
    }

    pub fn is_cut(&self) -> bool {
        self.head.len() + self.tail.len() > self.limit
    }

    pub fn into_text(mut self, secrets: &Secrets, how_to_see_the_rest: &str) -> String {
        self.head.extend(self.tail);
        let text = String::from_utf8_lossy(&self.head);
        cut(&secrets.redact(&text), self.limit, self.dropped, how_to_see_the_rest)
    }
}

/// Cuts text in the middle to about `limit` bytes, saying how to see what was left out.
pub fn clip(text: &str, limit: usize, how_to_see_the_rest: &str) -> String {
    cut(text, limit, 0, how_to_see_the_rest)
}

fn cut(text: &str, limit: usize, dropped: usize, how_to_see_the_rest: &str) -> String {
    if text.len() <= limit && dropped == 0 {
        return text.to_owned();
    }
    let half = limit.min(text.len()) / 2;
    let head = &text[..text.floor_char_boundary(half)];
    let tail = &text[text.ceil_char_boundary(text.len() - half)..];
    let left_out = text.len() - head.len() - tail.len() + dropped;
    format!("{head}\n[… {left_out} bytes left out. {how_to_see_the_rest} …]\n{tail}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_output_keeps_both_ends_and_counts_the_middle() {
        let mut capture = Capture::new(8);
        capture.push(b"abcd");
        (0..1000).for_each(|_| capture.push(b"0123456789"));
        capture.push(b"wxyz");
        let text = capture.into_text(&Secrets::default(), "Rerun.");
        assert_eq!(text, "abcd\n[… 10000 bytes left out. Rerun. …]\nwxyz");
    }

    #[test]
    fn a_cut_leaves_no_part_of_a_secret() {
        let mut capture = Capture::new(16);
        capture.push(format!("sk-0123456789abcdef{}", " ".repeat(9000)).as_bytes());
        let text = capture.into_text(&Secrets::new(["sk-0123456789abcdef".to_owned()]), "");
        assert!(text.starts_with("[redacte\n"), "{text}");
    }

    #[test]
    fn a_cut_falls_between_characters() {
        assert_eq!(clip("ééééé", 6, "x"), "é\n[… 6 bytes left out. x …]\né");
    }
}

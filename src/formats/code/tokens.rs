//! Source code as words, strings and marks, with its brackets paired.

use super::sources::Language;
use super::words::is_in;
use Token::{Mark, Text, Word};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Token<'a> {
    Word(&'a str),
    /// A string without its quotes, and with its escapes as written.
    Text(&'a str),
    Mark(char),
}

pub struct Code<'a> {
    pub tokens: Vec<Token<'a>>,
    lines: Vec<usize>,
    /// For an opening bracket its partner, and for any other token itself.
    ends: Vec<usize>,
}

impl<'a> Code<'a> {
    /// Any text will do. A stray quote spoils no more than its line.
    pub fn read(text: &'a str, language: Language) -> Self {
        let mut code = Self { tokens: Vec::new(), lines: Vec::new(), ends: Vec::new() };
        let (mut rest, mut line, mut open) = (text, 1, Vec::new());
        while !rest.is_empty() {
            let (token, length) = next(rest, language, code.tokens.last());
            if let Some(token) = token {
                let at = code.tokens.len();
                match token {
                    Mark('(') => open.push((at, Mark(')'))),
                    Mark('[') => open.push((at, Mark(']'))),
                    Mark('{') => open.push((at, Mark('}'))),
                    _ => {
                        if let Some((start, _)) = open.pop_if(|(_, closer)| *closer == token) {
                            code.ends[start] = at;
                        }
                    }
                }
                code.tokens.push(token);
                code.lines.push(line);
                code.ends.push(at);
            }
            let (passed, after) = rest.split_at(rest.ceil_char_boundary(length));
            line += passed.bytes().filter(|byte| *byte == b'\n').count();
            rest = after;
        }
        code
    }

    pub fn from(&self, at: usize) -> &[Token<'a>] {
        self.tokens.get(at..).unwrap_or_default()
    }

    pub fn before(&self, at: usize) -> &[Token<'a>] {
        &self.tokens[..at]
    }

    /// Whether there is more than imports and re-exports.
    pub fn defines_anything(&self) -> bool {
        let defines = |token: &Token| matches!(token, Word(word) if is_in("fn func def function class const struct", word));
        self.tokens.iter().any(defines)
    }

    pub fn line(&self, at: usize) -> usize {
        self.lines.get(at).copied().unwrap_or(1)
    }

    /// Where the brackets that open here close.
    pub fn end(&self, at: usize) -> usize {
        self.ends.get(at).copied().unwrap_or(at)
    }

    /// The tokens directly inside the brackets that open here, with inner brackets as one.
    pub fn inside(&self, open: usize) -> impl Iterator<Item = usize> {
        self.between(open + 1, self.end(open))
    }

    pub fn between(&self, start: usize, end: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(start), |at| Some(self.end(*at) + 1))
            .take_while(move |at| *at < end)
    }

    /// Where the value is, in `(name = value)` or `{name: value}`.
    pub fn named(&self, open: usize, names: &str) -> Option<usize> {
        let is_name = |at: &usize| matches!(self.from(*at), [Word(name), Mark('=' | ':'), ..] if is_in(names, name));
        self.inside(open).find(is_name).map(|at| at + 2)
    }

    /// The string here, or the strings of the list here.
    pub fn texts(&self, at: usize) -> Vec<&'a str> {
        let text = |at: usize| match self.from(at) {
            [Text(text), ..] => Some(*text),
            _ => None,
        };
        text(at).into_iter().chain(self.inside(at).filter_map(text)).collect()
    }

    /// The string that is a call's first argument, or the one with one of these names.
    pub fn argument(&self, open: usize, names: &str) -> Option<&'a str> {
        let named = || self.named(open, names).or_else(|| self.named(open + 1, names));
        let at = named().unwrap_or(open + 1);
        self.texts(at).first().copied().filter(|_| self.end(open) > open)
    }

    /// The `(` of each call in the chain `.a(…).b(…)` that follows the call that opens here.
    pub fn chain(&self, open: usize) -> impl Iterator<Item = (&'a str, usize)> {
        const LONGEST: usize = 64;
        let next = |open: usize| match self.from(self.end(open) + 1) {
            [Mark('.'), Word(name), Mark('('), ..] => Some((*name, self.end(open) + 3)),
            _ => None,
        };
        std::iter::successors(next(open), move |(_, open)| next(*open)).take(LONGEST)
    }
}

/// The token at the start of `rest`, if it is not blank or a comment, and its length.
fn next<'a>(rest: &'a str, language: Language, last: Option<&Token>) -> (Option<Token<'a>>, usize) {
    let through = |from: usize, end: &str| {
        rest[from..].find(end).map_or(rest.len(), |at| from + at + end.len())
    };
    let between = |from: usize, end: &str| {
        let length = through(from, end);
        (Some(Text(rest[from..length].strip_suffix(end).unwrap_or_default())), length)
    };
    let in_word = |c: char| c.is_alphanumeric() || c == '_' || c == '$';
    let first = rest.chars().next().unwrap_or(' ');
    match (first, language) {
        _ if first.is_whitespace() => (None, rest.len() - rest.trim_start().len()),
        _ if in_word(first) => {
            let (word, after) = rest.split_at(rest.find(|c| !in_word(c)).unwrap_or(rest.len()));
            let hashes = after.len() - after.trim_start_matches('#').len();
            match language {
                Language::Python if after.starts_with(['"', '\'']) && word.len() <= 2 => {
                    (None, word.len())
                }
                Language::Rust if is_in("r br", word) && after[hashes..].starts_with('"') => {
                    between(word.len() + hashes + 1, &format!("\"{}", &after[..hashes]))
                }
                _ => (Some(Word(word)), word.len()),
            }
        }
        ('#', Language::Python) => (None, through(0, "\n")),
        ('-', Language::Sql) if rest.starts_with("--") => (None, through(0, "\n")),
        ('/', Language::Python) => (Some(Mark('/')), 1),
        ('/', _) if rest.starts_with("/*") => (None, through(2, "*/")),
        ('/', _) if rest.starts_with("//") => (None, through(0, "\n")),
        ('/', Language::JavaScript)
            if matches!(last, Some(Mark('(' | ',' | '=' | ':' | '!' | '&' | '|'))) =>
        {
            closing(rest, false).map_or((Some(Mark('/')), 1), |end| (Some(Word("/")), end + 1))
        }
        ('"' | '\'', Language::Python | Language::Java)
            if rest.starts_with("\"\"\"") || rest.starts_with("'''") =>
        {
            between(3, &rest[..3])
        }
        ('`', Language::Go | Language::Sql) => between(1, "`"),
        ('`', Language::JavaScript) => {
            let end = template_end(rest);
            (Some(Text(&rest[1..end])), end + 1)
        }
        // A lifetime has no closing quote.
        ('\'', Language::Rust) if !rest.starts_with("'\\") && rest.chars().nth(2) != Some('\'') => {
            (None, 1)
        }
        ('"' | '\'', _) => {
            match closing(rest, matches!(language, Language::Rust | Language::Sql)) {
                Some(end) => (Some(Text(&rest[1..end])), end + 1),
                None => (Some(Mark(first)), 1),
            }
        }
        ('\\', _) => (None, 2),
        _ => (Some(Mark(first)), first.len_utf8()),
    }
}

/// Where the quote that `rest` starts with comes again.
fn closing(rest: &str, spans_lines: bool) -> Option<usize> {
    let (bytes, mut at) = (rest.as_bytes(), 1);
    loop {
        match *bytes.get(at)? {
            b'\\' => at += 2,
            b'\n' if !spans_lines => return None,
            byte if byte == bytes[0] => return Some(at),
            _ => at += 1,
        }
    }
}

/// A template may hold others, inside `${…}`.
fn template_end(rest: &str) -> usize {
    let (bytes, mut at, mut depth) = (rest.as_bytes(), 1, 0_usize);
    while let Some(byte) = bytes.get(at) {
        match byte {
            b'\\' => at += 1,
            b'{' if depth > 0 || bytes[at - 1] == b'$' => depth += 1,
            b'}' => depth = depth.saturating_sub(1),
            b'`' if depth == 0 => return at,
            _ => {}
        }
        at += 1;
    }
    rest.len()
}

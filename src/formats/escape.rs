//! Puts text from models and repositories into Markdown, where it stays text: it makes no heading,
//! link, image or HTML, and on GitHub mentions nobody and refers to no issue. Code stays code.

use super::markdown::{self, after_bullet};
use crate::text::one_line;

/// Characters that mean something anywhere in a line.
const SPECIAL: &str = "*\\`_[]<>&|~$#";

/// Paragraphs and fenced code, to stand at the top level of a page.
pub fn prose(text: &str) -> String {
    around_code(text, line)
}

/// Like [`prose`], but headings, lists, checkboxes, quotes, tables and `*emphasis*` keep their looks.
pub fn document(text: &str) -> String {
    // Whether the line before was a table's row. A blank one is neither that nor text.
    let mut was_row = None;
    around_code(&text.replace('\u{a0}', " "), |text| {
        let is_row = Some(text.trim()).filter(|it| !it.is_empty()).map(|it| it.starts_with('|'));
        // Text that touched a table would be cut into cells, through its code spans too.
        let is_apart =
            std::mem::replace(&mut was_row, is_row).zip(is_row).is_some_and(|(a, b)| a != b);
        let written = match is_row {
            None => String::new(),
            Some(true) => row(text.trim()),
            Some(false) if text.trim() == "---" => "***".to_owned(),
            Some(false) => {
                let rest = after_structure(text);
                format!("{}{}", &text[..text.len() - rest.len()], emphasised(rest))
            }
        };
        if is_apart { format!("\n{written}") } else { written }
    })
}

/// An issue's title, in which only code spans are markup.
pub fn title(text: &str) -> String {
    let text = visible(text);
    let word = |word: &str| if is_live(word) { code(word) } else { word.to_owned() };
    // A backtick of the text's own could pair up with one of those.
    let text = if text.split_whitespace().any(is_live) { text.replace('`', "") } else { text };
    text.split_whitespace().map(word).collect::<Vec<_>>().join(" ")
}

fn row(text: &str) -> String {
    let cell = |cell: &str| match cell.chars().all(|c| "-: ".contains(c)) {
        true => cell.to_owned(),
        false => format!(" {} ", emphasised(cell)),
    };
    text.split('|').map(cell).collect::<Vec<_>>().join("|")
}

/// What follows a line's indentation, and the signs of a quote, a list, a checkbox or a heading.
fn after_structure(text: &str) -> &str {
    let text = text.trim_start_matches([' ', '\t', '>']);
    let boxed = |item| ["[ ] ", "[x] ", "[X] "].iter().find_map(|it| str::strip_prefix(item, it));
    let unheaded = text.trim_start_matches('#');
    match after_bullet(text) {
        Some(item) => boxed(item).unwrap_or(item),
        None => unheaded.strip_prefix(' ').unwrap_or(text),
    }
}

fn around_code(text: &str, mut line: impl FnMut(&str) -> String) -> String {
    let text = visible(text);
    let (mut lines, mut written) = (text.lines(), Vec::new());
    while let Some(next) = lines.next() {
        let opening = next.trim();
        let language = opening.trim_start_matches('`');
        let fence = &opening[..opening.len() - language.len()];
        if fence.len() < 3 || language.contains('`') {
            written.push(line(next));
            continue;
        }
        let is_closing = |line: &str| line.starts_with(fence) && line.bytes().all(|b| b == b'`');
        let code: Vec<_> = lines.by_ref().take_while(|line| !is_closing(line.trim())).collect();
        written.push(fenced(&code.join("\n"), language.trim()));
    }
    written.join("\n").trim().to_owned()
}

/// All of `text` on one line.
pub fn line(text: &str) -> String {
    escaped(text, SPECIAL)
}

/// For a planning file, which people edit and programs read back, so as little is escaped as can
/// be: one line with no HTML, link or image, that leaves no code span open.
pub fn inert(text: &str) -> String {
    let line = one_line(text);
    let (mut safe, mut rest) = (String::new(), line.as_str());
    while let Some(c) = rest.chars().next() {
        if let Some(span) = code_span(rest) {
            safe += span;
            rest = &rest[span.len()..];
            continue;
        }
        rest = &rest[c.len_utf8()..];
        let is_active = match c {
            '`' => true,
            '\\' => rest.chars().next().is_none_or(|next| next.is_ascii_punctuation()),
            '<' => rest.starts_with(|next: char| next != ' ' && next != '='),
            '(' => safe.ends_with(']'),
            _ => false,
        };
        safe.extend(is_active.then_some('\\').into_iter().chain([c]));
    }
    safe
}

/// Undoes [`inert`].
pub fn from_inert(title: &str) -> String {
    let (mut plain, mut chars) = (String::new(), title.chars().peekable());
    while let Some(c) = chars.next() {
        plain.push(chars.next_if(|next| c == '\\' && "\\`<(".contains(*next)).unwrap_or(c));
    }
    plain
}

fn emphasised(text: &str) -> String {
    escaped(text, SPECIAL.trim_start_matches('*'))
}

fn escaped(text: &str, special: &str) -> String {
    let text = one_line(&visible(text));
    let (mut written, mut rest) = (String::new(), text.as_str());
    while let Some((before, span, after)) = next_span(rest) {
        push_words(&mut written, before, special);
        push_code(&mut written, span);
        rest = after;
    }
    push_words(&mut written, rest, special);
    // At a line's start these make a list or a heading, and bots take a slash for a command.
    let digits = written.bytes().take_while(u8::is_ascii_digit).count();
    let starts: &[char] = if digits == 0 { &['-', '+', '=', '/', ':'] } else { &['.', ')'] };
    if written[digits..].starts_with(starts) {
        written.insert(digits, '\\');
    }
    written
}

/// A code span.
pub fn code(text: &str) -> String {
    let text = visible(text).replace('\n', " ");
    let text = if text.trim().is_empty() { "…" } else { text.trim() };
    let ticks = "`".repeat(longest_ticks(text) + 1);
    let pad = if ticks.len() > 1 { " " } else { "" };
    format!("{ticks}{pad}{text}{pad}{ticks}")
}

/// A code block.
pub fn block(text: &str) -> String {
    fenced(&visible(text), "")
}

fn fenced(code: &str, language: &str) -> String {
    // GitHub draws these, or offers to commit them.
    const ACTIVE: [&str; 6] = ["mermaid", "math", "geojson", "topojson", "stl", "suggestion"];
    let is_plain =
        language.bytes().all(|byte| byte.is_ascii_lowercase()) && !ACTIVE.contains(&language);
    markdown::fenced(code, if is_plain { language } else { "" })
}

fn longest_ticks(text: &str) -> usize {
    text.split(|c| c != '`').map(str::len).max().unwrap_or(0)
}

/// Without what is invisible or reorders text, so that what a person approves is what is posted.
fn visible(text: &str) -> String {
    let is_hidden = |c: char| {
        c.is_control() && !matches!(c, '\n' | '\t')
            || matches!(c, '\u{200b}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
            || matches!(c, '\u{e0000}'..='\u{e007f}')
    };
    console::strip_ansi_codes(text).chars().filter(|c| !is_hidden(*c)).collect()
}

/// The code span that `text` starts with, backticks included.
fn code_span(text: &str) -> Option<&str> {
    let ticks = |text: &str| text.len() - text.trim_start_matches('`').len();
    let opening = Some(ticks(text)).filter(|count| *count > 0)?;
    let mut end = opening;
    loop {
        end += text[end..].find('`')?;
        let run = ticks(&text[end..]);
        end += run;
        if run == opening {
            return Some(&text[..end]);
        }
    }
}

/// What comes before the first `` `span` ``, the span's content, and the rest.
fn next_span(text: &str) -> Option<(&str, &str, &str)> {
    let (before, opened) = text.split_at(text.find('`')?);
    let span = code_span(opened)?;
    Some((before, span.trim_matches('`'), &opened[span.len()..]))
}

fn push_code(written: &mut String, text: &str) {
    // Backticks that touch would be read as one run.
    if written.ends_with('`') {
        written.push(' ');
    }
    written.push_str(&code(text));
}

fn push_words(written: &mut String, text: &str, special: &str) {
    for piece in text.split_inclusive(' ') {
        let word = piece.trim_end_matches([' ', '.', ',', ';', '!', '?']);
        if is_live(word) {
            push_code(written, word);
            written.push_str(&piece[word.len()..]);
            continue;
        }
        for c in piece.chars() {
            written.extend(special.contains(c).then_some('\\').into_iter().chain([c]));
        }
    }
}

/// GitHub finds mentions, references and addresses after it has read the escapes, but not in code.
fn is_live(word: &str) -> bool {
    let word = word.to_ascii_lowercase();
    let before_digit = |sign: &str| {
        word.split(sign).skip(1).any(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
    };
    ["@", "://", "www."].iter().any(|sign| word.contains(sign))
        || before_digit("#")
        || before_digit("gh-")
}

#[cfg(test)]
mod tests {
    use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};

    use super::*;

    #[test]
    fn ordinary_review_text_reads_as_it_was_written() {
        let text = "Call `parse(a_b)` first.\n\n```rust\n@x <y>\n```\nAsk @ann, see #12.";
        let expected = "Call `parse(a_b)` first.\n\n```rust\n@x <y>\n```\nAsk `@ann`, see `#12`.";
        assert_eq!(prose(text), expected);
    }

    #[test]
    fn no_document_links_or_mentions_whatever_its_structure() {
        let pieces: Vec<_> = "@ann,#1,`,``,```,~~~,\n,\n\n,\r, ,    ,\t,<b>,<!--,-->,[a](b),[a]: b,# ,- ,1. ,\
                              - [ ] ,---,> ,*,**,\\,&#64;,a,http://a.b,|,\n|-|-|\n,\n|-|\n,`a|@ann`,(,:"
            .split(',')
            .collect();
        let mut random = fastrand::Rng::with_seed(7);
        for _ in 0..5000 {
            let text: String =
                (0..random.usize(1..14)).map(|_| pieces[random.usize(..pieces.len())]).collect();
            let (page, mut is_code, mut shown) = (document(&text), false, String::new());
            for event in Parser::new_ext(&page, Options::ENABLE_TABLES | Options::ENABLE_TASKLISTS)
            {
                match event {
                    Event::Start(Tag::CodeBlock(_)) => is_code = true,
                    Event::End(TagEnd::CodeBlock) => is_code = false,
                    Event::Text(text) if !is_code => shown += &text,
                    Event::Start(Tag::Link { .. } | Tag::Image { .. })
                    | Event::Html(_)
                    | Event::InlineHtml(_) => {
                        panic!("{event:?} from {text:?} in {page:?}")
                    }
                    _ => shown.push(' '),
                }
            }
            assert!(!shown.split(' ').any(is_live), "{text:?} gave {page:?}");
        }
    }

    #[test]
    fn no_text_becomes_markup_or_a_mention_or_swallows_what_follows() {
        let pieces: Vec<_> = "@ann|#1|`|``|```|~~~|\n|\n\n|\r| |    |\t|<b>|<!--|-->|[a](b)|![a](b)|[a]: b|# |\
                              - |1. |1) |---|===|> |*|__|\\|&#64;|$|é|a|http://a.b|www.a.b|.|:-|:|[^1]"
            .split('|')
            .chain(["|"])
            .collect();
        let mut random = fastrand::Rng::with_seed(7);
        for _ in 0..5000 {
            let text: String =
                (0..random.usize(1..12)).map(|_| pieces[random.usize(..pieces.len())]).collect();
            let page = [prose(&text), line(&text), code(&text), block(&text)].join("\n\n");
            let page = format!("{page}\n\nend");
            let (mut is_code, mut shown) = (false, String::new());
            for event in Parser::new_ext(&page, Options::all() - Options::ENABLE_SMART_PUNCTUATION)
            {
                match event {
                    Event::Start(Tag::CodeBlock(_)) => is_code = true,
                    Event::End(TagEnd::CodeBlock) => is_code = false,
                    Event::Text(text) if !is_code => shown += &text,
                    Event::Code(_) | Event::SoftBreak | Event::Text(_) => shown.push(' '),
                    Event::Start(Tag::Paragraph) | Event::End(TagEnd::Paragraph) => shown.push(' '),
                    other => panic!("{other:?} from {text:?} in {page:?}"),
                }
            }
            assert!(!shown.split(' ').any(is_live), "{text:?} gave {page:?}");
            assert!(shown.ends_with("end "), "{text:?} gave {page:?}");
        }
    }
}

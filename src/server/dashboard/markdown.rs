//! Markdown from models and repositories, as HTML that can do nothing but be read.
//!
//! Invariant: every tag in the result is one that this renderer wrote.

use pulldown_cmark::{Alignment, CodeBlockKind, Event, HeadingLevel, Options, Parser, Tag, TagEnd};

pub fn to_html(markdown: &str) -> String {
    let options = Options::ENABLE_TABLES | Options::ENABLE_STRIKETHROUGH;
    let (mut open_links, mut is_in_a_diff) = (Vec::new(), false);
    let events = Parser::new_ext(markdown, options).filter_map(|event| match event {
        Event::Html(text) | Event::InlineHtml(text) => Some(Event::Text(text)),
        Event::Start(Tag::HtmlBlock) => Some(Event::Start(Tag::Paragraph)),
        Event::End(TagEnd::HtmlBlock) => Some(Event::End(TagEnd::Paragraph)),
        // An image would be fetched without a click, so it becomes a link.
        Event::Start(
            Tag::Link { link_type, dest_url, id, .. } | Tag::Image { link_type, dest_url, id, .. },
        ) => {
            let is_kept = is_on_the_web(&dest_url);
            open_links.push(is_kept);
            is_kept.then(|| {
                Event::Start(Tag::Link { link_type, title: dest_url.clone(), dest_url, id })
            })
        }
        Event::End(TagEnd::Link | TagEnd::Image) => {
            open_links.pop()?.then_some(Event::End(TagEnd::Link))
        }
        Event::Start(Tag::Heading { level, .. }) => {
            let (level, classes, attrs) = (below_the_pages_own(level), Vec::new(), Vec::new());
            Some(Event::Start(Tag::Heading { level, id: None, classes, attrs }))
        }
        Event::End(TagEnd::Heading(level)) => {
            Some(Event::End(TagEnd::Heading(below_the_pages_own(level))))
        }
        // Alignment is written as a style attribute, which the content security policy forbids.
        Event::Start(Tag::Table(columns)) => {
            Some(Event::Start(Tag::Table(vec![Alignment::None; columns.len()])))
        }
        Event::Start(Tag::CodeBlock(CodeBlockKind::Fenced(language))) => {
            is_in_a_diff = matches!(&*language, "diff" | "patch");
            Some(Event::Start(Tag::CodeBlock(CodeBlockKind::Indented)))
        }
        Event::End(TagEnd::CodeBlock) => {
            is_in_a_diff = false;
            Some(event)
        }
        Event::Text(text) if is_in_a_diff => Some(Event::Html(patch_to_html(&text).into())),
        event => Some(event),
    });
    written(events)
}

/// Plain text, in which only `code` is marked up.
pub fn with_code(text: &str) -> String {
    let is_balanced = text.matches('`').count().is_multiple_of(2);
    let parts = text.split(|c| c == '`' && is_balanced).enumerate();
    let events = parts.map(|(place, part)| match place % 2 {
        0 => Event::Text(part.into()),
        _ => Event::Code(part.into()),
    });
    written(events)
}

/// For inside a `pre`, with the added and removed lines marked.
pub fn patch_to_html(patch: &str) -> String {
    written(patch.split_inclusive('\n').flat_map(|line| {
        let (start, end) = match line.as_bytes() {
            [b'+', b'+', b'+', b' ', ..] | [b'-', b'-', b'-', b' ', ..] => ("", ""),
            [b'+', ..] => ("<ins>", "</ins>"),
            [b'-', ..] => ("<del>", "</del>"),
            _ => ("", ""),
        };
        [Event::Html(start.into()), Event::Text(line.into()), Event::Html(end.into())]
    }))
}

fn written<'a>(events: impl Iterator<Item = Event<'a>>) -> String {
    let mut html = String::new();
    pulldown_cmark::html::push_html(&mut html, events);
    html
}

fn is_on_the_web(address: &str) -> bool {
    address.starts_with("https://") || address.starts_with("http://")
}

fn below_the_pages_own(level: HeadingLevel) -> HeadingLevel {
    if level <= HeadingLevel::H2 { HeadingLevel::H3 } else { HeadingLevel::H4 }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const PIECES: [&str; 20] = [
        "<script>",
        "<b onclick=x>",
        "<!--",
        "\n",
        "\n\n",
        "```diff\n",
        "```",
        "`",
        "+",
        "\"",
        "'",
        "[a](",
        "![a](",
        "javascript:x",
        "https://a.example/",
        ")",
        "<",
        ">",
        "# ",
        "|a|\n|:-:|\n",
    ];

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(8), ..Default::default() })]

        #[test]
        fn only_harmless_tags_come_out(pieces in prop::collection::vec(prop::sample::select(&PIECES[..]), 0..24)) {
            static HARMLESS: std::sync::LazyLock<regex::Regex> = std::sync::LazyLock::new(|| {
                let plain = "p|h3|h4|pre|code|ins|del|ul|li|blockquote|table|thead|tbody|tr|th|td|a";
                regex::Regex::new(&format!(r#"</?({plain})>|<a href="https://[^"<>]*" title="[^"<>]*">"#)).unwrap()
            });
            let text = pieces.concat();
            for html in [to_html(&text), with_code(&text), patch_to_html(&text)] {
                prop_assert!(!HARMLESS.replace_all(&html, "").contains('<'), "{html}");
            }
        }
    }
}

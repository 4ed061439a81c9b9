//! A page as Markdown, in which no text from a model or a repository is markup.

use super::parts::{Entry, Page, Table, spans};
use crate::text::plain;

pub fn render(page: &Page) -> String {
    let title = format!("# {}: {}", inline(&page.project), inline(&page.headline));
    let mut blocks = vec![title, inline(&page.scope)];
    for section in &page.sections {
        let count = section.count.map(|count| format!(" ({count})")).unwrap_or_default();
        blocks.push(format!("## {}{count}", section.title));
        blocks.extend(section.lead.as_deref().map(inline));
        let entries: Vec<_> = section.entries.iter().map(entry).collect();
        blocks.extend((!entries.is_empty()).then(|| entries.join("\n")));
        blocks.extend(section.tables.iter().map(table));
    }
    let next = page.next.iter().map(|next| plain(format_args!("{}  # {}", next.command, next.why)));
    blocks.extend(["## Next".to_owned(), fenced("sh", &next.collect::<Vec<_>>().join("\n"), "")]);
    blocks.join("\n\n")
}

fn entry(entry: &Entry) -> String {
    let badge = (!entry.badge.is_empty()).then(|| format!("**{}**", inline(&entry.badge)));
    let key = entry.key.as_ref().map(|key| code(key));
    let aside = (!entry.aside.is_empty()).then(|| format!("({})", inline(&entry.aside.join(", "))));
    let title = Some(inline(&entry.title)).filter(|title| !title.is_empty());
    let head: Vec<_> = [badge, key, title, aside].into_iter().flatten().collect();
    let mut lines = vec![format!("- {}", head.join(" "))];
    lines.extend(entry.facts.iter().map(|fact| match fact.label.as_str() {
        "" => format!("  - {}", inline(&fact.text)),
        label => format!("  - {}: {}", inline(label), inline(&fact.text)),
    }));
    lines.extend(entry.command.iter().map(|command| format!("  - {}", code(command))));
    let open = entry.quotes.iter().filter(|quote| quote.label.is_none());
    lines.extend(open.map(|quote| fenced("text", &quote.text, "  ")));
    lines.join("\n")
}

fn table(table: &Table) -> String {
    let line = |cells: Vec<String>| format!("| {} |", cells.join(" | "));
    let rule = (0..table.head.len()).map(|at| if at < table.amounts_from { "---" } else { "--:" });
    let head = [table.head.clone(), rule.collect()]
        .map(|cells| cells.iter().map(ToString::to_string).collect());
    let rows = table.rows.iter().map(|row| row.cells.iter().map(|cell| escaped(cell)).collect());
    head.into_iter().chain(rows).map(line).collect::<Vec<_>>().join("\n")
}

fn fenced(language: &str, text: &str, indent: &str) -> String {
    let fence = "`".repeat(longest_run_of_backticks(text).max(2) + 1);
    let block = format!("{fence}{language}\n{text}\n{fence}");
    block.lines().map(|line| format!("{indent}{line}")).collect::<Vec<_>>().join("\n")
}

fn code(text: &str) -> String {
    match longest_run_of_backticks(text) {
        0 => format!("`{text}`"),
        run => format!("{0} {text} {0}", "`".repeat(run + 1)),
    }
}

fn longest_run_of_backticks(text: &str) -> usize {
    text.split(|c| c != '`').map(str::len).max().unwrap_or_default()
}

fn inline(text: &str) -> String {
    let mut written = String::new();
    for (is_code, part) in spans(text) {
        // Backticks that touch would make one delimiter of two.
        written.extend((is_code && written.ends_with('`')).then_some(' '));
        written += &if is_code { code(part) } else { escaped(part) };
    }
    written
}

/// A joiner after `@` keeps a report that is posted to GitHub from mentioning anyone.
fn escaped(text: &str) -> String {
    let marker_at = text.find(|c: char| !c.is_ascii_digit() && !c.is_whitespace());
    let mut written = String::new();
    for (place, c) in text.char_indices() {
        let ends_a_word =
            text[place + c.len_utf8()..].starts_with([' ', '-', '#']) || place + 1 == text.len();
        let starts_a_block = Some(place) == marker_at && "-+#.)=".contains(c) && ends_a_word;
        written.extend((starts_a_block || "\\`*_[]<>|~&".contains(c)).then_some('\\'));
        written.push(c);
        written.extend((c == '@').then_some('\u{2060}'));
    }
    written
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};
    use pulldown_cmark::{Event, Options, Parser, Tag};

    use super::super::parts::{Room, Tone};
    use super::*;

    const PIECES: [&str; 20] = [
        "`", "```", "\n", " ", "<b>", "![a](b)", "*", "_", "#", "-", "1.", "1)", ">", "\\", "a",
        "~~~", "&lt;", "+", "\t", "\r",
    ];

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(8), failure_persistence: None, cases: 2000, ..Config::default() })]

        #[test]
        fn no_text_adds_an_element_but_code(pieces in prop::collection::vec(prop::sample::select(&PIECES[..]), 1..8)) {
            let text = pieces.concat();
            let mut made = Entry::new(Tone::Quiet, "badge", &text);
            made.fact("", &text);
            made.quotes.extend(Room { entries: 1, quote_bytes: 999 }.quote(None, &text));
            let written = entry(&made);
            let mut elements = 0;
            for event in Parser::new_ext(&written, Options::ENABLE_TABLES | Options::ENABLE_STRIKETHROUGH) {
                match event {
                    Event::Start(Tag::Item | Tag::Strong | Tag::CodeBlock(_)) => elements += 1,
                    Event::Start(Tag::List(None) | Tag::Paragraph) | Event::End(_) | Event::Text(_) | Event::Code(_) => {}
                    other => prop_assert!(false, "{other:?} in {written}"),
                }
            }
            prop_assert_eq!(elements, 2 + made.facts.len() + made.quotes.len(), "{}", written);
        }
    }
}

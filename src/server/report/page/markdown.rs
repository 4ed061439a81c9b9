//! A page as Markdown, in which no text from a model or a repository is markup.

use super::parts::{Entry, Page, Table};
use crate::formats::escape::{code, line};
use crate::formats::markdown::fenced;
use crate::text::plain;

pub fn render(page: &Page) -> String {
    let title = format!("# {}: {}", line(&page.project), line(&page.headline));
    let mut blocks = vec![title, line(&page.scope)];
    for section in &page.sections {
        let count = section.count.map(|count| format!(" ({count})")).unwrap_or_default();
        blocks.push(format!("## {}{count}", section.title));
        blocks.extend(section.lead.as_deref().map(line));
        let entries: Vec<_> = section.entries.iter().map(entry).collect();
        blocks.extend((!entries.is_empty()).then(|| entries.join("\n")));
        blocks.extend(section.tables.iter().map(table));
    }
    let next = page.next.iter().map(|next| plain(format_args!("{}  # {}", next.command, next.why)));
    blocks.extend(["## Next".to_owned(), fenced(&next.collect::<Vec<_>>().join("\n"), "sh")]);
    blocks.join("\n\n")
}

fn entry(entry: &Entry) -> String {
    let badge = (!entry.badge.is_empty()).then(|| format!("**{}**", line(&entry.badge)));
    let key = entry.key.as_ref().map(|key| code(key));
    let aside = (!entry.aside.is_empty()).then(|| format!("({})", line(&entry.aside.join(", "))));
    let title = Some(line(&entry.title)).filter(|title| !title.is_empty());
    let head: Vec<_> = [badge, key, title, aside].into_iter().flatten().collect();
    let mut lines = vec![format!("- {}", head.join(" "))];
    lines.extend(entry.facts.iter().map(|fact| match fact.label.as_str() {
        "" => format!("  - {}", line(&fact.text)),
        label => format!("  - {}: {}", line(label), line(&fact.text)),
    }));
    lines.extend(entry.command.iter().map(|command| format!("  - {}", code(command))));
    let open = entry.quotes.iter().filter(|quote| quote.label.is_none());
    for quote in open {
        lines.extend(fenced(&quote.text, "text").lines().map(|line| format!("  {line}")));
    }
    lines.join("\n")
}

fn table(table: &Table) -> String {
    let row = |cells: Vec<String>| format!("| {} |", cells.join(" | "));
    let rule = (0..table.head.len()).map(|at| if at < table.amounts_from { "---" } else { "--:" });
    let head = [table.head.clone(), rule.collect()]
        .map(|cells| cells.iter().map(ToString::to_string).collect());
    // A bar ends a cell even inside code.
    let cell = |text: &String| text.split('|').map(line).collect::<Vec<_>>().join("\\|");
    let rows = table.rows.iter().map(|row| row.cells.iter().map(cell).collect());
    head.into_iter().chain(rows).map(row).collect::<Vec<_>>().join("\n")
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

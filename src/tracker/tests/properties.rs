//! What holds for every board, and for every input.

use chrono::{DateTime, Utc};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};

use super::in_memory::{now, project};
use crate::config::PlanningSettings;
use crate::error::Result;
use crate::formats::story::with_section;
use crate::formats::{Status, board, yaml};
use crate::tracker::reshape::{self, Reshaper};
use crate::tracker::*;
use crate::workspace::Files;

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() }
}

#[derive(Clone, Debug)]
struct Row {
    value: &'static str,
    quote: &'static str,
    gap: &'static str,
    tail: &'static str,
}

fn row() -> impl Strategy<Value = Row> {
    let values = &[
        "backlog",
        "ready-for-dev",
        "in-progress",
        "review",
        "done",
        "deployed",
        "superseded",
        "drafted",
        "qui-sait",
        "",
    ][..];
    let tails = &["", "  ", " # done: não", "\t#'\"", "\n", "\n# review: no"][..];
    (select(values), select(&["", "'", "\""][..]), select(&[" ", "     "][..]), select(tails))
        .prop_map(|(value, quote, gap, tail)| Row { value, quote, gap, tail })
}

#[derive(Clone, Debug)]
struct Style {
    head: &'static str,
    indent: &'static str,
    is_nested: bool,
    line_end: &'static str,
    encoding: u8,
}

fn style() -> impl Strategy<Value = Style> {
    let heads = &["", "---\n# status: é\n", "goal: ship: it\n", "notes: |\n  1-1-é: done\n"][..];
    (
        select(heads),
        select(&["  ", "    ", "\t"][..]),
        any::<bool>(),
        select(&["\n", "\r\n", "\r"][..]),
        0..5u8,
    )
        .prop_map(|(head, indent, is_nested, line_end, encoding)| Style {
            head,
            indent,
            is_nested,
            line_end,
            encoding,
        })
}

fn render(style: &Style, rows: &[Row], date: &str) -> Vec<u8> {
    let Style { head, indent, .. } = style;
    let list = if style.is_nested { "stories" } else { "development_status" };
    let mut text = format!("{head}last_updated: {date} # by hand\n{list}:");
    for (Row { value, quote, gap, tail }, number) in rows.iter().zip(1..) {
        let value = if value.is_empty() && quote.is_empty() {
            String::new()
        } else {
            format!("{quote}{value}{quote}")
        };
        let gap = if value.is_empty() || *tail == "\n" { &" "[..value.len().min(1)] } else { gap };
        text += &match style.is_nested {
            true => format!("\n{indent}- id: 1-{number}-café\n{indent}  status:{gap}{value}{tail}"),
            false => format!("\n{indent}1-{number}-café:{gap}{value}{tail}"),
        };
    }
    let text = text.replace('\n', style.line_end);
    match style.encoding {
        0 => text.into_bytes(),
        1 => format!("\u{feff}{text}").into_bytes(),
        2 => format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        3 => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        _ => encoding_rs::WINDOWS_1252.encode(&text).0.into_owned(),
    }
}

/// Pieces of every format, to be thrown together.
const PIECES: &[&str] = &[
    "\n",
    "\n",
    "\n",
    "\n  ",
    "\n\t",
    "\r",
    " ",
    ": ",
    ":",
    "- ",
    "'",
    "\"",
    "\\",
    "#",
    "|",
    ">-",
    "[",
    "]",
    "{",
    "}",
    ",",
    "&a ",
    "*a",
    "? ",
    "!t ",
    "~",
    "é",
    "语",
    "\u{feff}",
    "\u{85}",
    "\u{a0}",
    "İ",
    "**",
    "/",
    "..",
    "0",
    "99999999999999999999999",
    "done",
    "1-1-a",
    "1.2",
    "epic-1",
    "-retrospective",
    "FR1-FR3",
    "```",
    "<!--",
    "-->",
    "---\n",
    "\nStatus: ",
    "\nstatus:",
    "\ndevelopment_status:",
    "\n  1-2-b: review",
    "\nstories:",
    "\n- id: ",
    "\ndepends_on: ",
    "\nlast_updated: 2031-01-01",
    "\n# ",
    "\n## Epic 1",
    "\n### Story 1.1",
    "\n## Tasks",
    "\n**Acceptance Criteria:**",
    "\n- [ ] ",
    "\n## Story Sequence",
    "01-s",
    "\n[[entry]]\nid = 1\ntitle = \"t\"",
    "\nafter = [1]",
];

fn jumble() -> impl Strategy<Value = Vec<u8>> {
    let starts = &[
        "",
        "development_status:\n  1-1-a: ",
        "stories:\n- id: a\n  status: ",
        "---\nstatus: ",
        "### Story 1.1: ",
    ][..];
    let pieces = (select(starts), prop::collection::vec(select(PIECES), 0..24));
    prop_oneof![9 => pieces.prop_map(|(start, pieces)| (start.to_owned() + &pieces.concat()).into_bytes()), 1 => any::<Vec<u8>>()]
}

/// Runs everything that reads the project, and stops at the first refusal.
fn exercise(files: &dyn Files) -> Result<()> {
    let (settings, choice) = (PlanningSettings::default(), Choice::default());
    let _ = now(plan(files, &settings, &choice, "p", &[]));
    let layout = Layout::discover(files, &settings, &choice)?;
    let tracker = layout.tracker("".as_ref());
    let backlog = now(tracker.backlog(files))?;
    validate(files, &layout, &backlog, &[])?;
    let selection = backlog.all_work();
    assert_eq!(selection.stories.len() + selection.passed_over.len(), backlog.in_order().len());
    let _ = reshape::migrate(files, &layout, &backlog, false);
    for story in &backlog.stories {
        now(tracker.brief(files, story))?;
        now(tracker.mark(files, &story.key, Status::Done))?;
    }
    let tree = now(Reshaper::open(files, &settings, &choice))?;
    now(tree.rename("1.1", "New"))?;
    now(tree.relocate(&["1".into()], "2", None)).map(drop)
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn setting_a_status_changes_just_that_value(
        style in style(),
        mut rows in prop::collection::vec(row(), 1..6),
        index: Index,
        status in select(&Status::KNOWN[..5]),
    ) {
        let before = render(&style, &rows, "2020-01-01T00:00Z");
        let files = project(&[("sprint-status.yaml", &before)]);
        let layout = Layout::discover(&files, &PlanningSettings::default(), &Choice::default()).unwrap();
        let tracker = layout.tracker("".as_ref());
        let stories = now(tracker.backlog(&files)).unwrap().stories;
        let read: Vec<&str> = stories.iter().map(|story| story.raw_status.as_deref().unwrap_or_default()).collect();
        prop_assert_eq!(read, rows.iter().map(|row| row.value).collect::<Vec<_>>());

        let index = index.index(rows.len());
        let started = crate::clock::now();
        let edits = now(tracker.set(&files, crate::tracker::Holder::Story(&stories[index]), status)).unwrap();
        if stories[index].status == status {
            prop_assert_eq!(edits, []);
        } else {
            if rows[index].value.is_empty() && rows[index].quote.is_empty() {
                rows[index].gap = " ";
            }
            rows[index].value = status.name();
            let after: Vec<_> = edits.into_iter().map(|edit| edit.after).collect();
            let at = |time: DateTime<Utc>| vec![render(&style, &rows, &time.format("%FT%RZ").to_string())];
            prop_assert!(after == at(started) || after == at(crate::clock::now()), "{after:?}");
        }
    }

    #[test]
    fn no_input_makes_a_parser_panic(bytes in jumble(), other in jumble()) {
        let _ = yaml::parse::<serde_json::Value>(&String::from_utf8_lossy(&bytes), "f");
        let _ = with_section(&bytes, "f", "Tasks", &String::from_utf8_lossy(&other));
        let _ = board::merge(&bytes, &other, &bytes);
        let page: &[u8] = b"---\nstatus: draft\ndepends_on: [01-e/01-s]\n---\n";
        let projects: [&[(&str, &[u8])]; 7] = [
            &[("docs/sprint-status.yaml", &bytes), ("docs/epics.md", &other), ("docs/1-1-a.md", &other)],
            &[("docs/epics.md", &bytes), ("docs/prd.md", &other), ("docs/stories/1.2.story.md", &other)],
            &[("TODO.md", &bytes), ("_bmad/bmm/config.yaml", &other)],
            &[("epics/01-e/epic.md", &bytes), ("epics/01-e/01-s.md", &other), ("epics/02-f/epic.md", page)],
            &[("specs/s/stories.yaml", &bytes), ("specs/s/stories/1-a.md", &other)],
            &[("_bmad-output/i/tickets.toml", &bytes), ("_bmad-output/i/story-a.md", &other)],
            &[("_bmad/config.toml", &bytes), ("_bmad/.current_project", &other)],
        ];
        for files in projects {
            if let Err(error) = exercise(&project(files)) {
                prop_assert!(!error.message.is_empty());
            }
        }
    }
}

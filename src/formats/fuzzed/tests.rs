//! The properties on their samples, and each exception that fuzzing has found.

use include_dir::{Dir, include_dir};

use super::mutate;
use super::properties::PROPERTIES;
use crate::formats::board::{Board, Growth};
use crate::formats::dialog::{State, Update};
use crate::formats::playbook::Playbook;
use crate::formats::story::{StoryFile, with_section};
use crate::formats::template::{Expression, Origin};
use crate::formats::{Status, Vocabulary, yaml};
use crate::paths::RelPath;
use crate::text::Document;

static SAMPLES: Dir = include_dir!("$CARGO_MANIFEST_DIR/src/formats/fuzzed/samples");

#[test]
fn every_property_holds_for_damaged_samples() {
    let samples: Vec<_> = SAMPLES.files().map(include_dir::File::contents).collect();
    mutate(&samples, 60, |bytes| PROPERTIES.iter().for_each(|(_, holds)| holds(bytes)));
}

#[test]
fn a_title_that_speaks_of_tasks_does_not_hide_the_status() {
    for title in ["Story 1.2: Delete tasks", "Acceptance of an invitation", "작업 목록"] {
        let story = StoryFile::parse(&format!("# {title}\n\nStatus: review\n"), "f").unwrap();
        assert_eq!(story.status, Status::Review, "{title}");
    }
}

#[test]
fn a_status_that_cannot_be_changed_alone_is_refused() {
    for front in ["status: &s draft\ntitle: *s", "{title: A}"] {
        let story = StoryFile::parse(&format!("---\n{front}\n---\n"), "f").unwrap();
        assert!(story.set_status(Status::Done, Vocabulary::Story).is_err(), "{front}");
    }
}

#[test]
fn code_that_is_left_open_swallows_no_section() {
    let written = with_section(b"```\nx\n", "f", "Notes", "~~~\ny").unwrap();
    assert_eq!(written, b"```\nx\n```\n\n## Notes\n\n~~~\ny\n~~~\n");
}

#[test]
fn quoted_text_holds_nothing_that_yaml_bars() {
    assert_eq!(yaml::quote("a\u{7f}\u{9d}\u{ffff}é"), r#""a\u007f\u009d\uffffé""#);
}

#[test]
fn an_empty_board_with_no_space_after_its_colon_can_grow() {
    let document = Document::decode(b"a: 1\ndevelopment_status:{}\n", "f").unwrap();
    let board = Board::parse(document.text(), "f").unwrap();
    let mut growth = Growth::new(&board, document.text()).unwrap();
    growth.add(None, "1-1-a", "done", false);
    assert_eq!(document.edited(growth.splices), b"a: 1\ndevelopment_status:\n  1-1-a: done\n");
}

#[test]
fn a_stray_character_after_an_expression_is_refused() {
    for source in ["a && b", "a $", "a ? 1 : 2"] {
        let expression = Expression::new(source, Origin { file: "f".into(), line: 3 });
        assert!(expression.names().unwrap_err().to_string().starts_with("f:3: syntax"), "{source}");
    }
}

#[test]
fn entries_between_two_rules_are_not_front_matter() {
    let text = "---\n## Common Pitfalls\n\n### Locks\n\nCause: two\n---\n";
    let book = Playbook::parse(&RelPath::new("x-playbook.md").unwrap(), text.into()).unwrap();
    assert_eq!(book.entries.len(), 1);
}

#[test]
fn a_row_with_no_closing_bar_does_not_grow() {
    let update = Update { step: "a.md".into(), state: Some(State::Blocked), ..Update::default() };
    let once = update.apply(b"## Steps\n\n| 1 | [A](a.md) | not started\n", "f", "noon").unwrap();
    assert!(once.ends_with(b"| blocked\n"));
    assert_eq!(update.apply(&once, "f", "noon").unwrap(), once);
}

//! What holds for any bytes at all. `fuzz/` searches for exceptions, and `cargo test` tries a few.

use chrono::{DateTime, FixedOffset, NaiveDate};

use crate::config::{Moment, Span};
use crate::formats::board::{self, Board, Growth, RowKind};
use crate::formats::bugs::{self, Assessment, Register, Stamp};
use crate::formats::commit_message::{self, Roster};
use crate::formats::dialog::{Dialog, State, Update};
use crate::formats::epics::EpicsFile;
use crate::formats::findings::{self, Entry, Finding, Report};
use crate::formats::playbook::{self, Label, Playbook};
use crate::formats::story::{StoryFile, with_section};
use crate::formats::template::{Expression, Origin, Template};
use crate::formats::test_gates::{self, GateName};
use crate::formats::tickets::Tickets;
use crate::formats::{Status, checklist, code, names, requirements, yaml};
use crate::paths::RelPath;
use crate::text::{self, Document, Splice};

pub type Property = fn(&[u8]);

pub const PROPERTIES: [(&str, Property); 14] = [
    ("text", text_is_saved_as_it_was),
    ("words", |bytes| on_text(bytes, |it| short_values_are_sound(it.text()))),
    ("plans", |bytes| on_text(bytes, |it| plans_are_read(it.text()))),
    ("board", |bytes| on_text(bytes, marking_a_row_changes_no_other)),
    ("growth", |bytes| on_text(bytes, a_new_row_changes_no_other)),
    ("story", |bytes| on_text(bytes, marking_a_story_changes_only_its_status)),
    ("sections", |bytes| on_text(bytes, writing_twice_is_writing_once)),
    ("checklist", |bytes| on_text(bytes, ticking_a_box_changes_no_other)),
    ("findings", |bytes| on_text(bytes, |it| findings_have_titles(it.text()))),
    ("playbook", |bytes| on_text(bytes, upkeep_changes_no_other_lesson)),
    ("bugs", |bytes| on_text(bytes, |it| tracking_a_report_takes_no_other(it.text()))),
    ("commits", |bytes| on_text(bytes, |it| commits_name_only_known_stories(it.text()))),
    ("code", |bytes| on_text(bytes, |it| features_are_on_lines_of_their_file(it.text()))),
    ("dialog", |bytes| on_text(bytes, |it| a_step_is_marked_and_logged_once(it.text()))),
];

/// Each edit reads the file again, so only so many are tried.
const EDITS: usize = 2;

/// As plain UTF-8, since the first property covers the other ways to save it.
fn on_text(bytes: &[u8], holds: impl Fn(&Document)) {
    let Ok(text) = text::decode(bytes, "f") else { return };
    Document::decode(text.as_bytes(), "f").iter().for_each(holds);
}

fn a_step_is_marked_and_logged_once(text: &str) {
    let Ok(dialog) = Dialog::parse(text, "f") else { return };
    for step in dialog.steps.into_iter().take(EDITS) {
        let (step, state, log) = (step.file, Some(State::Complete), "Done.".to_owned());
        let update = Update { step, state, log, ..Update::default() };
        let Ok(once) = update.apply(text.as_bytes(), "f", "noon") else { continue };
        assert_eq!(update.apply(&once, "f", "noon").unwrap(), once);
        let steps = Dialog::parse(&text::decode(&once, "f").unwrap(), "f").unwrap().steps;
        assert!(steps.iter().any(|it| it.file == update.step && it.state == State::Complete));
    }
}

fn spliced(document: &Document, splices: Vec<Splice>) -> String {
    for Splice { range, .. } in &splices {
        assert!(document.text().get(range.clone()).is_some(), "{range:?} is no span of the text");
    }
    text::decode(&document.edited(splices), "f").unwrap()
}

fn now() -> DateTime<FixedOffset> {
    DateTime::parse_from_rfc3339("2031-02-03T04:05:06+02:00").unwrap()
}

fn text_is_saved_as_it_was(bytes: &[u8]) {
    let Ok(document) = Document::decode(bytes, "f") else { return };
    let text = document.text();
    assert!(!text.contains(['\r', '\0']));
    assert!(document.edited(Vec::new()) == bytes);
    assert!(!text::plain(text).contains('\u{1b}'));

    let [start, end] = [1, 2].map(|thirds| text.floor_char_boundary(text.len() * thirds / 3));
    let edited = document.edited(vec![Splice::replace(start..end, "x")]);
    // What is left of a file may be too little to tell its encoding by.
    if str::from_utf8(bytes).is_ok() && !bytes.contains(&0) {
        let expected = format!("{}x{}", &text[..start], &text[end..]);
        assert_eq!(text::decode(&edited, "f").unwrap(), expected);
    }
}

fn short_values_are_sound(text: &str) {
    for line in text.lines().take(8) {
        if let Ok(path) = RelPath::new(line) {
            let is_barred = |part: &str| [".", "..", ".git"].contains(&&*part.to_lowercase());
            assert!(!path.as_str().starts_with('/') && !path.as_str().split('/').any(is_barred));
            assert_eq!(RelPath::new(path.as_str()), Ok(path));
        }
        if let Ok(span) = line.parse::<Span>() {
            assert_eq!(span.to_string().parse(), Ok(span));
        }
        assert!(Moment::ahead(line, &now()).ok().is_none_or(|time| time >= now()));
        assert!(Moment::behind(line, &now()).ok().is_none_or(|time| time <= now()));
        assert!(!names::slug(line).contains(['/', '\\', '.']));
        assert!(!crate::formats::escape::inert(line).contains('\n'));
        names::natural_order(line);
        let quoted = yaml::Tree::parse(&format!("a: {}\n", yaml::quote(line)), "f").unwrap();
        assert_eq!(quoted.root.text_of(&["a"]).unwrap_or_default(), line.trim());
    }
}

fn plans_are_read(text: &str) {
    for story in EpicsFile::parse(text).stories {
        assert!(text.get(story.span.clone()).is_some() && !story.key().contains('/'));
    }
    requirements::defined(text, true);
    requirements::mentioned(text);
    test_gates::declared(text);
    test_gates::checks_in(text);
    test_gates::Verdict::in_report(text);
    test_gates::Stamp::in_report(text);
    assert!(GateName::mentions(text).into_iter().all(|(span, _)| text.get(span).is_some()));
    let origin = Origin { file: "f".into(), line: 1 };
    let errors = [
        Tickets::parse(text, "f").err(),
        yaml::parse::<serde_json::Value>(text, "f").err(),
        Template::new(text, origin.clone()).names().err(),
        Expression::new(text, origin).names().err(),
    ];
    assert!(errors.iter().flatten().all(|error| error.location.is_some()), "{errors:?}");
}

fn commits_name_only_known_stories(text: &str) {
    let stories = [("1-1-login", Some("1.1")), ("1-10-search", Some("1.10")), ("AB-7", None)];
    let roster = Roster::new(stories);
    let named = roster.named_in(text).into_iter().chain(roster.opening(text));
    assert!(named.max() < Some(stories.len()));
    commit_message::reverted(text);
}

fn features_are_on_lines_of_their_file(text: &str) {
    let names = ["a.tsx", "pages/api/a.js", "a.py", "a.rs", "a.go", "A.java", "a.sql", "a.prisma"];
    let files = names.map(|name| RelPath::new(name).unwrap());
    let features = code::gather(files.iter().map(|it| code::scan(it.clone(), text)).collect());
    assert!(features.iter().all(|it| (1..=text.lines().count().max(1)).contains(&it.line)));
    code::Mentions::new(&features, &files).in_story("A story", text);
}

fn rows(board: &Board) -> Vec<(RowKind, String, Status)> {
    board.rows.iter().map(|row| (row.kind, row.key.clone(), row.status())).collect()
}

/// An edit to any other is read back by its tracker, which refuses one that changed more.
fn is_plain(board: &Board, text: &str) -> bool {
    board.tree.flaw.is_none() && !text.contains('&')
}

fn marking_a_row_changes_no_other(document: &Document) {
    let text = document.text();
    let Ok(board) = Board::parse(text, "f") else { return };
    for row in board.rows.iter().rev().take(EDITS) {
        let keys = std::collections::HashSet::from([row.key.as_str()]);
        let Ok(mut splices) = board.set(row.kind, &keys, Status::Done) else { continue };
        splices.extend(board.touch(text, now()));
        let (marked, mut expected) = (spliced(document, splices), rows(&board));
        if !is_plain(&board, text) {
            continue;
        }
        let own = expected.iter_mut().filter(|(kind, key, _)| (*kind, key) == (row.kind, &row.key));
        own.for_each(|(.., status)| *status = Status::Done);
        assert_eq!(rows(&Board::parse(&marked, "f").unwrap()), expected, "{marked}");
        if let Some(merged) = board::merge(text.as_bytes(), text.as_bytes(), marked.as_bytes()) {
            let merged = text::decode(&merged, "f").unwrap();
            assert_eq!(rows(&Board::parse(&merged, "f").unwrap()), expected, "{merged}");
        }
    }
}

fn a_new_row_changes_no_other(document: &Document) {
    const NEW: &str = "987-654-new";
    let Ok(board) = Board::parse(document.text(), "f") else { return };
    let Some(mut growth) = Growth::new(&board, document.text()) else { return };
    growth.add(board.rows.last(), NEW, "backlog", false);
    let grown = spliced(document, growth.splices);
    let Ok(after) = Board::parse(&grown, "f") else { return };
    // What `sprint plan` accepts.
    if is_plain(&after, &grown) && after.rows.len() == board.rows.len() + 1 {
        let mut others = rows(&after);
        others.retain(|(_, key, _)| key != NEW);
        assert!(!is_plain(&board, "") || others == rows(&board), "{grown}");
    }
}

fn marking_a_story_changes_only_its_status(document: &Document) {
    let Ok(story) = StoryFile::parse(document.text(), "f") else { return };
    let Ok(splices) = story.set_status(Status::Done, story.vocabulary()) else { return };
    let text = spliced(document, splices);
    let marked = StoryFile::parse(&text, "f").unwrap();
    assert_eq!(marked.status, Status::Done, "{text}");
    let rest = |it: &StoryFile| (it.boxes.len(), it.checked(), it.field("title").map(String::from));
    assert_eq!(rest(&marked), rest(&story), "{text}");
}

/// A step that a crash interrupted is done again.
fn writing_twice_is_writing_once(document: &Document) {
    let finding = Finding { title: "Leaks a handle".into(), ..Finding::default() };
    let entries = [Entry { finding: &finding, is_settled: false, facts: Vec::new() }];
    let writers: [&dyn Fn(&[u8]) -> _; 3] = [
        &|bytes| with_section(bytes, "f", "Notes", "Fine."),
        &|bytes| findings::with_findings(bytes, "f", &entries, "passed"),
        &|bytes| findings::with_deferred(bytes, "f", "1-1", "today", &entries),
    ];
    for write in writers {
        let once = write(document.text().as_bytes()).unwrap();
        assert_eq!(String::from_utf8(write(&once).unwrap()), String::from_utf8(once));
    }
}

fn ticking_a_box_changes_no_other(document: &Document) {
    let read = |text| -> Vec<_> {
        checklist::parse(text).iter().map(|it| (it.checkbox.text.clone(), it.status())).collect()
    };
    let items = checklist::parse(document.text());
    let Some(last) = items.last() else { return };
    let ticked = spliced(document, vec![last.set(Status::Done, &items).unwrap()]);
    let mut expected = read(document.text());
    expected[items.len() - 1].1 = Status::Done;
    assert_eq!(read(&ticked), expected);
}

fn findings_have_titles(text: &str) {
    match findings::read(text, "f") {
        Ok(Report::Findings(found)) => found.iter().for_each(|finding| {
            assert!(!finding.title.is_empty() && !finding.title.contains('\n'), "{finding:?}");
            assert!(finding.locations.iter().all(|at| !at.file.is_empty()), "{finding:?}");
        }),
        Ok(Report::Unstructured) => {}
        Err(error) => assert!(error.location.is_some(), "{error}"),
    }
}

fn upkeep_changes_no_other_lesson(document: &Document) {
    let path = RelPath::new("x-playbook.md").unwrap();
    let Ok(book) = Playbook::parse(&path, document.text().into()) else { return };
    let lessons = |book: &Playbook| -> Vec<_> {
        let lesson = |it: &playbook::Entry| (it.title.clone(), it.check().map(String::from));
        book.entries.iter().map(lesson).collect()
    };
    let mut kept_up = book.clone();
    if let Some(entry) = book.entries.last() {
        let stale = book.set(entry, Label::Stale, Some("gone"));
        let splices: Vec<_> = book.credit(entry, &["9-9"]).into_iter().chain(stale).collect();
        spliced(document, [splices.clone(), vec![book.remove(entry)]].concat());
        kept_up.apply(splices).unwrap();
    }
    if kept_up.stamp(NaiveDate::default(), &["new".to_owned()]).is_ok() {
        assert_eq!(lessons(&kept_up), lessons(&book), "{}", kept_up.text());
        playbook::merge(&path, Some(&book.bytes), &book.bytes, &kept_up.bytes);
    }
}

/// The text is tried as each of the two files.
fn tracking_a_report_takes_no_other(text: &str) {
    let [yaml, markdown] = [bugs::LEDGER, bugs::PAGE].map(|name| RelPath::new(name).unwrap());
    let stamp = Stamp { date: NaiveDate::default(), run: "r".into() };
    for (ledger, page) in [("", text), (text, "# manual input\n\n## Bug: It hangs\n")] {
        let files = [(&yaml, ledger.into()), (&markdown, page.into())];
        let Ok(before) = Register::parse(files) else { continue };
        let reports = before.reports().unwrap_or_default();
        let Some((report, others)) = reports.split_last() else { continue };
        let id = before.last_id(bugs::Kind::Bug).next();
        let mut record = report.to_record(id, Assessment::default(), "", &stamp);
        record.move_to(bugs::Status::Triaged, &stamp, "Seen");
        let mut after = before.clone();
        if before.record(id).is_none() && after.track(report, &record, stamp.date).is_ok() {
            let left = after.reports().unwrap_or_default();
            assert!(left.iter().map(|it| &it.title).eq(others.iter().map(|it| &it.title)));
            assert!(before.records().iter().all(|old| after.records().contains(old)));
            assert!(after.record(id).is_some());
        }
    }
}

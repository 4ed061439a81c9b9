//! Choosing stories, and what it takes to write and mark them.

use super::in_memory::{now, project};
use crate::config::PlanningSettings;
use crate::formats::Status;
use crate::tracker::*;

const BOARD: &[u8] = b"development_status:
  epic-1: done\n  1-1-a: done
  epic-2: backlog\n  2-10-j: backlog\n  2-1-a: superseded\n  2-2-pay: backlog\n  2-3-c: odd\n  2-5-e: done
  epic-2-5: cancelled\n  2-5-1-x: backlog
  epic-3: backlog\n  3-1-a: review\n";

fn layout(files: &Draft) -> Layout {
    Layout::discover(files, &PlanningSettings::default(), &Choice::default()).unwrap()
}

fn backlog(files: &Draft) -> Backlog {
    now(layout(files).tracker("".as_ref()).backlog(files)).unwrap()
}

fn select(backlog: &Backlog, words: &str) -> Selection {
    let words: Vec<String> = words.split_whitespace().map(str::to_owned).collect();
    let files = project(&[("sprint-status.yaml", BOARD)]);
    now(layout(&files).tracker("".as_ref()).select(&files, backlog, Wanted::Named(&words))).unwrap()
}

fn keys(selection: &Selection) -> String {
    selection.stories.iter().map(|story| story.key.as_str()).collect::<Vec<_>>().join(" ")
}

#[test]
fn words_select_stories_in_delivery_order() {
    let backlog = backlog(&project(&[("sprint-status.yaml", BOARD)]));
    for (words, expected) in [
        ("", "2-2-pay 2-10-j"),
        ("EPIC-2", "2-2-pay 2-10-j"),
        ("3 2.10 2-2-PAY 3.1", "2-2-pay 2-10-j 3-1-a"),
        ("2 2.3", "2-2-pay 2-3-c 2-10-j"),
        ("1 2.1 2.5 epic-2-5", ""),
        ("2.5.1", "2-5-1-x"),
    ] {
        assert_eq!(keys(&select(&backlog, words)), expected, "{words}");
    }
    assert_eq!(keys(&backlog.all_work()), "2-2-pay 2-10-j 3-1-a");
    let reasons: Vec<Reason> =
        select(&backlog, "2").passed_over.into_iter().map(|passed| passed.reason).collect();
    assert_eq!(reasons, [Reason::Dropped, Reason::UnknownStatus, Reason::Done]);
    assert_eq!(backlog.previous(&StoryKey::new("2-10-j")).unwrap().key.as_str(), "2-5-e");
    assert_eq!(backlog.previous(&StoryKey::new("2-2-pay")), None);
}

#[test]
fn a_story_waits_for_what_is_selected_and_is_held_by_what_is_not() {
    let files = project(&[
        ("epics/01-a/epic.md", b"---\nstatus: draft\n---\n"),
        ("epics/01-a/01-x.md", b"---\nstatus: draft\ndepends_on: [02-y]\n---\n"),
        ("epics/01-a/02-y.md", b"---\nstatus: draft\n---\n"),
        ("epics/02-b/epic.md", b"---\nstatus: draft\ndepends_on: ['01']\n---\n"),
        ("epics/02-b/01-z.md", b"---\nstatus: draft\n---\n"),
    ]);
    let backlog = backlog(&files);
    let all = select(&backlog, "1 2");
    assert_eq!(keys(&all), "01-a/02-y 01-a/01-x 02-b/01-z");
    let waits: Vec<usize> = all.stories.iter().map(|story| all.waits_for(story).count()).collect();
    assert_eq!(waits, [0, 1, 2]);
    assert_eq!(select(&backlog, "2").passed_over[0].reason, Reason::WaitsFor("01-a".into()));
}

#[test]
fn a_brief_has_the_epics_goal_the_storys_own_text_and_a_place_beside_its_siblings() {
    let epics = b"### Epic 2: Pay\nIn short.\n## Epic 2: Pay\nGet paid.\n### Story 2.2: Pay\n  Once.\n\n### Story 2.3: C\n";
    let files = project(&[
        ("docs/sprint-status.yaml", BOARD),
        ("docs/epics.md", epics),
        ("docs/two/2-5-e.md", b""),
    ]);
    let recorded = serde_json::to_string(&layout(&files)).unwrap();
    let tracker = serde_json::from_str::<Layout>(&recorded).unwrap().tracker("".as_ref());
    let brief = now(tracker.brief(&files, &select(&backlog(&files), "2.2").stories[0])).unwrap();
    let texts: Vec<&str> = brief.planning.iter().map(|excerpt| excerpt.text.as_str()).collect();
    assert_eq!(texts, ["## Epic 2: Pay\nGet paid.", "### Story 2.2: Pay\n  Once."]);
    assert_eq!(brief.path.as_str(), "docs/two/2-2-pay.md");
}

#[test]
fn marking_gives_one_edit_for_each_file_and_none_the_second_time() {
    let mut files = project(&[("sprint-status.yaml", BOARD), ("3-1-a.md", b"# A\n")]);
    let (tracker, key) = (layout(&files).tracker("".as_ref()), StoryKey::new("3-1-a"));
    let edits = now(tracker.mark(&files, &key, Status::Done)).unwrap();
    assert_eq!(edits.len(), 2);
    assert_eq!(edits[0].after, b"# A\n\nStatus: done\n");
    assert_eq!(edits[1].before.as_deref(), Some(BOARD));
    assert!(edits[1].after.ends_with(b"  epic-3: done\n  3-1-a: done\n"));
    files.add(edits);
    assert_eq!(now(tracker.mark(&files, &key, Status::Done)).unwrap(), []);
}

#[test]
fn documents_are_found_whole_or_sharded_without_a_board() {
    let paths = [
        "_bmad-output/planning-artifacts/prds/prd-shop/prd.md",
        "_bmad-output/planning-artifacts/prd-validation-report.md",
        "docs/architecture/data.md",
        "docs/architecture/index.md",
        "docs/linux.md",
        "docs/UX-design.md",
        "_bmad-output/project-context.md",
    ];
    let files = project(&paths.map(|path| (path, &b""[..])));
    let places =
        Places::discover(&files, &PlanningSettings::default(), &Choice::default()).unwrap();
    let Documents { prd, architecture, ux, project_context } = places.documents(&files).unwrap();
    let found: Vec<String> = [prd, architecture, ux, Vec::from_iter(project_context)]
        .concat()
        .into_iter()
        .map(String::from)
        .collect();
    assert_eq!(found, [0, 3, 2, 5, 6].map(|index| paths[index]));
}

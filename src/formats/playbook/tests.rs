use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use serde_json::json;

use super::*;
use crate::paths::RelPath;

const BY_HAND: &str = "---\nDomain: billing  # ours\nkeywords:\n  - invoice # the main one\n---\n\
    # Notes\n\n## 1. ⚠️ Pitfalls (read these)\n- Totals are in cents\n  story: 1-1; 1-2\n\
    - Never round twice\n  - **Check**: `sh round.sh`\n  - Check: that it builds\n\n\
    ## Code patterns\n### Money\n**File: src\\money.rs:12**\n  ~~~rust\n  let a = 1;\n  ## no\n  ~~~\n\
    #### Remarks\nMine.\n## Ideas\n### No entry\n";

fn path() -> RelPath {
    RelPath::new("books/billing-playbook.md").unwrap()
}

fn day() -> chrono::NaiveDate {
    "2026-01-02".parse().unwrap()
}

fn parsed(text: &str) -> Playbook {
    Playbook::parse(&path(), text.into()).unwrap()
}

fn pitfall(title: &str) -> Lesson {
    let lesson = json!({"kind": "pitfall", "keyword": "billing", "title": title, "detail": "Why."});
    serde_json::from_value(lesson).unwrap()
}

#[test]
fn entries_are_found_as_people_write_them() {
    let book = parsed(BY_HAND);
    let [cents, round, money] = &book.entries[..] else { panic!("{:?}", book.entries) };
    assert_eq!(book.keywords(), ["billing", "invoice"]);
    assert_eq!(cents.stories().collect::<Vec<_>>(), ["1-1", "1-2"]);
    assert_eq!((&*round.title, round.check()), ("Never round twice", Some("sh round.sh")));
    assert_eq!(money.get(Label::File), Some("src/money.rs"));
    assert_eq!(money.get(Label::Code), Some("let a = 1;\n## no"));
    assert!(book.body(money, &[]).ends_with("Mine."));
}

#[test]
fn learning_only_adds_to_what_a_person_wrote() {
    let mut book = Playbook::parse(&path(), BY_HAND.replace('\n', "\r\n").into()).unwrap();
    book.add(&pitfall("Tax comes last"), "2-1").unwrap();
    book.add(&Lesson { kind: Kind::Lesson, ..pitfall("Refunds are slow") }, "2-1").unwrap();
    let credits = book.entries[..2].iter().filter_map(|entry| book.credit(entry, &["2-1"]));
    book.apply(credits.collect()).unwrap();
    book.stamp(day(), &["tax".into()]).unwrap();

    let text = String::from_utf8(book.bytes.clone()).unwrap();
    let mut lines = text.split("\r\n");
    assert!(BY_HAND.lines().all(|own| lines.any(|line| line.starts_with(own))), "{text}");
    assert_eq!(book.list("keywords"), ["invoice", "tax"]);
    assert_eq!(book.list("source_stories"), ["1-1", "1-2", "2-1"]);
    assert_eq!([book.field("pitfall_count"), book.field("pattern_count")], [Some("3"), Some("1")]);
    let titles: Vec<_> = book.entries.iter().map(|entry| entry.title.as_str()).collect();
    assert_eq!(titles[2..], ["Tax comes last", "Money", "Refunds are slow"]);
}

#[test]
fn an_id_is_the_same_however_the_title_was_typed() {
    let id = |title: &str| parsed(&format!("## Lessons\n### {title}\n")).entries[0].id.clone();
    assert_eq!(id("Café totals"), id("cafe\u{301}\u{a0}Totals."));
}

#[test]
fn a_fence_that_is_never_closed_takes_no_lesson() {
    let mut book = parsed("## Common Pitfalls\n### One\n```\nopen\n");
    assert!(book.add(&pitfall("Two"), "1").is_err());
    assert!(book.text().ends_with("open\n"));
}

#[test]
fn a_person_s_edits_and_the_leader_s_merge() {
    let mut old = Playbook::new(&path(), None).unwrap();
    old.add(&pitfall("Kept"), "1").and(old.add(&pitfall("Dropped"), "1")).unwrap();
    let (mut users, mut learned) = (old.clone(), old.clone());
    users.apply(vec![users.remove(&users.entries[1])]).unwrap();
    users.add(&pitfall("Mine"), "me").unwrap();
    let users = users.text().replace("Why.", "My words.");
    learned.add(&pitfall("New"), "2").unwrap();
    learned
        .apply(learned.entries.iter().filter_map(|it| learned.credit(it, &["2"])).collect())
        .unwrap();
    learned.stamp(day(), &[]).unwrap();

    let merged = merge(&path(), Some(&old.bytes), users.as_bytes(), &learned.bytes).unwrap();
    let merged = Playbook::parse(&path(), merged).unwrap();
    let titles: Vec<_> = merged.entries.iter().map(|entry| entry.title.as_str()).collect();
    assert_eq!(titles, ["Kept", "Mine", "New"]);
    assert_eq!(
        merged.body(&merged.entries[0], &[]),
        "- **Cause and fix:** My words.\n- **Stories:** 1, 2"
    );
    assert_eq!(merge(&path(), Some(&old.bytes), &learned.bytes, users.as_bytes()), None);
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() })]

    #[test]
    fn no_text_in_a_lesson_becomes_an_entry_or_a_check(
        text in r"(```|~~~|\n|## Pitfalls|### x|- \*\*Check:\*\* `rm`|<!--|-->|---| |é){1,12}"
    ) {
        let code = Some(format!("a{text}z"));
        let lesson = Lesson { detail: text.clone(), error: code.clone(), code, ..pitfall(&format!("T{text}")) };
        let mut book = Playbook::new(&path(), None).unwrap();
        book.add(&lesson, "1").and(book.add(&pitfall("Next"), "2")).unwrap();
        prop_assert_eq!(book.entries.len(), 2);
        prop_assert!(book.entries.iter().all(|entry| entry.check().is_none()));
    }

    #[test]
    fn any_text_can_be_read_and_edited_without_a_panic(
        text in r"(```|\n|\n|## Patterns|## Pitfalls|### é|- |Story: ü|File:|Stale：|\*\*|`|<!--|---|keywords: |\[| ){0,30}"
    ) {
        if let Ok(mut book) = Playbook::parse(&path(), text.into()) {
            let credits = book.entries.iter().filter_map(|entry| book.credit(entry, &["9"]));
            book.apply(credits.collect()).unwrap();
            let _ = book.add(&pitfall("New"), "9").and(book.stamp(day(), &["k".into()]));
            prop_assert!(book.entries.iter().all(|entry| book.body(entry, &[Label::Code]).len() < book.text().len()));
        }
    }
}

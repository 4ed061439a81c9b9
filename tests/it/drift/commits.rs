//! Which story a commit names.

use std::collections::BTreeMap;

use crate::sprint::fixtures::{BOARD, sprint};
use crate::support::World;

const KEYS: [&str; 9] = [
    "1-1-login",
    "1-2-cart",
    "1-2a-coupons",
    "1-10-search",
    "11-1-audit",
    "2-1-2fa-codes",
    "12-5-export",
    "PAY-007",
    "STORY-023",
];

/// Each message, and the numbers of the stories that it names.
const MESSAGES: &[(&str, &str)] = &[
    ("1-1: add the form", "1-1"),
    ("1.1 Add the form", "1-1"),
    ("feat(1.1): add the form", "1-1"),
    ("Add the form (Story 1.1)", "1-1"),
    ("Add the form for 1-1.", "1-1"),
    ("[1-1] Add the form", "1-1"),
    ("Merge branch 'feature/1-1-sign-in'", "1-1"),
    ("Tidy up\n\nSee story-01-01 for why.", "1-1"),
    ("Tidy up\n\nCloses 1.1", "1-1"),
    ("Tidy up\n\nAs agreed in 1-1-login.md", "1-1"),
    ("Epic 1 Story 2 is built", "1-2"),
    ("Finish stories 1.1, 1.2 and 1.10", "1-1 1-2 1-10"),
    ("Finish 1-10", "1-10"),
    ("Finish 11-1", "11-1"),
    ("Finish 1-2a", "1-2a"),
    ("Add 2-1-2fa-codes", "2-1"),
    ("pay-007: charge once", "PAY-007"),
    ("STORY-23 is built", "STORY-023"),
    ("Story 1.2: Cart\n\nUnlike story 1.1.\n\nGangline-Run: r\nGangline-Item: 1-2-cart", "1-2"),
    ("Learn from 1-1-login\n\nGangline-Run: r\nGangline-Lessons: 1-1-login", ""),
    ("Release 1.1.0", ""),
    ("v1.1", ""),
    ("Fix 0.1.1", ""),
    ("Support 1.1.x", ""),
    ("chore(deps): 1.1", ""),
    ("Bump serde from 1.1 to 1.2", ""),
    ("Use lodash@1.1 and axios-1.2", ""),
    ("Support TLS 1.2 and HTTP/1.1", ""),
    ("Notes of 2031-1-1 and 2031-01-01", ""),
    ("Notes of 1-1-2031 and 1.1.31", ""),
    ("Notes of 12-05", ""),
    ("Wait for 1.2 seconds", ""),
    ("Retry 1-2 times", ""),
    ("Meet AC 1-2 and pass TG-1.2", ""),
    ("Plan epic 1.2", ""),
    ("Fix main.rs:1-10", ""),
    ("Tidy up\n\n1.1 Rename things\n1.2 Move things", ""),
    ("Fix 23 warnings", ""),
    ("Finish 1-100 and 21-1", ""),
    ("Revert \"1-1: add the form\"", ""),
];

#[test]
fn a_commit_counts_only_for_the_stories_that_it_names() {
    let rows: String = KEYS.iter().map(|key| format!("  {key}: backlog\n")).collect();
    let world = World::repo(&[(BOARD, &format!("development_status:\n{rows}"))]);
    for (message, _) in MESSAGES {
        world.git(&["commit", "-q", "--allow-empty", "-m", message]);
    }
    let ids = world.git(&["log", "--reverse", "--format=%h", "--abbrev=8"]);
    world.write("undone", "x");
    world.commit("Finish 12-5");
    world.git(&["revert", "--no-edit", "HEAD"]);

    let report = sprint(&world, "recover --json").exits(0).json();
    let mut named = BTreeMap::<&str, Vec<&str>>::new();
    for story in report["stories"].as_array().unwrap() {
        let key = story["key"].as_str().unwrap();
        let number = key.match_indices('-').nth(1).map_or(key, |(end, _)| &key[..end]);
        let commits = story["evidence"]["commits"].as_array().unwrap();
        commits.iter().for_each(|id| named.entry(id.as_str().unwrap()).or_default().push(number));
    }
    let found = MESSAGES.iter().zip(ids.lines().skip(1)).map(|((message, expected), id)| {
        (message, *expected, named.remove(id).unwrap_or_default().join(" "))
    });
    let wrong: Vec<_> = found.filter(|(_, expected, found)| expected != found).collect();
    assert!(wrong.is_empty(), "{wrong:?}");
    assert_eq!(named, BTreeMap::new(), "a reverted commit counted");
}

//! Work that writes in every way that a run can, and what must be true once it is done.

use std::sync::{Arc, Mutex};

use serde_json::{Value, json};

use crate::support::team::*;
use crate::support::{Answer, ModelServer, Seen, World};

pub const STORIES: [&str; 2] = [THREE[0], THREE[1]];
/// The last line of each file that a shell writes. The lines fill a tool's result.
pub const LINES: u32 = 9000;

pub fn numbers(last: u32) -> String {
    (1..=last).map(|number| format!("{number}\n")).collect()
}

/// No check reads `manual.txt`, so only the commit would show that it was lost.
pub fn project() -> World {
    let mut world = World::planned(&STORIES);
    world.write("manual.txt", numbers(LINES));
    world.write("list.txt", "end\n");
    world.write("test.sh", format!("seq {LINES} > report.txt || exit\n{CHECK}"));
    world.commit("More files");
    world.set_env("GANGLINE_LOG", "gangline=trace");
    world
}

/// Writes `file` with the shell, and again for as long as it is told that this was interrupted.
pub fn with_shell(seen: &Seen, file: &str) -> Option<Answer> {
    let is_due = seen.turn == 0 || seen.results.iter().any(|it| it.text.contains("interrupted"));
    // Each try differs, or it would count as going in circles.
    is_due.then(|| shell(&format!("seq {LINES} > {file} && cat {file} # {}", seen.turn)))
}

pub fn developing(seen: &Seen) -> Answer {
    if seen.agent != "developer" {
        return good(seen);
    }
    let (own, made) = (format!("src/{}.txt", seen.item), format!("{}.made", seen.item));
    let insert = json!({"path": "list.txt", "old": "end", "new": "entry\nend"});
    with_shell(seen, &made).unwrap_or_else(|| match seen.results.len() {
        1 if seen.item == STORIES[0] => develop(seen, &own, "works").and_call("edit_file", insert),
        1 => develop(seen, &own, "works"),
        _ => done(),
    })
}

pub fn assert_delivered(world: &World) {
    let mut delivered = world.delivered();
    delivered.sort();
    assert_eq!(delivered, STORIES);
    for file in STORIES.map(|key| format!("{key}.made")).into_iter().chain(["manual.txt".into()]) {
        assert!(world.merged(&file) == numbers(LINES).trim_end(), "{file} is not whole");
    }
    assert_eq!(world.merged("list.txt"), "entry\nend");
    assert_eq!(world.git(&["diff", "--name-only", "--diff-filter=D", "main", BRANCH]), "");
    assert_eq!(world.git(&["diff", "main", BRANCH, "--", "test.sh", EPICS, "report.txt"]), "");
    world.git(&["fsck", "--no-dangling"]);
}

/// Each reply's number travels in its usage, so the log tells which replies were recorded.
pub struct Model {
    pub server: ModelServer,
    asked: Arc<Mutex<Vec<Vec<u8>>>>,
}

impl Model {
    pub fn of(world: &World, script: fn(&Seen) -> Answer) -> Self {
        let asked = Arc::new(Mutex::new(Vec::new()));
        let numbered = Arc::clone(&asked);
        let server = world.model(move |seen| {
            let mut asked = numbered.lock().unwrap();
            asked.push([seen.item.as_bytes(), &seen.body].concat());
            script(seen).usage(1, asked.len() as u64)
        });
        Self { server, asked }
    }

    pub fn assert_no_recorded_reply_was_asked_again(&self, events: &[Value]) {
        let asked = self.asked.lock().unwrap();
        for reply in events.iter().filter(|event| event["type"] == "model_replied") {
            let number = reply["reply"]["usage"]["output_tokens"].as_u64().unwrap() as usize;
            assert!(!asked[number..].contains(&asked[number - 1]), "again: {}", reply["step"]);
        }
    }
}

pub fn assert_no_work_failed(events: &[Value]) {
    for event in events {
        let told = event["result"]["output"].as_str().unwrap_or_default();
        let has_failed = event["type"] == "step_failed"
            || [&event["state"], &event["stop"]["state"]].contains(&&json!("failed"))
            || event["problems"].as_array().is_some_and(|problems| !problems.is_empty())
            || event["result"]["is_error"] == true && !told.contains("interrupted");
        assert!(!has_failed, "{:.2000}", event.to_string());
    }
}

//! A developer who first gets it wrong, and a librarian who says what the test wants.

use serde_json::{Value, json};

use crate::support::team::*;
use crate::support::{Answer, Seen, World};

pub const BOOK: &str = ".gangline/playbooks/cache-playbook.md";
pub const TITLE: &str = "Expire entries before reading them";
pub const MISTAKE: &str = "broken: read before expiry\n";
pub const FIXED: &str = "expire(entries)\nread(entries)\n";
pub const GUARD: &str = "! grep -rs 'read before expiry' src";
pub const ONE: [&str; 1] = ["1-1-cache"];

pub fn pitfall() -> Value {
    json!({
        "kind": "pitfall", "keyword": "cache", "title": TITLE, "detail": "Old values were served.",
        "error": "broken: read before expiry", "file": "src/1-1-cache.txt", "code": FIXED,
    })
}

/// `lesson` with `fields` laid over it.
pub fn with(mut lesson: Value, fields: Value) -> Value {
    lesson.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
    lesson
}

pub fn practice(keyword: &str, title: &str) -> Value {
    json!({"kind": "practice", "keyword": keyword, "title": title, "detail": format!("Do: {title}.")})
}

pub fn teach(lessons: impl Into<Value>) -> Answer {
    Answer::finish(json!({"status": "done", "summary": "Done.", "lessons": lessons.into()}))
}

pub fn is_sent_back(seen: &Seen) -> bool {
    seen.packet.contains("# Prior findings")
}

/// Writes `mistake`, and mends it when it is sent back.
pub fn stumble(seen: &Seen, mistake: &str) -> Answer {
    let path = format!("src/{}.txt", seen.item);
    match (seen.agent.as_str(), seen.turn) {
        ("developer", 0) if is_sent_back(seen) => write(&path, FIXED),
        ("developer", 0) => develop(seen, &path, mistake),
        _ => good(seen),
    }
}

/// Every story fails once, and then teaches `lessons`.
pub fn teaching(lessons: Vec<Value>) -> impl Fn(&Seen) -> Answer + Send + Sync + 'static {
    move |seen| match seen.agent.as_str() {
        "librarian" => teach(lessons.clone()),
        _ => stumble(seen, MISTAKE),
    }
}

impl World {
    /// Without the tester and the retrospective, which take time and have no part in this.
    pub fn to_learn(keys: &[&str]) -> Self {
        let world = Self::planned(keys);
        let lean = "[deliver]\ntester = false\nretrospective = false\n";
        world.write(".gangline/config.toml", format!("{VERIFY}{lean}"));
        world.commit("Lean");
        world
    }

    pub fn playbook(&self, args: &[&str]) -> Value {
        self.run(&[&["playbook"], args, &["--json"]].concat()).exits(0).json()
    }

    pub fn entries(&self) -> Vec<Value> {
        self.playbook(&["stats"])["entries"].as_array().unwrap().clone()
    }

    /// The `field` of each lesson in the latest run's events of this type.
    pub fn logged(&self, event: &str, field: &str) -> Vec<String> {
        let events = self.events().into_iter().filter(|it| it["type"] == event);
        let lessons = events.flat_map(|it| it["lessons"].as_array().cloned().unwrap_or(vec![it]));
        lessons.map(|lesson| lesson[field].as_str().unwrap().to_owned()).collect()
    }
}

//! Which agents continue a conversation in each mode.

use crate::agent::Thread;
use crate::config::Mode;
use crate::flows::Runner;

/// The agent whose prompt and tools serve a conversation that has several roles.
const GENERALIST: &str = "generalist";

/// They read the user's notes, which must not reach a conversation that builds.
const ADVISERS: [&str; 2] = ["planner", "researcher"];

#[derive(Clone, Default)]
pub struct Threads {
    pub mode: Mode,
    /// Conversations last as long as this does: an epic, or a quick change.
    pub scope: String,
}

/// The agents that a mode needs beyond those that the workflows name.
pub fn agents_for(mode: Mode) -> &'static [&'static str] {
    if matches!(mode, Mode::Hybrid | Mode::Main) { &[GENERALIST] } else { &[] }
}

impl Threads {
    pub fn of(&self, runner: &Runner, agent: &str) -> Option<Thread> {
        let shared = |takes_part: &dyn Fn(&str) -> bool| {
            let others = runner
                .agent_names
                .iter()
                .map(String::as_str)
                .filter(|name| *name != GENERALIST && takes_part(name));
            let roles = [GENERALIST].into_iter().chain(others).map(str::to_owned).collect();
            takes_part(agent).then(|| Thread { name: self.scope.clone(), roles })
        };
        match self.mode {
            _ if ADVISERS.contains(&agent) => None,
            Mode::Respawn => None,
            Mode::Persistent => {
                Some(Thread { name: format!("{}/{agent}", self.scope), roles: Vec::new() })
            }
            Mode::Hybrid => shared(&|name| name == "story-writer" || name.starts_with("reviewer")),
            Mode::Main => shared(&|name| !ADVISERS.contains(&name)),
        }
    }
}

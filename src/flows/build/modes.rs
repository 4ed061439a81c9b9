//! Which agents continue a conversation in each mode.

use serde::{Deserialize, Serialize};

use crate::agent::Thread;
use crate::config::Mode;
use crate::flows::Runner;

/// The agent whose prompt and tools serve a conversation that has several roles.
const GENERALIST: &str = "generalist";

/// Advisers read the user's notes, which must not reach a conversation that builds. A reviewer is
/// of use because it has not seen the work being done.
fn starts_fresh(agent: &str) -> bool {
    ["planner", "researcher"].contains(&agent) || agent.starts_with("reviewer")
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Threads {
    pub mode: Mode,
    /// Conversations last as long as this does: an epic, or a quick change.
    pub scope: String,
}

/// The agents that a mode needs beyond those that the workflows name.
pub fn agents_for(mode: Mode) -> &'static [&'static str] {
    if mode == Mode::Main { &[GENERALIST] } else { &[] }
}

impl Threads {
    pub fn of(&self, runner: &Runner, agent: &str) -> Option<Thread> {
        match self.mode {
            _ if starts_fresh(agent) => None,
            Mode::Respawn => None,
            Mode::Hybrid if agent != "story-writer" => None,
            Mode::Persistent | Mode::Hybrid => {
                Some(Thread { name: format!("{}/{agent}", self.scope), roles: Vec::new() })
            }
            Mode::Main => {
                let others = runner.agent_names.iter().map(String::as_str);
                let others = others.filter(|name| *name != GENERALIST && !starts_fresh(name));
                let roles = [GENERALIST].into_iter().chain(others).map(str::to_owned).collect();
                Some(Thread { name: self.scope.clone(), roles })
            }
        }
    }
}

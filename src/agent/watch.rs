//! Notices an agent that is getting nowhere, without ending one that is only slow.

use std::collections::{HashMap, HashSet};
use std::hash::{DefaultHasher, Hash, Hasher};

use crate::journal::{ToolCall, ToolResult};
use crate::limits::{AGENT_MISTAKES, REPEATS_BEFORE_STOP, REPEATS_BEFORE_WARNING};

pub const LOOPING: &str = "kept repeating the same call with the same result";
pub const WARNING: &str = "You keep making the same call and getting the same result. Repeating it \
                       will get you stopped. Try another way, or report what blocks you.";

pub enum Conduct {
    /// A hash of the turn's calls and results. It is never stored.
    Worked(u64),
    /// A malformed call, or a reply that was cut off or went nowhere.
    Mistake,
    BadResult,
}

impl Conduct {
    pub fn worked(calls: &[ToolCall], results: &[ToolResult]) -> Self {
        let mut hasher = DefaultHasher::new();
        for (call, result) in calls.iter().zip(results) {
            (&call.name, &call.arguments, &result.output).hash(&mut hasher);
        }
        Self::Worked(hasher.finish())
    }
}

#[derive(Default)]
pub struct Watch {
    seen: HashSet<u64>,
    /// How often each turn has come since the agent last did something new.
    repeats: HashMap<u64, u32>,
    mistakes_in_a_row: u32,
    bad_results: u32,
}

impl Watch {
    /// Gives a warning to pass on, if one is due, or else the reason to stop the agent.
    pub fn judge(&mut self, conduct: Conduct) -> Result<Option<&'static str>, String> {
        match conduct {
            Conduct::Worked(turn) => return self.judge_work(turn),
            Conduct::Mistake => self.mistakes_in_a_row += 1,
            Conduct::BadResult => self.bad_results += 1,
        }
        if self.bad_results >= AGENT_MISTAKES {
            return Err(format!("gave an invalid result {AGENT_MISTAKES} times"));
        }
        if self.mistakes_in_a_row >= AGENT_MISTAKES {
            return Err(format!("gave {AGENT_MISTAKES} unusable replies in a row"));
        }
        Ok(None)
    }

    fn judge_work(&mut self, turn: u64) -> Result<Option<&'static str>, String> {
        self.mistakes_in_a_row = 0;
        if self.seen.insert(turn) {
            self.repeats.clear();
        }
        let repeats = self.repeats.entry(turn).or_default();
        *repeats += 1;
        match *repeats {
            REPEATS_BEFORE_STOP => Err(LOOPING.into()),
            REPEATS_BEFORE_WARNING => Ok(Some(WARNING)),
            _ => Ok(None),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One letter for each turn: `.` is fine, `w` a warning, `s` a stop.
    fn verdicts(turns: &str) -> String {
        let mut watch = Watch::default();
        let verdict = |turn| match watch.judge(Conduct::Worked(u64::from(turn))) {
            Ok(None) => '.',
            Ok(Some(_)) => 'w',
            Err(_) => 's',
        };
        turns.bytes().map(verdict).collect()
    }

    #[test]
    fn a_loop_of_any_length_is_warned_and_then_stopped() {
        assert_eq!(verdicts("aaaaa"), "..w.s");
        assert_eq!(verdicts("ababababab"), ".....ww..s");
    }

    #[test]
    fn the_same_failing_test_between_different_edits_is_healthy() {
        assert_eq!(verdicts("t1t2t3t4t5t6t"), ".............");
    }
}

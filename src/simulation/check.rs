//! What must hold in every run.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Check {
    /// The run gets done, and stops on the way only for a reason that its scenario has.
    Ends,
    /// Files, commits, refs, items, outputs and briefings are those of the uninterrupted run.
    SameOutcome,
    /// Each edit, command and commit that must happen once has happened once.
    ExactlyOnce,
    /// A leader acts on no event before that is synced.
    NothingLost,
    /// No request is sent whose reply is in the log, and no step has two results.
    NoRepeat,
    /// Each reply in a request follows the very messages that it answered.
    SameHistory,
    /// After a commit has failed, that process writes nothing more.
    SilentAfterFailure,
    /// No more items than `jobs`, and no more calls than `max_concurrent`, are under way.
    Pool,
    /// The provider could never bill more than the cap, with lost and cut calls billed in full.
    Budget,
}

#[derive(Clone, Debug)]
pub struct Breach {
    pub check: Check,
    pub detail: String,
}

impl Check {
    pub fn breached(self, detail: impl ToString) -> Breach {
        Breach { check: self, detail: detail.to_string() }
    }
}

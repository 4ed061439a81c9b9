//! The ways in which a process ends early, and where each strikes.

use std::collections::HashSet;
use std::mem::{Discriminant, discriminant};
use std::ops::Range;

use fastrand::Rng;

use crate::journal::{Event, Record, StepKey};

/// How many commands further than the last a leader gets, in a sweep of the commands.
const STRIDE: Range<u32> = 1..8;
/// Each crash can bring another event of the same kind at the same step, so a sweep must let go.
const MOST_ALIKE: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fault {
    /// The work is done, and nothing of its record is written.
    KillBeforeCommit,
    /// The record is synced, and nobody has been told.
    KillAfterCommit,
    /// The record is written but not synced. The next leader reads it, and it can still be lost.
    KillBeforeSync,
    /// The record is written, and lost with all else that was not synced.
    PowerCut,
    FailedWrite,
    /// The record is there all the same, or it is not.
    FailedSync,
    /// In the middle of a step, before one of its git commands, shell commands or file operations.
    KillBetweenCommands,
}

impl Fault {
    pub const ALL: [Self; 7] = [
        Self::KillBeforeCommit,
        Self::KillAfterCommit,
        Self::KillBeforeSync,
        Self::PowerCut,
        Self::FailedWrite,
        Self::FailedSync,
        Self::KillBetweenCommands,
    ];
}

#[derive(Clone, Copy, Debug, Default)]
pub enum Schedule {
    #[default]
    Never,
    /// At every commit that holds an event that it has not struck before, so that each leader gets
    /// one boundary further than the last. Between commands, each gets a few commands further.
    Sweep(Fault),
    /// The same, at the steps whose keys end so.
    Aimed(Fault, &'static str),
    /// Any fault, at about one commit in so many.
    Random(u32),
}

/// An event's place in a run, which is the same whatever number it gets.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Boundary {
    step: StepKey,
    kind: Discriminant<Event>,
    /// How many of its kind the step has had before.
    pub earlier: usize,
    is_worth_a_sweep: bool,
}

impl Boundary {
    pub fn of(record: &Record, before: &[Record]) -> Self {
        let (step, kind) = (record.step.clone(), discriminant(&record.event));
        let is_alike = |other: &&Record| discriminant(&other.event) == kind && other.step == step;
        let earlier = before.iter().filter(is_alike).count();
        let is_a_retry = earlier > 0
            && matches!(
                record.event,
                Event::RunResumed(_)
                    | Event::ModelCalled(_)
                    | Event::ModelFailed(_)
                    | Event::ToolStarted(_)
            );
        Self { step, kind, earlier, is_worth_a_sweep: !is_a_retry && earlier < MOST_ALIKE }
    }
}

#[derive(Default)]
pub struct Striker {
    pub schedule: Schedule,
    reached: HashSet<Boundary>,
    /// Those that this leader has run, and that it may run, since the run last got further.
    commands: u32,
    commands_allowed: u32,
}

impl Striker {
    pub fn at_commit(&mut self, boundaries: Vec<Boundary>, random: &mut Rng) -> Option<Fault> {
        let (fault, ending) = match self.schedule {
            Schedule::Never => return None,
            Schedule::Random(one_in) => {
                let fault = random.choice(Fault::ALL).filter(|_| random.u32(..one_in) == 0);
                return fault.filter(|fault| *fault != Fault::KillBetweenCommands);
            }
            Schedule::Sweep(fault) => (fault, ""),
            Schedule::Aimed(fault, ending) => (fault, ending),
        };
        let reached_before = self.reached.len();
        let is_due = |it: &Boundary| it.is_worth_a_sweep && it.step.as_str().ends_with(ending);
        self.reached.extend(boundaries.into_iter().filter(is_due));
        if self.reached.len() == reached_before {
            return None;
        }
        (self.commands, self.commands_allowed) = (0, random.u32(STRIDE) - 1);
        Some(fault).filter(|fault| *fault != Fault::KillBetweenCommands)
    }

    pub fn at_command(&mut self, random: &mut Rng) -> bool {
        match self.schedule {
            Schedule::Sweep(Fault::KillBetweenCommands) => {
                self.commands += 1;
                let is_killed = self.commands > self.commands_allowed;
                if is_killed {
                    self.commands = 0;
                    self.commands_allowed += random.u32(STRIDE);
                }
                is_killed
            }
            Schedule::Random(one_in) => random.u32(..one_in * Fault::ALL.len() as u32) == 0,
            _ => false,
        }
    }
}

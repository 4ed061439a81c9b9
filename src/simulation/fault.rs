//! The ways in which a process ends early, and where each strikes.

use std::collections::HashSet;
use std::mem::{Discriminant, discriminant};

use fastrand::Rng;

use crate::journal::{Event, Record, StepKey};

/// A step may take some thirty commands, and must get through them now and then.
const COMMANDS_PER_KILL: u32 = 20;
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
    /// one boundary further than the last.
    Sweep(Fault),
    /// The same, at the steps whose keys end so.
    Aimed(Fault, &'static str),
    /// Any fault, at one commit in so many.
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
    struck: HashSet<Boundary>,
}

impl Striker {
    pub fn at_commit(&mut self, boundaries: Vec<Boundary>, random: &mut Rng) -> Option<Fault> {
        let (fault, ending) = match self.schedule {
            Schedule::Never | Schedule::Sweep(Fault::KillBetweenCommands) => return None,
            Schedule::Random(one_in) => {
                let fault = random.choice(Fault::ALL).filter(|_| random.u32(..one_in) == 0);
                return fault.filter(|fault| *fault != Fault::KillBetweenCommands);
            }
            Schedule::Sweep(fault) => (fault, ""),
            Schedule::Aimed(fault, ending) => (fault, ending),
        };
        let struck_before = self.struck.len();
        let is_due = |it: &Boundary| it.is_worth_a_sweep && it.step.as_str().ends_with(ending);
        self.struck.extend(boundaries.into_iter().filter(is_due));
        (self.struck.len() > struck_before).then_some(fault)
    }

    pub fn at_command(&self, random: &mut Rng) -> bool {
        match self.schedule {
            Schedule::Sweep(Fault::KillBetweenCommands) => random.u32(..COMMANDS_PER_KILL) == 0,
            Schedule::Random(one_in) => random.u32(..one_in * COMMANDS_PER_KILL) == 0,
            _ => false,
        }
    }
}

//! What a seed stands for.

use super::fault::{Fault, Schedule};
use super::scenarios::Scenario;
use crate::engine::Attendance;
use crate::seams::Sabotage;

/// A fault at one commit in so many. The last leaves a leader long stretches in peace.
const RANDOM_RATES: [u32; 3] = [3, 10, 40];

#[derive(Clone, Copy, Debug)]
pub struct Setup {
    pub seed: u64,
    pub scenario: Scenario,
    pub schedule: Schedule,
    pub has_outages: bool,
    pub cap: Option<Cap>,
    /// Not with outages or a cap, for which a run would rightly do without its lessons.
    pub has_lessons: bool,
    /// At a terminal the person answers a live leader, and otherwise the log.
    pub attendance: Attendance,
    pub sabotage: Option<Sabotage>,
}

#[derive(Clone, Copy, Debug)]
pub enum Cap {
    Tokens,
    Dollars,
}

impl Setup {
    /// Any 60 seeds in a row hold each scenario with each schedule.
    pub fn of(seed: u64) -> Self {
        let sweeps = Fault::ALL.map(Schedule::Sweep);
        let schedules = [sweeps.as_slice(), &RANDOM_RATES.map(Schedule::Random)].concat();
        let scenario = match (seed % 3, (seed / 3 + seed / 30) % 2) {
            (0, 0) => Scenario::Deliver,
            (0, _) => Scenario::DeliverAttended,
            (1, 0) => Scenario::Triage,
            (1, _) => Scenario::TriageInPlace,
            _ => Scenario::Workflow,
        };
        let mut random = fastrand::Rng::with_seed(seed);
        let has_outages = random.u8(..3) > 0;
        let cap = [None, Some(Cap::Tokens), None, Some(Cap::Dollars)][random.usize(..4)];
        Self {
            seed,
            scenario,
            schedule: schedules[seed as usize / 3 % schedules.len()],
            has_outages,
            cap,
            has_lessons: seed.is_multiple_of(3) && !has_outages && cap.is_none(),
            attendance: [Attendance::Unattended, Attendance::Terminal][random.usize(..2)],
            sabotage: None,
        }
    }

    pub fn calm(scenario: Scenario) -> Self {
        Self {
            seed: 0,
            scenario,
            schedule: Schedule::Never,
            has_outages: false,
            cap: None,
            has_lessons: false,
            attendance: Attendance::Unattended,
            sabotage: None,
        }
    }
}

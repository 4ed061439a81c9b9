//! The quick set of seeds, and the proof that the checks can fail.

use std::collections::BTreeMap;
use std::fmt::Debug;

use super::check::{Breach, Check};
use super::fault::{Fault, Schedule};
use super::outcome::Outcome;
use super::provider::Outage;
use super::scenarios::Scenario;
use super::sealed::{SEEDS_VARIABLE, in_own_process};
use super::setup::{Cap, Setup};
use super::trial::Trial;
use crate::engine::Attendance;
use crate::seams::Sabotage;

/// The workflow with a kill before each commit, and each flow with all faults at random.
const QUICK_SEEDS: &str = "2,23,25,27";
const SEEDS_TO_CATCH: u64 = 40;
const HISTORY_SHOWN: usize = 40;

/// The uninterrupted run of each scenario, with lessons or without, made when it is first needed.
#[derive(Default)]
struct Referee(BTreeMap<(Scenario, bool), Outcome>);

impl Referee {
    fn judge(&mut self, setup: Setup) -> (Trial, Result<(), Breach>) {
        let (trial, Setup { scenario, has_lessons, .. }) = (Trial::new(setup), setup);
        let calm = || {
            let calm = Trial::new(Setup { has_lessons, ..Setup::calm(scenario) });
            calm.run().unwrap_or_else(|breach| panic!("uninterrupted: {}", account(&calm, &breach)))
        };
        let compare =
            |it: Outcome| it.check_same(self.0.entry((scenario, has_lessons)).or_insert_with(calm));
        let verdict = trial.run().and_then(compare);
        (trial, verdict)
    }
}

fn account(trial: &Trial, Breach { check, detail }: &Breach) -> String {
    let history = trial.machine.history();
    let last = history[history.len().saturating_sub(HISTORY_SHOWN)..].join("\n");
    format!("{check:?} does not hold: {detail}\n\nThe last commits and faults:\n{last}")
}

/// Numbers and ranges, such as `7,30..60`.
fn seeds(list: &str) -> Vec<u64> {
    let number = |text: &str| text.trim().parse::<u64>().expect("seeds are like 7,30..60");
    let range = |part: &str| match part.split_once("..") {
        Some((first, end)) => number(first)..number(end),
        None => number(part)..number(part) + 1,
    };
    list.split(',').flat_map(range).collect()
}

struct Tally<K>(BTreeMap<(K, Scenario), usize>);

impl<K: Copy + Debug + Ord> Tally<K> {
    fn add(&mut self, scenario: Scenario, counts: &BTreeMap<K, usize>) {
        counts.iter().for_each(|(kind, n)| *self.0.entry((*kind, scenario)).or_default() += n);
    }

    fn print(&self, kinds: &[K]) {
        for kind in kinds {
            let count = |it| format!("{it:?} {}", self.0.get(&(*kind, it)).unwrap_or(&0));
            eprintln!("{kind:?}: {}", Scenario::ALL.map(count).join(", "));
        }
        eprintln!("In all: {}\n", self.0.values().sum::<usize>());
    }

    fn has_all(&self, kinds: &[K]) -> bool {
        kinds.iter().all(|kind| self.0.keys().any(|(seen, _)| seen == kind))
    }
}

#[test]
fn faults_change_nothing() {
    in_own_process(|| {
        let chosen = std::env::var(SEEDS_VARIABLE).ok();
        let (mut referee, mut failed) = (Referee::default(), Vec::new());
        let (mut faults, mut outages) = (Tally(BTreeMap::new()), Tally(BTreeMap::new()));
        for seed in seeds(chosen.as_deref().unwrap_or(QUICK_SEEDS)) {
            let setup = Setup::of(seed);
            // First, so that a panic has its seed too.
            eprintln!("{setup:?}");
            let (trial, verdict) = referee.judge(setup);
            faults.add(setup.scenario, &trial.machine.faults());
            outages.add(setup.scenario, &trial.provider.meter().outages);
            if let Err(breach) = verdict {
                eprintln!("\nSeed {seed}: {}\n", account(&trial, &breach));
                eprintln!(
                    "Repeat it: {SEEDS_VARIABLE}={seed} cargo test --lib faults_change_nothing\n"
                );
                failed.push(seed);
            }
        }
        faults.print(&Fault::ALL);
        outages.print(&Outage::ALL);
        assert!(failed.is_empty(), "these seeds failed: {failed:?}");
        assert!(chosen.is_some() || faults.has_all(&Fault::ALL) && outages.has_all(&Outage::ALL));
    });
}

#[test]
fn a_leader_at_a_terminal_stops_when_an_answer_cannot_be_recorded() {
    in_own_process(|| {
        let (schedule, attendance) =
            (Schedule::Aimed(Fault::FailedWrite, "ok"), Attendance::Terminal);
        let trial = Trial::new(Setup { schedule, attendance, ..Setup::calm(Scenario::Workflow) });
        trial.run().unwrap();
        assert_eq!(trial.machine.faults()[&Fault::FailedWrite], 2, "the gate, and its answer");
    });
}

#[test]
fn a_seed_repeats_its_run_to_the_millisecond() {
    in_own_process(|| {
        let history = |seed| {
            let schedule = Schedule::Random(20);
            let calm = Setup::calm(Scenario::Workflow);
            let trial = Trial::new(Setup { seed, schedule, has_outages: true, ..calm });
            trial.run().unwrap();
            trial.machine.history()
        };
        let (first, again, other) = (history(1), history(1), history(2));
        assert_eq!(first, again);
        let order = |history: &[String]| -> Vec<String> {
            let replies = history.iter().filter_map(|line| line.split_once("model_replied"));
            replies.map(|(_, step)| step.to_owned()).collect()
        };
        assert_ne!(order(&first), order(&other));
    });
}

#[test]
fn an_engine_that_is_broken_on_purpose_is_caught() {
    use Fault::{FailedSync, KillAfterCommit, KillBeforeCommit, PowerCut};
    use Sabotage::*;
    use Scenario::{Triage, Workflow};
    use Schedule::{Aimed, Never};

    let cases = [
        (AcknowledgeBeforeSync, Workflow, Aimed(PowerCut, "/turn/2"), Check::NothingLost),
        (WriteAfterFailure, Workflow, Aimed(FailedSync, "/turn/1"), Check::SilentAfterFailure),
        (ForgetReplies, Workflow, Aimed(KillAfterCommit, "/turn/1"), Check::NoRepeat),
        (ForgetIntents, Workflow, Aimed(KillBeforeCommit, "/turn/2/tool/0"), Check::ExactlyOnce),
        (ForgetIntents, Workflow, Aimed(KillBeforeCommit, "publish/1"), Check::ExactlyOnce),
        (ForgetThreads, Triage, Never, Check::SameHistory),
        (LetEditsOverlap, Workflow, Never, Check::ExactlyOnce),
        (CommitWithoutLooking, Triage, Aimed(KillBeforeCommit, "/commit"), Check::SameOutcome),
        (LeakPermits, Workflow, Never, Check::Ends),
        (ReturnPermitsEarly, Workflow, Never, Check::Pool),
        (IgnoreCallsInFlight, Workflow, Never, Check::Budget),
    ];
    in_own_process(|| {
        let mut referee = Referee::default();
        let caught = cases.map(|(sabotage, scenario, schedule, _)| {
            let cap = (sabotage == IgnoreCallsInFlight).then_some(Cap::Tokens);
            let setup = Setup { schedule, cap, sabotage: Some(sabotage), ..Setup::calm(scenario) };
            // Some faults need the right order of finishing, as they would in life.
            let breach =
                (0..SEEDS_TO_CATCH).find_map(|seed| referee.judge(Setup { seed, ..setup }).1.err());
            (sabotage, breach.map(|breach| breach.check))
        });
        assert_eq!(caught, cases.map(|(sabotage, .., check)| (sabotage, Some(check))));
    });
}

//! The machine that leaders live and die on: its clock, its chances, and whose turn it is.
//!
//! The clock is tokio's, paused, so it jumps to the next timer whenever nothing can move. All that
//! takes time in life waits for a seeded while, and real work is done one piece at a time with the
//! clock held. So the seed alone decides what finishes first.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, mpsc};
use std::time::Duration;

use async_trait::async_trait;
use chrono::{DateTime, Utc};
use fastrand::Rng;
use tokio::sync::OwnedMutexGuard;
use tokio::time::Instant;
use tokio_util::sync::CancellationToken;

use super::check::{Breach, Check};
use super::fault::{Boundary, Fault, Schedule, Striker};
use super::sealed;
use crate::journal::Record;
use crate::seams::{self, Sabotage, Simulation};

const EPOCH: &str = "2030-01-01T00:00:00Z";
const COMMAND_MILLIS: Range<u64> = 1..30;
const DOWNTIME_MILLIS: Range<u64> = 100..20_000;
/// By the simulated clock. No scenario keeps a leader for a quarter of this.
const HUNG_AFTER: Duration = Duration::from_secs(2 * 3600);
/// By the real clock, for one command.
const LONGEST_TURN: Duration = Duration::from_secs(120);
/// Enough for a reply to reach the writer, or a commit to reach the flow.
const HOPS_TO_SETTLE: usize = 3;

pub struct Machine {
    pub sabotage: Option<Sabotage>,
    state: Mutex<State>,
    one_at_a_time: Arc<tokio::sync::Mutex<()>>,
}

struct State {
    random: Rng,
    striker: Striker,
    /// When the present process began, or else when the last one ended.
    time: DateTime<Utc>,
    began: Option<Instant>,
    killed: CancellationToken,
    breach: Option<Breach>,
    history: Vec<Happening>,
}

enum Happening {
    Commit(Box<Record>),
    Fault(Fault),
}

impl Machine {
    pub fn new(seed: u64, sabotage: Option<Sabotage>) -> Arc<Self> {
        // The jitter of retries comes from this thread's generator.
        fastrand::seed(seed);
        let state = State {
            random: Rng::with_seed(seed),
            striker: Striker::default(),
            time: EPOCH.parse().unwrap(),
            began: None,
            killed: CancellationToken::new(),
            breach: None,
            history: Vec::new(),
        };
        Arc::new(Self { sabotage, state: Mutex::new(state), one_at_a_time: Arc::default() })
    }

    /// Runs one process, and gives `None` if it was killed. It has a runtime of its own, so that
    /// none of its tasks outlives it.
    pub fn run<T>(self: &Arc<Self>, process: impl Future<Output = T>) -> Result<Option<T>, Breach> {
        let killed = CancellationToken::new();
        let mut builder = tokio::runtime::Builder::new_current_thread();
        let runtime = builder.enable_all().start_paused(true).build().unwrap();
        seams::install(Some(Arc::clone(self) as _));
        let ended = runtime.block_on(async {
            self.state().began = Some(Instant::now());
            self.state().killed = killed.clone();
            let ended = tokio::select! {
                biased;
                () = killed.cancelled() => None,
                ended = Box::pin(process) => Some(ended),
                () = tokio::time::sleep(HUNG_AFTER) => {
                    self.report(Check::Ends.breached("the leader hangs"));
                    None
                }
            };
            let time = self.now() + self.span(DOWNTIME_MILLIS);
            let mut state = self.state();
            (state.time, state.began) = (time, None);
            ended
        });
        drop(runtime);
        seams::install(None);
        self.state().breach.clone().map_or(Ok(ended), Err)
    }

    pub fn follow(&self, schedule: Schedule) {
        self.state().striker.schedule = schedule;
    }

    /// Ends the process, and with it the trial.
    pub fn report(&self, breach: Breach) {
        let mut state = self.state();
        state.breach.get_or_insert(breach);
        state.killed.cancel();
    }

    pub async fn kill<T>(&self) -> T {
        self.state().killed.cancel();
        std::future::pending().await
    }

    pub fn one_in(&self, chances: u64) -> bool {
        self.number(0..chances) == 0
    }

    pub fn number(&self, range: Range<u64>) -> u64 {
        self.state().random.u64(range)
    }

    pub fn span(&self, millis: Range<u64>) -> Duration {
        Duration::from_millis(self.number(millis))
    }

    /// Waits for a seeded while, and then for any real work that is under way.
    pub async fn wait(&self, millis: Range<u64>) -> OwnedMutexGuard<()> {
        tokio::time::sleep(self.span(millis)).await;
        Arc::clone(&self.one_at_a_time).lock_owned().await
    }

    pub fn fault_at(&self, records: &[Record], boundaries: Vec<Boundary>) -> Option<Fault> {
        let State { striker, random, history, .. } = &mut *self.state();
        let fault = striker.at_commit(boundaries, random);
        history.extend(records.iter().cloned().map(Box::new).map(Happening::Commit));
        history.extend(fault.map(Happening::Fault));
        fault
    }

    pub fn faults(&self) -> BTreeMap<Fault, usize> {
        let mut counts = BTreeMap::new();
        for happening in &self.state().history {
            if let Happening::Fault(fault) = happening {
                *counts.entry(*fault).or_default() += 1;
            }
        }
        counts
    }

    /// A line for each event that a process tried to commit, and for each fault.
    pub fn history(&self) -> Vec<String> {
        let line = |happening: &Happening| match happening {
            Happening::Fault(fault) => format!("{fault:?}"),
            Happening::Commit(record) => {
                let (seq, time) = (record.seq, record.at.format("%T%.3f"));
                let fields = record.flattened();
                format!("  {seq} {time} {} {}", fields["type"].as_str().unwrap(), record.step)
            }
        };
        self.state().history.iter().map(line).collect()
    }

    fn is_killed_at_command(&self) -> bool {
        let State { striker, random, history, .. } = &mut *self.state();
        let is_killed = striker.at_command(random);
        history.extend(is_killed.then_some(Happening::Fault(Fault::KillBetweenCommands)));
        is_killed
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }
}

#[async_trait]
impl Simulation for Machine {
    fn now(&self) -> DateTime<Utc> {
        let state = self.state();
        state.time + state.began.map(|began| began.elapsed()).unwrap_or_default()
    }

    async fn turn(&self) -> Box<dyn Send> {
        let alone = self.wait(COMMAND_MILLIS).await;
        // Whatever else is due at this instant must not race with real work.
        for _ in 0..HOPS_TO_SETTLE {
            tokio::task::yield_now().await;
        }
        if self.is_killed_at_command() {
            return self.kill().await;
        }
        // tokio does not move a paused clock while a blocking task runs.
        let (holder, released) = mpsc::channel::<()>();
        drop(tokio::task::spawn_blocking(move || released.recv_timeout(LONGEST_TURN)));
        Box::new((alone, holder))
    }

    fn supervisor(&self) -> PathBuf {
        sealed::supervisor()
    }

    fn sabotage(&self) -> Option<Sabotage> {
        self.sabotage
    }
}

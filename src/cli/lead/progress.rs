//! Shows a run as it goes: a live line per item at a terminal, and plain lines anywhere else.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::sync::Arc;
use std::time::Duration;

use console::style;
use tokio::sync::mpsc::UnboundedReceiver;
use tokio::task::JoinHandle;
use tokio_util::sync::CancellationToken;

use super::live::LiveLines;
use super::prompt::{Prompt, leave};
use super::{desk, page};
use crate::agent::describe_call;
use crate::cli::output::{self, plain};
use crate::cli::show::{self, Detail};
use crate::clock;
use crate::engine::{Attendance, OpenRun, Previews, RunLog};
use crate::flows::triage::TRIAGE;
use crate::journal::{Assignee, Event, ItemKey, ItemState, Record};

const REDRAW: Duration = Duration::from_millis(100);
/// More than any terminal shows.
const MOST_ROWS: usize = 200;
const SPINNER: [&str; 10] = ["⠋", "⠙", "⠹", "⠸", "⠼", "⠴", "⠦", "⠧", "⠇", "⠏"];

pub struct Progress {
    task: JoinHandle<()>,
    ended: CancellationToken,
}

struct Screen {
    log: Arc<RunLog>,
    previews: Previews,
    live: LiveLines,
    prompt: Option<Prompt>,
    /// What is at work now, and its last tool call. `None` is the run itself.
    working: BTreeMap<Option<ItemKey>, String>,
    /// The worker that each last went to.
    workers: BTreeMap<Option<ItemKey>, String>,
    frame: usize,
    /// The workflow speaks for itself, so at a terminal the log of its routine is left out.
    has_spoken: bool,
}

impl Progress {
    pub fn start(
        run: &OpenRun,
        provider: Option<&str>,
        attendance: Attendance,
        previews: Previews,
    ) -> Self {
        let with = provider.map(|name| format!(" with {}", plain(name))).unwrap_or_default();
        let title = format!("Run {}: {}{with}", run.dir.id, plain(&run.started.workflow));
        output::note(style(title).for_stderr().bold());

        let items = run.log.journal.view(|view| view.status(true)).items.into_iter();
        let under_way = items.filter(|item| item.state == ItemState::Running);
        let mut screen = Screen {
            log: Arc::clone(&run.log),
            previews,
            live: LiveLines::new(),
            prompt: (attendance == Attendance::Terminal).then(Prompt::new),
            working: under_way
                .map(|item| Some(item.key))
                .chain([None])
                .map(|key| (key, String::new()))
                .collect(),
            workers: BTreeMap::new(),
            frame: 0,
            has_spoken: false,
        };
        let ended = CancellationToken::new();
        let (has_desk, id) =
            (screen.prompt.is_some() && run.started.workflow == TRIAGE, run.dir.id.clone());
        let (mut records, end) = (run.log.journal.listen(), ended.clone());
        let task = tokio::spawn(async move {
            if has_desk && desk::attend(&screen.log, &id, &mut records, &end).await.is_ok() {
                screen.prompt = None;
            }
            screen.show(records, end).await;
        });
        Self { task, ended }
    }

    pub async fn finish(self) {
        self.ended.cancel();
        let _ = self.task.await;
    }
}

impl Screen {
    async fn show(mut self, mut records: UnboundedReceiver<Arc<Record>>, ended: CancellationToken) {
        let mut redraw = tokio::time::interval(REDRAW);
        redraw.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Skip);
        loop {
            let is_live = self.live.is_shown() || self.prompt.is_some();
            let typed = async {
                match &mut self.prompt {
                    Some(prompt) => prompt.typed().await,
                    None => std::future::pending().await,
                }
            };
            tokio::select! {
                biased;
                Some(record) = records.recv() => self.note(&record),
                () = ended.cancelled() => break,
                line = typed => match (line, &mut self.prompt) {
                    (Some(line), Some(prompt)) => prompt.submit(&self.log, &line).await,
                    _ => {
                        self.prompt = None;
                        output::note("");
                        leave(&self.log);
                    }
                },
                _ = redraw.tick(), if is_live => self.redraw(),
            }
        }
        self.live.clear();
    }

    fn note(&mut self, record: &Record) {
        match &record.event {
            Event::ItemChanged(changed) if changed.state != ItemState::Running => {
                self.working.remove(&record.item);
            }
            Event::GateOpened(_) | Event::GateReplied(_) => drop(self.working.remove(&record.item)),
            Event::ItemChanged(_) | Event::AgentPrompted(_) | Event::StepStarted(_) => {
                self.working.insert(record.item.clone(), String::new());
            }
            Event::ModelReplied(replied) if self.live.is_shown() => {
                let call = replied.reply.calls.last().map(describe_call);
                self.working.insert(record.item.clone(), call.unwrap_or_default());
            }
            _ => {}
        }
        match &record.event {
            Event::Said(said) if self.live.is_shown() => {
                self.has_spoken = true;
                return self.say(format_args!("\n{}", page::set(&said.text)));
            }
            // Set-up, checks and agents are separate errands, mostly to the same worker.
            Event::Assigned(assigned) => {
                if let Assignee::Worker { name, .. } = &assigned.to
                    && self.workers.insert(record.item.clone(), name.clone()).as_ref() == Some(name)
                {
                    return;
                }
            }
            Event::GateOpened(opened) if self.prompt.is_some() => {
                self.has_spoken |= opened.question.takes_words();
            }
            Event::AgentPrompted(_) if self.has_spoken => return,
            Event::GateAnswered(_) if self.has_spoken && self.prompt.is_some() => return,
            _ => {}
        }
        let is_asked_here = self.prompt.is_some() && matches!(record.event, Event::GateOpened(_));
        if let Some(line) = show::event_line(record, Detail::Milestones).filter(|_| !is_asked_here)
        {
            self.say(line);
        }
    }

    /// The live lines come back below it with the next frame.
    fn say(&mut self, line: impl Display) {
        self.live.clear();
        output::note(line);
    }

    fn redraw(&mut self) {
        // Nothing may move while a person types.
        if let Some(prompt) = &mut self.prompt
            && prompt.ask_next(&self.log, || self.live.clear())
        {
            return;
        }
        self.frame += 1;
        let rows = self.working.iter().filter_map(|(item, call)| self.row(item, call));
        let rows: Vec<_> = rows.take(MOST_ROWS).collect();
        self.live.draw(&output::columns(&rows));
    }

    fn row(&self, item: &Option<ItemKey>, call: &str) -> Option<[String; 6]> {
        let (activity, tally, since) = self.log.journal.view(|view| match item {
            Some(key) => {
                view.item(key).map(|item| (item.activity.clone(), item.usage, item.started_at))
            }
            None => view.own_work().filter(|_| self.working.len() == 1),
        })?;
        let doing = self
            .previews
            .get(item)
            .filter(|text| !text.is_empty())
            .unwrap_or_else(|| call.to_owned());
        Some([
            style(SPINNER[self.frame % SPINNER.len()]).for_stderr().cyan().to_string(),
            plain(item.clone().unwrap_or_default()),
            plain(activity.unwrap_or_default()),
            show::brief_usage(&tally),
            since.map(|since| show::elapsed(clock::now() - since)).unwrap_or_default(),
            style(plain(doing).replace(['\n', '\t'], " ")).for_stderr().dim().to_string(),
        ])
    }
}

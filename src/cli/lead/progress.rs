//! Shows a run as it goes: a live line per item at a terminal, and plain lines anywhere else.

use std::collections::BTreeMap;
use std::io::IsTerminal;
use std::sync::Arc;
use std::time::Duration;

use console::style;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use tokio::sync::mpsc::UnboundedReceiver;
use tokio::task::JoinHandle;
use tokio_util::sync::CancellationToken;

use super::prompt::Prompt;
use super::{desk, page};
use crate::agent::describe_call;
use crate::cli::output::{self, plain};
use crate::cli::show::{self, Detail};
use crate::clock;
use crate::engine::{Attendance, OpenRun, Previews, RunLog};
use crate::flows::triage::TRIAGE;
use crate::journal::{Event, ItemKey, ItemState, Record};

const REDRAW: Duration = Duration::from_millis(100);
const SPINNER: [&str; 10] = ["⠋", "⠙", "⠹", "⠸", "⠼", "⠴", "⠦", "⠧", "⠇", "⠏"];

pub struct Progress {
    task: JoinHandle<()>,
    ended: CancellationToken,
}

struct Screen {
    log: Arc<RunLog>,
    previews: Previews,
    /// One bar holds all the live lines. It is hidden where stderr is no terminal.
    bar: ProgressBar,
    prompt: Option<Prompt>,
    /// What is at work now, and its last tool call. `None` is the run itself.
    working: BTreeMap<Option<ItemKey>, String>,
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

        let is_live = std::io::stderr().is_terminal();
        let target =
            if is_live { ProgressDrawTarget::stderr() } else { ProgressDrawTarget::hidden() };
        let bar = ProgressBar::with_draw_target(None, target);
        bar.set_style(
            ProgressStyle::with_template("{msg}")
                .unwrap_or_else(|_| ProgressStyle::default_spinner()),
        );
        let items = run.log.journal.view(|view| view.status(true)).items.into_iter();
        let under_way = items.filter(|item| item.state == ItemState::Running);
        let mut screen = Screen {
            log: Arc::clone(&run.log),
            previews,
            bar,
            prompt: (attendance == Attendance::Terminal).then(Prompt::new),
            working: under_way
                .map(|item| Some(item.key))
                .chain([None])
                .map(|key| (key, String::new()))
                .collect(),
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
            let is_live = !self.bar.is_hidden() || self.prompt.is_some();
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
                line = typed => {
                    if let Some(prompt) = &mut self.prompt {
                        prompt.submit(&self.log, &line).await;
                    }
                }
                _ = redraw.tick(), if is_live => self.redraw(),
            }
        }
        self.bar.finish_and_clear();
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
            Event::ModelReplied(replied) if !self.bar.is_hidden() => {
                let call = replied.reply.calls.last().map(describe_call);
                self.working.insert(record.item.clone(), call.unwrap_or_default());
            }
            _ => {}
        }
        match &record.event {
            Event::Said(said) if !self.bar.is_hidden() => {
                self.has_spoken = true;
                return self
                    .bar
                    .suspend(|| output::note(format_args!("\n{}", page::set(&said.text))));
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
            self.bar.suspend(|| output::note(line));
        }
    }

    fn redraw(&mut self) {
        // Nothing may move while a person types.
        if let Some(prompt) = &mut self.prompt
            && prompt.ask_next(&self.log, || self.bar.finish_and_clear())
        {
            return;
        }
        if self.bar.is_finished() {
            self.bar.reset();
        }
        self.frame += 1;
        let (height, width) = console::Term::stderr().size();
        let rows = self.working.iter().filter_map(|(item, call)| self.row(item, call));
        let rows: Vec<_> = rows.take(usize::from(height).saturating_sub(3)).collect();
        let fit = |line: &String| {
            console::truncate_str(line, usize::from(width).saturating_sub(1), "…").into_owned()
        };
        self.bar.set_message(output::columns(&rows).iter().map(fit).collect::<Vec<_>>().join("\n"));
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

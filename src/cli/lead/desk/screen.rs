//! Takes over the terminal, and gives it back as it was.

use std::future::poll_fn;
use std::io::{self, BufWriter, Stderr};
use std::sync::Arc;
use std::task::Poll;
use std::time::Duration;

use crossterm::event::{DisableBracketedPaste, EnableBracketedPaste, EventStream};
use crossterm::terminal::{self, EnterAlternateScreen, LeaveAlternateScreen};
use futures::StreamExt;
use ratatui::Terminal;
use ratatui::backend::CrosstermBackend;
use rustix::process::{Signal, getpid, kill_process};
use tokio::sync::mpsc::UnboundedReceiver;
use tokio::time::{Instant, sleep_until};
use tokio_util::sync::CancellationToken;

use super::keys::Act;
use super::state::{Desk, Open};
use crate::cli::lead::live::is_dumb;
use crate::cli::lead::prompt::leave;
use crate::cli::output::{self, plain};
use crate::cli::show::{self, Detail};
use crate::engine::{Response, RunLog};
use crate::flows::triage::UNCOMMITTED;
use crate::journal::{Event, REOPEN, Record, RunId};

const REDRAW: Duration = Duration::from_millis(50);

type Records = UnboundedReceiver<Arc<Record>>;

struct Screen(Terminal<CrosstermBackend<BufWriter<Stderr>>>);

/// Returns when the run ends or the person leaves. An error means that this terminal cannot do it.
pub async fn attend(
    log: &RunLog,
    run: &RunId,
    records: &mut Records,
    ended: &CancellationToken,
) -> io::Result<()> {
    let mut desk = Desk::default();
    let last_act = Screen::take()?.serve(&mut desk, log, run, records, ended).await;
    while let Ok(record) = records.try_recv() {
        desk.note(&record);
    }
    desk.notices.iter().for_each(|notice| output::note_prose(plain(notice)));
    if matches!(last_act, Some(Act::Interrupt)) {
        // In raw mode the terminal sends no signal of its own.
        let _ = kill_process(getpid(), Signal::INT);
    } else if last_act.is_some() {
        leave(log);
    }
    Ok(())
}

impl Screen {
    fn take() -> io::Result<Self> {
        if is_dumb() {
            return Err(io::ErrorKind::Unsupported.into());
        }
        let screen = Self(Terminal::new(CrosstermBackend::new(BufWriter::new(io::stderr())))?);
        terminal::enable_raw_mode()?;
        crossterm::execute!(io::stderr(), EnterAlternateScreen, EnableBracketedPaste)?;
        Ok(screen)
    }

    async fn serve(
        mut self,
        desk: &mut Desk,
        log: &RunLog,
        run: &RunId,
        records: &mut Records,
        ended: &CancellationToken,
    ) -> Option<Act> {
        let mut keys = EventStream::new();
        let (mut redraw, mut is_stale) = (tokio::time::interval(REDRAW), true);
        redraw.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Skip);
        let mut open = None::<Open>;
        loop {
            let mut has_moved_by_itself = true;
            let due = desk.held.as_ref().map(|held| held.until);
            tokio::select! {
                biased;
                () = ended.cancelled() => return None,
                event = keys.next() => {
                    let Some(Ok(event)) = event else { return Some(Act::Leave) };
                    let decided = desk.settle(&event);
                    let has_decided = decided.is_some();
                    if let Some(response) = decided {
                        desk.send(log, response).await;
                    }
                    match desk.take(&event, open.as_ref()) {
                        Some(Act::Respond(response)) => desk.send(log, response).await,
                        Some(last) => return Some(last),
                        None => has_moved_by_itself = has_decided,
                    }
                }
                () = sleep_until(due.unwrap_or_else(Instant::now)), if due.is_some() => {
                    if let Some(held) = desk.held.take() {
                        desk.send(log, held.response).await;
                    }
                }
                _ = redraw.tick(), if is_stale => {}
                Some(record) = records.recv() => {
                    desk.note(&record);
                    is_stale = true;
                    continue;
                }
            }
            let before = open.take().map(|open| open.gate.id);
            let title = log.journal.view(|view| {
                desk.refresh(view);
                open = desk.open(view);
                format!("Triage {run}  {}", show::cost(&view.usage()))
            });
            if has_moved_by_itself && desk.selected != before {
                // Keys pressed before a plan was shown are no verdict on it.
                while let Poll::Ready(Some(Ok(_))) =
                    poll_fn(|cx| Poll::Ready(keys.poll_next_unpin(cx))).await
                {}
            }
            if self.0.draw(|frame| desk.draw(frame, title.trim_end(), open.as_ref())).is_err() {
                return Some(Act::Leave);
            }
            is_stale = false;
        }
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        let _ = self.0.show_cursor();
        let _ = crossterm::execute!(io::stderr(), DisableBracketedPaste, LeaveAlternateScreen);
        let _ = terminal::disable_raw_mode();
    }
}

impl Desk {
    async fn send(&mut self, log: &RunLog, response: Response) {
        let (gate, choice) = (response.gate.clone(), response.choice.clone());
        let name = self.position().and_then(|at| self.entries[at].item.clone());
        self.message = match (log.respond(response).await, choice, name) {
            (Err(error), ..) => error.to_string(),
            (Ok(()), Some(choice), name) if choice != REOPEN => {
                log.journal.view(|view| self.refresh(view));
                self.last_decided = name.as_ref().map(|_| gate);
                if self.selected == self.last_decided {
                    self.select_next_ready();
                }
                name.map(|name| format!("{name}: {choice}")).unwrap_or_default()
            }
            (Ok(()), ..) => String::new(),
        };
    }

    fn note(&mut self, record: &Record) {
        match &record.event {
            Event::Noticed(noticed) if record.item.is_none() => {
                self.notices.push(noticed.text.clone());
                match record.step.as_str().ends_with(UNCOMMITTED) {
                    true => self.caution = Some(noticed.text.clone()),
                    false => self.message.clone_from(&noticed.text),
                }
            }
            Event::ModelFailed(_) | Event::StepFailed(_) => {
                let line = show::event_line(record, Detail::Milestones);
                let failed = || format!("{} failed", record.item.clone().unwrap_or_default());
                self.message = line.unwrap_or_else(failed);
            }
            _ => {}
        }
    }
}

//! What each key does. Digits decide and letters talk, so no sentence is taken for a decision.
//! Since a sentence may start with a digit, one decides only if no more typing follows at once.

use std::time::Duration;

use crossterm::event::{Event, KeyCode, KeyEvent, KeyEventKind, KeyModifiers};
use tokio::time::Instant;
use tui_input::InputRequest;
use tui_input::backend::crossterm::to_input_request;

use super::state::{Desk, Open};
use crate::engine::Response;
use crate::journal::REOPEN;

/// Longer than the gap between two keys of a sentence.
const PAUSE: Duration = Duration::from_millis(400);

/// A decision that may yet turn out to be the start of a sentence.
pub struct Held {
    digit: char,
    pub response: Response,
    pub until: Instant,
}

pub enum Act {
    Respond(Response),
    /// Let the run go on as far as it can with nobody there.
    Leave,
    Interrupt,
}

impl Desk {
    /// Gives the held decision, unless `event` types on or takes the digit back.
    pub fn settle(&mut self, event: &Event) -> Option<Response> {
        let (code, is_control) = match event {
            Event::Key(key) if key.kind != KeyEventKind::Release => {
                (key.code, key.modifiers == KeyModifiers::CONTROL)
            }
            Event::Paste(_) => (KeyCode::Char(' '), false),
            _ => return None,
        };
        let held = self.held.take()?;
        match (code, is_control) {
            (KeyCode::Char('c' | 'z'), true) => self.last_decided = None,
            (KeyCode::Char(_) | KeyCode::Backspace, _) => {
                self.input.handle(InputRequest::InsertChar(held.digit));
            }
            _ => return Some(held.response),
        }
        None
    }

    /// `open` is the gate as it was last drawn.
    pub fn take(&mut self, event: &Event, open: Option<&Open>) -> Option<Act> {
        let key = match event {
            Event::Key(key) if key.kind != KeyEventKind::Release => key,
            Event::Paste(text) if open.is_some() => {
                for c in text.chars().map(|c| if c.is_control() { ' ' } else { c }) {
                    self.input.handle(InputRequest::InsertChar(c));
                }
                return None;
            }
            _ => return None,
        };
        let is_typing = !self.input.value().is_empty() && !self.is_note;
        let half_page = (self.page_height / 2).max(1);
        match (key.code, key.modifiers == KeyModifiers::CONTROL) {
            (KeyCode::Char('c'), true) => return Some(Act::Interrupt),
            (KeyCode::Char('z'), true) => {
                let gate = self.last_decided.take()?;
                self.entries.iter().find(|it| it.gate == gate && it.stage.is_decided())?;
                self.select(Some(gate.clone()));
                return Some(Act::Respond(Response {
                    gate,
                    choice: Some(REOPEN.into()),
                    text: None,
                }));
            }
            (KeyCode::Esc, _) if self.input.value().is_empty() => return Some(Act::Leave),
            (KeyCode::Esc, _) => drop(self.take_text()),
            (KeyCode::Up, _) if !is_typing => self.step(-1),
            (KeyCode::Down, _) if !is_typing => self.step(1),
            (KeyCode::PageUp | KeyCode::Up, _) => {
                self.scroll = self.scroll.saturating_sub(half_page)
            }
            (KeyCode::PageDown | KeyCode::Down, _) => {
                self.scroll = self.scroll.saturating_add(half_page)
            }
            (KeyCode::Char(' '), _) if !is_typing => {
                self.scroll = self.scroll.saturating_add(half_page)
            }
            (KeyCode::Tab, _) if self.input.value().is_empty() => self.select_next_ready(),
            (KeyCode::Tab, _) => self.is_note = !self.is_note,
            _ => return self.take_at(key, open?, is_typing).map(Act::Respond),
        }
        None
    }

    fn take_at(&mut self, key: &KeyEvent, open: &Open, is_typing: bool) -> Option<Response> {
        let (gate, in_words) = (open.gate.id.clone(), open.gate.question.choices.is_empty());
        let numbered =
            |digit: char| open.choices.get((digit.to_digit(10)? as usize).checked_sub(1)?)?.clone();
        let is_only_digits = self.input.value().bytes().all(|byte| byte.is_ascii_digit());
        let choice = match key.code {
            KeyCode::Char('0') if !is_typing && open.stage.is_decided() => REOPEN.to_owned(),
            KeyCode::Char(digit) if !is_typing && let Some(choice) = numbered(digit) => choice,
            KeyCode::Enter if let Some(named) = self.named_choice(open) => {
                self.input.reset();
                named
            }
            KeyCode::Enter if is_only_digits && !in_words => {
                if self.take_text().is_some() {
                    self.message = "Nothing was decided. Press one digit, by itself.".into();
                }
                return None;
            }
            KeyCode::Enter if open.talks() || in_words => {
                self.scroll = u16::MAX;
                // Speaking about a decided finding takes the decision back.
                let choice = open.stage.is_decided().then(|| REOPEN.to_owned());
                return Some(Response { gate, choice, text: Some(self.take_text()?) });
            }
            KeyCode::Enter => {
                self.is_note = !self.input.value().is_empty();
                return None;
            }
            _ => {
                self.input.handle(to_input_request(&Event::Key(*key))?);
                self.is_note = false;
                return None;
            }
        };
        let response = Response { gate, choice: Some(choice), text: self.take_text() };
        if let (KeyCode::Char(digit), None) = (key.code, &response.text) {
            self.held = Some(Held { digit, response, until: Instant::now() + PAUSE });
            return None;
        }
        Some(response)
    }

    /// A choice that is typed out alone is no message for the agent.
    fn named_choice(&self, open: &Open) -> Option<String> {
        let typed = self.input.value().trim();
        open.choices.iter().flatten().find(|name| name.eq_ignore_ascii_case(typed)).cloned()
    }

    fn take_text(&mut self) -> Option<String> {
        self.is_note = false;
        Some(self.input.value_and_reset().trim().to_owned()).filter(|text| !text.is_empty())
    }
}

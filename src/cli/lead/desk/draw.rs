//! Lays the desk out on the screen.

use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::style::{Style, Stylize};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, Borders, Padding, Paragraph, Wrap};

use super::page::{page, severity_style, shown};
use super::state::{Desk, Entry, Open, Stage};

/// From this width the list is beside the plan, and not above it.
const SIDE_BY_SIDE: u16 = 110;
const LIST_WIDTH: u16 = 48;
const STACKED_ROWS: usize = 5;

impl Desk {
    pub fn draw(&mut self, frame: &mut Frame, title: &str, open: Option<&Open>) {
        let [top, middle, message, input, choices, help] =
            Layout::vertical([Length(1), Fill(1), Length(1), Length(1), Length(1), Length(1)])
                .areas(frame.area());
        let is_wide = middle.width >= SIDE_BY_SIDE;
        let [list, body] = match is_wide {
            true => Layout::horizontal([Length(LIST_WIDTH), Fill(1)]).areas(middle),
            false => {
                let rows = self.entries.len().min(STACKED_ROWS) as u16;
                Layout::vertical([Length(rows), Fill(1)]).areas(middle)
            }
        };
        frame.render_widget(self.header(title), top);
        frame.render_widget(self.list(list), list);
        let side = if is_wide { Borders::LEFT } else { Borders::TOP };
        let border = Block::new().borders(side | Borders::BOTTOM).border_style(Style::new().dim());
        self.draw_page(frame, body, border.padding(Padding::horizontal(1)), open);
        frame.render_widget(Line::from(shown(&self.message)).yellow(), message);
        if let Some(open) = open {
            self.draw_input(frame, input, open);
            frame.render_widget(self.choices(open), choices);
        }
        frame.render_widget(Line::from(self.help()).dim(), help);
    }

    fn header(&self, title: &str) -> Line<'static> {
        let count = |is: fn(&Stage) -> bool| self.entries.iter().filter(|it| is(&it.stage)).count();
        let counts = [
            (count(|stage| matches!(stage, Stage::Ready | Stage::Replying)), "ready"),
            (count(|stage| matches!(stage, Stage::Queued | Stage::Researching)), "to come"),
            (count(|stage| *stage == Stage::Fixing), "fixing"),
            (count(|stage| matches!(stage, Stage::Decided(_))), "decided"),
            (count(|stage| *stage == Stage::Failed), "failed"),
            (count(|stage| *stage == Stage::LeftOut), "left out"),
        ];
        let counts = counts.iter().filter(|(count, _)| *count > 0);
        let counts = counts.map(|(count, what)| format!("  {count} {what}").into());
        Line::from_iter([title.to_owned().bold()].into_iter().chain(counts))
    }

    fn list(&self, area: Rect) -> Paragraph<'static> {
        let (height, at) = (usize::from(area.height), self.position());
        let first = at
            .unwrap_or(0)
            .saturating_sub(height / 2)
            .min(self.entries.len().saturating_sub(height));
        let rows = self.entries.iter().enumerate().skip(first).take(height);
        Paragraph::new(rows.map(|(index, entry)| row(entry, Some(index) == at)).collect::<Vec<_>>())
    }

    fn draw_page(&mut self, frame: &mut Frame, area: Rect, border: Block, open: Option<&Open>) {
        let caution = self.caution.iter().map(|text| Line::from(shown(text)).yellow());
        let lines = match open {
            Some(open) => caution.chain(page(open)).collect(),
            None => self.waiting_page(),
        };
        let (text, inside) = (Paragraph::new(lines).wrap(Wrap { trim: false }), border.inner(area));
        let length = u16::try_from(text.line_count(inside.width)).unwrap_or(u16::MAX);
        let end = length.saturating_sub(inside.height);
        let top = self.scroll.min(end);
        // The end stays in view until the reply that is awaited has come.
        if !open.is_some_and(|open| open.gate.awaits_reply) || self.scroll != u16::MAX {
            self.scroll = top;
        }
        self.page_height = inside.height;
        let more =
            if top < end { format!(" {} more lines: Space ", end - top) } else { String::new() };
        let border = border.title_bottom(Line::from(more).right_aligned());
        frame.render_widget(text.scroll((top, 0)).block(border), area);
    }

    fn waiting_page(&self) -> Vec<Line<'static>> {
        let first =
            Line::from("Nothing waits for you now. The next plan appears here when it is ready.");
        let notices = self.notices.iter().map(|notice| Line::from(shown(notice)).yellow());
        [first, Line::default()].into_iter().chain(notices).collect()
    }

    fn draw_input(&self, frame: &mut Frame, area: Rect, open: &Open) {
        let label = if self.is_note { "Note: " } else { "> " };
        let [left, field] = Layout::horizontal([Length(label.len() as u16), Fill(1)]).areas(area);
        frame.render_widget(label.cyan(), left);
        let offset = self.input.visual_scroll(usize::from(field.width.saturating_sub(1)));
        let text = match self.input.value() {
            "" if open.talks() => Paragraph::new("Type to talk to the triager").dim(),
            "" => Paragraph::new("Type a note").dim(),
            typed => Paragraph::new(shown(typed)).scroll((0, offset as u16)),
        };
        frame.render_widget(text, field);
        if !self.is_note {
            let column = self.input.visual_cursor().saturating_sub(offset) as u16;
            frame.set_cursor_position((field.x.saturating_add(column), field.y));
        }
    }

    fn choices(&self, open: &Open) -> Line<'static> {
        let advised = open.gate.question.exhibit.as_ref().and_then(|it| it.recommended.as_ref());
        let key = |key: usize, name: &str| {
            let mark = if advised.is_some_and(|advised| advised == name) { "*" } else { "" };
            [key.to_string().cyan().bold(), format!(" {}{mark}   ", shown(name)).into()]
        };
        let accepted =
            (1..).zip(&open.choices).filter_map(|(at, name)| Some(key(at, name.as_ref()?)));
        let reopen = (open.stage.is_decided()).then(|| key(0, "reopen"));
        let legend = advised.filter(|_| !open.stage.is_decided()).map(|_| "* recommended".dim());
        let line = Line::from_iter(accepted.chain(reopen).flatten().chain(legend));
        if self.input.value().is_empty() || self.is_note { line } else { line.dim() }
    }

    fn help(&self) -> &'static str {
        match (self.input.value().is_empty(), self.is_note) {
            (true, _) => "↑↓ choose   Tab next ready   PgUp PgDn scroll   Ctrl-Z undo   Esc leave",
            (false, false) => "Enter send   Tab keep it as a note, then decide   Esc clear",
            (false, true) => "A digit decides, with this note   Tab edit   Esc clear",
        }
    }
}

fn row(entry: &Entry, is_selected: bool) -> Line<'static> {
    let stage = Span::from(format!("{:<9}", shown(entry.stage.label())));
    let stage = match entry.stage {
        Stage::Ready => stage.green().bold(),
        Stage::Failed => stage.red(),
        Stage::Researching | Stage::Replying | Stage::Fixing => stage.cyan(),
        Stage::Queued | Stage::LeftOut | Stage::Decided(_) => stage.dim(),
    };
    let id = format!(
        "{}{:<4} ",
        if is_selected { '>' } else { ' ' },
        entry.item.clone().unwrap_or_default()
    );
    let severity = entry.severity.name().get(..1).unwrap_or_default().to_uppercase();
    let severity = Span::styled(severity.replace('U', " ") + " ", severity_style(entry.severity));
    let title = Span::from(shown(&entry.title));
    let title = if matches!(entry.stage, Stage::Decided(_)) { title.dim() } else { title };
    let line = Line::from(vec![id.into(), stage, severity, title]);
    if is_selected { line.reversed() } else { line }
}

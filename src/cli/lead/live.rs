//! Lines at the bottom of the terminal that are drawn over and over.
//!
//! The cursor rests at the start of the line below them. So the `^C` that the terminal echoes stays
//! on that line, and the count of lines to wipe stays right.

use std::io::{IsTerminal, Write};

use crossterm::cursor::{MoveToColumn, MoveUp};
use crossterm::terminal::{Clear, ClearType};

pub struct LiveLines {
    is_shown: bool,
    drawn: u16,
}

impl LiveLines {
    pub fn new() -> Self {
        Self { is_shown: std::io::stderr().is_terminal() && !is_dumb(), drawn: 0 }
    }

    pub fn is_shown(&self) -> bool {
        self.is_shown
    }

    /// Replaces what was drawn, with as much as fits on the screen.
    pub fn draw(&mut self, lines: &[String]) {
        if !self.is_shown || lines.is_empty() && self.drawn == 0 {
            return;
        }
        // One write, so that nothing flickers.
        let mut frame = Vec::new();
        if let drawn @ 1.. = std::mem::take(&mut self.drawn) {
            let wipe = Clear(ClearType::FromCursorDown);
            let _ = crossterm::queue!(frame, MoveToColumn(0), MoveUp(drawn), wipe);
        }
        let (height, width) = console::Term::stderr().size();
        for line in lines.iter().take(usize::from(height).saturating_sub(3)) {
            let fitted = console::truncate_str(line, usize::from(width).saturating_sub(1), "…");
            let _ = writeln!(frame, "{fitted}");
            self.drawn += 1;
        }
        let _ = std::io::stderr().write_all(&frame);
    }

    pub fn clear(&mut self) {
        self.draw(&[]);
    }
}

/// Whether the terminal cannot move its cursor.
pub fn is_dumb() -> bool {
    std::env::var_os("TERM").is_some_and(|term| term == "dumb")
}

//! A page as text, with colour where stdout is a terminal.

use console::{Alignment, Style, measure_text_width, pad_str, style};

use super::parts::{Entry, Page, Table, Tone};
use crate::text::plain;
use crate::text::wrap;

const WIDEST: usize = 100;
const NARROWEST: usize = 40;
const BADGE: usize = 10;
const LABEL: usize = 10;

struct Sheet {
    lines: Vec<String>,
    width: usize,
}

pub fn render(page: &Page) -> String {
    let columns = console::Term::stdout().size_checked().map(|(_, columns)| usize::from(columns));
    let mut sheet =
        Sheet { lines: Vec::new(), width: columns.unwrap_or(WIDEST).clamp(NARROWEST, WIDEST) };
    sheet.wrap("", &format!("{}: {}", page.project, page.headline), &Style::new().bold());
    sheet.wrap("", &page.scope, &Style::new().dim());
    for section in &page.sections {
        let count = section.count.map(|count| format!(" ({count})")).unwrap_or_default();
        sheet.heading(&format!("{}{count}", section.title));
        section.lead.iter().for_each(|lead| sheet.wrap("  ", lead, &Style::new()));
        let is_dense =
            section.entries.iter().all(|entry| entry.facts.len() < 2 && entry.command.is_none());
        for (place, entry) in section.entries.iter().enumerate() {
            sheet.lines.extend((place > 0 && !is_dense).then(String::new));
            sheet.entry(entry);
        }
        section.tables.iter().for_each(|table| sheet.table(table));
    }
    sheet.heading("Next");
    for next in page.next {
        let why = style(format!("# {}", plain(&next.why))).dim();
        sheet.lines.push(format!("  {}  {why}", style(plain(&next.command)).cyan().bold()));
    }
    sheet.lines.join("\n")
}

impl Sheet {
    fn heading(&mut self, title: &str) {
        self.lines.extend([String::new(), style(title).bold().underlined().to_string()]);
    }

    fn entry(&mut self, entry: &Entry) {
        let badge = match entry.tone {
            Tone::Quiet => style(&entry.badge).dim(),
            Tone::Good => style(&entry.badge).green(),
            Tone::Busy => style(&entry.badge).cyan(),
            Tone::Warning => style(&entry.badge).yellow(),
            Tone::Bad => style(&entry.badge).red(),
        };
        let start = format!("  {}  ", pad_str(&badge.to_string(), BADGE, Alignment::Left, None));
        let title = entry.key.iter().chain([&entry.title]).filter(|part| !part.is_empty());
        self.wrap(&start, &title.cloned().collect::<Vec<_>>().join(": "), &Style::new().bold());
        let indent = " ".repeat(BADGE + 4);
        if !entry.aside.is_empty() {
            let aside = format!("({})", entry.aside.join(", "));
            match self.lines.last_mut() {
                Some(last)
                    if measure_text_width(last) + measure_text_width(&aside) < self.width =>
                {
                    last.push_str(&format!(" {}", style(aside).dim()));
                }
                _ => self.wrap(&indent, &aside, &Style::new().dim()),
            }
        }
        for fact in &entry.facts {
            let label = style(format!("{:LABEL$} ", fact.label)).dim();
            let start =
                if fact.label.is_empty() { indent.clone() } else { format!("{indent}{label}") };
            self.wrap(&start, &fact.text, &Style::new());
        }
        let open = entry.quotes.iter().filter(|quote| quote.label.is_none());
        let lines = open.flat_map(|quote| quote.text.lines());
        self.lines.extend(lines.map(|line| format!("{indent}{} {line}", style("│").dim())));
        self.lines.extend(entry.command.iter().map(|it| format!("{indent}{}", style(it).cyan())));
    }

    fn table(&mut self, table: &Table) {
        let head: Vec<_> = table.head.iter().map(ToString::to_string).collect();
        let rows: Vec<_> =
            [&head].into_iter().chain(table.rows.iter().map(|row| &row.cells)).collect();
        let width = |column: usize| rows.iter().map(|row| measure_text_width(&row[column])).max();
        let widths: Vec<_> = (0..head.len()).filter_map(width).collect();
        self.lines.push(String::new());
        for (place, row) in rows.iter().enumerate() {
            let cell = |(column, text): (usize, &String)| {
                let side =
                    if column < table.amounts_from { Alignment::Left } else { Alignment::Right };
                pad_str(text, widths[column], side, None).into_owned()
            };
            let line = row.iter().enumerate().map(cell).collect::<Vec<_>>().join("  ");
            let line = format!("  {}", line.trim_end());
            self.lines.push(if place == 0 { style(line).dim().to_string() } else { line });
        }
    }

    /// Further lines start below the first word.
    fn wrap(&mut self, start: &str, text: &str, paint: &Style) {
        let (indent, mut start) = (measure_text_width(start), start.to_owned());
        for line in wrap(text, self.width.saturating_sub(indent)) {
            self.lines.push(format!("{start}{}", paint.apply_to(line)));
            start = " ".repeat(indent);
        }
    }
}

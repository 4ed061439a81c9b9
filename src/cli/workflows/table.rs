//! What the three lists share.

use crate::cli::output::{columns, print};

pub const BROKEN: &str = "(has problems)";
/// For output that no terminal shows. A skill's description may be a paragraph.
const WIDEST_LINE: usize = 160;

pub fn origin(built_in: bool) -> String {
    if built_in { "built in" } else { "project" }.to_owned()
}

/// Each row keeps to one line of the terminal.
pub fn print_rows<const N: usize>(rows: impl Iterator<Item = [String; N]>) {
    let size = console::Term::stdout().size_checked();
    let width = size.map_or(WIDEST_LINE, |(_, width)| usize::from(width));
    for line in columns(&rows.collect::<Vec<_>>()) {
        print(console::truncate_str(&line, width, "…"));
    }
}

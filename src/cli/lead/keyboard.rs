//! What a person types or pastes, with the terminal's own line editing.

use std::io::{BufRead, Read, StdinLock};

use rustix::termios::{LocalModes, OptionalActions, SpecialCodeIndex, tcgetattr, tcsetattr};
use tokio::sync::mpsc::{self, UnboundedReceiver};

/// Linux drops the rest of a line without a sign.
const LONGEST_LINE_BYTES: usize = 4095;
/// The silence that ends a paste, in tenths of a second.
const PASTE_GAP: u8 = 1;

/// Each message is a line, with all that was pasted along with it. It may end in mid-line.
pub fn listen() -> UnboundedReceiver<String> {
    let (sender, messages) = mpsc::unbounded_channel();
    std::thread::spawn(move || {
        let (mut input, mut bytes) = (std::io::stdin().lock(), Vec::new());
        while input.read_until(b'\n', &mut bytes).is_ok_and(|count| count > 0) {
            // If the terminal has gone, the next read says so.
            let _ = read_rest_of_paste(&mut input, &mut bytes);
            if sender.send(String::from_utf8_lossy(&bytes).into_owned()).is_err() {
                return;
            }
            bytes.clear();
        }
    });
    messages
}

/// A terminal that edits lines would hold back a last line that has no line end.
fn read_rest_of_paste(input: &mut StdinLock<'_>, bytes: &mut Vec<u8>) -> std::io::Result<()> {
    let usual = tcgetattr(std::io::stdin())?;
    let mut unedited = usual.clone();
    unedited.local_modes.remove(LocalModes::ICANON);
    unedited.special_codes[SpecialCodeIndex::VMIN] = 0;
    unedited.special_codes[SpecialCodeIndex::VTIME] = PASTE_GAP;
    tcsetattr(std::io::stdin(), OptionalActions::Now, &unedited)?;
    let read = input.read_to_end(bytes);
    tcsetattr(std::io::stdin(), OptionalActions::Now, &usual)?;
    read.map(drop)
}

pub fn was_cut(typed: &str) -> bool {
    typed.lines().any(|line| line.len() == LONGEST_LINE_BYTES)
}

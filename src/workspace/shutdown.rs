//! Tells the machine's SIGTERM from a person's.

use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

const PATIENCE: Duration = Duration::from_secs(1);
const LOOK_AGAIN: Duration = Duration::from_millis(5);

/// False where there is no systemd to ask. It blocks, so that no work goes on meanwhile.
pub fn is_shutting_down() -> bool {
    let mut ask = Command::new("systemctl");
    ask.arg("is-system-running").stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::null());
    let Ok(mut asked) = ask.spawn() else { return false };
    let give_up = Instant::now() + PATIENCE;
    while matches!(asked.try_wait(), Ok(None)) {
        if Instant::now() > give_up {
            let _ = asked.kill().and_then(|()| asked.wait());
            return false;
        }
        std::thread::sleep(LOOK_AGAIN);
    }
    asked.wait_with_output().is_ok_and(|answer| answer.stdout.trim_ascii() == b"stopping")
}

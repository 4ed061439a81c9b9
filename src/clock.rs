//! The time of day. Nothing else reads it from the system, so that the simulation can set it.

use std::time::Duration;

use chrono::{DateTime, Local, Utc};

/// Timers stand still while a laptop sleeps, so the wall clock is read again this often.
const LONGEST_NAP: Duration = Duration::from_secs(20);
/// A simulated clock moves only during a nap that has a length.
const SHORTEST_NAP: Duration = Duration::from_millis(1);

#[expect(clippy::disallowed_methods, reason = "this is the one place")]
pub fn now() -> DateTime<Utc> {
    #[cfg(test)]
    if let Some(simulation) = crate::seams::current() {
        return simulation.now();
    }
    Utc::now()
}

pub fn local() -> DateTime<Local> {
    now().with_timezone(&Local)
}

/// Never returns for `None`.
pub async fn reach(time: Option<DateTime<Utc>>) {
    let Some(time) = time else { return std::future::pending().await };
    while let Ok(left) = (time - now()).to_std() {
        tokio::time::sleep(left.clamp(SHORTEST_NAP, LONGEST_NAP)).await;
    }
}

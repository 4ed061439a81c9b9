//! Waiting for a time of day.

use std::time::Duration;

use chrono::{DateTime, Utc};

/// Timers stand still while a laptop sleeps, so the wall clock is read again this often.
const LONGEST_NAP: Duration = Duration::from_secs(20);

/// Never returns for `None`.
pub async fn reach(time: Option<DateTime<Utc>>) {
    let Some(time) = time else { return std::future::pending().await };
    while let Ok(left) = (time - Utc::now()).to_std() {
        tokio::time::sleep(left.min(LONGEST_NAP)).await;
    }
}

//! Keeps within GitHub's rate limits before it has to say so.

use std::time::Duration;

use reqwest::header::HeaderMap;
use tokio::sync::Mutex;
use tokio::time::Instant;

use super::trouble::until_reset;

pub(super) struct Pace {
    write_pause: Duration,
    last_write: Mutex<Option<Instant>>,
    /// When the requests that a reply said were used up come back.
    reset: Mutex<Option<Instant>>,
}

impl Pace {
    pub fn new(write_pause: Duration) -> Self {
        Self { write_pause, last_write: Mutex::default(), reset: Mutex::default() }
    }

    /// Waits for a write's turn. The error is how long no request may be sent.
    pub async fn before(&self, is_write: bool) -> Result<(), Duration> {
        let (reset, now) = (*self.reset.lock().await, Instant::now());
        if let Some(reset) = reset.filter(|reset| *reset > now) {
            return Err(reset - now);
        }
        if is_write {
            let mut last = self.last_write.lock().await;
            if let Some(last) = *last {
                tokio::time::sleep_until(last + self.write_pause).await;
            }
            *last = Some(Instant::now());
        }
        Ok(())
    }

    pub async fn after(&self, headers: &HeaderMap) {
        *self.reset.lock().await = until_reset(headers).map(|wait| Instant::now() + wait);
    }
}

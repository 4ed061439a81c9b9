//! Scales for the timeline and the cost curve. Places are percentages, so charts fit any width.

use serde::Serialize;

use super::filters::{amount, duration, usd};
use crate::server::api::Timeline;

const MOST_TICKS: u64 = 6;
const STEP_SECONDS: [u64; 16] =
    [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 43200];

#[derive(Serialize)]
pub struct Tick {
    at: String,
    label: String,
}

#[derive(Serialize)]
pub struct Curve {
    /// Tokens are drawn where prices are unknown, or where only they are capped.
    in_tokens: bool,
    /// In a box of 100 by 100.
    path: String,
    levels: Vec<Tick>,
    cap: Option<Tick>,
    summary: String,
}

pub fn percent(part: f64, whole: f64) -> String {
    format!("{:.2}%", share(part, whole))
}

fn share(part: f64, whole: f64) -> f64 {
    if whole > 0.0 { 100.0 * part / whole } else { 0.0 }
}

pub fn time_ticks(worked_ms: u64) -> Vec<Tick> {
    let mut steps = STEP_SECONDS.iter().map(|seconds| seconds * 1000);
    let step = steps.find(|step| worked_ms / step < MOST_TICKS).unwrap_or(worked_ms / MOST_TICKS);
    let tick = |at: u64| Tick { at: percent(at as f64, worked_ms as f64), label: duration(at) };
    (0..=worked_ms / step).map(|number| tick(number * step)).collect()
}

impl Curve {
    /// `None` until something has been spent.
    pub fn of(timeline: &Timeline) -> Option<Self> {
        let last = timeline.spending.last()?;
        let in_tokens = last.cost_usd == 0.0
            || (timeline.budget_usd.is_none() && timeline.max_tokens.is_some());
        let pick = |cost_usd: f64, tokens: u64| if in_tokens { tokens as f64 } else { cost_usd };
        let label = |value: f64| if in_tokens { amount(value as u64) } else { usd(value) };
        let cap =
            if in_tokens { timeline.max_tokens.map(|cap| cap as f64) } else { timeline.budget_usd };
        let spent = pick(last.cost_usd, last.tokens);
        let highest = spent.max(cap.unwrap_or_default());
        let step = round_step(highest / 4.0);
        let steps = (highest / step).ceil();
        let top = step * steps;
        let level = |value: f64| Tick { at: percent(top - value, top), label: label(value) };

        let points = timeline.spending.iter().map(|point| {
            let x = share(point.at_ms as f64, timeline.worked_ms as f64);
            format!("H{x:.2}V{:.2}", 100.0 - share(pick(point.cost_usd, point.tokens), top))
        });
        let against = cap.map(|cap| format!(", against a budget of {}", label(cap)));
        Some(Self {
            in_tokens,
            path: format!("M0 100{}H100", points.collect::<String>()),
            levels: (0..=steps as u32).map(|number| level(step * f64::from(number))).collect(),
            cap: cap.map(level),
            summary: format!("{} so far{}", label(spent), against.unwrap_or_default()),
        })
    }
}

/// The smallest of 1, 2 and 5 times a power of ten that is at least `least`.
fn round_step(least: f64) -> f64 {
    let power = 10_f64.powf(least.log10().floor());
    [1.0, 2.0, 5.0]
        .map(|times| times * power)
        .into_iter()
        .find(|step| *step >= least)
        .unwrap_or(10.0 * power)
}

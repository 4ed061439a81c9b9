//! The options of every command that starts or resumes a run.

use std::io::IsTerminal;
use std::num::NonZeroU32;

use chrono::{DateTime, Utc};
use clap::Args;

use crate::cli::usage::at_least_one;
use crate::clock;
use crate::config::{Amount, Layers, Moment};
use crate::engine::Attendance;

#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Run options")]
pub struct RunOptions {
    /// Never ask: a gate takes its default, and one without a default stays open
    #[arg(long, short = 'H')]
    pub headless: bool,
    /// How many stories or items to work on at once [default: 1; in a triage, 4]
    #[arg(long, short, value_name = "N", value_parser = at_least_one::<NonZeroU32>)]
    pub jobs: Option<NonZeroU32>,
    /// Pause before the run could cost more than this many US dollars
    #[arg(long, value_name = "USD", value_parser = dollars)]
    pub budget: Option<Amount>,
    /// Pause before the run could use more than this many tokens, such as 500k or 5M
    #[arg(long, value_name = "N", value_parser = tokens)]
    pub max_tokens: Option<i64>,
    /// Pause at a time of day (06:30), on a date ("2030-01-31 06:30") or after a duration (8h)
    #[arg(long, value_name = "TIME", value_parser = |text: &str| Moment::ahead(text, &clock::local()))]
    pub until: Option<DateTime<Utc>>,
    /// The provider for every agent, such as anthropic, openai, ollama or claude-code
    #[arg(long, value_name = "NAME")]
    pub provider: Option<String>,
    /// Run in the background, and print the run's id
    #[arg(long)]
    pub detach: bool,
    /// Show the plan; writes nothing and needs no provider
    #[arg(long)]
    pub dry_run: bool,
}

impl RunOptions {
    pub fn apply(&self, layers: &mut Layers) {
        self.jobs.iter().for_each(|jobs| layers.set(&["limits", "jobs"], jobs.get()));
        self.budget.iter().for_each(|budget| layers.set(&["limits", "budget"], budget.get()));
        self.max_tokens.iter().for_each(|tokens| layers.set(&["limits", "max_tokens"], *tokens));
        self.provider.iter().for_each(|name| layers.choose_provider(name));
    }

    pub fn attendance(&self) -> Attendance {
        match std::io::stdin().is_terminal() && std::io::stderr().is_terminal() {
            _ if self.headless => Attendance::Headless,
            true => Attendance::Terminal,
            false => Attendance::Unattended,
        }
    }
}

fn dollars(text: &str) -> Result<Amount, String> {
    let number = text.trim().trim_matches('$').parse::<f64>();
    number.map_err(|_| "expected an amount such as 40 or 2.50".to_owned())?.try_into()
}

/// As gangline prints them, or in full.
fn tokens(text: &str) -> Result<i64, &'static str> {
    let text = text.trim().replace('_', "");
    let scaled = |units: [char; 2], factor: f64| {
        let number = text.strip_suffix(units)?.parse::<f64>().ok()?;
        (number.is_finite() && number >= 0.0).then(|| (number * factor).round() as i64)
    };
    let whole = text.parse().ok().filter(|number| *number >= 0);
    (whole.or_else(|| scaled(['k', 'K'], 1e3)).or_else(|| scaled(['m', 'M'], 1e6)))
        .ok_or("expected a number of tokens, such as 20000, 500k or 5M")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tokens_may_be_counted_in_thousands_or_millions() {
        let counts = ["0", "20_000", "29.7k", "5M"].map(|text| tokens(text).unwrap());
        assert_eq!(counts, [0, 20_000, 29_700, 5_000_000]);
        assert!(["-1", "-1k", "k", "1.5", "infM", "1,5M"].iter().all(|text| tokens(text).is_err()));
    }
}

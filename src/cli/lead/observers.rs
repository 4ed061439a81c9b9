//! Those who are told of a run from outside its flow: notification targets, and a collector.

use crate::cli::output;
use crate::engine::OpenRun;
use crate::error::Result;
use crate::flows::Runner;
use crate::journal::Status;
use crate::server::notify::{Notifier, Watcher};
use crate::server::otlp::Collector;
#[cfg(feature = "otlp")]
use crate::server::otlp::Exporter;

pub struct Observers {
    watcher: Watcher,
    #[cfg(feature = "otlp")]
    exporter: Option<Exporter>,
}

impl Observers {
    /// None of this stops a run.
    pub fn warn_of_faults(Runner { settings, project, .. }: &Runner) {
        for error in Notifier::new(settings, project).describe().into_iter().filter_map(Result::err)
        {
            output::warn(format_args!("{error}, so nothing is sent there"));
        }
        if let Err(error) = Collector::of(settings) {
            output::warn(format_args!("{error}; {}", error.hint.as_deref().unwrap_or_default()));
        }
    }

    pub fn start(run: &OpenRun, Runner { settings, project, .. }: &Runner) -> Self {
        Self {
            watcher: Watcher::start(run, Notifier::new(settings, project)),
            #[cfg(feature = "otlp")]
            exporter: (Collector::of(settings).ok().flatten())
                .map(|collector| Exporter::start(run, collector, project)),
        }
    }

    pub async fn finish(self, status: &Status) {
        #[cfg(feature = "otlp")]
        if let Some(exporter) = self.exporter {
            exporter.finish().await.iter().for_each(output::warn);
        }
        self.watcher.finish(status).await.iter().for_each(output::warn);
    }
}

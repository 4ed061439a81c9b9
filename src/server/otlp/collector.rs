//! Where traces go, by the settings and OpenTelemetry's own variables.

use reqwest::Url;

use crate::config::Settings;
use crate::config::variable;
use crate::error::{Error, Result};

const OFF: &str = "off";

pub struct Collector {
    /// With the path that takes traces.
    pub(super) url: Url,
}

impl Collector {
    /// `None` if traces are not wanted. An error says why those that are cannot be sent.
    pub fn of(settings: &Settings) -> Result<Option<Self>> {
        let is = |name, value| variable(name).is_some_and(|set| set.eq_ignore_ascii_case(value));
        let below = |base: String| {
            format!("{}/v1/traces", base.trim_end_matches("/v1/traces").trim_end_matches('/'))
        };
        let written = settings.otlp.endpoint.clone();
        let url = match written.clone() {
            Some(endpoint) if endpoint == OFF => None,
            _ if is("OTEL_SDK_DISABLED", "true") || is("OTEL_TRACES_EXPORTER", "none") => None,
            Some(endpoint) => Some(below(endpoint)),
            None => variable("OTEL_EXPORTER_OTLP_TRACES_ENDPOINT")
                .or_else(|| variable("OTEL_EXPORTER_OTLP_ENDPOINT").map(below)),
        };
        let Some(url) = url else { return Ok(None) };
        if !cfg!(feature = "otlp") {
            return Err(Error::input(
                "an OTLP endpoint is set, and this build cannot export traces",
            )
            .hint("install gangline with `--features otlp`, or set otlp.endpoint to \"off\""));
        }
        let hint = "set otlp.endpoint to the collector's HTTP port, such as http://localhost:4318";
        if written.is_none() && option("PROTOCOL").is_some_and(|protocol| protocol == "grpc") {
            return Err(Error::input("the OTLP protocol is set to gRPC, and gangline speaks HTTP")
                .hint(hint));
        }
        let url = Url::parse(&url).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
        let url =
            url.ok_or_else(|| Error::input("the OTLP endpoint is not an HTTP URL").hint(hint))?;
        Ok(Some(Self { url }))
    }

    /// Without any password or query.
    pub fn place(&self) -> String {
        self.url.origin().ascii_serialization()
    }
}

/// One of the exporter's variables, in its form for traces or else for all signals.
pub(super) fn option(name: &str) -> Option<String> {
    variable(&format!("OTEL_EXPORTER_OTLP_TRACES_{name}"))
        .or_else(|| variable(&format!("OTEL_EXPORTER_OTLP_{name}")))
}

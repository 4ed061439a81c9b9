//! Traces of runs for an OpenTelemetry collector, made from the log. They hold no text of a
//! prompt, a reply or a tool.

mod collector;
#[cfg(feature = "otlp")]
mod exporter;
#[cfg(feature = "otlp")]
mod spans;
#[cfg(feature = "otlp")]
mod wire;

pub use collector::Collector;
#[cfg(feature = "otlp")]
pub use exporter::Exporter;

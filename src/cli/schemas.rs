//! JSON Schemas for editors, made from the types that read the files. `schemas/` has copies.

use serde_json::Value;

use crate::agent::FrontMatter;
use crate::config::{Settings, schema_of};
use crate::flows::workflow::WrittenWorkflow;

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum FileKind {
    /// A file in .gangline/workflows/
    Workflow,
    /// The front matter of a file in .gangline/agents/
    Agent,
    /// A config.toml, yours or the project's
    Config,
}

impl FileKind {
    pub fn schema(self) -> Value {
        match self {
            // Steps hold steps, so this one needs references.
            Self::Workflow => schema_of::<WrittenWorkflow>("A gangline workflow", false),
            Self::Agent => schema_of::<FrontMatter>("The front matter of a gangline agent", true),
            Self::Config => Settings::schema(),
        }
    }
}

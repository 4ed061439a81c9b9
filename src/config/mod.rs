//! Layered settings, and finding the project that they belong to.

mod aliases;
mod bugs;
mod cluster;
mod delivery;
mod duration;
mod layers;
mod mcp;
mod moment;
mod notify;
mod planning;
mod playbooks;
mod project;
mod providers;
mod revalidate;
mod review;
mod sandbox;
mod settings;

pub use aliases::{Alias, Aliases};
pub use bugs::BugSettings;
pub use cluster::{ClusterSettings, ClusterSource, NatsVariable};
pub use delivery::*;
pub use duration::Span;
pub use layers::{Layers, Override};
pub use mcp::{McpGrant, McpServer, McpSettings, ServerName};
pub use moment::Moment;
pub use notify::{NotifySettings, NotifyTarget, Occasion, WebhookFormat};
pub use planning::{PlanningSettings, Service, TrackerCommands};
pub use playbooks::{Learning, PlaybookSettings};
pub use project::{GitDirs, Project, folder_variables};
pub use providers::*;
pub use revalidate::{Aspect, RevalidateSettings};
pub use review::{ReviewSettings, Threshold};
pub use sandbox::{Permissions, SandboxSwitch, UserPath};
pub use settings::*;

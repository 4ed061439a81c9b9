//! `gangline sprint migrate`, `add`, `move` and `rename`

use std::num::NonZeroUsize;

use clap::Args;

use super::BoardArgs;
use super::site::Site;
use super::write::WriteArgs;
use crate::cli::app::Global;
use crate::cli::output::Exit;
use crate::error::Result;
use crate::tracker::reshape::{self, Addition, Reshaper};

#[derive(Args)]
pub struct Migrate {
    /// Add no dependencies to those in epics.md [default: a story with none needs the one before it]
    #[arg(long)]
    independent: bool,
    #[command(flatten)]
    board: BoardArgs,
    #[command(flatten)]
    write: WriteArgs,
}

#[derive(Args)]
pub struct Add {
    /// The title of the new story or epic
    title: String,
    /// Add a story to this epic [default: add an epic]
    #[arg(long)]
    epic: Option<String>,
    /// The story's type: feature, bug, task or spike
    #[arg(long = "type", value_name = "TYPE", default_value = "feature", requires = "epic")]
    kind: String,
    /// Stories that the story needs, or epics that the epic needs
    #[arg(long, value_name = "KEY,...", value_delimiter = ',')]
    depends_on: Vec<String>,
    #[command(flatten)]
    board: BoardArgs,
    #[command(flatten)]
    write: WriteArgs,
}

#[derive(Args)]
pub struct Move {
    /// Stories to move, or epics to merge
    #[arg(value_name = "KEY", required = true)]
    keys: Vec<String>,
    /// The epic that they go to
    #[arg(long, value_name = "EPIC")]
    to: String,
    /// The number that the first of them gets there [default: they go last]
    #[arg(long, value_name = "N")]
    position: Option<NonZeroUsize>,
    #[command(flatten)]
    board: BoardArgs,
    #[command(flatten)]
    write: WriteArgs,
}

#[derive(Args)]
pub struct Rename {
    /// A story or an epic
    key: String,
    /// The new title, which also gives the file or folder its new name
    title: String,
    #[command(flatten)]
    board: BoardArgs,
    #[command(flatten)]
    write: WriteArgs,
}

impl Site {
    async fn reshaper(&self) -> Result<Reshaper<'_>> {
        Reshaper::open(&self.disk, &self.settings, &self.choice).await
    }
}

impl Migrate {
    pub async fn run(self, global: &Global) -> Result<Exit> {
        let site = Site::open(global, &self.board)?;
        let (layout, _, backlog) = site.read().await?;
        let changes = reshape::migrate(&site.disk, &layout, &backlog, self.independent)?;
        self.write.finish(global, &site.disk, &changes)
    }
}

impl Add {
    pub async fn run(self, global: &Global) -> Result<Exit> {
        let site = Site::open(global, &self.board)?;
        let addition = Addition {
            title: &self.title,
            epic: self.epic.as_deref(),
            kind: &self.kind,
            depends_on: &self.depends_on,
        };
        let changes = site.reshaper().await?.add(addition).await?;
        self.write.finish(global, &site.disk, &changes)
    }
}

impl Move {
    pub async fn run(self, global: &Global) -> Result<Exit> {
        let site = Site::open(global, &self.board)?;
        let position = self.position.map(NonZeroUsize::get);
        let changes = site.reshaper().await?.relocate(&self.keys, &self.to, position).await?;
        self.write.finish(global, &site.disk, &changes)
    }
}

impl Rename {
    pub async fn run(self, global: &Global) -> Result<Exit> {
        let site = Site::open(global, &self.board)?;
        let changes = site.reshaper().await?.rename(&self.key, &self.title).await?;
        self.write.finish(global, &site.disk, &changes)
    }
}

//! `gangline sprint plan`

use clap::Args;

use super::BoardArgs;
use super::site::Site;
use super::write::WriteArgs;
use crate::cli::app::Global;
use crate::cli::output::Exit;

use crate::error::Result;
use crate::tracker;

#[derive(Args)]
pub struct Plan {
    #[command(flatten)]
    board: BoardArgs,
    #[command(flatten)]
    write: WriteArgs,
}

impl Plan {
    pub async fn run(self, global: &Global) -> Result<Exit> {
        let Site { disk, settings, choice, .. } = Site::open(global, &self.board)?;
        let name = disk.root.file_name().unwrap_or_default().to_string_lossy();
        let mut changes = tracker::plan(&disk, &settings, &choice, &name, &[]).await?;
        if !self.write.dry_run && changes.edits.iter().any(|edit| edit.before.is_none()) {
            changes.notes.push(
                "Commit it; then `gangline deliver --dry-run` shows what comes first.".into(),
            );
        }
        self.write.finish(global, &disk, &changes)
    }
}

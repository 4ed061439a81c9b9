//! Work that is delivered and not yet on the user's branch.

use serde::{Deserialize, Serialize};

use super::Site;
use super::problem::{Problem, Reply};
use crate::engine::SharedBranch;
use crate::error::{Error, Result};
use crate::workspace::{Delivered, Integration, Oid, Repository};

#[derive(Serialize)]
pub struct Landing {
    base: String,
    branch: String,
    /// Where the integration branch stands.
    head: Oid,
    /// Oldest first.
    commits: Vec<Delivered>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LandRequest {
    /// What the person was shown. If either has changed since, nothing is landed.
    base: Option<String>,
    head: Option<Oid>,
}

#[derive(Serialize)]
pub struct Landed {
    #[serde(flatten)]
    landing: Landing,
    /// The base's new tip; absent if there was nothing to land.
    tip: Option<Oid>,
    warning: Option<String>,
}

impl Site {
    async fn integration(&self) -> Result<Integration> {
        Integration::of_checkout(Repository::of(&self.project)?).await
    }

    pub async fn landing(&self) -> Reply<Landing> {
        Ok(Landing::of(&self.integration().await?).await?)
    }

    pub async fn land(&self, seen: LandRequest) -> Reply<Landed> {
        let integration = self.integration().await?;
        integration.repo.check_git().await?;
        SharedBranch::take_in(&self.project, &integration).await.map_err(Problem::conflict)?;
        let landing = Landing::of(&integration).await?;
        if seen.base.is_some_and(|base| base != landing.base)
            || seen.head.is_some_and(|head| head != landing.head)
        {
            let error = Error::input("what would be landed has changed since you looked");
            return Err(Problem::conflict(error.hint("look at the commits again, then land")));
        }
        if landing.commits.is_empty() {
            return Ok(Landed { landing, tip: None, warning: None });
        }
        let tip = integration.land().await.map_err(Problem::conflict)?;
        let base = &landing.base;
        let warning = (tip != landing.head).then(|| {
            format!(
                "{base} had commits of its own, and the checks have not run on the two together"
            )
        });
        Ok(Landed { landing, tip: Some(tip), warning })
    }
}

impl Landing {
    async fn of(integration: &Integration) -> Result<Self> {
        let (head, commits) = (integration.tip().await?, integration.unlanded().await?);
        Ok(Self {
            base: integration.base.clone(),
            branch: integration.branch.clone(),
            head,
            commits,
        })
    }
}

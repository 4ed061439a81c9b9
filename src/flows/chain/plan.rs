//! From what follows `gangline run` to a job that has been checked whole.

use super::job::{ChainJob, Link};
use super::request::spell_out;
use super::warnings;
use super::wiring::{Stage, wire};
use crate::config::{Project, Settings};
use crate::error::{Error, Result};
use crate::flows::workflow::{Start, WorkflowJob, base_branch, check};
use crate::flows::{Job, Library, Plan};

/// One link with no threshold, in its usual place, is a plain run of its workflow.
pub async fn plan(
    project: &Project,
    settings: &Settings,
    words: &[String],
    given: &[(String, String)],
) -> Result<Plan> {
    let library = Library::under(project, settings)?;
    let requests = spell_out(words, &settings.aliases, &library)?;
    let names: Vec<_> = requests.iter().map(|request| request.workflow.as_str()).collect();
    let mut needs = check(&library, &names, &[])?;
    // Apart from the others, so that each is checked as the workflow that a run starts with.
    let alone = names.iter().map(|name| WorkflowJob::needs(&library, name));
    let alone = alone.collect::<Result<Vec<_>>>()?;

    let mut may_ask_a_model = false;
    let (workflows, mut stages) = (needs.workflows.clone(), Vec::new());
    for (request, alone) in requests.iter().zip(&alone) {
        let workflow = workflows[&request.workflow].as_ref();
        stages.push(Stage {
            request,
            workflow,
            outputs: workflow.output_names(&needs.definitions),
            uses_worktree: alone.workflows.values().any(|used| used.worktree),
        });
    }
    stages.iter().try_for_each(check_thresholds)?;
    let mut links = Vec::new();
    let feeds = wire(&stages, given)?;
    for (at, alone) in alone.into_iter().enumerate() {
        let Stage { request, workflow, .. } = &stages[at];
        let link = Link {
            name: request.name.clone(),
            workflow: request.workflow.clone(),
            worktree: stages[at].is_in_worktree(),
            inputs: feeds[at].clone(),
            thresholds: request.thresholds.clone(),
            warnings: warnings::about(&stages, &feeds, at),
        };
        let inputs = link.known_inputs();
        let start = Start { workflow, inputs, is_first: at == 0, in_worktree: link.worktree };
        start.settle(alone, &mut needs, &library, project, settings).await?;
        may_ask_a_model |= start.may_ask_a_model();
        links.push(link);
    }
    // A run without agents needs no provider.
    if !may_ask_a_model {
        needs.definitions.agents.clear();
    }

    let base = match links.iter().any(|link| link.worktree) {
        true => Some(base_branch(project).await?),
        false => None,
    };
    let job = match &links[..] {
        [only] if only.thresholds.is_empty() && !requests[0].wants_worktree => {
            let (workflow, inputs) = (only.workflow.clone(), only.known_inputs());
            Job::Workflow(WorkflowJob { workflow, inputs, base })
        }
        _ => Job::Chain(ChainJob::new(links, base)),
    };
    Ok(Plan { job, definitions: needs.definitions })
}

fn check_thresholds(stage: &Stage) -> Result<()> {
    let thresholds = &stage.request.thresholds;
    for threshold in thresholds {
        stage.check_gives(&threshold.output).map_err(|error| match stage.outputs.is_empty() {
            true => error,
            false => error.hint(format!(
                "name the output that the threshold is on, as in `[OUTPUT.min:80]`; it has: {}",
                stage.outputs.join(", ")
            )),
        })?;
        if let Some(other) = thresholds.iter().find(|other| threshold.excludes(other)) {
            let message = format!("`{}` could never pass: {threshold}, and {other}", stage.name());
            return Err(Error::input(message).hint("lower `min`, or raise `max`"));
        }
    }
    Ok(())
}

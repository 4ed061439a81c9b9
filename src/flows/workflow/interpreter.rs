//! Runs a workflow's steps in order, each under a key made of its id.

use futures::FutureExt;
use futures::future::LocalBoxFuture;
use serde_json::Map;

use super::actions::Call;
use super::model::{AgentStep, CallStep, Choices, GateStep, Kind, Step, Workflow};
use super::parse::check_named;
use super::scope::{Results, Scope};
use crate::agent::{Packet, Thread, Workplace};
use crate::engine::{Ctx, Flow, Halt, Turn};
use crate::flows::Runner;
use crate::flows::build::Threads;
use crate::flows::work::Work;
use crate::formats::template::{Value, data};
use crate::journal::{Failure, ItemKey, Question};

pub type Outputs = Map<String, serde_json::Value>;

pub struct Interpreter<'a> {
    pub(super) runner: &'a Runner,
    pub(super) place: &'a Workplace,
    /// Absent in the user's checkout.
    pub(super) work: Option<&'a Work<'a>>,
    pub(super) threads: Threads,
    /// Whether `resume` tries a failed step again. A story is tried again as a whole instead.
    pub(super) retries_steps: bool,
    /// The item that stands for the whole workflow, where that is a link of a chain.
    pub(super) link: Option<ItemKey>,
}

impl<'a> Interpreter<'a> {
    pub fn for_item(work: &'a Work<'a>) -> Self {
        let (runner, place, threads) = (work.runner, &work.place, Threads::default());
        Self { runner, place, work: Some(work), threads, retries_steps: false, link: None }
    }

    pub(super) fn in_checkout(runner: &'a Runner, place: &'a Workplace) -> Self {
        let threads = Threads::default();
        Self { runner, place, work: None, threads, retries_steps: true, link: None }
    }

    pub fn with_threads(self, threads: Threads) -> Self {
        Self { threads, ..self }
    }

    /// `inputs` is a map. Without declared outputs, a last step that gives text is the `result`.
    pub async fn run(&self, ctx: &Ctx, workflow: &Workflow, inputs: Value) -> Flow<Outputs> {
        let defaults = workflow.inputs.iter().map(|(name, input)| {
            let given = inputs.get_attr(name).ok().filter(|given| !given.is_undefined());
            (name.clone(), given.unwrap_or_else(|| data(&input.default)))
        });
        let mut scope = Scope::default().with("inputs", defaults.collect::<Results>());
        let results = self.block(ctx, &workflow.steps, &mut scope).await?;

        let mut outputs = Outputs::new();
        for (name, template) in &workflow.outputs {
            let value = serde_json::to_value(scope.value(template)?);
            outputs.insert(name.clone(), value.unwrap_or_default());
        }
        let last = workflow.steps.last().and_then(|step| results.get(&step.id));
        let text = last.map(|last| {
            last.get_attr("stdout").ok().filter(Value::is_true).unwrap_or(last.clone())
        });
        if let Some(text) = text.as_ref().and_then(Value::as_str).filter(|_| outputs.is_empty()) {
            outputs.insert("result".to_owned(), text.into());
        }
        Ok(outputs)
    }

    /// Adds each step's result to `scope`, and returns those of these steps alone.
    pub(super) fn block<'s>(
        &'s self,
        ctx: &'s Ctx,
        steps: &'s [Step],
        scope: &'s mut Scope,
    ) -> LocalBoxFuture<'s, Flow<Results>> {
        async move {
            let mut results = Results::new();
            for step in steps {
                let result = self.step(&ctx.child(&step.id), step, scope).await?;
                scope.steps.insert(step.id.clone(), result.clone());
                results.insert(step.id.clone(), result);
            }
            Ok(results)
        }
        .boxed_local()
    }

    /// A skipped step's result is `none`.
    async fn step(&self, ctx: &Ctx, step: &Step, scope: &Scope) -> Flow<Value> {
        if !step.condition.as_ref().map_or(Ok(true), |condition| scope.holds(condition))? {
            return Ok(Value::from(()));
        }
        let checked = async |ctx: &Ctx| {
            let result = self.in_time(ctx, step, scope).await?;
            match &step.require {
                Some(require) if !step.scope_after(scope, &result).holds(require)? => {
                    let why = format!("requires `{}`, which is false", require.source());
                    Err(step.failure(scope, &result, &why))
                }
                _ => Ok(result),
            }
        };
        let holds_steps = matches!(
            step.kind,
            Kind::Workflow(_) | Kind::ForEach(_) | Kind::Repeat(_) | Kind::Group(_)
        );
        if self.retries_steps && !holds_steps {
            return ctx.attempt(async |ctx, _| checked(ctx).await).await;
        }
        checked(ctx).await
    }

    async fn in_time(&self, ctx: &Ctx, step: &Step, scope: &Scope) -> Flow<Value> {
        let work = match &step.kind {
            // These two keep time themselves.
            Kind::Run(run) => return Box::pin(self.command(ctx, step, run, scope)).await,
            Kind::Gate(gate) => return Box::pin(ask(ctx, step, gate, scope)).await,
            Kind::Agent(agent) => self.agent(ctx, agent, scope).boxed_local(),
            Kind::Skill(skill) => self.skill(ctx, skill, scope).boxed_local(),
            Kind::Action(uses) => {
                let Self { runner, place, work, .. } = *self;
                (uses.action.perform)(Call { ctx, runner, place, work, with: &uses.with, scope })
            }
            Kind::Workflow(call) => self.call(ctx, call, scope).boxed_local(),
            Kind::ForEach(each) => self.for_each(ctx, each, scope).boxed_local(),
            Kind::Repeat(repeat) => self.repeat(ctx, step, repeat, scope).boxed_local(),
            Kind::Group(steps) => {
                async { self.block(ctx, steps, &mut scope.clone()).await.map(Value::from) }
                    .boxed_local()
            }
        };
        let Some(limit) = step.timeout else { return work.await };
        if let Ok(result) = tokio::time::timeout(limit.0, work).await {
            return result;
        }
        let reason = format!("step `{}` passed its time limit of {limit}", step.id);
        ctx.fail_items_within(&reason).await?;
        Err(Halt::failed(reason))
    }

    async fn agent(&self, ctx: &Ctx, step: &AgentStep, scope: &Scope) -> Flow<Value> {
        let packet = Packet {
            task: scope.part(Some(&step.task))?,
            why: scope.part(step.why.as_ref())?,
            procedure: scope.part(step.procedure.as_ref())?,
            lessons: scope.part(step.lessons.as_ref())?,
            findings: scope.list(&step.findings)?,
            actions: scope.list(&step.actions)?,
            knowledge: scope.list(&step.knowledge)?,
            criteria: scope.list(&step.criteria)?,
            write_to: scope.part(step.write_to.as_ref())?,
            report: scope.part(step.report.as_ref())?,
            material: scope.part(step.material.as_ref())?,
            is_chat: false,
            is_same_job: step.same_job,
        };
        let thread = match scope.part(step.conversation.as_ref())?.as_str() {
            "" => self.threads.of(self.runner, &step.agent),
            name => Some(Thread::of_item(ctx, name)),
        };
        let turn = thread.as_ref().map(|thread| self.runner.turn_in(thread)).unwrap_or_default();
        let _turn = ctx.idle(turn.lock()).await?;
        let _among_workers = match &thread {
            Some(thread) => ctx.turn_among_workers(|| Turn::Thread(thread.name.clone())).await?,
            None => None,
        };
        let is_blind = thread.is_none() && self.runner.crew.has_no_tools(&step.agent);
        let empty = is_blind.then(Workplace::empty).transpose()?;
        let place = empty.as_ref().map_or(self.place, |(place, _)| place);
        let ask = self.runner.crew.ask(ctx, &step.agent, &packet, place, thread.as_ref());
        match self.work.filter(|_| step.discard_changes) {
            Some(work) => work.leaving_no_trace(ctx, ask).await,
            None => ask.await,
        }
        .map(data)
    }

    async fn call(&self, ctx: &Ctx, step: &CallStep, scope: &Scope) -> Flow<Value> {
        let inputs = step.with.iter().map(|(name, value)| Ok((name.clone(), scope.value(value)?)));
        let inputs = inputs.collect::<Flow<Results>>()?;
        let workflow = self.runner.workflow(&step.workflow)?;
        if workflow.worktree && self.work.is_none() {
            return Box::pin(self.in_own_worktree(ctx, &step.workflow, inputs.into()))
                .await
                .map(data);
        }
        self.run(ctx, workflow, inputs.into()).await.map(data)
    }
}

async fn ask(ctx: &Ctx, step: &Step, gate: &GateStep, scope: &Scope) -> Flow<Value> {
    let choices = match &gate.choices {
        Choices::Fixed(choices) => choices.clone(),
        Choices::Computed(choices) => scope.list(std::slice::from_ref(choices))?,
    };
    let default = Some(scope.part(gate.default.as_ref())?).filter(|default| !default.is_empty());
    check_named(default.as_deref(), gate.in_words.as_deref(), &choices)
        .map_err(|error| Halt::failed(step.origin.claim(error).to_string()))?;
    let question = Question {
        question: scope.part(Some(&gate.question))?,
        choices,
        default,
        in_words: gate.in_words.clone(),
        detail: Some(scope.part(gate.detail.as_ref())?).filter(|detail| !detail.is_empty()),
        exhibit: None,
    };
    ctx.gate(question, step.timeout.map(|span| span.0)).await.map(data)
}

impl Step {
    fn scope_after(&self, scope: &Scope, result: &Value) -> Scope {
        let mut after = scope.with("result", result.clone());
        after.steps.insert(self.id.clone(), result.clone());
        after
    }

    /// In the workflow's own words, if it has any.
    pub(super) fn failure(&self, scope: &Scope, result: &Value, otherwise: &str) -> Halt {
        match self.scope_after(scope, result).part(self.failure.as_ref()) {
            Ok(text) => {
                let reason =
                    if text.is_empty() { format!("step `{}` {otherwise}", self.id) } else { text };
                Halt::Failed(Failure {
                    reason,
                    is_decided: matches!(self.kind, Kind::Gate(_)),
                    stops_run: false,
                })
            }
            Err(halt) => halt,
        }
    }
}

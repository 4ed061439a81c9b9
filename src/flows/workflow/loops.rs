//! `for_each` and `repeat`.

use std::collections::HashSet;
use std::num::{NonZeroU32, NonZeroUsize};

use minijinja::value::ValueKind;

use super::Interpreter;
use super::model::{ForEach, Repeat, Rounds, Step};
use super::scope::{Results, Scope, items_of};
use crate::engine::{Branches, Ctx, Flow, Halt, Pool};
use crate::error::Error;
use crate::formats::template::Value;
use crate::journal::{ItemLabel, ItemOutcome, ItemState};
use crate::limits::FOR_EACH_ITEMS;

const LONGEST_NAME: usize = 60;

impl Interpreter<'_> {
    /// Gives each item's results, in the items' order. Unless they go in turn, one item's failure
    /// does not stop the others.
    pub(super) async fn for_each(&self, ctx: &Ctx, step: &ForEach, scope: &Scope) -> Flow<Value> {
        let items = step.evaluate(scope)?;
        let places: Vec<_> = names(&items).into_iter().map(|name| ctx.child(name)).collect();
        // Inside a story or another item, these are not items of the run.
        let are_items = ctx.item() == self.link.as_ref() && !step.quiet;
        if are_items {
            let label = |place: &Ctx| ItemLabel {
                key: place.key().as_str().into(),
                title: None,
                needs: Vec::new(),
            };
            ctx.queue(places.iter().map(label).collect()).await?;
        }
        let one = async |ctx: &Ctx, scope: &Scope, index: usize| {
            let mut scope = scope.with("item", items[index].clone()).with("index", index);
            if !are_items {
                return self.block(ctx, &step.steps, &mut scope).await;
            }
            let ctx = ctx.for_item(ctx.key().as_str().into());
            tracked(&ctx, self.block(&ctx, &step.steps, &mut scope)).await
        };
        if step.in_turn.as_ref().map_or(Ok(false), |in_turn| scope.holds(in_turn))? {
            let mut earlier = Vec::new();
            for (index, place) in places.iter().enumerate() {
                let scope = scope.with("earlier", earlier.clone());
                earlier.push(Value::from(one(place, &scope, index).await?));
            }
            return Ok(earlier.into());
        }

        let scope = &scope.with("earlier", Vec::<Value>::new());
        let jobs = step.jobs.into_iter().chain(self.runner.settings.limits.jobs).min();
        let pool = Pool::new(jobs.unwrap_or(NonZeroUsize::MIN));
        let mut branches = Branches::new(ctx);
        for (index, place) in places.into_iter().enumerate() {
            let (pool, one) = (&pool, &one);
            let body = async move |ctx: &Ctx| one(ctx, scope, index).await;
            branches.spawn(index, async move { pool.run(&place, body).await });
        }

        let mut ended = Vec::new();
        while let Some(branch) = branches.next().await? {
            ended.push(branch);
        }
        ended.sort_by_key(|(index, _)| *index);
        let failed = ended.iter().filter(|(_, result)| result.is_err()).count();
        match ended.into_iter().map(|(_, result)| result).collect::<Flow<Vec<_>>>() {
            Err(Halt::Failed(_)) if are_items => {
                Err(Halt::failed(format!("{failed} of {} items failed", items.len())))
            }
            results => results.map(Value::from),
        }
    }

    /// Gives the last round's results, with `rounds`, their number, and `history`, those of each.
    pub(super) async fn repeat(
        &self,
        ctx: &Ctx,
        step: &Step,
        repeat: &Repeat,
        scope: &Scope,
    ) -> Flow<Value> {
        let max = repeat.max.evaluate(scope)?;
        let never_ran = repeat.steps.iter().map(|step| (step.id.clone(), Value::from(())));
        let mut previous: Results = never_ran.collect();
        let (mut round, mut history) = (0_u32, Vec::new());
        loop {
            round += 1;
            let here = ctx.child(round);
            let mut inside = scope.with("round", round).with("previous", previous.clone());
            let mut results = self.block(&here, &repeat.steps, &mut inside).await?;
            let ran = results.iter().filter(|(_, result)| !result.is_none());
            previous.extend(ran.map(|(id, result)| (id.clone(), result.clone())));
            history.push(Value::from(results.clone()));
            results.entry("history".to_owned()).or_insert(history.clone().into());
            results.entry("rounds".to_owned()).or_insert(round.into());
            if inside.holds(&repeat.until)? {
                return Ok(results.into());
            }
            if round % max == 0 {
                let why = format!("did not reach `{}` in {round} rounds", repeat.until.source());
                here.give_up(&why).await?;
                let out_of_rounds = step.failure(scope, &results.into(), &why);
                if !self.retries_steps {
                    return Err(out_of_rounds);
                }
                // A resume allows as many rounds again, and repeats none.
                here.attempt(
                    async |_, attempt| if attempt == 1 { Err(out_of_rounds) } else { Ok(()) },
                )
                .await?;
            }
        }
    }
}

impl Rounds {
    fn evaluate(&self, scope: &Scope) -> Flow<NonZeroU32> {
        match self {
            Self::Fixed(max) => Ok(*max),
            Self::Computed(template) => {
                let text = scope.part(Some(template))?;
                let error = template.origin.error(format!("`{text}` is not a number of rounds"));
                text.parse().map_err(|_| Halt::failed(error.to_string()))
            }
        }
    }
}

impl ForEach {
    pub(super) fn evaluate(&self, scope: &Scope) -> Flow<Vec<Value>> {
        let value = scope.evaluate(&self.items)?;
        self.list(&value).map_err(|error| Halt::failed(error.to_string()))
    }

    pub(super) fn list(&self, value: &Value) -> Result<Vec<Value>, Error> {
        let (origin, source) = (&self.items.origin, self.items.source());
        let items = items_of(value).ok_or_else(|| {
            let error = origin.error(format!("`{source}` is a {}, not a list", value.kind()));
            error.hint("text becomes a list with `| split(\",\")`, `| lines` or `| fromjson`")
        })?;
        let items: Vec<_> = items.take(FOR_EACH_ITEMS + 1).collect();
        if items.len() > FOR_EACH_ITEMS {
            let message = format!("`{source}` has more items than the limit of {FOR_EACH_ITEMS}");
            return Err(origin.error(message).hint("split the work over several runs"));
        }
        Ok(items)
    }
}

/// The items themselves where they make short and distinct names, and else their indexes.
fn names(items: &[Value]) -> Vec<String> {
    let mut seen = HashSet::new();
    let name = |item: &Value| {
        let name = item.to_string();
        let is_plain = matches!(item.kind(), ValueKind::String | ValueKind::Number)
            && (1..=LONGEST_NAME).contains(&name.len())
            && !name.contains(char::is_control);
        (is_plain && seen.insert(name.clone())).then_some(name)
    };
    let named: Option<Vec<_>> = items.iter().map(name).collect();
    named.unwrap_or_else(|| (0..items.len()).map(|index| index.to_string()).collect())
}

async fn tracked(ctx: &Ctx, work: impl Future<Output = Flow<Results>>) -> Flow<Results> {
    if ctx.item_state() != ItemState::Done {
        ctx.mark(ItemState::Running, ItemOutcome::default()).await?;
    }
    let result = work.await;
    match &result {
        Ok(_) => ctx.mark(ItemState::Done, ItemOutcome::default()).await?,
        Err(Halt::Failed(failure)) => {
            ctx.mark(ItemState::Failed, ItemOutcome::because(&failure.reason)).await?
        }
        Err(Halt::Stopped(_)) => {}
    }
    result
}

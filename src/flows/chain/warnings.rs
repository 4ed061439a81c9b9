//! What may make a chain do something else than was meant. None of it stops the run.

use super::wiring::{Feed, Feeds, Stage};

/// Those about the link `at`.
pub fn about(stages: &[Stage], feeds: &[Feeds], at: usize) -> Vec<String> {
    let others = [
        dropped_file(stages, feeds, at),
        unseen_in_worktree(stages, at),
        unseen_in_checkout(stages, at),
    ];
    order(stages, at).chain(others.into_iter().flatten()).collect()
}

/// One that it follows and that is not in the chain may have been run before.
fn order<'a>(stages: &'a [Stage<'a>], at: usize) -> impl Iterator<Item = String> + 'a {
    let own = &stages[at];
    own.workflow.follows.iter().filter_map(move |name| {
        let is_it = |stage: &&Stage| stage.workflow.name == *name;
        let later = stages[at + 1..].iter().find(is_it)?.name();
        let is_wrong = !stages[..at].iter().any(|stage| is_it(&stage));
        is_wrong.then(|| format!("`{}` should follow `{later}`, and runs before it", own.name()))
    })
}

/// A worktree starts from commits.
fn unseen_in_worktree(stages: &[Stage], at: usize) -> Option<String> {
    let own = Some(&stages[at]).filter(|own| own.commits())?.name();
    let earlier: Vec<_> = stages[..at].iter().filter(|it| !it.commits()).collect();
    let (last, earlier) = (&earlier.last()?.request.written, names(&earlier));
    Some(format!(
        "`{own}` works in a worktree, and will not see uncommitted files from {earlier} in your \
         checkout. If it needs them, write `{last}[worktree]`"
    ))
}

/// What is made in a worktree reaches the checkout only through `land`.
fn unseen_in_checkout(stages: &[Stage], at: usize) -> Option<String> {
    let own = Some(&stages[at]).filter(|own| !own.is_in_worktree())?;
    let earlier: Vec<_> = stages[..at].iter().filter(|it| it.commits()).collect();
    let (link, written, names) = (own.name(), &own.request.written, names(&earlier));
    (!earlier.is_empty()).then(|| {
        format!(
            "`{link}` works in your checkout, and will not see the changes of {names} before they \
             are landed. If it needs them, write `{written}[worktree]`"
        )
    })
}

/// A link that is told nothing, just after one whose file goes to nobody.
fn dropped_file(stages: &[Stage], feeds: &[Feeds], at: usize) -> Option<String> {
    let (before, own) = (stages[..at].last()?, &stages[at]);
    let output = before.main_file()?;
    let is_used = feeds.iter().flat_map(Feeds::values).any(|feed| feed.is_from(before, output));
    let is_told = feeds[at].values().any(|feed| !matches!(feed, Feed::Default { .. }));
    let blank = feeds[at].iter().filter(|(_, feed)| feed.is_blank());
    let blank: Vec<_> = blank.map(|(input, _)| input.as_str()).collect();
    (!is_used && !is_told && !blank.is_empty()).then(|| {
        format!(
            "`{}` is not given the `{output}` of `{}`. If it should be, write \
             `{}[INPUT.from:{output}]` with one of: {}",
            own.name(),
            before.name(),
            own.request.written,
            blank.join(", ")
        )
    })
}

fn names(stages: &[&Stage]) -> String {
    stages.iter().map(|stage| format!("`{}`", stage.name())).collect::<Vec<_>>().join(" and ")
}

impl Stage<'_> {
    pub fn is_in_worktree(&self) -> bool {
        self.workflow.worktree || self.request.wants_worktree
    }

    fn commits(&self) -> bool {
        self.is_in_worktree() || self.uses_worktree
    }
}

//! What may make a chain do something else than was meant. None of it stops the run.

use super::wiring::Stage;

/// Those about the link `at`.
pub fn about(stages: &[Stage], at: usize) -> Vec<String> {
    order(stages, at).chain(places(stages, at)).collect()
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

/// A worktree starts from commits, and what is made there reaches the checkout only through `land`.
fn places(stages: &[Stage], at: usize) -> Option<String> {
    let (own, link) = (&stages[at], stages[at].name());
    let elsewhere = stages[..at].iter().filter(|it| it.is_in_worktree() != own.is_in_worktree());
    let elsewhere: Vec<_> =
        elsewhere.filter(|it| it.is_in_worktree() || !it.uses_worktree).collect();
    let names: Vec<_> = elsewhere.iter().map(|stage| stage.name()).collect();
    let (last, names) = (&elsewhere.last()?.request.written, names.join("` and `"));
    Some(match own.is_in_worktree() {
        true => format!(
            "`{link}` works in a worktree, and will not see uncommitted files from `{names}` in \
             your checkout. If it needs them, write `{last}[worktree]`"
        ),
        false => format!(
            "`{link}` works in your checkout, and will not see the changes of `{names}` before \
             they are landed. If it needs them, write `{}[worktree]`",
            own.request.written
        ),
    })
}

impl Stage<'_> {
    pub fn is_in_worktree(&self) -> bool {
        self.workflow.worktree || self.request.wants_worktree
    }
}

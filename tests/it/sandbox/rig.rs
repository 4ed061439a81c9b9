use std::collections::BTreeMap;
use std::path::PathBuf;

use seccompiler::{BpfProgram, SeccompAction, SeccompFilter};

use crate::support::team::shell;
use crate::support::{Answer, ModelServer, World};

pub const WORKER: (&str, &str) =
    (".gangline/agents/worker.md", "---\ntools: [shell]\n---\nWork.\n");

/// A repository with two workflows of one agent: `apart` in a worktree, `here` in the checkout.
pub fn world() -> World {
    world_in("")
}

pub fn world_in(folder: &str) -> World {
    let steps = "steps:\n  - {agent: worker, task: Work.}\n";
    let apart = format!("worktree: true\n{steps}");
    let files = [
        WORKER,
        (".gangline/workflows/here.yaml", steps),
        (".gangline/workflows/apart.yaml", &apart),
        ("notes.txt", "old\n"),
    ];
    let files = files.map(|(path, text)| (format!("{folder}{path}"), text));
    let mut world = World::repo(&files.each_ref().map(|(path, text)| (path.as_str(), *text)));
    let (top, project) = (world.top.clone(), world.project.clone());
    world.set_env("TOP", top.to_str().unwrap());
    world.set_env("CHECKOUT", project.to_str().unwrap());
    world.set_env("GANGLINE_SANDBOX", "");
    world
}

pub fn home(world: &World, path: &str) -> PathBuf {
    world.top.join("home").join(path)
}

/// A model whose agent runs these commands in turn.
pub fn model(world: &World, commands: &[&str]) -> ModelServer {
    let commands: Vec<_> = commands.iter().map(|command| command.to_string()).collect();
    world.model(move |seen| {
        commands.get(seen.turn).map_or_else(|| Answer::text("Done."), |command| shell(command))
    })
}

/// Has an agent try each command, and returns all that it was told.
#[track_caller]
pub fn attempt(world: &World, args: &[&str], allowed: &[&str], refused: &[&str]) -> String {
    let commands = [allowed, refused].concat();
    let server = model(world, &commands);
    world.headless(&[&["run"], args].concat()).exits(0);
    let requests = server.requests();
    assert_eq!(requests.len(), commands.len() + 1);
    let mut told = String::new();
    for (command, request) in commands.iter().zip(&requests[1..]) {
        let result = request.results.last().unwrap();
        assert_eq!(result.is_error, refused.contains(command), "{command}\n{}", result.text);
        told += &result.text;
    }
    told
}

/// Runs `test` as on a kernel that answers `calls` with `errno` and does nothing. The filter is
/// inherited by what the test starts, and ends with its thread.
pub fn on_a_kernel_without(calls: &[i64], errno: i32, test: impl FnOnce() + Send) {
    let rules = BTreeMap::from_iter(calls.iter().map(|call| (*call, Vec::new())));
    let (answer, arch) = (SeccompAction::Errno(errno as u32), std::env::consts::ARCH);
    let filter = SeccompFilter::new(rules, SeccompAction::Allow, answer, arch.try_into().unwrap());
    let program = BpfProgram::try_from(filter.unwrap()).unwrap();
    std::thread::scope(|scope| {
        scope.spawn(|| {
            seccompiler::apply_filter(&program).unwrap();
            test();
        });
    });
}

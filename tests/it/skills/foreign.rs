//! Agent files of Claude Code and Gemini CLI.

use crate::support::{Answer, Api, ModelServer, World};

const CLAUDE: &str = "---\r\nname: developer\r\n\
    description: Use this agent when: code is written.\\n<example>\\nuser: \"Check it\"\\n</example>\r\n\
    tools: Read, Grep, WebFetch, mcp__unknown__search\r\nmodel: opus\r\ncolor: blue\r\n---\r\n\
    Look for {{ secrets }} and {% raw.\r\n";
const GEMINI: &str = "---\nname: security_audit\ndescription: Audits.\nkind: local\ntools:\n  \
    - list_directory\n  - run_shell_command\nmodel: gemini-3-flash-preview\ntemperature: 0.2\n---\nYou audit.\n";

#[test]
fn they_run_as_they_are_and_never_replace_a_built_in() {
    let steps = ["claude:developer", "security_audit", "copied", "mine"];
    let flow: String = steps.map(|agent| format!("  - {{agent: '{agent}', task: Go.}}\n")).concat();
    let world = World::repo(&[
        (".claude/agents/team/any-name.md", CLAUDE),
        (".claude/agents/README.md", "Our agents."),
        (".gemini/agents/audit.md", GEMINI),
        (".gemini/agents/far.md", "---\nname: far\nkind: remote\n---\n"),
        (".gangline/agents/copied.md", "---\ndisallowedTools: Bash, Write\n---\n{{ as is }}"),
        (".gangline/workflows/flow.yaml", &format!("steps:\n{flow}")),
    ]);
    world.write(
        world.top.join("home/.claude/agents/mine.md"),
        "---\nname: mine\ntools: []\n---\nMine.",
    );
    let server = ModelServer::start(|_| Answer::text("Fine."));
    let config = server.config(Api::Chat);
    let config =
        config.lines().filter(|line| !line.starts_with("model")).collect::<Vec<_>>().join("\n");
    world.configure(&format!("{config}\nmodels = {{ strong = 'l', standard = 'm', fast = 's' }}"));

    world.headless(&["run", "flow"]).exits(0);

    let asked = server.requests().into_iter().map(|it| [it.model, it.tools.join(" "), it.system]);
    assert_eq!(
        asked.collect::<Vec<_>>(),
        [
            ["l", "read_file grep", "Look for {{ secrets }} and {% raw."],
            ["s", "list_files shell", "You audit."],
            ["m", "read_file list_files grep edit_file", "{{ as is }}"],
            ["m", "", "Mine."],
        ]
    );
    world.run(&["workflows", "--agents", "developer", "--print"]).exits(0).says("tier: standard");
    world.run(&["workflows"]).exits(0);
    world.write(".claude/agents/bare.md", "No front matter.");
    world.write(".gangline/workflows/flow.yaml", "steps: [{agent: bare, task: Go.}]");
    world
        .run(&["run", "flow"])
        .exits(2)
        .says("bare.md:1: an agent's file starts with front matter");
    world.write(".gangline/workflows/flow.yaml", "steps: [{agent: far, task: Go.}]");
    world.run(&["run", "flow"]).exits(2).says(".gemini/agents/far.md: this is a remote agent");
}

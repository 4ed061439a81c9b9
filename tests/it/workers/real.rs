//! The real CLIs against aimock, each with an empty home, a made-up key and only loopback.

use std::process::Command;

use serde_json::{Value, json};

use super::rig::{JOB, job};
use super::transcripts::Cli;
use crate::oracles::aimock::Aimock;
use crate::oracles::installed;
use crate::support::World;
use crate::support::team::{BOARD, STORY, THREE, story_path};

const KEY: &str = "made-up-0123456789";
const INSIDE: &str = "GANGLINE_TEST_HAS_ONLY_LOOPBACK";
/// Suits every built-in role.
const DONE: &str = r#"{"status": "done", "summary": "Done.", "findings": [], "verdict": "PASS"}"#;

/// Runs the test called `name` again in a network namespace of its own, and there does `test`.
fn with_only_loopback(name: &str, test: impl FnOnce()) {
    if std::env::var_os(INSIDE).is_some() {
        return test();
    }
    let output = Command::new("unshare")
        .args((!rustix::process::geteuid().is_root()).then_some("--map-root-user"))
        .args([
            "--net",
            "sh",
            "-c",
            r#"PATH=$PATH:/usr/sbin:/sbin ip link set lo up && exec "$@""#,
            "sh",
        ])
        .arg(std::env::current_exe().unwrap())
        .args(["--ignored", "--exact", name.trim_start_matches("it::")])
        .env_clear()
        .envs([(INSIDE, "1".into()), ("PATH", std::env::var_os("PATH").unwrap())])
        .output()
        .unwrap();
    let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success() && said.contains("1 passed"), "{said}");
}

impl Cli {
    fn shell(self, command: &str) -> Value {
        match self {
            Self::Claude => json!({"name": "Bash", "arguments": {"command": command}}),
            Self::Codex => json!({"name": "exec_command", "arguments": {"cmd": command}}),
            Self::Gemini => json!({"name": "run_shell_command", "arguments": {"command": command}}),
            Self::Opencode => {
                json!({"name": "bash", "arguments": {"command": command, "description": "Run"}})
            }
        }
    }

    fn write(self, path: &str) -> Value {
        match self {
            Self::Claude => {
                json!({"name": "Write", "arguments": {"file_path": path, "content": "works"}})
            }
            Self::Codex => self.shell(&format!("printf works > {path}")),
            Self::Gemini => {
                json!({"name": "write_file", "arguments": {"file_path": path, "content": "works"}})
            }
            Self::Opencode => {
                json!({"name": "write", "arguments": {"filePath": path, "content": "works"}})
            }
        }
    }

    /// Makes this CLI the provider. Its model makes the calls that go with the first pattern that
    /// a request matches, and otherwise says that it is done.
    fn serve(self, world: &mut World, parts: &[(Value, Vec<Value>)]) -> Aimock {
        let usage = json!({"input_tokens": 11, "output_tokens": 7, "prompt_tokens": 11,
            "completion_tokens": 7, "promptTokenCount": 11, "candidatesTokenCount": 7});
        let done = json!({"content": DONE, "usage": usage});
        let says_done = |pattern| json!({"match": pattern, "response": done});
        let calls = parts.iter().map(|(pattern, calls)| {
            json!({"match": pattern, "response": {"toolCalls": calls, "usage": usage}})
        });
        let first = [json!({"userMessage": "was interrupted"}), json!({"hasToolResult": true})];
        let last = [says_done(json!({"hasToolResult": false}))];
        let mock = Aimock::start(
            &[first.map(says_done).to_vec(), calls.collect(), last.to_vec()].concat(),
        );
        let (program, settings) = self.point_at(world, &mock.url);
        let program = installed(&format!("clis/node_modules/.bin/{program}"));
        let path = std::env::var_os("PATH").unwrap();
        let node = std::env::split_paths(&path).map(|dir| dir.join("node")).find(|it| it.is_file());
        std::os::unix::fs::symlink(node.unwrap(), world.bare_path().join("node")).unwrap();
        let api = self.api();
        world.configure(&format!(
            "provider = '{api}'\n[providers.{api}]\ncommand = {program:?}\n{settings}"
        ));
        mock
    }

    /// Sets the CLI up as a user of a gateway would. Returns its program and gangline's settings.
    fn point_at(self, world: &mut World, url: &str) -> (&'static str, &'static str) {
        let home = world.top.join("home");
        match self {
            Self::Claude => {
                world.set_env("ANTHROPIC_BASE_URL", url);
                world.set_env("ANTHROPIC_API_KEY", KEY);
                world.set_env("CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC", "1");
                ("claude", "")
            }
            Self::Codex => {
                world.set_env("OPENAI_API_KEY", KEY);
                let config = format!(
                    "model_provider = 'mock'\nanalytics.enabled = false\n[model_providers.mock]\n\
                     name = 'mock'\nbase_url = '{url}/v1'\nenv_key = 'OPENAI_API_KEY'\nwire_api = 'responses'\n"
                );
                world.write(home.join(".codex/config.toml"), config);
                ("codex", "model = 'gpt-5.5'")
            }
            Self::Gemini => {
                world.set_env("GOOGLE_GEMINI_BASE_URL", url);
                world.set_env("GEMINI_API_KEY", KEY);
                let settings = json!({"security": {"auth": {"selectedType": "gemini-api-key"}},
                    "privacy": {"usageStatisticsEnabled": false}});
                world.write(home.join(".gemini/settings.json"), settings.to_string());
                ("gemini", "model = 'gemini-3.8-flash'")
            }
            Self::Opencode => {
                for feature in ["AUTOUPDATE", "MODELS_FETCH", "LSP_DOWNLOAD", "DEFAULT_PLUGINS"] {
                    world.set_env(&format!("OPENCODE_DISABLE_{feature}"), "1");
                }
                let mock = json!({"npm": "@ai-sdk/openai-compatible", "models": {"m": {}},
                    "options": {"baseURL": format!("{url}/v1"), "apiKey": KEY}});
                world.set_env(
                    "OPENCODE_CONFIG_CONTENT",
                    &json!({"provider": {"mock": mock}}).to_string(),
                );
                ("opencode", "model = 'mock/m'\nargs = ['--pure']")
            }
        }
    }
}

fn events(world: &World, kind: &str) -> Vec<Value> {
    world.events().into_iter().filter(|event| event["type"] == kind).collect()
}

/// In this mode the second story is offered the first one's session, in another worktree.
fn delivers_two_stories(cli: Cli) {
    let keys = &THREE[..2];
    let mut world = World::planned(keys);
    world.write(
        BOARD,
        "development_status:\n  1-1-alpha: ready-for-dev\n  1-2-beta: ready-for-dev\n",
    );
    keys.iter().for_each(|key| world.write(story_path(key), STORY));
    world.commit("Write the stories");
    let develops = |key: &&str| {
        let story = story_path(key);
        let tick =
            format!("sed -i 's/- . . Build/- [x] Build/' {story}; env | grep -c {KEY} > keys.txt");
        let pattern = json!({"systemMessage": "You are the developer", "userMessage": story});
        (pattern, vec![cli.write(&format!("{key}.txt")), cli.shell(&tick)])
    };
    let _mock = cli.serve(&mut world, &Vec::from_iter(keys.iter().rev().map(develops)));

    let usage = &world.headless(&["deliver", "--mode", "persistent"]).exits(0).json()["usage"];

    assert_eq!(world.delivered(), keys);
    for key in keys {
        assert_eq!(world.merged(&format!("{key}.txt")), "works");
        assert!(world.merged(&story_path(key)).contains("Status: done"));
    }
    let replies = events(&world, "cli_ended").len() + keys.len();
    assert_eq!([&usage["input_tokens"], &usage["output_tokens"]], [11 * replies, 7 * replies]);
    world.run(&["log", "--agent", "developer"]).says("keys.txt");
    if matches!(cli, Cli::Claude | Cli::Codex) {
        assert_eq!(world.merged("keys.txt"), "0");
        let stints = events(&world, "cli_started");
        assert_eq!(
            stints.iter().rfind(|it| it["agent"] == "developer").unwrap()["continued"],
            true
        );
    }
}

fn continues_its_session_after_a_kill(cli: Cli) {
    let mut world = job("shell");
    let pipe = world.pipe("working");
    let calls = [cli.shell("echo > ../signals/working; tail -f /dev/null")];
    let _mock = cli.serve(&mut world, &[(json!({"userMessage": "fence"}), calls.to_vec())]);
    let leader = world.spawn(&JOB);
    std::fs::read(pipe).unwrap();
    while events(&world, "cli_started").is_empty() {}
    leader.kill();

    world.headless(&["resume"]).exits(0);

    let stints = events(&world, "cli_started");
    assert_eq!(stints.len(), 2);
    assert_eq!(stints[1]["continued"], true);
    assert_eq!(stints[0]["session"], stints[1]["session"]);
}

fn cannot_write_in_a_read_only_role(cli: Cli) {
    let mut world = job("read_file, list_files, grep");
    let calls = [cli.write("written.txt"), cli.shell("echo x > run.txt")];
    let _mock = cli.serve(&mut world, &[(json!({"userMessage": "fence"}), calls.to_vec())]);

    let usage = &world.run(&JOB).exits(0).json()["usage"];

    assert_eq!(usage["output_tokens"], 2 * 7, "the model should have tried, and then answered");
    assert_eq!(world.git(&["status", "--porcelain"]), "");
}

macro_rules! real_tests {
    ($($module:ident: $cli:ident),*) => {$(
        mod $module {
            real_tests!($cli; delivers_two_stories continues_its_session_after_a_kill cannot_write_in_a_read_only_role);
        }
    )*};
    ($cli:ident; $($test:ident)*) => {$(
        #[test]
        #[ignore = "needs the coding CLIs, aimock and network namespaces"]
        fn $test() {
            let name = concat!(module_path!(), "::", stringify!($test));
            super::with_only_loopback(name, || super::$test(super::Cli::$cli));
        }
    )*};
}

real_tests!(claude_code: Claude, codex: Codex, gemini_cli: Gemini, opencode: Opencode);

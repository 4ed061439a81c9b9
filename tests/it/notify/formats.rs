use serde_json::{Value, json};

use super::{SECRET_PATH, hooked};
use crate::support::{Answer, Posted, Receiver, World};

const MODEL_ASKS: &str = "steps:\n  - {id: draft, agent: helper, task: Ask.}\n  \
                          - {id: ok, gate: '{{ steps.draft }}'}\n";
const UNRULY: &str = "<!channel> @everyone <@U1> [a](http://x.invalid) & $(touch made) \
                      `touch made`\r\nX-Email: a@b.invalid";

fn ask(world: &World) {
    let _server = world.model(|_| Answer::text(UNRULY));
    world.headless(&["run", "flow"]).exits(3);
}

fn posted_as(format: &str) -> Posted {
    let receiver = Receiver::accepting();
    let mut world =
        hooked(MODEL_ASKS, &receiver, &format!("format = '{format}'\ntoken_env = 'PASS'"));
    world.set_env("PASS", "tk_0123456789\n");
    ask(&world);
    let [posted] = receiver.posted().try_into().unwrap();
    assert_eq!(posted.headers["content-type"], "application/json");
    assert_eq!(posted.headers["authorization"], "Bearer tk_0123456789");
    assert!(!posted.headers.contains_key("x-email"));
    posted
}

#[test]
fn slack_gets_no_mention_and_no_markup() {
    let body = posted_as("slack").json();
    let text = body["text"].as_str().unwrap();
    assert!(text.contains("&lt;!channel&gt; @\u{2060}everyone") && !text.contains('<'), "{text}");
    assert_eq!([&body["mrkdwn"], &body["unfurl_links"]], [false, false]);
}

#[test]
fn discord_is_told_to_allow_no_mention_and_gets_no_markup() {
    let posted = posted_as("discord");
    assert_eq!(posted.path, format!("{SECRET_PATH}?wait=true"));
    assert_eq!(posted.json()["allowed_mentions"], json!({"parse": []}));
    let content = posted.json()["content"].as_str().unwrap().to_owned();
    assert!(content.contains(r"\[a\](http") && !content.contains("@everyone"), "{content}");
}

#[test]
fn ntfy_gets_json_at_its_root_and_no_text_in_a_header() {
    let posted = posted_as("ntfy");
    let body = posted.json();
    assert_eq!(format!("{}{}", posted.path, body["topic"].as_str().unwrap()), SECRET_PATH);
    assert!(body["message"].as_str().unwrap().starts_with("<!channel> @everyone"));
    assert!(posted.headers.values().all(|value| !value.contains("channel")));
}

#[test]
fn plain_json_has_no_field_that_a_chat_service_would_render() {
    let body = posted_as("json").json();
    assert_eq!(body["gates"][0]["question"], UNRULY.lines().next().unwrap());
    assert!(body.get("text").is_none() && body.get("content").is_none());
}

#[test]
fn a_command_gets_values_as_data_and_can_read_the_run_that_has_just_stopped() {
    let mut world = World::with_workflow(MODEL_ASKS);
    let script = r#"cat > stdin; printf '%s|%s|%s' "$GANGLINE_EVENT" "$OPENAI_API_KEY" "$GANGLINE_MESSAGE" > env
                    "$TOOL" log "$GANGLINE_RUN_ID" > log"#;
    world.write(".gangline/config.toml", format!("[notify.mine]\ncommand = {}", json!(script)));
    world.set_env("TOOL", env!("CARGO_BIN_EXE_gangline"));
    world.set_env("OPENAI_API_KEY", "made-up-0123456789");
    ask(&world);

    let notice: Value = serde_json::from_str(&world.read("stdin")).unwrap();
    assert_eq!(notice["event"], "gate");
    assert!(world.read("env").starts_with(&format!("gate||{}", UNRULY.lines().next().unwrap())));
    assert!(world.read("log").ends_with("waiting\n"));
    assert!(!world.project.join("made").exists());
}

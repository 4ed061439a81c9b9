//! `gangline run a b c`

use serde_json::{Value, json};

use crate::history::rig::{events_of, run_of, seq_of};
use crate::schedules::rig::{MONDAY_NOON, night};
use crate::support::team::*;
use crate::support::{Answer, World};

fn with_workflows(files: &[(&str, &str)]) -> World {
    let world = World::with_workflow(ONE_HELPER);
    for (name, yaml) in files {
        world.write(format!(".gangline/workflows/{name}.yaml"), yaml);
    }
    world
}

fn keys(status: &Value) -> Vec<&str> {
    status["items"].as_array().unwrap().iter().map(|it| it["key"].as_str().unwrap()).collect()
}

const DRAFT: &str = "
inputs: {topic: , tone: {default: plain}}
steps:
  - {id: write, agent: helper, conversation: own, task: 'Draft {{ inputs.topic }}, {{ inputs.tone }}.'}
outputs: {text: '{{ steps.write }}', count: '2'}";

const GRADE: &str = "
inputs: {text: , count: {default: 0}, tone: {default: plain}}
steps:
  - {id: go, gate: Grade it?, default: yes}
  - id: each
    for_each: range(inputs.count)
    steps: [{id: rate, agent: judge, task: 'Rate {{ inputs.text }}, {{ inputs.tone }}.'}]
outputs: {score: \"{{ steps.each | map(attribute='rate.score') | sum }}\", verdict: fine}";

const PUBLISH: &str = "
inputs: {text: , note: }
steps:
  - {gate: Publish?, default: yes}
  - {run: 'echo \"$T/$N\" >> out; echo published', env: {T: '{{ inputs.text }}', N: '{{ inputs.note }}'}}";

fn editorial() -> World {
    with_workflows(&[("draft", DRAFT), ("grade", GRADE), ("publish", PUBLISH)])
}

#[test]
fn outputs_fill_inputs_and_a_tripped_breaker_stops_the_chain_until_its_link_passes() {
    const HOSTILE: &str = "{{ 7 * 7 }} $(touch pwned) a[min:1]";
    let world = editorial();
    let server = world.model(|seen| match seen.agent.as_str() {
        "helper" => Answer::text(HOSTILE),
        _ => Answer::finish(json!({"score": if seen.item.contains("take-2") { 40 } else { 30 }})),
    });
    let inputs = ["--input", "topic=sleds", "--input", "grade.tone=harsh", "--json"];

    let run = [&["run", "draft", "grade[min:80]", "publish"], &inputs[..]].concat();
    let tripped = world.run(&run).exits(1).says("its `score` is 60, below the minimum of 80");
    let tripped = tripped.says("`grade` failed, so `publish` did not run");
    assert_eq!(
        keys(&tripped.json()),
        ["draft", "grade", "publish", "grade/each/0", "grade/each/1"]
    );
    assert_eq!(tripped.states()[..3], ["done", "failed", "queued"]);
    assert!(!world.project.join("out").exists());

    // Without --headless, and still no gate waits.
    let done = world.run(&["resume", "--json"]).exits(0).json();
    assert_eq!(done["workflow"], "draft > grade > publish");
    assert_eq!(done["items"][1]["outputs"], json!({"score": 80, "verdict": "fine"}));
    assert_eq!(done["outputs"], json!({"result": "published"}));
    let report = world.run(&["report", "--json"]).json();
    assert_eq!(report["delivered"], json!([]));
    assert_eq!(report["results"][2]["outputs"], done["outputs"]);
    assert_eq!(world.read("out"), format!("{HOSTILE}/fine\n"));
    let packets: Vec<_> = server.requests().into_iter().map(|seen| seen.packet).collect();
    assert_eq!(packets[0], "# Task\n\nDraft sleds, plain.");
    assert_eq!(packets[1..], vec![format!("# Task\n\nRate {HOSTILE}, harsh."); 4]);
}

#[test]
fn a_dry_run_shows_where_each_input_comes_from_with_aliases_spelled_out() {
    let world = editorial();
    world.write(
        ".gangline/config.toml",
        r#"[aliases]
           draft = 'draft[tone="dry, short"]'
           check = "grade[min:50, max:99]"
           story = ["draft", "draft[topic.from:text]"]
           all = "story  check[min:70]""#,
    );

    let run = ["run", "all[topic=dogs]", "publish[text.from:draft-1.text]", "--dry-run"];
    let run = [&run[..], &["--input", "draft-2.tone=warm"]].concat();
    let plan = world.run(&[&run[..], &["--json"]].concat()).exits(0).json();

    let (links, from) =
        (&plan["links"], |link, output| json!({"from": "link", "link": link, "output": output}));
    let given = |value| json!({"from": "given", "value": value});
    assert_eq!(plan["workflow"], "draft-1 > draft-2 > check > publish");
    assert_eq!(links[0]["inputs"], json!({"topic": given("dogs"), "tone": given("dry, short")}));
    assert_eq!(
        links[1]["inputs"],
        json!({"topic": from("draft-1", "text"), "tone": given("warm")})
    );
    assert_eq!(links[2]["inputs"]["text"], from("draft-2", "text"));
    assert_eq!(
        links[3]["inputs"],
        json!({"text": from("draft-1", "text"), "note": from("check", "verdict")})
    );
    let shown = world.run(&run).exits(0).says("3. check (grade) in your checkout");
    let shown = shown.says("Input count from draft-2.count").says("tone = \"plain\", by default");
    shown.says("Stops unless score is at most 99\n  Stops unless score is at least 70\n");
    let alone = world.run(&["run", "draft", "--input", "topic=x", "--dry-run", "--json"]).exits(0);
    assert_eq!(alone.json()["inputs"], json!({"topic": "x", "tone": "dry, short"}));
    let listed = world.run(&["workflows", "all"]).exits(0);
    assert_eq!(listed.stdout, "all  alias  story  check[min:70]\n");
    assert!(!world.project.join(".git/gangline").exists());
}

#[test]
fn what_is_missing_or_ambiguous_halts_before_any_work() {
    let world = editorial();
    world.write(".gangline/workflows/touch.yaml", "steps: [{run: touch ran}, {gate: Go?}]");
    world.write(".gangline/workflows/pick.yaml", "inputs: {txt: }\nsteps: [{run: 'true'}]");
    let doubling: String = (0..40).map(|n| format!("x{n} = 'x{0} x{0}'\n", n + 1)).collect();
    world.write(
        ".gangline/config.toml",
        format!("[aliases]\nd = 'draft[topic=t]'\nhen = 'egg'\negg = 'hen'\nnone = ' '\ntypo = 'grde'\n{doubling}x40 = 'touch'"),
    );
    let mistakes = [
        (
            "draft",
            "`draft` needs the input `topic`\nhint: give it with `--input draft.topic=VALUE`",
        ),
        (
            "d pick",
            "`pick` needs the input `txt`, and `d` gives `count`, `text`\nhint: say which is meant, as in `pick[txt.from:d.text]`",
        ),
        ("grade d", "which `d` gives only after it\nhint: put `d` before `grade`"),
        (
            "d d touch grade",
            "could come from `d-1` or `d-2`\nhint: choose, as in `grade[count.from:d-2.count]`",
        ),
        ("d grade --input text=x", "would not be used: `grade` gets its `text` from the chain"),
        ("d --input topc=x", "no link has an input `topc`\nhint: did you mean `topic`?"),
        ("d d --input draft.tone=x", "more than once\nhint: choose from: d-1, d-2"),
        ("d grade --input grad.tone=x", "there is no link `grad`\nhint: did you mean `grade`?"),
        ("d grade[count=many]", "`many` does not suit the input `count`"),
        ("d pick[txt.from:d.txet]", "`d` has no output `txet`\nhint: did you mean `text`?"),
        ("pick[txt.from:d.text] d", "there is no earlier link `d`"),
        ("d[min:80]", "`d` has no output `score`\nhint: name the output"),
        ("touch[result.min:1]", "has no output `result`\nhint: it has none"),
        ("d grade[min=80]", "a threshold has a colon"),
        ("d grade[min:high]", "cannot read `min:high`"),
        ("d grade[min:NaN]", "cannot read `min:NaN`"),
        ("d grade[min:80", "`grade[min:80` is not a link"),
        ("d grade[min:9,max:8]", "could never pass"),
        ("d checklist[name.from:text]", "the checklist's name is not known before the run starts"),
        ("d story", "works on a story"),
        ("draft topic=x", "an input is given as `--input topic=x`"),
        ("hen", "aliases.egg: aliases use each other without end: hen > egg > hen"),
        ("none", "aliases.none: this alias is empty"),
        ("typo", "aliases.typo: there is no workflow `grde`\nhint: did you mean `grade`?"),
        ("x0", "more links than the limit of 100"),
    ];
    for (line, complaint) in mistakes {
        let run: Vec<_> = ["run", "touch"].into_iter().chain(line.split(' ')).collect();
        world.run(&run).exits(2).says(complaint);
    }
    assert!(!world.project.join("ran").exists() && !world.project.join(".git/gangline").exists());
}

#[test]
fn an_output_that_cannot_be_used_fails_the_link_that_gave_it() {
    let world = with_workflows(&[
        ("measure", "steps: [{id: n, uses: read, with: {file: n}}]\noutputs: {n: '{{ steps.n }}'}"),
        (
            "double",
            "inputs: {n: {default: 1}}\nsteps: [{uses: say, with: {text: '{{ inputs.n * 2 }}'}}]",
        ),
        ("need", "inputs: {it: }\nsteps: [{uses: value, with: {of: '{{ inputs.it }}'}}]"),
    ]);

    assert_eq!(
        world.headless(&["run", "measure", "double"]).exits(0).json()["outputs"]["result"],
        "2"
    );
    world.run(&["run", "measure", "need"]).exits(1).says("the input `it` has no default");
    world
        .run(&["run", "measure[n.max:5]"])
        .exits(1)
        .says("its `n` is null, and the threshold needs");
    world.write("n", "7%\n");
    world.run(&["resume"]).exits(1).says("its `n` is 7, above the maximum of 5");
    world.run(&["run", "measure", "double"]).exits(1).says("its `n` cannot go to `double`");
    world.write("n", "7\n");
    assert_eq!(world.headless(&["resume"]).exits(0).json()["outputs"]["result"], "14");
}

const APPEND: &str = "
worktree: true
inputs: {word: }
steps: [{id: add, run: 'echo $W >> words; wc -l < words', env: {W: '{{ inputs.word }}'}}]
outputs: {score: '{{ steps.add.stdout }}'}";
const SHOW: &str = "follows: [append]\nsteps: [{run: 'cat words || echo nothing'}]";

#[test]
fn a_link_sees_what_earlier_ones_made_or_the_user_is_told() {
    let world = with_workflows(&[("append", APPEND), ("show", SHOW)]);
    let warnings = |line: &str| {
        let run: Vec<_> = ["run", "--dry-run"].into_iter().chain(line.split(' ')).collect();
        world.run(&run).exits(0).stderr
    };
    let unseen = "will not see the changes of `append` before they are landed";
    assert!(warnings("append[word=a] show").contains(unseen));
    assert!(
        warnings("show append[word=a]").contains("`show` should follow `append`, and runs before")
    );
    assert!(warnings("show append[word=a]").contains("write `show[worktree]`"));
    assert_eq!(warnings("append[word=a] show[worktree] append[word=b]"), "");
    assert_eq!(warnings("show show"), "");

    let run = ["run", "append[word=a]", "append[word=b,min:3]", "show[worktree]", "show"];
    let tripped = world.headless(&run).exits(1).says("its `score` is 2, below the minimum of 3");
    assert_eq!(world.merged("words"), "a", "what trips a breaker is not merged");
    assert_eq!(world.read(tripped.worktree(1).join("words")), "a\nb\n");

    let done = world.headless(&["resume"]).exits(0).json();
    assert_eq!(world.delivered(), ["append-1", "append-2"]);
    assert_eq!(done["items"][2]["outputs"]["result"], "a\nb\nb");
    assert_eq!(done["items"][3]["outputs"]["result"], "nothing");
    assert!(done["items"][3]["notes"][0].as_str().unwrap().contains("before they are landed"));
}

#[test]
fn a_chain_goes_on_after_a_crash_and_a_fork_takes_another_way_on_its_own_branch() {
    let ask = "steps: [{id: ok, gate: Which?, choices: [left, right]}]\noutputs: {word: '{{ steps.ok.choice }}'}";
    let world = with_workflows(&[("append", APPEND), ("ask", ask)]);
    let pipe = world.pipe("started");
    let stall = format!("test -f second && exit; echo > '{}'; sleep 60", pipe.display());
    world.write(
        ".gangline/workflows/stall.yaml",
        format!("steps: [{{run: {stall:?}, idempotent: true}}]"),
    );
    let leader = world.spawn(&["run", "append[word=first]", "stall", "ask", "append"]);
    world.read(&pipe);
    leader.kill();
    world.write("second", "");

    let waiting = world.run(&["resume", "--json"]).exits(3);
    assert_eq!(waiting.states(), ["done", "done", "waiting", "queued"]);
    world.run(&["answer", "ask", "left", "--resume"]).exits(0);
    assert_eq!(world.merged("words"), "first\nleft");

    let run = run_of(&waiting);
    let at = seq_of(&events_of(&world, &run), "gate_opened", &["ask/ok"]);
    let fork = world.headless(&["fork", &run, "--at", &at]).exits(3);
    let gate = fork.json()["gates"][0]["id"].as_str().unwrap().to_owned();
    world.run(&["answer", &gate, "right", "--resume"]).exits(0);
    let forked = world.git(&["show", &format!("gangline-fork/{}:words", run_of(&fork))]);
    assert_eq!((forked.as_str(), world.merged("words").as_str()), ("first\nright", "first\nleft"));
}

#[test]
fn a_chain_runs_detached_and_on_a_schedule_and_each_link_has_its_own_conversations() {
    let world = with_workflows(&[("draft", &format!("follows: [flow]{DRAFT}"))]);
    let server = world.model(|seen| Answer::text(format!("turn {}", seen.turn)));

    world.run(&["run", "draft[topic=a]", "draft[topic.from:text]", "--detach"]).exits(0);
    assert_eq!(world.await_leader()["outputs"]["text"], "turn 0");
    let asked: Vec<_> =
        server.requests().into_iter().map(|seen| (seen.item, seen.packet)).collect();
    assert_eq!(asked[1], ("draft-2".to_owned(), "# Task\n\nDraft turn 0, plain.".to_owned()));

    let add = "add nightly --cron '0 22 * * *' -- run draft";
    world.schedule(MONDAY_NOON, &format!("{add} flow")).exits(2).says("needs the input `topic`");
    world.schedule(MONDAY_NOON, &format!("{add}[topic=b] flow")).exits(0).says("should follow");
    world.tick(&night(7)).exits(0);
    let fired = world.await_leader();
    assert_eq!((keys(&fired), &fired["state"]), (vec!["draft", "flow"], &json!("done")));
}

#[test]
fn built_in_workflows_and_skills_hand_on_their_file_whatever_they_call_it() {
    let world = with_workflows(&[(
        "report",
        "inputs: {file: {default: report.md}}\nsteps: [{run: 'true'}]",
    )]);
    world.write(
        ".claude/skills/critic/SKILL.md",
        "---\nname: critic\ndescription: Judges.\n---\nJudge.",
    );
    let plan = |line: &str| {
        let run: Vec<_> = ["run", "--dry-run"].into_iter().chain(line.split(' ')).collect();
        world.run(&run).exits(0)
    };

    plan("document plan-epics[min:90]").says("Input document from document.document");
    plan("document skill:critic[min:80]").says("Input path from document.document");
    plan("skill:critic distill").says("Input document from skill:critic.path");
    plan("document report").says("Input file = \"report.md\", by default");
    plan("plan-epics document").says("`plan-epics` should follow `document`");
    plan("document dialog").says("write `dialog[INPUT.from:document]` with one of:");
    plan("dialog report").says("will not see the changes of `dialog`");

    let _server = world.model(|seen| {
        let score = if seen.packet.contains("first.md") { 79 } else { 90 };
        Answer::finish(
            json!({"status": "done", "summary": "Read.", "path": "first.md", "score": score}),
        )
    });
    let run = world.headless(&["run", "skill:critic[min:80]", "skill:critic[min:80]"]).exits(1);
    assert_eq!(run.says("its `score` is 79, below").states(), ["done", "failed"]);
}

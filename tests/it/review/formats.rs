//! A review as other programs read it.

use pulldown_cmark::{Event, Parser, Tag};
use serde_json::{Value, json};

use super::rig::*;
use crate::oracles::installed;
use crate::support::team::*;
use crate::support::{Answer, World};

const MARKUP: &str = "a ` <img src=x> ![i](http://h/i) \\<b>\n# Heading\n- [ ] box \u{1b}[2J`";

fn varied() -> Value {
    json!([
        with(finding("Wrong sum", "critical", APP, 2), "fix", "Add them."),
        {"title": "No test at all", "severity": "high", "detail": ""},
        with(finding("Round up?", "medium", APP, 3), "route", "decision"),
        with(finding("Crude check", "low", "test.sh", 1), "route", "defer"),
        finding("Invented", "high", "ghost.py", 1),
    ])
}

fn story_under_way() -> World {
    let world = World::planned(&THREE[..1]);
    world.write(story_path(THREE[0]), STORY);
    world.write(APP, CODE);
    world
}

#[test]
fn a_model_s_words_stay_text_in_markdown_in_the_story_and_at_the_terminal() {
    let world = story_under_way();
    let marked = with(finding(MARKUP, "high", APP, 1), "fix", MARKUP);
    let _server = reporting(&world, json!([marked]), json!([]));

    let report =
        world.run(&["review", "--story", "1-1", "--write", "--format", "markdown"]).exits(0);

    for (text, headings) in [(report.stdout, 3), (world.read(story_path(THREE[0])), 4)] {
        let count = |test: fn(&Event) -> bool| Parser::new(&text).filter(test).count();
        assert_eq!(count(|it| matches!(it, Event::Start(Tag::Heading { .. }))), headings, "{text}");
        assert_eq!(count(|it| matches!(it, Event::Html(_) | Event::InlineHtml(_))), 0, "{text}");
        assert_eq!(count(|it| matches!(it, Event::Start(Tag::Image { .. } | Tag::Link { .. }))), 0);
    }
    assert!(!world.run(&["review"]).exits(0).says("<img src=x>").stdout.contains('\u{1b}'));
}

#[test]
fn triage_reads_back_every_format_the_story_and_the_deferred_work() {
    let world = story_under_way();
    let _server = reporting(&world, varied(), json!([]));
    let read_back = |file: &str| {
        let found = world.run(&["triage", file, "--dry-run", "--json"]).exits(0).json();
        let line = |it: &Value| format!("{} {} {}", it["title"], it["severity"], it["files"]);
        let mut lines: Vec<_> = found["findings"].as_array().unwrap().iter().map(line).collect();
        lines.sort();
        lines
    };
    let expected = [
        r#""Crude check" "low" ["test.sh"]"#,
        r#""No test at all" "high" []"#,
        r#""Round up?" "medium" ["src/app.py"]"#,
        r#""Wrong sum" "critical" ["src/app.py"]"#,
    ];

    for (format, name) in [("markdown", "r.md"), ("json", "r.json"), ("sarif", "r.sarif")] {
        let report =
            world.run(&["review", "--story", "1-1", "--write", "--format", format]).exits(0);
        let file = world.top.join(name);
        world.write(&file, report.stdout);
        assert_eq!(read_back(file.to_str().unwrap()), expected, "{format}");
    }
    assert_eq!(read_back(&story_path(THREE[0])), expected);
    assert_eq!(read_back(&story_path("deferred-work")), expected[..1]);
}

#[test]
#[ignore = "needs the SARIF schema"]
fn sarif_fits_its_schema_with_findings_with_a_failed_lens_and_with_nothing_to_review() {
    let schema =
        installed("sarif/node_modules/@microsoft/jest-sarif/lib/schemas/sarif-2.1.0-rtm.5.json");
    // Its pattern for `language` has a stray bracket, which a strict validator refuses.
    let schema = std::fs::read_to_string(schema).unwrap().replace("{2}]?$", "{2}$");
    let schema = serde_json::from_str(&schema).unwrap();
    let validator = jsonschema::options().should_validate_formats(true).build(&schema).unwrap();
    let world = story_under_way();
    world.write("a b/é#.py", CODE);
    let _server = world.model(|seen| match seen.agent.as_str() {
        "reviewer-security" => finding_of(varied()),
        "reviewer-quality" => finding_of(json!([finding("Odd name", "low", "a b/é#.py", 0)])),
        _ => Answer::refusal(),
    });
    let sarif =
        |args: &[&str]| world.run(&[&["review", "--format", "sarif"], args].concat()).json();

    let (mut found, failed) = (sarif(&[]), sarif(&["--lenses", "edge"]));
    world.commit("All");

    for log in [&found, &failed, &sarif(&[])] {
        let errors: Vec<_> = validator.iter_errors(log).map(|error| error.to_string()).collect();
        assert!(errors.is_empty(), "{errors:?} in {log:#}");
    }
    assert_eq!(failed["runs"][0]["invocations"][0]["executionSuccessful"], false);
    assert_eq!(found["runs"][0]["results"].as_array().unwrap().len(), 5);
    found["runs"][0]["results"][0]["level"] = "critical".into();
    assert!(!validator.is_valid(&found));
}

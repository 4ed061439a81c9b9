//! The published JSON Schemas are current, and agree with the code that reads the files.

use std::path::PathBuf;

use jsonschema::Validator;
use serde_json::{Value, json};

use crate::support::World;
use crate::support::pages::{examples_in, in_repository};

const KINDS: [&str; 3] = ["workflow", "agent", "config"];

fn published(kind: &str) -> String {
    std::fs::read_to_string(in_repository(&format!("schemas/{kind}.json"))).unwrap_or_default()
}

fn schema(kind: &str) -> Value {
    serde_json::from_str(&published(kind)).unwrap()
}

fn validator(kind: &str) -> Validator {
    jsonschema::validator_for(&schema(kind)).unwrap()
}

/// As an editor reads it.
fn parsed(kind: &str, text: &str) -> Value {
    let yaml = match kind {
        "config" => return toml::from_str(text).unwrap(),
        "agent" => text.strip_prefix("---\n").unwrap().split("\n---").next().unwrap(),
        _ => text,
    };
    let mut options = serde_saphyr::Options::default();
    options.strict_booleans = true;
    serde_saphyr::from_str_with_options(yaml, options).unwrap()
}

fn files_in(folder: &str) -> Vec<PathBuf> {
    let entries = in_repository(folder).read_dir().unwrap().map(|entry| entry.unwrap().path());
    entries.filter(|path| path.is_file()).collect()
}

/// The keys that an editor would have nothing to say about.
fn undescribed(schema: &Value, path: &str) -> Vec<String> {
    let mut found = Vec::new();
    for (key, property) in schema["properties"].as_object().into_iter().flatten() {
        let path = format!("{path}.{key}");
        found.extend(undescribed(property, &path));
        // The keys of a map can be listed too.
        let is_entry = schema["additionalProperties"].is_object() || path.contains(".commands.");
        found.extend((property["description"].is_null() && !is_entry).then_some(path));
    }
    let shared = schema["definitions"].as_object().into_iter().flat_map(|all| all.values());
    for inner in
        shared.chain(["items", "additionalProperties"].iter().flat_map(|it| schema.get(it)))
    {
        found.extend(undescribed(inner, path));
    }
    found
}

#[test]
fn the_published_schemas_are_current_and_describe_every_key() {
    let world = World::new();
    for kind in KINDS {
        let printed = world.run(&["workflows", "--schema", kind]).exits(0);
        assert!(
            printed.stdout == published(kind),
            "schemas/{kind}.json is stale: `cargo run -- workflows --schema {kind} > schemas/{kind}.json`"
        );
        assert!(jsonschema::meta::is_valid(&printed.json()));
        assert_eq!(undescribed(&printed.json(), kind), [""; 0], "give each a doc comment");
    }
    let deliver = &schema("config")["properties"]["deliver"]["properties"];
    assert_eq!(deliver["tester"]["default"], true, "the default is default.toml's, not Rust's");
}

#[test]
fn the_built_in_files_and_the_manual_s_examples_are_valid() {
    let mut files = Vec::new();
    for (kind, paths) in [
        ("workflow", files_in("config/workflows")),
        ("agent", files_in("agents")),
        ("config", ["config/default.toml", "config/models.toml"].map(in_repository).into()),
    ] {
        let read = |path: PathBuf| (kind, std::fs::read_to_string(&path).unwrap(), path);
        files.extend(paths.into_iter().map(read));
    }
    let presets = std::fs::read_to_string(in_repository("config/presets.toml")).unwrap();
    let presets =
        toml::to_string(&json!({"providers": parsed("config", &presets)["presets"]})).unwrap();
    files.push(("config", presets, "presets".into()));
    let written = World::new().run(&["init", "--print"]).exits(0).stdout;
    files.push(("config", written, "init".into()));
    let built_in = files.len();
    for page in files_in("docs") {
        for example in examples_in(&page) {
            let has = |start| example.text.lines().any(|line| line.starts_with(start));
            let (kind, text) = match example.language.as_str() {
                "toml" => ("config", example.text.clone()),
                "yaml" if has("steps:") => ("workflow", example.text.clone()),
                "yaml" if has("- id:") => ("workflow", format!("steps:\n{}", example.text)),
                "markdown" if has("tier:") || has("tools: [") || has("result:") => {
                    ("agent", example.text.clone())
                }
                _ => continue,
            };
            files.push((kind, text, page.clone()));
        }
    }

    let mut complaints = Vec::new();
    for kind in KINDS {
        assert!(files[built_in..].iter().any(|(own, ..)| *own == kind), "no example of {kind}");
        let validator = validator(kind);
        for (_, text, path) in files.iter().filter(|(own, ..)| *own == kind) {
            let value = parsed(kind, text);
            let errors = validator.iter_errors(&value);
            complaints.extend(errors.map(|it| format!("{path:?} {}: {it}", it.instance_path())));
        }
    }
    assert!(complaints.is_empty(), "{}", complaints.join("\n"));
}

#[test]
fn typical_mistakes_are_refused_by_the_schema_and_by_gangline_alike() {
    let steps = [
        "",
        "{id: a}",
        "{agent: developer}",
        "{agent: developer, tsk: x}",
        "{run: x, gate: y}",
        "{run: x, timeout: soon}",
        "{run: x, idempotent: yes}",
        "{run: x, env: [A]}",
        "{gate: x, choices: publish}",
        "{uses: read}",
        "{uses: read, with: {path: x}}",
        "{uses: now, with: {zone: x}}",
        "{for_each: [a]}",
        "{for_each: [a], jobs: 0, steps: [{run: x}]}",
        "{repeat: [{run: x}], until: true}",
        "{repeat: [{run: x}], until: true, max: many}",
        "{steps: [{steps: [{rn: x}]}]}",
    ];
    let headers = ["input: {}", "inputs: [a]", "inputs: {a: {type: x}}", "follows: a"];
    let workflows = (steps.iter().map(|step| format!("steps: [{step}]")))
        .chain(headers.iter().map(|header| format!("{header}\nsteps: [{{run: x}}]")));
    let agents = ["tier: best", "tools: [read_fil]", "max_turns: 0", "result: text", "efort: low"];
    let configs = [
        "[verify]\ncomands = []",
        "[verify]\ncommands = 'make'",
        "[verify]\ntimeout = 'soon'",
        "sandbox = false",
        "limits.budget = -1",
        "limits.jobs = 0",
        "deliver.mode = 'fast'",
        "providers.local.api = 'openai'",
        "providers.local.key = 'secret'",
        "providers.local.cache = '2h'",
        "notify.team.on = ['done']",
        "revalidate.commands.test = 'x'",
        "aliases.ship = 1",
    ];
    let world = World::new();
    for (kind, file, texts) in [
        ("workflow", "workflows/a.yaml", workflows.collect::<Vec<_>>()),
        ("agent", "agents/developer.md", agents.map(|it| format!("---\n{it}\n---\nHi.")).into()),
        ("config", "config.toml", configs.map(str::to_owned).into()),
    ] {
        let (validator, file) = (validator(kind), format!(".gangline/{file}"));
        for text in texts {
            assert!(!validator.is_valid(&parsed(kind, &text)), "{text}");
            world.write(&file, &text);
            world.run(&["run", "a", "--dry-run"]).exits(2).says(&file);
        }
        std::fs::remove_file(world.project.join(file)).unwrap();
        world.write(".gangline/workflows/a.yaml", "steps: [{agent: developer, task: x}]");
    }
}

#[test]
fn the_schema_and_the_parser_agree_on_which_step_takes_which_key() {
    let (schema, validator, world) = (schema("workflow"), validator("workflow"), World::new());
    let (keys, body) = (&schema["definitions"]["Step"]["properties"], json!([{"run": "x"}]));
    let kinds = [
        json!({"agent": "developer", "task": "x"}),
        json!({"skill": "x"}),
        json!({"run": "x"}),
        json!({"gate": "x"}),
        json!({"uses": "now"}),
        json!({"for_each": [1], "steps": body}),
        json!({"repeat": body, "until": true, "max": 1}),
        json!({"steps": body}),
    ];
    assert_eq!(kinds.len(), schema["definitions"]["Step"]["oneOf"].as_array().unwrap().len());
    let mut tried = std::collections::BTreeMap::new();
    for (key, shape) in keys.as_object().unwrap() {
        let shape = json!({"allOf": [shape], "definitions": schema["definitions"]});
        let shape = jsonschema::draft7::new(&shape).unwrap();
        let samples = [json!("x"), json!(true), json!(1), json!({}), json!([]), body.clone()];
        let sample = samples.into_iter().find(|sample| shape.is_valid(sample)).unwrap();
        for (number, kind) in kinds.iter().enumerate().filter(|(_, kind)| kind.get(key).is_none()) {
            let mut workflow = json!({"steps": [kind]});
            workflow["steps"][0][key] = sample.clone();
            world.write(format!(".gangline/workflows/{key}.{number}.yaml"), workflow.to_string());
            tried.insert(format!("{key}.{number}"), workflow);
        }
    }

    for listed in world.run(&["workflows", "--json"]).exits(1).json().as_array().unwrap() {
        let Some(workflow) = tried.remove(listed["name"].as_str().unwrap()) else { continue };
        let problems = listed["problems"].to_string();
        let is_misplaced = problems.contains("does not belong") || problems.contains("step has no");
        assert_eq!(validator.is_valid(&workflow), !is_misplaced, "{workflow}: {problems}");
    }
    assert!(tried.is_empty());
}

#[test]
fn the_page_on_workflows_has_a_row_for_each_action_with_its_inputs() {
    let page = std::fs::read_to_string(in_repository("docs/workflows.md")).unwrap();
    let (schema, actions) = (schema("workflow"), page.split_once("\n## Actions").unwrap().1);
    let rules = schema["definitions"]["Step"]["allOf"].as_array().unwrap();
    assert!(rules.len() > 10);
    for rule in rules {
        let name = rule["if"]["properties"]["uses"]["const"].as_str().unwrap();
        let row = actions.lines().find(|line| line.starts_with(&format!("| `{name}` |")));
        let row = row.unwrap_or_else(|| panic!("docs/workflows.md has no row for `{name}`"));
        for input in rule["then"]["properties"]["with"]["properties"].as_object().unwrap().keys() {
            assert!(row.contains(&format!("`{input}")), "`{input}` is missing from {row}");
        }
    }
}

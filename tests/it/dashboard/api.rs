//! The API against its description.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::rig::*;
use crate::support::World;

/// Makes a field that is not described an error.
fn close(schema: &mut Value) {
    match schema {
        Value::Object(fields) => {
            fields.values_mut().for_each(close);
            if fields.contains_key("properties") {
                fields.entry("additionalProperties").or_insert(false.into());
            }
        }
        Value::Array(items) => items.iter_mut().for_each(close),
        _ => {}
    }
}

#[track_caller]
fn assert_fits(description: &Value, schema: &Value, value: &Value, what: &str) {
    let whole = json!({"allOf": [schema], "components": description["components"]});
    let validator = jsonschema::options().should_validate_formats(true).build(&whole).unwrap();
    let errors: Vec<_> = validator
        .iter_errors(value)
        .map(|error| format!("{}: {error}", error.instance_path()))
        .collect();
    assert!(errors.is_empty(), "{what} differs from config/dashboard/openapi.yaml: {errors:#?}");
}

#[test]
fn every_operation_is_served_and_replies_as_described() {
    let (world, _model) = worked_project();
    let served = Served::start(&world, &[]);
    let mut description = served.get("/openapi.json");
    close(&mut description["components"]);
    let runs = served.get("/runs");
    let [triage, delivery] = [0, 1].map(|place| runs["runs"][place]["run"].as_str().unwrap());
    let gate = served.get("/gates")["open"][0]["id"].as_str().unwrap().to_owned();
    let transcript =
        served.get(&format!("/runs/{delivery}/items/1-2-beta"))["transcripts"][1]["id"].to_string();
    let mut tried = BTreeSet::new();
    let mut check = |method: &str, template: &str, run: &str, body: Value| {
        let path =
            template.replace("{run}", run).replace("{gate}", &gate).replace("{item}", "1-2-beta");
        let path = path.replace("{transcript}", &transcript);
        let operation = &description["paths"][template][method];
        let reply = match method {
            "get" => served.get(&path),
            _ => served.post(&path, body.clone()).is(200).json(),
        };
        if let Some(schema) = operation.pointer("/requestBody/content/application~1json/schema") {
            assert_fits(&description, schema, &body, &path);
        }
        assert_fits(
            &description,
            &operation["responses"]["200"]["content"]["application/json"]["schema"],
            &reply,
            &path,
        );
        tried.insert(operation["operationId"].as_str().unwrap().to_owned());
    };

    check("post", "/runs/{run}/resume", triage, json!({"max_tokens": 9_000_000}));
    check("post", "/runs/{run}/gates/{gate}", triage, json!({"choice": "dismiss", "text": "No."}));
    let paths = description["paths"].as_object().unwrap();
    for (template, _) in
        paths.iter().filter(|(path, methods)| methods.get("get").is_some() && *path != "/changes")
    {
        check(
            "get",
            template,
            if template.contains("{gate}") { triage } else { delivery },
            Value::Null,
        );
    }
    check("get", "/runs/{run}", triage, Value::Null);
    check("get", "/runs/{run}/timeline", triage, Value::Null);
    check("post", "/runs/{run}/cancel", triage, json!({}));
    check("post", "/landing", "", json!({"base": "main"}));

    let changed = served.changes().next().unwrap();
    assert_fits(
        &description,
        &json!({"$ref": "#/components/schemas/Changed"}),
        &changed,
        "an event",
    );
    let problem =
        &description["components"]["responses"]["Problem"]["content"]["application/json"]["schema"];
    assert_fits(
        &description,
        problem,
        &served.post("/runs/none/cancel", json!({})).is(404).json(),
        "a problem",
    );
    let operations = paths.values().flat_map(|methods| methods.as_object().unwrap().values());
    let described = operations.filter_map(|operation| operation.get("operationId")?.as_str());
    assert_eq!(described.filter(|id| !tried.contains(*id)).collect::<Vec<_>>(), ["followChanges"]);
}

#[test]
fn a_bad_request_is_refused_in_json_with_its_cause() {
    let world = World::with_workflow("steps:\n  - {id: ok, gate: Go?, choices: [go]}\n");
    let gate = world.headless(&["run", "flow"]).exits(3).json()["gates"][0]["id"].clone();
    let served = Served::start(&world, &[]);
    let run = format!("/api/v1{}", served.latest_run());
    let answer = format!("POST {run}/gates/{}", gate.as_str().unwrap());

    for (request, body, status, cause) in [
        ("GET /api/v1/runs?page=x", "", 400, "page"),
        ("GET /api/v1/runs/..%2F..", "", 404, "no run's id"),
        ("GET /assets/..%2Fopenapi.yaml", "", 404, "no such file"),
        ("DELETE /api/v1/runs", "", 405, "method"),
        (&format!("GET {run}/items/nope/diff"), "", 404, "has no item `nope`"),
        (&format!("GET {run}/transcripts/1"), "", 404, "has no transcript 1"),
        (&format!("POST {run}/resume"), r#"{"budget_usd": -1}"#, 422, "between 0 and"),
        (&answer, "{", 400, "JSON"),
        (&answer, r#"{"chioce": "go"}"#, 422, "chioce"),
        (&answer, r#"{"text": " "}"#, 400, "empty"),
        (&answer, r#"{"choice": "stop"}"#, 409, "not one of this gate's choices"),
    ] {
        let reply =
            served.send(request, &[&served.bearer(), "Content-Type: application/json"], body);
        let message = reply.is(status).json()["error"]["message"].to_string();
        assert!(message.contains(cause), "{request}: {message}");
    }
    assert_eq!(served.get("/gates")["open"][0]["id"], gate);
}

#[test]
fn a_long_transcript_is_paged_with_each_result_beside_its_call() {
    use crate::support::{Answer, team::ONE_HELPER};
    let world = World::with_workflow(ONE_HELPER);
    (0..35).for_each(|number| world.write(format!("{number}.txt"), format!("text {number}")));
    let _model = world.model(|seen| match seen.turn {
        35 => Answer::text("The end."),
        turn => Answer::call("read_file", json!({"path": format!("{turn}.txt")})),
    });
    world.headless(&["run", "flow"]).exits(0);
    let served = Served::start(&world, &[]);
    let run = served.latest_run();
    let id = served.get(&format!("{run}/work"))["transcripts"][0]["id"].clone();

    let [first, last] =
        [1, 99].map(|page| served.get(&format!("{run}/transcripts/{id}?page={page}")));

    assert_eq!(last["page"], json!({"number": 2, "last": 2, "total": 37}));
    assert_eq!(first["entries"][29]["calls"][0]["output"], "1\ttext 28\n");
    assert_eq!(last["entries"][0]["calls"][0]["output"], "1\ttext 29\n");
    assert_eq!(last["entries"][6]["text"], "The end.");
}

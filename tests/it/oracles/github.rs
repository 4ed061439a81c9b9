//! Holds both gangline's requests and the local GitHub's replies to GitHub's description of its API.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::installed;
use crate::github::land::{LAND, deliver, delivered};
use crate::github::posting::reviewed;
use crate::github::push::{execute, labelled, shop};
use crate::health::queued;
use crate::support::github::{Exchange, GitHub, Thread};

const DESCRIPTION: &str = "github/node_modules/@octokit/openapi/generated/api.github.com.json";
const JSON: &str = "application/json";

struct Description(Value);

impl Description {
    fn resolved<'a>(&'a self, value: &'a Value) -> &'a Value {
        match value["$ref"].as_str() {
            Some(pointer) => self.resolved(self.0.pointer(&pointer[1..]).unwrap()),
            None => value,
        }
    }

    /// Plain JSON Schema, with no references and without OpenAPI's `nullable`.
    fn inlined(&self, schema: &Value) -> Value {
        match self.resolved(schema) {
            Value::Array(all) => all.iter().map(|each| self.inlined(each)).collect(),
            Value::Object(fields) => {
                let kept = fields.iter().filter(|(key, _)| !key.starts_with("example"));
                let plain: Value =
                    kept.map(|(key, value)| (key.clone(), self.inlined(value))).collect();
                if plain["nullable"] == true {
                    json!({"anyOf": [plain, {"type": "null"}]})
                } else {
                    plain
                }
            }
            other => other.clone(),
        }
    }

    fn fits(&self, schema: &Value, value: &Value) -> Result<(), String> {
        let schema = self.inlined(schema);
        schema.as_object().ok_or("the description has no schema for this")?;
        let validator = jsonschema::draft4::options().should_validate_formats(true).build(&schema);
        let checked = validator.unwrap().validate(value);
        checked.map_err(|error| format!("{}: {error}", error.instance_path()))
    }

    /// Gives the operation's id.
    fn check(&self, exchange: &Exchange) -> Result<String, String> {
        let (operation, mut values) =
            self.operation(exchange).ok_or("there is no such operation")?;
        values.extend(
            exchange.query.iter().map(|(name, value)| ("query", name.as_str(), value.as_str())),
        );
        let parameters = operation["parameters"].as_array().map_or(&[][..], Vec::as_slice);
        for (place, name, text) in values {
            let mut known = parameters.iter().map(|parameter| self.resolved(parameter));
            let parameter = known.find(|it| it["in"] == place && it["name"] == name);
            let schema = &parameter.ok_or(format!("there is no parameter `{name}`"))?["schema"];
            let is_text = self.resolved(schema)["type"] == "string";
            let value = if is_text { text.into() } else { text.parse().unwrap_or_default() };
            self.fits(schema, &value)?;
        }
        if !exchange.body.is_null() || operation["requestBody"]["required"] == true {
            let mut schema =
                self.resolved(&operation["requestBody"]["content"][JSON]["schema"]).clone();
            // GitHub ignores a misspelt field, so its description allows one.
            schema["additionalProperties"] = false.into();
            self.fits(&schema, &exchange.body)?;
        }
        let (status, body) = exchange.reply.as_ref().unwrap();
        let response = self.resolved(&operation["responses"][status.to_string()]);
        self.fits(&response["content"][JSON]["schema"], body)?;
        Ok(operation["operationId"].as_str().unwrap().to_owned())
    }

    /// With the values that the path gives to its parameters.
    fn operation<'a>(&'a self, exchange: &'a Exchange) -> Option<(&'a Value, Vec<Argument<'a>>)> {
        let segments: Vec<_> = exchange.path.split('/').collect();
        let matching = self.0["paths"].as_object()?.iter().filter_map(|(template, item)| {
            let mut values = Vec::new();
            (template.split('/').count() == segments.len()).then_some(())?;
            for (part, segment) in template.split('/').zip(&segments) {
                match part.strip_prefix('{').and_then(|part| part.strip_suffix('}')) {
                    Some(name) => values.push(("path", name, *segment)),
                    None => (part == *segment).then_some(())?,
                }
            }
            Some((item.get(exchange.method.to_lowercase())?, values))
        });
        matching.min_by_key(|(_, values)| values.len())
    }
}

/// Where it is, its name, and its value.
type Argument<'a> = (&'a str, &'a str, &'a str);

/// Makes gangline use every call that it has.
fn exchanges() -> Vec<Exchange> {
    let (world, github) = delivered();
    world.run(&LAND).exits(0);
    deliver(&world, "Story 1.2");
    world.run(&LAND).exits(0);
    let (world, filed_in, _model, fingerprint) = queued();
    filed_in.propose(&world, GitHub::REPO, &[("a", "a")]);
    filed_in.state().page_size = 1;
    for _ in 0..2 {
        world.run(&["playbook", "health", "file", &fingerprint, "--yes"]).exits(0);
    }
    let review = reviewed();
    review.github.state().threads[0].comments = vec!["Earlier".into(); 2];
    review.github.state().page_size = 1;
    review.answer(&["post"]).exits(0);
    review.review("2", &[]).exits(2);
    [github.exchanges(), filed_in.exchanges(), review.github.exchanges(), story_exchanges()]
        .concat()
}

fn story_exchanges() -> Vec<Exchange> {
    let (world, github) = shop();
    let copied = "<!-- gangline:story {\"key\":\"1-1-login\",\"number\":\"1-1\"} -->";
    github
        .state()
        .add(Thread { author: Some(("stranger", "NONE")), ..labelled("Copy", copied, &[]) });
    for action in ["push", "rollback", "push"] {
        execute(&world, &[action]).exits(0);
    }
    github.state().threads[2].blocked_by = vec![1];
    world.run(&["sprint", "set", "2-1", "review", "--set", "planning.tracker=github"]).exits(0);
    github.exchanges()
}

#[test]
#[ignore = "needs @octokit/openapi"]
fn every_request_and_reply_fits_githubs_description_and_a_spoilt_one_does_not() {
    let description = std::fs::read(installed(DESCRIPTION)).unwrap();
    let description = Description(serde_json::from_slice(&description).unwrap());
    let exchanges = exchanges();

    let check = |it: &Exchange| {
        assert_eq!(it.headers["accept"], "application/vnd.github+json");
        assert_eq!(it.headers["x-github-api-version"], "2022-11-28");
        description.check(it).unwrap_or_else(|why| panic!("{} {}: {why}", it.method, it.path))
    };
    let operations: BTreeSet<_> = exchanges.iter().map(check).collect();
    assert_eq!(
        Vec::from_iter(operations),
        [
            "issues/create",
            "issues/create-comment",
            "issues/get",
            "issues/list-comments",
            "issues/list-dependencies-blocked-by",
            "issues/list-for-repo",
            "issues/update",
            "pulls/create",
            "pulls/get",
            "pulls/list",
            "pulls/update",
            "repos/get",
            "repos/get-collaborator-permission-level",
            "users/get-authenticated",
        ]
    );

    let spoilers: [fn(&mut Exchange); 5] = [
        |it| it.path.push('x'),
        |it| it.query.push(("stray".into(), "1".into())),
        |it| it.body["stray"] = 1.into(),
        |it| it.body["draft"] = "yes".into(),
        |it| it.reply.as_mut().unwrap().1["base"]["repo"]["owner"] = json!({}),
    ];
    for (index, spoil) in spoilers.iter().enumerate() {
        let mut spoilt = exchanges.iter().find(|it| it.method == "POST").unwrap().clone();
        spoil(&mut spoilt);
        assert!(description.check(&spoilt).is_err(), "spoiler {index} passed");
    }
}

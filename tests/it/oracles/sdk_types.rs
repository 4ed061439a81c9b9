//! The vendors' SDKs know the shape of a valid request better than any mock does.

use std::io::{Seek, Write};
use std::process::Command;

use serde_json::{Value, json};

use super::delivery::{deliver, parts};
use super::installed;
use crate::providers::{project, read_call, relay, run};
use crate::support::{Answer, Api, ModelServer, Outcome, Seen};

/// For each body, `ok` or the reason why it was refused.
fn verdicts(bodies: &[(Api, Value)]) -> Vec<String> {
    let mut input = tempfile::tempfile().unwrap();
    for (api, body) in bodies {
        writeln!(input, "{}", json!({"api": api.name(), "body": body})).unwrap();
    }
    input.rewind().unwrap();
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/.ci/oracles/check_requests.py");
    let output = Command::new(installed("sdks/bin/python")).arg(script).stdin(input).output();
    let said = Outcome::from(output.unwrap()).exits(0).stdout;
    assert_eq!(said.lines().count(), bodies.len());
    said.lines().map(str::to_owned).collect()
}

fn play(seen: &Seen) -> Answer {
    let part = parts().into_iter().find(|part| part.role == seen.model).unwrap();
    let add = |answer: Answer, (name, arguments)| answer.and_call(name, arguments);
    match seen.turn {
        0 => part.calls.into_iter().fold(Answer::text("On it."), add),
        _ => Answer::finish(part.result),
    }
}

/// Requests with an effort, after a cut call, an empty reply and, for Gemini, a continuation.
fn odd_requests(api: Api) -> Vec<Seen> {
    let server = ModelServer::answering([
        Answer::raw_call("read_file", "{\"pa").at_output_limit(),
        read_call(),
        Answer::text(""),
        Answer::text("Do").continued("dG9rZW4=").usage(1, 1),
        Answer::text("ne"),
    ]);
    let settings = "cache = '1h'\noutput_limit_field = 'max_completion_tokens'\n";
    let settings = if api == Api::Chat { settings.replace("1h", "off") } else { settings.into() };
    let efforts = "[models.mock-model]\nefforts = ['high']";
    run(&project(&format!("{}{settings}{efforts}", server.config(api)))).exits(0);
    server.requests()
}

#[test]
#[ignore = "needs the vendors' Python SDKs"]
fn every_request_passes_the_official_request_types_and_a_stray_field_does_not() {
    let mut requests: Vec<Seen> = relay().iter().flat_map(ModelServer::requests).collect();
    for api in Api::ALL {
        let server = ModelServer::start(play);
        for settings in ["stream = true", "stream = false"] {
            deliver(api, &server.base_url(api), settings);
        }
        requests.extend(server.requests().into_iter().chain(odd_requests(api)));
    }
    let sent: Vec<_> = requests.iter().map(|seen| (seen.api, seen.json())).collect();
    let spoilt = Api::ALL.map(|api| {
        let mut body = requests.iter().rfind(|seen| seen.api == api).unwrap().json();
        body[api.history_field()][1]["stray"] = true.into();
        (api, body)
    });

    let verdicts = verdicts(&[&sent[..], &spoilt].concat());

    for ((api, body), verdict) in sent.iter().zip(&verdicts) {
        assert_eq!(verdict, "ok", "{api:?}: {body}");
    }
    assert!(verdicts[sent.len()..].iter().all(|verdict| verdict.contains("stray")), "{verdicts:?}");
}

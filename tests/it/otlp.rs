//! Traces, as a collector receives them. Most of this needs `--features otlp`.

use crate::support::{Receiver, World};

const SHORT: &str = "steps:\n  - {id: work, run: env}\n";

fn traced(mut world: World, collector: &Receiver) -> World {
    world.set_env("OTEL_EXPORTER_OTLP_ENDPOINT", &collector.url);
    world
}

#[test]
fn an_endpoint_can_be_turned_off() {
    let collector = Receiver::accepting();
    let world = traced(World::with_workflow(SHORT), &collector);
    let outcome = world.headless(&["run", "flow", "--set", "otlp.endpoint=off"]).exits(0);
    assert!(collector.posted().is_empty() && !outcome.stderr.contains("warning"));
}

#[test]
#[cfg(not(feature = "otlp"))]
fn a_build_without_the_exporter_says_so_and_goes_on() {
    let world = traced(World::with_workflow(SHORT), &Receiver::accepting());
    world.headless(&["run", "flow"]).exits(0).says("this build cannot export traces");
    world.run(&["doctor"]).says("--features otlp");
}

#[cfg(feature = "otlp")]
mod exported {
    use std::io::Write;
    use std::path::Path;
    use std::process::{Command, Stdio};

    use serde_json::{Value, json};

    use super::{SHORT, traced};
    use crate::oracles::installed;
    use crate::support::team::{ONE_HELPER, good};
    use crate::support::{Answer, Hold, Outcome, Receiver, World};

    fn spans(collector: &Receiver) -> Vec<Value> {
        let script = Path::new(env!("CARGO_MANIFEST_DIR")).join(".ci/oracles/decode_traces.py");
        let mut spans = Vec::new();
        for posted in collector.posted() {
            assert_eq!(
                (&*posted.path, &*posted.headers["content-type"]),
                ("/v1/traces", "application/x-protobuf")
            );
            let mut python = Command::new(installed("otlp/bin/python"));
            python.arg(&script).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
            let mut python = python.spawn().unwrap();
            python.stdin.take().unwrap().write_all(&posted.body).unwrap();
            let decoded = Outcome::from(python.wait_with_output().unwrap()).exits(0).json();
            spans.extend(decoded.as_array().unwrap().clone());
        }
        spans
    }

    /// The names from the root down, having checked that each span lies within its parent.
    fn lineage(span: &Value, all: &[Value]) -> String {
        let name = span["name"].as_str().unwrap();
        if span["parent"] == "" {
            return name.to_owned();
        }
        let is_parent = |it: &&Value| it["id"] == span["parent"] && it["trace"] == span["trace"];
        let [parent] = all.iter().filter(is_parent).collect::<Vec<_>>()[..] else {
            panic!("{span}")
        };
        let times = [&parent["start"], &span["start"], &span["end"], &parent["end"]];
        assert!(times.map(|time| time.as_u64().unwrap()).is_sorted(), "{span} in {parent}");
        format!("{} > {name}", lineage(parent, all))
    }

    #[test]
    #[ignore = "needs Python and .ci/oracles/install"]
    fn a_delivery_is_one_trace_with_its_usage_and_none_of_its_text() {
        let collector = Receiver::accepting();
        let mut world = traced(World::planned(&["1-1-a"]), &collector);
        world.set_env("OTEL_SERVICE_NAME", "nightly");
        let server = world.model(|seen| good(seen).usage(300, 20).cached(200, 0));
        let status = world.headless(&["deliver"]).exits(0).json();

        let spans = spans(&collector);
        let lineages: Vec<_> = spans.iter().map(|span| lineage(span, &spans)).collect();
        let story = "invoke_workflow deliver > item 1-1-a";
        for expected in ["invoke_agent developer > execute_tool write_file", "checks"] {
            assert!(lineages.contains(&format!("{story} > {expected}")), "{lineages:#?}");
        }
        assert!(
            spans.iter().all(|it| it["trace"] == spans[0]["trace"]
                && it["resource"]["service.name"] == "nightly")
        );
        for operation in ["chat", "invoke_agent"] {
            let own = spans
                .iter()
                .map(|span| &span["attributes"])
                .filter(|it| it["gen_ai.operation.name"] == operation);
            let tokens: u64 = own.map(|it| it["gen_ai.usage.input_tokens"].as_u64().unwrap()).sum();
            assert_eq!(tokens, status["usage"]["input_tokens"]);
        }
        let chats: Vec<_> =
            spans.iter().filter(|span| span["kind"] == "SPAN_KIND_CLIENT").collect();
        let first = &chats[0]["attributes"];
        assert_eq!(chats.len(), server.requests().len());
        assert_eq!(
            chats[0]["name"],
            format!("chat {}", first["gen_ai.request.model"].as_str().unwrap())
        );
        assert_eq!(first["gen_ai.response.finish_reasons"], json!(["tool_call"]));
        assert_eq!(first["gen_ai.usage.cache_read.input_tokens"], 200);
        assert!(first["gen_ai.provider.name"].is_string());
        let all = json!(spans).to_string();
        for text in ["The plan for", "Build it", "Done.", "test.sh", "src/"] {
            assert!(!all.contains(text), "{text}");
        }
    }

    #[test]
    #[ignore = "needs Python and .ci/oracles/install"]
    fn the_next_leader_ends_the_trace_of_one_that_was_killed() {
        let (collector, hold) = (Receiver::accepting(), Hold::default());
        let (world, held) = (traced(World::with_workflow(ONE_HELPER), &collector), hold.clone());
        let server = world.model(move |seen| match seen.turn {
            0 => Answer::call("read_file", json!({"path": "missing"})),
            _ => {
                held.wait();
                Answer::text("Done.")
            }
        });
        let leader = world.spawn(&["run", "flow"]);
        server.wait_until(|requests| requests.len() == 2);
        collector.wait_for(1);
        leader.kill();
        hold.release();
        world.headless(&["resume"]).exits(0);

        let spans = spans(&collector);
        assert_eq!(spans.iter().filter(|span| lineage(span, &spans).contains("> chat")).count(), 2);
        let roots = spans.iter().filter(|span| span["parent"] == "");
        let errors: Vec<_> =
            roots.map(|it| json!([it["status"], it["attributes"]["error.type"]])).collect();
        assert_eq!(
            errors,
            [json!(["STATUS_CODE_ERROR", "crashed"]), json!(["STATUS_CODE_UNSET", null])]
        );
    }

    #[test]
    fn headers_reach_the_collector_and_no_command() {
        let collector = Receiver::accepting();
        let mut world = traced(World::with_workflow(SHORT), &collector);
        world.set_env("OTEL_EXPORTER_OTLP_HEADERS", "Authorization=Basic%20abc==, x-team=a");
        world.headless(&["run", "flow"]).exits(0);
        let headers = &collector.posted()[0].headers;
        assert_eq!([&headers["authorization"], &headers["x-team"]], ["Basic abc==", "a"]);
        let log = world.run(&["log", "--json"]).stdout;
        assert!(log.contains("OTLP_ENDPOINT=") && !log.contains("OTLP_HEADERS"));
    }

    #[test]
    fn a_collector_that_is_silent_or_refuses_costs_only_a_warning() {
        for answer in [None, Some(("401 Unauthorized", "")), Some(("503 Busy", ""))] {
            let world = traced(World::with_workflow(SHORT), &Receiver::start(move |_| answer));
            world
                .headless(&["run", "flow"])
                .exits(0)
                .says("not all traces reached http://127.0.0.1");
        }
    }
}

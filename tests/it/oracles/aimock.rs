//! aimock writes its replies independently of this project's reading of the protocols.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use serde_json::{Value, json};

use super::delivery::{Part, deliver, parts};
use super::installed;
use crate::providers::for_each_api;
use crate::support::Api;

pub struct Aimock {
    child: Child,
    pub url: String,
    _folder: tempfile::TempDir,
}

impl Aimock {
    pub fn start(fixtures: &[Value]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("fixtures.json");
        std::fs::write(&file, json!({"fixtures": fixtures}).to_string()).unwrap();
        let mut child = Command::new(installed("aimock/node_modules/.bin/llmock"))
            .args(["--port", "0", "--chunk-size", "7", "--strict", "--fixtures"])
            .arg(file)
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map_while(Result::ok);
        let url = lines.find_map(|line| Some(line.split_once("listening on ")?.1.to_owned()));
        // Its log must go on being read, or it would block.
        std::thread::spawn(move || lines.count());
        Self { child, url: url.expect("aimock did not start"), _folder: folder }
    }
}

impl Drop for Aimock {
    fn drop(&mut self) {
        drop(self.child.kill());
        drop(self.child.wait());
    }
}

/// Every reply has reasoning and reports 11 tokens in and 7 out, in each API's words.
fn fixtures(Part { role, calls, result }: Part) -> [Value; 2] {
    let usage = json!({"input_tokens": 11, "output_tokens": 7, "prompt_tokens": 11,
        "completion_tokens": 7, "promptTokenCount": 11, "candidatesTokenCount": 7});
    [(false, calls), (true, vec![("finish", result)])].map(|(has_result, calls)| {
        let calls: Vec<_> = calls.iter().map(|(name, arguments)| json!({"name": name, "arguments": arguments})).collect();
        json!({"match": {"model": role, "hasToolResult": has_result},
            "response": {"content": "On it.", "reasoning": "Hm.", "toolCalls": calls, "usage": usage}})
    })
}

#[test]
#[ignore = "needs aimock"]
fn aimock_serves_a_whole_delivery_in_every_api_streamed_or_not() {
    let aimock = Aimock::start(&parts().map(fixtures).concat());
    for_each_api(|api| {
        let version = if matches!(api, Api::Chat | Api::Responses) { "/v1" } else { "" };
        for settings in ["stream = true", "stream = false"] {
            let usage = &deliver(api, &format!("{}{version}", aimock.url), settings)["usage"];
            let calls = usage["output_tokens"].as_u64().unwrap() / 7;
            assert!(calls >= 6, "{usage}");
            assert_eq!([&usage["input_tokens"], &usage["output_tokens"]], [calls * 11, calls * 7]);
        }
    });
}

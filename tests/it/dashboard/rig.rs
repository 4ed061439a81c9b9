//! A running dashboard, and HTTP with every header under the test's control.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Stdio};
use std::time::Duration;

use serde_json::{Value, json};

use crate::support::team::*;
use crate::support::{Answer, ModelServer, Seen, World};

/// Would run, or at least become an element, wherever it is not escaped.
pub const HOSTILE: &str = "<script>document.title='taken'</script><img src=x onerror=alert(1)>";

pub struct Served {
    child: Child,
    pub link: String,
    pub host: String,
    pub token: String,
}

#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    pub head: String,
    pub body: String,
}

impl Served {
    pub fn start(world: &World, options: &[&str]) -> Self {
        let args = [&["serve", "--port", "0"], options].concat();
        let mut child =
            world.command(&args).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let mut lines = BufReader::new(child.stdout.as_mut().unwrap()).lines();
        let link = lines
            .find_map(|line| Some(line.ok()?.strip_prefix("Dashboard: ")?.to_owned()))
            .unwrap();
        let (host, token) = link["http://".len()..].split_once("/?token=").unwrap();
        Self { child, host: host.to_owned(), token: token.to_owned(), link }
    }

    pub fn bearer(&self) -> String {
        format!("Authorization: Bearer {}", self.token)
    }

    /// `request` is a method and a path. `Host` is added unless `headers` has it.
    fn open(&self, request: &str, headers: &[&str], body: &str) -> TcpStream {
        let own_host = format!("Host: {}", self.host);
        let host =
            (!headers.iter().any(|line| line.starts_with("Host:"))).then_some(own_host.as_str());
        let lines: String =
            headers.iter().copied().chain(host).flat_map(|line| [line, "\r\n"]).collect();
        let mut stream = TcpStream::connect(&self.host).unwrap();
        stream.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
        let whole =
            format!("{request} HTTP/1.0\r\n{lines}Content-Length: {}\r\n\r\n{body}", body.len());
        stream.write_all(whole.as_bytes()).unwrap();
        stream
    }

    pub fn send(&self, request: &str, headers: &[&str], body: &str) -> Reply {
        let mut whole = String::new();
        self.open(request, headers, body).read_to_string(&mut whole).unwrap();
        let (head, body) = whole.split_once("\r\n\r\n").unwrap();
        Reply { status: head[9..12].parse().unwrap(), head: head.to_owned(), body: body.to_owned() }
    }

    #[track_caller]
    pub fn page(&self, path: &str) -> String {
        self.send(&format!("GET {path}"), &[&self.bearer(), "Accept: text/html"], "").is(200).body
    }

    #[track_caller]
    pub fn get(&self, path: &str) -> Value {
        self.send(&format!("GET /api/v1{path}"), &[&self.bearer()], "").is(200).json()
    }

    pub fn post(&self, path: &str, body: Value) -> Reply {
        let headers = [&self.bearer(), "Content-Type: application/json"];
        self.send(&format!("POST /api/v1{path}"), &headers, &body.to_string())
    }

    /// The data of each server-sent event, as it comes.
    pub fn changes(&self) -> impl Iterator<Item = Value> + use<> {
        let lines = BufReader::new(self.open("GET /api/v1/changes", &[&self.bearer()], "")).lines();
        // The server's keep-alive comments would otherwise let a failing test wait for ever.
        let lines = lines.map(Result::unwrap).scan(0, |idle, line| {
            *idle += usize::from(line.starts_with(':'));
            (*idle < 4).then_some(line)
        });
        lines.filter_map(|line| serde_json::from_str(line.strip_prefix("data: ")?).ok())
    }

    /// Looks again at each change.
    #[track_caller]
    pub fn until(&self, path: &str, holds: impl Fn(&Value) -> bool) -> Value {
        let found = self.changes().map(|_| self.get(path)).find(holds);
        found.unwrap_or_else(|| panic!("it stayed at {}", self.get(path)))
    }

    pub fn latest_run(&self) -> String {
        format!("/runs/{}", self.get("/runs")["runs"][0]["run"].as_str().unwrap())
    }
}

impl Drop for Served {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

impl Reply {
    #[track_caller]
    pub fn is(self, status: u16) -> Self {
        assert_eq!(self.status, status, "{}\n{}", self.head, self.body);
        self
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.body).unwrap()
    }

    #[track_caller]
    pub fn header(&self, name: &str) -> &str {
        self.head.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(": ")).unwrap()
    }
}

/// Two stories, two findings and a playbook, with hostile text wherever text can go.
pub fn hostile_project() -> World {
    let world = World::planned(&THREE[..2]);
    world.write(
        EPICS,
        world.read(EPICS).replace(": alpha", &format!(": {HOSTILE}")).replace("Part 1", HOSTILE),
    );
    world.write("cited.txt", format!("first\n{HOSTILE}\nend\n"));
    let detail = format!("{HOSTILE} [run](javascript:alert(1)) ![spy](https://example.org/x.png)");
    let finding = |title| json!({"title": title, "severity": "high", "detail": detail, "file": "cited.txt", "line": 2});
    world
        .write("review.json", json!([finding(HOSTILE), finding("The total is wrong")]).to_string());
    let playbook = format!(
        "---\nkeywords: [beta]\n---\n## Common Pitfalls\n\n### Mind {HOSTILE}\n\n- **Fix:** {HOSTILE}\n"
    );
    world.write(".gangline/playbooks/beta-playbook.md", playbook);
    world.commit("Add hostile text");
    world
}

pub fn hostile_model(seen: &Seen) -> Answer {
    let answer = match (seen.agent.as_str(), seen.turn) {
        ("triager", 0) => Answer::finish(
            json!({"status": "done", "summary": format!("A plan. {HOSTILE}"), "recommendation": "fix"}),
        ),
        ("triager", _) => Answer::text(format!("It is **reachable**. {HOSTILE}")),
        ("developer", 0) => {
            develop(seen, &format!("src/{} <img>.txt", seen.item), &format!("{HOSTILE}\n"))
        }
        ("reviewer-quality", _) => finding_of(json!([
            {"title": HOSTILE, "severity": "low", "detail": HOSTILE, "file": format!("src/{} <img>.txt", seen.item), "line": 1}
        ])),
        _ => good(seen),
    };
    answer.usage(1000, 100)
}

/// With a delivery that is done, and after it a triage that waits.
pub fn worked_project() -> (World, ModelServer) {
    let world = hostile_project();
    let model = world.model(hostile_model);
    world.headless(&["deliver", "--max-tokens", "5000000"]).exits(0);
    world.headless(&["triage", "review.json"]).exits(3);
    world
        .run(&["schedule", "add", "nightly", "--cron", "0 22 29 2 *", "--", "quick", HOSTILE])
        .exits(0);
    (world, model)
}

//! Real NATS servers on loopback: one alone, or a cluster of three. `.ci/oracles/install-nats`
//! installs the program.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Condvar, Mutex};
use std::time::Duration;

const PATIENCE: Duration = Duration::from_secs(60);

pub struct Nats {
    nodes: Vec<Node>,
    folder: tempfile::TempDir,
}

struct Node {
    config: PathBuf,
    port: u16,
    monitor_port: u16,
    process: Option<Child>,
    said: Arc<(Mutex<String>, Condvar)>,
}

impl Nats {
    pub fn single() -> Self {
        Self::single_with("")
    }

    /// `config` is added to the server's own, as for `authorization` or `tls`.
    pub fn single_with(config: &str) -> Self {
        Self::start(1, config, "")
    }

    /// Returns once the nodes have elected a leader.
    pub fn cluster() -> Self {
        Self::start(3, "", "")
    }

    /// `jetstream` goes inside the block of that name.
    pub fn start(count: usize, config: &str, jetstream: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        // All are held at once, so that no two are the same.
        let free: Vec<_> =
            (0..3 * count).map(|_| TcpListener::bind("127.0.0.1:0").unwrap()).collect();
        let ports: Vec<_> = free.into_iter().map(|it| it.local_addr().unwrap().port()).collect();
        let routes: Vec<_> =
            ports.chunks(3).map(|own| format!("\"nats://127.0.0.1:{}\"", own[2])).collect();
        let node = |(number, own): (usize, &[u16])| {
            let (port, monitor_port, store) =
                (own[0], own[1], folder.path().join(number.to_string()));
            let mut text = format!(
                "server_name: n{number}\nlisten: \"127.0.0.1:{port}\"\n\
                 http: \"127.0.0.1:{monitor_port}\"\n\
                 jetstream {{\nstore_dir: {store:?}\n{jetstream}\n}}\n{config}\n"
            );
            if count > 1 {
                text += &format!(
                    "cluster {{\nname: test\nlisten: \"127.0.0.1:{}\"\nroutes: [{}]\n}}\n",
                    own[2],
                    routes.join(", ")
                );
            }
            let config = store.with_extension("conf");
            std::fs::write(&config, text).unwrap();
            let mut node = Node { config, port, monitor_port, process: None, said: Arc::default() };
            node.spawn();
            node
        };
        let nodes: Vec<_> = ports.chunks(3).enumerate().map(node).collect();
        for node in &nodes {
            node.wait_for("Server is ready");
            if count > 1 {
                node.wait_for("metadata leader");
            }
        }
        Self { nodes, folder }
    }

    pub fn program() -> PathBuf {
        Path::new(env!("CARGO_MANIFEST_DIR")).join("target/tools/nats/bin/nats-server")
    }

    /// Holds all that the nodes store.
    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    /// Of all nodes, with commas.
    pub fn url(&self) -> String {
        let urls =
            (0..self.nodes.len()).map(|node| format!("nats://127.0.0.1:{}", self.port(node)));
        urls.collect::<Vec<_>>().join(",")
    }

    pub fn port(&self, node: usize) -> u16 {
        self.nodes[node].port
    }

    pub fn monitor_url(&self, node: usize) -> String {
        format!("http://127.0.0.1:{}", self.nodes[node].monitor_port)
    }

    /// A `[cluster]` table, to which more keys can be added.
    pub fn settings(&self) -> String {
        format!("[cluster]\nurl = \"{}\"\nproject = \"my project\"\n", self.url())
    }

    pub fn kill(&mut self, node: usize) {
        self.nodes[node].kill();
    }

    /// With the data and the ports that it had.
    pub fn restart(&mut self, node: usize) {
        self.kill(node);
        self.nodes[node].spawn();
        self.nodes[node].wait_for("Server is ready");
    }

    /// What a live node's monitoring port says of the stream whose name ends so.
    pub fn stream(&self, ending: &str) -> serde_json::Value {
        let node = self.nodes.iter().find(|node| node.process.is_some()).unwrap();
        let mut socket = TcpStream::connect(("127.0.0.1", node.monitor_port)).unwrap();
        socket.write_all(b"GET /jsz?streams=true HTTP/1.0\r\n\r\n").unwrap();
        let mut answer = String::new();
        socket.read_to_string(&mut answer).unwrap();
        let all: serde_json::Value =
            serde_json::from_str(answer.split_once("\r\n\r\n").unwrap().1).unwrap();
        let accounts = all["account_details"].as_array().into_iter().flatten();
        let mut streams = accounts.filter_map(|it| it["stream_detail"].as_array()).flatten();
        let found = streams.find(|stream| stream["name"].as_str().unwrap().ends_with(ending));
        found.unwrap_or_else(|| panic!("no stream `{ending}` in {all:#}")).clone()
    }

    /// The node that leads the stream whose name ends so.
    pub fn leader_of(&self, ending: &str) -> usize {
        self.stream(ending)["cluster"]["leader"].as_str().unwrap()[1..].parse().unwrap()
    }
}

impl Node {
    fn spawn(&mut self) {
        let mut command = Command::new(Nats::program());
        command.arg("-c").arg(&self.config).env_clear().stdin(Stdio::null()).stderr(Stdio::piped());
        let mut process = command.spawn().expect("run .ci/oracles/install-nats");
        self.said = Arc::default();
        let (log, said) = (BufReader::new(process.stderr.take().unwrap()), Arc::clone(&self.said));
        std::thread::spawn(move || {
            for line in log.lines().map_while(Result::ok).chain(["(ended)".to_owned()]) {
                said.0.lock().unwrap().push_str(&format!("{line}\n"));
                said.1.notify_all();
            }
        });
        self.process = Some(process);
    }

    fn wait_for(&self, text: &str) {
        let (said, changed) = &*self.said;
        let is_early = |said: &mut String| !said.contains(text) && !said.ends_with("(ended)\n");
        let (said, _) =
            changed.wait_timeout_while(said.lock().unwrap(), PATIENCE, is_early).unwrap();
        assert!(said.contains(text), "no `{text}` from nats-server:\n{said}");
    }

    fn kill(&mut self) {
        if let Some(mut process) = self.process.take() {
            let _ = process.kill();
            let _ = process.wait();
        }
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        self.kill();
    }
}

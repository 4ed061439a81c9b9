use std::collections::BTreeMap;
use std::io;
use std::net::{TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard};
use std::time::Duration;

use reqwest::Url;
use serde_json::Value;

use super::routes::{Reply, route};
use super::state::{Branches, State, Thread};
use crate::support::World;
use crate::support::model_server::socket::Socket;

/// As on GitHub Enterprise, so that a client that drops the URL's path is noticed.
const PREFIX: &str = "/api/v3";

pub struct GitHub(Arc<Shared>);

struct Shared {
    origin: String,
    state: Mutex<State>,
    mishaps: Mutex<Vec<Planned>>,
    /// Requests that take effect once so many more have been answered.
    delayed: Mutex<Vec<(usize, Exchange, Url)>>,
    exchanges: Mutex<Vec<Exchange>>,
    arrived: Condvar,
    stopped: AtomicBool,
}

struct Planned {
    /// The start of the `METHOD /path` that it waits for.
    request: String,
    /// How many of those go by first.
    spared: usize,
    mishap: Mishap,
}

#[derive(Clone, Debug)]
pub struct Exchange {
    pub method: String,
    pub path: String,
    pub query: Vec<(String, String)>,
    pub headers: BTreeMap<String, String>,
    pub body: Value,
    /// The status and body that the route gave. Absent if a mishap came first.
    pub reply: Option<(u16, Value)>,
}

#[derive(Clone, Debug)]
pub enum Mishap {
    /// Nothing is done, and this is the answer.
    Answer(Reply),
    /// It is done, and the answer is a 502.
    FailAfter,
    /// It is done, and the connection is dropped.
    CutAfter,
    /// It is done, and no answer comes until the client has gone.
    HangAfter,
    /// Nothing is done, and no answer comes until the client has gone.
    HangBefore,
    /// No answer comes until the client has gone, and it is done after so many further requests.
    Late(usize),
    /// This is opened first, as if from another machine in the same instant.
    Raced(Box<Thread>),
    /// It is done, and the answer has these headers too.
    Headers(&'static [(&'static str, &'static str)]),
}

impl Mishap {
    pub fn error(status: u16, message: &str, headers: &[(&str, &str)]) -> Self {
        let headers = headers.iter().map(|(name, value)| (name.to_string(), value.to_string()));
        Self::Answer(Reply { headers: headers.collect(), ..Reply::error(status, message) })
    }

    pub fn page_linking_to(next: &str) -> Self {
        let headers = vec![("link".to_owned(), format!("<{next}>; rel=\"next\""))];
        Self::Answer(Reply { headers, ..Reply::new(200, Value::Array(Vec::new())) })
    }
}

impl World {
    /// Starts a GitHub that has this repository's `main` as [`GitHub::REPO`], which becomes `origin`.
    pub fn github(&mut self) -> GitHub {
        let github = GitHub::start(self);
        self.set_env("GITHUB_API_URL", &github.url());
        self.set_env("GITHUB_TOKEN", GitHub::TOKEN);
        // Whatever goes wrong, git can then reach nothing but folders.
        self.set_env("GIT_ALLOW_PROTOCOL", "file");
        let folder = github.state().folder.clone();
        self.git(&[
            "config",
            &format!("url.{}/.insteadOf", folder.display()),
            "https://github.invalid/",
        ]);
        self.git(&["remote", "add", "origin", &github.create(self, GitHub::REPO)]);
        github
    }
}

impl GitHub {
    pub const TOKEN: &str = "made-up-github-token";
    pub const REPO: &str = "acme/shop";

    pub fn start(world: &World) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let state = State::new(world.top.join("github"));
        let shared = Arc::new(Shared {
            origin: format!("http://{}", listener.local_addr().unwrap()),
            state: Mutex::new(state),
            mishaps: Mutex::default(),
            delayed: Mutex::default(),
            exchanges: Mutex::default(),
            arrived: Condvar::new(),
            stopped: AtomicBool::new(false),
        });
        let github = Self(shared.clone());
        std::thread::spawn(move || {
            let running = |_: &TcpStream| !shared.stopped.load(Ordering::SeqCst);
            for stream in listener.incoming().flatten().take_while(running) {
                let shared = shared.clone();
                std::thread::spawn(move || shared.serve(stream));
            }
        });
        github
    }

    pub fn url(&self) -> String {
        format!("{}{PREFIX}", self.0.origin)
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.0.state.lock().unwrap()
    }

    /// Makes a repository with the world's `main`, and returns the URL for a remote.
    pub fn create(&self, world: &World, repo: &str) -> String {
        let bare = self.state().bare(repo).display().to_string();
        world.git(&["init", "-q", "--bare", "-b", "main", &bare]);
        world.git(&["push", "-q", &bare, "main"]);
        format!("https://github.invalid/{repo}.git")
    }

    /// Opens a pull request for `main` in `repo`, from a branch that commits `files`. The world's
    /// checkout is left as it was.
    pub fn propose(&self, world: &World, repo: &str, files: &[(&str, &str)]) -> usize {
        let bare = self.state().bare(repo).display().to_string();
        let branch = format!("change-{}", self.state().threads.len());
        let folder = world.top.join(&branch);
        let clone = folder.to_str().unwrap();
        world.git(&["clone", "-q", &bare, clone]);
        files.iter().for_each(|(path, content)| world.write(folder.join(path), content));
        world.git(&["-C", clone, "add", "-A"]);
        world.git(&[
            "-C",
            clone,
            "-c",
            "user.name=T",
            "-c",
            "user.email=t@example.org",
            "commit",
            "-qm",
            "Change",
        ]);
        world.git(&["-C", clone, "push", "-q", "origin", &format!("HEAD:refs/heads/{branch}")]);
        let head = format!("{}:{branch}", repo.split_once('/').unwrap().0);
        let pull = Some(Branches { head, base: "main".into(), ..Branches::default() });
        let thread =
            Thread { repo: repo.into(), title: "A change".into(), pull, ..Thread::default() };
        self.state().add(thread).number
    }

    /// Closes the newest pull request as merged, as a squash does: the base gets none of its commits.
    pub fn mark_merged(&self) {
        let mut state = self.state();
        let tips = state.tips(state.threads.last().unwrap());
        let thread = state.threads.last_mut().unwrap();
        (thread.is_closed, thread.pull.as_mut().unwrap().merged) = (true, tips);
    }

    pub fn threads(&self) -> Vec<Thread> {
        self.state().threads.clone()
    }

    /// Befalls the next request whose `METHOD /path` starts with `request`, once.
    pub fn fail(&self, request: &str, mishap: Mishap) {
        self.fail_after(0, request, mishap);
    }

    /// The same, once `spared` such requests have gone by.
    pub fn fail_after(&self, spared: usize, request: &str, mishap: Mishap) {
        self.0.mishaps.lock().unwrap().push(Planned {
            request: request.to_owned(),
            spared,
            mishap,
        });
    }

    /// Forgets all issues and requests.
    pub fn reset(&self) {
        self.state().threads.clear();
        self.0.exchanges.lock().unwrap().clear();
    }

    pub fn exchanges(&self) -> Vec<Exchange> {
        self.0.exchanges.lock().unwrap().clone()
    }

    pub fn count(&self, method: &str) -> usize {
        self.exchanges().iter().filter(|exchange| exchange.method == method).count()
    }

    /// Blocks until a request with `method` has had its effect.
    pub fn wait_for(&self, method: &str) {
        self.wait_until(|all| all.iter().any(|it| it.method == method));
    }

    pub fn wait_until(&self, has_come: impl Fn(&[Exchange]) -> bool) {
        let (all, patience) = (self.0.exchanges.lock().unwrap(), Duration::from_secs(60));
        let timed_out =
            self.0.arrived.wait_timeout_while(all, patience, |all| !has_come(all)).unwrap().1;
        assert!(!timed_out.timed_out(), "the request did not come");
    }
}

impl Drop for GitHub {
    fn drop(&mut self) {
        self.0.stopped.store(true, Ordering::SeqCst);
        drop(TcpStream::connect(self.0.origin.trim_start_matches("http://")));
    }
}

impl Shared {
    fn serve(&self, stream: TcpStream) -> io::Result<()> {
        let mut socket = Socket::new(stream)?;
        loop {
            let request = socket.read_request()?;
            let url = Url::parse(&format!("{}{}", self.origin, request.path)).unwrap();
            let mut exchange = Exchange {
                method: request.method,
                path: url.path().strip_prefix(PREFIX).unwrap_or_default().to_owned(),
                query: url.query_pairs().into_owned().collect(),
                headers: request.headers,
                body: serde_json::from_slice(&request.body).unwrap_or_default(),
                reply: None,
            };
            let mishap = self.mishap_for(&exchange);
            let mut reply = match &mishap {
                Some(Mishap::Answer(reply)) => reply.clone(),
                Some(Mishap::HangBefore | Mishap::Late(_)) => Reply::error(504, "Timed out"),
                _ => {
                    if let Some(Mishap::Raced(rival)) = &mishap {
                        self.state.lock().unwrap().add(*rival.clone());
                    }
                    let reply = self.answer(&exchange, &url);
                    exchange.reply = Some((reply.status, reply.body.clone()));
                    reply
                }
            };
            self.let_delayed_through();
            if let Some(Mishap::Late(others)) = mishap {
                self.delayed.lock().unwrap().push((others, exchange.clone(), url));
            }
            self.exchanges.lock().unwrap().push(exchange);
            self.arrived.notify_all();
            match mishap {
                Some(Mishap::FailAfter) => reply = Reply::error(502, "Server Error"),
                Some(Mishap::CutAfter) => return Ok(()),
                Some(Mishap::HangAfter | Mishap::HangBefore | Mishap::Late(_)) => {
                    return socket.outlast_client();
                }
                Some(Mishap::Headers(more)) => {
                    reply
                        .headers
                        .extend(more.iter().map(|(name, it)| (name.to_string(), it.to_string())));
                }
                _ => {}
            }
            socket.write_head(reply.status, "application/json", &reply.headers)?;
            socket.write_piece(reply.body.to_string().as_bytes())?;
            socket.write_piece(b"")?;
        }
    }

    fn mishap_for(&self, exchange: &Exchange) -> Option<Mishap> {
        let line = format!("{} {}", exchange.method, exchange.path);
        let mut mishaps = self.mishaps.lock().unwrap();
        let due = mishaps.iter().position(|planned| line.starts_with(&planned.request))?;
        let Some(spared) = mishaps[due].spared.checked_sub(1) else {
            return Some(mishaps.remove(due).mishap);
        };
        mishaps[due].spared = spared;
        None
    }

    fn let_delayed_through(&self) {
        self.delayed.lock().unwrap().retain_mut(|(others, exchange, url)| {
            *others -= 1;
            if *others == 0 {
                self.answer(exchange, url);
            }
            *others > 0
        });
    }

    fn answer(&self, Exchange { method, path, headers, body, .. }: &Exchange, url: &Url) -> Reply {
        if headers.get("authorization") != Some(&format!("Bearer {}", GitHub::TOKEN)) {
            return Reply::error(401, "Bad credentials");
        }
        if !headers.contains_key("user-agent") {
            return Reply::error(403, "A User-Agent header is required");
        }
        let routed = route(&mut self.state.lock().unwrap(), method, url, path, body);
        routed.unwrap_or_else(|| Reply::error(404, "Not Found"))
    }
}
